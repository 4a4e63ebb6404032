"""Scenes in NetCDF and HDF5, by the CF conventions."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pyproj
from affine import Affine

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.netcdf_access import keep_open, open_netcdf, writing
from fluxscale_app.formats.rasters.cf import Field, gridded, open_field
from fluxscale_app.formats.rasters.grid import Grid
from fluxscale_app.formats.rasters.scene import Layout, Scene, Time, Write, numbered
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

_EPOCH = "seconds since 1970-01-01 00:00:00"
_REGRID = "Resample it to a regular grid first, for example with gdalwarp or cdo."


@contextmanager
def read(path: Path, choice: str | None) -> Iterator[Scene]:
    """Open a variable, turned north up. ``choice`` is ``NAME``, ``NUMBER`` or ``NAME#NUMBER``."""
    name, _, number = (choice or "").partition("#")
    if name.isdecimal():
        name, number = "", name
    with open_field(path, lambda names: _chosen(path, names, name)) as field:
        _check_stack(path, field)
        layers = [numbered(path, number, len(field.times))] if number else range(len(field.times))
        (west, dx), (first_y, dy) = map(_edge_and_step, [path] * 2, field.axes, (field.x, field.y))
        height, width = field.y.size, field.x.size
        transform = Affine(dx, 0, west, 0, -abs(dy), max(first_y, first_y + dy * height))

        def fetch(layer: int, window: Window) -> Floats:
            if dy > 0:
                window = window._replace(row=height - window.row - window.height)
            return field.stored(layers[layer], window)[:: -1 if dy > 0 else 1]

        yield Scene(
            path,
            Grid(height, width, transform, field.crs),
            tuple(_in_utc(field.times[layer]) for layer in layers),
            field.units,
            (field.name,) * len(layers),
            (field.packing,) * len(layers),
            fetch,
        )


def choices(path: Path) -> dict[str, str]:
    with open_netcdf(path) as dataset:
        return {
            name: f"{name}: {grid.long_name}" if hasattr(grid, "long_name") else name
            for name, (grid, _, _) in gridded(dataset).items()
        }


@contextmanager
def write(path: Path, layout: Layout) -> Iterator[Write]:
    """One (time, y, x) variable for each quantity."""
    with keep_open(path, "w") as dataset:
        with writing():
            variables = _declare(dataset, layout)

        def store(layer: int, window: Window, values: Floats) -> None:
            with writing():
                for variable, grid in zip(variables, values, strict=True):
                    variable[layer, *window.within(layout.grid.window)] = grid

        yield store


def _declare(dataset: Any, layout: Layout) -> list[Any]:
    grid, t = layout.grid, layout.grid.transform
    dataset.setncatts({"Conventions": "CF-1.8", **layout.tags})
    dataset.createDimension("time", len(layout.times))
    if all(layout.times):
        time = dataset.createVariable("time", "f8", ("time",))
        time.units = _EPOCH
        time[:] = netCDF4.date2num(list(filter(None, layout.times)), _EPOCH)
    crs = pyproj.CRS(grid.crs) if grid.crs else None
    described = {axis.get("axis"): axis for axis in crs.cs_to_cf()} if crs else {}
    names = ("lat", "lon") if grid.is_geographic else ("y", "x")
    axes = (names[0], "Y", grid.height, t.f, t.e), (names[1], "X", grid.width, t.c, t.a)
    for name, axis, size, start, step in axes:
        dataset.createDimension(name, size)
        coordinate = dataset.createVariable(name, "f8", (name,))
        coordinate.setncatts(described.get(axis, {"axis": axis}))
        coordinate[:] = start + step * (np.arange(size) + 0.5)
    if crs:
        dataset.createVariable("crs", "i4").setncatts(crs.to_cf())
    variables = []
    for name, units in layout.quantities.items():
        chunks = 1, min(grid.height, 128), min(grid.width, 128)
        variable = dataset.createVariable(
            name, "f8", ("time", *names), fill_value=np.nan, chunksizes=chunks
        )
        variable.set_var_chunk_cache(size=2**20)
        attributes = {"units": units, "grid_mapping": "crs" if crs else ""}
        variable.setncatts({key: value for key, value in attributes.items() if value})
        variables.append(variable)
    return variables


def _chosen(path: Path, names: list[str], choice: str) -> str:
    if not names:
        raise refuse(path, "", "No variable has x and y, or longitude and latitude, axes", _REGRID)
    if not choice and len(names) == 1:
        return names[0]
    wanted = choice.strip("/") or "estimate"
    found = [wanted] if wanted in names else [n for n in names if n.endswith(f"/{wanted}")]
    if len(found) != 1:
        fault = f"There is no grid named {choice}" if choice else "There are several variables"
        raise refuse(path, "", fault, f"Choose one of {', '.join(names)} as its `band`.")
    return found[0]


def _check_stack(path: Path, field: Field) -> None:
    long = [f"{name} ({size})" for name, size in field.stacked.items() if size != 1]
    if len(long) > 1 or not field.times:
        remedy = "Save one level or member, with at least one time, to a file of its own."
        raise refuse(path, field.name, f"Besides x and y it has the axes {', '.join(long)}", remedy)


def _edge_and_step(path: Path, name: str, centres: Floats) -> tuple[float, float]:
    """The outer edge of the first cell, and the step."""
    if centres.ndim == 1 and centres.size > 1:
        step = (centres[-1] - centres[0]) / (centres.size - 1)
        if np.abs(centres - centres[0] - step * np.arange(centres.size)).max() < 0.05 * abs(step):
            return float(centres[0] - step / 2), float(step)
    raise refuse(path, name, "The coordinates are not evenly spaced", _REGRID)


def _in_utc(time: Time) -> Time:
    return time.astimezone(dt.UTC).replace(tzinfo=None) if time and time.tzinfo else time
