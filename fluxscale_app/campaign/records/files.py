"""The campaign's observation files, read into one table in the campaign's time zone."""

import datetime as dt
import glob
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.records import ObservationSettings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core import limits
from fluxscale_app.core.errors import Problem, ProblemList, refuse
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats import summer_time
from fluxscale_app.formats.observations import Expected, FileAccount, ObservationTable, read_each
from fluxscale_app.formats.observations.options import ReadOptions
from fluxscale_app.formats.tables.header import key, spellings
from fluxscale_app.formats.tables.lines import named
from fluxscale_app.formats.timestamps import convert_zone, parse_zone

ORIGIN = ["file", "line", "length"]
"""Columns that tell where a row came from (``file`` indexes the paths), and its duration."""
_MAX_LISTED = 10


@dataclass(frozen=True, eq=False)
class FileRows:
    """Every row of every file: site, time, the ``ORIGIN`` columns and the variables."""

    rows: pd.DataFrame
    paths: tuple[Path, ...]
    readings: tuple[FileAccount, ...]
    notes: tuple[Note, ...]
    end_stamped: bool
    timezone: str | None
    headings: frozenset[str]


def read_files(
    settings: Settings, folder: Path, sites: Sites, memo: Memo | None = None
) -> FileRows:
    memo = memo or Memo()
    names, analysis = tuple(sites.table.index), settings.analysis
    expected = expected_by(settings, names)
    problems, tables, frames = ProblemList(), list[ObservationTable](), list[pd.DataFrame]()
    entries: list[ObservationSettings] = []  # the one that named each table
    for entry in settings.observations:
        with problems.gathering():
            for path, site in matching_files(entry, folder, names, sites.file).items():
                with problems.gathering():
                    options = entry.model_copy(update={"site": site})
                    for table in memo.read(tables_in, path, options, expected):
                        tables.append(table)
                        entries.append(entry)
                _check_size(tables)
    with problems.gathering():
        zone = _campaign_zone(settings.timezone, tables)
        for number, table in enumerate(tables):
            with problems.gathering():
                frames.append(_campaign_rows(table, sites, zone).assign(file=number))
    problems.raise_any()
    is_measured = any(table.measures(analysis.variable) for table in tables)
    if not is_measured and not settings.scintillometers:
        tables[0].require(analysis.variable)
    rows, repeats = _without_repeats(pd.concat(frames, ignore_index=True), tables)
    if analysis.variable not in rows:
        rows[analysis.variable] = float("nan")
    return FileRows(
        rows=rows,
        paths=tuple(table.path for table in tables),
        readings=tuple(
            replace(table.account, sites=tuple(frame["site"].unique()))
            for table, frame in zip(tables, frames, strict=True)
        ),
        notes=(
            *repeats,
            *_signal_notes(rows, settings),
            *_absence_notes(entries, rows, sites, analysis.variable),
            *_prefix_notes(entries, tables, frames),
            *_zone_notes(zone, settings.timezone, tables),
            *_repeated_hour_notes(zone, tables),
            *_file_notes(tables),
        ),
        end_stamped=any(table.stamp == "end" for table in tables),
        timezone=settings.timezone or (str(zone) if zone else None),
        headings=frozenset(
            key(text) for table in tables for name in table.file_columns for text in spellings(name)
        ),
    )


def expected_by(settings: Settings, sites: Collection[str]) -> Expected:
    """What a campaign looks for in its files."""
    variable, predictors = settings.analysis.variable, settings.analysis.predictors
    return Expected(tuple(sites), variable, predictors, settings.interval, settings.timezone)


def tables_in(path: Path, options: ReadOptions, expected: Expected) -> list[ObservationTable]:
    return list(read_each(path, options, expected))


def matching_files(
    entry: ObservationSettings, folder: Path, sites: Collection[str], sites_file: Path
) -> dict[Path, str | None]:
    """The files that an entry names, each with its site if that is known."""
    fields = patterns.fields(entry.file)
    if "time" in fields:
        raise refuse(entry.file, "", "An observation file cannot hold {time}", "Use * instead.")
    matches: dict[Path, str | None]
    if "site" in fields:
        # EC1* also matches the files of EC10: the longer name owns them.
        names = [entry.site] if entry.site else sorted(sites, key=len)
        matches = {path: name for name in names for path in _glob(folder, entry.file, name)}
    else:
        matches = {path: entry.site for path in _glob(folder, entry.file, "") if path != sites_file}
    if not matches:
        fault = "No file matches" if fields or "*" in entry.file else "File not found"
        remedy = "Check `observations.file`; it is relative to the campaign file."
        raise refuse(folder / entry.file, "", fault, remedy)
    return matches


