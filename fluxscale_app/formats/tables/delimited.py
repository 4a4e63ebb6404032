"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from pathlib import Path
from statistics import median_low

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.tables.header import is_value, names_in
from fluxscale_app.formats.tables.sheet import Sheet, check_size, filled_rows

_DELIMITERS = "\t;|,"  # The comma comes last, since it may be a decimal mark.
_QUOTED = re.compile(r'"[^"]*"')
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_ANY_CELL = re.compile(f"[^{_DELIMITERS}]+")
_WORD = re.compile(r"[^\W\d]")
_NUMBER = re.compile(r"-?\d[\d.,]*")
_HEAD_LINES, _HEADER_LINES = 200, 6


def split(text: str, path: Path, notes: tuple[Note, ...], known: Collection[str] = ()) -> Sheet:
    """The text's cells, indexed by line number. ``known`` names help to find the separator."""
    lines, keys = text.split("\n"), names_in(known)
    stated = hint[1] if (hint := _EXCEL_HINT.fullmatch(lines[0])) and lines[1:] else ""
    if stated:
        lines[0] = ""
    mark = stated if stated and stated in _DELIMITERS else _delimiter(lines[:_HEAD_LINES], keys)
    if mark is None:
        lines, mark = _spaces_to_tabs("\n".join(lines)).split("\n"), "\t"
    sections = list(_sections(lines, mark, keys))
    counts = [_widths(own, mark, path, start) for start, own, mark in sections]
    widths = np.concatenate(counts)
    check_size(len(widths), widths.max(), path)
    parts, numbers = [], []
    for (start, own, mark), count in zip(sections, counts, strict=True):
        parts.append(_cells(own, mark, widths.max(), path, start))
        numbers.append(start + 1 + np.flatnonzero(count)[: len(parts[-1])])
    _check_end(lines[-1], widths, path)
    notes += _doubts_about_end(lines, mark)
    cells = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return Sheet(filled_rows(cells, np.concatenate(numbers)), notes, widths=widths)


def _sections(lines: list[str], mark: str, keys: set[str]) -> Iterator[tuple[int, list[str], str]]:
    """The lines before each section, its own and its separator. A new header may bring its own."""
    starts = [(0, mark)]
    for at, line in enumerate(lines):
        if line and mark not in line and (found := _header_mark(lines, at, keys)):
            mark = found[1]
            starts.append((at, mark))
    for (start, mark), (end, _) in pairwise([*starts, (len(lines), "")]):
        if end > start:
            yield start, lines[start:end], mark


def _widths(lines: list[str], mark: str, path: Path, start: int) -> np.ndarray:
    """The number of cells in the row that begins on each line."""
    if not any('"' in line for line in lines):
        return np.array([line.count(mark) + 1 for line in lines])
    widths, at = np.zeros(len(lines), int), 0
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=True)
    try:
        for row in reader:
            if reader.line_num > at + 1:  # Two stray marks would swallow the rows between them.
                next(csv.reader(lines[at : reader.line_num], reader.dialect, strict=True))
            widths[at], at = max(len(row), 1), reader.line_num
    except csv.Error as error:
        raise _open_quote(lines, path, start) from error
    return widths


def _cells(lines: list[str], mark: str, width: int, path: Path, start: int) -> np.ndarray:
    try:
        return pd.read_csv(
            io.BytesIO("\n".join(lines).encode(errors="replace")),
            sep=mark,
            header=None,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).to_numpy()
    except pd.errors.EmptyDataError:
        return np.empty((0, width), object)
    except pd.errors.ParserError as error:
        if not any(line.count('"') % 2 for line in lines):
            raise MemoryError from error  # pandas has no other way to say so.
        raise _open_quote(lines, path, start) from error


def _open_quote(lines: list[str], path: Path, start: int) -> InputError:
    numbered = enumerate(lines, start + 1)
    place = next((f"line {number}" for number, line in numbered if line.count('"') % 2), "")
    remedy = "Close or remove the quotation mark; the file may have been cut short."
    return refuse(path, place, "A quoted cell does not end on its line", remedy)


def _header_mark(lines: list[str], at: int, keys: set[str]) -> tuple[int, str] | None:
    """If a line is a header, the number of its known names and its separator.

    A header has known names and no values, and the first row of values has as many cells.
    """
    found = []
    for mark in (mark for mark in _DELIMITERS if mark in lines[at]):
        names = _split_line(lines[at], mark)
        if not (count := len(names_in(names) & keys)) or any(map(is_value, names)):
            continue
        below = (_split_line(line, mark) for line in lines[at + 1 : at + _HEADER_LINES])
        row = next((row for row in below if any(map(is_value, row))), [])
        if len(row) > 1 and abs(len(row) - len(names)) <= 1:
            found.append((count, mark))
    return max(found, key=lambda each: each[0], default=None)


def _split_line(line: str, mark: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=mark), [])]
    except csv.Error:
        return []


def _delimiter(head: list[str], keys: set[str]) -> str | None:
    """The header's separator; else the first that splits most lines and a line of names alike."""
    headers = list(filter(None, (_header_mark(head, at, keys) for at in range(len(head)))))
    if headers:
        most = max(count for count, _ in headers)
        return next(mark for count, mark in headers if count == most)
    lines = [line for line in _QUOTED.sub("q", "\n".join(head)).split("\n") if line.strip()]
    rows = {mark: [line.split(mark) for line in lines if mark in line] for mark in _DELIMITERS}
    most = max(map(len, rows.values()))
    common = [mark for mark in _DELIMITERS if len(rows[mark]) >= max(most / 2, len(lines) / 8, 1)]
    for mark in common:
        width = median_low(map(len, rows[mark]))
        named = (row for row in rows[mark] if not any(map(is_value, _ANY_CELL.findall(row[0]))))
        if any(sum(bool(_WORD.search(cell)) for cell in row) >= width - 1 for row in named):
            return mark
    return max(common, key=lambda mark: len(rows[mark]), default=None)


def _spaces_to_tabs(text: str) -> str:
    # A clock time stays with its date, unless the header gives each a column.
    apart = re.search(r"\bdate +time\b", text[:10_000], re.IGNORECASE)
    gap = r" +" if apart else r" {2,}| (?!\d\d?:\d\d)"
    return re.sub(gap, "\t", re.sub(r"(?m)^ +", "", text))


def _check_end(last: str, widths: np.ndarray, path: Path) -> None:
    """Refuse a file that stops inside a row, whose last number may have lost digits."""
    others = widths[:-1][widths[:-1] > 1][-20:]
    if len(others) and 1 < widths[-1] < others.min() and re.search(r"\d", last):
        remedy = "Copy the file again, or delete its last line."
        raise refuse(path, f"line {len(widths)}", "The file is cut short inside this row", remedy)


def _doubts_about_end(lines: list[str], delimiter: str) -> tuple[Note, ...]:
    """A cut inside the last cell leaves a whole row, so it can only be suspected."""
    *above, last = (line.rpartition(delimiter)[2].strip() for line in lines[-20:])
    lengths = [len(cell) for cell in above if _NUMBER.fullmatch(cell)]
    if len(lengths) < 5 or not _NUMBER.fullmatch(last) or len(last) >= min(lengths):
        return ()
    return (
        Note(
            "file_cut_short",
            f"The file ends abruptly in the number {last}; see whether it was cut short.",
        ),
    )
