"""From an observation file of any format to one kind of table."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.facts import Routine
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.observations.account import FileAccount
from fluxscale_app.formats.observations.clock import Clock, read_clock
from fluxscale_app.formats.observations.columns import gap_filled
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.observations.intervals import (
    DAY,
    HALF_HOUR,
    daily_sites,
    detect_lengths,
    regular_step,
    usual_length,
)
from fluxscale_app.formats.observations.layouts import read_rows
from fluxscale_app.formats.observations.options import (
    SHARE_BEFORE_STAMP,
    Expected,
    ReadOptions,
    Stamp,
)
from fluxscale_app.formats.observations.registry import FORMATS, open_tables
from fluxscale_app.formats.observations.values import ValueReader
from fluxscale_app.formats.observations.variables import FLUXES
from fluxscale_app.formats.tables import Table

_HOUR = pd.Timedelta(hours=1)
_DETECT, _ANYTHING = ReadOptions(), Expected()


@dataclass(frozen=True, eq=False)
class ObservationTable:
    """A file as it was understood.

    ``frame`` has ``site``, ``time`` (the start, in ``zone``) and variables in standard units.
    ``lines`` and ``lengths`` give each row's line in the file and its duration.
    """

    path: Path
    frame: pd.DataFrame
    lines: np.ndarray
    lengths: np.ndarray
    format: str
    stamp: Stamp
    stamp_is_certain: bool
    stamp_is_stated: bool
    """Whether the settings or the file say what the stamps mark, and not just its format."""
    zone: dt.tzinfo | None
    interval: pd.Timedelta
    columns: dict[str, str]
    file_columns: tuple[str, ...]
    gap_filled: frozenset[str]
    quality_scales: dict[str, str]
    source: Path
    """``path``, continued by the table's name if that is an archive."""
    notes: tuple[str, ...]

    @property
    def timezone(self) -> str | None:
        """The zone's name; None if neither the file nor the options give one."""
        return None if self.zone is None else str(self.zone)

    @property
    def account(self) -> FileAccount:
        sites, label = tuple(self.frame["site"].unique()), FORMATS[self.format].label
        return FileAccount(self.source, label, sites, self.quality_scales, self.gap_filled)

    def measures(self, variable: str) -> bool:
        return variable in self.frame and bool(self.frame[variable].notna().any())

    def require(self, variable: str) -> None:
        """Refuse a file with no measurement of ``variable``, and say why it has none."""
        if self.measures(variable):
            return
        if variable in self.gap_filled:
            fault = f"There is no measured {variable}: every value is gap-filled, or may be"
            raise refuse(self.path, "", fault, "Use a file or a period with measurements.")
        if variable in self.frame:
            fault = f"There is no measured {variable}: every value is missing"
            causes = [note for note in self.notes if note.startswith(f"Values of {variable} ")]
            remedy = "Check the column, its unit and its missing codes."
            raise refuse(self.path, "", fault, " ".join([*causes, remedy]))
        remedy = (
            f"If one of its columns holds it, assign it to {variable} in `observations.columns`. "
            f"It has {listed(self.file_columns, most=12)}."
        )
        if self.format == "plain" and "site" not in self.columns:
            remedy += ' If each column is a site, set `observations.layout` to "wide".'
        raise refuse(self.path, "header", f"There is no {variable} column", remedy)


def read_observations(
    path: Path, options: ReadOptions = _DETECT, expected: Expected = _ANYTHING
) -> ObservationTable:
    """Read a file in any of the ``FORMATS``. It need not hold a flux: weather alone will do."""
    members, tables = open_tables(path, options)
    if len(members) > 1:
        fault = f"The archive holds several tables of records: {listed(members)}"
        remedy = "Set `observations.member` to one of them. A campaign reads them all."
        raise refuse(path, "", fault, remedy)
    return _read(path, *next(tables), options, expected)


def read_each(path: Path, options: ReadOptions, expected: Expected) -> Iterator[ObservationTable]:
    """As `read_observations`, but an archive may hold several tables."""
    for table, format in open_tables(path, options)[1]:
        yield _read(path, table, format, options, expected)


