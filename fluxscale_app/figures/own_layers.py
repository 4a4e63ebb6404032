"""The user's own images and GIS layers on the map. A faulty one is named, and stops nothing."""

import functools
import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.patterns import located
from fluxscale_app.campaign.settings.presentation import MapLayerSettings
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.memo import Stamp, stamp
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.formats.features import is_vector, read_layers
from fluxscale_app.formats.rasters.picture import Picture, read_picture
from fluxscale_app.geostat.lattice import Bounds

_COLOURS = (style.ORANGE, style.SKY, style.PURPLE, style.GREEN, style.YELLOW)
_ZOOM_WORTH_READING = 2.0


class OwnShapes(NamedTuple):
    """A GIS file's points, and its lines and outlines, in the campaign's CRS."""

    points: np.ndarray
    lines: list[np.ndarray]
    note: str


class OwnLayers(NamedTuple):
    """What was drawn: the legend's entries, whether there is an image, and what to tell."""

    keys: list[Artist]
    has_image: bool
    notes: list[str]


def layer_path(campaign: Campaign, layer: MapLayerSettings) -> Path:
    return located(campaign.path.parent, layer.file)


def layer_colours(layers: tuple[MapLayerSettings, ...]) -> list[str | None]:
    """Each layer's own colour, or else the next usual one. An image has none."""
    usual = itertools.cycle(_COLOURS)
    spare = [next(usual) if is_vector(Path(layer.file)) else None for layer in layers]
    return [each and (layer.colour or each) for layer, each in zip(layers, spare, strict=True)]


def read_own_layer(path: Path, crs: str, bounds: Bounds) -> Picture | OwnShapes:
    """The part of a file that a map shows. It is read again only if the file has changed."""
    return _read(path, stamp(path), crs, bounds)


def draw_own_layers(axes: Axes, campaign: Campaign, bounds: Bounds) -> OwnLayers:
    """Images go under everything, and points and lines under the sites. Later ones lie on top."""
    keys: list[Artist] = []
    has_image, notes, layers = False, [], campaign.settings.map_layers
    for layer, colour in zip(layers, layer_colours(layers), strict=True):
        if not layer.visible:
            continue
        path = layer_path(campaign, layer)
        try:
            content = read_own_layer(path, campaign.crs, bounds)
        except InputError as error:
            problem = error.problems[0]
            notes.append(f"{path.name} is not shown. {problem.fault}. {problem.remedy}")
            continue
        notes.append(content.note)
        if isinstance(content, Picture):
            has_image = True
            _Photograph(axes, content, functools.partial(read_picture, path, campaign.crs))
        else:
            keys.append(_draw_features(axes, content, labels.shortened(path.stem), colour))
    return OwnLayers(keys, has_image, notes)


@functools.lru_cache(maxsize=8)
def _read(path: Path, version: Stamp, crs: str, bounds: Bounds) -> Picture | OwnShapes:
    return _features(path, crs, bounds) if is_vector(path) else read_picture(path, crs, bounds)


def _features(path: Path, crs: str, bounds: Bounds) -> OwnShapes:
    frames = read_layers(path, ("Point", "Line", "Polygon")).values()
    is_assumed = any(frame.crs is None for frame in frames)
    placed = ((frame if frame.crs else frame.set_crs(crs)).to_crs(crs) for frame in frames)
    shapes = np.array([shape for frame in placed for shape in frame.geometry.dropna()], object)
    parts = shapely.get_parts(shapely.get_parts(shapes))  # a collection may hold multipolygons
    parts = parts[np.isfinite(shapely.bounds(parts)).all(axis=1)]
    area = shapely.box(*bounds)
    if not shapely.intersects(shapely.envelope(parts), area).any():
        remedy = "Check its coordinate system in a GIS, or choose a layer of this place."
        raise refuse(path, "", "Nothing in this layer lies on the map", remedy)
    # A country's roads would slow every drawing, so only those around the map are kept.
    parts = parts[shapely.intersects(shapely.envelope(parts), area.buffer(area.length / 4))]
    dimensions = shapely.get_dimensions(parts)
    lines = [*parts[dimensions == 1], *shapely.get_rings(parts[dimensions == 2])]
    note = f"{path.name} names no CRS; the campaign's is assumed." * is_assumed
    points = shapely.get_coordinates(parts[dimensions == 0])
    return OwnShapes(points, list(map(shapely.get_coordinates, lines)), note)


def _draw_features(axes: Axes, features: OwnShapes, name: str, colour: str | None) -> Artist:
    lines = LineCollection(features.lines, color=colour, lw=0.9, zorder=1.5)
    axes.add_collection(lines, autolim=False)
    dots: dict[str, Any] = {"marker": "o", "ms": 3.5, "mec": "#1A1A1A", "mew": 0.4, "ls": "none"}
    axes.plot(*features.points.T, color=colour, zorder=1.6, scalex=False, scaley=False, **dots)
    return panels.key(name, color=colour, **({"lw": 1.2} if features.lines else dots))


class _Photograph(AxesImage):
    """When the view is zoomed in, it reads the file's finer detail for that part."""

    def __init__(self, axes: Axes, whole: Picture, read: Any) -> None:
        super().__init__(axes, origin="upper", zorder=-1, mouseover=False, in_layout=False)
        self._map, self._whole, self._read = axes, whole, read
        self._part: tuple[Any, Picture] | None = None
        self._shown = whole
        self.set(data=whole.pixels, clip_path=axes.patch)
        axes.add_image(self)

    def get_extent(self) -> tuple[float, float, float, float]:
        west, south, east, north = self._shown.bounds
        return west, east, south, north

    def draw(self, renderer: Any) -> None:
        if (wanted := self._for_the_view()) is not self._shown:
            self._shown = wanted
            self.set_data(wanted.pixels)
        super().draw(renderer)

    def _for_the_view(self) -> Picture:
        view = shapely.box(*self._map.viewLim.extents)
        is_close = _ZOOM_WORTH_READING * view.length < shapely.box(*self._whole.bounds).length
        if self._whole.is_sharpest or not is_close:
            return self._whole
        if self._part and self._part[0].contains(view):
            area, picture = self._part
            if picture.is_sharpest or area.length < 1.5 * _ZOOM_WORTH_READING * view.length:
                return picture
        area = view.buffer(view.length / 16).envelope  # room to pan in
        try:
            self._part = area, self._read(area.bounds)
        except InputError:  # the view has left the image
            return self._whole
        return self._part[1]
