"""Rows with more or fewer cells than their header has names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fluxscale_app.core.notes import Note
from fluxscale_app.formats.tables.blocks import Block
from fluxscale_app.formats.tables.lines import named, stretches
from fluxscale_app.formats.tables.numbers import is_no_value, is_number
from fluxscale_app.formats.tables.sheet import Sheet

_HABIT_SHARE, _HABIT_STRETCHES = 0.1, 3
_REMARKS = re.compile("comment|remark|note|备注", re.IGNORECASE)
_COMPARED_ROWS, _JUMP = 4, 5


@dataclass(frozen=True, eq=False)
class Misfits:
    """For each row of a block, whether its cells cannot be matched to the names."""

    short: np.ndarray
    long: np.ndarray
    notes: list[Note]


def without_margin(sheet: Sheet, block: Block) -> tuple[Block, np.ndarray]:
    """The block without the cells of a workbook that lie beyond an empty column, and their rows."""
    cells, width = sheet.cells.to_numpy(), _width(block)
    if not sheet.typed or width + 1 >= cells.shape[1] or (cells[block.rows, width] != "").any():
        return block, block.rows[:0]
    beside = block.rows[(cells[block.rows, width:] != "").any(axis=1)]
    rows = block.rows[(cells[block.rows, :width] != "").any(axis=1)]
    return replace(block, names=block.names[:width], units=block.units[:width], rows=rows), beside


def _width(block: Block) -> int:
    return max(at for at, name in enumerate(block.names) if name) + 1


def misfits(sheet: Sheet, block: Block, *, is_series: bool) -> Misfits:
    """Nothing tells which column a short row lacks, unless it is plain that it is the last."""
    cells, lines = sheet.cells.to_numpy(), sheet.cells.index.to_numpy()[block.rows]
    width = _width(block)
    long = (cells[block.rows, width : len(block.names)] != "").any(axis=1)
    ends_empty = cells[block.rows, width - 1] == ""
    spelt = np.full(len(lines), width) if sheet.widths is None else sheet.widths[lines - 1]
    short = spelt < width
    if not ends_empty.any():
        return Misfits(short, long, [])
    if _is_logger(block):
        # A spreadsheet pads short rows, but a logger leaves no cell empty.
        is_untouched = (cells[block.rows[~ends_empty], :width] != "").all()
        is_padded = is_untouched and len(stretches(np.flatnonzero(ends_empty))) < _HABIT_STRETCHES
        if short.any() or (is_padded and ends_empty[-1] and not ends_empty[0]):
            return Misfits(short if short.any() else ends_empty, long, [])
    notes = list(_shifts(cells, block, lines, ends_empty & ~short, width)) if is_series else []
    if not short.any():
        if is_series and not notes:
            notes = list(_shift_at_edge(cells, block, lines, ends_empty, width))
        return Misfits(short, long, notes)

    lacking = slice(spelt[short].min(), width)
    seen = [text for text in pd.unique(cells[block.rows, lacking].ravel()) if not is_no_value(text)]
    is_habit = short.mean() >= _HABIT_SHARE
    if seen and not any(map(is_number, seen)):  # Only remarks are lacking.
        is_habit = True
    elif is_series and seen:
        # Gaps come and go, and whoever leaves out empty cells leaves out all of them.
        lengths = [len(stretch) for stretch in stretches(np.flatnonzero(short))]
        is_habit &= len(lengths) >= _HABIT_STRETCHES and min(lengths) < _COMPARED_ROWS
        is_habit &= not (ends_empty & ~short).any()
        is_habit &= not any(_shifts(cells, block, lines, short, width))
    elif is_series:
        is_habit &= all(map(_REMARKS.search, filter(None, block.names[lacking])))
    if not is_habit:
        return Misfits(short, long, notes)
    notes.append(
        Note(
            "rows_stop_early",
            f"Rows that stop early, such as line {lines[short][0]}, are taken to lack their last "
            "values. If they lack a column in the middle, give them a header of their own.",
        )
    )
    return Misfits(np.zeros_like(short), long, notes)


def _is_logger(block: Block) -> bool:
    return block.units[0] == "TS" or block.names[:2] == ("TIMESTAMP", "RECORD")


def _shifts(
    cells: np.ndarray, block: Block, lines: np.ndarray, ends_empty: np.ndarray, width: int
) -> Iterator[Note]:
    """Warn where the last column falls empty just as another jumps to its level."""
    for stretch in stretches(np.flatnonzero(ends_empty)):
        first = stretch[0]
        if first < _COMPARED_ROWS or len(stretch) < _COMPARED_ROWS:
            continue
        around = cells[block.rows[first - _COMPARED_ROWS : first + _COMPARED_ROWS], :width]
        filled = np.flatnonzero((around[_COMPARED_ROWS:] != "").any(axis=0))
        if not len(filled):
            continue
        own, last = (pd.to_numeric(around[:, at], errors="coerce") for at in (filled[-1], -1))
        before, after = own[:_COMPARED_ROWS], own[_COMPARED_ROWS:]
        moved = np.concatenate([last[:_COMPARED_ROWS], after])
        if abs(after.mean() - before.mean()) > _JUMP * max(np.ptp(moved), np.ptp(before)):
            name, emptied = block.names[filled[-1]], block.names[width - 1]
            yield (
                Note(
                    "columns_shifted",
                    f"On {named(lines[stretch])}, {emptied} is empty and {name} jumps to its "
                    "level. If a column was removed there, give those rows a header of their own.",
                )
            )


def _shift_at_edge(
    cells: np.ndarray, block: Block, lines: np.ndarray, ends_empty: np.ndarray, width: int
) -> Iterator[Note]:
    """Warn if the first or last rows end early, and any column there takes after a later one.

    So it looks when two logger programs meet in a spreadsheet. The last column need not show it.
    """
    found = stretches(np.flatnonzero(ends_empty))
    for stretch, turn, way in ((found[-1], found[-1][0], 1), (found[0], found[0][-1] + 1, -1)):
        is_at_edge = ends_empty[-1] if way == 1 else ends_empty[0]
        if not (is_at_edge and _COMPARED_ROWS <= turn <= len(lines) - _COMPARED_ROWS):
            continue
        around = cells[block.rows[turn - _COMPARED_ROWS : turn + _COMPARED_ROWS][::way], :width]
        filled = np.flatnonzero((around[_COMPARED_ROWS:] != "").any(axis=0))
        if not len(filled) or not (lacking := width - 1 - filled[-1]):
            continue
        numbers = pd.to_numeric(around.ravel(), errors="coerce").reshape(around.shape)
        whole, padded = numbers[:_COMPARED_ROWS], numbers[_COMPARED_ROWS:, :-lacking]
        own, later = whole[:, :-lacking], whole[:, lacking:]
        jump, miss = (np.abs(padded.mean(axis=0) - each.mean(axis=0)) for each in (own, later))
        for at in np.flatnonzero((jump > _JUMP * np.ptp(own, axis=0)) & (jump > 2 * miss))[:1]:
            yield Note(
                "columns_shifted",
                f"On {named(lines[stretch])}, {block.names[width - 1]} is empty and "
                f"{block.names[at]} looks like {block.names[at + lacking]}. If those rows lack a "
                "column, give them a header of their own.",
            )
