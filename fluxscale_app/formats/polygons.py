"""Polygon layers (GeoPackage, shapefile, GeoJSON, KML), and the cells that polygons cover."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import counted
from fluxscale_app.formats.features import files_of, read_layers
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Lattice, Window


@dataclass(frozen=True, eq=False)
class PolygonLayer:
    """Valid polygons in the campaign's CRS, their attributes, and the files read."""

    shapes: Any
    attributes: pd.DataFrame
    files: tuple[Path, ...]
    notes: tuple[Note, ...]


def read_layer(path: Path, crs: str) -> PolygonLayer:
    """The polygons of the file's first layer that has any. Points and lines are passed over."""
    layers = read_layers(path, ("Polygon",))
    names = [name for name, frame in layers.items() if not _are_marks(frame).all()]
    if not names:
        remedy = "Use polygons; points and lines have no area until a GIS gives them a buffer."
        raise refuse(path, "", "The file holds no polygons", remedy)
    notes = (
        [
            Note(
                "layer_chosen",
                f'{path.name} has several layers; "{names[0]}" is used.',
                subjects=[path.name],
            )
        ]
        if names[1:]
        else []
    )
    marks = _are_marks(layers[names[0]])
    frame = layers[names[0]][~marks]
    if marks.any():
        others = counted(int(marks.sum()), "other feature")
        notes.append(
            Note(
                "shapes_unread",
                f"Only the polygons of {path.name} are read as areas, not its {others}.",
                subjects=[path.name],
            )
        )
    if frame.crs is None:
        notes.append(
            Note(
                "crs_assumed",
                f"{path.name} names no CRS; the campaign's is assumed.",
                subjects=[path.name],
            )
        )
        frame = frame.set_crs(crs)
    shapes = frame.to_crs(crs).geometry.to_numpy()
    if np.isinf(shapely.bounds(shapes)).any():
        remedy = "Export it again with its true CRS (GeoJSON is in degrees unless it says not)."
        raise refuse(path, "", "The coordinates do not fit the layer's CRS", remedy)
    shapes = shapely.make_valid(shapes)
    if (flat := np.flatnonzero(~(shapely.area(shapes) > 0))).size:
        place = f"feature {frame.index[flat[0]] + 1}"
        raise refuse(path, place, "This feature has no area", "Draw it again, or delete it.")
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name)).reset_index(drop=True)
    if marks.any():  # The marks' fields must not be taken for the polygons' names or classes.
        attributes = attributes.dropna(axis=1, how="all")
    return PolygonLayer(shapes, attributes, files_of(path), tuple(notes))


def _are_marks(frame: Any) -> Any:
    """Which features are points or lines."""
    return np.isin(shapely.get_dimensions(frame.geometry.to_numpy()), (0, 1))


def coverage(shape: Any, lattice: Lattice, window: Window) -> Floats:
    """The exact share of each cell of ``window`` that lies inside ``shape``."""
    half = lattice.cell / 2
    if shape.equals(shape.envelope):  # as most pixels do
        west, south, east, north = shape.bounds
        spans = ((lattice.y(window), south, north), (lattice.x(window), west, east))
        inside = ((c + half).clip(a, b) - (c - half).clip(a, b) for c, a, b in spans)
        return np.outer(*inside) / lattice.cell**2
    x, y = np.meshgrid(lattice.x(window), lattice.y(window))
    shares = np.zeros(window.shape)
    shapely.prepare(shape)
    # Row by row, so that each cell is cut against a short stretch of the outline.
    for share, xs, ys in zip(shares, x, y, strict=True):
        cells = shapely.box(xs - half, ys - half, xs + half, ys + half)
        whole = shapely.contains(shape, cells)
        cut = shapely.intersects(shape, cells) & ~whole
        share[whole] = 1
        if cut.any():
            strip = shapely.intersection(shape, shapely.box(*shapely.total_bounds(cells[cut])))
            share[cut] = shapely.area(shapely.intersection(cells[cut], strip)) / lattice.cell**2
    return shares
