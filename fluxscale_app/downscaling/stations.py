"""Ground stations: a table or a layer of points, each with a value and, for a stack, a time."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.features import is_vector
from fluxscale_app.formats.rasters import LON_LAT, Grid, Scene
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.lattice import Window

if TYPE_CHECKING:
    from fluxscale_app.formats.tables import Table

_MISSING = (-9999, -6999)


@dataclass(frozen=True, eq=False)
class Stations:
    """Values, with their layer and their (row, column) in each grid; -1 outside it."""

    path: Path
    values: Floats
    layers: Ints
    fine: Ints
    coarse: Ints
    notes: tuple[Note, ...]

    def __len__(self) -> int:
        return len(self.values)

    def mean_bias(self, coarse: Scene) -> tuple[float, int]:
        """The mean of coarse value minus station value, and the number of pairs."""
        differences = [
            coarse.read(layer, Window(row, column, 1, 1)).item() - value
            for layer, row, column, value in zip(
                self.layers, *self.coarse, self.values, strict=True
            )
        ]
        if not (count := np.count_nonzero(np.isfinite(differences))):
            fault = f"No station lies in a cell where {coarse.path.name} has a value"
            raise refuse(self.path, "", fault, "Check the coordinates and the times.")
        return float(np.nanmean(differences)), int(count)


def read_stations(path: Path, coarse: Scene, fine: Grid) -> Stations:
    """x and y are in the CRS of the ``fine`` grid."""
    from fluxscale_app.formats import places
    from fluxscale_app.formats.tables import TableOptions

    table = places.open_places(path, TableOptions(), known=("value",))
    with places.in_terms_of(table):
        return _located(table, coarse, fine)


def _positions(table: "Table", fine: Grid) -> tuple[Floats, Any, list[Note]]:
    """The stations' (x, y), the CRS of these, and what was assumed."""
    from fluxscale_app.formats import places

    columns = places.position_columns(table)
    for name in columns.keys() & {"x2", "lon2"} if is_vector(table.path) else ():
        line = (table.cells[columns[name]] != "").idxmax()
        raise refuse(table.path, f"line {line}", "This is not a point", "Use points only.")
    if "x" in columns or fine.crs is None:
        (x, of_x), (y, of_y) = (
            places.read_metres(table, columns.get(axis) or table.require(axis)) for axis in "xy"
        )
        return np.array([x, y]), fine.crs, [*of_x, *of_y]
    (lon, of_lon), (lat, of_lat) = (
        places.read_degrees(table, columns.get(axis) or table.require(axis), axis)
        for axis in ("lon", "lat")
    )
    for line in lat.index[(lat.abs() > 90) | (lon.abs() > 360)]:
        remedy = "See whether lon and lat are swapped; name the columns x and y for metres."
        raise refuse(table.path, f"line {line}", "These are not degrees of lon and lat", remedy)
    return np.array([lon, lat]), LON_LAT, [*of_lon, *of_lat]


def _located(table: "Table", coarse: Scene, fine: Grid) -> Stations:
    path, (coordinates, crs, assumed) = table.path, _positions(table, fine)
    values = table.numbers(table.require("value"), _MISSING).to_numpy()
    fine_cells, coarse_cells = (
        grid.cells_at(grid.indices(coordinates, crs)) for grid in (fine, coarse.grid)
    )
    layers = _layers(table, coarse)
    faults = {
        "have no value": ~np.isfinite(values),
        f"lie outside {coarse.path.name}": coarse_cells[0] < 0,
        f"match no time of {coarse.path.name}": layers < 0,
    }
    notes = [
        Note(
            "stations_left_out",
            f"Left out of {path.name}: {bad.sum()} of {bad.size} rows, which {why}.",
        )
        for why, bad in faults.items()
        if bad.any()
    ]
    kept = ~np.any(list(faults.values()), axis=0)
    if not kept.any():
        raise refuse(path, "", " ".join(["No row can be used.", *notes]), "Check the table.")
    notes += _notes_on_times(table, coarse)
    cells = fine_cells[:, kept], coarse_cells[:, kept]
    return Stations(path, values[kept], layers[kept], *cells, (*table.notes, *assumed, *notes))


def _notes_on_times(table: "Table", coarse: Scene) -> list[Note]:
    column = table.find("time", "date") if coarse.times == (None,) else None
    if not column or (count := table.texts(column).nunique()) < 2:
        return []
    return [
        Note(
            "station_times_pooled",
            f"{coarse.path.name} does not give its time, so the rows of all {count:,} times in "
            f"{table.path.name} were set against it. Remove any that do not belong.",
        )
    ]


def _layers(table: "Table", coarse: Scene) -> Ints:
    """A time goes with the layer of that time, and bare dates with the only layer of each day."""
    from fluxscale_app.formats.timestamps import convert_zone, parse_times

    if len(coarse.times) == 1 and not (coarse.times[0] and table.find("time", "date")):
        return np.zeros(len(table.cells), dtype=int)
    parsed = parse_times(table.texts(table.require("time", "date")), table.path)
    stamps = convert_zone(parsed.values, parsed.zone or dt.UTC, dt.UTC, table.path)
    times = {time: time for time in coarse.times if time}
    days = {dt.datetime.combine(time, dt.time()): time for time in times}
    if len(days) == len(times) and (stamps == stamps.dt.normalize()).all():
        times = days
    layers = {stamp: coarse.layer_at(times.get(stamp.to_pydatetime())) for stamp in set(stamps)}
    return np.array([-1 if layers[stamp] is None else layers[stamp] for stamp in stamps])
