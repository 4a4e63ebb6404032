"""Longitudes and latitudes as people write them: ``-68.9``, ``W68,9``, ``68°54′00″W``."""

import re
import unicodedata
from typing import NamedTuple

COMPASS = {
    **dict.fromkeys(("n", "north", "北纬"), "N"),
    **dict.fromkeys(("s", "south", "南纬"), "S"),
    **dict.fromkeys(("e", "east", "东经"), "E"),
    **dict.fromkeys(("w", "west", "西经"), "W"),
}
"""The hemisphere that each word names."""

# Applied before NFKC, which would turn º into a letter and ″ into two marks.
_MARKS = str.maketrans(
    dict.fromkeys("º˚∘⁰度", "°")
    | dict.fromkeys("′’‘´`ʹ分", "'")
    | dict.fromkeys("″”“ʺ秒", '"')
    | dict.fromkeys("−–", "-")
)
_SIDE = "|".join(sorted(COMPASS, key=len, reverse=True))
_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"""'?(?P<before>{_SIDE})?\ ?(?P<sign>[+-])?\ ?
    (?P<degrees>{_NUMBER})\ ?(?:°|degrees?|deg|d)?
    (?:[ :-]?(?<![\d.,])(?P<minutes>{_NUMBER})\ ?(?:'|min|m)?
        (?:[ :-]?(?<![\d.,])(?P<seconds>{_NUMBER})\ ?(?:"|''|sec)?)?
    )?\ ?(?P<after>{_SIDE})?""",
    re.VERBOSE | re.IGNORECASE,
)
_EXPONENT = re.compile(r"[+-]?\d+([.,]\d+e[+-]?|e[+-])\d+", re.IGNORECASE)
# In 50d30m15s the s marks the seconds; in 50d30m15S it is the hemisphere.
_SECONDS_LETTER = re.compile(r"(m ?[\d.,]+ ?)s(?!ec|outh)|(M ?[\d.,]+ ?)S(?!EC|OUTH|outh)")


class Angle(NamedTuple):
    degrees: float
    """Negative if the text has a minus sign, or names the south or the west."""
    hemisphere: str
    """N, S, E or W; empty if the text names none."""


def parse_angle(text: str) -> Angle | None:
    """Read decimal degrees, or degrees with minutes and seconds.

    Parameters
    ----------
    text
        The hemisphere may stand before or after the number. A comma is a decimal mark.

    Returns
    -------
    Angle or None
        None if the text is no angle.
    """
    text = " ".join(unicodedata.normalize("NFKC", text.translate(_MARKS)).split())
    if _EXPONENT.fullmatch(text):
        return Angle(float(text.replace(",", ".")), "")
    match = _ANGLE.fullmatch(_SECONDS_LETTER.sub(r'\1\2"', text))
    if not match or (match["before"] and match["after"]):
        return None
    given = filter(None, match.group("degrees", "minutes", "seconds"))
    *whole, last = parts = [float(part.replace(",", ".")) for part in given]
    # Rounding can leave 60 in the last place, but nowhere else.
    if any(part % 1 for part in whole) or max(whole[1:], default=0) >= 60 or (whole and last > 60):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    side = COMPASS.get((match["before"] or match["after"] or "").lower(), "")
    return Angle(-size if match["sign"] == "-" or side in ("S", "W") else size, side)
