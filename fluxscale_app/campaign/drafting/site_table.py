"""A sites table as text to edit: read from a file or the clipboard, and written to a new file."""

import csv
import io
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.records import SITE_COLUMNS, SiteSettings
from fluxscale_app.campaign.sites.table import (
    TEXT_COLUMNS,
    load_sites,
    open_sites,
    open_sites_at,
    parse_site_rows,
    site_columns,
)
from fluxscale_app.core.errors import InputError, Problem, refuse
from fluxscale_app.formats.tables import Table

COLUMNS = ("site", "x", "y", "x2", "y2", "height", "displacement", "cover", "kind", "role")
"""What is edited. In degrees, x and y stand for lon and lat."""
_IN_DEGREES = {"x": "lon", "y": "lat", "x2": "lon2", "y2": "lat2"}
_FURTHEST = 1e8  # metres: no map of the Earth reaches further


@dataclass(frozen=True)
class SiteRows:
    rows: list[dict[str, str]] = field(default_factory=list)
    degrees: bool = True

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(row["site"] for row in self.rows if row.get("site")))

    def merged(self, other: "SiteRows") -> "SiteRows":
        """With the cells of ``other``: in the row of the same site, or else in a new row."""
        placed, brings_places = (any(row.get("x") for row in each.rows) for each in (self, other))
        if placed and brings_places and self.degrees != other.degrees:
            remedy = "Give all the positions in degrees, or all in metres."
            raise refuse(None, "", "The new positions are of another kind", remedy)
        rows = [dict(row) for row in self.rows]
        by_name = {row.get("site", "").casefold(): row for row in rows}
        for new in other.rows:
            if (old := by_name.pop(new["site"].casefold(), None)) is None:
                rows.append(new)
            else:
                old.update(new)
        return SiteRows(rows, other.degrees if brings_places else self.degrees)

    @property
    def headings(self) -> dict[str, str]:
        """For each of `COLUMNS`, its short name in a file and its full name in the editor."""
        names = (_IN_DEGREES.get(name, name) if self.degrees else name for name in COLUMNS)
        return {name: SITE_COLUMNS[name] for name in names}

    def as_csv(self, in_full: bool = False) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.headings.values() if in_full else self.headings)
        for row in self.rows:
            kind = row.get("kind") or ("las" if row.get("x2") else "ec")
            writer.writerow(kind if name == "kind" else row.get(name, "") for name in COLUMNS)
        return text.getvalue()


def read_site_rows(settings: Settings, folder: Path) -> SiteRows:
    """Whatever can be read of the campaign's sites, however faulty they are."""
    if settings.sites.file:
        with suppress(InputError):
            table = open_sites(settings.sites, folder)
            return _rows(table, settings.sites.columns, has_crs=bool(settings.crs))
    return SiteRows()


def pasted_table(text: str) -> SiteRows | None:
    """Pasted text as sites, if its first row names the columns."""
    with _as_file(text) as path, suppress(InputError):
        table = open_sites_at(path)
        columns = site_columns(table, {})
        if "site" in columns and len(columns) > 1:
            return _rows(table, {}, has_crs=False)
    return None


def imported(path: Path) -> SiteRows:
    """The sites of a table, or of a layer whose points are towers and whose lines are paths."""
    table = open_sites_at(path)
    if "site" not in site_columns(table, {}):
        table.require("site")
    return _rows(table, {}, has_crs=False)


def pasted_cells(text: str) -> list[list[str]]:
    """Cells as a spreadsheet copies them, or as the lines of a CSV file."""
    lines = text.strip("\r\n").splitlines()
    # One comma in a line is more likely a decimal mark than a separator.
    commas = all(line.count(",") > 1 for line in lines)
    mark = "\t" if "\t" in text else ";" if ";" in text else "," if commas else "\t"
    return [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=mark)]


def row_problems(sites: SiteRows, settings: Settings) -> list[Problem]:
    """What a run would refuse in these rows, each fault with its row as the place."""
    with _as_file(sites.as_csv(in_full=True)) as path:
        try:
            options = SiteSettings(file=path.name, columns=sites.headings)
            load_sites(settings.model_copy(update={"sites": options}), path.parent)
        except InputError as error:
            return [_by_row(problem, sites) for problem in error.problems if problem.place != "crs"]
    return []


def places(sites: SiteRows) -> pd.DataFrame:
    """By name, ``x``, ``y``, ``x2`` and ``y2`` of the rows that have a position so far."""
    rows: list[dict[str, str]] = []
    with _as_file(sites.as_csv()) as path, suppress(InputError):
        rows = imported(path).rows
    texts = pd.DataFrame(rows, columns=list(COLUMNS)).set_index("site")[list(_IN_DEGREES)]
    numbers = texts.apply(pd.to_numeric, errors="coerce").astype(float)
    return numbers.where(numbers.abs() < _FURTHEST).dropna(subset=["x", "y"])


def _by_row(problem: Problem, sites: SiteRows) -> Problem:
    line, comma, column = problem.place.removeprefix("line ").partition(",")
    if not line.isdigit() or not 2 <= int(line) < len(sites.rows) + 2:
        return Problem(None, "", problem.fault, problem.remedy)
    site = sites.rows[int(line) - 2].get("site") or f"Row {int(line) - 1}"
    return Problem(None, f"{site}{comma}{column}", problem.fault, problem.remedy)


def _rows(table: Table, chosen: dict[str, str], has_crs: bool) -> SiteRows:
    columns = site_columns(table, chosen)
    texts = {name: _texts(table, name, column) for name, column in columns.items()}
    in_metres = "x" in texts and all(texts["x"]) and has_crs
    degrees = not any(texts.get("x", ())) or (any(texts.get("lon", ())) and not in_metres)
    sources = {name: _IN_DEGREES.get(name, name) if degrees else name for name in COLUMNS}
    present = {name: texts[source] for name, source in sources.items() if source in texts}
    rows = [dict(zip(present, row, strict=True)) for row in zip(*present.values(), strict=True)]
    return SiteRows(rows, degrees)


def _texts(table: Table, name: str, column: str) -> list[str]:
    """As metres or decimal degrees, since the heading's unit and hemisphere are not kept."""
    as_typed: list[str] = table.cells[column].tolist()
    if name in TEXT_COLUMNS:
        return as_typed
    if (whole := _converted(table, name, column)) is not None:
        return whole
    rows = (replace(table, cells=table.cells.loc[[line]]) for line in table.cells.index)
    each = [_converted(row, name, column) for row in rows]
    if all(each):  # The fault is in no one cell.
        return as_typed
    return [cell[0] if cell else typed for cell, typed in zip(each, as_typed, strict=True)]


def _converted(table: Table, name: str, column: str) -> list[str] | None:
    try:
        numbers = parse_site_rows(table, {name: column})[0][name].round(9)
    except InputError:
        return None
    return ["" if math.isnan(number) else f"{number:.15g}" for number in numbers]


@contextmanager
def _as_file(text: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sites.csv"
        path.write_text(text, encoding="utf-8", newline="")
        yield path