def _glob(folder: Path, pattern: str, site: str) -> list[Path]:
    literal = patterns.fill(folder, pattern, site=site)
    try:
        if literal.exists():
            return [literal]
    except OSError:  # Windows rejects a * in a name.
        pass
    wild = str(patterns.fill(Path(), pattern, site=site)).replace("[", "[[]")
    found = glob.glob(wild, root_dir=folder, recursive=True)  # noqa: PTH207 (it may be absolute)
    paths = sorted(folder / name for name in found)
    # Excel keeps a file named ~$... beside each open workbook.
    return [path for path in paths if path.is_file() and not path.name.startswith("~$")]


def _without_repeats(
    rows: pd.DataFrame, tables: list[ObservationTable]
) -> tuple[pd.DataFrame, list[Note]]:
    """Keep one of the identical rows of files that overlap, and say so."""
    shared = rows[rows.duplicated(["site", "time"], keep=False)]
    again = shared[shared.drop(columns=["file", "line"]).duplicated()]
    if again.empty:
        return rows, []
    names = listed([tables[number].source.name for number in again["file"].unique()])
    note = Note(
        "rows_in_several_files",
        f"{names}: Rows that another file gives identically are used once: {len(again):,}.",
        is_routine=True,
    )
    return rows.drop(again.index).reset_index(drop=True), [note]


def _absence_notes(
    entries: list[ObservationSettings], rows: pd.DataFrame, sites: Sites, variable: str
) -> Iterator[Note]:
    """The sites that a pattern with ``{site}`` misses, unless other files make up for it."""
    has_flux, names = rows.filter([variable, "CN2"]).notna().any(axis=1), sites.table.index
    measured = names.isin(rows.loc[has_flux, "site"].unique())
    for pattern in dict.fromkeys(entry.file for entry in entries if not entry.site):
        if "site" not in patterns.fields(pattern):
            continue
        own = rows["file"].isin([at for at, entry in enumerate(entries) if entry.file == pattern])
        # A flux from elsewhere is no stand-in for a tower's weather, but a path borrows its own.
        supplied = measured & (has_flux[own].any() | (sites.table["kind"] == "las").to_numpy())
        if absent := list(names[~supplied & ~names.isin(rows.loc[own, "site"].unique())]):
            yield Note("site_without_file", f"{pattern} has no file for {listed(absent)}.")


def _signal_notes(rows: pd.DataFrame, settings: Settings) -> Iterator[Note]:
    """The sites whose files give Cn² and no flux, and which are not set to derive one."""
    if "CN2" not in rows:
        return
    counts = rows.groupby("site")[["CN2", settings.analysis.variable]].count()
    idle = counts.index[(counts.iloc[:, 0] > 0) & (counts.iloc[:, 1] == 0)]
    if names := list(idle.difference([each.site for each in settings.scintillometers])):
        yield (
            Note(
                "cn2_unused",
                f"The files give Cn² but no flux for {listed(names)}. To derive one, add each "
                "path as a `scintillometers.site`.",
            )
        )


def _prefix_notes(
    entries: list[ObservationSettings], tables: list[ObservationTable], frames: list[pd.DataFrame]
) -> Iterator[Note]:
    """``{site}*`` gives EC1 the files of an EC10 that the sites table does not list."""
    files: dict[str, list[str]] = {}
    for entry, table, rows in zip(entries, tables, frames, strict=True):
        for site in rows["site"].unique() if "{site}*" in entry.file else ():
            if site[-1].isdigit() and re.search(rf"{re.escape(site)}\d", table.path.as_posix()):
                files.setdefault(site, []).append(table.path.name)
    for site, names in files.items():
        yield (
            Note(
                "site_name_runs_on",
                f"Site {site} is read from {listed(names)}, where its number runs on. If that is "
                "another site, put the character that follows the name after {site} in the "
                "pattern.",
            )
        )


def _check_size(tables: list[ObservationTable]) -> None:
    if sum(len(table.frame) for table in tables) > limits.MAX_RECORDS:
        fault = f"The observations pass the limit of {limits.MAX_RECORDS:,} rows"
        raise refuse(tables[-1].path, "", fault, "Split the campaign into shorter ones.")


def _campaign_zone(name: str | None, tables: list[ObservationTable]) -> dt.tzinfo | None:
    if name:
        return parse_zone(name)
    zoned = [table for table in tables if table.zone]
    if zoned and len(zoned) < len(tables):
        fault = f"Its times are in {zoned[0].zone}, but other files do not state their zone"
        remedy = "Set the campaign's `timezone` to theirs, for example +08:00."
        raise refuse(zoned[0].path, "", fault, remedy)
    return zoned[0].zone if zoned else None


