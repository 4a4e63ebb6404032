"""DataFrames as CSV, GeoDataFrames as FlatGeobuf, and xarray's objects as NetCDF.

Neither geopandas nor xarray is imported until one of their objects is given.
"""

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import safe_name
from fluxscale_app.formats.netcdf_access import keep_open, writing
from fluxscale_app.formats.objects.held import Held

_CLASSES = (
    ("geopandas", "GeoDataFrame"),
    ("pandas", "DataFrame"),
    ("xarray", "DataArray"),
    ("xarray", "Dataset"),
)
_GRIDS = ("DataArray", "Dataset")
_SUFFIXES = {"GeoDataFrame": ".fgb", "DataFrame": ".csv", "DataArray": ".nc", "Dataset": ".nc"}


def is_object(value: object) -> bool:
    """Whether ``value`` is a table or a grid that `hold` takes."""
    return bool(_kind(value))


def require(value: object, key: str, *, grid: bool) -> None:
    """Refuse a table where a grid is needed, and a grid where a table is."""
    if grid != ((kind := _kind(value)) in _GRIDS):
        wanted = "a DataArray with the coordinates x and y" if grid else "a DataFrame"
        raise refuse(None, key, f"A {kind} cannot stand here", f"Give {wanted}.")


def by_variable(value: Any) -> Any:
    """A Dataset as a dictionary of its grids, which keep its CRS. Anything else stays."""
    if _kind(value) != "Dataset":
        return value
    value = value.set_coords([name for name, each in value.items() if not each.ndim])
    crs = {name: text for name, text in value.attrs.items() if str(name).startswith("crs")}
    return {name: grid.assign_attrs(crs | grid.attrs) for name, grid in value.items()}


def hold(value: Any, key: str, *, by_time: bool = False, as_table: bool = False) -> Held:
    """Write an object to files of its own.

    Parameters
    ----------
    value
        A DataFrame, GeoDataFrame, DataArray or Dataset.
    key
        The argument or setting that it was given for, such as ``rasters.LST``.
    by_time
        Give each time of a grid its own file, as a campaign's rasters have.
    as_table
        Only its columns are wanted, and not any geometry.
    """
    kind = _kind(value)
    if as_table and kind == "GeoDataFrame":
        value, kind = pd.DataFrame(value.select_dtypes(exclude="geometry")), "DataFrame"
    title = f"the {kind} for {key}"
    if kind in _GRIDS:
        times = _time_axis(value, title)
        if by_time and times:
            return _hold_by_time(value, times, key, title)
    held = Held(title, _stem(key, kind) + _SUFFIXES[kind])
    _write(value, kind, held.path, title)
    return held


def hold_by_site(values: Mapping[Any, Any], key: str) -> Held:
    """As `hold`, for a dictionary with one object for each site."""
    kinds = {_kind(value) for value in values.values()}
    if len(kinds) != 1 or not (kind := kinds.pop()):
        remedy = "Give each site a DataArray, or each a DataFrame."
        raise refuse(None, key, "The sites' values are not all tables, or all grids", remedy)
    held = Held(f"the {kind}s for {key}", f"{_stem(key, kind)}_{{site}}{_SUFFIXES[kind]}")
    for site, value in values.items():
        name = held.path.name.replace("{site}", safe_name(str(site)))
        _write(value, kind, held.path.with_name(name), f"{held.title} ({site})")
    return held


def _kind(value: object) -> str:
    for module, name in _CLASSES:
        if isinstance(value, getattr(sys.modules.get(module), name, ())):
            return name
    return ""


def _stem(key: str, kind: str) -> str:
    """Notes name an input by its file, so the name says what the object was."""
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', key).strip('_')}_{kind}"


def _write(value: Any, kind: str, path: Path, title: str) -> None:
    with _refusing(title):
        if kind == "DataFrame":
            # pandas writes each number with the digits that give it back exactly.
            _flat(value, title).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")
        elif kind == "GeoDataFrame":
            _write_shapes(_flat(value, title), path)
        else:
            _time_axis(value, title)
            _write_grid(value, path, title)


