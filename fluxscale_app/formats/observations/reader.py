"""From an observation file of any format to one kind of table."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats import summer_time
from fluxscale_app.formats.observations.account import FileAccount
from fluxscale_app.formats.observations.columns import gap_filled
from fluxscale_app.formats.observations.intervals import DAY
from fluxscale_app.formats.observations.labels import LABELS
from fluxscale_app.formats.observations.lengths import record_lengths, stamp_doubts
from fluxscale_app.formats.observations.options import (
    SHARE_BEFORE_STAMP,
    Expected,
    ReadOptions,
    Stamp,
)
from fluxscale_app.formats.observations.parts import (
    Part,
    is_placed,
    joined,
    notes_on_parts,
    read_parts,
)
from fluxscale_app.formats.observations.registry import Blocks, open_blocks
from fluxscale_app.formats.observations.variables import FLUXES
from fluxscale_app.formats.tables.lines import Lines, Use, with_lines
from fluxscale_app.formats.timestamps import parse_zone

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
    notes: tuple[Note, ...]
    utc: np.ndarray | None
    """Each row's start in UTC, if its zone is known. It tells a repeated hour's passes apart."""
    line_uses: Lines
    """What became of every line of the file."""
    losses: dict[str, list[str]]
    """For each variable, the notes on its values that were left out."""

    @property
    def timezone(self) -> str | None:
        """The zone's name; None if neither the file nor the options give one."""
        return None if self.zone is None else str(self.zone)

    @property
    def account(self) -> FileAccount:
        sites, label = tuple(self.frame["site"].unique()), LABELS[self.format]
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
            causes = self.losses.get(variable, [])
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
    members, files = open_blocks(path, options)
    if len(members) > 1:
        fault = f"The archive holds several tables of records: {listed(members)}"
        remedy = "Set `observations.member` to one of them. A campaign reads them all."
        raise refuse(path, "", fault, remedy)
    return _read(path, next(files), options, expected)


def read_each(path: Path, options: ReadOptions, expected: Expected) -> Iterator[ObservationTable]:
    """As `read_observations`, but an archive may hold several tables."""
    for blocks in open_blocks(path, options)[1]:
        yield _read(path, blocks, options, expected)