def _zone_notes(
    zone: dt.tzinfo | None, name: str | None, tables: list[ObservationTable]
) -> list[Note]:
    if zone and not name:
        return [
            Note(
                "zone_from_files",
                f"All times are in {zone}, as the files state; "
                "set the campaign's `timezone` for local time.",
            )
        ]
    mixed = len({table.zone is None for table in tables}) > 1
    if zone and mixed and any(zone.dst(dt.datetime(2020, month, 1)) for month in (1, 7)):
        return [
            Note(
                "summer_time_assumed",
                f"Files that state no zone are taken to follow summer time in {zone}. Loggers and "
                "AmeriFlux files usually keep standard time: if so, give `timezone` as an offset.",
            )
        ]
    return []


def _campaign_rows(table: ObservationTable, sites: Sites, zone: dt.tzinfo | None) -> pd.DataFrame:
    rows = table.frame.assign(line=table.lines, length=table.lengths)
    spelling = {name.casefold(): name for name in sites.table.index}
    known = {name: spelling.get(name.casefold()) for name in rows["site"].unique()}
    ProblemList(_unknown_sites(table, rows, known, sites)).raise_any()
    if any(name != site for name, site in known.items()):
        rows["site"] = rows["site"].map(known)
    ProblemList(_duplicates(rows, table)).raise_any()
    if zone and table.utc is not None:
        rows["time"] = summer_time.clock_times(table.utc, zone)
        return rows[~_second_pass(table, zone)]
    if zone and table.zone:
        times = convert_zone(rows["time"].set_axis(table.lines), table.zone, zone, table.path)
        rows["time"] = times.to_numpy()
    return rows


def _second_pass(table: ObservationTable, zone: dt.tzinfo | None) -> np.ndarray:
    """The rows in the hour after the clocks went back. The campaign's times cannot name it."""
    if table.utc is None or zone is None or not summer_time.has_summer_time(zone):
        return np.zeros(len(table.lines), bool)
    times = summer_time.clock_times(table.utc, zone)
    return table.utc > summer_time.readings(times, zone, are_ends=False)[0]


def _repeated_hour_notes(zone: dt.tzinfo | None, tables: list[ObservationTable]) -> Iterator[Note]:
    for table in tables:
        if len(lines := table.lines[_second_pass(table, zone)]):
            yield (
                Note(
                    "repeated_hour",
                    f"{table.source.name}: The rows on {named(lines)} are left out, because in "
                    f"{zone} their hour comes for the second time. To keep them, set the "
                    "campaign's `timezone` to a fixed offset, and state the zone of each file in "
                    "`observations.timezone`.",
                    subjects=[table.source.name],
                )
            )


def _unknown_sites(
    table: ObservationTable, rows: pd.DataFrame, known: dict[str, str | None], sites: Sites
) -> Iterator[Problem]:
    for name in [name for name, site in known.items() if site is None][:_MAX_LISTED]:
        place, remedy = "", f"{suggestion(name, sites.table.index)} "
        if "site" in table.columns:
            place = f"line {rows.loc[rows['site'] == name, 'line'].iloc[0]}"
            remedy += f"Correct the name, or add the site to {sites.file.name}."
        else:
            remedy += f"Set `observations.site`, or add the site to {sites.file.name}."
        yield Problem(table.source, place, f"Unknown site {name!r}", remedy)


def _duplicates(rows: pd.DataFrame, table: ObservationTable) -> Iterator[Problem]:
    keys = rows[["site", "time", "line"]].assign(
        at=rows["time"] if table.utc is None else table.utc
    )
    again = keys[keys.duplicated(["site", "at"])]
    for site, time, line, at in again.head(_MAX_LISTED).itertuples(index=False):
        first = keys.loc[(keys["site"] == site) & (keys["at"] == at), "line"].iloc[0]
        fault = f"Duplicate row: {site} at {time:%Y-%m-%d %H:%M} is also on line {first}"
        fault += ", with other values"
        fault += "" if table.stamp == "start" else " (that time is the record's start)"
        remedy = "Keep one row for each site and time."
        if time.month in (3, 4, 9, 10, 11) and time.weekday() == 6 and time.hour < 4:
            remedy += (
                " If the clock went back there at the end of summer time, set "
                "`observations.timezone` to the name of its zone, such as Europe/Berlin."
            )
        yield Problem(table.source, f"line {line}", fault, remedy)


def _file_notes(tables: list[ObservationTable]) -> list[Note]:
    """Each note once, with the files that it is about."""
    files: dict[Note, dict[str, None]] = {}
    for table in tables:
        for note in table.notes:
            files.setdefault(note, {})[table.path.name] = None
    return [note.about(*names, called=listed(list(names))) for note, names in files.items()]
