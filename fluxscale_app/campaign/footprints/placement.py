"""Putting a grid on the campaign's map, from whatever coordinates it came in."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.footprints import Mesh
from fluxscale_app.geostat.lattice import Lattice

_FURTHEST = 20_000.0  # metres from an instrument to the nearest part of its footprint
_NEAR = 300.0  # metres; a gap up to this is never doubted
_LON_LAT = "EPSG:4326"


def place_grid(
    grid: Mesh, path: Path, crs: str, site: str, at: tuple[float, float], north: float
) -> tuple[Mesh, list[Note]]:
    """``grid`` in ``crs``, and what was assumed. ``at`` is where its ``site`` stands.

    A grid in metres from the site is turned so that its y axis bears ``north`` degrees.
    """
    notes = []
    if grid.crs is not None:
        grid = _projected(grid, grid.crs, crs, path)
    elif _in_degrees(grid, crs, at):
        notes.append(
            Note(
                "footprint_degrees_assumed",
                "Footprint grids with no CRS were taken to be in longitude and latitude.",
            )
        )
        grid = _projected(grid, _LON_LAT, crs, path)
    elif is_local(grid, at):
        notes.append(
            Note(
                "footprints_placed",
                "Footprint grids in metres from the instrument were placed at their sites.",
                is_routine=True,
            )
        )
        grid = _at_site(grid, at, north)
    else:
        notes.append(
            Note(
                "footprint_crs_assumed",
                "Footprint grids with no CRS were taken to be in the campaign's.",
            )
        )
    if not (gap := _gap(grid, at)) <= _FURTHEST:
        fault = f"The footprint lies {gap / 1000:,.0f} km from its site"
        remedy = "Check the grid's CRS and coordinates, and the site's position."
        raise refuse(path, f"site {site}", fault, remedy)
    if gap > max(_NEAR, math.hypot(np.ptp(grid.x), np.ptp(grid.y))):
        notes.append(
            Note(
                "footprint_far_from_site",
                f"A footprint of {site} lies further from it than the footprint is long. "
                "Check the site's position, and that the footprint is its own.",
            )
        )
    return grid, notes


def is_local(grid: Mesh, at: tuple[float, float]) -> bool:
    """Whether a grid is in metres from its site: its peak is nearer to zero than to the site."""
    if grid.crs is not None:
        return False
    cell = np.unravel_index(grid.values.argmax(), grid.values.shape)
    peak = [float(corners[cell]) for corners in np.broadcast_arrays(grid.x, grid.y)]
    return math.dist(peak, (0, 0)) < math.dist(peak, at)


def native_lattice(grid: Mesh) -> Lattice:
    """A placed grid's own cells if they are squares on the map, else cells of the same area."""
    x, y = np.broadcast_arrays(grid.x, grid.y)
    rows, columns = grid.values.shape
    across = complex(x[0, -1] - x[0, 0], y[0, -1] - y[0, 0]) / columns
    down = complex(x[-1, 0] - x[0, 0], y[-1, 0] - y[0, 0]) / rows
    if grid.along_axes and math.isclose(abs(across), abs(down), rel_tol=1e-6):
        return Lattice(float(x.min()), float(y.max()), round(abs(across), 8))
    return Lattice(0.0, 0.0, float(f"{math.sqrt(abs((across.conjugate() * down).imag)):.2g}"))


def _gap(grid: Mesh, point: tuple[float, float]) -> float:
    """The distance from a point to the rectangle around a grid."""
    x, y = point
    return math.hypot(
        np.clip(x, grid.x.min(), grid.x.max()) - x, np.clip(y, grid.y.min(), grid.y.max()) - y
    )


def _in_degrees(grid: Mesh, crs: str, at: tuple[float, float]) -> bool:
    if max(np.ptp(grid.x), np.ptp(grid.y)) >= 1:
        return False
    return _gap(grid, _transformer(crs, _LON_LAT).transform(*at)) < 1


def _at_site(grid: Mesh, at: tuple[float, float], north: float) -> Mesh:
    if abs(north) < 1e-6:
        return replace(grid, x=at[0] + grid.x, y=at[1] + grid.y)
    turned = (grid.x + 1j * grid.y) * np.exp(-1j * math.radians(north))
    return replace(grid, x=at[0] + turned.real, y=at[1] + turned.imag)


def _projected(grid: Mesh, source: str, target: str, path: Path) -> Mesh:
    from pyproj.exceptions import ProjError

    try:
        if _same_crs(source, target):
            return grid
        x, y = _transformer(source, target).transform(*np.broadcast_arrays(grid.x, grid.y))
    except ProjError as error:
        remedy = "Export it with the campaign's CRS, or with none if it is in metres from the site."
        raise refuse(path, "", "The grid's CRS cannot be converted", remedy) from error
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        remedy = "Check the CRS that the file names."
        raise refuse(path, "", "The grid's coordinates do not fit its CRS", remedy)
    return replace(grid, x=x, y=y)


@lru_cache(maxsize=16)
def _same_crs(one: str, other: str) -> bool:
    from pyproj import CRS

    return CRS(one).equals(CRS(other), ignore_axis_order=True)


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)
