"""Time zones as headings and cells name them: CEST, Europe/Berlin or Beijing time."""

import datetime as dt
import re
from collections.abc import Collection

_HOURS: dict[str, tuple[float, ...]] = {
    name: hours
    for names, hours in {
        "GMT WET": (0,),
        "CET MEZ WEST WAT": (1,),
        "CEST MESZ EET SAST": (2,),
        "EEST MSK EAT": (3,),
        "ICT WIB": (7,),
        "AWST BJT HKT SGT MYT": (8,),
        "JST KST": (9,),
        "ACST": (9.5,),
        "AEST": (10,),
        "ACDT": (10.5,),
        "AEDT": (11,),
        "NZST": (12,),
        "NZDT": (13,),
        "ADT ART BRT CLST": (-3,),
        "EDT CLT": (-4,),
        "EST CDT": (-5,),
        "MDT": (-6,),
        "MST PDT": (-7,),
        "AKDT": (-8,),
        "AKST": (-9,),
        "HST": (-10,),
        "AST": (-4, 3),
        "BST": (1, 6, 8),
        "CST": (8, -6, -5, 9.5),
        "IST": (5.5, 1, 2),
        "PST": (-8, 8),
    }.items()
    for name in names.split()
}
"""The offsets from UTC that an abbreviation may stand for."""
_REGIONS = {
    frozenset(pair.split()): region
    for pair, region in {
        "GMT BST": "Europe/London",
        "GMT IST": "Europe/Dublin",
        "WET WEST": "Europe/Lisbon",
        "CET CEST": "Europe/Berlin",
        "MEZ MESZ": "Europe/Berlin",
        "EET EEST": "Europe/Helsinki",
        "AST ADT": "America/Halifax",
        "EST EDT": "America/New_York",
        "CST CDT": "America/Chicago",
        "MST MDT": "America/Denver",
        "PST PDT": "America/Los_Angeles",
        "AEST AEDT": "Australia/Sydney",
        "NZST NZDT": "Pacific/Auckland",
    }.items()
}
"""A zone that keeps each pair of standard and summer time."""
_AREAS = "Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US"
_FULL = rf"(?:{_AREAS})(?:/[A-Z][A-Za-z_-]+)+|Etc/GMT[+-]\d+"  # Etc/GMT+5 is five hours behind.
NAME = re.compile(rf"(?<![A-Za-z])(?:{_FULL}|{'|'.join(_HOURS)})(?![A-Za-z])")
"""Abbreviations count in capitals only, since west and wet are words."""
_NO_WORD = re.compile(
    r"(?<![a-z])(ces?t|mes?z|ees?t|[cmp][sd]t|edt|[bj]st|ae[sd]t|bjt)(?![a-z])", re.I
)
"""These cannot be words, so they count in small letters too."""


def names_in(text: str) -> set[str]:
    """The names of zones in a heading."""
    text = _NO_WORD.sub(lambda name: name[0].upper(), text)
    return set(NAME.findall(re.sub(r"(?i)beijing|北京", " BJT ", text)))


def region_of(names: Collection[str]) -> str | None:
    """The zone of a full name, or of a pair such as CET and CEST."""
    full = [name for name in names if "/" in name]
    return full[0] if len(full) == 1 else _REGIONS.get(frozenset(names))


def offsets_of(name: str, hint: dt.tzinfo | None = None) -> list[str]:
    """What an abbreviation may stand for, as ``+08:00``. A ``hint`` that fits settles it."""
    offsets = [dt.timedelta(hours=hours) for hours in _HOURS.get(name, ())]
    kept = [hint.utcoffset(dt.datetime(2020, month, 1)) for month in (1, 7)] if hint else []
    chosen = [offset for offset in offsets if offset in kept][:1] or offsets
    return [str(dt.timezone(offset)).removeprefix("UTC") or "+00:00" for offset in chosen]


def summer_region(name: str) -> str | None:
    """The zone that people may mean by the name of its standard time."""
    pairs = (pair for pair in _REGIONS if name in pair and name in ("CET", "MEZ", "EET", "WET"))
    return _REGIONS.get(next(pairs, frozenset()))


def ambiguity(name: str) -> str:
    """The fault of an abbreviation that has several meanings."""
    return f"The time zone {name} may mean {' or '.join(offsets_of(name))}"
