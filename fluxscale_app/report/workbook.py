"""Tables as an Excel workbook, in which text is never a formula."""

import io
import math
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from fluxscale_app.core.errors import refuse
from fluxscale_app.geostat.arrays import Mask
from fluxscale_app.report.cells import as_read, decimal_places

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_575, 16_384
_BOLD = Font(name="Calibri", size=11, bold=True)


def write_workbook(
    sheets: Mapping[str, pd.DataFrame], path: Path, bold: Mapping[str, pd.DataFrame]
) -> None:
    """A sheet for each table. ``bold`` marks cells of some of them."""
    for frame in sheets.values():
        if len(frame) > _EXCEL_ROWS or frame.shape[1] > _EXCEL_COLUMNS:
            fault = f"A table of {len(frame):,} x {frame.shape[1]:,} is more than Excel can hold"
            raise refuse(None, "", fault, "Save it as .csv.")
    book = Workbook(write_only=True)
    for name, frame in sheets.items():
        marks = bold[name].to_numpy() if name in bold else np.zeros(frame.shape, bool)
        # Whatever openpyxl has open when the disk fills up would print tracebacks at exit.
        with closing(book.create_sheet(name)) as sheet:
            _fill(sheet, frame, marks)
    book.save(content := io.BytesIO())
    path.write_bytes(content.getvalue())


def _fill(sheet: Any, frame: pd.DataFrame, bold: Mask) -> None:
    sheet.freeze_panes = "A2"
    for number, (title, column) in enumerate(as_read(frame.head(100)).items(), 1):
        longest = max(map(len, [str(title), *column]))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest, 9) + 3, 120)
    sheet.append([_cell(sheet, str(title), True) for title in frame.columns])
    formats = _number_formats(frame, bold)
    for row, marked in zip(frame.itertuples(index=False, name=None), bold.tolist(), strict=True):
        sheet.append([_cell(sheet, *parts) for parts in zip(row, marked, formats, strict=True)])


def _number_formats(frame: pd.DataFrame, bold: Mask) -> list[str]:
    """Bold goes by the rounded values, so a column that has any shows them rounded."""
    if not bold.any():
        return [""] * frame.shape[1]
    return [
        f"{0:.{places}f}" if marked and places is not None else ""
        for places, marked in zip(decimal_places(frame), map(np.any, bold.T), strict=True)
    ]


def _cell(sheet: Any, value: Any, bold: bool, number_format: str = "") -> Any:
    if isinstance(value, float) and math.isfinite(value) and not (bold or number_format):
        return value  # most cells
    if pd.isna(value):
        return None
    if isinstance(value, float) and math.isinf(value):  # Excel has no infinity
        value = str(value)
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"
    elif isinstance(value, pd.Timestamp):
        cell = WriteOnlyCell(sheet, value.to_pydatetime())
        cell.number_format = "yyyy-mm-dd hh:mm"
    elif bold or number_format:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = number_format or "General"
    else:
        return value
    if bold:
        cell.font = _BOLD
    return cell
