"""Each block of a file, read by its own header, and all of them as one run of rows."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats import summer_time
from fluxscale_app.formats.observations.clock import Clock, NoTime, common_date_order, read_clock
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.observations.layouts import read_rows
from fluxscale_app.formats.observations.options import Expected, ReadOptions
from fluxscale_app.formats.observations.timeline import Timeline, place_in_time
from fluxscale_app.formats.observations.values import ValueReader, check_unit_settings
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.lines import named


@dataclass(frozen=True, eq=False)
class Part:
    """The rows under one header. ``frame`` holds their sites and variables, indexed by line."""

    reader: ValueReader
    clock: Clock
    frame: pd.DataFrame
    columns: dict[str, str]
    timeline: Timeline


class _Rows(NamedTuple):
    """A `Part` before it is placed in time."""

    reader: ValueReader
    clock: Clock
    frame: pd.DataFrame
    columns: dict[str, str]


def read_parts(
    blocks: list[tuple[Table, Format]],
    options: ReadOptions,
    expected: Expected,
    campaign_zone: dt.tzinfo | None,
) -> tuple[list[Part], list[Table]]:
    """The blocks that have a time, as they are understood, and those that have none."""
    order = common_date_order([table for table, _ in blocks], options) if blocks[1:] else None
    clocks, timeless, faults = [], [], []
    for table, format in blocks:
        own = _for_block(options, table, order)
        try:
            clocks.append(
                (ValueReader(table, format, own), read_clock(table, format, own, campaign_zone))
            )
        except NoTime as fault:
            timeless.append(table)
            faults.append(fault)
    if not clocks:
        raise faults[0]
    read = [
        _Rows(reader, clock, *read_rows(reader, clock.columns, expected))
        for reader, clock in clocks
    ]
    if any(rows.reader.is_wide for rows in read):  # One site's column alone does not look wide.
        read = [_as_wide(rows, expected) for rows in read]
    check_unit_settings([rows.reader for rows in read])
    sites = [rows.frame["site"] for rows in read]
    timelines = place_in_time(blocks[0][0], [rows.clock for rows in read], sites, campaign_zone)
    return [Part(*rows, own) for rows, own in zip(read, timelines, strict=True)], timeless


def _for_block(options: ReadOptions, table: Table, order: str | None) -> ReadOptions:
    """A chosen column of times or sites need not be in every block."""
    columns = {
        name: column
        for name, column in options.columns.items()
        if name not in ("time", "date", "site") or not table.leaves_to_others(column)
    }
    return options.model_copy(
        update={"columns": columns, "date_order": options.date_order or order}
    )


def _as_wide(rows: _Rows, expected: Expected) -> _Rows:
    if rows.reader.is_wide or "site" in rows.columns or len(rows.frame.columns) > 2:
        return rows
    options = rows.reader.options.model_copy(update={"layout": "wide"})
    reader = replace(rows.reader, options=options, notes=[])
    return _Rows(reader, rows.clock, *read_rows(reader, rows.clock.columns, expected))


def joined(parts: list[Part], zone: dt.tzinfo | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values and the times of all rows, in the order of the file.

    The times have ``line``, ``part``, ``stamp`` (in ``zone``), ``duration`` if it is stated, and
    ``steady``: the stamp in UTC if `is_placed`, and otherwise as it is written.
    """
    placed = is_placed(parts)
    if not placed and len({part.clock.written_in for part in parts}) > 1:
        part = next(part for part in parts if part.clock.written_in != parts[0].clock.written_in)
        remedy = "Name the zone in every header, or set `observations.timezone`."
        fault = "The header above this row does not state the same time zone as the first"
        raise refuse(part.reader.table.path, f"line {part.frame.index[0]}", fault, remedy)
    times = []
    for number, part in enumerate(parts):
        stamps, utc = part.timeline.stamps, part.timeline.utc if placed else None
        if utc is not None and zone and part.clock.written_in != zone:
            stamps = summer_time.clock_times(utc, zone)
        own = {"line": part.frame.index, "part": number, "duration": part.timeline.durations}
        times.append(
            pd.DataFrame(own | {"stamp": stamps, "steady": stamps if utc is None else utc})
        )
    frame = pd.concat([part.frame for part in parts], ignore_index=True).astype({"site": str})
    when = pd.concat(times, ignore_index=True)
    if len(parts) > 1:
        order = np.argsort(when["line"].to_numpy(), kind="stable")
        frame, when = (each.iloc[order].reset_index(drop=True) for each in (frame, when))
    return frame.copy(), when  # The copy is one block of memory.


def is_placed(parts: list[Part]) -> bool:
    """Whether every stamp is known as an instant."""
    return all(part.timeline.utc is not None for part in parts)


def notes_on_parts(parts: list[Part], timeless: list[Table]) -> Iterator[Note]:
    """Where the meaning of the rows changes, and which blocks are left out."""
    for table in timeless:
        yield (
            Note(
                "rows_without_time",
                f"The rows on {named(table.cells.index)} are left out, because their header has "
                f"no time column: it names {table.listing()}. If they are records, name that "
                "column time.",
            )
        )
    for before, part in pairwise(parts):
        line = part.frame.index[0]
        for name, column in part.columns.items():
            if before.columns.get(name, column) != column:
                old = before.columns[name]
                yield Note(
                    "column_changes",
                    f"From line {line}, {name} is read from {column}, and not from {old}.",
                )
        if before.clock.stamp != part.clock.stamp:
            yield Note(
                "stamp_changes",
                f"From line {line}, the stamps are taken to mark the {part.clock.stamp}.",
            )