def _read(
    path: Path, table: Table, format: Format, options: ReadOptions, expected: Expected
) -> ObservationTable:
    clock = read_clock(table, format, options)
    reader = ValueReader(table, format, options)
    frame, columns = read_rows(reader, clock.columns, expected)
    reader.check_unit_settings()
    lines = frame.index.to_numpy()
    frame = frame.reset_index(drop=True).astype({"site": str}).copy()  # The copy is one block.
    stamps = pd.Series(clock.stamps.loc[lines].to_numpy())
    again = _identical_rows(frame, stamps)
    repeats = [_repeat_note(lines[again])] if again.any() else []
    frame, stamps = frame[~again].reset_index(drop=True), stamps[~again].reset_index(drop=True)
    lines = lines[~again]
    if clock.dates_only and not options.interval and clock.durations is None:
        _check_dates(frame["site"], stamps, table.path, clock)
    lengths, notes = _lengths(frame["site"], stamps, lines, clock, options, expected)
    notes += repeats + ([format.caveat] if format.caveat and "H" in frame else [])
    notes += _stamp_doubts(clock, stamps, lengths)
    frame.insert(1, "time", stamps - lengths * SHARE_BEFORE_STAMP[clock.stamp])
    unflagged = {flux for flux in FLUXES if flux not in frame and gap_filled(table, flux)}
    notes += [
        f"{flux} is gap-filled with no flag, so it is not used." for flux in sorted(unflagged)
    ]
    return ObservationTable(
        path=path,
        frame=frame,
        lines=lines,
        lengths=lengths,
        format=format.name,
        stamp=clock.stamp,
        stamp_is_certain=clock.stamp_is_certain,
        stamp_is_stated=clock.stamp_is_stated,
        zone=clock.zone,
        interval=pd.Timedelta(np.sort(lengths)[len(lengths) // 2]),
        columns={"time": ", ".join(clock.columns)} | columns,
        file_columns=table.columns,
        gap_filled=frozenset(reader.filled | unflagged),
        quality_scales=reader.scales,
        source=table.path,
        notes=tuple(dict.fromkeys([*table.notes, *notes, *reader.notes])),
    )


def _identical_rows(frame: pd.DataFrame, stamps: pd.Series) -> np.ndarray:
    """The rows that repeat an earlier one in site, time and every value that is read."""
    again = pd.DataFrame({"site": frame["site"], "time": stamps}).duplicated().to_numpy()
    return frame.assign(time=stamps).duplicated().to_numpy() if again.any() else again


def _repeat_note(lines: np.ndarray) -> str:
    count = f"{len(lines):,} in all, the first on line {lines[0]}"
    return Routine(f"Rows that repeat an earlier row exactly are left out: {count}.")


def _check_dates(sites: pd.Series, dates: pd.Series, path: Path, clock: Clock) -> None:
    """Refuse rows with no time of day that are not days either."""
    place = f"column {', '.join(clock.columns)}"
    if pd.DataFrame({"site": sites, "date": dates}).duplicated().mean() >= 0.5:
        remedy = "In `observations.columns`, assign time to the time of day, or site to the site."
        raise refuse(path, place, "Several rows share each date, and have no time of day", remedy)
    if dates.nunique() > 2 and (dates.dt.day == 1).all():
        fault = "The rows are a month or more apart, and may be monthly means"
        remedy = "Use shorter records, or set `observations.interval` to 1440 for days."
        raise refuse(path, place, fault, remedy)


def _lengths(
    sites: pd.Series,
    stamps: pd.Series,
    lines: np.ndarray,
    clock: Clock,
    options: ReadOptions,
    expected: Expected,
) -> tuple[np.ndarray, list[str]]:
    """Each row's duration: as set, as the file states it, or as its stamps suggest."""
    if options.interval:
        return np.full(len(lines), np.timedelta64(round(options.interval * 60), "s"), "m8[ns]"), []
    if clock.durations is not None:
        return clock.durations.loc[lines].to_numpy("m8[ns]"), []
    detected, notes = detect_lengths(sites, stamps)
    share = SHARE_BEFORE_STAMP[clock.stamp]
    daily = list(sites.unique()) if clock.dates_only else daily_sites(sites, stamps, share)
    if daily:
        notes.append(
            "Rows with no time of day are taken to last a whole day; "
            "else set `observations.interval`."
        )
    elif step := None if detected else regular_step(stamps):
        notes.append(
            f"The rows are {step / _HOUR:g} hours apart. "
            "If they last so long, set `observations.interval`."
        )
    default = pd.Timedelta(minutes=expected.interval) if expected.interval else HALF_HOUR
    if long := [length.total_seconds() for length in detected.values() if length >= default / 3]:
        default = usual_length(np.array(long))
    detected |= dict.fromkeys(daily, DAY)
    codes, names = pd.factorize(sites)
    lengths = pd.to_timedelta([detected.get(name, default) for name in names]).to_numpy("m8[ns]")
    if not (detected or expected.interval or clock.stamp == "start"):
        notes.append("Records are taken to last 30 minutes; else set `observations.interval`.")
    return lengths[codes], notes


def _stamp_doubts(clock: Clock, stamps: pd.Series, lengths: np.ndarray) -> list[str]:
    notes = []
    if not clock.stamp_is_certain:
        notes.append(
            f"Stamps are taken to mark the {clock.stamp} of each record; "
            "else set `observations.stamp`."
        )
    length = pd.Timedelta(lengths.min())
    halfway = length >= HALF_HOUR and (stamps - stamps.dt.floor(length) == length / 2).all()
    if halfway and len(stamps) > 2 and clock.stamp != "middle" and not clock.stamp_is_stated:
        notes.append(
            "The stamps look like the middles of records. "
            'If so, set `observations.stamp` to "middle".'
        )
    return notes
