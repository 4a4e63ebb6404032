"""Objects that stay as they are, whatever is done to the tables that they hand out."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

# From pandas 3 on, a shallow copy shares its values only until they are written to.
_SHARES_WRITES = int(pd.__version__.partition(".")[0]) < 3

_COPIERS: dict[type, Callable[[Any], Any]] = {
    pd.DataFrame: lambda table: table.copy(deep=_SHARES_WRITES),
    pd.DatetimeIndex: lambda times: times.view(),
    dict: dict,
    list: list,
}


class Unchanging:
    """A base for frozen dataclasses: an attribute that could be edited is handed out as a copy.

    This holds for fields, properties and cached properties alike, so a new table needs nothing.
    In a loop, take the attribute once.
    """

    if not TYPE_CHECKING:  # or any misspelt attribute would pass the type check

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            copier = _COPIERS.get(type(value))
            return copier(value) if copier and name[0] != "_" else value
