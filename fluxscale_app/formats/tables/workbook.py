"""Excel workbooks, old and new, recognised by their content."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fluxscale_app.core import limits
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.tables.sheet import Sheet, check_size, filled_rows, plain_text

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LOCKED = "EncryptedPackage"
_Rows = Iterator[list[tuple[Any, bool]]]
"""Each cell's value, and whether its type is red."""


class _Row(NamedTuple):
    """The cells of a row that hold anything."""

    columns: list[int]
    texts: list[str]
    red: list[int]


def is_workbook(data: bytes) -> bool:
    """Whether a file is Excel's. Word and others use the same two containers."""
    if data.startswith(_XLS):
        return "WordDocument".encode("utf-16-le") not in data and any(
            name.encode("utf-16-le") in data for name in ("Workbook", "Book", _LOCKED)
        )
    try:
        return data.startswith(_XLSX) and is_xlsx(zipfile.ZipFile(io.BytesIO(data)))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def is_xlsx(archive: zipfile.ZipFile) -> bool:
    return any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist())


def read_workbook(data: bytes, path: Path, name: str | None) -> Sheet:
    """The sheet named, or else the first one that holds a table."""
    if data.startswith(_XLS) and _LOCKED.encode("utf-16-le") in data:
        remedy = "Open it in Excel, and save a copy with no password."
        raise refuse(path, "", "The workbook has a password", remedy)
    try:
        sheets = _xlsx_sheets(data, path) if data.startswith(_XLSX) else _xls_sheets(data)
        chosen, rows = _choose(sheets, name, path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries raise a dozen kinds of error for a damaged file.
        remedy = "Open it in Excel, and save it again as .xlsx or CSV with no password."
        raise refuse(path, "", "The workbook is damaged, or has a password", remedy) from error
    # A stray cell may lie far out, so each run of empty columns shrinks to one.
    used = np.array(sorted({at for row in rows.values() for at in row.columns}), int)
    places = np.zeros(used.max(initial=-1) + 1, int)
    places[used] = np.cumsum(np.minimum(np.diff(used, prepend=-1), 2)) - 1
    width = places.max(initial=-1) + 1
    check_size(len(rows), width, path)
    cells = np.full((len(rows), width), "", object)
    for index, row in enumerate(rows.values()):
        cells[index, places[row.columns]] = row.texts
    red = {(line, int(places[at])) for line, row in rows.items() for at in row.red}
    notes = []
    if name is None and len(sheets) > 1:
        notes.append(
            Note(
                "sheet_chosen", f"Only the sheet {chosen!r} was read; set `sheet` to read another."
            )
        )
    lines = np.array(list(rows), int)
    return Sheet(filled_rows(cells, lines), tuple(notes), frozenset(red), typed=True)


def _choose(sheets: dict[str, _Rows], name: str | None, path: Path) -> tuple[str, dict[int, _Row]]:
    for title, lazy_rows in sheets.items():
        if name is None or title.strip().casefold() == name.strip().casefold():
            rows = dict(_filled(lazy_rows, path))
            if name is not None or sum(len(row.texts) > 1 for row in rows.values()) > 1:
                return title, rows
    fault = "No sheet holds a table" if name is None else f"There is no sheet {name!r}"
    raise refuse(path, "sheet", fault, f"Its sheets are {', '.join(sheets)}.")


def _filled(rows: _Rows, path: Path) -> Iterator[tuple[int, _Row]]:
    """The rows that hold anything, by line."""
    count = width = 0
    for line, cells in enumerate(rows, 1):
        texts = ((at, _text(value)) for at, (value, _) in enumerate(cells) if value is not None)
        if kept := {at: text for at, text in texts if text.strip()}:
            count, width = count + 1, max(width, len(kept))
            check_size(count, width, path)
            yield line, _Row(list(kept), list(kept.values()), [at for at in kept if cells[at][1]])


def _xlsx_sheets(data: bytes, path: Path) -> dict[str, _Rows]:
    import openpyxl

    # It warns of styles and extensions that it would lose on saving, and nothing is saved here.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.MAX_TABLE_BYTES:
            fault = f"Unpacked, the workbook passes the limit of {limits.MAX_TABLE_BYTES:,} bytes"
            raise refuse(path, "", fault, "Save the table as CSV.")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

    def is_red(cell: Any) -> bool:
        colour = cell.font.color if cell.value is not None and cell.has_style else None
        if colour is None or colour.type == "theme":
            return False
        if colour.type == "indexed":
            return colour.indexed in (2, 10)
        return colour.type == "rgb" and _is_red(tuple(bytes.fromhex(colour.rgb[-6:])))

    def rows(sheet: Any) -> _Rows:
        sheet.reset_dimensions()  # Some programs record a wrong size.
        for row in sheet.iter_rows():
            yield [(cell.value, is_red(cell)) for cell in row]

    return {sheet.title: rows(sheet) for sheet in book.worksheets}


def _xls_sheets(data: bytes) -> dict[str, _Rows]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def is_red(cell: Any) -> bool:
        font = book.font_list[book.xf_list[cell.xf_index].font_index]
        return _is_red(book.colour_map.get(font.colour_index) or (0, 0, 0))

    def rows(sheet: Any) -> _Rows:
        for row in sheet.get_rows():
            yield [(value(cell), is_red(cell)) for cell in row]

    return {sheet.name: rows(sheet) for sheet in book.sheets()}


def _is_red(rgb: tuple[int, ...]) -> bool:
    return rgb[0] >= 180 and max(rgb[1:]) <= 80


def _text(value: Any) -> str:
    if isinstance(value, dt.datetime):  # Dates filled down a column fall just short of the second.
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else plain_text(str(value))
