"""Finding a NetCDF variable's axes, CRS and times, in the many ways that CF allows them."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pyproj

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.file_kinds import damaged
from fluxscale_app.formats.netcdf_access import LOCK, is_numeric, keep_open
from fluxscale_app.formats.rasters.cf_units import in_metres, to_crs_unit
from fluxscale_app.formats.rasters.grid import LON_LAT
from fluxscale_app.formats.rasters.packing import Packing, numbers
from fluxscale_app.formats.rasters.scene import Time
from fluxscale_app.formats.rasters.stamps import time_in
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

# Matched against names, axes and units, in lower case and without separators.
_LONGITUDE = "lon|longitude|deg(ree)?s?e(ast)?"
_LATITUDE = "lat|latitude|deg(ree)?s?n(orth)?"
_X = "x|x2d|xdim|east(ing)?|projectionx(angular)?coordinate|gridlongitude", _LONGITUDE
_Y = "y|y2d|ydim|north(ing)?|projectiony(angular)?coordinate|gridlatitude", _LATITUDE
_CRS_TEXTS = ("crs_wkt", "crs", "crs_proj4", "proj4", "proj4text", "epsg_code")
_SITES = ("site", "station", "tower")
_ZONE = re.compile(r"(.*:\d\d(?:\.\d+)?) ?(?:Z|UTC|([+-])(\d\d?)(?::?(\d\d))?)")
_UNREADABLE = (OSError, RuntimeError, ValueError, LookupError, AttributeError, OverflowError)


class Field:
    """A variable on two axes, in the file's own order of rows and columns.

    ``x`` and ``y`` are the cells' centres, as two axes or two matrices. The layers run through
    the ``stacked`` dimensions, and each has one of ``times`` and ``sites``, or None.
    """

    def __init__(self, path: Path, name: str, variable: Any, x: Any, y: Any) -> None:
        self.name, self.axes = name, (x.name, y.name)
        self.units = str(getattr(variable, "units", ""))
        self.crs, remarks = _crs(path, variable, x, y)
        self.x, self.y = _centres(path, x, self.crs), _centres(path, y, self.crs)
        self._variable, self._dimensions = variable, variable.dimensions
        self._plane = x.dimensions if x.ndim == 2 else (*y.dimensions, *x.dimensions)
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        self.window = Window(0, 0, *(sizes[name] for name in self._plane))
        self.stacked = {name: size for name, size in sizes.items() if name not in self._plane}
        self.times, self.sites = _labels(path, variable, self.stacked)
        variable.set_auto_maskandscale(False)
        self._dtype = np.dtype(variable.dtype)
        if str(getattr(variable, "_Unsigned", "")).lower() == "true" and self._dtype.kind == "i":
            self._dtype = np.dtype(f"u{self._dtype.itemsize}")
        packing = _packing(variable, self._dtype)
        self.packing = replace(packing, remarks=(*packing.remarks, *remarks))

    def stored(self, layer: int, window: Window) -> Floats:
        position = np.unravel_index(layer, tuple(self.stacked.values()))
        where: dict[str, Any] = dict(zip(self.stacked, position, strict=True))
        where |= zip(self._plane, window.within(self.window), strict=True)
        with LOCK:
            stored = self._variable[tuple(where[name] for name in self._dimensions)]
        rows, columns = map(self._dimensions.index, self._plane)
        return (stored.T if columns < rows else stored).astype(self._dtype).astype(float)


@contextmanager
def open_field(path: Path, choose: Callable[[list[str]], str]) -> Iterator[Field]:
    """Open the variable that ``choose`` picks from the names of those that are grids."""
    with keep_open(path) as dataset:
        try:
            with LOCK:
                grids = gridded(dataset)
                name = choose(list(grids))
                field = Field(path, name, *grids[name])
        except _UNREADABLE as error:
            raise damaged(path, "NetCDF file") from error
        yield field


def gridded(group: Any) -> dict[str, tuple[Any, Any, Any]]:
    """Each variable that has x and y, with those two, by its path through the groups."""
    found, visible = {}, _visible(group).values()
    xs, ys = _axes(visible, _X), _axes(visible, _Y)
    axes = {axis.name for axis in (*xs, *ys)}
    for name, variable in group.variables.items():
        own = set(variable.dimensions)
        pairs = (
            (x, y)
            for x in xs
            for y in ys
            if x.ndim == y.ndim and len(own & {*x.dimensions, *y.dimensions}) == 2
            if (x.dimensions == y.dimensions) == (x.ndim == 2)
        )
        if name not in axes and is_numeric(variable) and (pair := next(pairs, None)):
            found[f"{group.path}/{name}".lstrip("/")] = variable, *pair
    for inner in group.groups.values():
        found |= gridded(inner)
    return found


def _visible(group: Any) -> dict[str, Any]:
    """The variables of a group and of the groups around it."""
    return {**(_visible(group.parent) if group.parent else {}), **group.variables}


def _is(variable: Any, pattern: str, keys: str = "name axis standard_name units") -> bool:
    texts = (str(getattr(variable, key, "")).lower() for key in keys.split())
    return any(re.fullmatch(pattern, re.sub("[ _]", "", text)) for text in texts)


def _axes(variables: Any, patterns: tuple[str, str]) -> list[Any]:
    """The candidates, best first: plain axes before matrices, and a projection's before degrees."""
    found = [v for v in variables if v.ndim in (1, 2) and _is(v, "|".join(patterns))]
    return sorted(found, key=lambda v: (v.ndim, _is(v, patterns[1]), v.name not in v.dimensions))


