"""A raster of one layer under a campaign's lattice, averaged by area."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fluxscale_app.core import limits
from fluxscale_app.core.errors import InputError, Problem, refuse
from fluxscale_app.formats.rasters.delivered import Layer
from fluxscale_app.formats.rasters.grid import Grid, tiles
from fluxscale_app.formats.rasters.opening import open_scene
from fluxscale_app.formats.rasters.reading import AS_DECLARED, Reading
from fluxscale_app.formats.rasters.scene import Scene
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.lattice import Bounds, Lattice, Window


class MissesSites(InputError):
    """A sound raster of another place."""


@dataclass(frozen=True, eq=False)
class Patch:
    """The pixels of a raster under a window of the lattice; NaN where it has none."""

    values: Floats
    grid: Grid
    crs: str
    lattice: Lattice
    window: Window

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
        rows, columns = self.grid.cells_at(self.grid.indices(np.array([x, y]), self.crs))
        return np.where(rows >= 0, self.values[rows, columns], np.nan)

    def _average(self, pixels: Floats) -> Floats:
        from rasterio import warp

        t, is_along = self.grid.transform, self.grid.lies_along(self.crs)
        if is_along:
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
            src_crs=self.crs if is_along else self.grid.crs,
            dst_transform=Grid.of(self.lattice, self.window, self.crs).transform,
            dst_crs=self.crs,
            resampling=warp.Resampling.average,
        )
        return cells


@contextmanager
def open_map(path: Path | Layer, reading: Reading = AS_DECLARED) -> Iterator[Scene]:
    """Open a raster that must have one layer."""
    with open_scene(path, reading) as scene:
        if len(scene.times) > 1:
            remedy = f"Set `band` to the one that is meant, from 1 to {len(scene.times)}."
            raise refuse(scene.path, "", "The file holds several layers", remedy)
        yield scene


def read_grid(path: Path, reading: Reading = AS_DECLARED) -> Grid:
    with open_scene(path, reading) as scene:
        return scene.grid


def pixels_among(grid: Grid, network: Bounds, crs: str, path: Path) -> Window:
    """A raster's own pixels that touch the sites' rectangle; refused if there are none."""
    pixels = grid.covering(network, crs).overlap(grid.window)
    if pixels is None:
        remedy = "Check the raster's CRS, and the campaign's crs and site coordinates."
        raise MissesSites(Problem(path, "", "None of its pixels lies among the sites", remedy))
    return pixels


def check_pixels(window: Window, path: Path) -> None:
    if window.size > limits.MAX_RASTER_PIXELS:
        fault = (
            f"The study area spans {window.size:,} of its pixels; "
            f"the limit is {limits.MAX_RASTER_PIXELS:,}"
        )
        raise refuse(path, "", fault, "Resample the raster to larger pixels.")


def read_patch(
    path: Path | Layer, crs: str, lattice: Lattice, window: Window, reading: Reading = AS_DECLARED
) -> Patch:
    """The values under ``window`` and a pixel around it. A file with no CRS is in ``crs``."""
    with open_map(path, reading) as scene:
        grid = scene.grid.with_crs(crs)
        wanted = grid.covering(lattice.bounds(window), crs).padded(1)
        check_pixels(wanted, scene.path)
        values = np.full(wanted.shape, np.nan)
        # A global grid goes on beyond its seam, which may be the meridian of Greenwich.
        turn = round(360 / abs(grid.transform.a)) if grid.is_geographic and grid.transform.a else 0
        for shift in {0, turn, -turn}:
            moved = wanted._replace(column=wanted.column + shift)
            if inside := moved.overlap(grid.window):
                values[inside.within(moved)] = scene.read(0, inside)
    return Patch(values, grid.cropped(wanted), crs, lattice, window)


def verify(path: Path, reading: Reading = AS_DECLARED) -> None:
    """Read a raster through, so that a truncated file is refused."""
    with open_map(path, reading) as scene:
        for tile in tiles(scene.grid.window, 2048):
            scene.stored(0, tile)
