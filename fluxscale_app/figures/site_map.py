"""The map: sites and footprints, over a choice of backgrounds."""

import datetime as dt

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.layout import FittedLayout
from fluxscale_app.figures.map_footprints import NONE, PERIOD, Climatology, climatology
from fluxscale_app.figures.map_layers import LayerChoice, background, usual_layer
from fluxscale_app.figures.map_marks import kilometres
from fluxscale_app.figures.map_view import MapView, site_shapes
from fluxscale_app.figures.own_layers import draw_own_layers
from fluxscale_app.geostat.lattice import Bounds
from fluxscale_app.upscaling.interface import sun_of
from fluxscale_app.upscaling.result import Result

USUAL_LAYER = ""
"""As a ``layer``: the first of ``layer_names``, unless the user's own image is shown."""

_NEAR_NOON = 2.0  # hours
_REACH = 2.5  # of a footprint, in distances to its centroid
_SHAPES = (0.45, 1.15)  # the least and most height of the map, for a width of 1
_WIDE = 5.0  # inches of a figure that has its legend at the side
_TICKS, _COLOUR_BAR, _KEY, _CHARACTER = 0.65, 0.8, 0.55, 0.065  # inches


@style.styled
def draw_map(
    figure: Figure,
    result: Result,
    time: str | dt.datetime | None = None,
    layer: LayerChoice = USUAL_LAYER,
    selected: str | None = None,
    method: str = "wata_uk",
    marked: str | None = None,
    footprints: Climatology | str = PERIOD,
) -> MapView:
    """The map of one period, by default a full one near noon; or with footprint climatologies."""
    if result.campaign.lone_path and time is None and footprints == PERIOD:
        footprints = "climatology"
    time = fullest_period(result) if time is None else time
    if isinstance(footprints, str) and footprints not in (PERIOD, NONE):
        footprints = climatology(result, footprints)
    west, south, east, north = bounds = map_bounds(result)
    figure.set_layout_engine(FittedLayout(compress=True))
    (axes,) = panels.grid(figure, 1)
    under = background(result, usual_layer(result) if layer == USUAL_LAYER else layer, bounds, time)
    own = draw_own_layers(axes, result.campaign, bounds)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    view = MapView(axes, result, under, footprints, own)
    view.show(time, selected, method, marked)
    axes.set(xlabel="Easting (km)", ylabel="Northing (km)")
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(kilometres)
    axes.locator_params(steps=[1, 2, 5, 10])
    keys = [*view.keys(), *own.keys]
    if under and under.classes:
        swatches = zip(under.classes, under.class_colours(), strict=True)
        keys += [Patch(fc=colour, label=labels.shortened(name)) for name, colour in swatches]
    elif under and view.image:
        label = style.axis_label(under.name, under.unit)
        figure.colorbar(view.image, ax=axes, label=label, extend="both", aspect=28, pad=0.02)
    _fill_the_width(figure, keys, (north - south) / (east - west))
    crs = result.campaign.crs
    code = f", {crs}" if crs.upper().startswith("EPSG") else ""
    panels.remark(
        figure, result.campaign, f"{result.campaign.instruments.place}{code}.", *own.notes
    )
    return view


def fullest_period(result: Result) -> dt.datetime:
    """Of the periods in use near solar noon, the first with the most sites."""
    from_noon = np.abs(sun_of(result.campaign).hour_angle) * 12 / np.pi
    is_used, sites = result.view.towers.any(axis=1), result.view.usable.sum(axis=1)
    return result.campaign.times[np.lexsort((-sites, from_noon // _NEAR_NOON, ~is_used))[0]]


def map_bounds(result: Result) -> Bounds:
    """The sites with room for their usual footprints: the same for every period."""
    shapes = site_shapes(result)[~result.view.is_satellite]
    sites = shapely.total_bounds(shapes).reshape(2, 2)
    study = np.reshape(result.campaign.lattice.bounds(result.view.window), (2, 2))
    size = max(np.ptp(sites, axis=0).max(), 10 * result.campaign.lattice.cell)
    room = 0.2 * size
    if result.campaign.lone_path:  # Its footprint is all that the map has to show.
        centroids = result.view.centroids[result.view.usable]
        upwind = np.linalg.norm(centroids - sites.mean(axis=0), axis=1)
        room = max(room, _REACH * float(np.quantile(upwind, 0.75)))
    low = np.clip(study[0], sites[0] - room, sites[0] - 0.04 * size)
    high = np.clip(study[1], sites[1] + 0.04 * size, sites[1] + room)
    width, height = high - low
    half = np.fmax(high - low, (height / _SHAPES[1], width * _SHAPES[0])) / 2
    west, south, east, north = np.ravel([(low + high) / 2 - half, (low + high) / 2 + half]).tolist()
    return west, south, east, north


def _fill_the_width(figure: Figure, keys: list[Artist], shape: float) -> None:
    """Add the legend, and make a page as high as a map across all the rest of it needs."""
    scale = style.type_scale(figure)
    is_beside = figure.get_figwidth() > _WIDE * scale and shape > 0.7 and len(keys) < 22
    legend = _KEY + _CHARACTER * max(len(str(key.get_label())) for key in keys)
    taken = _TICKS + _COLOUR_BAR * (len(figure.axes) > 1) + legend * is_beside
    height = (figure.get_figwidth() - taken * scale) * shape
    panels.set_height(figure, height + (0.85 if is_beside else 1.15) * scale)
    if is_beside:
        figure.legend(handles=keys, loc="outside right center", handlelength=1.6)
    else:
        panels.legend(figure, keys)
