"""The land-cover map, from a raster of classes or from polygons."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.layers.raster_files import reading_for
from fluxscale_app.campaign.settings import LandCoverSettings
from fluxscale_app.core import limits
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats import features, polygons, rasters
from fluxscale_app.formats.rasters.reading import AS_DECLARED
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Lattice, Window

_CLASS_FIELDS = ("cover", "landcover", "land_cover", "class", "landuse", "type", "name")
_OVERLAP = 0.01  # of a cell


@dataclass(frozen=True, eq=False)
class LandCover:
    path: Path
    crs: str
    names: dict[str, str]
    """The name of each class code that has one."""
    shapes: dict[str, Any] | None
    """The polygons of each class, if the map is not a raster."""
    files: tuple[Path, ...]
    notes: tuple[Note, ...]
    reading: rasters.Reading = AS_DECLARED

    def name(self, code: str) -> str:
        return self.names.get(code, code)

    def shares(self, lattice: Lattice, window: Window) -> dict[str, Floats]:
        """For each class in ``window``, by name, the share of each cell that it covers."""
        by_code = self._from_polygons if self.shapes else self._from_raster
        shares: dict[str, Floats] = {}
        for code, share in by_code(lattice, window).items():
            if share.any():  # codes that are given one name merge into one class
                shares[self.name(code)] = shares.get(self.name(code), 0) + share
        if not shares:
            remedy = "Check its CRS, and the campaign's crs and site coordinates."
            raise refuse(self.path, "", "The land cover does not reach any of the sites", remedy)
        return shares

    def _from_raster(self, lattice: Lattice, window: Window) -> dict[str, Floats]:
        patch = rasters.read_patch(self.path, self.crs, lattice, window, self.reading)
        codes = np.unique(patch.values[np.isfinite(patch.values)])
        if (codes != np.round(codes)).any():
            remedy = "Use a raster of class numbers, resampled by nearest neighbour."
            raise refuse(self.path, "", "The land cover holds fractions, not classes", remedy)
        self._check_size(codes.size, window)
        return {code_text(code): patch.share(patch.values == code).astype("f4") for code in codes}

    def _from_polygons(self, lattice: Lattice, window: Window) -> dict[str, Floats]:
        area = shapely.box(*lattice.bounds(window))
        near = {code: part for code, part in (self.shapes or {}).items() if part.intersects(area)}
        self._check_size(len(near), window)
        shares = {
            code: polygons.coverage(part, lattice, window).astype("f4")
            for code, part in near.items()
        }
        total = sum(shares.values(), np.zeros(window.shape, "f4"))
        if total.max() > 1 + _OVERLAP:
            row, column = np.unravel_index(total.argmax(), window.shape)
            place = f"near ({lattice.x(window)[column]:.0f}, {lattice.y(window)[row]:.0f})"
            remedy = "Remove the overlaps in a GIS, so that each spot has one class."
            raise refuse(self.path, place, "Polygons of different classes overlap", remedy)
        return shares

    def _check_size(self, classes: int, window: Window) -> None:
        most = min(limits.MAX_CLASSES, limits.MAX_CLASS_CELLS // window.size)
        if classes > most:
            fault = f"The study area has {classes} classes; the limit on this lattice is {most}"
            raise refuse(self.path, "", fault, "Merge the classes into fewer.")


def code_text(value: object) -> str:
    """A class code as text, the same whether it was stored as 3, 3.0 or "3"."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def load_landcover(settings: LandCoverSettings, folder: Path, crs: str) -> LandCover:
    path = patterns.fill(folder, settings.file)
    if not features.is_vector(path):
        reading = reading_for(settings.reading, folder, path, None)
        with rasters.open_map(path, reading) as scene:
            assumed = scene.grid.crs is None
        notes = (
            [
                Note(
                    "crs_assumed",
                    f"{path.name} names no CRS; the campaign's is assumed.",
                    subjects=[path.name],
                )
            ]
            if assumed
            else []
        )
        files = tuple(rasters.files_of(path, reading))
        return LandCover(path, crs, settings.names, None, files, tuple(notes), reading)
    layer = polygons.read_layer(path, crs)
    notes = list(layer.notes)
    if unused := settings.given:
        notes.append(
            Note(
                "option_unused",
                f"{path.name} holds polygons, so these have no effect: {', '.join(unused)}.",
                subjects=[path.name],
            )
        )
    classes = layer.attributes[_class_field(layer.attributes, settings.field, path)]
    if unnamed := int(classes.isna().sum()):
        notes.append(
            Note(
                "polygons_without_class",
                f"{path.name}: {unnamed} polygons have no class and count as unmapped.",
                subjects=[path.name],
            )
        )
    shapes = {
        code_text(code): shapely.union_all(layer.shapes[rows])
        for code, rows in classes.groupby(classes).indices.items()
    }
    if not shapes:
        raise refuse(path, "", "No polygon has a class", "Set `landcover.field`.")
    return LandCover(path, crs, settings.names, shapes, layer.files, tuple(notes))


def _class_field(attributes: pd.DataFrame, field: str | None, path: Path) -> str:
    columns = list(attributes.columns)
    if field is not None:
        if field not in columns:
            raise refuse(path, "", f'No field "{field}"', suggestion(field, columns))
        return field
    by_lower = {column.lower(): column for column in columns}
    usual = [by_lower[name] for name in _CLASS_FIELDS if name in by_lower]
    if usual or len(columns) == 1:
        return str((usual or columns)[0])
    remedy = f"Set `landcover.field` to one of: {', '.join(columns)}."
    raise refuse(path, "", "It is not clear which field holds the class", remedy)
