"""Which of a file's columns holds each standard variable."""

import difflib
import re
from typing import NamedTuple

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations import scintillation
from fluxscale_app.formats.observations.flags import fill_flag
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.observations.lookalikes import objection
from fluxscale_app.formats.observations.options import ReadOptions
from fluxscale_app.formats.observations.variables import (
    FLUXES,
    SUNLIGHT,
    VARIABLES,
    flag_of,
    is_flag,
)
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.header import split_unit

SITE_NAMES = ("site", "site_id", "site_name", "station", "tower", "站点")
_STANDARD = (*VARIABLES, *map(flag_of, FLUXES))
_NOT_VARIABLES = ("site", "time", "date")
_POSITION = r"(_\d+_\d+_(\d+|A)|_\d+)?"
_VAGUE = ("PBLH", "RAIN", "CN2_FLAG")
"""Their other names, such as h and P, mean something else too often to be worth a note."""
_IN_ANY_FORMAT = {
    "SIGNAL": ("demod", "Udemod", "demod_Avg", "Udemod_Avg", "signal_strength"),
    "SW_IN": ("Rg", "SWin", "SWin_1_1_1", "Rg_1_1_1", "SWdown", "Fsd", "global_radiation"),
    "PPFD_IN": ("PPFD", "PPFD_1_1_1", "PAR"),
    "RAIN": ("rain_rate", "Rain_mm_Tot", "rainfall", "precip", "precipitation", "P_RAIN", "P"),
}


class Matches(NamedTuple):
    columns: dict[str, str]
    notes: list[Note]
    doubted: set[str]
    """The columns that have a variable's name, but seem to hold something else."""


def match_columns(table: Table, format: Format, options: ReadOptions) -> Matches:
    """The column for each variable, the user's choices first."""
    spelling = {name.casefold(): name for name in _STANDARD}
    chosen = {
        spelling.get(name.casefold(), name): column
        for name, column in options.columns.items()
        if name not in _NOT_VARIABLES
    }
    columns = {n: _chosen(table, n, c) for n, c in chosen.items() if not table.leaves_to_others(c)}
    with_unit = {name.casefold() for name in options.units}
    notes, doubted = [], set[str]()
    for name in _STANDARD:
        if name in chosen:
            continue
        found = [c for c in _candidates(table, format, name, columns) if c not in columns.values()]
        # Whoever states a variable's unit has said that its column holds it.
        is_stated = name.casefold() in with_unit
        doubts = {column: "" if is_stated else objection(table, name, column) for column in found}
        if is_stated:
            found.sort(key=lambda column: bool(objection(table, name, column)))
        doubted |= doubts.keys() if any(doubts.values()) else set()
        found = [column for column in found if not doubts[column]]
        if not found and name not in SUNLIGHT and (name not in _VAGUE or table.find(name)):
            notes += [
                Note(
                    "column_not_taken",
                    f"{column} is not taken as {name}, because {why}; "
                    "else assign it in `observations.columns`.",
                )
                for column, why in doubts.items()
            ]
        if len(found) > 1:
            found.sort(key=lambda column: is_empty(table, column))
        if found:
            columns[name] = found[0]
        is_usual = found and found[0] == table.find(name, *format.columns.get(name, ()))
        if len(found) > 1 and not is_usual and name not in ("RAIN", *SUNLIGHT):
            notes.append(
                Note(
                    "column_chosen",
                    f"{name} is taken from {found[0]}. To use {found[1]}, "
                    "assign it in `observations.columns`.",
                )
            )
    if "V_SIGMA" in columns:
        columns.pop("V_VAR", None)
    return Matches(columns, notes, doubted)


def gap_filled(table: Table, name: str) -> list[str]:
    """The columns that hold a variable with its gaps filled."""
    return _matching(table, rf"{re.escape(name)}{_POSITION}(_PI)?_F(_MDS)?{_POSITION}")


def _chosen(table: Table, name: str, column: str) -> str:
    if found := table.find(column):
        return found
    nearest = difflib.get_close_matches(column, table.columns, n=1)
    remedy = f"Did you mean {nearest[0]!r}?" if nearest else f"It has {table.listing()}."
    raise refuse(table.path, f"columns.{name}", f"The file has no column {column!r}", remedy)


def _candidates(table: Table, format: Format, name: str, columns: dict[str, str]) -> list[str]:
    """Columns that may hold a variable: by name, with a sensor's position, then gap-filled."""
    if name == "CN2":
        return scintillation.cn2_columns(table)
    if name in ("CN2_FLAG", "SIGNAL") and "CN2" not in columns:
        return []
    if name == "CN2_FLAG":
        return [flag] if (flag := table.find(name, *scintillation.CN2_FLAGS)) else []
    if is_flag(name):
        flux = name.partition("_")[0]
        if flux not in columns:
            return []
        verdict = table.verdicts.get(columns[flux])
        if verdict and verdict.flags[0] != fill_flag(table, flux, columns[flux]):
            return [verdict.flags[0]]
        if position := re.search(r"(_\d+)+$", columns[flux]):  # The flag of the same sensor.
            return _matching(table, f"{name}(_PI)?{position[0]}") or _matching(table, name)
    aliases = (name, *format.columns.get(name, ()), *_IN_ANY_FORMAT.get(name, ()))
    named = [table.find(alias) for alias in aliases]
    qualified = _matching(table, rf"{name}(_PI)?{_POSITION}(_PI|_Avg)?")
    if sensor := re.search(r"(_\d+){3}$", columns.get("H", "")):  # Wind from the same height.
        qualified.sort(key=lambda column: not column.endswith(sensor[0]))
    flagged = [column for column in gap_filled(table, name) if fill_flag(table, name, column)]
    return list(dict.fromkeys([*filter(None, named), *qualified] or flagged[:1]))


def is_empty(table: Table, column: str) -> bool:
    """Networks keep a column for each sensor that a site has ever had."""
    return all(
        text.partition(".")[0] in ("", "-9999", "nan") for text in map(str, table.cells[column])
    )


def _matching(table: Table, pattern: str) -> list[str]:
    compiled = re.compile(pattern, re.IGNORECASE)
    bare = {column: split_unit(column)[0].replace(" ", "_") for column in table.columns}
    return sorted((column for column in bare if compiled.fullmatch(bare[column])), key=str.upper)
