"""A footprint grid as read from any format, and a file of several."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.core import limits
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.rasters.packing import is_fill
from fluxscale_app.geostat.arrays import Floats

_ROUNDING = 1e-9  # of the largest weight


@dataclass(frozen=True, eq=False)
class Mesh:
    """Values per cell, NaN where blank, in the file's own order of rows and columns.

    ``x`` and ``y`` are the cells' corners: one row and one column of edges for a grid along
    the axes, else two full matrices. ``crs`` is ``None`` if the file names none.
    """

    x: Floats
    y: Floats
    values: Floats
    crs: str | None = None

    @property
    def along_axes(self) -> bool:
        return self.x.shape[0] == self.y.shape[1] == 1

    def weights(self, path: Path, place: str) -> "Mesh | None":
        """The part that holds weight, with blanks as zero; ``None`` if there is none."""
        if np.isinf(self.values).any():
            raise refuse(path, place, "The footprint has infinite weights", "Compute it again.")
        values = np.where(np.isnan(self.values) | is_fill(self.values), 0.0, self.values)
        if values.min(initial=0) < -_ROUNDING * values.max(initial=0):
            fault = f"The footprint has negative weights (down to {values.min():g})"
            remedy = "Set them to zero, or declare that value as the file's no-data value."
            raise refuse(path, place, fault, remedy)
        rows, columns = (np.flatnonzero((values > 0).any(axis=axis)) for axis in (1, 0))
        if not rows.size:
            return None
        down, across = slice(rows[0], rows[-1] + 2), slice(columns[0], columns[-1] + 2)
        x = self.x[:, across] if self.along_axes else self.x[down, across]
        y = self.y[down] if self.along_axes else self.y[down, across]
        inner = values[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return replace(self, x=x, y=y, values=np.maximum(inner, 0, dtype=float))


class Label(NamedTuple):
    """What a file says about one of its grids."""

    site: str | None = None
    time: pd.Timestamp | None = None


@dataclass(frozen=True, eq=False)
class Stack:
    """The grids of one file, each read when it is asked for by its position."""

    labels: Sequence[Label]
    read: Callable[[int], Mesh]
    may_have_gaps: bool = True
    """Whether an empty grid among several stands for a period with no footprint."""
    notes: Sequence[Note] = ()

    @classmethod
    def of(cls, grid: Mesh) -> "Stack":
        return cls([Label()], lambda _: grid)


@dataclass(frozen=True)
class GridFormat:
    recognises: Callable[[Path, bytes], bool]
    """Whether a file, given its first bytes, is of this format."""
    open: Callable[[Path, ExitStack], Stack]
    """Whatever must stay open goes on the ``ExitStack``."""
    companions: Callable[[Path], list[Path]] = lambda _: []
    """The other files that are read with it."""


def check_size(path: Path, cells: int) -> None:
    if cells > limits.MAX_RASTER_PIXELS:
        fault = f"The grid has {cells:,} cells; the limit is {limits.MAX_RASTER_PIXELS:,}"
        raise refuse(path, "", fault, "Crop it, or save it with larger cells.")
