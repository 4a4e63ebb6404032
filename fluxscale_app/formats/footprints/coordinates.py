"""Grids from the coordinates of their cells' centres."""

from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.footprints.mesh import Mesh
from fluxscale_app.geostat.arrays import Floats

EVEN = 0.15
"""How far, as a share of the step, rounding may have moved an evenly spaced coordinate."""


def from_centres(path: Path, x: Floats, y: Floats, density: Floats, crs: str | None = None) -> Mesh:
    """The grid of a (y, x) matrix. ``x`` and ``y`` are its axes, or matrices of its shape."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    _check(path, x, y, density)
    if x.ndim == 2 and _repeats(x.T) and _repeats(y):
        x, y, density = x.T, y.T, density.T
    if x.ndim == 2 and _repeats(x) and _repeats(y.T):
        x, y = x[0], y[:, 0]
    if x.ndim == 1:
        x, y = _edges(path, x)[None, :], _edges(path, y)[:, None]
        areas = np.abs(np.diff(x, axis=1) * np.diff(y, axis=0))
    else:
        x, y = (_between(_between(matrix).T).T for matrix in (x, y))
        areas = _mesh_areas(x, y)
    if np.ptp(areas) > 1e-6 * areas.max():  # equal areas would only scale the weights
        density = density * areas
    if not areas.max() > 0:
        raise refuse(path, "", "The cells have no area", "Check the x and y coordinates.")
    return Mesh(x, y, density, crs)


def _check(path: Path, x: Floats, y: Floats, density: Floats) -> None:
    as_axes = x.ndim == y.ndim == 1 and density.shape == (y.size, x.size)
    if density.ndim != 2 or not (as_axes or x.shape == y.shape == density.shape):
        fault = f"The shapes of x {x.shape}, y {y.shape} and the weights {density.shape} disagree"
        raise refuse(path, "", fault, "Save all three from the same footprint.")
    if min(density.shape) < 2:
        fault = "With a single row or column, the size of the cells is unknown"
        raise refuse(path, "", fault, "Save the whole grid.")
    if not (np.abs(x).max() < 1e9 and np.abs(y).max() < 1e9):
        raise refuse(path, "", "Some coordinates are missing or absurd", "Save the whole grid.")


def _repeats(matrix: Floats) -> bool:
    """Whether all rows are the same."""
    return bool(np.abs(matrix - matrix[0]).max() <= 1e-9 * np.ptp(matrix))


def _edges(path: Path, centres: Floats) -> Floats:
    step = (centres[-1] - centres[0]) / (centres.size - 1)
    if not (np.diff(centres) * step > 0).all():
        raise refuse(path, "", "The coordinates are not in order", "Sort the grid by x and y.")
    even = centres[0] + step * np.arange(centres.size)
    return _between(even if np.abs(centres - even).max() <= EVEN * abs(step) else centres)


def _between(centres: Floats) -> Floats:
    """The midpoints between rows, and half a step beyond the first and the last."""
    padded = np.concatenate(
        [2 * centres[:1] - centres[1:2], centres, 2 * centres[-1:] - centres[-2:-1]]
    )
    return (padded[1:] + padded[:-1]) / 2


def _mesh_areas(x: Floats, y: Floats) -> Floats:
    """Half the cross product of each cell's two diagonals."""
    rising_x, rising_y = (c[1:, 1:] - c[:-1, :-1] for c in (x, y))
    falling_x, falling_y = (c[1:, :-1] - c[:-1, 1:] for c in (x, y))
    return np.abs(rising_x * falling_y - rising_y * falling_x) / 2
