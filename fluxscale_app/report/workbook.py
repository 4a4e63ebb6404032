"""Tables laid out as the sheets of an Excel workbook."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fluxscale_app.core.assistant import Job
from fluxscale_app.core.errors import refuse
from fluxscale_app.report import xlsx
from fluxscale_app.report.cells import as_read, decimal_places

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_575, 16_384


def begin_workbook(
    tables: Mapping[str, pd.DataFrame], bold: Mapping[str, pd.DataFrame]
) -> Job[bytes]:
    """A file with a sheet for each table. ``bold`` marks cells of some of them."""
    return Job(xlsx.encode, {name: _sheet(table, bold.get(name)) for name, table in tables.items()})


def _sheet(frame: pd.DataFrame, bold: pd.DataFrame | None) -> list[xlsx.Column]:
    if len(frame) > _EXCEL_ROWS or frame.shape[1] > _EXCEL_COLUMNS:
        fault = f"A table of {len(frame):,} x {frame.shape[1]:,} is more than Excel can hold"
        raise refuse(None, "", fault, "Save it as .csv.")
    marks = np.zeros(frame.shape, bool) if bold is None else bold.to_numpy(bool)
    texts = as_read(frame.head(100)).to_numpy()
    places = decimal_places(frame) if marks.any() else []
    columns = []
    for index, (title, values) in enumerate(frame.items()):
        width = min(max(9, *map(len, [str(title), *texts[:, index]])) + 2, 120)
        # Bold goes by the rounded values, so a column that has any shows them rounded.
        digits = places[index] if marks[:, index].any() else None
        shown = "" if digits is None else f"{0:.{digits}f}"
        columns.append(xlsx.Column(str(title), width, shown, _plain(values), marks[:, index]))
    return columns


def _plain(column: pd.Series) -> Iterable[Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy()
    return [_plain_value(value) for value in column.tolist()]


def _plain_value(value: object) -> object:
    if isinstance(value, (str, np.bool_, Real)):
        return value
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime()
    return np.nan if pd.isna(value) else str(value)
