"""Grids from lists of cells, in any order, with empty cells left out and positions rounded."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.footprints.coordinates import EVEN
from fluxscale_app.formats.footprints.mesh import Mesh, check_size
from fluxscale_app.geostat.arrays import Floats, Ints

Steps = tuple[float, float] | None
"""The width and the height of a cell, if the positions reveal them."""

_SAME = 1e-10  # of a coordinate
_POINT = 1e-7  # of a coordinate: the size given to a cell that has no neighbour anywhere


def cell_steps(grids: Sequence[Floats]) -> Steps:
    """The cell size that several lists of (x, y) share."""
    across, down = (_usual_gap([points[:, axis] for points in grids]) for axis in (0, 1))
    if not (across or down):
        return None
    across, down = across or down, down or across
    # A few scattered cells may skip rows or columns; but cells are nearly always square.
    ratio = max(across, down) / min(across, down)
    if abs(ratio - round(ratio)) < 0.01 and max(map(len, grids)) < 16:
        return min(across, down), min(across, down)
    return across, down


def from_points(path: Path, place: str, cells: Floats, steps: Steps) -> Mesh:
    """The grid of rows (x, y, weight), with the size ``steps`` if they fit it, else their own."""
    point = _POINT * max(float(np.abs(cells[:, :2]).max()), 1.0)
    for width, height in filter(None, (steps or (point, point), cell_steps([cells[:, :2]]))):
        across, down = _on_axis(cells[:, 0], width), _on_axis(cells[:, 1], height)
        if across and down:
            (columns, west, width), (rows, south, height) = across, down
            shape = int(rows.max()) + 1, int(columns.max()) + 1
            check_size(path, shape[0] * shape[1])
            values = np.full(shape, np.nan)
            values[rows, columns] = cells[:, 2]
            if np.unique(rows * shape[1] + columns).size == len(cells):
                x = west + width * np.arange(shape[1] + 1)
                y = south + height * np.arange(shape[0] + 1)
                return Mesh(x[None, :], y[:, None], values)
    remedy = "List the centres of a regular grid along x and y, or save a rotated mesh as .npz."
    raise refuse(path, place, "This footprint's cells are not evenly spaced", remedy)


def _usual_gap(axes: Sequence[Floats]) -> float:
    """The mean gap between neighbours; 0 if no list has two distinct positions."""
    gaps = np.concatenate([np.diff(np.unique(axis)) for axis in axes])
    gaps = gaps[gaps > _SAME * max(np.abs(axis).max() for axis in axes)]
    if not gaps.size:
        return 0.0
    return float(gaps[gaps < 1.5 * gaps.min()].mean())


def _on_axis(positions: Floats, step: float) -> tuple[Ints, float, float] | None:
    """Each position's index, the first edge and the exact step; ``None`` if they do not fit."""
    distinct, inverse = np.unique(positions, return_inverse=True)
    index = np.concatenate([[0], np.cumsum(np.round(np.diff(distinct) / step))])
    if not index[-1] < 1e9:
        return None
    step = (distinct[-1] - distinct[0]) / index[-1] if index[-1] else step
    offsets = distinct - index * step
    if np.ptp(offsets) > EVEN * step:
        return None
    return index.astype(np.int64)[inverse], float(offsets.mean()) - step / 2, float(step)
