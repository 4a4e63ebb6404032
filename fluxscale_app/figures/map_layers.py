"""What lies under the sites on the map: a raster, the land cover, or a computed map."""

import datetime as dt
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from fluxscale_app.campaign.layers.series import Image, RasterSeries
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.core.wording import cover_name
from fluxscale_app.figures import labels
from fluxscale_app.formats.features import is_vector
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Bounds, Window, enclosing
from fluxscale_app.upscaling.interface import LANDCOVER, MAP_METHODS, METHODS, FluxMap
from fluxscale_app.upscaling.result import Result

LayerChoice = str | tuple[FluxMap, str] | None
"""A name from ``layer_names`` or ``computed_layers``, a map with one of its layers, or nothing."""

SATELLITE, NO_LAYER = "satellite", "none"


class Computed(NamedTuple):
    """A layer of a method's flux map or, with no ``method``, of the next-tower map."""

    layer: str
    method: str | None
    title: str

    def compute(
        self, result: Result, time: str | dt.datetime, progress: Progress = silent
    ) -> FluxMap:
        if self.method:
            return result.flux_map(time, self.method, progress=progress)
        return result.next_tower(progress=progress)


# Paul Tol's light scheme, paled: safe for colour-blind readers, and quiet under the sites.
_COVER_COLOURS = ["#D6E085", "#69C9AD", "#F8F1CF", "#F1A085", "#CCCCCC", "#92BBE4", "#FFBBC9"]
_COVER_COLOURS += ["#C2EBFF", "#BBBB33"]


@dataclass(frozen=True, eq=False)
class Background:
    """``values`` gives a period's cells, north first; with ``classes`` they are class numbers."""

    name: str
    unit: str
    bounds: Bounds
    values: Callable[[int], Floats]
    colours: str = "viridis"
    classes: tuple[str, ...] = ()
    is_dated: bool = False

    def class_colours(self) -> list[str]:
        count = len(self.classes)
        if count <= len(_COVER_COLOURS):
            return _COVER_COLOURS[:count]
        return [to_hex(colormaps["turbo"](step)) for step in np.linspace(0.1, 0.9, count)]

    def describe(self, cells: Floats, x: float, y: float) -> str:
        """The value of ``cells`` at a point, in words; empty off the layer."""
        west, south, east, north = self.bounds
        if not (west <= x < east and south < y <= north):
            return ""
        row = int((north - y) / (north - south) * cells.shape[0])
        value = cells[row, int((x - west) / (east - west) * cells.shape[1])]
        if np.isnan(value):
            return f"{self.name}: no data"
        shown = self.classes[int(value)] if self.classes else f"{value:.5g} {self.unit}".strip()
        return f"{self.name}: {shown}"


def layer_names(result: Result) -> list[str]:
    """The campaign's own layers, the most telling first."""
    campaign = result.campaign
    names = [LANDCOVER] * bool(campaign.landcover) + list(campaign.rasters)
    return list(dict.fromkeys(names + [SATELLITE] * bool(campaign.satellite)))


def computed_layers(result: Result) -> dict[str, Computed]:
    """The maps that the result can make, by name."""
    if result.campaign.lone_path:
        return {}
    variable, layers = result.campaign.settings.analysis.variable, {}
    for method in (name for name in MAP_METHODS if name not in result.methods_left_out):
        label = METHODS[method].label
        layers[method] = Computed("estimate", method, f"{variable} by {label}")
        if method != "regression" and result.view.most_towers > 1:
            layers[f"{method}_sd"] = Computed("sd", method, f"Uncertainty of {label}")
    if result.targets:
        title = "Where the next tower helps most"
        layers["next_tower"] = Computed("variance_removed_percent", None, title)
    return {name: layer for name, layer in layers.items() if name not in layer_names(result)}


def usual_layer(result: Result) -> str:
    """The first of the campaign's layers; but none that would veil the user's own image."""
    own = result.campaign.settings.map_layers
    has_image = any(layer.visible and not is_vector(Path(layer.file)) for layer in own)
    return NO_LAYER if has_image else next(iter(layer_names(result)), NO_LAYER)


def background(
    result: Result, layer: LayerChoice, bounds: Bounds, time: str | dt.datetime
) -> Background | None:
    """A layer that covers the study area and, where its files do, ``bounds``."""
    if isinstance(layer, tuple):
        return _computed(result, *layer)
    campaign, computed = result.campaign, computed_layers(result)
    labels.chosen(layer or NO_LAYER, [*layer_names(result), *computed, NO_LAYER], "map layer")
    window = enclosing([result.view.window, campaign.lattice.covering(bounds)])
    if layer in campaign.rasters:
        return _raster(result, result.view.surfaces.series[layer], layer, "", window)
    if layer == SATELLITE and campaign.satellite:
        name = f"Satellite {campaign.settings.analysis.variable}"
        return _raster(result, campaign.satellite, name, labels.flux_unit(campaign), window)
    if layer in computed:
        return _computed(result, computed[layer].compute(result, time), computed[layer].layer)
    return _land_cover(result, window) if layer == LANDCOVER else None


def _raster(
    result: Result, series: RasterSeries, name: str, unit: str, window: Window
) -> Background:
    campaign = result.campaign

    @functools.lru_cache(maxsize=2)
    def read(image: Image | None) -> Floats:
        if image is None:
            return np.full((1, 1), np.nan)
        mean, share = series.read(image, campaign.lattice, window).mean()
        return np.where(share > 0, mean, np.nan)

    bounds = campaign.lattice.bounds(window)
    return Background(
        name,
        unit,
        bounds,
        lambda period: read(series.by_period[period]),
        is_dated=len(set(series.by_period)) > 1,
    )


def _land_cover(result: Result, window: Window) -> Background:
    campaign, surfaces = result.campaign, result.view.surfaces
    maps = dict(zip(surfaces.classes, surfaces.cover_maps, strict=True))
    if campaign.landcover and window != result.view.window:
        # The study area's classes come first, so that each keeps its colour.
        wider = campaign.landcover.shares(campaign.lattice, window)
        maps = {name: wider[name] for name in [*maps, *wider] if name in wider}
    commonest, largest = np.full(window.shape, np.nan), np.zeros(window.shape)
    for index, shares in enumerate(maps.values()):
        commonest[shares > largest] = index
        largest = np.maximum(largest, shares)
    names = tuple(map(cover_name, maps))
    bounds = result.campaign.lattice.bounds(window)
    return Background("Land cover", "", bounds, lambda period: commonest, classes=names)


def _computed(result: Result, flux_map: FluxMap, layer: str) -> Background:
    labels.chosen(layer, flux_map.layers, "map layer")
    variable, unit = result.campaign.settings.analysis.variable, labels.flux_unit(result.campaign)
    name, unit, colours = {
        "estimate": (f"Estimated {variable}", unit, "viridis"),
        "sd": (f"Standard deviation of {variable}", unit, "cividis"),
        "variance_removed_percent": ("Variance removed by a new tower", "%", "viridis"),
    }[layer]
    return Background(
        name,
        unit,
        flux_map.bounds,
        lambda period: flux_map.layers[layer],
        colours,
        is_dated=layer in ("estimate", "sd"),
    )
