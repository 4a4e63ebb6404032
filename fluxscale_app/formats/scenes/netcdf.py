"""Scenes in NetCDF, by the CF conventions."""

import datetime as dt
import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import netCDF4
import numpy as np
import pyproj
from affine import Affine

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.fill_values import is_fill
from fluxscale_app.formats.scenes.grid import LON_LAT, Grid
from fluxscale_app.formats.scenes.scene import Layout, Scene, Time, Write
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

_LONGITUDE = {"lon", "longitude", "degrees_east", "degree_east"}
_SIGNS = {
    "x": _LONGITUDE | {"x", "easting", "projection_x_coordinate"},
    "y": {"y", "northing", "projection_y_coordinate", "lat", "latitude", "degrees_north"},
}
_FILL_ATTRIBUTES = {"_FillValue", "missing_value"}
_EPOCH = "seconds since 1970-01-01 00:00:00"
_REGRID = "Resample it to a regular grid first, for example with gdalwarp or cdo."
# On Windows the library takes a path in the system's code page, and would be given UTF-8.
_PATH_ENCODING = "mbcs" if sys.platform == "win32" else None


@contextmanager
def read(path: Path, choice: str | None) -> Iterator[Scene]:
    """Open the variable named ``choice``, or the only one. It is turned north up."""
    with _open(path) as dataset:
        _check_whole(path, dataset)
        variable = _variable(path, dataset, choice)
        x_name, y_name = (_dimension(dataset, variable, axis) for axis in "xy")
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        stack = _stack_dimension(path, dataset, variable, (x_name, y_name))
        (west, dx), (first_y, dy) = (_axis(path, dataset[name]) for name in (x_name, y_name))
        height, width = sizes[y_name], sizes[x_name]
        transform = Affine(dx, 0, west, 0, -abs(dy), max(first_y, first_y + dy * height))
        transposed = variable.dimensions.index(x_name) < variable.dimensions.index(y_name)

        def fetch(layer: int, window: Window) -> Floats:
            top = height - window.row - window.height if dy > 0 else window.row
            where = {
                stack: layer,
                y_name: slice(top, top + window.height),
                x_name: slice(window.column, window.column + window.width),
            }
            values = _values(variable, tuple(where.get(name, 0) for name in variable.dimensions))
            return (values.T if transposed else values)[:: -1 if dy > 0 else 1]

        grid = Grid(height, width, transform, _crs(path, dataset, variable, x_name))
        times = _times(path, dataset, stack) if stack else (None,)
        yield Scene(path, grid, times, str(getattr(variable, "units", "")), fetch)


def choices(path: Path) -> dict[str, str]:
    with _open(path) as dataset:
        return {
            name: f"{name}: {grid.long_name}" if hasattr(grid, "long_name") else name
            for name, grid in _grids(dataset).items()
        }


@contextmanager
def write(path: Path, layout: Layout) -> Iterator[Write]:
    """One (time, y, x) variable for each quantity."""
    with _as_os_error():
        dataset = _open(path, "w")
    try:
        with _as_os_error():
            variables = _declare(dataset, layout)

        def store(layer: int, window: Window, values: Floats) -> None:
            with _as_os_error():
                for variable, grid in zip(variables, values, strict=True):
                    variable[layer, *window.within(layout.grid.window)] = grid

        yield store
    finally:
        with _as_os_error():
            dataset.close()


def _open(path: Path, mode: Literal["r", "w"] = "r") -> Any:
    try:
        return netCDF4.Dataset(path, mode, encoding=_PATH_ENCODING)
    except UnicodeEncodeError as error:
        fault = "The NetCDF library cannot use some characters of this path"
        remedy = "Use only English letters in the names of the file and its folders."
        raise refuse(path if mode == "r" else path.parent, "", fault, remedy) from error
    except UnicodeDecodeError as error:  # the library failed, and then so did its message
        raise OSError(errno.EIO, "NetCDF error") from error


def _check_whole(path: Path, dataset: Any) -> None:
    """The library reads the lost end of a classic file as zeros."""
    if dataset.disk_format == "NETCDF3":
        needed = sum(int(v.size) * v.dtype.itemsize for v in dataset.variables.values())
        if path.stat().st_size < needed:
            raise refuse(path, "", "The end of the file is missing", "Copy or download it again.")


def _values(variable: Any, index: tuple[object, ...]) -> Floats:
    """Unpacked, with NaN in the gaps."""
    values = np.ma.filled(variable[index].astype(float), np.nan)
    attributes = set(variable.ncattrs())
    # Unpacking hides a fill code. A file that declares its own may use the others as data.
    if attributes & {"scale_factor", "add_offset"} and not attributes & _FILL_ATTRIBUTES:
        variable.set_auto_scale(False)
        values[is_fill(np.ma.getdata(variable[index]).astype(float))] = np.nan
        variable.set_auto_scale(True)
    return values


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # how the library reports a full disk
        raise OSError(errno.EIO, str(error)) from error


