"""A scintillometer's Cn², which files give as it is, as its logarithm or as a voltage."""

import re

import numpy as np
import pandas as pd

from fluxscale_app.core.notes import Note
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.header import key, split_unit

FORMS = ("m-2/3", "log10", "ln", "V", "mV", "1e-15")
"""The units that can be stated for CN2. The last stands for any power of ten."""
CN2_FLAGS = ("qc_Cn2", "Cn2_qc", "error", "flag")
"""The columns that may hold the instrument's own verdict on Cn²."""

_HEADING = re.compile(r"(log10|log|lg|ln)?\(?(u|v)?cn\^?2\)?(avg|mean|las|v|mv|volts?|[\d.]+m?)?")
_POWER = re.compile(r"(?:1e|10\^?)\(?(-\d+)")
_STATED = "else state its unit in `observations.units`."
_BASES = {"log10": 10.0, "ln": np.e}
_USUAL, _ENOUGH_ROWS = 0.9, 10


def cn2_columns(table: Table) -> list[str]:
    """The columns whose headings say Cn². One that needs no conversion comes first."""
    found = {column: _heading(column) for column in table.columns}
    named = {column: match for column, match in found.items() if match}
    return sorted(named, key=lambda column: (bool(named[column][2]), bool(named[column][1])))


def as_cn2(
    values: pd.Series, column: str, chosen: str | None, unit: str
) -> tuple[pd.Series, Note | None]:
    """The values in m^(-2/3), and a note if they were converted on a guess.

    The ``chosen`` unit of the settings decides, then the heading's ``unit``, and only then the
    column's name and the size of its values. Impossible values stay as they are. They are refused
    only if a flux is derived from them.
    """
    typical, form = values.median(), _form(chosen or unit)
    if form == "m-2/3" and not chosen and typical < 0:
        form = None  # A logarithm is often headed by the unit of its argument.
    note = None
    if form is None:
        form = _evident_form(column, typical)
        if form in _BASES:
            note = Note(
                "cn2_unit_assumed",
                f"Judging by its size, {column} is taken to hold {form} of Cn²; {_STATED}",
            )
    if form in _BASES:
        return _BASES[form] ** values.clip(upper=0).mask(values == 0), note
    if form in ("v", "mv"):
        return _from_volts(values / 1000 if form == "mv" else values, column)
    return (values if form == "m-2/3" else values * float(form)), None


def is_known_form(unit: str) -> bool:
    return _form(unit) is not None


def _form(unit: str) -> str | None:
    """One of the `FORMS`, in small letters, for any spelling of it."""
    unit = key(unit).replace("−", "-").strip("[]()")
    if logarithm := re.match(r"(ln)|lg|log", unit):
        return "ln" if logarithm[1] else "log10"
    if power := _POWER.search(unit):
        return f"1e{power[1]}"
    if re.fullmatch(r"m?v|(milli)?volts?", unit):
        return "mv" if unit.startswith("m") else "v"
    return "m-2/3" if re.sub(r"[\^(){}*]", "", unit).replace("⁄", "/") == "m-2/3" else None


def _evident_form(column: str, typical: float) -> str:
    match = _heading(column)
    names_volts = match is not None and _names_volts(match)
    if 0 < typical < 1e-8:
        return "m-2/3"
    if -20 < typical < -9:
        return "log10"
    if names_volts:
        return "mv" if abs(typical) > 10 else "v"
    return "ln" if -46 < typical < -21 else "m-2/3"


def errors(codes: pd.Series, column: str, of_file: pd.Series) -> tuple[pd.Series, Note | None]:
    """The rows that an error code marks as faulty, and a note if some code is passed over.

    Some Scintec instruments report the code 1 all the time, beside sound values. The codes
    ``of_file``, in all its blocks, tell whether this is one.
    """
    marked = codes.fillna(0) != 0
    if key(column) != "error" or len(of_file) < _ENOUGH_ROWS or (of_file == 1).mean() < _USUAL:
        return marked, None
    note = Note(
        "error_code_ignored",
        f"Nearly every row has the code 1 in {column}, so that code is not taken as a fault.",
    )
    return marked & (codes != 1), note


def _heading(column: str) -> re.Match[str] | None:
    names = column, split_unit(column)[0]
    return next(filter(None, (_HEADING.fullmatch(key(name)) for name in names)), None)


def _names_volts(heading: re.Match[str]) -> bool:
    return bool(heading[2]) or heading[3] in ("v", "mv", "volt", "volts")


def _from_volts(volts: pd.Series, column: str) -> tuple[pd.Series, Note | None]:
    """Kipp & Zonen's first model gives -5 to 0 V, and the MkII gives 0 to 2.4 V."""
    if volts.median() < 0:
        model, formula, power = "first-generation LAS", "10^(U - 12)", volts - 12
    else:
        model, formula, power = "LAS MkII", "10^(2.5 U - 17)", 2.5 * volts - 17
    note = Note(
        "cn2_from_volts",
        f"{column} is taken as the voltage U of a Kipp & Zonen {model}, so Cn² = {formula}. "
        "Check this formula in the instrument's manual. If the logger averaged the voltage over "
        "more than a few minutes, Cn² comes out too low.",
    )
    return 10.0 ** power.clip(upper=0), note
