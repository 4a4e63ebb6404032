"""A column of coordinates or lengths as numbers, by what its heading and its cells say."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import Problem, ProblemList, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.angles import COMPASS, parse_angle
from fluxscale_app.formats.places import headings
from fluxscale_app.formats.places.headings import HEMISPHERES, LENGTH_UNITS, name_words, words
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.numbers import is_no_value

_MISSING = (-9999, -6999)
_MOST_PROBLEMS = 20
_AXIS_NAMES = {"lon": "longitude", "lat": "latitude"}
_MINUTES, _SECONDS = {"m", "min", "mins", "minutes"}, {"s", "sec", "secs", "seconds"}
_SIGNS = {"positive", "pos", "plus", "negative", "neg", "minus"}
_SIDE_COLUMNS = {"hemisphere", "hem", "hemi", "ref", "dir", "direction", "ns", "ew", "column"}
_OF_ANGLES = {*headings.DEGREE_WORDS, *headings.NEUTRAL_WORDS, *COMPASS, *_SIGNS, "epsg"}
_OF_LENGTHS = {*LENGTH_UNITS, *headings.NEUTRAL_WORDS, "above", "ground", "agl", "zone", "epsg"}
_SIGN_MARK = re.compile(r"[+−<]|-(?!\w)|(?<!\w)-")
_PACKED = re.compile(r"d[.,]?mm", re.IGNORECASE)


def read_metres(
    table: Table, column: str, missing: Collection[float] = _MISSING
) -> tuple[pd.Series, list[Note]]:
    """A column of lengths in metres, and a note if its unit is not known."""
    unit = words(table.units[column])
    stated = [word for word in (*unit, *name_words(column)[1:]) if word in LENGTH_UNITS]
    values = table.numbers(column, missing) * (LENGTH_UNITS[stated[0]] if stated else 1.0)
    strange = not stated and any(len(w) > 1 and w.isalpha() and w not in _OF_LENGTHS for w in unit)
    return values, [_unknown_unit(table, column, "metres")] * strange


def read_degrees(table: Table, column: str, axis: str) -> tuple[pd.Series, list[Note]]:
    """Read a column of longitudes or latitudes, in any spelling.

    A hemisphere in a cell counts before one in the heading. Minutes, seconds and the hemisphere
    may have columns of their own, directly after this one.

    Parameters
    ----------
    table, column
        The table, and the heading of the column that holds the degrees.
    axis
        "lon" or "lat".

    Returns
    -------
    degrees : pandas.Series
        East or north, by line; NaN where a cell has no value.
    notes : list of str
        What had to be assumed.
    """
    texts, unit = _whole_angles(table, column), table.units[column]
    degrees, lettered = _parsed(table, column, axis, texts)
    if _PACKED.search(unit) and texts[degrees.notna()].str.fullmatch(r"[^\d]*[\d.,]+\D*").any():
        fault = f"Degrees and minutes are run together in one number ({unit})"
        raise refuse(table.path, f"column {column}", fault, "Write them as 50°30′15″ or 50.5042.")
    if {"rad", "radians"}.intersection(words(unit)):
        return np.degrees(degrees), []
    known = _OF_ANGLES | _MINUTES | _SECONDS | {"mm", "ss"}
    strange = any(word.isalpha() and word not in known for word in words(unit))
    notes = [_unknown_unit(table, column, "degrees of WGS 84")] * strange
    bare = degrees[~lettered]
    if _counts_backwards(unit, axis):
        return degrees.where(lettered, -degrees), notes
    if _stated_sides(table, column, axis) != {HEMISPHERES[axis][1]}:
        return degrees, notes
    side = "west" if axis == "lon" else "south"
    if (bare < 0).any() and (bare > 0).any():
        fault = f"The heading says {side}, but only some of the values have a minus sign"
        remedy = f"Name the column {axis}, and give every value to the {side} a minus sign."
        raise refuse(table.path, f"line {bare.idxmin()}, column {column}", fault, remedy)
    return degrees.where(lettered, -degrees.abs()), notes


def _parsed(table: Table, column: str, axis: str, texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The degrees, and which cells name their hemisphere."""
    problems, degrees, lettered = ProblemList(), {}, set()
    for line, text in texts.drop_duplicates().items():
        angle, place = parse_angle(text), f"line {line}, column {column}"
        if is_no_value(text) or (angle and angle.degrees in _MISSING):
            continue
        if angle is None:
            fault = f"{text[:40]!r} is not a {_AXIS_NAMES[axis]}"
            side = HEMISPHERES[axis][0]
            remedy = f"Write it like 50.5042, 50.5042°{side} or 50°30′15″{side}."
            problems.append(Problem(table.path, place, fault, remedy))
        elif angle.hemisphere not in ("", *HEMISPHERES[axis]):
            fault = f"{text[:40]!r} is not a {_AXIS_NAMES[axis]}, as its letter shows"
            remedy = "See whether longitude and latitude are swapped."
            problems.append(Problem(table.path, place, fault, remedy))
        else:
            degrees[text] = angle.degrees
            lettered.update([text] if angle.hemisphere else [])
    ProblemList(problems[:_MOST_PROBLEMS]).raise_any()
    return texts.map(degrees).astype(float), texts.isin(lettered)


