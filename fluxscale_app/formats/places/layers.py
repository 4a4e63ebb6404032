"""A GIS layer as a table of places: a point has one position, and a line has two ends."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import counted
from fluxscale_app.formats import features
from fluxscale_app.formats.places.headings import DEGREES, METRES, axis_of
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.sheet import plain_text

_MOST_BEND = 0.01  # of a path's length


def layer_table(path: Path) -> Table:
    """The points and lines of all the file's layers, with their attributes, by feature number."""
    rows: dict[int, dict[str, str]] = {}
    notes, number = [], 0
    for layer in features.read_layers(path, ("Point", "Line")).values():
        shapes, names = _shapes(layer)
        if layer.crs is None:
            assumed = "WGS 84" if names is DEGREES else "the campaign's"
            notes.append(Note("crs_assumed", f"The file names no CRS; {assumed} is assumed."))
        fields = [c for c in layer.columns if c != layer.geometry.name and not axis_of(c)]
        for shape, values in zip(shapes, layer[fields].astype(object).to_numpy(), strict=True):
            number += 1
            if shapely.get_dimensions(shape) < 2:
                ends = map("{:.9f}".format, _ends(shape, path, number))
                cells = [*zip(fields, map(_text, values), strict=True)]
                cells += zip(names, ends, strict=False)
                # Layers may spell one field in different cases.
                rows[number] = {field.lower(): text for field, text in cells if text}
    if not rows:
        remedy = "Mark a tower or a station with a point, and a path with a line."
        raise refuse(path, "", "The file holds no points or lines", remedy)
    if number > len(rows):
        notes.append(
            Note(
                "shapes_unread",
                f"Only points and lines are read, not {counted(number - len(rows), 'polygon')}.",
            )
        )
    table = pd.DataFrame(rows.values(), list(rows), dtype=object).fillna("")
    units = {column: column.partition("(")[2].rstrip(")") for column in table.columns}
    return Table(path, table, units, notes=tuple(dict.fromkeys(notes)))


def _shapes(layer: Any) -> tuple[Any, tuple[str, ...]]:
    """The layer's shapes, and the names of their coordinates."""
    if layer.crs is not None and layer.crs.geodetic_crs is not None:
        return layer.geometry.to_crs("EPSG:4326").to_numpy(), DEGREES
    west, south, east, north = bounds = layer.total_bounds
    # A local grid has small numbers too, but its sites stand more than a few units apart.
    is_huddled = max(east - west, north - south) < 10
    in_degrees = is_huddled and (np.abs(bounds) <= [360, 90, 360, 90]).all()
    return layer.geometry.to_numpy(), DEGREES if in_degrees else METRES


def _ends(shape: Any, path: Path, number: int) -> list[float]:
    points = shapely.get_coordinates(shape)
    if not np.isfinite(points).all():
        remedy = "Export it again with its true CRS."
        raise refuse(path, f"feature {number}", "The coordinates do not fit the CRS", remedy)
    if len(points) > 2:
        chord = shapely.LineString(points[[0, -1]])
        bend = shapely.distance(shapely.points(points), chord).max()
        if shapely.get_dimensions(shape) == 0 or bend > _MOST_BEND * chord.length:
            fault = "This is neither one point nor a straight line"
            remedy = "Draw a tower as a point, and a path as a line between its two ends."
            raise refuse(path, f"feature {number}", fault, remedy)
        points = points[[0, -1]]
    return list(points.ravel())


def _text(value: Any) -> str:
    if np.ndim(value) or pd.isna(value):
        return ""
    return f"{value:.15g}" if isinstance(value, float) else plain_text(str(value)).strip()
