"""The cells of a file, before any row is known to be the header."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core import limits
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note

_strip = np.frompyfunc(str.strip, 1, 1)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Text cells indexed by line number. ``red`` holds (line, column) of cells in red type."""

    cells: pd.DataFrame
    notes: tuple[Note, ...] = ()
    red: frozenset[tuple[int, int]] = frozenset()
    typed: bool = False
    """Whether numbers were stored as numbers, so that their decimal mark is a point."""
    widths: np.ndarray | None = None
    """The number of cells that each line of a text file spells out; 0 if it continues a cell."""


def check_size(rows: int, columns: int, path: Path) -> None:
    """Refuse a table before its cells fill the memory."""
    if rows * columns > limits.MAX_TABLE_CELLS:
        fault = (
            f"The table has {rows:,} rows of up to {columns:,} cells; the limit for this "
            f"computer's memory is {limits.MAX_TABLE_CELLS:,} cells"
        )
        raise refuse(path, "", fault, "Split it, or remove the columns that are not needed.")
    if rows > limits.MAX_TABLE_ROWS:
        limit = f"the limit for this computer's memory is {limits.MAX_TABLE_ROWS:,}"
        fault = f"The table has {rows:,} rows; {limit}"
        raise refuse(path, "", fault, "Split it into several files.")


def refuse_lines(path: Path, faulty: pd.Series, fault: str, remedy: str) -> None:
    """Refuse a file at the first line that is ``faulty``, if there is one."""
    if faulty.any():
        raise refuse(path, f"line {faulty.idxmax()}", fault, remedy)


def plain_text(text: str) -> str:
    """Text without the differences that cannot be seen: composed accents, ordinary spaces."""
    text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
    return unicodedata.normalize("NFC", text)


def filled_rows(cells: np.ndarray, lines: np.ndarray) -> pd.DataFrame:
    """The rows that hold anything, with the spaces around each cell removed."""
    cells = _strip(cells)
    filled = (cells != "").any(axis=1)
    return pd.DataFrame(cells[filled], index=lines[filled], dtype=object)
