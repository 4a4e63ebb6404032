"""Weights in GeoTIFF and NetCDF, read through `rasters`."""

import datetime as dt
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.file_kinds import damaged
from fluxscale_app.formats.footprints.coordinates import from_centres
from fluxscale_app.formats.footprints.mesh import GridFormat, Label, Mesh, Stack, check_size
from fluxscale_app.formats.netcdf_access import SIGNATURES
from fluxscale_app.formats.rasters import Scene, open_scene
from fluxscale_app.formats.rasters.grid import tiles, window_around
from fluxscale_app.formats.rasters.packing import FILL_CODES, Packing
from fluxscale_app.formats.rasters.parts import TIFF_SIGNATURES
from fluxscale_app.formats.rasters.stamps import time_in
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window, enclosing

_FOOTPRINTS = ("footprint", "fclim_2d", "f_2d", "fclim", "ffp", "weight", "weights", "fxy")
_SIDE_AT_ONCE = 1000
_MOST_CELLS_SEARCHED = 2_000_000_000


def _open_geotiff(path: Path, resources: ExitStack) -> Stack:
    """Either way up, in any CRS or none, with one band or one per period."""
    scene = resources.enter_context(open_scene(path))
    grid = scene.grid
    if grid.window.size > _MOST_CELLS_SEARCHED:
        check_size(path, grid.window.size)

    def read(index: int) -> Mesh:
        window = _weighted_part(scene, index)
        check_size(path, window.size)
        rows = window.row + np.arange(window.height + 1.0)[:, None]
        columns = window.column + np.arange(window.width + 1.0)[None, :]
        t = grid.transform
        x, y = t.c + t.a * columns, t.f + t.e * rows
        if t.b or t.d:
            x, y = x + t.b * rows, y + t.d * columns
        return Mesh(x, y, _weights(scene.packings[index], scene.stored(index, window)), grid.crs)

    return Stack([_label(None, time_in(text)) for text in scene.labels], read)


def _weighted_part(scene: Scene, index: int) -> Window:
    """A large grid is mostly blank: search it tile by tile for the part worth keeping."""
    if scene.grid.window.size <= _SIDE_AT_ONCE**2:
        return scene.grid.window
    parts = []
    for tile in tiles(scene.grid.window, _SIDE_AT_ONCE):
        filled = np.abs(_weights(scene.packings[index], scene.stored(index, tile))) > 0
        if filled.any():
            ends = [np.flatnonzero(filled.any(axis=axis))[[0, -1]] for axis in (1, 0)]
            parts.append(window_around(np.array(ends) + np.array([[tile.row], [tile.column]])))
    return enclosing(parts or [Window(0, 0, 1, 1)])


def _open_netcdf(path: Path, resources: ExitStack) -> Stack:
    """As fluxprint, eddy-footprint and GIS programs write it. The axes need not be even."""
    from fluxscale_app.formats.rasters.cf import open_field

    field = resources.enter_context(open_field(path, partial(_footprint, path)))
    check_size(path, field.window.size)

    def read(index: int) -> Mesh:
        try:
            density = _weights(field.packing, field.stored(index, field.window))
        except (OSError, RuntimeError) as error:
            raise damaged(path, "NetCDF file") from error
        return from_centres(path, field.x, field.y, density, field.crs)

    return Stack(list(map(_label, field.sites, field.times)), read)


def is_footprint_name(variable: str) -> bool:
    return variable.rpartition("/")[2].lower() in _FOOTPRINTS


def _footprint(path: Path, names: list[str]) -> str:
    if not names:
        remedy = "Save the cells' positions as variables named x and y."
        raise refuse(path, "", "No variable has x and y coordinates", remedy)
    chosen = list(filter(is_footprint_name, names)) or names
    if len(chosen) != 1:
        fault = f"It is not clear which variable is the footprint ({', '.join(names)})"
        raise refuse(path, "", fault, 'Save it on the x and y axes, under the name "footprint".')
    return chosen[0]


def _weights(packing: Packing, stored: Floats) -> Floats:
    # The largest integer is a likely fill in a map, but in a footprint it may be the peak.
    guessed = tuple(code for code in packing.guessed if code in FILL_CODES)
    return replace(packing, guessed=guessed).unpack(stored)


def _label(site: str | None, time: dt.datetime | None) -> Label:
    return Label(site, pd.Timestamp(time) if time else None)


GEOTIFF = GridFormat(lambda _, head: head.startswith(TIFF_SIGNATURES), _open_geotiff)
NETCDF = GridFormat(lambda _, head: head.startswith(SIGNATURES), _open_netcdf)