def _declare(dataset: Any, layout: Layout) -> list[Any]:
    grid, t = layout.grid, layout.grid.transform
    dataset.setncatts({"Conventions": "CF-1.8", **layout.tags})
    dataset.createDimension("time", len(layout.times))
    if all(layout.times):
        time = dataset.createVariable("time", "f8", ("time",))
        time.units = _EPOCH
        time[:] = netCDF4.date2num(list(layout.times), _EPOCH)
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


def _labels(variable: Any) -> set[str]:
    keys = ("name", "axis", "standard_name", "units")
    return {str(getattr(variable, key, "")).lower() for key in keys}


def _dimension(dataset: Any, variable: Any, axis: str) -> str:
    """The name of a variable's dimension along x or y; empty if it has none."""
    described = (name for name in variable.dimensions if name in dataset.variables)
    return next((name for name in described if _labels(dataset[name]) & _SIGNS[axis]), "")


def _grids(dataset: Any) -> dict[str, Any]:
    return {
        name: variable
        for name, variable in dataset.variables.items()
        if all(_dimension(dataset, variable, axis) for axis in "xy")
    }


def _variable(path: Path, dataset: Any, choice: str | None) -> Any:
    if not (grids := _grids(dataset)):
        raise refuse(path, "", "No variable has x and y, or longitude and latitude, axes", _REGRID)
    name = choice or (next(iter(grids)) if len(grids) == 1 else "estimate")
    if name not in grids:
        fault = f"There is no grid named {choice}" if choice else "There are several variables"
        remedy = f"Choose one of {', '.join(grids)}, as in {path.name}#{next(iter(grids))}"
        raise refuse(path, "", fault, remedy)
    return grids[name]


def _stack_dimension(path: Path, dataset: Any, variable: Any, plane: tuple[str, str]) -> str:
    others = [name for name in variable.dimensions if name not in plane]
    long = [name for name in others if len(dataset.dimensions[name]) != 1]
    if len(long) > 1 or not variable.size:
        sizes = ", ".join(f"{name} ({len(dataset.dimensions[name])})" for name in long)
        remedy = "Save one level or member, with at least one time, to a file of its own."
        raise refuse(path, variable.name, f"Besides x and y it has the axes {sizes}", remedy)
    timed = [name for name in others if "since" in _units(dataset, name)]
    return str(next(iter(long + timed), ""))


def _units(dataset: Any, name: str) -> str:
    return str(getattr(dataset.variables.get(name), "units", ""))


def _axis(path: Path, coordinate: Any) -> tuple[float, float]:
    """The outer edge of the first cell, and the step."""
    stored = np.ma.filled(coordinate[:], 0)
    # Through text, a single-precision 63.1 becomes the double that was meant.
    values = stored.astype(str).astype(float)
    if _labels(coordinate) & _LONGITUDE:
        values = np.unwrap(values, period=360)
    elif "km" in _labels(coordinate):
        values = values * 1000
    step = (values[-1] - values[0]) / max(values.size - 1, 1)
    even = values[0] + step * np.arange(values.size)
    if values.ndim != 1 or not np.abs(values - even).max() < 0.05 * abs(step):
        raise refuse(path, coordinate.name, "The coordinates are not evenly spaced", _REGRID)
    return float(values[0] - step / 2), float(step)


def _crs(path: Path, dataset: Any, variable: Any, x_name: str) -> str | None:
    names = getattr(variable, "grid_mapping", ""), "crs", "spatial_ref"
    mapping = next((dataset[name] for name in names if name in dataset.variables), None)
    if mapping is not None:
        try:
            return pyproj.CRS.from_cf(mapping.__dict__).to_wkt()
        except (pyproj.exceptions.CRSError, KeyError) as error:
            if not _labels(dataset[x_name]) & _LONGITUDE:
                fault, remedy = "The CRS is not understood", "Give it a crs_wkt attribute."
                raise refuse(path, mapping.name, fault, remedy) from error
    return LON_LAT if _labels(dataset[x_name]) & _LONGITUDE else None


def _times(path: Path, dataset: Any, name: str) -> tuple[Time, ...]:
    if "since" not in _units(dataset, name):
        return (None,) * len(dataset.dimensions[name])
    axis = dataset[name]
    try:
        stamps: Any = netCDF4.num2date(axis[:], axis.units, getattr(axis, "calendar", "standard"))
        rounded = (stamp + dt.timedelta(seconds=0.5) for stamp in np.ravel(stamps))
        return tuple(dt.datetime(*stamp.timetuple()[:6]) for stamp in rounded)
    except (ValueError, TypeError, OverflowError) as error:
        fault = f"The times are not dates of the ordinary calendar ({error})"
        raise refuse(path, name, fault, "Save them as days or hours since a date.") from error
