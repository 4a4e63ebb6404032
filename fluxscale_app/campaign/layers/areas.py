"""Targets that are areas rather than instruments: polygons, and the pixels of a raster."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.layers.landcover import code_text
from fluxscale_app.campaign.settings import TargetSettings
from fluxscale_app.core import limits
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats import features, polygons, rasters
from fluxscale_app.geostat.lattice import Bounds, Lattice, Window
from fluxscale_app.geostat.support import Support

_SATELLITE_PIXELS = 400  # enough for stable scores; each costs as much as a scintillometer
_SLIVER = 1e-9


@dataclass(frozen=True, eq=False)
class Area:
    """``kind`` is "polygon", "pixel", or "satellite" for a pixel of the flux product."""

    name: str
    kind: str
    shape: Any
    file: Path

    def support(self, lattice: Lattice) -> Support:
        window = lattice.covering(self.shape.bounds)
        if window.size > limits.MAX_SUPPORT_CELLS:
            fault = f"It spans {window.size:,} cells; the limit is {limits.MAX_SUPPORT_CELLS:,}"
            raise refuse(self.file, self.name, fault, "Set a larger `cell`, or split the area.")
        shares = polygons.coverage(self.shape, lattice, window)
        shares[shares < _SLIVER * shares.max()] = 0
        return Support(window.row, window.column, shares).trimmed().normalised()


@dataclass(frozen=True)
class Areas:
    areas: tuple[Area, ...] = ()
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()


def load_targets(settings: TargetSettings, folder: Path, crs: str, network: Bounds) -> Areas:
    """Every polygon of a layer, or the pixels of a raster that touch the ``network``."""
    path = patterns.fill(folder, settings.file)
    if features.is_vector(path):
        return _polygons(path, settings.name_field, crs)
    grid = rasters.read_grid(path).with_crs(crs)
    pixels = rasters.pixels_among(grid, network, crs, path)
    if pixels.size > limits.MAX_TARGETS:
        fault = f"{pixels.size:,} pixels lie among the sites; the limit is {limits.MAX_TARGETS:,}"
        raise refuse(path, "", fault, "Use a coarser raster, or export a flux map instead.")
    return Areas(_pixels(grid, pixels, 1, "pixel", path, crs), (path, *rasters.sidecars(path)))


def satellite_pixels(grid: rasters.Grid, path: Path, crs: str, network: Bounds) -> Areas:
    """The product's pixels that touch the ``network``, evenly thinned if they are many."""
    pixels = rasters.pixels_among(grid, network, crs, path)
    stride = math.ceil(math.sqrt(pixels.size / _SATELLITE_PIXELS))
    note = Note(
        "satellite_pixels_thinned",
        f"The satellite product has {pixels.size:,} pixels among the sites; "
        f"one in {stride} along each axis is compared with the towers.",
    )
    areas = _pixels(grid, pixels, stride, "satellite", path, crs)
    return Areas(areas, (), (note,) if stride > 1 else ())


def _polygons(path: Path, field: str | None, crs: str) -> Areas:
    layer = polygons.read_layer(path, crs)
    columns = list(layer.attributes.columns)
    if field is not None and field not in columns:
        raise refuse(path, "", f'No field "{field}"', suggestion(field, columns))
    field = field or next((c for c in columns if c.lower() in ("name", "site", "id")), None)
    names = [f"{path.stem}_{number + 1}" for number in range(len(layer.shapes))]
    if field is not None:
        for row, value in layer.attributes[field].dropna().items():
            names[row] = code_text(value) or names[row]
    areas = (Area(n, "polygon", shape, path) for n, shape in zip(names, layer.shapes, strict=True))
    return Areas(tuple(areas), layer.files, layer.notes)


def _pixels(
    grid: rasters.Grid, pixels: Window, stride: int, kind: str, path: Path, crs: str
) -> tuple[Area, ...]:
    across, down = np.array([0.0, 1, 1, 0]), np.array([0.0, 0, 1, 1])
    areas = []
    for row in range(pixels.row, pixels.row + pixels.height, stride):
        for column in range(pixels.column, pixels.column + pixels.width, stride):
            corners = grid.coordinates(np.array([row + down, column + across]), crs)
            name = f"{kind if kind == 'satellite' else path.stem}_r{row}_c{column}"
            areas.append(Area(name, kind, shapely.Polygon(np.transpose(corners)), path))
    return tuple(areas)
