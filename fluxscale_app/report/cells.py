"""A table's cells as a reader sees them."""

import numpy as np
import pandas as pd

from fluxscale_app.figures import labels

_PLACES = {"slope": 3, "R²": 2}
_IN_THE_FLUX_UNIT = ("RMSE", "MBE")


def heading_parts(name: object) -> tuple[str, str]:
    """A heading of two lines names a group of columns, and then the column."""
    group, _, own = str(name).rpartition("\n")
    return group, own


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """``frame`` with a named index as its first columns, and a ``date`` without its hour."""
    table = frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame
    if pd.api.types.is_datetime64_dtype(table.get("date")):
        return table.assign(date=table["date"].dt.date)
    return table


def is_number(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def decimal_places(frame: pd.DataFrame) -> list[int | None]:
    """For each column of real numbers, its decimal places. Columns in one unit share them."""
    real = [(str(name), c) for name, c in frame.items() if pd.api.types.is_float_dtype(c)]
    own = {name: _PLACES.get(heading_parts(name)[1], labels.decimals(c)) for name, c in real}
    units = {name: _unit(heading_parts(name)[1]) for name in own}
    shared = {name: min(own[n] for n in own if units[n] == units[name]) for name in own}
    return [shared.get(str(name)) for name in frame.columns]


def _unit(heading: str) -> str:
    return "flux" if heading in _IN_THE_FLUX_UNIT else heading.partition(" (")[2] or heading


def cell_text(value: object, places: int | None = None) -> str:
    """One value for a reader; a real number is rounded to ``places``."""
    if isinstance(value, float | np.floating):
        return labels.number(float(value), places)
    if pd.isna(value):
        return ""
    return f"{value:{labels.TIME_FORMAT}}" if isinstance(value, pd.Timestamp) else str(value)


def as_read(frame: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text, with numbers rounded for reading."""
    places = decimal_places(frame)
    rows = [list(map(cell_text, row, places)) for row in frame.itertuples(index=False, name=None)]
    return pd.DataFrame(rows, frame.index, frame.columns, dtype=object)
