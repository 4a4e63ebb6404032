"""From a file to its tables, one for each header, with an account of every other line."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats import file_kinds
from fluxscale_app.formats.tables import delimited, encoding, workbook
from fluxscale_app.formats.tables.archives import Contents, only_table
from fluxscale_app.formats.tables.blocks import Block, cut
from fluxscale_app.formats.tables.header import split_unit
from fluxscale_app.formats.tables.lines import Lines, Use, named, stretches, with_lines
from fluxscale_app.formats.tables.options import TableOptions
from fluxscale_app.formats.tables.sheet import Sheet
from fluxscale_app.formats.tables.table import Table, join
from fluxscale_app.formats.tables.widths import misfits, without_margin

_DETECT = TableOptions()
_MOST_CHANGES = 5
_REMEDIES = {
    "fewer": "Add the missing values or separators, or put the right header above them.",
    "more": "Name every column, and look for a stray separator or a decimal comma.",
}


def read_table(path: Path, options: TableOptions = _DETECT, known: Collection[str] = ()) -> Table:
    """Read a text table or a workbook, packed or not. ``known`` names help to find the header."""
    return join(read_blocks(only_table(path), options, known, is_series=False))


def read_blocks(
    contents: Contents, options: TableOptions, known: Collection[str], *, is_series: bool
) -> list[Table]:
    """A table for each block of a file. All of them carry the notes on the whole file.

    A series can spare a run of rows that fit no header, so it is left out with a note. In any other
    table, such as one of sites or of a footprint's cells, it is refused.
    """
    path, sheet = contents.path, _read_sheet(contents, options, known)
    if sheet.cells.empty:
        raise refuse(path, "", "The file is empty", "Choose the file that holds the table.")
    lines, found = (
        sheet.cells.index.to_numpy(),
        cut(sheet.cells.to_numpy(), known, is_series=is_series),
    )
    if not found.blocks:
        raise _no_rows(path, lines[found.top])
    headers = [(lines[each.top], _headings(each.names, each.units)) for each in found.blocks]
    notes = [*sheet.notes, *_changes(headers)]
    unused = with_lines({}, Use.REMARK, lines[found.remarks])
    if found.remarks:
        notes.append(
            Note(
                "remarks_passed_over",
                f"Remarks or totals were passed over on {named(lines[found.remarks])}.",
            )
        )
    if found.headless:
        unused = with_lines(unused, Use.NO_HEADER, lines[found.headless])
        notes.append(
            Note(
                "rows_above_header",
                f"The values on {named(lines[found.headless])} are left out, because they stand "
                "above the first header. If they are records, put their header above them.",
            )
        )
    tables, faults = [], list[InputError]()
    for whole in found.blocks:
        block, beside = without_margin(sheet, whole)
        if len(beside):
            unused = with_lines(unused, Use.REMARK, lines[np.setdiff1d(beside, block.rows)])
            notes.append(
                Note(
                    "cells_beside_table",
                    f"Cells that stand apart from the table are not read: {named(lines[beside])}.",
                )
            )
        odd = misfits(sheet, block, is_series=is_series)
        notes += odd.notes
        for how, rows in (("fewer", odd.short), ("more", odd.long)):
            if not len(faulty := lines[block.rows[rows]]):
                continue
            fault = f"The row has {how} cells than the header has names"
            faults.append(refuse(path, f"line {faulty[0]}", fault, _REMEDIES[how]))
            if min(map(len, stretches(np.flatnonzero(rows)))) == 1:
                raise faults[-1]  # One row is damaged, and is no block.
            unused = with_lines(unused, Use.MISFIT, faulty)
            notes.append(
                Note(
                    "rows_misfit",
                    f"The rows on {named(faulty)} are left out, because they have {how} cells than "
                    f"the header on line {lines[block.top]} has names. {_REMEDIES[how]}",
                )
            )
        if len(rows := block.rows[~(odd.short | odd.long)]):
            tables.append(_table(sheet, replace(block, rows=rows), path, options))
    if faults and not (is_series and tables):
        raise faults[0]
    if not tables:
        raise _no_rows(path, lines[found.top])
    unused = _with_headers_and_gaps(unused, sheet, tables)
    return [replace(table, notes=tuple(notes), unused=unused) for table in tables]


def _no_rows(path: Path, line: int) -> InputError:
    remedy = "A table needs a row of column names, and rows of values below it."
    return refuse(path, f"line {line}", "No rows follow the header", remedy)


def as_one_file(
    tables: list[Table],
    headers: Sequence[Sequence[int]],
    notes: Sequence[Note] = (),
    empty: Sequence[int] = (),
) -> list[Table]:
    """The blocks of an instrument's own format, with the notes and the account of their file."""
    tops = [max(own[0] for own in headers if own[0] < table.cells.index[0]) for table in tables]
    headings = [_headings(table.units, table.units.values()) for table in tables]
    notes = (*notes, *_changes(list(zip(tops, headings, strict=True))))
    unused = with_lines({}, Use.HEADER, (line for own in headers for line in own))
    return [replace(t, notes=notes, unused=with_lines(unused, Use.EMPTY, empty)) for t in tables]


