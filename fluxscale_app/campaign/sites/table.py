"""The sites table: where the towers and scintillometers stand."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.records import SiteSettings
from fluxscale_app.campaign.sites.positions import place_in_words, place_sites
from fluxscale_app.core import limits
from fluxscale_app.core.errors import Problem, ProblemList, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats import features, places
from fluxscale_app.formats.places.headings import words
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.header import key
from fluxscale_app.formats.tables.numbers import is_no_value

_HEADINGS = {
    "site": (
        *("site", "site_id", "site_code", "site_name", "station", "station_id", "station_name"),
        *("name", "id", "站点"),
    ),
    "kind": ("kind", "type", "instrument"),
    "role": ("role",),
    "cover": ("cover", "land_cover"),
    "height": ("height", "ec_height", "measurement_height", "effective_height", "beam_height"),
    # A shapefile cuts its fields' names to ten letters.
    "displacement": ("displacement", "displacement_height", "displaceme"),
}
TEXT_COLUMNS = ("site", "kind", "role", "cover")
COLUMN_NAMES = (*TEXT_COLUMNS, *places.METRES, *places.DEGREES, "height", "displacement")
_COLUMNS = ["kind", "role", "x", "y", "x2", "y2", "height", "displacement", "cover"]
_KINDS = {"ec": "ec", "tower": "ec", "las": "las", "scintillometer": "las"}
_SEA_LEVEL = re.compile(r"\b(m?a ?m? ?s ?l|msl|sea)\b")
_TALLEST = 500  # m; no flux is measured higher above the ground
_MAX_PROBLEMS = 50


@dataclass(frozen=True, eq=False)
class Sites:
    """``table`` is indexed by site name, in the file's order; positions are metres in ``crs``."""

    table: pd.DataFrame
    crs: str
    file: Path
    notes: tuple[Note, ...]
    stand_in: str = ""
    """In a campaign with no source: the scintillometer that was made one."""
    lone_path: str = ""
    """The scintillometer, if it is the only instrument with a flux. It is a source too."""

    @property
    def files(self) -> tuple[Path, ...]:
        return features.files_of(self.file)

    @property
    def place(self) -> str:
        return place_in_words(self.table, self.crs)


def load_sites(settings: Settings, folder: Path) -> Sites:
    """Read and check the sites, reporting all their faults at once."""
    table = open_sites(settings.sites, folder)
    with places.in_terms_of(table):
        return _checked(table, _find_columns(table, settings.sites.columns), settings.crs)


def _checked(table: Table, columns: dict[str, str], given_crs: str | None) -> Sites:
    path = table.path
    rows, assumed = parse_site_rows(table, columns)
    problems = ProblemList(_check_counts(rows, path))
    problems.raise_any()
    problems.extend(_check_rows(rows, path))
    with problems.gathering():
        positions, crs, notes = place_sites(rows, given_crs, path, columns)
    ProblemList(problems[:_MAX_PROBLEMS]).raise_any()

    notes = [*(note.about(path.name) for note in table.notes), *assumed, *notes]
    if "kind" not in columns and not features.is_vector(path):
        notes.append(
            Note(
                "kinds_assumed",
                f"{path.name} has no kind column: sites with a second end are scintillometers.",
                is_routine=True,
                subjects=[path.name],
            )
        )
    if tall := list(rows.loc[rows["height"] > _TALLEST, "site"]):
        notes.append(
            Note(
                "height_implausible",
                f"{path.name} gives {listed(tall)} a height of more than {_TALLEST} m. It must be "
                "the height above the ground, not above the sea.",
                subjects=[path.name],
            )
        )
    rows[list(positions)] = positions
    return Sites(rows.set_index("site")[_COLUMNS], crs, path, tuple(notes))


def open_sites(options: SiteSettings, folder: Path) -> Table:
    """The sites file as a table. The features of a layer with no names are named after it."""
    known = [name for names in _HEADINGS.values() for name in names]
    path = patterns.fill(folder, options.file)
    table = places.open_places(path, options, [*known, *options.columns.values()])
    if features.is_vector(path) and not table.find(*_HEADINGS["site"]):
        numbers = table.cells.index
        names = [f"{path.stem}_{n}" for n in numbers] if len(numbers) > 1 else [path.stem]
        cells, units = table.cells.assign(site=names), table.units | {"site": ""}
        return replace(table, cells=cells, units=units)
    return table


def open_sites_at(path: Path) -> Table:
    """As `open_sites`, for a file that no settings describe yet."""
    return open_sites(SiteSettings(file=path.name), path.parent)


