"""Puts files into a campaign's settings, as few patterns as name exactly those files."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from fluxscale_app.campaign import document
from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.drafting.entries import (
    Entry,
    Role,
    entries,
    files_in_use,
    observation_files,
    with_value,
    without,
)
from fluxscale_app.campaign.drafting.recognition import (
    Found,
    files_in,
    raster_name,
    recognise_all,
)
from fluxscale_app.campaign.drafting.scenes import sort_out_scenes
from fluxscale_app.campaign.drafting.signals import find_signals
from fluxscale_app.campaign.drafting.site_table import read_site_rows
from fluxscale_app.campaign.drafting.survey import footprint_counts, known_sites, offered_crs
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.maps import file_of
from fluxscale_app.campaign.settings.records import ObservationSettings
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress, silent

_ONE_ONLY = {
    Role.SITES: "A campaign has one sites table: merge this one in with “Edit the sites”",
    Role.FOOTPRINTS: "Its name does not follow the pattern of the other footprints",
    Role.LANDCOVER: "A campaign has one land cover map",
    Role.SATELLITE: "A campaign has one satellite product",
}


@dataclass
class Draft:
    """Settings in the making, the files that found no place in them, and what was assumed."""

    settings: Settings
    folder: Path
    unused: list[Found] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    has_cn2: bool = False
    """Whether one of the new observation files holds a scintillometer's Cn²."""

    def set(self, value: object, *address: str | int) -> None:
        self.settings = with_value(self.settings, address, value)

    def leave_out(self, files: Iterable[Found], reason: str) -> None:
        self.unused += [replace(file, role=Role.UNUSED, reason=reason) for file in files]

    def name(self, file: Found) -> str:
        return names.relative(file.path, self.folder)


def home_of(paths: Sequence[Path]) -> Path:
    """The folder that suits a campaign of these files: the nearest that holds them all."""
    folders = [path.absolute() if path.is_dir() else path.absolute().parent for path in paths]
    with suppress(ValueError):  # They are on several drives.
        if (shared := Path(os.path.commonpath(folders))).parent != shared:
            return shared
    return folders[0]


def add_files(
    settings: Settings,
    folder: Path,
    chosen: Mapping[Path, Role | None],
    progress: Progress = silent,
) -> Draft:
    """Add files and folders, each in the role given, or else in the one that it seems to have.

    A file with a given role replaces the sites, footprints, land cover or satellite product.
    """
    draft = Draft(settings, folder)
    roles = {file: role for path, role in chosen.items() for file in files_in([path])}
    used = set(files_in_use(settings, folder))
    paths = [path for path, role in roles.items() if role or path not in used]
    paths = _add_scenes(draft, {path: roles[path] for path in paths})
    found = recognise_all(paths, read_site_rows(settings, folder).names, progress)
    found = [replace(file, role=roles[file.path] or file.role) for file in found]
    taken = {entry.role for entry in entries(settings)} & _ONE_ONLY.keys()
    for role, add in _ADDERS.items():
        progress(role.value, 1)
        files = [file for file in found if file.role is role]
        if role in taken:
            draft.leave_out((file for file in files if not roles[file.path]), _ONE_ONLY[role])
            files = [file for file in files if roles[file.path]]
        if files:
            add(draft, files)
        if role is Role.SITES and files:  # A table with a column per site shows only now.
            again = [file.path for file in found if file.role is Role.UNUSED]
            found = [file for file in found if file.role is not Role.UNUSED]
            found += recognise_all(again, read_site_rows(draft.settings, folder).names)
    draft.unused += [file for file in found if file.role is Role.UNUSED]
    assume_crs(draft)
    if any(file.has_cn2 and file.role is Role.OBSERVATIONS for file in found):
        _add_scintillometers(draft)
    return draft


