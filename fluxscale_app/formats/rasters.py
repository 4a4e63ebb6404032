"""Georeferenced rasters: read onto a lattice by area, and written as GeoTIFF."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio import warp, windows
from rasterio.crs import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine

from fluxscale_app.core import limits
from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.fill_values import is_fill
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.lattice import Bounds, Lattice, Window

_ALPHA = (ColorInterp.alpha,)
_SAMPLE_SIDE = 1000


@dataclass(frozen=True)
class Grid:
    """Where a raster's pixels lie. ``assumed`` is true if the file names no CRS."""

    transform: Affine
    crs: CRS
    shape: tuple[int, int]
    assumed: bool

    def lattice(self, crs: str, near: tuple[float, float]) -> Lattice:
        """The raster's own grid if it can be a lattice, else cells of the same area."""
        t = self.transform
        if self.crs == CRS.from_user_input(crs) and t.b == t.d == 0 and math.isclose(t.a, abs(t.e)):
            return Lattice(t.c, t.f, t.a)
        (x,), (y,) = warp.transform(crs, self.crs, [near[0]], [near[1]])
        xs, ys = warp.transform(self.crs, crs, [x, x + t.a, x + t.b], [y, y + t.d, y + t.e])
        area = (xs[1] - xs[0]) * (ys[2] - ys[0]) - (xs[2] - xs[0]) * (ys[1] - ys[0])
        return Lattice(0.0, 0.0, float(f"{math.sqrt(abs(area)):.2g}"))

    def pixels_over(self, bounds: Bounds, crs: str) -> Window:
        """The rows and columns that cover ``bounds``; they may reach beyond the raster."""
        west, south, east, north = warp.transform_bounds(crs, self.crs, *bounds)
        corners = np.array([west, west, east, east]), np.array([south, north, south, north])
        columns, rows = np.clip(np.nan_to_num(self.to_pixels(*corners)), -1e9, 1e9)
        return Lattice(0, 0, 1).covering((columns.min(), -rows.max(), columns.max(), -rows.min()))

    def pixels_among(self, network: Bounds, crs: str, path: Path) -> Window:
        """The raster's own pixels that touch the sites' rectangle; refused if there are none."""
        pixels = self.pixels_over(network, crs).overlap(Window(0, 0, *self.shape))
        if pixels is None:
            remedy = "Check the raster's CRS, and the campaign's crs and site coordinates."
            raise refuse(path, "", "None of its pixels lies among the sites", remedy)
        return pixels

    def to_pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        t = ~self.transform
        return t.a * x + t.b * y + t.c, t.d * x + t.e * y + t.f

    def to_map(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        t = self.transform
        return t.a * columns + t.b * rows + t.c, t.d * columns + t.e * rows + t.f


@dataclass(frozen=True, eq=False)
class Patch:
    """The pixels of a raster under a window of the lattice; NaN where it has none."""

    values: Floats
    grid: Grid
    crs: str
    lattice: Lattice
    window: Window
    undeclared: bool
    """Whether fill codes that the file does not declare were taken as missing."""

    def mean(self) -> tuple[Floats, Floats]:
        """Each cell's mean value (0 if it has none), and the share of it that has data."""
        valid = np.isfinite(self.values)
        share = self.share(valid)
        if valid.all():
            return self._average(self.values), share
        total = self._average(np.where(valid, self.values, 0.0))
        return np.divide(total, share, out=np.zeros_like(total), where=share > 0), share

    def share(self, chosen: Mask) -> Floats:
        """The share of each cell that the chosen pixels cover."""
        return np.ones(self.window.shape) if chosen.all() else self._average(chosen.astype(float))

    def at(self, x: Floats, y: Floats) -> Floats:
        """The pixel values at points inside the window."""
        native = np.array(warp.transform(self.crs, self.grid.crs, x, y))
        columns, rows = self.grid.to_pixels(native[0], native[1])
        return self.values[rows.astype(int), columns.astype(int)]

    def _average(self, pixels: Floats) -> Floats:
        t = self.grid.transform
        if t.b == t.d == 0 and self.grid.crs == CRS.from_user_input(self.crs):
            sides = np.array([[-1], [1]]) * (0.5 - 1e-6) * self.lattice.cell
            rows = ((self.lattice.y(self.window) + sides - t.f) // t.e).astype(int)
            columns = ((self.lattice.x(self.window) + sides - t.c) // t.a).astype(int)
            if (rows[0] == rows[1]).all() and (columns[0] == columns[1]).all():
                return pixels.take(columns[0], 1)[rows[0]]  # each cell lies within one pixel
        cells = np.zeros(self.window.shape)
        warp.reproject(
            pixels,
            cells,
            src_transform=self.grid.transform,
            src_crs=self.grid.crs,
            dst_transform=_transform(self.lattice, self.window),
            dst_crs=self.crs,
            resampling=warp.Resampling.average,
        )
        return cells


def read_grid(path: Path, crs: str) -> Grid:
    with _opened(path) as raster:
        return _grid(raster, crs)


def read_patch(path: Path, crs: str, lattice: Lattice, window: Window) -> Patch:
    """Band 1 under ``window`` and a pixel around it, with its scale and offset applied."""
    with _opened(path) as raster:
        grid = _grid(raster, crs)
        wanted = grid.pixels_over(lattice.bounds(window), crs).padded(1)
        if wanted.size > limits.MAX_RASTER_PIXELS:
            fault = (
                f"The study area spans {wanted.size:,} of its pixels; "
                f"the limit is {limits.MAX_RASTER_PIXELS:,}"
            )
            raise refuse(path, "", fault, "Resample the raster to larger pixels.")
        stored = np.full(wanted.shape, np.nan)
        if inside := wanted.overlap(Window(0, 0, *grid.shape)):
            part = windows.Window(inside.column, inside.row, inside.width, inside.height)
            found = raster.read(1, window=part, masked=True)
            stored[inside.within(wanted)] = found.astype(float).filled(np.nan)
        filled = is_fill(stored)
        values = np.where(filled, np.nan, stored * raster.scales[0] + raster.offsets[0])
    transform = _shifted(grid.transform, wanted.column, wanted.row)
    patch_grid = Grid(transform, grid.crs, wanted.shape, grid.assumed)
    return Patch(values, patch_grid, crs, lattice, window, bool(filled.any()))


def read_sample(path: Path, crs: str, network: Bounds) -> tuple[Grid, Floats]:
    """A raster's grid, and some of its stored values among and around the sites."""
    with _opened(path) as raster:
        grid = _grid(raster, crs)
        pixels = grid.pixels_among(network, crs, path)
        near = pixels.padded(max(pixels.shape) // 2).overlap(Window(0, 0, *grid.shape)) or pixels
        part = windows.Window(near.column, near.row, near.width, near.height)
        shape = tuple(min(side, _SAMPLE_SIDE) for side in near.shape)
        values = raster.read(1, window=part, out_shape=shape, masked=True)
    return grid, values.compressed().astype(float)


def has_stray_zeros(values: Floats) -> bool:
    """Whether zeros lie so far below the other values that they may be gaps."""
    if values.all():
        return False
    others = np.unique(values[(values != 0) & np.isfinite(values) & ~is_fill(values)])
    # A mask or a map of classes has few values, and its zeros are meant.
    return len(others) > 10 and bool(others[0] > 2 * np.ptp(others))


def verify(path: Path) -> None:
    """Read a raster through, so that a truncated file is refused."""
    with _opened(path) as raster:
        for _, block in raster.block_windows(1):
            raster.read(1, window=block)


def write_geotiff(
    path: Path, bands: Mapping[str, Floats], crs: str, lattice: Lattice, window: Window
) -> None:
    """Named single-precision bands, with NaN for no data."""
    profile = {
        "driver": "GTiff",
        "height": window.height,
        "width": window.width,
        "count": len(bands),
        "dtype": "float32",
        "crs": crs,
        "transform": _transform(lattice, window),
        "nodata": np.nan,
        "compress": "deflate",
    }
    # GDAL only logs a failed write; going through memory makes a full disk an error.
    with rasterio.MemoryFile() as memory:
        with memory.open(**profile) as raster:
            raster.write(np.stack(list(bands.values())).astype(np.float32))
            raster.descriptions = tuple(bands)
        path.write_bytes(memory.read())


def _transform(lattice: Lattice, window: Window) -> Affine:
    west, _, _, north = lattice.bounds(window)
    return Affine(lattice.cell, 0, west, 0, -lattice.cell, north)


def _shifted(t: Affine, columns: int, rows: int) -> Affine:
    x, y = t.c + t.a * columns + t.b * rows, t.f + t.d * columns + t.e * rows
    return Affine(t.a, t.b, x, t.d, t.e, y)


def _grid(raster: Any, crs: str) -> Grid:
    return Grid(
        raster.transform, raster.crs or CRS.from_user_input(crs), raster.shape, not raster.crs
    )


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    if not path.is_file():
        raise refuse(path, "", "No such file", "Correct the path in the campaign file.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(path)
        with raster:
            names = [(text or "").partition(" ")[0] for text in raster.descriptions]
            is_downscaled = names[:1] == ["estimate"] and names.count("estimate") == 1
            if raster.count != 1 and not is_downscaled and raster.colorinterp[1:] != _ALPHA:
                remedy = "Save the one layer that is meant as a GeoTIFF of its own."
                raise refuse(path, "", "The file holds several layers", remedy)
            if raster.transform.is_identity:
                remedy = "Export it from a GIS as a GeoTIFF with coordinates."
                raise refuse(path, "", "The raster has no position on the map", remedy)
            yield raster
    except RasterioError as error:
        fault = "Not a readable raster: it is damaged, cut short or of an unknown format"
        raise refuse(path, "", fault, "Copy or export it again, as a GeoTIFF.") from error