def site_columns(table: Table, chosen: dict[str, str]) -> dict[str, str]:
    """The columns that can be found, even if the table lacks some that it needs."""
    found: dict[str, str | None] = {}
    for name, headings in _HEADINGS.items():
        find = table.find if name in TEXT_COLUMNS else partial(places.length_column, table)
        fitting = (c for c in map(find, headings) if c and _can_hold(table, c, name))
        found[name] = next(fitting, None)
    found |= places.position_columns(table, chosen)
    named = {name: table.find(column) for name, column in chosen.items() if name in COLUMN_NAMES}
    guessed = {name: column for name, column in found.items() if column not in named.values()}
    return {name: column for name, column in (guessed | named).items() if column}


def _can_hold(table: Table, column: str, name: str) -> bool:
    """Whether a column's unit and values agree with what its name suggests."""
    if name == "kind" and key(column) != "kind":  # "type" may as well be that of the vegetation
        return bool(table.cells[column].map(key).isin(_KINDS).any())
    if name == "cover":
        return "%" not in table.units[column]
    return name != "height" or not _SEA_LEVEL.search(" ".join(words(table.units[column])))


def _find_columns(table: Table, chosen: dict[str, str]) -> dict[str, str]:
    for name, column in chosen.items():
        if name not in COLUMN_NAMES:
            remedy = suggestion(name, COLUMN_NAMES)
            raise refuse(table.path, "columns", f"Unknown name {name!r}", remedy)
        table.require(column)
    found = site_columns(table, chosen)
    in_degrees = found.keys() & {"lon", "lat"} and "x" not in found
    for name in ("site", *(("lon", "lat") if in_degrees else ("x", "y"))):
        found[name] = found.get(name) or table.require(name)
    return found


def parse_site_rows(table: Table, columns: dict[str, str]) -> tuple[pd.DataFrame, list[Note]]:
    """Every column of `COLUMN_NAMES`, in metres or degrees east and north; and what was assumed."""
    values, problems, notes = dict[str, object](), ProblemList(), []
    for name in COLUMN_NAMES:
        with problems.gathering():
            if (column := columns.get(name)) is None:
                values[name] = "" if name in TEXT_COLUMNS else np.nan
            elif name in TEXT_COLUMNS:
                values[name] = table.texts(column).astype(str)
            elif name in places.DEGREES:
                values[name], assumed = places.read_degrees(table, column, name.removesuffix("2"))
                notes += assumed
            else:
                values[name], assumed = places.read_metres(table, column)
                notes += assumed
    problems.raise_any()
    rows = pd.DataFrame(values, table.cells.index)
    usual_kind = np.where(rows["x2"].notna() | rows["lon2"].notna(), "las", "ec")
    rows["kind"] = rows["kind"].map(key).replace(_KINDS).mask(rows["kind"] == "", usual_kind)
    usual_role = np.where(rows["kind"] == "las", "target", "source")
    rows["role"] = rows["role"].map(key).mask(rows["role"].map(is_no_value), usual_role)
    rows["cover"] = rows["cover"].map(_cover)
    return rows, notes


def _cover(text: str) -> str:
    return "" if is_no_value(text) else re.sub(r"^(-?\d+)[.,]0*$", r"\1", text)


def _check_counts(rows: pd.DataFrame, path: Path) -> Iterator[Problem]:
    for role, limit in (("source", limits.MAX_SOURCES), ("target", limits.MAX_TARGETS)):
        if (count := (rows["role"] == role).sum()) > limit:
            fault = f"There are {count:,} {role}s; the limit is {limit:,}"
            yield Problem(path, "", fault, "Split the network into several campaigns.")


def _check_rows(rows: pd.DataFrame, path: Path) -> Iterator[Problem]:
    first_lines: dict[str, int] = {}
    for row in rows.itertuples():
        faults = []
        # Names that differ only in case would share a file name on Windows.
        first = first_lines.setdefault(row.site.casefold(), row.Index)
        if not row.site:
            faults.append(("The site has no name", "Name it, or delete the row."))
        elif first != row.Index:
            fault = f"Duplicate site {row.site!r}: it is also on line {first}"
            faults.append((fault, "Give each site one row and its own name."))
        if row.site.casefold() == "all":
            faults.append(("The name 'all' is kept for the overall scores", "Rename the site."))
        if row.kind not in ("ec", "las"):
            faults.append((f"Unknown kind {row.kind!r}", "Write ec or las."))
        if row.role not in ("source", "target"):
            faults.append((f"Unknown role {row.role!r}", "Write source or target."))
        if row.height <= 0 or row.displacement < 0 or row.displacement >= row.height:
            fault = f"{row.site} has height {row.height:g} and displacement {row.displacement:g}"
            faults.append((fault, "Give metres above the ground, with the height the greater."))
        yield from (Problem(path, f"line {row.Index}", *fault) for fault in faults)