def pattern_for(entry: Entry, files: Sequence[Path], settings: Settings, folder: Path) -> str:
    """What ``entry`` has to say to name these files in place of its own."""
    others = without(settings, entry)
    drafted = add_files(others, folder, dict.fromkeys(files, entry.role))
    before = {(each.role, each.pattern) for each in entries(others)}
    new = [each for each in entries(drafted.settings) if (each.role, each.pattern) not in before]
    if len(new) != 1 or drafted.unused:
        fault = "These files are in use already, or their names share no pattern"
        raise refuse(None, "", fault, "Choose fewer, or put them in the list with Add.")
    return new[0].pattern


def use_sites(draft: Draft, path: Path) -> None:
    """Take another sites file, without the options that told how to read the last."""
    heights = document.as_data(draft.settings.sites).get("heights", [])
    draft.set({"file": names.relative(path, draft.folder), "heights": heights}, "sites")


def assume_crs(draft: Draft) -> None:
    """Sites in metres need a coordinate system, which is most likely that of the maps."""
    if draft.settings.crs or read_site_rows(draft.settings, draft.folder).degrees:
        return
    offered = offered_crs(draft.settings, draft.folder)
    if len(offered) == 1:
        ((crs, file),) = offered.items()
        draft.set(crs, "crs")
        draft.notes.append(
            Note("sites_crs_assumed", f"The sites are taken to be in {crs}, as {file.name} is.")
        )


def _grouped(files: Iterable[Found], key: Callable[[Found], Hashable]) -> list[list[Found]]:
    groups = defaultdict(list)
    for file in files:
        groups[key(file)].append(file)
    return list(groups.values())


def _add_scintillometers(draft: Draft) -> None:
    draft.has_cn2, signals = True, find_signals(draft.settings, draft.folder)
    for site in signals.proposed(draft.settings):
        draft.settings = signals.added(draft.settings, site)
        draft.notes.append(
            Note(
                "flux_from_cn2",
                f"{site} has Cn² and no H, so its heat flux will be derived from Cn².",
            )
        )


def _add_scenes(draft: Draft, roles: Mapping[Path, Role | None]) -> list[Path]:
    """Add the satellite scenes among some files, and return the other files."""
    found = sort_out_scenes(roles, draft.folder)
    listed = [each.path for each in draft.settings.scenes]
    new = [names.relative(path, draft.folder) for path in found.paths]
    draft.set([{"path": path} for path in dict.fromkeys([*listed, *new])], "scenes")
    draft.unused += found.refused
    return found.others


def _add_sites(draft: Draft, files: list[Found]) -> None:
    use_sites(draft, files[0].path)
    draft.leave_out(files[1:], _ONE_ONLY[Role.SITES])


def _add_observations(draft: Draft, files: list[Found]) -> None:
    sites = read_site_rows(draft.settings, draft.folder).names
    listed = [entry for entry in draft.settings.observations if entry.file]
    for group in _grouped(files, lambda file: (file.layout, file.path.suffix)):
        listed += [new for new in _observation_entries(draft, group, sites) if new not in listed]
    draft.set([document.as_data(entry) for entry in listed], "observations")


def _observation_entries(
    draft: Draft, files: list[Found], sites: Collection[str]
) -> list[ObservationSettings]:
    """One pattern if it finds these files and no others; else an entry for each file."""
    paths = [file.path for file in files]
    own = {
        file.path: None if file.states_site else names.site_of(file.path, sites) for file in files
    }
    guessed = {path: own[path] or site for path, site in names.guess_sites(paths).items()}
    stated = {file.path: _site_to_state(file, guessed[file.path]) for file in files}
    for field_name, expected in (("{site}", own), ("*", stated)):
        marked = [names.with_site_field(draft.name(f), guessed[f.path], field_name) for f in files]
        pattern = names.shared_glob(marked)
        # "*.csv" would also take in the tables that are later saved beside the campaign.
        if len(files) > 1 and pattern and not re.fullmatch(r"\*(\.\w+)*", pattern):
            entry = ObservationSettings(file=pattern)
            with suppress(InputError):
                matched = observation_files(entry, draft.settings, draft.folder, sites)
                if {Path(os.path.normpath(p)): site for p, site in matched.items()} == expected:
                    return [entry]
    return [ObservationSettings(file=draft.name(file), site=stated[file.path]) for file in files]


