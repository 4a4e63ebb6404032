"""A table of text cells that know their line in the file."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.wording import listed
from fluxscale_app.formats import file_kinds
from fluxscale_app.formats.tables import delimited, encoding, workbook
from fluxscale_app.formats.tables.archives import Contents, only_table
from fluxscale_app.formats.tables.header import find_header, is_units_row, key, split_unit
from fluxscale_app.formats.tables.numbers import NotANumber, decimal_marks, is_number, parse_numbers
from fluxscale_app.formats.tables.options import TableOptions
from fluxscale_app.formats.tables.sheet import Sheet

_HEAD_ROWS = 100
_SAMPLE_CELLS = 3000
_REMARK = re.compile(r"#|[-=_*`]{3}|\D+[ :].*[^\W\d]{2}|\D+: ")
_SUMMARY = re.compile(r"(total|sum|mean|average|合计|平均):?", re.IGNORECASE)
_DETECT = TableOptions()


@dataclass(frozen=True, eq=False)
class Table:
    """``cells`` holds text, under the file's column names and indexed by line number."""

    path: Path
    cells: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    preamble: tuple[tuple[str, ...], ...] = ()
    """The rows above the header."""
    decimal: str | None = None
    red: frozenset[tuple[int, str]] = frozenset()
    """Line and column of the cells in red type."""
    repeated: frozenset[str] = frozenset()
    """Names that head several columns with different content."""
    notes: tuple[str, ...] = ()
    aliases: dict[str, str] = field(default_factory=dict)
    """The column for each further name, such as a CF standard name."""

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.cells.columns)

    def find(self, *names: str) -> str | None:
        """The column for the first name that has one, whatever its case, spacing and unit."""
        for name in names:
            if found := name if name in self.cells else self._by_key.get(key(name)):
                return found
        return None

    def require(self, *names: str) -> str:
        """As ``find``, but a table with no such column is refused."""
        if column := self.find(*names):
            return column
        remedy = f"Name a column {names[0]}. The columns are {self.listing()}."
        raise refuse(self.path, "header", f"There is no column {names[0]!r}", remedy)

    def listing(self) -> str:
        """The first column names, for a message."""
        return listed([name[:40] for name in self.columns], most=12)

    def texts(self, column: str) -> pd.Series:
        if column in self.repeated:
            fault = f"Several columns are named {column!r}"
            raise refuse(self.path, "header", fault, "Rename or delete all but one.")
        cells = self.cells[column]
        if cells.dtype.kind in "iuf":  # A binary file's numbers become text only if they are used.
            return pd.Series(cells.to_numpy().astype(str), cells.index, object, column)
        return cells

    def numbers(self, column: str, missing: Collection[float | str] = ()) -> pd.Series:
        """A column's values; NaN for empty cells, words such as NA, and the ``missing`` codes."""
        texts = self.texts(column)
        codes, distinct = pd.factorize(texts.to_numpy())
        if words := [code for code in missing if isinstance(code, str)]:
            distinct[pd.Series(distinct, dtype=object).isin(words)] = ""
        try:
            values = parse_numbers(distinct, self._marks, stated=self.decimal is not None)
        except NotANumber as error:
            raise self._not_a_number(column, error) from None
        values[np.isinf(values)] = np.nan
        for code in missing:
            if not isinstance(code, str):  # Single precision turns -9999.9 into -9999.9003906.
                values[np.isclose(values, code, rtol=1e-7, atol=0)] = np.nan
        return pd.Series(values[codes], index=texts.index, name=column)

    def _not_a_number(self, column: str, error: NotANumber) -> InputError:
        place = f"line {(self.cells[column] == error.text).idxmax()}, column {column}"
        if error.ambiguous:
            fault = f"The mark in {error.text!r} may be a decimal mark or may group thousands"
            remedy = 'Use one decimal mark throughout, and set `decimal` to "," or ".".'
            return refuse(self.path, place, fault, remedy)
        remedy = "Correct it, or empty the cell if there is no value."
        return refuse(self.path, place, f"{error.text[:40]!r} is not a number", remedy)

    @cached_property
    def _by_key(self) -> dict[str, str]:
        backwards = self.columns[::-1]  # The leftmost of two alike wins.
        bare = {key(split_unit(name)[0]): name for name in backwards}
        aliases = {key(alias): name for alias, name in self.aliases.items()}
        return aliases | bare | {key(name): name for name in backwards}

    @cached_property
    def _marks(self) -> set[str]:
        if self.decimal:
            return {self.decimal}
        step = 1 + self.cells.size // _SAMPLE_CELLS
        return decimal_marks(set(self.cells.iloc[::step].to_numpy().ravel()))


