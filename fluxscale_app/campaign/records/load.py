"""The campaign's observations: one row for each site and period, and what was left out."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.records import derived
from fluxscale_app.campaign.records.alignment import align
from fluxscale_app.campaign.records.averaging import average
from fluxscale_app.campaign.records.corrections import SHIFT, scale_fluxes, shift_clocks
from fluxscale_app.campaign.records.facts import selection_facts
from fluxscale_app.campaign.records.files import FileRows, read_files
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.records.lone_path import note_short_periods, own_records
from fluxscale_app.campaign.records.reasons import reason
from fluxscale_app.campaign.records.selection import screen, select_times, set_aside, since_midnight
from fluxscale_app.campaign.scintillometers.derivation import Derivation
from fluxscale_app.campaign.scintillometers.signal import screen_signals
from fluxscale_app.campaign.scintillometers.stage import add_fluxes, check_paths
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.records import Selection
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import Problem, ProblemList, refuse
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note, Topic, for_paper, notes_of
from fluxscale_app.core.wording import counted
from fluxscale_app.formats.observations import FileAccount
from fluxscale_app.formats.tables.header import key
from fluxscale_app.formats.timestamps import parse_zone

_KEY = ["site", "time"]


@dataclass(frozen=True, eq=False)
class Records:
    """Every row read is in ``members`` or in ``skipped``; short records count by period."""

    table: pd.DataFrame
    """Site, time (the period's start), variables, height, displacement and ``excluded``."""
    members: pd.DataFrame
    """The records that ``selection.average`` joins into periods, each with its ``member_time``."""
    unselected: pd.DataFrame
    """Every record by site and time, corrected, as it was before the selection."""
    paths: dict[str, Derivation]
    """By site, how a scintillometer's flux was derived from its Cn²."""
    skipped: pd.DataFrame
    interval: pd.Timedelta
    """The length of a period: the averaging window if there is one."""
    record_length: pd.Timedelta
    """The length of one member."""
    timezone: str | None
    """The campaign's zone, or else the one that the files state."""
    facts: tuple[Note, ...]
    files: tuple[Path, ...]
    readings: tuple[FileAccount, ...]
    """How each observation file was read: its format and the meaning of its flags."""
    rows_read: int
    end_stamped: bool
    """Whether some file stamps its records at their end, as footprints made from it may too."""
    headings: frozenset[str]
    """The ``key`` of every column in the files, read or not."""

    @property
    def notes(self) -> tuple[Note, ...]:
        return notes_of(self.facts)

    def passed_over(self, name: str) -> bool:
        """Whether a file has this column, which is read only if the settings ask for it."""
        return name not in self.table and key(name) in self.headings


class Corrected(NamedTuple):
    """The records before any selection, one for each site and period."""

    files: FileRows
    rows: pd.DataFrame
    interval: pd.Timedelta
    paths: dict[str, Derivation]


def corrected_records(
    settings: Settings, folder: Path, sites: Sites, ledger: Ledger, memo: Memo | None = None
) -> Corrected:
    """Read the observations, correct and align them, and derive the scintillometers' fluxes."""
    problems = ProblemList([*_check_settings(settings, sites), *check_paths(settings, sites)])
    with problems.gathering():
        files = read_files(settings, folder, sites, memo)
    problems.raise_any()

    sources = sites.table.index[sites.table["role"] == "source"]
    rows = shift_clocks(screen_signals(files, settings, ledger, sites), settings, ledger)
    rows, interval = align(replace(files, rows=rows), settings, sources, ledger)
    rows, paths = add_fluxes(rows, settings, folder, sites, ledger)
    return Corrected(files, scale_fluxes(rows, settings, ledger), interval, paths)


def load_records(
    settings: Settings, folder: Path, sites: Sites, memo: Memo | None = None
) -> Records:
    """Complete and select the `corrected_records`."""
    selection, variable, ledger = settings.selection, settings.analysis.variable, Ledger()
    files, unselected, interval, paths = corrected_records(settings, folder, sites, ledger, memo)
    rows, sources = unselected, sites.table.index[sites.table["role"] == "source"]
    if len(silent := sources.difference(files.rows["site"].unique(), sort=False)):
        ledger.note(Note("site_unobserved", f"There are no observations of {', '.join(silent)}."))
    rows = select_times(rows, selection, ledger)
    rows = derived.add_heights(rows, sites, settings.sites.heights, ledger)
    rows = derived.add_obukhov_length(rows, ledger)
    if sites.lone_path:
        note_short_periods(interval, ledger)
        rows = own_records(rows, sites.lone_path, selection, ledger)
    ledger.facts += selection_facts(
        rows, sources[:0] if sites.lone_path else sources, files.readings, settings
    )
    rows = screen(rows, rows["site"].isin(sources), variable, selection, ledger)
    if selection.energy_closure and len(rows):
        rows = derived.close_energy_balance(rows, sites, ledger)

    table, members = rows, rows.assign(member_time=rows["time"])
    excluded, window = excluded_records(settings), interval
    if selection.average:
        members, window = _in_windows(members, interval, selection)
        members = _without_excluded_members(members, excluded, sources, variable, ledger)
        table, members = _average_windows(members, interval / window, settings, sources, ledger)
    _note_exclusions(excluded, [rows, table], ledger)
    table, members = (_finish(part, sites, settings, excluded) for part in (table, members))
    return Records(
        table=table.drop(columns=SHIFT, errors="ignore"),
        members=members,
        unselected=unselected.drop(columns=["reason", SHIFT], errors="ignore"),
        paths=paths,
        skipped=ledger.skipped(),
        interval=window,
        record_length=interval,
        timezone=files.timezone,
        facts=(*files.notes, *ledger.facts),
        files=tuple(dict.fromkeys([*files.paths, *(f for p in paths.values() for f in p.files)])),
        readings=files.readings,
        rows_read=len(files.rows),
        end_stamped=files.end_stamped,
        headings=files.headings,
    )


def _check_settings(settings: Settings, sites: Sites) -> Iterator[Problem]:
    selection, known = settings.selection, sites.table.index
    named = {
        "selection.exclude_sites": selection.exclude_sites,
        "selection.exclude_records": [record.site for record in selection.exclude_records],
        "selection.exclude_spans": [span.site for span in selection.exclude_spans],
        "selection.exclude_sectors": [each.site for each in selection.exclude_sectors if each.site],
        "selection.unsigned_sites": selection.unsigned_sites,
        "corrections": [correction.site for correction in settings.corrections],
        "sites.heights": [change.site for change in settings.sites.heights],
    }
    for place, names in named.items():
        for name in (name for name in names if name not in known):
            fault = f"Unknown site {name!r}: it is not in {sites.file.name}"
            yield Problem(None, place, fault, suggestion(name, known))
    if selection.start and selection.end and selection.end < selection.start:
        yield Problem(None, "selection.end", "It comes before `selection.start`", "Swap them.")


def _in_windows(
    members: pd.DataFrame, interval: pd.Timedelta, selection: Selection
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """The records with the start of their window as ``time``, and the window's length."""
    window = pd.Timedelta(minutes=selection.average).round("s")
    if window % interval or not interval <= window <= pd.Timedelta(days=1):
        fault = f"The records last {interval.total_seconds() / 60:g} min"
        remedy = "Give a whole multiple of that, up to 1440."
        raise refuse(None, "selection.average", fault, remedy)
    # Windows start afresh each day: at the start of the chosen hours, or else at midnight.
    opening = since_midnight(selection.time_of_day[0] if selection.time_of_day else dt.time())
    origin = (members["time"] - opening).dt.normalize() + opening
    return members.assign(time=origin + (members["time"] - origin) // window * window), window


def _without_excluded_members(
    members: pd.DataFrame, excluded: pd.MultiIndex, sources: pd.Index, variable: str, ledger: Ledger
) -> pd.DataFrame:
    """An exclusion inside a window leaves its mean. One at its start stands for the window."""
    own_times = members.assign(time=members["member_time"])
    named = pd.MultiIndex.from_frame(own_times[_KEY]).isin(excluded)
    inside = named & (members["member_time"] != members["time"])
    faults = [(reason("excluded_from_window"), inside)]
    kept = set_aside(own_times, faults, members["site"].isin(sources), variable, ledger)
    return kept.assign(time=members["time"].loc[kept.index])


def _average_windows(
    members: pd.DataFrame, share: float, settings: Settings, sources: pd.Index, ledger: Ledger
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The means over each window, and the records that make them, each a ``share`` of it."""
    selection, variable = settings.selection, settings.analysis.variable
    variables = list(members.columns.drop([*_KEY, "member_time"]))
    shares = pd.Series(share, members.index)
    table = average(members, variables, shares, selection.min_coverage)
    groups = members.groupby(_KEY, sort=False)
    table[["height", "displacement"]] = groups[["height", "displacement"]].mean().to_numpy()

    poor = (groups[variable].transform("count") > 0) & table[variable].isna().to_numpy()[
        groups.ngroup()
    ]
    faults = [(reason("window_not_covered"), poor)]
    own_times = members.assign(time=members["member_time"])
    kept = set_aside(own_times, faults, members["site"].isin(sources), variable, ledger)
    table = table[table[variable].notna() | ~table["site"].isin(sources)]
    return table, kept.assign(time=members["time"].loc[kept.index])


def excluded_records(settings: Settings) -> pd.MultiIndex:
    keys = []
    for record in settings.selection.exclude_records:
        time = record.time
        if time.tzinfo and settings.timezone:
            time = time.astimezone(parse_zone(settings.timezone))
        keys.append((record.site, time.replace(tzinfo=None)))
    return pd.MultiIndex.from_tuples(keys, names=_KEY)


def _note_exclusions(excluded: pd.MultiIndex, tables: list[pd.DataFrame], ledger: Ledger) -> None:
    if excluded.empty:
        return
    present = pd.MultiIndex.from_frame(pd.concat(table[_KEY] for table in tables))
    if count := int(excluded.unique().isin(present).sum()):
        method = f"The analysis excluded {counted(count, 'single record')}."
        ledger.facts.append(for_paper(Topic.SELECTION, method))
    for site, time in excluded[~excluded.isin(present)]:
        ledger.note(
            Note(
                "exclusion_unused",
                f"`selection.exclude_records` names {site} at {time:%Y-%m-%d %H:%M}, "
                "which has no record.",
            )
        )


def _finish(
    rows: pd.DataFrame, sites: Sites, settings: Settings, excluded: pd.MultiIndex
) -> pd.DataFrame:
    """Mark the exclusions, and order the rows by time and then as the sites table does."""
    marked = rows["site"].isin(settings.selection.exclude_sites)
    if len(excluded):
        marked |= pd.MultiIndex.from_frame(rows[_KEY]).isin(excluded)
    rows = rows.assign(excluded=marked).astype({"site": str, "time": "datetime64[ns]"})
    own_time = rows.get("member_time", rows["time"])
    order = np.lexsort([own_time, sites.table.index.get_indexer(rows["site"]), rows["time"]])
    return rows.iloc[order].reset_index(drop=True)
