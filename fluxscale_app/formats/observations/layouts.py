"""Long tables, with a row for each site and time, and wide ones, with a column for each site."""

import re
from collections.abc import Collection
from itertools import takewhile

import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations.columns import SITE_NAMES, match_columns
from fluxscale_app.formats.observations.options import Expected
from fluxscale_app.formats.observations.passed_over import notes_on_unused
from fluxscale_app.formats.observations.plain import PLAIN
from fluxscale_app.formats.observations.sonic import crosswind_spread
from fluxscale_app.formats.observations.values import ValueReader
from fluxscale_app.formats.observations.variables import FLUXES, SUNLIGHT, VARIABLES, is_flag
from fluxscale_app.formats.tables.archives import bare_name
from fluxscale_app.formats.tables.header import split_unit
from fluxscale_app.formats.tables.numbers import is_number
from fluxscale_app.formats.tables.sheet import refuse_lines

_RESERVED = ("site", "time", "member_time", "excluded", "reason", "line", "file", "length")


def read_rows(
    reader: ValueReader, time_columns: Collection[str], expected: Expected
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Site and variables, indexed by line, and the file's column for each variable."""
    table, options = reader.table, reader.options
    chosen = options.columns.get("site")
    site_column = table.require(chosen) if chosen else table.find(*SITE_NAMES)
    columns, notes, doubted = match_columns(table, reader.format, options)
    rest = [name for name in table.columns if name not in (*time_columns, site_column)]
    variable = options.variable or expected.variable
    headings = _site_headings(rest, variable, is_alone=not table.others)
    looks_wide = not site_column and _is_wide(reader, headings.values(), columns, expected)
    if options.layout == "wide" or looks_wide:
        reader.is_wide = True
        return _read_wide(reader, headings, variable), {}

    reader.notes.extend(notes)
    for name in (variable, *expected.predictors):
        if name not in (*columns, *VARIABLES) and (column := table.find(name)) in rest:
            columns[name] = str(column)
    for name in columns.keys() & _RESERVED:
        remedy = "Give the column another name under columns."
        raise refuse(table.path, f"column {name}", "A variable cannot have this name", remedy)
    values = reader.variables(columns)
    taken = {column for name, column in columns.items() if name not in SUNLIGHT or name == column}
    unused = [name for name in rest if name not in (*taken, *doubted, *reader.consulted)]
    if reader.format.keeps_others:
        others = _other_numbers(reader, [name for name in rest if name not in taken])
        columns |= {name: column for name, (column, _) in others.items() if name not in values}
        values |= {name: numbers for name, (_, numbers) in others.items() if name not in values}
    if "V_VAR" in columns:
        columns["V_SIGMA"] = columns.pop("V_VAR")
    can_derive = reader.format.has_sonic_axes and "V_SIGMA" not in values
    if can_derive and (derived := crosswind_spread(reader)):
        values["V_SIGMA"], columns["V_SIGMA"] = derived
    reader.notes.extend(notes_on_unused(table, unused, values))
    order = dict.fromkeys([*(name for name in VARIABLES if name in values), *values])
    sites = _sites(reader, site_column, expected.sites)
    frame = pd.DataFrame({"site": sites} | {n: values[n] for n in order}, table.cells.index)
    return frame, ({"site": site_column} if site_column else {}) | columns


def _site_headings(columns: list[str], variable: str, *, is_alone: bool) -> dict[str, str]:
    """The site that each column would stand for: EC01 in ``EC01 (W/m2)`` or ``H_EC01``."""
    names = {column: split_unit(column)[0] for column in columns}
    affix = re.compile(rf"(?i)^{re.escape(variable)}[_ .]|[_ .]{re.escape(variable)}$")
    if len(names) > is_alone and all(map(affix.search, names.values())):
        return {column: affix.sub("", name, count=1) for column, name in names.items()}
    return names


def _is_wide(
    reader: ValueReader, names: Collection[str], columns: dict[str, str], expected: Expected
) -> bool:
    if reader.options.layout or reader.options.site or reader.format is not PLAIN:
        return False
    if expected.sites:
        sites = {site.casefold() for site in expected.sites} - {f.casefold() for f in FLUXES}
        return any(name.casefold() in sites for name in names)
    # Alone, a table is wide only if its columns are numbered like sites: EC01, EC02, US-PFb.
    coded = [re.search(r"\d$|^[A-Z]{2}-\w{3}$", name) for name in names]
    return not columns and len(names) > 1 and all(coded)


def _read_wide(reader: ValueReader, sites: dict[str, str], variable: str) -> pd.DataFrame:
    if not sites or variable in _RESERVED:
        remedy = "Give each site a column, and set `observations.variable` to what they hold."
        raise refuse(reader.table.path, "header", "This is no table of sites' columns", remedy)
    if not reader.options.variable:
        reader.notes.append(
            Note(
                "wide_variable_assumed",
                f"Each column is taken as one site's {variable}; else set `observations.variable`.",
            )
        )
    return pd.concat(
        pd.DataFrame({"site": site} | reader.variables({variable: column}))
        for column, site in sites.items()
    )


def _other_numbers(reader: ValueReader, columns: list[str]) -> dict[str, tuple[str, pd.Series]]:
    """The columns that hold numbers, by name. Any of them may be a flux or a predictor."""
    found: dict[str, tuple[str, pd.Series]] = {}
    for column in columns:
        name = split_unit(column)[0]
        name = column if name in (*found, *VARIABLES) else name
        if name in (*_RESERVED, *VARIABLES) or is_flag(name) or re.fullmatch(r"column \d+", name):
            continue
        try:
            found[name] = column, reader.variable(name, column)
        except InputError as error:
            if any(map(is_number, map(str, reader.table.cells[column].head(20)))):
                reader.notes.append(
                    Note(
                        "column_unreadable",
                        f"The column {column} is left out: {error.problems[0].fault}.",
                    )
                )
    return found


def _sites(reader: ValueReader, column: str | None, known: Collection[str]) -> pd.Series | str:
    table, stated = reader.table, reader.options.site
    if column is None:
        return stated or _site_of_file(reader, known)
    names = table.texts(column)
    if stated and (len(found := set(names) - {""}) > 1 or (found - {stated}) & set(known)):
        fault = f"The file has rows of {min(found - {stated})!r}, so it cannot all be {stated!r}"
        raise refuse(table.path, f"column {column}", fault, "Remove the site setting.")
    if stated:
        return stated
    refuse_lines(table.path, names == "", "The row has no site", "Fill it in, or delete the row.")
    return names


def _site_of_file(reader: ValueReader, known: Collection[str]) -> str:
    """The site that the file states, else the campaign's site in its name, else its name."""
    path = reader.table.path
    stem = bare_name(path.name)
    stated = reader.format.site(reader.table)
    if stated in known:
        return str(stated)
    # A table in an archive may owe its site to a folder there, or to the archive's name.
    around = list(takewhile(lambda folder: not folder.is_dir(), path.parents))
    for name in (stem, *(bare_name(folder.name) for folder in around)):
        if site := _site_in(name, known):
            if site != name:
                reader.notes.append(
                    Note(
                        "site_from_file_name",
                        "The site is taken from the file's name.",
                        is_routine=True,
                    )
                )
            return site
    return _site_in(stated or "", known) or stated or stem


def _site_in(stem: str, known: Collection[str]) -> str | None:
    in_name = [s for s in known if re.search(rf"(?i)(?<![^\W_]){re.escape(s)}(?![^\W_])", stem)]
    # A bare number in a file name is as likely a date or a version.
    in_name = [site for site in in_name if not site.isdigit() or site == stem]
    longest = max(in_name, key=len, default="")
    return longest if longest and all(site in longest for site in in_name) else None
