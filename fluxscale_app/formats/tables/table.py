"""A table of text cells that know their line in the file."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.tables.header import key, split_unit
from fluxscale_app.formats.tables.lines import Lines
from fluxscale_app.formats.tables.numbers import NotANumber, decimal_marks, parse_numbers

_SAMPLE_CELLS = 3000


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the flags that a file declares for a column say of each of its values."""

    flags: tuple[str, ...]
    grades: np.ndarray | None
    """0 is best, 1 fair and 2 bad. None if the file does not say what its flag means."""
    filled: np.ndarray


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
    notes: tuple[Note, ...] = ()
    aliases: dict[str, str] = field(default_factory=dict)
    """The column for each further name, such as a CF standard name."""
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    unused: Lines = field(default_factory=dict)
    """The lines of the whole file that are no rows of a table."""
    others: tuple["Table", ...] = ()
    """The file's blocks that have other headers."""

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.cells.columns)

    def find(self, *names: str) -> str | None:
        """The column for the first name that has one, whatever its case, spacing and unit."""
        for name in names:
            if found := name if name in self.cells else self._by_key.get(key(name)):
                return found
        return None

    def leaves_to_others(self, name: str) -> bool:
        """Whether only other blocks of the file have a column."""
        return not self.find(name) and any(table.find(name) for table in self.others)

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

    def throughout(self, column: str, missing: Collection[float | str] = ()) -> pd.Series:
        """As `numbers`, with the same column of the other blocks: the evidence for a guess."""
        alike = [table for table in self.others if table.units.get(column) == self.units[column]]
        return pd.concat([table.numbers(column, missing) for table in (self, *alike)])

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
        return self._own_marks or {mark for table in self.others for mark in table._own_marks}

    @cached_property
    def _own_marks(self) -> set[str]:
        step = 1 + self.cells.size // _SAMPLE_CELLS
        return decimal_marks(set(self.cells.iloc[::step].to_numpy().ravel()))


def join(tables: Sequence[Table]) -> Table:
    """Blocks as one table, matched by their names. A column that a block lacks is empty there."""
    if len(tables) == 1:
        return tables[0]
    names: dict[str, str] = {}
    units: dict[str, str] = {}
    frames, red = [], set()
    for table in tables:
        renamed = dict(_same_columns(table, names, units))
        frames.append(table.cells.rename(columns=renamed))
        red |= {(line, renamed[name]) for line, name in table.red}
    return replace(
        tables[0],
        cells=pd.concat(frames).astype(object).fillna(""),
        units=units,
        red=frozenset(red),
        repeated=frozenset().union(*(table.repeated for table in tables)),
    )


def _same_columns(
    table: Table, names: dict[str, str], units: dict[str, str]
) -> Iterator[tuple[str, str]]:
    """Each column's name in the joined table, which gathers ``names`` and ``units``."""
    earlier = dict(names)
    for column in table.columns:
        bare = key(split_unit(column)[0])
        name = column if column in units else earlier.get(bare, column)
        name = column if name in table.columns else name
        names.setdefault(bare, name)
        if units.setdefault(name, table.units[column]) != table.units[column]:
            fault = f"The unit of {name} changes in the header above this row"
            remedy = "Give the column one unit in the whole file."
            raise refuse(table.path, f"line {table.cells.index[0]}", fault, remedy)
        yield column, name
