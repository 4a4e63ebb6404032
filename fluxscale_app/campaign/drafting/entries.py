"""The files that settings name, as a list to add to, change and take from."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from fluxscale_app.campaign import document, patterns
from fluxscale_app.campaign.drafting.site_table import read_site_rows
from fluxscale_app.campaign.records.files import matching_files
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.maps import file_of, reading_of
from fluxscale_app.campaign.settings.records import ObservationSettings
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.formats.rasters import Reading
from fluxscale_app.formats.rasters.delivered.members import files_under
from fluxscale_app.formats.rasters.delivered.table import QUANTITIES

Address = tuple[str | int, ...]
"""The way to a value in the settings, such as ``("observations", 0, "stamp")``."""

USUAL_MODEL = "ffp"
_NO_FILE = {"file": ""}
BLANK = Settings.model_validate(
    {
        "sites": _NO_FILE,
        "observations": [_NO_FILE],
        "selection": {"max_quality": 1},
        "footprints": {"model": USUAL_MODEL},
        # Otherwise a third tower with a short record would cost all the other periods.
        "analysis": {"min_towers": 1},
    }
)
"""Where a new campaign starts. An empty ``file`` is one that is still to be chosen."""


class Role(Enum):
    SITES = "Sites"
    OBSERVATIONS = "Observations"
    FOOTPRINTS = "Footprints"
    SCENES = "Satellite scenes"
    RASTER = "Predictor raster"
    LANDCOVER = "Land cover"
    SATELLITE = "Satellite flux"
    TARGETS = "Target areas"
    UNUSED = "Not used"


class Entry(NamedTuple):
    """A file or a pattern in the settings. ``address`` leads to its table."""

    role: Role
    address: Address
    pattern: str


def entries(settings: Settings) -> list[Entry]:
    s = settings
    found = [
        Entry(Role.SITES, ("sites",), s.sites.file),
        *(
            Entry(Role.OBSERVATIONS, ("observations", at), each.file)
            for at, each in enumerate(s.observations)
        ),
        Entry(Role.FOOTPRINTS, ("footprints",), s.footprints.files or ""),
        *(Entry(Role.SCENES, ("scenes", at), each.path) for at, each in enumerate(s.scenes)),
        *(Entry(Role.RASTER, ("rasters", name), file_of(each)) for name, each in s.rasters.items()),
        Entry(Role.LANDCOVER, ("landcover",), s.landcover.file if s.landcover else ""),
        Entry(Role.SATELLITE, ("satellite",), s.satellite.file if s.satellite else ""),
        *(Entry(Role.TARGETS, ("targets", at), each.file) for at, each in enumerate(s.targets)),
    ]
    return [entry for entry in found if entry.pattern]


def value_at(settings: Settings, address: Address) -> Any:
    """The value as plain data, defaults included."""
    data: Any = settings.model_dump()
    for name, raster in settings.rasters.items():
        data["rasters"][name] = {"file": file_of(raster), **reading_of(raster).model_dump()}
    for step in address:
        data = data[step]
    return data


def with_value(settings: Settings, address: Address, value: Any) -> Settings:
    """``settings`` with one value replaced. ``None`` removes it, or restores its default."""
    data = document.as_data(settings)
    if "rasters" in data:
        data["rasters"] = {name: document.as_table(each) for name, each in data["rasters"].items()}
    *way, last = address
    table: Any = data
    for step in way:
        table = table[step] if isinstance(step, int) else table.setdefault(step, {})
    if value is not None:
        table[last] = value
    elif isinstance(last, int) or last in table:
        del table[last]
    return document.validate(data, Path(document.FILE_NAME))


def reading_at(settings: Settings, entry: Entry) -> Reading:
    """How the raster of an entry is read."""
    table = value_at(settings, entry.address)
    return Reading(**{key: table[key] for key in Reading.model_fields if key in table})


def without(settings: Settings, entry: Entry) -> Settings:
    """``settings`` less an entry, and less the predictors that came from it."""
    if entry.role is Role.SITES:
        return with_value(settings, ("sites", "file"), "")
    if entry.role is Role.OBSERVATIONS and len(settings.observations) == 1:
        return with_value(settings, entry.address, _NO_FILE)
    if entry.role is Role.FOOTPRINTS:
        model = settings.footprints.model or USUAL_MODEL
        modelled = with_value(settings, ("footprints", "model"), model)
        return with_value(modelled, ("footprints", "files"), None)
    if entry.role is Role.SCENES and len(settings.scenes) == 1:
        gone = set(QUANTITIES).difference(settings.rasters)
        kept = [name for name in settings.analysis.predictors if name not in gone]
        settings = with_value(settings, ("analysis", "predictors"), kept)
    if entry.role in (Role.RASTER, Role.LANDCOVER):
        kept = [p for p in settings.analysis.predictors if p.split(":")[0] != entry.address[-1]]
        settings = with_value(settings, ("analysis", "predictors"), kept)
    return with_value(settings, entry.address, None)


def with_raster_renamed(settings: Settings, old: str, new: str) -> Settings:
    if new in settings.rasters and new != old:
        raise refuse(None, "rasters", f"{new!r} is taken", "Another raster has this name.")
    rasters = {new if name == old else name: file for name, file in settings.rasters.items()}
    predictors = [new if name == old else name for name in settings.analysis.predictors]
    renamed = with_value(settings, ("rasters",), rasters)
    return with_value(renamed, ("analysis", "predictors"), predictors)


def difference(before: Settings, after: Settings) -> dict[str, Any]:
    """The changes that ``document.changed`` needs to get from one to the other."""
    return _difference(document.as_data(before), document.as_data(after))


def files_of(pattern: str, folder: Path, site: str | None = None) -> list[Path]:
    """The files that a pattern can stand for: at any time, and of one site or of any."""
    if not patterns.fields(pattern) and "*" not in pattern:
        return list(filter(Path.is_file, [patterns.fill(folder, pattern)]))

    def digits(field: re.Match[str]) -> str:
        widths = {"%Y": 4, "%j": 3}
        return re.sub(r"%.", lambda code: "?" * widths.get(code[0], 2), field[1] or "*")

    wild = re.sub(r"\{time:?([^{}]*)\}", digits, pattern.replace("[", "[[]"))
    wild = wild.replace("{site}", "*") if site is None else wild
    wild = str(patterns.fill(Path(), wild, site=glob.escape(site or "")))
    names = glob.glob(wild, root_dir=folder, recursive=True)  # noqa: PTH207 (it may be absolute)
    return sorted(filter(Path.is_file, (folder / name for name in names)))


def files_in_use(settings: Settings, folder: Path) -> list[Path]:
    return [file for files in inventory(settings, folder).values() for file in files]


def inventory(settings: Settings, folder: Path) -> dict[Entry, list[Path]]:
    """Each entry with its files."""
    listed: dict[Entry, list[Path]] = {}
    sites = read_site_rows(settings, folder).names
    for entry in entries(settings):
        files: Iterable[Path] = ()
        with suppress(InputError):
            if entry.role is Role.OBSERVATIONS:
                options = settings.observations[int(entry.address[1])]
                files = observation_files(options, settings, folder, sites)
            elif entry.role is Role.SCENES:
                files = files_under(patterns.fill(folder, entry.pattern))
            else:
                files = files_of(entry.pattern, folder)
        listed[entry] = [Path(os.path.normpath(file)) for file in files]
    return listed


def observation_files(
    entry: ObservationSettings, settings: Settings, folder: Path, sites: Collection[str]
) -> dict[Path, str | None]:
    """The files that a run would read for ``entry``, with the sites that it gives them."""
    return matching_files(entry, folder, sites, folder / settings.sites.file)


def _difference(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = dict.fromkeys(key for key in before if key not in after)
    for key, new in after.items():
        if (old := before.get(key)) != new:
            are_tables = isinstance(old, dict) and isinstance(new, dict)
            changes[key] = _difference(before[key], new) if are_tables else new
    return changes
