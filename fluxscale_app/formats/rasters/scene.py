"""An open stack of grids, whatever its format."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.rasters.grid import Grid, centres, tiles, window_around
from fluxscale_app.formats.rasters.packing import Packing
from fluxscale_app.formats.rasters.reading import AS_DECLARED, Reading
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.lattice import Window

Time = dt.datetime | None

_SAMPLES_PER_SIDE = 10
_SAMPLED_TILE = 128


@dataclass(frozen=True, eq=False)
class Scene:
    """One variable, with a layer for each of ``times``; None where the file gives no time."""

    path: Path
    grid: Grid
    times: tuple[Time, ...]
    units: str
    labels: tuple[str, ...]
    """What the file calls each layer."""
    packings: tuple[Packing, ...]
    fetch: Callable[[int, Window], Floats]
    reading: Reading = AS_DECLARED

    @property
    def name(self) -> str:
        """The names of the file and of its first layer, which may tell what it holds."""
        return f"{self.path.stem} {self.labels[0]}"

    def stored(self, layer: int, window: Window) -> Floats:
        """The numbers as the file holds them, with NaN where it has a mask."""
        try:
            return self.fetch(layer, window)
        except (OSError, RuntimeError) as error:
            fault = "The values cannot be read: the file is damaged or cut short"
            place = f"layer {layer + 1}" if len(self.times) > 1 else ""
            raise refuse(self.path, place, fault, "Copy or download it again.") from error

    def read(self, layer: int, window: Window) -> Floats:
        """Values in their physical units, with NaN where there are none."""
        values = self.packings[layer].unpack(self.stored(layer, window))
        values[np.isinf(values)] = np.nan
        return values

    def read_cells(self, layer: int, cells: Ints) -> Floats:
        """The values of (2, cell) rows and columns. All that lies between them is read too."""
        window, (rows, columns) = window_around(cells), cells
        return self.read(layer, window)[rows - window.row, columns - window.column]

    def read_on(self, layer: int, grid: Grid, window: Window, step: int = 1) -> Floats:
        """Values at every ``step``-th cell of a window of another grid.

        Smaller cells are averaged, and larger ones repeated. The window has no say in a value.
        """
        shape = -(-window.height // step), -(-window.width // step)
        values = np.empty(shape)
        same = self.grid.matches(grid)
        for tile in tiles(window, step * max((1024 if same else _SAMPLED_TILE) // step, 1)):
            top, left = (tile.row - window.row) // step, (tile.column - window.column) // step
            if same:
                part = self.read(layer, tile)[::step, ::step]
            else:
                part = self._sample(layer, grid, centres(tile)[:, ::step, ::step])
            values[top : top + part.shape[0], left : left + part.shape[1]] = part
        return values

    def layer_at(self, time: Time) -> int | None:
        """The layer of a time, if there is one. Several are refused: any choice is a guess."""
        if time is None or not (count := self.times.count(time)):
            return None
        if count > 1:
            fault = f"{count} of its layers have the time {time:%Y-%m-%d %H:%M}"
            remedy = f"Give each its own time, or use one ({self.path.name}#1 picks a band)."
            raise refuse(self.path, "", fault, remedy)
        return self.times.index(time)

    def layer_for(self, other: "Scene", layer: int) -> int:
        """The layer that goes with a ``layer`` of another scene. A lone one goes with all."""
        time = other.times[layer]
        if len(self.times) == 1:
            return 0
        if self.times == other.times:
            return layer
        if (found := self.layer_at(time)) is not None:
            return found
        if len(self.times) == len(other.times) and (time is None or not any(self.times)):
            return layer
        wanted = f"{time:%Y-%m-%d %H:%M}" if time else f"layer {layer + 1}"
        raise refuse(
            self.path,
            "",
            f"None of its {len(self.times)} layers goes with {wanted} of {other.path.name}",
            f"Give it the same times, or a single layer ({self.path.name}#1 picks a band).",
        )

    def _sample(self, layer: int, grid: Grid, indices: Floats) -> Floats:
        """The mean over evenly spread points in each cell; NaN if most have no value."""
        middle = np.reshape([grid.height / 2, grid.width / 2], (2, 1)) + np.eye(2, 3)
        there = self.grid.indices_of(grid, middle)
        ratio = np.nan_to_num(np.abs(there[:, :2] - there[:, 2:]).max(), nan=1, posinf=1)
        count = min(math.ceil(ratio - 1e-6), _SAMPLES_PER_SIDE) or 1
        shifts = (np.indices((count, count)).reshape(2, -1, 1, 1) + 0.5) / count - 0.5
        cells = self.grid.cells_at(self.grid.indices_of(grid, indices[:, None] + shifts))
        inside = cells[0] >= 0
        samples = np.full(inside.shape, np.nan)
        if inside.any():
            samples[inside] = self.read_cells(layer, cells[:, inside])
        found = np.isfinite(samples).sum(axis=0)
        return np.where(2 * found >= count**2, np.nansum(samples, axis=0) / found.clip(1), np.nan)


def numbered(path: Path, choice: str, count: int) -> int:
    """The position of the band that the user chose by its number."""
    if choice.isdecimal() and 1 <= int(choice) <= count:
        return int(choice) - 1
    remedy = f"Choose a number from 1 to {count}." if count > 1 else "The file has only band 1."
    raise refuse(path, f"band {choice}", "There is no such band", remedy)


@dataclass(frozen=True)
class Layout:
    """What a file to be written holds: for each time, a grid of each of the named quantities."""

    grid: Grid
    times: tuple[Time, ...]
    quantities: dict[str, str]
    """Names, and their units."""
    tags: dict[str, str]


Write = Callable[[int, Window, Floats], None]
"""Stores (quantity, row, column) values in a window of one layer."""