def _read(path: Path, blocks: Blocks, options: ReadOptions, expected: Expected) -> ObservationTable:
    campaign_zone = parse_zone(expected.timezone) if expected.timezone else None
    parts, timeless = read_parts(blocks, options, expected, campaign_zone)
    main = max(parts, key=lambda part: len(part.frame))
    table, clock = main.reader.table, main.clock
    zone = next((part.clock.zone for part in parts if part.clock.zone), None)
    frame, when = joined(parts, zone or campaign_zone)
    notes = list(notes_on_parts(parts, timeless))
    notes += [note for part in parts for note in (*part.clock.notes, *part.timeline.notes)]

    unclear = when["steady"].isna().to_numpy()
    frame, again = _repeats(frame, when)
    used, lines = ~(unclear | again), when["line"].to_numpy()
    if not used.any():
        raise refuse(table.path, "", "No row has a clear time", notes[-1])
    if (again := again & ~unclear).any():
        count = f"{again.sum():,} in all, the first on line {lines[again][0]}"
        notes.append(
            Note(
                "rows_repeated",
                f"Rows that repeat an earlier row exactly are left out: {count}.",
                is_routine=True,
            )
        )
    uses = with_lines(table.unused, Use.USED, lines[used])
    uses = with_lines(uses, Use.REPEAT, _only(lines, again, used))
    lost = [_only(lines, unclear, ~unclear), *(t.cells.index for t in timeless)]
    uses = with_lines(uses, Use.NO_TIME, np.concatenate(lost))
    frame, when = (each[used].reset_index(drop=True) for each in (frame, when))

    when["site"], when["block"] = frame["site"], _block_numbers(uses, when)
    when["share"] = np.array([SHARE_BEFORE_STAMP[p.clock.stamp] for p in parts])[when["part"]]
    lengths, on_lengths = record_lengths(when, table.path, clock, options, expected)
    notes += on_lengths + stamp_doubts(clock, when["stamp"], lengths)
    starts, utc = _starts(when, lengths, (zone or campaign_zone) if is_placed(parts) else None)
    frame.insert(1, "time", starts)

    format, unflagged = main.reader.format, _unflagged(parts)
    notes += [format.caveat] if format.caveat and "H" in frame else []
    notes += [
        Note("gap_filled_without_flag", f"{flux} is gap-filled with no flag, so it is not used.")
        for flux in unflagged
    ]
    readers, losses = [part.reader for part in parts], dict[str, list[str]]()
    for name, causes in (loss for reader in readers for loss in reader.losses.items()):
        losses.setdefault(name, []).extend(causes)
    columns = {name: column for part in (*parts, main) for name, column in part.columns.items()}
    return ObservationTable(
        path=path,
        frame=frame,
        lines=when["line"].to_numpy(),
        lengths=lengths,
        format=format.name,
        stamp=clock.stamp,
        stamp_is_certain=all(part.clock.stamp_is_certain for part in parts),
        stamp_is_stated=all(part.clock.stamp_is_stated for part in parts),
        zone=zone,
        interval=pd.Timedelta(np.sort(lengths)[len(lengths) // 2]),
        columns={"time": ", ".join(clock.columns)} | columns,
        file_columns=tuple(dict.fromkeys(n for reader in readers for n in reader.table.columns)),
        gap_filled=frozenset(unflagged).union(*(reader.filled for reader in readers)),
        quality_scales={n: scale for r in (*readers, main.reader) for n, scale in r.scales.items()},
        source=table.path,
        notes=tuple(dict.fromkeys([*table.notes, *notes, *(n for r in readers for n in r.notes)])),
        utc=utc,
        line_uses=uses,
        losses=losses,
    )


def _repeats(frame: pd.DataFrame, when: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows that repeat an earlier one in site, time and every value that is read.

    Where downloads with different columns overlap, the earlier row gains the further values.
    """
    keys = pd.DataFrame({"site": frame["site"], "time": when["steady"]})
    if not (shared := keys.duplicated(keep=False)).any():
        return frame, shared.to_numpy()
    by = [keys.loc[shared, "site"], keys.loc[shared, "time"]]
    if (is_overlap := when.loc[shared, "part"].groupby(by).transform("nunique") > 1).any():
        values = frame[shared].drop(columns="site").groupby(by)
        agree = is_overlap & (values.transform("nunique") <= 1).all(axis=1)
        frame = frame.fillna(values.transform("first")[agree])
    return frame, frame.assign(time=when["steady"]).duplicated().to_numpy()


def _only(lines: np.ndarray, these: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The lines of ``these`` rows alone. In a wide table, a line holds a row of each site."""
    return lines[these][~np.isin(lines[these], lines[others])]


def _block_numbers(uses: Lines, when: pd.DataFrame) -> np.ndarray:
    """For each row, a number that changes with every header."""
    return np.searchsorted(uses.get(Use.HEADER, []), when["line"].to_numpy())


def _starts(
    when: pd.DataFrame, lengths: np.ndarray, zone: dt.tzinfo | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each record's start on the clock, and in UTC if its ``zone`` is known."""
    before = lengths * when["share"].to_numpy()
    on_clock = when["stamp"].to_numpy("M8[ns]") - before
    if zone is None or lengths.max() >= DAY:  # A day runs from midnight, however long it is.
        return on_clock, None
    utc = when["steady"].to_numpy("M8[ns]") - before
    return summer_time.clock_times(utc, zone), utc


def _unflagged(parts: list[Part]) -> list[str]:
    """The fluxes that some block gives only with their gaps filled."""
    return [
        flux
        for flux in sorted(FLUXES)
        if any(flux not in part.frame and gap_filled(part.reader.table, flux) for part in parts)
    ]
