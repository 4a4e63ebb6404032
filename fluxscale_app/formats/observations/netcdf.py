"""Series in NetCDF, as a table: a column for each variable that runs along the time."""

import datetime as dt
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.file_kinds import damaged
from fluxscale_app.formats.netcdf_access import SIGNATURES, is_numeric, open_netcdf
from fluxscale_app.formats.observations import cf_flags
from fluxscale_app.formats.observations.options import Stamp
from fluxscale_app.formats.observations.plain import PLAIN
from fluxscale_app.formats.summer_time import standard_offset
from fluxscale_app.formats.tables import Table, TableOptions
from fluxscale_app.formats.tables.archives import Contents
from fluxscale_app.formats.timestamps import YEARS, parse_zone

_MARK, ARM_MARK = ("NetCDF",), ("NetCDF", "ARM")
_SINCE = re.compile(
    r"\s*(\w+ since \d+-\d+-\d+(?:[ T]+\d+(?::\d+){0,2}(?:\.\d*)?)?)\s*(.*?)\s*", re.IGNORECASE
)
_DOWNWARD = re.compile(r"surface_downward_(sensible|latent)_heat_flux")
_SITE_ATTRIBUTES = ("site_id", "site_code", "site_name", "site")
_ZONE_ATTRIBUTES = ("time_zone", "timezone", "utc_offset")
_PARTS_OF_TIME = ("timestamp_start", "timestamp_end", "hour")
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_EXPORT = "Choose a tower's file, or export the series as CSV."


def stated_site(table: Table) -> str | None:
    """The site in a NetCDF file's attributes."""
    return next((row[1] for row in table.preamble if row[0] == "site" and row[1:]), None)


def holds_series(path: Path) -> bool:
    """Whether a NetCDF file has a time and no maps."""
    with open_netcdf(path) as dataset, suppress(InputError):
        group, time = _find_time(dataset, path)
        numbers = [v for v in group.variables.values() if is_numeric(v)]
        return all(len(set(_long_dimensions(v)) - set(time.dimensions)) < 2 for v in numbers)
    return False


def _load(contents: Contents, options: TableOptions) -> list[Table]:
    with _on_disk(contents) as path, open_netcdf(path) as dataset:
        try:
            return [_table(dataset, contents.path)]
        except (OSError, RuntimeError) as error:
            raise damaged(path, "NetCDF file") from error


@contextmanager
def _on_disk(contents: Contents) -> Iterator[Path]:
    """The file itself, or a passing copy of one that was packed."""
    if contents.path.is_file() and contents.path.stat().st_size == len(contents.data):
        yield contents.path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "unpacked.nc"
        copy.write_bytes(contents.data)
        try:
            yield copy
        except InputError as error:
            raise InputError(*(replace(p, file=contents.path) for p in error.problems)) from error


