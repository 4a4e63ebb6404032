"""Scintec's SRun: its main data (.mnd), and the tables that it exports.

Main data have a line for each variable, and then rows stamped duration/end.
"""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.observations.scintillation import errors
from fluxscale_app.formats.tables import Table, TableOptions
from fluxscale_app.formats.tables.archives import Contents
from fluxscale_app.formats.tables.encoding import decode
from fluxscale_app.formats.tables.reading import as_one_file

_ROW = re.compile(r"PT(?:(\d{1,4})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?/(\S+)(.*)", re.IGNORECASE)
_EXPORT = "Export the main data from SRun again."


def _load(contents: Contents, options: TableOptions) -> list[Table]:
    """A table for each header, since daily files are often joined."""
    text, notes = decode(contents.data, contents.path, options.encoding)
    lines = [(number, line.strip()) for number, line in enumerate(text.rstrip().split("\n"), 1)]
    tops = [at for at, (_, line) in enumerate(lines) if line.upper().startswith("FORMAT-1")]
    sections = [lines[top:end] for top, end in pairwise([0, *tops[1:], len(lines)])]
    with_rows = [own for own in sections if any(_ROW.fullmatch(line) for _, line in own)]
    tables = [_table(own, contents.path, options) for own in with_rows or sections]
    rows = {number for table in tables for number in table.cells.index}
    headers = [[n for n, line in own if line and n not in rows] for own in sections]
    return as_one_file(tables, headers, notes, empty=[n for n, line in lines if not line])


def _table(lines: list[tuple[int, str]], path: Path, options: TableOptions) -> Table:
    start = next((n for n, line in lines if _ROW.fullmatch(line)), None)
    if start is None:
        raise refuse(path, "", "The file has no rows stamped like PT00H01M00S/...", _EXPORT)
    heading = [line for n, line in lines if line and n < start]
    # Label # name # unit # type # error mask # missing code
    fields = [[part.strip() for part in line.split("#")] for line in heading if line.count("#") > 2]
    units = {field[1]: field[2] for field in fields[1:]}
    gaps = [field[5] if len(field) > 5 else "" for field in fields[1:]]
    if len(units) != len(gaps) or {"time", "duration"} & units.keys():
        raise refuse(path, "header", "A variable is listed twice", _EXPORT)
    rows = {n: _row(line, gaps, path, n) for n, line in lines if line and n >= start}
    columns = ["time", "duration", *units]
    cells = pd.DataFrame(list(rows.values()), list(rows), columns, dtype=object)
    units |= {"time": "", "duration": "s"}
    preamble = tuple((line,) for line in heading)
    return Table(path, cells, units, preamble, options.decimal)


def _row(line: str, gaps: list[str], path: Path, number: int) -> list[str]:
    match = _ROW.fullmatch(line)
    if not match or len(values := match[5].split()) != len(gaps):
        fault = f"The row does not have a time and {len(gaps)} values"
        raise refuse(path, f"line {number}", fault, f"{_EXPORT} Or delete the row.")
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    measured = ("" if value == gap else value for value, gap in zip(values, gaps, strict=True))
    return [match[4], str(3600 * hours + 60 * minutes + seconds), *measured]


def _station(table: Table) -> str | None:
    lines = (row[0].partition(":") for row in table.preamble)
    return next((name.strip() for label, _, name in lines if label == "Station Code"), None)


def _has_error(table: Table) -> pd.Series | None:
    if not (column := table.find("error")):
        return None
    codes = [_codes(each, column) for each in (table, *table.others) if column in each.columns]
    return errors(codes[0], column, pd.concat(codes))[0]


def _codes(table: Table, column: str) -> pd.Series:
    texts = table.texts(column).replace("", "0")
    return pd.to_numeric(texts, errors="coerce").fillna(texts.str.contains("[^0.x]") * 2.0)


def _is_export(table: Table) -> bool:
    return any(row[0] == "Software" and "SRun" in row[-1] for row in table.preamble if row)


def _export_zone(table: Table) -> str | None:
    """From a line such as ``Time  2020-12-14 00:00:00 UTC-05:00 to ...``."""
    span = " ".join(" ".join(row) for row in table.preamble if row and row[0] == "Time")
    stated = re.search(r"UTC([+-]\d\d:\d\d)?", span)
    return stated[0] if stated else None


SCINTEC = Format(
    name="scintec",
    recognises=lambda table: False,
    columns={
        "H": ("H_convection",),
        "PA": ("pressure",),
        "TA": ("temp",),
        "duration": ("duration",),
    },
    stamp="end",
    timezone="UTC",
    caveat=Note(
        "convective_flux_in_file",
        "H_convection assumes free convection, so it holds only in very unstable air.",
    ),
    site=_station,
    faulty=_has_error,
    first_token=b"FORMAT-1",
    load=_load,
)
SCINTEC_EXPORT = replace(
    SCINTEC,
    name="scintec_export",
    recognises=_is_export,
    timezone=_export_zone,
    first_token=b"",
    load=None,
)
