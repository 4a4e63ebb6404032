"""One row per cell: XYZ text, or a long table of ``site, time, x, y, weight``."""

import datetime as dt
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.memo import Stamp, stamp
from fluxscale_app.core.notes import Note
from fluxscale_app.formats import places
from fluxscale_app.formats.file_kinds import head_of
from fluxscale_app.formats.footprints import text
from fluxscale_app.formats.footprints.mesh import GridFormat, Label, Mesh, Stack
from fluxscale_app.formats.footprints.points import Steps, cell_steps, from_points
from fluxscale_app.formats.heading_zone import zone_in_headings
from fluxscale_app.formats.tables import DatedTableOptions, Table, read_table
from fluxscale_app.formats.tables.numbers import is_number
from fluxscale_app.formats.tables.sheet import refuse_lines
from fluxscale_app.formats.timestamps import convert_zone, join_times, parse_times, parse_zone

_NAMES = {
    "x": ("x", "easting", "east", "x_2d", "lon", "longitude"),
    "y": ("y", "northing", "north", "y_2d", "lat", "latitude"),
    # z comes last: beside any of the others, it is a height.
    "weight": ("weight", "footprint", "fclim_2d", "f_2d", "f", "value", "w", "z"),
    "site": ("site", "site_id", "station", "tower"),
    "time": ("time", "timestamp", "timestamp_start", "datetime", "date/time"),
}
_OTHER_SUFFIXES = (".tif", ".tiff", ".nc", ".nc4", ".mat", ".grd")
DETECT = DatedTableOptions()


def with_options(options: DatedTableOptions) -> GridFormat:
    def open_table(path: Path, resources: ExitStack) -> Stack:
        return _read(path, options, stamp(path))

    return GridFormat(lambda path, _: path.suffix.lower() not in _OTHER_SUFFIXES, open_table)


@lru_cache(maxsize=1)  # a long table is opened once for every slice of the periods
def _read(path: Path, options: DatedTableOptions, version: Stamp) -> Stack:
    rows, notes = (
        (_bare_rows(path), []) if _starts_with_numbers(path) else _named_rows(path, options)
    )
    _check_cells(path, rows)
    groups = _groups(rows)
    labels, cells = list(groups), rows[["x", "y", "weight"]].to_numpy(float)
    steps: dict[str | None, Steps] = {}

    def read(index: int) -> Mesh:
        # A footprint of a few cells cannot tell their size, but the site's others can.
        site = labels[index].site
        if site not in steps:
            own = [cells[at, :2] for label, at in groups.items() if label.site == site]
            steps[site] = cell_steps(own) or cell_steps([cells[at, :2] for at in groups.values()])
        place = f"line {rows.index[groups[labels[index]][0]]}"
        return from_points(path, place, cells[groups[labels[index]]], steps[site])

    return Stack(labels, read, may_have_gaps=False, notes=[note.about(path.name) for note in notes])


def _check_cells(path: Path, rows: pd.DataFrame) -> None:
    unplaced = ~(rows[["x", "y"]].abs() < 1e9).all(axis=1)
    refuse_lines(path, unplaced, "The cell has no position", "Fill in x and y, or delete the row.")
    negative = (rows["weight"] < 0) & (rows["weight"] != -9999)
    refuse_lines(path, negative, "The weight is negative", "Set it to zero, or delete the row.")
    repeated = rows.drop(columns="weight").duplicated()
    refuse_lines(path, repeated, "Duplicate cell: it is listed above too", "Keep one row per cell.")


def _starts_with_numbers(path: Path) -> bool:
    head = head_of(path).replace(b"\0", b"").decode("ascii", "ignore")
    first = next((line for line in head.splitlines() if line.strip(" \t,;")), "")
    return all(map(is_number, text.cells(first.strip())[:2]))


def _bare_rows(path: Path) -> pd.DataFrame:
    matrix = text.read_matrix(path)
    if matrix.shape[1] != 3:
        fault = f"The rows have {matrix.shape[1]} numbers, so the cells' positions are unknown"
        remedy = "Give three columns (x, y, weight), or name FFP's matrices _x2d, _y2d, _fclim2d."
        raise refuse(path, "", fault, remedy)
    return pd.DataFrame(matrix, 1 + np.arange(len(matrix)), ["x", "y", "weight"])


def _named_rows(path: Path, options: DatedTableOptions) -> tuple[pd.DataFrame, list[Note]]:
    table = read_table(path, options, [name for names in _NAMES.values() for name in names])
    columns, weight = _positions(table), table.require(*_NAMES["weight"])
    columns["weight"] = table.numbers(weight)
    remedy = "Fill it in, with 0 if the cell has no weight, or delete the row."
    refuse_lines(path, table.texts(weight) == "", "The weight is empty", remedy)
    if site := table.find(*_NAMES["site"]):
        columns["site"] = _sites(table, site)
    times, notes = _times(table, options.date_order)
    if times is not None:
        columns["time"] = times
    return pd.DataFrame(columns), notes


def _positions(table: Table) -> dict[str, pd.Series]:
    """x and y in metres; or else in degrees east and north, which the placement recognises."""
    found = places.position_columns(table)
    if "x" not in found and not table.find("east", "x_2d") and {"lon", "lat"} <= found.keys():
        axes = {"x": "lon", "y": "lat"}
        return {name: places.read_degrees(table, found[a], a)[0] for name, a in axes.items()}
    columns = {name: found.get(name) or table.require(*_NAMES[name]) for name in "xy"}
    return {name: places.read_metres(table, column, ())[0] for name, column in columns.items()}


def _sites(table: Table, column: str) -> pd.Series:
    """Each name in its first spelling, so that a slip of case cannot split a footprint."""
    names = table.texts(column)
    refuse_lines(table.path, names == "", "The row has no site", "Fill it in, or delete the row.")
    first: dict[str, str] = {}
    return names.map({name: first.setdefault(name.casefold(), name) for name in names.unique()})


def _times(table: Table, date_order: str | None) -> tuple[pd.Series | None, list[Note]]:
    columns = list(filter(None, (table.find("date"), table.find(*_NAMES["time"]))))
    if not columns:
        return None, []
    texts = table.texts(columns[0])
    if columns[1:]:
        texts = join_times(texts, table.texts(columns[1]))
    times = parse_times(texts, table.path, date_order)
    headings = " | ".join(f"{name} | {table.units[name]}" for name in columns)
    named = zone_in_headings(table, headings, times.values, None, "the zone in the heading")
    if not (zone := times.zone or (parse_zone(named.name, table.path) if named.name else None)):
        return times.values, named.notes
    utc = convert_zone(times.values, zone, dt.UTC, table.path)
    return utc.dt.tz_localize(dt.UTC).dt.tz_convert(zone), [] if times.zone else named.notes


def _groups(rows: pd.DataFrame) -> dict[Label, np.ndarray]:
    keys = [name for name in Label._fields if name in rows]
    if not keys:
        return {Label(): np.arange(len(rows))}
    numbered = rows.reset_index(drop=True).groupby(keys, sort=False)
    return {Label(**dict(zip(keys, key, strict=True))): at.index.to_numpy() for key, at in numbered}


FORMAT = with_options(DETECT)
