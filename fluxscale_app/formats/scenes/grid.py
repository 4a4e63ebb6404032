"""Where the cells of a scene lie. Indices are fractional: cell (0, 0) has its centre at 0.5."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pyproj
from affine import Affine

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.lattice import Window

LON_LAT = "EPSG:4326"
_EARTH_RADIUS = 6_371_008.8
_ON_EDGE = 1e-7  # of a cell: a point on an edge goes to the next cell, whatever the rounding


@dataclass(frozen=True)
class Grid:
    """``transform`` takes (column, row) to (x, y) in ``crs``."""

    height: int
    width: int
    transform: Affine
    crs: str | None

    @property
    def window(self) -> Window:
        return Window(0, 0, self.height, self.width)

    @property
    def is_geographic(self) -> bool:
        return self.crs is not None and _parsed(self.crs).is_geographic

    @property
    def metres_per_unit(self) -> float:
        if self.is_geographic:
            return _EARTH_RADIUS * np.pi / 180
        return _parsed(self.crs).axis_info[0].unit_conversion_factor if self.crs else 1.0

    def refined(self, factor: int) -> "Grid":
        transform = self._rescaled(1 / factor, 0.0)
        return Grid(self.height * factor, self.width * factor, transform, self.crs)

    def coarsened(self, factor: int) -> "Grid":
        transform = self._rescaled(factor, 0.0)
        return Grid(self.height // factor, self.width // factor, transform, self.crs)

    def thinned(self, step: int) -> "Grid":
        """The grid whose centres are those of every ``step``-th row and column."""
        transform = self._rescaled(step, (1 - step) / 2)
        return Grid(-(-self.height // step), -(-self.width // step), transform, self.crs)

    def matches(self, other: "Grid") -> bool:
        """Whether both have the same cells, to a hundredth of one."""
        corners = np.array([[0.0, 0, self.height], [0, self.width, self.width]])
        same_size = self.window == other.window
        return same_size and np.allclose(self.indices_of(other, corners), corners, 0, 0.01)

    def with_crs(self, crs: str | None) -> "Grid":
        return replace(self, crs=self.crs or crs)

    def coordinates(self, indices: Floats) -> Floats:
        """x and y of (row, column) ``indices``, along the first axis."""
        return np.array(_apply(self.transform, indices[1], indices[0]))

    def indices(self, coordinates: Floats, crs: str | None) -> Floats:
        """Row and column of (x, y) ``coordinates``; not finite where there are none."""
        x, y = coordinates
        try:
            if crs and self.crs and (transformer := _transformer(crs, self.crs)):
                x, y = transformer.transform(x, y)
        except pyproj.exceptions.ProjError:  # as from a local CRS, which has no place on Earth
            return np.full(np.shape(coordinates), np.nan)
        with np.errstate(invalid="ignore"):
            if self.is_geographic:  # one file may count from 0 to 360, another from -180 to 180
                middle = _apply(self.transform, self.width / 2, self.height / 2)[0]
                x = x - 360 * np.floor((x - middle) / 360 + 0.5)
            return np.array(_apply(~self.transform, x, y)[::-1])

    def indices_of(self, other: "Grid", indices: Floats) -> Floats:
        """The ``indices`` of another grid, as indices of this one."""
        return self.indices(other.coordinates(indices), other.crs)

    def cells_at(self, indices: Floats) -> Ints:
        """The row and column of the cell that holds each point; both -1 outside the grid."""
        rows, columns = cells = np.floor(indices + _ON_EDGE)
        inside = (rows >= 0) & (rows < self.height) & (columns >= 0) & (columns < self.width)
        return np.where(inside, cells, -1).astype(int)

    def metres(self, indices: Floats) -> Floats:
        """Positions, along a new last axis, between which straight lines are true distances."""
        x, y = self.coordinates(indices)
        if not self.is_geographic:
            return np.stack([x, y], axis=-1) * self.metres_per_unit
        lon, lat = np.radians(x), np.radians(y)
        axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
        return _EARTH_RADIUS * np.stack(axes, axis=-1)

    def spacing(self, indices: Floats) -> Floats:
        """Metres between rows and between columns around ``indices``, along the first axis."""
        t = self.transform
        y = self.coordinates(indices)[1]
        east = np.cos(np.radians(y)).clip(1e-3) if self.is_geographic else np.ones_like(y)
        steps = np.hypot(t.b * east, t.e), np.hypot(t.a * east, t.d)
        return np.array(steps) * self.metres_per_unit

    def describe(self) -> str:
        """The extent, for a message."""
        x, y = self.coordinates(np.array([[0.0, self.height], [0, self.width]]))
        crs = _parsed(self.crs).name if self.crs else "no CRS"
        return f"x {x.min():.8g} to {x.max():.8g}, y {y.min():.8g} to {y.max():.8g}, {crs}"

    def _rescaled(self, scale: float, start: float) -> Affine:
        t, (x, y) = self.transform, _apply(self.transform, start, start)
        return Affine(t.a * scale, t.b * scale, x, t.d * scale, t.e * scale, y)


def centres(window: Window) -> Floats:
    """(2, row, column): the indices of the centres of a window's cells."""
    return np.indices(window.shape) + np.reshape([window.row, window.column], (2, 1, 1)) + 0.5


def window_around(cells: Ints) -> Window:
    """The smallest window that holds (2, cell) rows and columns."""
    first, last = cells.min(axis=1), cells.max(axis=1)
    return Window(*first.tolist(), *(last - first + 1).tolist())


def tiles(window: Window, side: int) -> list[Window]:
    """Squares that cover a window, row by row."""
    return [
        Window(
            window.row + row,
            window.column + column,
            min(side, window.height - row),
            min(side, window.width - column),
        )
        for row in range(0, window.height, side)
        for column in range(0, window.width, side)
    ]


def _apply(t: Affine, x: Any, y: Any) -> tuple[Any, Any]:
    # Spelled out, since the operator for this differs between versions of the library.
    return t.a * x + t.b * y + t.c, t.d * x + t.e * y + t.f


@cache
def _parsed(crs: str) -> pyproj.CRS:
    return pyproj.CRS(crs)


@cache
def _transformer(source: str, target: str) -> pyproj.Transformer | None:
    if _parsed(source).equals(_parsed(target), ignore_axis_order=True):
        return None
    return pyproj.Transformer.from_crs(source, target, always_xy=True)
