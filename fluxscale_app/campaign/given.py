"""Settings as a program gives them: with paths, tables and grids where a file has text."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import rasterio.crs

from fluxscale_app.campaign import document
from fluxscale_app.campaign.named_paths import named_paths
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import refuse
from fluxscale_app.formats import objects
from fluxscale_app.formats.objects import NO_FILE, Held
from fluxscale_app.formats.rasters.reading import Reading

Key = tuple[str | int, ...]

_LISTS = ("observations", "targets", "scenes", "map_layers")
_FILE_KEYS = {"footprints": "files", "scenes": "path"}
_WITH_A_FILE = ("sites", "footprints", "landcover", "satellite", *_LISTS)
_PATH_KEYS = ("file", "files", "path", "terrain")
_BARE = np.ndarray | pd.Index | pd.Series
_DECODING = dict.fromkeys(["sheet", "decimal", "encoding"])
_UNPACKING = dict.fromkeys(Reading.model_fields)
_ADDED_COLUMNS = {"height", "displacement", "excluded"}  # mark a table as `Campaign.observations`


@contextmanager
def as_file_would_say(given: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Settings as plain data. The files of their objects last at least for the block.

    A path or an object may stand for a whole table, and one entry for a list of them.
    """
    held = list[Held]()
    with objects.in_terms_of_objects():
        yield {key: _plain(_spelt_out(key, value), (key,), held) for key, value in given.items()}


@contextmanager
def campaign_of(
    sites: Any, observations: Any, others: Mapping[str, Any]
) -> Iterator[tuple[Path, Settings]]:
    """The path and settings of a campaign with no file. Paths start from the working folder."""
    path = Path.cwd() / NO_FILE
    with as_file_would_say({"sites": sites, "observations": observations, **others}) as data:
        yield path, document.validate(document.merged({}, data), path)


def objects_in(settings: Settings) -> tuple[Held, ...]:
    """The objects that ``settings`` name by their temporary files."""
    return tuple(dict.fromkeys(filter(None, map(objects.held_at, named_paths(settings)))))


def refuse_second_correction(settings: Settings, changes: Mapping[str, Any]) -> None:
    """A campaign's own records are corrected, so they cannot simply be read in again."""
    if not settings.corrections or "corrections" in changes:
        return
    for entry in _spelt_out("observations", changes.get("observations")) or ():
        table = entry.get("file") if isinstance(entry, Mapping) else None
        if isinstance(table, pd.DataFrame) and _ADDED_COLUMNS.issubset(table.columns):
            fault = "These records come from a campaign, whose corrections they already hold"
            remedy = "Add corrections=None, or they would be corrected twice."
            raise refuse(None, "observations", fault, remedy)


def _names_a_file(key: Key) -> bool:
    if key[0] == "rasters" and len(key) == 2:
        return True
    has_own_keys = {"columns", "units", "names", "site_models"}.intersection(key[1:-1])
    return key[-1] in (*_PATH_KEYS, "mask") and key[0] != "figures" and not has_own_keys


def _spelt_out(key: str, value: Any) -> Any:
    def table(entry: Any) -> Any:
        is_file = isinstance(entry, str | PurePath | _BARE) or objects.is_object(entry)
        # The scale and the mask of an earlier grid do not hold for one that takes its place.
        reset = _UNPACKING if key in ("satellite", "landcover") else {}
        return {_FILE_KEYS.get(key, "file"): entry} | reset if is_file else entry

    if key == "rasters":
        return objects.by_variable(value)
    if value is None or key not in _WITH_A_FILE:
        return value
    if key in _LISTS:
        return list(map(table, value if isinstance(value, list | tuple) else [value]))
    return table(value)


def _plain(value: Any, key: Key, held: list[Held]) -> Any:
    is_by_site = key == ("footprints", "files") and isinstance(value, Mapping)
    if objects.is_object(value) or is_by_site:
        held.append(_hold(value, key))
        return held[-1].path.as_posix()
    if isinstance(value, Mapping):
        table = {name: _plain(item, (*key, name), held) for name, item in value.items()}
        is_frame = any(isinstance(item, pd.DataFrame) for item in value.values())
        # How an earlier file was decoded does not hold for the one that was just written.
        is_decoded = key[0] in ("sites", "observations", "footprints")
        return table | _DECODING if is_frame and is_decoded and len(key) < 3 else table
    if isinstance(value, _BARE) and _names_a_file(key):
        remedy = "Give a DataFrame, or a DataArray with the coordinates x and y."
        raise refuse(None, _named(key), f"This {type(value).__name__} is not enough", remedy)
    if isinstance(value, list | tuple | pd.Index | pd.Series):
        return [_plain(item, (*key, n), held) for n, item in enumerate(value)]
    if isinstance(value, np.ndarray | np.datetime64) and value.dtype.kind == "M":
        return value.astype("datetime64[us]").tolist()  # nanoseconds would become integers
    if isinstance(value, np.ndarray | np.number | np.bool_):
        return value.tolist()
    if isinstance(value, pyproj.CRS | rasterio.crs.CRS):
        return value.to_string()
    return value.as_posix() if isinstance(value, PurePath) else value


def _hold(value: Any, key: Key) -> Held:
    if not _names_a_file(key):
        fault = f"A {type(value).__name__} cannot stand here"
        remedy = 'Give it where a file is named, as in rasters={"LST": grid}.'
        raise refuse(None, _named(key), fault, remedy)
    if not objects.is_object(value):
        return objects.hold_by_site(value, _named(key))
    if key[0] in ("sites", "rasters", "satellite", "scintillometers") or "mask" in key:
        objects.require(value, _named(key), grid=key[0] != "sites")
    by_time, as_table = key[0] in ("rasters", "satellite"), key[0] in ("observations", "footprints")
    return objects.hold(value, _named(key), by_time=by_time, as_table=as_table)


def _named(key: Key) -> str:
    """Such as ``rasters.LST``, or ``observations[1]`` for the second of a list."""
    parts = key[:-1] if key[-1] in ("file", "files", "path") and len(key) > 1 else key
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts if p != 0)[1:]
