"""What a file's flags mean: a grade on one of three scales, or that a value was gap-filled."""

import re
from collections.abc import Callable, Iterable

import pandas as pd

from fluxscale_app.core.errors import InputError
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.header import split_unit

GAP_FILLING = "gap-filling"
BAD = 2
GRADES: dict[str, dict[int, int]] = {
    "0-2": {0: 0, 1: 1, 2: BAD},  # Mauder and Foken (2004)
    "1-5": {1: 0, 2: 1, 3: 1, 4: 1, 5: BAD},  # Göckede et al. (2006)
    "1-9": {grade: (grade - 1) // 3 for grade in range(1, 10)},  # Foken (2003)
}
"""For each of EddyPro's scales, its grades on the common one: 0 is best, 1 fair and 2 bad."""

_FILLED = re.compile(r"_F(_|$)|_CORR$|_[VC]UT_", re.IGNORECASE)
_SUFFIX = re.compile(r"(.+?)[_. ]?qc", re.IGNORECASE)
_OZFLUX = "_QCFlag"
_WEATHER = ("Tair", "TA", "VPD", "wind", "WS", "PPFD", "precip", "Rg", "SWdown", "SW_IN", "Qair")
_HEAT = ("H", "LE", "Qh", "Qle")

_ELSE = "else set `observations.quality_scale`."


def fill_flag(table: Table, name: str, column: str) -> str | None:
    """The column whose name shows that it tells the measurements in ``column`` from the rest."""
    bare = split_unit(column)[0]
    filled = (f"{bare}_QC", f"{name}_F_MDS_QC") if _FILLED.search(bare) else ()
    return table.find(*filled, bare + _OZFLUX)


def unfilled_twin(table: Table, column: str) -> str | None:
    """The column that may hold the same flux before its gaps were filled, such as ``LE_raw``."""
    bare = split_unit(column)[0]
    return table.find(f"{bare}_raw", f"{bare}_orig")


def not_measured(flag: str, codes: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The rows that a fill flag marks as gap-filled, and those that it rejects."""
    if not flag.casefold().endswith(_OZFLUX.casefold()):
        return codes != 0, pd.Series(False, codes.index)
    # OzFlux: 10 is a corrected measurement, other tens are filled, and the rest failed a check.
    return (codes % 10 == 0) & (codes > 10), codes % 10 != 0


def is_suffix(column: str) -> bool:
    """Whether a flag is named like ``H_qc``, which programs use for either meaning."""
    return _SUFFIX.fullmatch(split_unit(column)[0]) is not None


def sign_of_filling(table: Table, numbers: Callable[[str], pd.Series]) -> str:
    """Why the columns named like ``H_qc`` mark gap-filling, as in bigleaf; empty if they do not."""
    pairs = [(table.find(name), table.find(f"{name}_qc")) for name in _HEAT]
    try:
        flagged = [(numbers(flux), numbers(flag)) for flux, flag in pairs if flux and flag]
    except InputError:
        return ""
    if not flagged or any((values.isna() & (codes > 0)).any() for values, codes in flagged):
        return ""  # Filling leaves no gap.
    codes = set(pd.concat(codes for _, codes in flagged).dropna())
    if weather := table.find(*(f"{name}_qc" for name in _WEATHER)):
        return "" if max(codes, default=0) > 4 else f"the weather has them too ({weather})"
    return "they run from 0 to 3" if {0, 3} <= codes <= {0, 1, 2, 3} else ""


def evident_scale(
    table: Table, column: str, grades: pd.Series, all_grades: Iterable[pd.Series]
) -> tuple[str, Note | None]:
    """The scale that a flag's values show, and a note if they leave a doubt.

    Where several scales fit, the strictest is taken, so that no bad record passes as good.
    """
    together = pd.concat(all_grades)
    low, high = together.min(), together.max()
    if grades.isna().all() or (low == 0 and grades.max() <= BAD) or grades.min() == 0:
        note = Note(
            "quality_scale_assumed",
            f"{column} is taken to grade measurements from 0 to 2. If it marks gap-filled "
            f'values, set `observations.quality_scale` to "{GAP_FILLING}".',
        )
        return "0-2", note if is_suffix(column) and grades.max() > 0 else None
    if low == 0:
        high = grades.max()
    if high > 5:
        return "1-9", Note(
            "quality_scale_assumed", f"{column} is taken to have the scale 1-9; {_ELSE}"
        )
    if high > BAD:
        return "1-5", (
            Note(
                "quality_scale_ambiguous",
                f"The scale of {column} is ambiguous: its flags fit both 1-5 and 1-9. "
                f"The stricter, 1-5, is taken; {_ELSE}",
            )
        )
    if "SSITC" in column.upper() and not table.find("FILENAME_HF"):  # The networks use 0-2.
        return "0-2", None
    return "0-2", Note("quality_scale_assumed", f"{column} is taken to have the scale 0-2; {_ELSE}")