def _whole_angles(table: Table, column: str) -> pd.Series:
    """The column's texts, joined with the minutes, seconds and hemisphere that follow them."""
    texts = table.texts(column)
    following = list(table.columns[table.columns.index(column) + 1 :])

    def next_is(kind: Collection[str]) -> bool:
        if not following:
            return False
        name = {word for word in name_words(following[0]) if not word.isdigit()}
        added = name - set(name_words(column))
        return added <= set(kind) and bool({*added, *words(table.units[following[0]])} & set(kind))

    # Beside decimal degrees, lat_min is the edge of a box.
    if not texts.str.contains(r"[.,]\d*[1-9]").any() and next_is(_MINUTES):
        texts = texts + " " + table.texts(following.pop(0))
        if next_is(_SECONDS):
            texts = texts + " " + table.texts(following.pop(0))
    if next_is({*_SIDE_COLUMNS, *COMPASS}):
        sides = table.texts(following[0])
        if sides.str.lower().isin(["", *COMPASS]).all():
            texts = texts + " " + sides
    return texts.str.strip()


def _stated_sides(table: Table, column: str, axis: str) -> set[str]:
    """The hemispheres that the heading and the unit name."""
    found = [word for word in name_words(column) if word != headings.end_word(table, column)]
    unit = words(table.units[column])
    if _SIGNS.intersection(unit) or _SIGN_MARK.search(table.units[column]):
        return set()  # "West is negative" only explains the signs.
    if _MINUTES.intersection(unit) and not _SECONDS.intersection(unit) - {"s"} and "s" in unit:
        unit.remove("s")
    return {COMPASS[word] for word in (*found, *unit) if word in COMPASS} & {*HEMISPHERES[axis]}


def _counts_backwards(unit: str, axis: str) -> bool:
    """Whether the unit says that west, or south, is positive."""
    side = "(w|west)" if axis == "lon" else "(s|south)"
    plus, link = r"(\+|\bpositive\b|\bpos\b)", r"[ _=]*(is |to |to the |for )?"
    clauses = re.split(r"[,;/]", unit.lower())
    pattern = rf"(°|deg\w*)? ?({plus}{link}{side}|{side}{link}{plus})"
    return any(re.fullmatch(pattern, clause.strip()) for clause in clauses)


def _unknown_unit(table: Table, column: str, assumed: str) -> Note:
    return Note(
        "unit_unknown",
        f"{table.path.name}: the unit {table.units[column]!r} of column {column!r} is not known, "
        f"so {assumed} are assumed.",
        subjects=[table.path.name],
    )
