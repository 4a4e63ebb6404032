"""What the text formats share: decoding, and rows of numbers."""

import re
from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.footprints.mesh import check_size
from fluxscale_app.formats.tables import encoding
from fluxscale_app.formats.tables.numbers import is_no_value, is_number
from fluxscale_app.geostat.arrays import Floats

_AGAIN = "Copy or export the grid again."


def read_lines(path: Path) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    text, _ = encoding.decode(encoding.read_bytes(path), path, None)
    lines = enumerate(text.split("\n"), 1)
    return [(number, line.strip()) for number, line in lines if line.strip(" \t,;")]


def first_word(head: bytes) -> str:
    """The first run of letters or digits in a file, whatever its encoding, in lower case."""
    found = re.match(rb"[^\w-]*([\w-]+)", head.replace(b"\0", b""))
    return found[1].decode().lower() if found else ""


def numbers(path: Path, line: int, words: list[str]) -> Floats:
    """The words' values, with either decimal mark. Words such as NA are NaN."""
    try:
        return np.array(words, float)
    except ValueError:
        return np.array([_number(path, line, word) for word in words])


def read_matrix(path: Path) -> Floats:
    """Rows of numbers with no header, split by semicolons, blanks or commas."""
    lines = [(number, line) for number, line in read_lines(path) if not line.startswith("#")]
    rows = [numbers(path, number, cells(line)) for number, line in lines]
    if not rows:
        raise refuse(path, "", "The file is empty", "Export it again.")
    for (number, _), row in zip(lines, rows, strict=True):
        if row.size != rows[0].size:
            fault = f"The row has {row.size} numbers, but the first has {rows[0].size}"
            raise refuse(path, f"line {number}", fault, "Export it again; it may be cut short.")
    return np.array(rows)


def grid_shape(path: Path, rows: float, columns: float) -> tuple[int, int]:
    """The size that a header declares."""
    if not all(size >= 1 and float(size).is_integer() for size in (rows, columns)):
        raise refuse(path, "header", "The number of rows or columns is missing or wrong", _AGAIN)
    check_size(path, int(rows) * int(columns))
    return int(rows), int(columns)


def even_edges(path: Path, first: float, step: float, count: int) -> Floats:
    if not (abs(first) < 1e9 and 1e-9 * max(abs(first), 1) < step < 1e9):
        raise refuse(path, "header", "The origin or the cell size is missing or wrong", _AGAIN)
    return first + step * np.arange(count + 1)


def wrapped_rows(path: Path, lines: list[tuple[int, str]], shape: tuple[int, int]) -> Floats:
    """A matrix whose rows may wrap over several lines. Text after its last number is ignored."""
    parts, missing = [], shape[0] * shape[1]
    for number, line in lines:
        words = line.split()
        if len(words) > missing and is_number(words[missing]):
            fault = f"There are more numbers than the header's {shape[0]} x {shape[1]}"
            raise refuse(path, f"line {number}", fault, _AGAIN)
        if not missing:
            break
        parts.append(numbers(path, number, words[:missing]))
        missing -= parts[-1].size
    if missing:
        fault = f"The file is cut short: {missing:,} of {shape[0]} x {shape[1]} numbers are missing"
        raise refuse(path, "", fault, _AGAIN)
    return np.concatenate(parts).reshape(shape)


def crs_beside(path: Path) -> str | None:
    """The CRS in the .prj file of the same name, if there is one."""
    side = path.with_suffix(".prj")
    lines = read_lines(side) if side.is_file() else []
    return " ".join(line for _, line in lines) or None


def cells(line: str) -> list[str]:
    line = line.replace('"', "")
    if ";" in line:
        return line.rstrip(";").split(";")
    spaced_commas = re.search(r",\s|\s,", line)
    if spaced_commas or len(line.split()) == 1:
        return line.rstrip(",").split(",")
    return line.split()


def _number(path: Path, line: int, word: str) -> float:
    try:
        return np.nan if is_no_value(word.strip()) else float(word.replace(",", "."))
    except ValueError:
        fault = f"{word[:40]!r} is not a number"
        raise refuse(path, f"line {line}", fault, "Correct it, or export the grid again.") from None
