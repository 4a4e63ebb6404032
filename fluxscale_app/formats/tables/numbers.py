"""Numbers as they are typed: either decimal mark, grouped digits, words for no value."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress

import numpy as np

_NO_VALUE = {"", "-", "--", "---", "–", "—", ".", "?", "na", "n/a", "n.a.", "nan", "null", "none"}
_NO_VALUE |= {"missing", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!"}
_PLAIN = r"[+-]?(?:\d+{0}?\d*|{0}\d+)(?:e[+-]?\d+)?"
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:[{1} '’]\d{{3}})+(?:{0}\d*)?"
_PATTERNS = {
    mark: re.compile(f"{_PLAIN}|{_GROUPED}".format(re.escape(mark), other))
    for mark, other in (".,", ",.")
}


class NotANumber(ValueError):
    """``text`` is no number, or if ``ambiguous`` could be either of two."""

    def __init__(self, text: str, ambiguous: bool) -> None:
        super().__init__(text, ambiguous)
        self.text, self.ambiguous = text, ambiguous


def is_number(text: str) -> bool:
    return bool(_readings(text))


def is_no_value(text: str) -> bool:
    return text.lower() in _NO_VALUE or not text.strip("*")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that the texts prove: 1,5 and 1.234,5 do, 1,234 does not."""
    readings = (_readings(text) for text in texts if "," in text or "." in text)
    return {mark for found in readings if len(found) == 1 for mark in found}


def parse_numbers(texts: np.ndarray, marks: Collection[str], *, stated: bool) -> np.ndarray:
    """The value of each text, NaN where there is none.

    ``marks`` are the table's decimal marks. They settle 1,234; if ``stated``, no other is read.
    """
    joined = "\n".join(texts)
    mark = "," if set(marks) == {","} else "."
    if "_" not in joined and ("." if mark == "," else ",") not in joined:
        with suppress(ValueError):
            plain = [text.replace(",", ".") for text in texts] if mark == "," else texts
            return np.array([text or "nan" for text in plain], object).astype(float)
    if not stated:
        marks = decimal_marks(texts) or marks
    return np.array([_parse(text, marks, stated) for text in texts], float)


def _parse(text: str, marks: Collection[str], stated: bool) -> float:
    if is_no_value(text) or text.lower().lstrip("+-") in ("inf", "infinity", "nan"):
        return np.nan
    readings = _readings(text)
    values = set(readings.values())
    if len(values) == 1 and not stated:
        return values.pop()
    if not marks and "," not in text:
        marks = "."
    # Among decimal commas, 1.234 is as likely a slip of the hand as a thousand.
    doubtful = not stated and "," in marks and "," not in text
    if len(marks) == 1 and not doubtful and (mark := next(iter(marks))) in readings:
        return readings[mark]
    raise NotANumber(text, ambiguous=bool(readings))


def _readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that can explain it."""
    text = unicodedata.normalize("NFKC", text).lower().replace("d", "e").removeprefix("'")
    text = text.replace("−", "-").replace("–", "-")
    return {
        mark: float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