def _centres(path: Path, axis: Any, crs: str | None) -> Floats:
    stored = axis[:]
    values = np.ma.filled(stored.astype(float), np.nan)
    if stored.dtype == np.float32 and stored.ndim == 1:
        # Through text, a single-precision 63.1 becomes the double that was meant.
        values = np.where(np.isnan(values), np.nan, np.ma.getdata(stored).astype(str).astype(float))
    values = values * to_crs_unit(path, axis, crs)
    return np.unwrap(values, period=360) if _is(axis, _LONGITUDE) else values


def _crs(path: Path, variable: Any, x: Any, y: Any) -> tuple[str | None, list[Note]]:
    """The CRS, and remarks on what had to be assumed."""
    group, crs, remarks = variable.group(), None, list[Note]()
    visible, named = _visible(group), str(getattr(variable, "grid_mapping", ""))
    names = named.partition(":")[0].rpartition("/")[2], "crs", "spatial_ref"
    holders = [*(visible[name] for name in names if name in visible), variable, group]
    try:
        for attributes in (holder.__dict__ for holder in holders):
            if attributes.keys() & {"crs_wkt", "spatial_ref"}:
                crs = crs or pyproj.CRS.from_cf(attributes)
            elif "grid_mapping_name" in attributes and not crs:
                mapping, remarks = in_metres(attributes, x, y)
                crs = pyproj.CRS.from_cf(mapping)
            for key in filter(attributes.get, _CRS_TEXTS):
                crs = crs or pyproj.CRS(str(attributes[key]))
    except (pyproj.exceptions.CRSError, KeyError) as error:
        if not _is(x, _LONGITUDE):
            fault, remedy = "The CRS is not understood", "Give it a crs_wkt attribute."
            raise refuse(path, variable.name, fault, remedy) from error
    in_degrees = _is(x, _LONGITUDE) or (crs is None and _is(x, "deg(ree)?s?", "units"))
    if in_degrees and not (crs and crs.is_geographic):
        return LON_LAT, []
    return crs.to_wkt() if crs else None, remarks


def _packing(variable: Any, dtype: np.dtype) -> Packing:
    attributes = dict(variable.__dict__)
    for key in attributes.keys() & {"_FillValue", "missing_value"}:
        if dtype != variable.dtype:  # signed in the file, as the values are
            attributes[key] = np.asarray(attributes[key]).astype(dtype)
    scale, offset = (
        next(iter(numbers(attributes.get(key, ""))), default)
        for key, default in (("scale_factor", 1.0), ("add_offset", 0.0))
    )
    return Packing.declared(attributes, dtype, scale, offset)


def _labels(path: Path, variable: Any, stacked: dict[str, int]) -> tuple[list[Time], list[Any]]:
    """The time and the site of each layer."""
    visible, count = _visible(variable.group()), math.prod(stacked.values())
    times: list[Any] = [None] * count
    sites: list[Any] = [None] * count
    for name in [*str(getattr(variable, "coordinates", "")).split(), *stacked]:
        if (coordinate := visible.get(name)) is None:
            continue
        values = coordinate[...]
        if np.ma.asarray(values).dtype == "S1" and coordinate.dimensions[-1] not in stacked:
            values = netCDF4.chartostring(values)
        dimensions = coordinate.dimensions[: np.ndim(values)]
        if not set(dimensions) <= stacked.keys():
            continue
        positions = dict(zip(stacked, np.indices(tuple(stacked.values())), strict=True))
        picked = np.ma.ravel(np.ma.asarray(values)[tuple(positions[d] for d in dimensions)])
        by_layer = picked.tolist() * (1 if dimensions else count)
        if name.lower() in _SITES:
            sites = [str(value) for value in by_layer]
        elif name in stacked or "time" in name.lower():
            found = _times(path, coordinate, by_layer)
            # A single reference time must not displace the times that tell the layers apart.
            times = found if any(found) and len(set(found)) >= len(set(times)) else times
    return times, sites


def _times(path: Path, coordinate: Any, values: list[Any]) -> list[Time]:
    """With the zone of units such as ``hours since 2012-06-24 00:00 +08:00``, if they have one."""
    units, zone = str(getattr(coordinate, "units", "")).strip(), None
    if "since" not in units:
        return [time_in(str(value).removesuffix(".0")) for value in values]
    if found := _ZONE.fullmatch(units):
        units, sign, hours, minutes = found.groups("0")
        shift = dt.timedelta(hours=int(hours), minutes=int(minutes))
        zone = dt.timezone(-shift if sign == "-" else shift)
    if units.startswith("nanoseconds"):  # which xarray writes, and the library does not read
        units, values = units.removeprefix("nano"), [v and v / 1e9 for v in values]

    def time(value: Any) -> Time:
        if value is None or not abs(value) < 9e18:  # xarray's mark for no time
            return None
        stamp: Any = netCDF4.num2date(value, units, getattr(coordinate, "calendar", "standard"))
        rounded = stamp + dt.timedelta(seconds=0.5)
        return dt.datetime(*rounded.timetuple()[:6]).replace(tzinfo=zone)

    try:
        return list(map(time, values))
    except (ValueError, TypeError, OverflowError) as error:
        if len(values) == 1:
            return [None]
        fault = f"The times are not dates of the ordinary calendar ({error})"
        remedy = "Save them as days or hours since a date."
        raise refuse(path, coordinate.name, fault, remedy) from error