def _changes(headers: list[tuple[int, list[str]]]) -> Iterator[Note]:
    """Say where the columns change, given the line and the headings of each header."""
    changed = [(old, line, new) for (_, old), (line, new) in pairwise(headers) if old != new]
    for old, line, new in changed[:_MOST_CHANGES]:
        added, lost = [n for n in new if n not in old], [n for n in old if n not in new]
        how = [
            f"{verb} {listed(names)}" for verb, names in (("adds", added), ("lacks", lost)) if names
        ]
        note = (
            f"The columns change on line {line}, where a new header "
            f"{', and '.join(how) or 'gives them another order'}. "
            "The rows below it are read by that header."
        )
        yield Note("header_changes", note, is_routine=not lost)
    if later := [line for _, line, _ in changed[_MOST_CHANGES:]]:
        yield Note("header_changes", f"The columns also change on {named(later)}.")


def _headings(names: Iterable[str], units: Iterable[str]) -> list[str]:
    pairs = zip((name.removeprefix("# ") for name in names), units, strict=True)
    return [f"{name} ({unit.strip('[]()')})" if unit else name for name, unit in pairs if name]


def _read_sheet(contents: Contents, options: TableOptions, known: Collection[str]) -> Sheet:
    path, data = contents.path, contents.data
    if workbook.is_workbook(data):
        return workbook.read_workbook(data, path, options.sheet)
    if kind := file_kinds.kind_of(data):
        raise file_kinds.not_a_table(path, kind)
    text, notes = encoding.decode(data, path, options.encoding)
    return delimited.split(text, path, notes, known)


def _with_headers_and_gaps(unused: Lines, sheet: Sheet, tables: list[Table]) -> Lines:
    filled = sheet.cells.index.to_numpy()
    taken = np.concatenate([*unused.values(), *(table.cells.index for table in tables)])
    unused = with_lines(unused, Use.HEADER, filled[~np.isin(filled, taken)])
    others = np.setdiff1d(np.arange(1, filled[-1]), filled, assume_unique=True)
    if sheet.widths is not None:
        unused = with_lines(unused, Use.CONTINUED, np.flatnonzero(sheet.widths == 0) + 1)
        others = others[sheet.widths[others - 1] > 0]
    return with_lines(unused, Use.EMPTY, others)


def _table(sheet: Sheet, block: Block, path: Path, options: TableOptions) -> Table:
    first, last = block.rows[[0, -1]]
    is_unbroken = last - first + 1 == len(block.rows)  # Then the cells need no copy.
    body = sheet.cells.iloc[slice(first, last + 1) if is_unbroken else block.rows]
    names, repeated = _column_names(block.names, body)
    return Table(
        path=path,
        cells=body[list(names)].set_axis(list(names.values()), axis=1),
        units={name: block.units[at] or split_unit(name)[1] for at, name in names.items()},
        preamble=block.titles,
        decimal=None if sheet.typed else options.decimal,
        red=frozenset((n, names[at]) for n, at in sheet.red if at in names and n in body.index),
        repeated=repeated,
    )


def _column_names(
    header: tuple[str, ...], body: pd.DataFrame
) -> tuple[dict[int, str], frozenset[str]]:
    """The name at each position that holds a column, and the names that are ambiguous."""
    first_at: dict[str, int] = {}
    repeated = set()
    for at, cell in enumerate(header):
        name = " ".join(cell.removeprefix("# ").split())
        if not name and (body[at] == "").all():
            continue
        name = name or f"column {at + 1}"
        if first_at.setdefault(name, at) != at and not body[at].equals(body[first_at[name]]):
            repeated.add(name)
    return {at: name for name, at in first_at.items()}, frozenset(repeated)
