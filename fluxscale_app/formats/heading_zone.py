"""The time zone that a table's headings state."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats import zone_names
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.timestamps import parse_zone

_UTC = re.compile(
    r"(?:(?<![a-z])|(?<=time)|(?<=stamp))(?:utc|gmt|(?<=[(\[])z(?=[)\]]))(?![a-z])"
    r"(?:[ _]?([+-]?) ?(\d[\d:.,]*))?",
    re.IGNORECASE,
)
_UNKNOWN = re.compile(r"(?<=[(\[])(?!L[SD]T)[A-Z]{2,3}T(?=[)\]])")  # LST is local standard time
_OFFSET = re.compile(r"(?:^|[ (\[])([+-]\d\d:?\d\d)(?!\d)")
_TITLE = re.compile(r"[#\s]*time[ _]?zone\W*?[:= ]\s*(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class StatedZone:
    name: str | None = None
    notes: list[Note] = field(default_factory=list)


def zone_in_headings(
    table: Table,
    headings: str,
    stamps: pd.Series,
    hint: dt.tzinfo | None,
    setting: str = "`observations.timezone`",
) -> StatedZone:
    """The zone in ``HH_UTC`` or ``Time (CEST)``, or else in a title such as ``Time zone: CET``.

    The campaign's zone is the ``hint`` that may settle an ambiguous abbreviation. The ``setting``
    is where the user can state the zone.
    """
    titles = filter(None, (_TITLE.fullmatch(" ".join(row)) for row in table.preamble))
    for text in (headings, *(title[1] for title in titles)):
        plain = text.replace("−", "-").replace("–", "-")
        names = zone_names.names_in(plain)
        if region := zone_names.region_of(names):
            with suppress(InputError):
                return StatedZone(str(parse_zone(region)))
        if offset := _offset(table, plain, setting):
            return StatedZone(offset)
        if names:
            return _abbreviated(table, names, stamps, hint, setting)
        if unknown := _UNKNOWN.search(plain):
            note = (
                f"{unknown[0]} in the header is no time zone that is known, so it is not used. "
                f"If it is one, set {setting} to its offset, such as UTC+05:45."
            )
            return StatedZone(None, [Note("zone_unknown", note)])
    return StatedZone()


def _offset(table: Table, text: str, setting: str) -> str | None:
    if not (found := _UTC.search(text)):
        return bare[1] if (bare := _OFFSET.search(text)) else None
    if not found[2]:
        return "UTC"
    if not found[1] and found[2].strip("0:"):
        fault = f"The zone {found[0]!r} in the heading has no sign"
        remedy = f"Set {setting}, such as +08:00 or -05:00."
        raise refuse(table.path, "header", fault, remedy)
    return f"UTC{found[1] or '+'}{found[2].rstrip(':.,')}"


def _abbreviated(
    table: Table, names: set[str], stamps: pd.Series, hint: dt.tzinfo | None, setting: str
) -> StatedZone:
    name, ask = min(names), f"Set {setting} to the offset that is meant."
    offsets = zone_names.offsets_of(name, hint)
    if len(names) > 1 or not offsets:
        fault = f"The heading names no single time zone that is known: {', '.join(sorted(names))}"
        raise refuse(table.path, "header", fault, ask)
    if len(offsets) > 1 and hint:
        fault = f"{zone_names.ambiguity(name)}, and none of them is the campaign's"
        raise refuse(table.path, "header", fault, ask)
    if len(offsets) > 1:
        return StatedZone(
            None,
            [Note("zone_ambiguous", f"{zone_names.ambiguity(name)}, so it is not used. {ask}")],
        )
    notes: list[Note] = [
        Note("zone_from_header", f"{name} in the header is taken as {offsets[0]}.", is_routine=True)
    ]
    if (region := zone_names.summer_region(name)) and stamps.dt.month.between(4, 10).any():
        notes[0] = Note(
            "standard_time_assumed",
            f"{name} is taken as {offsets[0]} in summer too. If the clock follows summer time, "
            f'set {setting} to "{region}".',
        )
    return StatedZone(offsets[0], notes)