def _table(dataset: Any, path: Path) -> Table:
    group, time = _find_time(dataset, path)
    (along,) = _long_dimensions(time) or time.dimensions[:1]
    stations = _stations(group, along)
    axes = (along,) if stations is None else (stations[0], along)
    count = 1 if stations is None else len(stations[1])
    steps = time.size
    if not steps:
        raise refuse(path, "", "The file has no records", _EXPORT)

    cells: dict[str, np.ndarray] = {}
    units, aliases, notes = {}, dict[str, str](), list[Note]()
    for name, variable in group.variables.items():
        is_series = set(_long_dimensions(variable)) - {along} <= set(axes)
        if is_series and along in variable.dimensions and is_numeric(variable):
            cells[name] = np.broadcast_to(_values(variable, axes), (count, steps)).ravel()
            units[name] = _attribute(variable, "units")
            standard = _attribute(variable, "standard_name")
            if _DOWNWARD.match(standard):
                cells[name], standard = -cells[name], standard.replace("downward", "upward")
                notes.append(
                    Note(
                        "sign_reversed",
                        f"{name} is positive downward in the file, so its sign is reversed.",
                        is_routine=True,
                    )
                )
            aliases.setdefault(standard, name)
    notes += _notes_on_layers(group, time, axes, cells)
    if cells.keys() <= {time.name}:
        fault = "This NetCDF file holds maps or profiles, not a tower's series"
        raise refuse(path, "", fault, _EXPORT)

    is_arm = {"base_time", "time_offset"} <= group.variables.keys()
    declared = {name: _attributes(group.variables[name]) for name in cells}
    verdicts = cf_flags.verdicts(cells, declared, _attributes(dataset), is_arm)
    attributes = {name.lower(): _attribute(dataset, name) for name in dataset.ncattrs()}
    if since := _SINCE.fullmatch(_attribute(time, "units")):
        del cells[time.name]
        # REddyProc reads the time in parts, and its count of days is wrong.
        in_parts = {"year", "month", "day", "hour"} <= cells.keys()
        stamps = {} if in_parts else _stamps(group, time, since[1], path)
        cells = {name: np.tile(texts, count) for name, texts in stamps.items()} | cells
    zone = _zone(since[2] if since else "", attributes, path)
    if not zone and (named := next(filter(None, map(attributes.get, _ZONE_ATTRIBUTES)), "")):
        notes.append(
            Note(
                "zone_ambiguous",
                f"The file's time zone, {named!r}, is ambiguous or not known, so it is not used. "
                "Set `observations.timezone`.",
            )
        )
    if stations is not None:
        cells["site"] = np.repeat(stations[1], steps)
    units = dict.fromkeys(cells, "") | units
    # The clock looks for a zone in the unit of a time column.
    units |= {name: zone for name in cells if name.lower() in ("time", *_PARTS_OF_TIME)}
    site = next((attributes[name] for name in _SITE_ATTRIBUTES if attributes.get(name)), None)
    if is_arm and site and (facility := attributes.get("facility_id")):
        site = f"{site}-{facility.partition(':')[0]}"  # ARM's site is a region with many towers.
    marks = (_MARK, ARM_MARK) if is_arm else (_MARK,)
    return Table(
        path=path,
        cells=pd.DataFrame(cells, np.arange(count * steps) + 1),
        units=units,
        preamble=(*marks, ("site", site)) if site else marks,
        decimal=".",
        notes=tuple(notes),
        aliases={alias: name for alias, name in aliases.items() if alias and name in cells},
        verdicts=verdicts,
    )


def _notes_on_layers(
    group: Any, time: Any, axes: tuple[str, ...], read: Collection[str]
) -> list[Note]:
    """Say which series were passed over for having several heights, depths or other layers."""
    by_dimension: dict[str, list[str]] = {}
    for name, variable in group.variables.items():
        is_series = axes[-1] in variable.dimensions and is_numeric(variable)
        if is_series and name not in (*read, _attribute(time, "bounds")):
            others = [each for each in _long_dimensions(variable) if each not in axes]
            by_dimension.setdefault(listed(others), []).append(name)
    return [
        Note(
            "layered_variable_unread",
            f"Not read: {listed(names)}, with several values of {dimension} for each time. "
            "To use one of those series, export it as a column of a table.",
        )
        for dimension, names in by_dimension.items()
    ]


def _attribute(owner: Any, name: str) -> str:
    return str(owner.getncattr(name)).strip() if name in owner.ncattrs() else ""


def _attributes(owner: Any) -> dict[str, Any]:
    return {name: owner.getncattr(name) for name in owner.ncattrs()}


def _long_dimensions(variable: Any) -> list[str]:
    """A tower's series often has a latitude and a longitude of length 1."""
    sizes = zip(variable.dimensions, variable.shape, strict=True)
    return [name for name, size in sizes if size != 1]


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def _find_time(dataset: Any, path: Path) -> tuple[Any, Any]:
    """The first group that has a time, and the variable that gives the time or a part of it."""
    for group in _groups(dataset):
        series = [v for v in group.variables.values() if v.ndim and len(_long_dimensions(v)) < 2]
        counted = [v for v in series if _SINCE.fullmatch(_attribute(v, "units"))]
        counted.sort(key=lambda variable: variable.name.lower() != "time")
        if found := counted or [v for v in series if v.name.lower() in _PARTS_OF_TIME]:
            return group, found[0]
    fault = "This NetCDF or HDF5 file has no series with a time, such as days since 2012-01-01"
    raise refuse(path, "", fault, _EXPORT)


def _stations(group: Any, along: str) -> tuple[str, np.ndarray] | None:
    """The dimension that runs over several sites, and their names."""
    import netCDF4

    for name, variable in group.variables.items():
        is_named = re.fullmatch(r"(?i)(site|station|tower)s?(_?(name|id))?", name)
        if is_named or _attribute(variable, "cf_role") == "timeseries_id":
            names = np.asarray(variable[:])
            names = netCDF4.chartostring(names) if names.dtype == "S1" else names
            if names.ndim == 1 and variable.dimensions[0] != along:
                return variable.dimensions[0], np.char.strip(names.astype(str)).astype(object)
    return None