def _site_to_state(file: Found, site: str) -> str | None:
    """The reader finds a site in a file's name by itself, unless it is a bare number."""
    found = file.states_site or (site in file.path.stem and not site.isdigit())
    return None if found else site


def _add_footprints(draft: Draft, files: list[Found]) -> None:
    sites = known_sites(draft.settings, draft.folder)
    guessed = names.guess_sites([file.path for file in files])
    several_sites = len(set(guessed.values())) > 1

    def pattern_of(file: Found) -> str:
        site = names.site_in(draft.name(file), sites)
        site = site or (guessed[file.path] if several_sites else None)
        pattern = names.with_time_field(draft.name(file))
        return names.with_site_field(pattern, site) if site else pattern

    patterns = {file: pattern_of(file) for file in files}
    ((usual, _),) = Counter(patterns.values()).most_common(1)
    draft.set(usual, "footprints", "files")
    draft.leave_out((f for f in files if patterns[f] != usual), _ONE_ONLY[Role.FOOTPRINTS])
    with suppress(InputError):
        if all(footprint_counts(draft.settings, draft.folder, sites).values()):
            draft.set(None, "footprints", "model")


def _series(draft: Draft, files: list[Found]) -> dict[str, list[Found]]:
    """Rasters by their pattern. One that stands alone holds for all periods."""
    series = {}
    for group in _grouped(files, lambda file: names.with_time_field(draft.name(file))):
        pattern = draft.name(group[0])
        if len(group) > 1:
            # A daily overpass always has the same clock time, and serves its whole day.
            by_date = {names.with_time_field(draft.name(file), date_only=True) for file in group}
            pattern = by_date.pop() if len(by_date) == 1 else names.with_time_field(pattern)
        series[pattern] = group
    return series


def _add_rasters(draft: Draft, files: list[Found]) -> None:
    # The first raster sets the lattice, so the finest leads.
    for pattern, group in _series(draft, sorted(files, key=lambda file: file.pixel)).items():
        if pattern in map(file_of, draft.settings.rasters.values()):
            continue
        name, number = raster_name(group[0].path), 1
        while name in draft.settings.rasters:
            number += 1
            name = f"{raster_name(group[0].path)}_{number}"
        draft.set(pattern, "rasters", name)


def _add_landcover(draft: Draft, files: list[Found]) -> None:
    draft.set({"file": draft.name(files[0])}, "landcover")
    draft.leave_out(files[1:], _ONE_ONLY[Role.LANDCOVER])


def _add_satellite(draft: Draft, files: list[Found]) -> None:
    (pattern, _), *others = _series(draft, files).items()
    draft.set({"file": pattern}, "satellite")
    draft.leave_out((file for _, group in others for file in group), _ONE_ONLY[Role.SATELLITE])


def _add_targets(draft: Draft, files: list[Found]) -> None:
    listed = [document.as_data(entry) for entry in draft.settings.targets]
    new = [name for name in map(draft.name, files) if name not in (e["file"] for e in listed)]
    draft.set([*listed, *({"file": name} for name in new)], "targets")


# In this order, since the sites' names are looked for in the names of the other files.
_ADDERS: dict[Role, Callable[[Draft, list[Found]], None]] = {
    Role.SITES: _add_sites,
    Role.OBSERVATIONS: _add_observations,
    Role.FOOTPRINTS: _add_footprints,
    Role.RASTER: _add_rasters,
    Role.LANDCOVER: _add_landcover,
    Role.SATELLITE: _add_satellite,
    Role.TARGETS: _add_targets,
}
