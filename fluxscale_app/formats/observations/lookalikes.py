"""Columns that have the name of a standard variable, but hold something else.

- Any column whose unit measures something else, as in ``H (m)``.
- ``h`` that never changes, or stays above 10 m beside a footprint model's inputs.
- ``fc`` with no unit that lies between 0 and 1 (100 for ``f_c``), like vegetation cover.
- ``L`` that is positive and nearly constant, beside an upward flux or Cn².
- ``G`` that exceeds 600 W/m² and is hardly ever negative, like global radiation.
"""

from collections.abc import Callable

import pandas as pd

from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.observations import units
from fluxscale_app.formats.observations.variables import VARIABLES
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.header import key, split_unit

_CODES = (-9999, -6999, -999)
_MODEL_ONLY = ("zm", "ol", "u_mean", "z0")
"""Names from Kljun's footprint model, which calls the boundary layer's height h."""
_LOWEST_LAYER = 10.0  # m; the model's own limit
_FEW_ROWS = 3


def objection(table: Table, name: str, column: str) -> str:
    """Why ``column`` does not hold the variable ``name``; empty if nothing speaks against it."""
    if name not in VARIABLES:
        return ""
    heading, unit = split_unit(column)[0], table.units[column]
    if name == "PBLH" and key(heading) == "h":
        return "" if _is_boundary_layer(table, column) else "it may be any other height"
    if units.contradicts(unit, VARIABLES[name].unit):
        return f"it is in {unit}"
    if units.conversion(unit, VARIABLES[name].unit) or not (check := _CHECKS.get(name)):
        return ""
    return check(table, column, heading)


def _values(table: Table, column: str | None) -> pd.Series:
    """A column's numbers. Its faults are reported later, if it is read."""
    try:
        return table.throughout(column, _CODES).dropna() if column else pd.Series(dtype=float)
    except InputError:
        return pd.Series(dtype=float)


def _is_boundary_layer(table: Table, column: str) -> bool:
    """A heat flux changes sign with the Obukhov length, and is seldom above 700 W/m²."""
    heading, unit, values = split_unit(column)[0], table.units[column], _values(table, column)
    if heading != "h" or values.empty or units.contradicts(unit, "m"):
        return False
    length = _values(table, table.find("L", "ol", "MO_LENGTH"))
    has_inputs = table.find("u_star", "u*") and (len(length) or table.find("sigma_v"))
    if values.min() <= _LOWEST_LAYER or not (has_inputs or table.find(*_MODEL_ONLY)):
        return False
    stable = length.reindex(values.index) > 0
    is_no_flux = values.median() > 700 or (values[stable] > 50).any() or "H" in table.columns
    return bool(is_no_flux or units.conversion(unit, "m") or table.find(*_MODEL_ONLY))


def _heat_flux(table: Table, column: str, heading: str) -> str:
    if heading != "h":
        return ""
    if _is_boundary_layer(table, column):
        return "beside a footprint model's inputs it is the height of the boundary layer"
    values = _values(table, column)
    is_fixed = len(values) >= _FEW_ROWS and values.nunique() == 1 and 0 < values.max() < 100
    return "it never changes, like a height" if is_fixed else ""


def _carbon_flux(table: Table, column: str, heading: str) -> str:
    values = _values(table, column)
    ceiling = 100 if heading == "f_c" else 1
    has_unit = table.units[column].strip("[]()-#1 ")
    is_share = values.between(0, ceiling).all() and not has_unit
    is_cover = is_share and key(heading) == "fc" and heading != "FC"
    return "it looks like the fraction of vegetation cover" if is_cover else ""


def _obukhov_length(table: Table, column: str, heading: str) -> str:
    """L also stands for a path's length and for the heat of vaporisation."""
    values = _values(table, column) if key(heading) == "l" else pd.Series(dtype=float)
    if len(values) < _FEW_ROWS or not 0 < values.max() < 1.1 * values.min():
        return ""
    is_unstable = (_values(table, table.find("H", "H_LAS", "QH")) > 20).any()
    return "it is positive and hardly changes" if is_unstable or table.find("Cn2") else ""


def _ground_flux(table: Table, column: str, heading: str) -> str:
    values = _values(table, column)
    is_sunlight = values.max() > 600 and values.min() > -15
    return "it looks like global radiation" if is_sunlight else ""


def _wind_speed(table: Table, column: str, heading: str) -> str:
    if key(heading) != "wind":
        return ""
    values = _values(table, column)
    return "" if values.max() <= VARIABLES["WS"].high else "its values are no speeds"


def _rain(table: Table, column: str, heading: str) -> str:
    """P may also be the pressure."""
    values = _values(table, column)
    is_rain = len(values) and (key(heading) != "p" or values.min() == 0)
    return "" if is_rain else "it holds no amounts of rain"


def _numbers(table: Table, column: str, heading: str) -> str:
    return "it holds no numbers" if _values(table, column).empty else ""


_CHECKS: dict[str, Callable[[Table, str, str], str]] = {
    "H": _heat_flux,
    "FC": _carbon_flux,
    "MO_LENGTH": _obukhov_length,
    "G": _ground_flux,
    "WS": _wind_speed,
    "RAIN": _rain,
    "SIGNAL": _numbers,
    "SW_IN": _numbers,
    "PPFD_IN": _numbers,
    "CN2_FLAG": _numbers,
}
