"""A scintillometer's Cn², which files give as it is, as its logarithm or as a voltage."""

import re

import numpy as np
import pandas as pd

from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.header import key, split_unit

FORMS = ("m-2/3", "log10", "ln", "V", "mV", "1e-15")
"""The units that can be stated for CN2. The last stands for any power of ten."""
CN2_FLAGS = ("qc_Cn2", "Cn2_qc", "error", "flag")
"""The columns that may hold the instrument's own verdict on Cn²."""

_HEADING = re.compile(r"(log10|log|lg|ln)?\(?(u|v)?cn\^?2\)?(avg|mean|las|v|mv|volts?|[\d.]+m?)?")
_POWER = re.compile(r"(?:1e|10\^?)\(?(-\d+)")
_STATED = "else state its unit in `observations.units`."
_USUAL, _ENOUGH_ROWS = 0.9, 10


def cn2_columns(table: Table) -> list[str]:
    """The columns whose headings say Cn². One that needs no conversion comes first."""
    found = {column: _heading(column) for column in table.columns}
    named = {column: match for column, match in found.items() if match}
    return sorted(named, key=lambda column: (bool(named[column][2]), bool(named[column][1])))


def as_cn2(values: pd.Series, column: str, unit: str) -> tuple[pd.Series, str]:
    """The values in m^(-2/3), and a note if they were converted on a guess.

    Impossible values stay as they are. They are refused only if a flux is derived from them.
    """
    typical, unit = values.median(), key(unit).strip("[]()")
    match = _heading(column)
    if power := _POWER.search(unit):
        return values * 10.0 ** int(power[1]), ""
    if unit in ("v", "volt", "volts", "mv") or (match and _names_volts(match) and unit != "m-2/3"):
        is_milli = unit == "mv" or (not unit.startswith("v") and abs(typical) > 10)
        return _from_volts(values / 1000 if is_milli else values, column)
    for name, base, low, high in (("log10", 10.0, -20, -9), ("ln", np.e, -46, -21)):
        if unit == name or (unit not in ("log10", "ln") and low < typical < high):
            note = f"Judging by its size, {column} is taken to hold {name} of Cn²; {_STATED}"
            return base ** values.clip(upper=0).mask(values == 0), "" if unit == name else note
    return values, ""


def is_known_form(unit: str) -> bool:
    return key(unit) in map(key, FORMS) or _POWER.match(key(unit)) is not None


def errors(codes: pd.Series, column: str) -> tuple[pd.Series, str]:
    """The rows that an error code marks as faulty, and a note if some code is passed over.

    Some Scintec instruments report the code 1 all the time, beside sound values.
    """
    marked = codes.fillna(0) != 0
    if key(column) != "error" or len(codes) < _ENOUGH_ROWS or (codes == 1).mean() < _USUAL:
        return marked, ""
    note = f"Nearly every row has the code 1 in {column}, so that code is not taken as a fault."
    return marked & (codes != 1), note


def _heading(column: str) -> re.Match[str] | None:
    names = column, split_unit(column)[0]
    return next(filter(None, (_HEADING.fullmatch(key(name)) for name in names)), None)


def _names_volts(heading: re.Match[str]) -> bool:
    return bool(heading[2]) or heading[3] in ("v", "mv", "volt", "volts")


def _from_volts(volts: pd.Series, column: str) -> tuple[pd.Series, str]:
    """Kipp & Zonen's first model gives -5 to 0 V, and the MkII gives 0 to 2.4 V."""
    if volts.median() < 0:
        model, formula, power = "first-generation LAS", "10^(U - 12)", volts - 12
    else:
        model, formula, power = "LAS MkII", "10^(2.5 U - 17)", 2.5 * volts - 17
    note = (
        f"{column} is taken as the voltage U of a Kipp & Zonen {model}, so Cn² = {formula}. "
        "Check this formula in the instrument's manual. If the logger averaged the voltage over "
        "more than a few minutes, Cn² comes out too low."
    )
    return 10.0 ** power.clip(upper=0), note
