"""Where the cells of a raster lie. Indices are fractional: cell (0, 0) has its centre at 0.5."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pyproj
from affine import Affine

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.lattice import Bounds, Lattice, Window

LON_LAT = "EPSG:4326"
_EARTH_RADIUS = 6_371_008.8
_MOST_DISTORTION = 0.02  # UTM and national grids stay well within this
_ON_EDGE = 1e-7  # of a cell: a point on an edge goes to the next cell, whatever the rounding


@dataclass(frozen=True)
class Grid:
    """``transform`` takes (column, row) to (x, y) in ``crs``."""

    height: int
    width: int
    transform: Affine
    crs: str | None

    @classmethod
    def of(cls, lattice: Lattice, window: Window, crs: str) -> "Grid":
        west, _, _, north = lattice.bounds(window)
        return cls(*window.shape, Affine(lattice.cell, 0, west, 0, -lattice.cell, north), crs)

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

    @property
    def crs_name(self) -> str:
        return _parsed(self.crs).name if self.crs else "no CRS"

    def lies_along(self, crs: str) -> bool:
        """Whether its rows and columns follow the axes of ``crs``."""
        is_same = _parsed(self.crs or crs).equals(_parsed(crs), ignore_axis_order=True)
        return is_same and self.transform.b == self.transform.d == 0

    def lattice(self, crs: str, near: tuple[float, float]) -> Lattice:
        """The grid itself if it can be a lattice in ``crs``, else cells of the same area."""
        t = self.transform
        if self.lies_along(crs) and math.isclose(t.a, abs(t.e)):
            return Lattice(t.c, t.f, t.a)
        start = self.indices(np.reshape(near, (2, 1)), crs)
        x, y = self.coordinates(start + np.eye(2, 3), crs)
        area = (x[0] - x[2]) * (y[1] - y[2]) - (x[1] - x[2]) * (y[0] - y[2])
        return Lattice(0.0, 0.0, float(f"{math.sqrt(abs(area)):.2g}"))

    def covering(self, bounds: Bounds, crs: str) -> Window:
        """The rows and columns over a rectangle in ``crs``; they may reach beyond the grid."""
        west, south, east, north = bounds
        points = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
        indices = self.indices(np.reshape(points, (2, -1)), crs, together=True)
        rows, columns = np.clip(np.nan_to_num(indices, nan=1e9), -1e9, 1e9)
        return Lattice(0, 0, 1).covering((columns.min(), -rows.max(), columns.max(), -rows.min()))

    def cropped(self, window: Window) -> "Grid":
        """The grid of a window, with longitudes from -180° to 180°."""
        t, (x, y) = self.transform, _apply(self.transform, window.column, window.row)
        if self.is_geographic:
            x -= 360 * round((x + t.a * window.width / 2) / 360)
        return Grid(*window.shape, Affine(t.a, t.b, x, t.d, t.e, y), self.crs)

    def refined(self, factor: int) -> "Grid":
        return self.resampled(self.height * factor, self.width * factor)

    def coarsened(self, factor: int) -> "Grid":
        transform = self._rescaled(factor, 0.0)
        return Grid(self.height // factor, self.width // factor, transform, self.crs)

    def resampled(self, height: int, width: int) -> "Grid":
        """The same area, in another number of rows and columns."""
        t, down, across = self.transform, self.height / height, self.width / width
        transform = Affine(t.a * across, t.b * down, t.c, t.d * across, t.e * down, t.f)
        return Grid(height, width, transform, self.crs)

    def thinned(self, step: int) -> "Grid":
        """The grid whose centres are those of every ``step``-th row and column."""
        transform = self._rescaled(step, (1 - step) / 2)
        return Grid(-(-self.height // step), -(-self.width // step), transform, self.crs)

    def matches(self, other: "Grid") -> bool:
        """Whether both have the same cells, to a hundredth of one."""
        # Not the corners: at the seam of a global grid, one longitude lies at both its ends.
        places = np.array([[0.05, 0.05, 0.95], [0.05, 0.95, 0.95]]) * [[self.height], [self.width]]
        same_size = self.window == other.window
        return same_size and np.allclose(self.indices_of(other, places), places, 0, 0.01)

    def with_crs(self, crs: str | None) -> "Grid":
        return replace(self, crs=self.crs or crs)

    def coordinates(self, indices: Floats, crs: str | None = None) -> Floats:
        """x and y of (row, column) ``indices``, along the first axis, in its own or another CRS."""
        return _projected(np.array(_apply(self.transform, indices[1], indices[0])), self.crs, crs)

    def indices(self, coordinates: Floats, crs: str | None, *, together: bool = False) -> Floats:
        """Row and column of (x, y) ``coordinates``; not finite where there are none.

        Points that belong ``together`` are not parted at the seam of a global grid.
        """
        x, y = _projected(coordinates, crs, self.crs)
        with np.errstate(invalid="ignore"):
            if self.is_geographic:  # one file may count from 0 to 360, another from -180 to 180
                middle = _apply(self.transform, self.width / 2, self.height / 2)[0]
                if together:
                    middle = _near(x[x.size // 2], middle)
                x = _near(x, middle)
            return np.array(_apply(~self.transform, x, y)[::-1])

    def indices_of(self, other: "Grid", indices: Floats) -> Floats:
        """The ``indices`` of another grid, as indices of this one."""
        return self.indices(other.coordinates(indices), other.crs)

    def cells_at(self, indices: Floats) -> Ints:
        """The row and column of the cell that holds each point; both -1 outside the grid."""
        rows, columns = cells = np.floor(indices + _ON_EDGE)
        inside = (rows >= 0) & (rows < self.height) & (columns >= 0) & (columns < self.width)
        return np.where(inside, cells, -1).astype(int)

    @cached_property
    def is_distorted(self) -> bool:
        """Whether distances on its map are far from true, as in Mercator or MODIS sinusoidal."""
        if self.crs is None or not _parsed(self.crs).is_projected:
            return False
        places = np.indices((3, 3)).reshape(2, -1) / 2 * [[self.height], [self.width]]
        points, errors = self.coordinates(places), []
        for direction in ((1, 0), (0, 1), (1, 1), (1, -1)):  # shear shows only on a diagonal
            step = 100 * np.reshape(direction, (2, 1))
            chords = self._on_globe(points + step) - self._on_globe(points - step)
            on_map = 2 * np.linalg.norm(step) * self.metres_per_unit
            errors.append(np.linalg.norm(chords, axis=-1) / on_map - 1)
        return bool((np.abs(errors) > _MOST_DISTORTION).any())

    def metres(self, indices: Floats) -> Floats:
        """Positions, along a new last axis, between which straight lines are true distances."""
        coordinates = self.coordinates(indices)
        if self.is_geographic or self.is_distorted:
            return self._on_globe(coordinates)
        return np.stack(list(coordinates), axis=-1) * self.metres_per_unit

    def spacing(self, indices: Floats) -> Floats:
        """Metres between rows and between columns around ``indices``, along the first axis."""
        t = self.transform
        y = self.coordinates(indices)[1]
        east = np.cos(np.radians(y)).clip(1e-3) if self.is_geographic else np.ones_like(y)
        on_map = np.array([np.hypot(t.b * east, t.e), np.hypot(t.a * east, t.d)])
        on_map *= self.metres_per_unit
        if not self.is_distorted:
            return on_map
        true = np.linalg.norm(self._steps(indices), axis=-1)
        return np.where(true > 0, true, on_map)  # a corner of the map may be off the Earth

    def skew(self, indices: Floats) -> Floats:
        """The cosine of the angle on the ground between a step down and a step across."""
        if not self.is_distorted:
            return np.zeros(indices.shape[1:])
        down, across = steps = self._steps(indices)
        cosine = (down * across).sum(axis=-1) / np.linalg.norm(steps, axis=-1).prod(axis=0)
        return np.nan_to_num(cosine).clip(-0.98, 0.98)

    def describe(self) -> str:
        """The extent, for a message."""
        x, y = self.coordinates(np.array([[0.0, self.height], [0, self.width]]))
        extent = f"x {x.min():.8g} to {x.max():.8g}, y {y.min():.8g} to {y.max():.8g}"
        return f"{extent}, {self.crs_name}"

    def _steps(self, indices: Floats) -> Floats:
        """The vectors, in metres, of one row down and one column across."""
        halves = np.eye(2).reshape(2, 2, *[1] * (indices.ndim - 1)) / 2
        return np.array([self.metres(indices + h) - self.metres(indices - h) for h in halves])

    def _on_globe(self, coordinates: Floats) -> Floats:
        degrees = coordinates if self.is_geographic else _projected(coordinates, self.crs, LON_LAT)
        lon, lat = np.radians(np.where(np.isfinite(degrees), degrees, np.nan))
        axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
        return _EARTH_RADIUS * np.stack(axes, axis=-1)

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


def _near(longitudes: Any, middle: float) -> Any:
    return longitudes - 360 * np.floor((longitudes - middle) / 360 + 0.5)


def _projected(coordinates: Floats, source: str | None, target: str | None) -> Floats:
    try:
        transformer = _transformer(source, target) if source and target else None
        return np.array(transformer.transform(*coordinates)) if transformer else coordinates
    except pyproj.exceptions.ProjError:  # as from a local CRS, which has no place on Earth
        return np.full(np.shape(coordinates), np.nan)


@cache
def _parsed(crs: str) -> pyproj.CRS:
    return pyproj.CRS(crs)


@cache
def _transformer(source: str, target: str) -> pyproj.Transformer | None:
    if _parsed(source).equals(_parsed(target), ignore_axis_order=True):
        return None
    return pyproj.Transformer.from_crs(source, target, always_xy=True)