@contextmanager
def _refusing(title: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Free some space in the system's temporary folder."
        raise refuse(title, "", f"It could not be stored ({error})", remedy) from error
    except (TypeError, ValueError, AttributeError, RuntimeError) as error:
        remedy = "Keep only numbers, times and text in it."
        raise refuse(title, "", f"It could not be stored ({error})", remedy) from error


def _flat(table: pd.DataFrame, title: str) -> pd.DataFrame:
    """With its index as columns, unless that only numbers the rows."""
    if table.empty:
        raise refuse(title, "", "It is empty", "Check the steps that selected its rows.")
    if table.columns.nlevels > 1:
        remedy = "Give it one row for each site and time, as stack() does."
        raise refuse(title, "", "Its columns have several levels", remedy)
    taken, labels = {str(column).lower() for column in table.columns}, {}
    for level, name in enumerate(table.index.names):
        values = table.index.get_level_values(level)
        name = _usual_name(values) if name is None else str(name)
        if name and name.lower() not in taken:
            labels[name] = values
            taken.add(name.lower())
    return table.reset_index(drop=True).rename(columns=str).assign(**labels)


def _usual_name(labels: pd.Index) -> str:
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return "time"
    return "site" if labels.inferred_type == "string" else ""


def _write_shapes(table: Any, path: Path) -> None:
    spare = [name for name in table.select_dtypes("geometry") if name != table.geometry.name]
    # An index would put the features in another order.
    table.drop(columns=spare).to_file(
        path, driver="FlatGeobuf", index=False, promote_to_multi=False, SPATIAL_INDEX="NO"
    )


def _time_axis(grid: Any, title: str) -> str:
    """The dimension whose labels are times, if there is one."""
    for name, labels in grid.indexes.items():
        if getattr(labels, "tz", None):
            remedy = "Convert them to the campaign's clock, and then take the zone off."
            raise refuse(title, str(name), "Its times have a time zone", remedy)
    found = (name for name in grid.dims if isinstance(grid.indexes.get(name), pd.DatetimeIndex))
    return next(found, "")


def _hold_by_time(grid: Any, axis: str, key: str, title: str) -> Held:
    """One map on a date serves that whole day. Of several, each serves its own period."""
    times = grid.indexes[axis]
    if times.empty or times.hasnans or not times.floor("min").is_unique:
        raise refuse(title, axis, "Some times are missing or repeated", "Give each map its own.")
    stamp = "%Y%m%d" if times.normalize().is_unique else "%Y%m%d%H%M"
    stem = _stem(key, _kind(grid))
    held = Held(title, f"{stem}_{{time:{stamp}}}.nc")
    for number, time in enumerate(times):
        path = held.path.with_name(f"{stem}_{time:{stamp}}.nc")
        _write(grid.isel({axis: [number]}), _kind(grid), path, title)
    return held


def _write_grid(grid: Any, path: Path, title: str) -> None:
    from xarray.backends import NetCDF4DataStore

    if _kind(grid) == "DataArray":
        name = re.sub(r"[^\w.-]", "_", str(grid.name or ""))
        is_usable = name[:1].isalpha() and name not in (*grid.coords, *grid.dims)
        grid = grid.to_dataset(name=name if is_usable else "values")
    dataset = grid.compute().copy()
    dataset.attrs = _storable(dataset.attrs)
    for variable in dataset.variables.values():
        _refuse_stale_packing(variable, title)
        # The encoding of the file that it came from would pack and round the values again.
        mapping = {"grid_mapping": variable.encoding.get("grid_mapping")}
        variable.attrs, variable.encoding = _storable(mapping | variable.attrs), {}
    with keep_open(path, "w") as file, writing():
        dataset.dump_to_store(NetCDF4DataStore(file))


def _refuse_stale_packing(variable: Any, title: str) -> None:
    """Arithmetic keeps the attributes, so values that were unpacked by hand would be so again."""
    neutral = {"scale_factor": 1, "add_offset": 0}
    stated = [
        key for key, value in neutral.items() if np.any(variable.attrs.get(key, value) != value)
    ]
    if stated and variable.dtype.kind == "f" and (np.abs(np.modf(variable.values)[0]) > 0).any():
        names = " and ".join(stated)
        fault = f"Its attributes state {names}, but its values are not packed as whole numbers"
        remedy = f"Give the physical values, and delete {names} from its attrs."
        raise refuse(title, "", fault, remedy)


def _storable(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """NetCDF holds numbers and text. Anything else, such as a CRS, is kept as its text."""
    stored = {}
    for name, value in attributes.items():
        values = value if isinstance(value, list | tuple | np.ndarray) else [value]
        is_numeric = all(isinstance(each, int | float | np.number) for each in values)
        if value is not None:
            stored[str(name)] = value if is_numeric and not isinstance(value, bool) else str(value)
    return stored
