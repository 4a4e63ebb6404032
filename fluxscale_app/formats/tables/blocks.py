"""A sheet cut into blocks with one header each, as where several downloads were joined."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fluxscale_app.formats.tables.header import (
    find_header,
    is_date,
    is_units_row,
    is_value,
    names_in,
    split_unit,
)
from fluxscale_app.formats.tables.numbers import is_no_value, is_number

_HEAD_ROWS = 100
_REMARK = re.compile(r"#|[-=_*`]{3}|\D+[ :].*[^\W\d]{2}|\D+: ")
_SUMMARY = re.compile(r"(total|sum|mean|average|合计|平均):?", re.IGNORECASE)
_PLAINLY_A_VALUE = re.compile(r"\d+[-/.:]\d+[-/.:]\d|(-?\d+[.,]\d+(e.\d+)?|-\d+|\d{5,})$", re.I)


@dataclass(frozen=True, eq=False)
class Block:
    """A header and the rows below it. Each row is given by its position in the sheet."""

    top: int
    """The row of names."""
    names: tuple[str, ...]
    units: tuple[str, ...]
    titles: tuple[tuple[str, ...], ...]
    """The filled cells of the rows above the names."""
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Cut:
    """The blocks that have rows. Any row that is not listed here belongs to a header."""

    blocks: list[Block]
    remarks: list[int]
    headless: list[int]
    """Rows of values above the first header."""
    top: int
    """The first row of names."""


def cut(cells: np.ndarray, known: Collection[str], *, is_series: bool) -> Cut:
    """Find every header, and the rows that it heads.

    Parameters
    ----------
    cells
        The text of the rows that hold anything.
    known
        Names that mark a row as a header.
    is_series
        Whether each record has a time, so that a full row of words cannot be one.
    """
    keys = names_in(known)
    main = find_header(cells[:_HEAD_ROWS].tolist(), known)
    wordy = _wordy_rows(cells, main)
    tops = [at for at in range(main) if _heads_an_earlier_block(cells, at, main, keys)]
    tops += [main, *(at for at in wordy if _is_header(cells, at, main, keys, is_series))]
    headings = list(_headings(cells, tops))

    first = headings[0][0]
    headless = [at for at in range(first) if _is_record(cells[at])]
    above = [at for at in range(first) if at not in headless]
    remarks, blocks = list[int](), list[Block]()
    recurring = {tuple(row) for row in cells[: headings[0][1]]}
    for (top, start), (end, _) in pairwise([*headings, (len(cells), 0)]):
        titles = tuple(tuple(filter(None, cells[at])) for at in above)
        stop = end if end == len(cells) else _start_of_titles(cells, start, end)
        above = list(range(stop, end))
        suspects = wordy[np.searchsorted(wordy, start) : np.searchsorted(wordy, stop)]
        again = [at for at in suspects if tuple(cells[at]) in recurring]
        own = [at for at in _remarks(cells, start, stop) if at not in again]
        remarks += own
        rows = np.setdiff1d(np.arange(start, stop), np.array([*again, *own], int), True)
        block = Block(top, tuple(cells[top]), _units(cells, top, start), titles, rows)
        if len(rows):
            _add(blocks, block)
    return Cut(blocks, remarks, headless, first)


def _add(blocks: list[Block], block: Block) -> None:
    """A header that only repeats the last one starts no new block."""
    if not blocks:
        return blocks.append(block)
    last = blocks[-1]
    if block.names == last.names and not any(block.units):
        block = replace(block, units=last.units)
    block = replace(block, titles=block.titles or last.titles)
    if (block.names, block.units, block.titles) != (last.names, last.units, last.titles):
        return blocks.append(block)
    blocks[-1] = replace(last, rows=np.concatenate([last.rows, block.rows]))
    return None


def _wordy_rows(cells: np.ndarray, main: int) -> np.ndarray:
    """The rows below ``main`` that may be no records. One column usually rules out the rest."""
    below = rows = np.arange(main + 1, len(cells))
    for column in cells.T:
        rows = rows[[not _PLAINLY_A_VALUE.match(text) for text in column[rows]]]
    starts = {row[0] for row in cells[: main + 3] if row[0] and not _is_record(row)}
    alike = below[[text in starts for text in cells[main + 1 :, 0]]]
    alike = alike[(cells[alike][:, None, :3] == cells[: main + 1, :3]).all(axis=2).any(axis=1)]
    return np.union1d(rows, alike)


def _is_record(row: np.ndarray) -> bool:
    """Whether a row is mostly values, as no title is."""
    filled = [cell for cell in row if cell]
    values = sum(is_value(cell) or is_no_value(cell) for cell in filled)
    if len(filled) < 2 or filled[0].startswith("#") or not any(map(is_value, filled)):
        return False
    return values > len(filled) / 2 and (is_value(filled[0]) or any(map(is_date, filled[:3])))


def _is_header(cells: np.ndarray, at: int, main: int, keys: set[str], is_series: bool) -> bool:
    row, header = cells[at], cells[main]
    filled = [cell for cell in row if cell]
    if (row == header).all():
        return True
    if len(filled) < 2:
        return False
    if values := [cell for cell in filled if is_value(cell)]:  # Sites may be numbered.
        return all(map(str.isdigit, values)) and bool(names_in(row[row == header]) & keys)
    names, below = names_in(filled), cells[_end_of_units(cells, at) :][:1]
    fits = len(below) > 0 and _width(below[0]) == _width(row) and _is_record(below[0])
    is_comment = row[0].startswith("#") and not header[0].startswith("#")
    if len(names & (keys | names_in(header))) > 1:
        return fits or not is_comment
    if is_comment or (is_units_row(row) and not names & keys) or any(map(is_no_value, filled)):
        return False
    return fits and (is_series or bool(names & keys))


def _heads_an_earlier_block(cells: np.ndarray, at: int, main: int, keys: set[str]) -> bool:
    """The header with the most known names need not be the first."""
    filled = [cell for cell in cells[at] if cell]
    below = _end_of_units(cells, at)
    if below >= main or len(filled) < 2 or filled[0].startswith("#"):
        return False
    familiar = keys | names_in(cells[main])
    count = sum(bool(names_in([cell]) & familiar) for cell in filled)
    if any(is_value(cell) and not cell.isdigit() for cell in filled) or not count:
        return False
    if count > 1 and not is_value(filled[0]):
        return any(map(is_value, cells[below]))
    return not any(map(is_value, filled)) and _is_record(cells[below])


def _width(row: np.ndarray) -> int:
    return int(np.flatnonzero(row != "")[-1]) + 1


def _end_of_units(cells: np.ndarray, top: int) -> int:
    end = top + 1
    while end < len(cells) and is_units_row(cells[end]):
        end += 1
    return end


def _headings(cells: np.ndarray, tops: list[int]) -> Iterator[tuple[int, int]]:
    """Each row of names, and the first row after the units and other lines that belong to it."""
    candidates, end = set(tops), 0
    for top in tops:
        if top < end:
            continue
        end = top + 1
        while end < len(cells) and _continues(cells[top], cells[end], end in candidates):
            end += 1
        yield top, end


def _continues(header: np.ndarray, row: np.ndarray, may_be_header: bool) -> bool:
    """Whether a row goes on describing the columns, and does not name them anew."""
    if not may_be_header:
        return is_units_row(row)
    if len(names_in(header) & names_in(row)) < 2:
        return True
    changed = [cell for cell, name in zip(row[1:], header[1:], strict=True) if cell != name]
    return all(is_units_row([cell]) and not split_unit(cell)[1] for cell in changed)


def _units(cells: np.ndarray, top: int, start: int) -> tuple[str, ...]:
    """The first row of units. A name that is written twice, such as PA, is not its own unit."""
    for row in cells[top + 1 : start]:
        units = np.where(row == cells[top], "", row)
        if is_units_row(units):
            return tuple(units)
    return ("",) * cells.shape[1]


def _start_of_titles(cells: np.ndarray, start: int, end: int) -> int:
    """Where the rows from ``start`` give way to the titles of the header at ``end``."""
    if cells[start, 0].upper() == "TOA5":  # A download with no rows.
        return start
    column = next((at for at, cell in enumerate(cells[start]) if is_value(cell)), None)
    if column is None:
        return end if _width(cells[start]) > 1 else start
    while end - 1 > start:
        row = cells[end - 1]
        filled = [cell for cell in row if cell]
        if is_value(row[column]) or sum(map(is_value, filled)) > len(filled) / 2:
            break
        if row[0] == cells[start, 0] or _SUMMARY.fullmatch(filled[0]):
            break
        end -= 1
    return end


def _remarks(cells: np.ndarray, start: int, stop: int) -> list[int]:
    """Comments, prose, and the totals below a block."""
    body = cells[start:stop]
    if body.shape[1] < 2:
        return []
    lone = np.flatnonzero(body[:, 1] == "")
    found = {at for at in lone[(body[lone, 1:] == "").all(axis=1)] if _REMARK.match(body[at, 0])}
    hashed = (at for at, text in enumerate(body[:, 0]) if text.startswith("#"))
    found |= {at for at in hashed if not any(map(is_number, body[at]))}
    found |= {at for at in range(len(body))[-3:] if _SUMMARY.fullmatch(body[at, 0])}
    return [start + int(at) for at in sorted(found)]
