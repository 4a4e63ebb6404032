"""Sheets of plain values as an Excel file, in which text is never a formula.

This needs no pandas, so the assistant can do it.
"""

import datetime as dt
import functools
import io
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fluxscale_app.geostat.arrays import Mask

_MOST_CELLS_IN_MEMORY = 500_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

_Styles = Callable[[bool, str], Any]
"""The workbook's style for a cell that may be bold, and may have a number format."""


class Column(NamedTuple):
    """``values`` are texts, times, booleans and numbers; NaN leaves a cell empty."""

    title: str
    width: int
    number_format: str
    values: Iterable[Any]
    bold: Mask


def encode(sheets: Mapping[str, list[Column]]) -> bytes:
    import xlsxwriter  # here, since a command with an assistant may never need it
    from xlsxwriter.exceptions import FileCreateError

    cells = sum(column.bold.size for columns in sheets.values() for column in columns)
    is_large = cells > _MOST_CELLS_IN_MEMORY
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"in_memory": not is_large, "constant_memory": is_large, "tmpdir": scratch}
        book = xlsxwriter.Workbook(content := io.BytesIO(), options)

        @functools.cache
        def styles(is_bold: bool, number_format: str) -> Any:
            return book.add_format({"bold": is_bold, "num_format": number_format or "General"})

        for name, columns in sheets.items():
            _fill(book.add_worksheet(name), columns, styles)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, which callers know how to report
    return content.getvalue()


def _fill(sheet: Any, columns: list[Column], styles: _Styles) -> None:
    sheet.freeze_panes(1, 0)
    for index, column in enumerate(columns):
        sheet.set_column(index, index, column.width)
        _write_text(sheet, 0, index, column.title, styles(True, ""))
    cells = (zip(column.values, column.bold.tolist(), strict=True) for column in columns)
    for row, line in enumerate(zip(*cells, strict=True), 1):  # a large book takes rows in order
        for index, (value, is_bold) in enumerate(line):
            style = styles(is_bold, columns[index].number_format)
            if isinstance(value, str):
                _write_text(sheet, row, index, value, style)
            elif isinstance(value, (bool, np.bool_)):
                sheet.write_boolean(row, index, bool(value), style)
            elif isinstance(value, dt.datetime):
                sheet.write_datetime(row, index, value, styles(is_bold, "yyyy-mm-dd hh:mm"))
            elif math.isfinite(value):
                sheet.write_number(row, index, value, style)
            elif math.isinf(value):  # which Excel has no number for
                _write_text(sheet, row, index, str(value), style)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = _NOT_IN_XML.sub("\ufffd", text)
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup, unless in pieces
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(row, column, text, style)