def _values(variable: Any, axes: tuple[str, ...]) -> np.ndarray:
    """A series as (site, time), unpacked, with NaN where it is declared to have no value."""
    values = variable[:]
    if np.ma.is_masked(values):
        values = values.astype(np.result_type(values.dtype, np.float32)).filled(np.nan)
    order = [variable.dimensions.index(name) for name in axes if name in variable.dimensions]
    ordered = np.moveaxis(np.asarray(values), order, range(len(order)))
    steps = ordered.shape[len(order) - 1]
    return ordered.astype(ordered.dtype.newbyteorder("=")).reshape(-1, steps)


def _stamps(group: Any, time: Any, units: str, path: Path) -> dict[str, np.ndarray]:
    """The columns of times: the start and the end if the file gives them."""
    bounds = group.variables.get(_attribute(time, "bounds"))
    if bounds is not None and bounds.shape == (time.size, 2):
        counts = {"TIMESTAMP_START": bounds[:, 0], "TIMESTAMP_END": bounds[:, 1]}
    else:
        counts = {"time": time[:].ravel()}
    return {name: _texts(values, time, units, path) for name, values in counts.items()}


def _texts(counts: np.ndarray, time: Any, units: str, path: Path) -> np.ndarray:
    import netCDF4

    precision = float(np.spacing(np.abs(counts).max())) if counts.dtype.kind == "f" else 0.0
    counts = np.ma.filled(counts.astype(float), np.nan)
    calendar = _attribute(time, "calendar").lower() or "standard"
    try:
        if not np.isfinite(counts).all():
            raise ValueError("some records have none")
        whole = np.floor(counts.min())
        if calendar not in _CALENDARS:
            raise ValueError("only the ordinary calendar is read")
        dates = netCDF4.num2date([whole, whole + 1], units, calendar)
        first, second = np.asarray(dates)
        unit = (second - first).total_seconds()
        if first.year not in YEARS or (counts.max() - whole) * unit > len(YEARS) * 365 * 86400:
            raise ValueError(f"they are not between {YEARS[0]} and {YEARS[-1]}")
        if precision * unit > 60:
            raise ValueError("they are stored with too few digits")
    except (ValueError, OverflowError) as error:
        fault = f"The times, in {units} on the {calendar} calendar, cannot be read: {error}"
        raise refuse(path, f"variable {time.name}", fault, "Export the series as CSV.") from error
    seconds = pd.to_timedelta((counts - whole) * unit, unit="s")
    stamps = (pd.Timestamp(first.isoformat()) + seconds).round(
        "min" if precision * unit > 0.5 else "s"
    )
    return stamps.to_numpy("datetime64[s]").astype(str).astype(object)


def _zone(in_units: str, attributes: dict[str, str], path: Path) -> str:
    """The zone as an offset. CF's default is UTC, but towers' files mostly hold local time."""
    for text in filter(None, (in_units, *map(attributes.get, _ZONE_ATTRIBUTES))):
        with suppress(InputError):
            zone = parse_zone(f"+{text}" if text[0].isdigit() else text, path)
            return str(dt.timezone(standard_offset(zone)))  # Towers keep standard time.
    return ""


def _evident_stamp(stamps: pd.Series) -> Stamp:
    """A series usually begins with a whole day, so its first stamp shows the convention."""
    times = stamps.drop_duplicates().sort_values()
    step, elapsed = times.diff().median(), times.iloc[0] - times.iloc[0].normalize()
    return "start" if not elapsed else "middle" if elapsed == step / 2 else "end"


NETCDF = replace(
    PLAIN,
    name="netcdf",
    recognises=lambda table: _MARK in table.preamble,
    columns={
        **PLAIN.columns,
        "H": (*PLAIN.columns["H"], "surface_upward_sensible_heat_flux"),
        "LE": (*PLAIN.columns["LE"], "Qle", "surface_upward_latent_heat_flux"),
        "WD": (*PLAIN.columns["WD"], "wind_from_direction"),
        "PA": (*PLAIN.columns["PA"], "Psurf", "surface_air_pressure"),
        "NETRAD": (*PLAIN.columns["NETRAD"], "Rnet", "surface_net_downward_radiative_flux"),
        "V_VAR": ("variance_v",),
        "G": ("Qg", "downward_heat_flux_in_soil"),
    },
    keeps_others=False,
    stamp=_evident_stamp,
    stamp_is_certain=lambda table: False,
    site=stated_site,
    first_token=SIGNATURES,
    load=_load,
)
