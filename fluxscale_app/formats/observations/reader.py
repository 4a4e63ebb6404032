"""From an observation file of any format to one kind of table."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.observations.clock import Clock, read_clock
from fluxscale_app.formats.observations.columns import gap_filled
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.observations.intervals import HALF_HOUR, detect_lengths, usual_length
from fluxscale_app.formats.observations.layouts import read_rows
from fluxscale_app.formats.observations.options import (
    SHARE_BEFORE_STAMP,
    Expected,
    ReadOptions,
    Stamp,
)
from fluxscale_app.formats.observations.registry import open_table
from fluxscale_app.formats.observations.values import ValueReader
from fluxscale_app.formats.observations.variables import FLUXES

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
    zone: dt.tzinfo | None
    interval: pd.Timedelta
    columns: dict[str, str]
    file_columns: tuple[str, ...]
    gap_filled: frozenset[str]
    notes: tuple[str, ...]

    @property
    def timezone(self) -> str | None:
        """The zone's name; None if neither the file nor the options give one."""
        return None if self.zone is None else str(self.zone)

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
        listing = ", ".join(self.file_columns[:12]) + ", ..." * (len(self.file_columns) > 12)
        remedy = f"If one of its columns holds it, set columns.{variable}. It has {listing}."
        if self.format == "plain" and "site" not in self.columns:
            remedy += ' If each column is a site, set layout = "wide".'
        raise refuse(self.path, "header", f"There is no {variable} column", remedy)


def read_observations(
    path: Path, options: ReadOptions = _DETECT, expected: Expected = _ANYTHING
) -> ObservationTable:
    """Read a file in any of the ``FORMATS``. It need not hold a flux: weather alone will do."""
    table, format = open_table(path, options)
    clock = read_clock(table, format, options)
    reader = ValueReader(table, format, options)
    frame, columns = read_rows(reader, clock.columns, expected)
    reader.check_unit_settings()
    lines = frame.index.to_numpy()
    frame = frame.reset_index(drop=True).astype({"site": str})
    stamps = pd.Series(clock.stamps.loc[lines].to_numpy())
    lengths, notes = _lengths(frame["site"], stamps, lines, clock, options, expected)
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
        zone=clock.zone,
        interval=pd.Timedelta(np.sort(lengths)[len(lengths) // 2]),
        columns={"time": ", ".join(clock.columns)} | columns,
        file_columns=table.columns,
        gap_filled=frozenset(reader.filled | unflagged),
        notes=tuple(dict.fromkeys([*table.notes, *_caveats(format, clock), *notes, *reader.notes])),
    )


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
    default = pd.Timedelta(minutes=expected.interval) if expected.interval else HALF_HOUR
    if long := [length.total_seconds() for length in detected.values() if length >= default / 3]:
        default = usual_length(np.array(long))
    codes, names = pd.factorize(sites)
    lengths = pd.to_timedelta([detected.get(name, default) for name in names]).to_numpy("m8[ns]")
    if detected or expected.interval or clock.stamp == "start":
        return lengths[codes], notes
    return lengths[codes], ["Records are taken to last 30 minutes; else set interval."]


def _caveats(format: Format, clock: Clock) -> list[str]:
    notes = [format.caveat] if format.caveat else []
    if not clock.stamp_is_certain:
        notes.append(f"Stamps are taken to mark the {clock.stamp} of each record; else set stamp.")
    return notes
