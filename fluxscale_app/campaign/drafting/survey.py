"""Facts about a campaign that can be had while it is still too incomplete to load."""

import fnmatch
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

import pyproj

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.drafting.entries import (
    Entry,
    Role,
    entries,
    files_of,
    observation_files,
    reading_at,
)
from fluxscale_app.campaign.drafting.site_table import read_site_rows
from fluxscale_app.campaign.records.files import expected_by, tables_in
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.records import ObservationSettings
from fluxscale_app.core.errors import InputError, Problem
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note
from fluxscale_app.formats import footprints, rasters
from fluxscale_app.formats.observations import ObservationTable, read_each
from fluxscale_app.formats.observations.registry import open_tables

_PLACES = {role.value.lower(): role for role in (Role.SITES, Role.OBSERVATIONS, Role.FOOTPRINTS)}
_PLACES |= {"crs": Role.SITES}


def known_sites(settings: Settings, folder: Path) -> list[str]:
    """The sites of the sites table or, while there is none, of the observations."""
    return read_site_rows(settings, folder).names or observed_sites(settings, folder)


def observed_sites(settings: Settings, folder: Path) -> list[str]:
    """The sites that the observation files hold, or seem to by their names."""
    found: set[str] = set()
    for entry, path, site in observation_paths(settings, folder):
        if site:
            found.add(site)
            continue
        with suppress(InputError):
            for table in tables_as_run(path, entry, settings, folder):
                found.update(table.account.sites)
    return sorted(found, key=names.natural_order)


def observation_paths(
    settings: Settings, folder: Path
) -> Iterator[tuple[ObservationSettings, Path, str | None]]:
    """Each observation file that can be found, with its entry, and its site if that is known."""
    sites = read_site_rows(settings, folder).names
    for entry in (entry for entry in settings.observations if entry.file):
        with suppress(InputError):
            for path, site in observation_files(entry, settings, folder, sites).items():
                yield entry, path, site


def tables_as_run(
    path: Path,
    entry: ObservationSettings,
    settings: Settings,
    folder: Path,
    memo: Memo | None = None,
) -> Iterator[ObservationTable]:
    """The tables in one of an entry's files; with no sites table, under a guessed site."""
    sites = read_site_rows(settings, folder).names
    files = observation_files(entry, settings, folder, sites)
    if not sites:
        members, _ = open_tables(path, entry)
        if len(set(map(names.without_times, members))) > 1:  # It is not one site's daily files.
            sites = list(names.guess_sites([path / member for member in members]).values())
        else:
            sites = [names.guess_sites(list(files))[path]]
    expected = expected_by(settings, sites)
    options = entry.model_copy(update={"site": files[path]})
    if memo:
        return iter(memo.read(tables_in, path, options, expected))
    return read_each(path, options, expected)


def footprint_counts(settings: Settings, folder: Path, sites: Collection[str]) -> dict[str, int]:
    """For each site, the files that bear its name, or else its grids in the first file."""
    if not (pattern := settings.footprints.files):
        return {}
    if "site" in patterns.fields(pattern):
        return {site: len(files_of(pattern, folder, site)) for site in sites}
    inside = Counter[str | None]()
    for path in files_of(pattern, folder)[:1]:
        with footprints.open_grids(path, settings.footprints.table_options) as stack:
            inside.update(label.site and label.site.casefold() for label in stack.labels)
    return {site: inside[site.casefold()] + inside[None] for site in sites}


def offered_crs(settings: Settings, folder: Path) -> dict[str, Path]:
    """The map projections of the rasters and footprints, each with a file that has it."""
    found: dict[str, Path] = {}
    for entry in entries(settings):
        with suppress(InputError, pyproj.exceptions.CRSError):
            for path in files_of(entry.pattern, folder)[:1]:
                crs = pyproj.CRS(_crs_of(path, entry, settings) or "EPSG:4326")
                if crs.is_projected and (code := crs.to_epsg()):
                    found.setdefault(f"EPSG:{code}", path)
    return found


def still_missing(settings: Settings) -> list[Problem]:
    """What has to be chosen before anything can be checked."""
    roles = {entry.role for entry in entries(settings)}
    remedies = {
        Role.OBSERVATIONS: "Add the files that hold the fluxes.",
        Role.SITES: "Choose a table of their positions, or type them in.",
    }
    return [
        Problem(None, role.value.lower(), f"There are no {role.value.lower()} yet", remedy)
        for role, remedy in remedies.items()
        if role not in roles
    ]


def entry_at_fault(problem: Problem, settings: Settings, folder: Path) -> Entry | None:
    """Which input a problem is about, going by its place or else by its file."""
    if role := _PLACES.get(re.split(r"[. ]", problem.place)[0]):
        return Entry(role, (), "")
    if not problem.file:
        return None
    file = (folder / problem.file).as_posix()
    for entry in sorted(entries(settings), key=lambda entry: "*" in entry.pattern):
        wild = re.sub(r"\{[^{}]*\}", "*", (folder / entry.pattern).as_posix())
        wild = wild.replace("[", "[[]")
        if fnmatch.fnmatch(file, wild) or fnmatch.fnmatch(file, f"{wild}/*"):  # or in an archive
            return entry
    return None


def entry_in_note(note: Note, settings: Settings, folder: Path) -> Entry | None:
    """Which input a note is about, going by the raster or the file that is its first subject."""
    if not note.subjects:
        return None
    first = note.subjects[0]
    for entry in entries(settings):
        if entry.role is Role.RASTER and entry.address[1] == first:
            return entry
    for entry in sorted(entries(settings), key=lambda entry: "*" in entry.pattern):
        if any(file.name == first for file in files_of(entry.pattern, folder)):
            return entry
    return None


def _crs_of(path: Path, entry: Entry, settings: Settings) -> str | None:
    if entry.role in (Role.RASTER, Role.LANDCOVER):
        return rasters.read_grid(path, rasters.Reading(band=reading_at(settings, entry).band)).crs
    if entry.role is Role.FOOTPRINTS:
        with footprints.open_grids(path, settings.footprints.table_options) as stack:
            return stack.read(0).crs
    return None
