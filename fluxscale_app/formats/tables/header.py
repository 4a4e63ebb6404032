"""Which row of a sheet names the columns, and what the names and units are."""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence

from fluxscale_app.formats.angles import parse_angle
from fluxscale_app.formats.tables.numbers import is_number

_NAME_AND_UNIT = re.compile(r"(.+?)\s*[(\[（]((?:[^()\[\]]|\([^()]*\))*)[)\]）]", re.DOTALL)
_UNIT = re.compile(
    r"[\[(].*[\])]|.*(/[smh]|[ms]\^?-[12]|yyyy|hh:mm|°|℃).*|deg.*|units?|[hk]?pa|met(er|re)s?"
    r"|[-mk%]|km|ft|ts|rn|smp|avg|tot|std|wvc|seconds",
    re.IGNORECASE,
)
_NAME_COMMA_UNIT = re.compile(r"(.+?)\s*[,，]\s*([^,，]+)", re.DOTALL)
_DATE_OR_TIME = re.compile(r"\d+[-/.:]\d")
_DATE = re.compile(r"\d+[-/.年]\d+[-/.月]\d|\d+[- ][a-z]{3,9}[- ]\d|\d\d?:\d\d|\d{8}", re.I)
_SPACING = re.compile(r"[\s_]+|(?<=[a-z]{2})-(?=[a-z]{4})")


@functools.lru_cache(4096)
def key(name: str) -> str:
    """A name without the case, spaces, underscores and hyphens that people vary."""
    return _SPACING.sub("", unicodedata.normalize("NFKC", name).casefold()).lstrip("#")


def split_unit(name: str) -> tuple[str, str]:
    """``"WS (km/h)"`` or ``"WS, km/h"`` as its name and its unit."""
    if match := _NAME_AND_UNIT.fullmatch(name):
        return match[1], match[2]
    match = _NAME_COMMA_UNIT.fullmatch(name)
    is_unit = match and (_UNIT.fullmatch(match[2]) or match[2] in ("V", "mV", "rad", "mm", "C"))
    return (match[1], match[2]) if match and is_unit else (name, "")


def spellings(name: str) -> tuple[str, str]:
    """A heading with and without its unit."""
    return name, split_unit(name)[0]


def names_in(row: Iterable[str]) -> set[str]:
    """The `key` of each filled cell, without its unit."""
    return {key(split_unit(cell)[0]) for cell in row if cell}


def is_date(cell: str) -> bool:
    return _DATE.match(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a time or an angle."""
    return bool(cell) and (is_date(cell) or is_number(cell) or parse_angle(cell) is not None)


def find_header(rows: Sequence[Sequence[str]], known: Collection[str]) -> int:
    """The first full row with a ``known`` name, or else the first full row of words."""
    filled = [[cell for cell in row if cell] for row in rows]
    keys = set(map(key, known))
    half = max(map(len, filled)) / 2
    full = [index for index, row in enumerate(filled) if len(row) > half]
    # R and pandas leave the first column of a header without a name.
    indexed = [i for i, row in enumerate(filled) if len(row) + (not rows[i][0]) > half]

    def names_known(index: int) -> int:
        return len(keys & {key(part) for cell in filled[index] for part in spellings(cell)})

    def heads_values(index: int) -> bool:
        """A narrow table may stand below a wide title, as in a logger's file."""
        below = next((row for row in filled[index + 1 : index + 5] if not is_units_row(row)), [])
        return len(below) == len(filled[index]) > 1 and is_date(below[0])

    indexed += [i for i in range(len(rows)) if i not in indexed and heads_values(i)]
    if names_known(best := max(indexed, key=names_known)):
        return best
    wordy = (i for i in full if not filled[i][0].startswith("#") and _is_wordy(filled[i]))
    return next(wordy, full[0])


def is_units_row(row: Collection[str]) -> bool:
    """Whether a row holds units and no values, but for the odd unit that is a bare number."""
    if any(_DATE_OR_TIME.match(cell) for cell in row):
        return False
    values = sum(is_number(cell) or parse_angle(cell) is not None for cell in row)
    return sum(bool(_UNIT.fullmatch(cell)) for cell in row) > 10 * values


def _is_wordy(row: Sequence[str]) -> bool:
    return sum(map(is_number, row)) < len(row) / 2