def read_table(path: Path, options: TableOptions = _DETECT, known: Collection[str] = ()) -> Table:
    """Read a text table or a workbook, packed or not. ``known`` names help to find the header."""
    return parse_table(only_table(path), options, known)


def parse_table(contents: Contents, options: TableOptions, known: Collection[str]) -> Table:
    """As `read_table`, for a file that is in memory."""
    path, sheet = contents.path, _read_sheet(contents, options)
    if sheet.cells.empty:
        raise refuse(path, "", "The file is empty", "Choose the file that holds the table.")
    head = sheet.cells.head(_HEAD_ROWS).to_numpy().tolist()
    top = find_header(head, known)
    start = top + 1
    while start < len(head) and is_units_row(head[start]):
        start += 1
    body, notes = _without_remarks(sheet.cells.iloc[start:], head[:start])
    if body.empty:
        remedy = "A table needs a row of column names, and rows of values below it."
        raise refuse(path, f"line {sheet.cells.index[top]}", "No rows follow the header", remedy)
    names, repeated = _column_names(head[top], body, path)
    notes += _short_rows(sheet, body.index, max(names) + 1, path)
    units = head[top + 1] if start > top + 1 else [""] * len(head[top])
    return Table(
        path=path,
        cells=body[list(names)].set_axis(list(names.values()), axis=1),
        units={name: units[at] or split_unit(name)[1] for at, name in names.items()},
        preamble=tuple(tuple(filter(None, row)) for row in head[:top]),
        decimal=None if sheet.typed else options.decimal,
        red=frozenset((line, names[at]) for line, at in sheet.red if at in names),
        repeated=repeated,
        notes=(*sheet.notes, *notes),
    )


def _read_sheet(contents: Contents, options: TableOptions) -> Sheet:
    path, data = contents.path, contents.data
    if workbook.is_workbook(data):
        return workbook.read_workbook(data, path, options.sheet)
    if kind := file_kinds.kind_of(data):
        raise file_kinds.not_a_table(path, kind)
    text, notes = encoding.decode(data, path, options.encoding)
    return delimited.split(text, path, notes)


def _without_remarks(
    body: pd.DataFrame, heading: Sequence[list[str]]
) -> tuple[pd.DataFrame, list[str]]:
    """Drop comments, prose, totals, and the headings that recur where files were joined."""
    if body.shape[1] < 2:
        return body, []
    again = body[body[0].isin({row[0] for row in heading})]
    recurring = [line for line, *row in again.itertuples(name=None) if row in heading]
    lone = body[body[1] == ""]
    lone = lone.loc[(lone.iloc[:, 1:] == "").all(axis=1), 0]
    remarks = [line for line, text in lone.items() if _REMARK.match(text)]
    hashed = body[body[0].isin([text for text in body[0].unique() if text.startswith("#")])]
    remarks += [n for n, *row in hashed.itertuples(name=None) if not any(map(is_number, row))]
    remarks += [line for line, text in body[0].tail(3).items() if _SUMMARY.fullmatch(text)]
    notes = [f"Remarks or totals were passed over, the first at line {n}." for n in remarks[:1]]
    return body.drop([*recurring, *remarks]), notes


def _short_rows(sheet: Sheet, lines: pd.Index, width: int, path: Path) -> list[str]:
    """Many short rows are a habit of leaving out empty cells. A few are damage."""
    short = lines[sheet.widths[lines - 1] < width] if sheet.widths is not None else []
    if 0 < len(short) < len(lines) / 10:
        fault = "The row has fewer cells than the header has names"
        remedy = "Add its missing values or separators, or delete it."
        raise refuse(path, f"line {short[0]}", fault, remedy)
    return [f"Rows that stop early, such as line {n}, have no further values." for n in short[:1]]


def _column_names(
    header: list[str], body: pd.DataFrame, path: Path
) -> tuple[dict[int, str], frozenset[str]]:
    """The name at each position that holds a column, and the names that are ambiguous."""
    last = max(at for at, name in enumerate(header) if name)
    first_at: dict[str, int] = {}
    repeated = set()
    for at, cell in enumerate(header):
        name = " ".join(cell.removeprefix("# ").split())
        if not name:
            filled = body[at] != ""
            if not filled.any():
                continue
            if at > last:
                fault = "The row has more cells than the header has names"
                remedy = "Name every column, and look for a stray separator or a decimal comma."
                raise refuse(path, f"line {filled.idxmax()}", fault, remedy)
            name = f"column {at + 1}"
        if first_at.setdefault(name, at) != at and not body[at].equals(body[first_at[name]]):
            repeated.add(name)
    return {at: name for name, at in first_at.items()}, frozenset(repeated)
