"""The drawn map's sites, footprints and wind, which follow the period and the selection."""

import datetime as dt
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import MouseEvent
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, to_rgba

from fluxscale_app.campaign.footprints import tower_weather
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.map_footprints import PERIOD, Climatology, contour
from fluxscale_app.figures.map_layers import Background
from fluxscale_app.figures.map_marks import ScaleBar, SiteLabels, WindArrow, halo
from fluxscale_app.figures.own_layers import OwnLayers
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.interface import METHODS
from fluxscale_app.upscaling.result import Result

# Shares of the weight in use, and the dashes of their lines.
_CONTOURS = ((0.8, "-"),)
_CLIMATOLOGY_CONTOURS = ((0.8, "-"), (0.5, "--"))
_OVER_AN_IMAGE = 0.55  # a layer's opacity
_MOST_AREA_LABELS = 30
_REACH = 9  # points from a site within which a click picks it
_MARKER = 6.0
_TARGET_ON_RASTER = "#FF9DAB"
_TARGET, _SELECTED = style.TARGET_COLOUR, style.YELLOW


class MapView:
    """The drawn map. ``show`` changes the period or the selection, and keeps the zoom."""

    def __init__(
        self,
        axes: Axes,
        result: Result,
        layer: Background | None,
        footprints: Climatology | str,
        own: OwnLayers,
    ) -> None:
        self.axes, self._result, self._layer, self.own = axes, result, layer, own
        self._climatology = footprints if isinstance(footprints, Climatology) else None
        self._shares = (
            _CLIMATOLOGY_CONTOURS if self._climatology else _CONTOURS * (footprints == PERIOD)
        )
        campaign = result.campaign
        self._ink, self._paper = style.ink(axes.figure.figure), axes.get_facecolor()
        self._shapes = site_shapes(result)
        self._places = shapely.get_coordinates(shapely.centroid(self._shapes))
        self._is_point = shapely.get_dimensions(self._shapes) == 0
        self._is_area = shapely.get_dimensions(self._shapes) == 2
        self._is_source = np.arange(len(self._shapes)) < campaign.sources
        weather = tower_weather(campaign.records, campaign.instruments)
        self._weather = weather.reindex(campaign.times, columns=["WD", "WS"]).to_numpy(float)
        self._cells: Floats = np.full((1, 1), np.nan)
        self.image = _image(axes, layer) if layer else None
        if self.image and own.has_image:
            self.image.set_alpha(_OVER_AN_IMAGE)
        self._contours = LineCollection([], lw=0.8, zorder=2)
        self._lines = LineCollection([], zorder=3, path_effects=halo(axes, 3.2))
        self._areas = LineCollection([], zorder=2)
        for collection in (self._contours, self._lines, self._areas):
            axes.add_collection(collection, autolim=False)
        self._towers = axes.scatter([], [], marker="^", zorder=5)
        self._targets = axes.scatter([], [], marker="s", zorder=5)
        self.labels, self.scale = SiteLabels(axes), ScaleBar(axes)
        self.wind = WindArrow(axes, self._places[~result.view.is_satellite])
        self._title = axes.set_title(" ")
        axes.format_coord = self.value_at  # type: ignore[method-assign]

    def show(
        self,
        time: str | dt.datetime,
        selected: str | None = None,
        method: str = "wata_uk",
        marked: str | None = None,
    ) -> None:
        """The towers carry their weights for a ``selected`` target. A ``marked`` one stands out."""
        result, names = self._result, self._result.campaign.sites.index
        period = result.period(time)
        labels.chosen_methods(method)
        is_selected = names.isin(labels.chosen(filter(None, [selected, marked]), names, "site"))
        has_weights = not self._climatology and result.view.most_towers > 1
        weights = tower_weights(result, period, selected if has_weights else None, method)
        sizes = np.where(np.isnan(weights), _MARKER, 3.5 + 16 * np.sqrt(np.abs(weights).clip(0, 1)))
        self._show_background(period)
        self._show_labels(is_selected, weights, sizes)
        title = result.campaign.times[period].strftime(labels.TIME_FORMAT)
        if mean := self._climatology:
            supports, used = mean.supports, np.isin(range(len(names)), list(mean.supports))
            self.wind.show(np.nan, np.nan)
            is_dated = self._layer and self._layer.is_dated
            title = mean.title + (f"\nBackground: {title}" if is_dated else "")
        else:
            supports, used = result.view.supports(period), result.view.usable[period]
            self.wind.show(*self._weather[period])
        self._show_footprints(supports, used, is_selected)
        self._show_sites(used, is_selected, sizes)
        if selected and np.isfinite(weights).any():
            title += f"\n{METHODS[method].label} weights for {labels.shortened(selected)}"
        self._title.set_text(title)

    def value_at(self, x: float, y: float) -> str:
        """The position and the background's value there, for a status bar."""
        value = self._layer.describe(self._cells, x, y) if self._layer else ""
        return f"E {x:,.0f} m, N {y:,.0f} m   {value}".strip()

    def pick(self, event: MouseEvent) -> str | None:
        """The site under the mouse: a tower before a path, and a path before an area."""
        if event.inaxes is not self.axes or event.xdata is None or event.ydata is None:
            return None
        metres_per_point = np.ptp(self.axes.get_xlim()) / self.axes.bbox.width
        reach = _REACH * metres_per_point * self.axes.figure.dpi / 72
        distances = shapely.distance(self._shapes, shapely.Point(event.xdata, event.ydata))
        near = np.flatnonzero((distances <= reach) & ~self._result.view.is_satellite)
        if not near.size:
            return None
        order = np.lexsort((distances[near], shapely.get_dimensions(self._shapes[near])))
        return str(self._result.campaign.sites.index[near[order[0]]])

    def keys(self) -> list[Artist]:
        """The legend's entries, for the kinds of site that the campaign has."""
        is_target = ~self._is_source & ~self._result.view.is_satellite
        is_path = ~self._is_point & ~self._is_area
        point: dict[str, Any] = {"ls": "none", "ms": _MARKER, "color": self._ink}
        towers = self._result.view.towers
        unused = ~towers.any(axis=0) if self._climatology else ~towers[towers.any(axis=1)]
        source_path = "Scintillometer" if self._result.campaign.lone_path else "Source path"
        entries: list[tuple[Any, str, dict[str, Any]]] = [
            (self._is_source & self._is_point, "Tower", point | {"marker": "^"}),
            (
                unused & self._is_point[self._is_source],
                "Tower not used",
                point | {"marker": "^", "mfc": "none"},
            ),
            (is_target & self._is_point, "Target tower", point | {"marker": "s", "color": _TARGET}),
            (is_target & is_path, "Scintillometer", {"color": _TARGET, "lw": 2}),
            (self._is_source & is_path, source_path, {"color": self._ink, "lw": 2}),
            (is_target & self._is_area, "Target area", {"color": _TARGET, "lw": 1, "ls": ":"}),
        ]
        area = self._result.campaign.settings.footprints.source_area
        whole = "footprint" if area == 1 else "weight in use"
        line = {"color": self._ink, "lw": 0.8}
        entries += [(True, f"{s:.0%} of {whole}", line | {"ls": ls}) for s, ls in self._shares]
        return [panels.key(label, **look) for wanted, label, look in entries if np.any(wanted)]

    def _show_background(self, period: int) -> None:
        if self._layer is None or self.image is None:
            return
        cells = self._layer.values(period)
        if cells is self._cells:
            return
        self._cells = cells
        self.image.set_data(cells)
        if not self._layer.classes and np.isfinite(cells).any():
            self.image.set_clim(*np.nanpercentile(cells, [0.5, 99.5]))

    def _show_footprints(self, supports: dict[int, Support], used: Mask, is_selected: Mask) -> None:
        rings = [
            (ring, site, dashes)
            for site in np.flatnonzero(used & ~self._is_area).tolist()
            for share, dashes in self._shares
            for ring in contour(supports[site], self._result.campaign.lattice, share)
        ]
        has_classes = self._layer and self._layer.classes
        ink = "#1A1A1A" if has_classes else self._ink
        on_raster = (self._layer or self.own.has_image) and not has_classes
        colours = [
            (_TARGET_ON_RASTER, "white")[is_source] if on_raster else (_TARGET, ink)[is_source]
            for is_source in (bool(self._is_source[site]) for _, site, _ in rings)
        ]
        self._contours.set_segments([ring for ring, *_ in rings])
        self._contours.set_linestyle("-")  # or the old dashes are paired with the new widths
        self._contours.set(
            color=colours, lw=[1.8 if is_selected[s] else 0.7 for _, s, _ in rings] or 1
        )
        self._contours.set(linestyle=[dashes for *_, dashes in rings] or "-")

    def _show_sites(self, used: np.ndarray, is_selected: np.ndarray, sizes: Floats) -> None:
        own = np.where(self._is_source[:, None], to_rgba(self._ink), to_rgba(_TARGET))
        filled = np.where(is_selected[:, None], to_rgba(_SELECTED), own)
        faces = np.where(used[:, None], filled, to_rgba(self._paper, 0.6))
        edges = np.where((used & ~is_selected)[:, None], to_rgba(self._paper), own)
        for markers, role in ((self._towers, self._is_source), (self._targets, ~self._is_source)):
            here = role & self._is_point
            markers.set(offsets=self._places[here], sizes=(sizes[here] + 1) ** 2, lw=0.8)
            markers.set(facecolor=faces[here], edgecolor=edges[here])
        paths = np.flatnonzero(~self._is_point & ~self._is_area)
        self._lines.set_segments([shapely.get_coordinates(self._shapes[site]) for site in paths])
        self._lines.set(color=own[paths], lw=np.where(is_selected[paths], 3.0, 1.8).tolist())
        self._lines.set_linestyle(["-" if used[site] else ":" for site in paths] or "-")
        areas = np.flatnonzero(self._is_area & ~self._result.view.is_satellite)
        rings, owner = shapely.get_parts(shapely.boundary(self._shapes[areas]), return_index=True)
        self._areas.set_segments([shapely.get_coordinates(ring) for ring in rings])
        widths = np.where(is_selected[areas[owner]], 2.5, 1.0).tolist()
        self._areas.set(color=_TARGET, linestyle=":", lw=widths or 1.0)

    def _show_labels(self, is_selected: np.ndarray, weights: Floats, sizes: Floats) -> None:
        areas = self._is_area & ~self._result.view.is_satellite
        named = ~self._is_area | is_selected | (areas & (areas.sum() <= _MOST_AREA_LABELS))
        priority = np.lexsort((-np.nan_to_num(np.abs(weights)), self._is_source, ~is_selected))
        order, names = priority[named[priority]], self._result.campaign.sites.index
        texts = [
            labels.shortened(names[site], 16)
            + (f": {weights[site]:z.2f}" if np.isfinite(weights[site]) else "")
            for site in order
        ]
        self.labels.show(texts, self._places[order], sizes[order] / 2)


def site_shapes(result: Result) -> np.ndarray:
    """Each site as a point, a line or a polygon."""
    campaign = result.campaign
    areas = {area.name: area.shape for area in campaign.areas}
    return np.array(
        [
            areas.get(name)
            or (shapely.Point(x, y) if np.isnan(x2) else shapely.LineString([(x, y), (x2, y2)]))
            for name, x, y, x2, y2 in campaign.sites[["x", "y", "x2", "y2"]].itertuples()
        ]
    )


def _image(axes: Axes, layer: Background) -> Any:
    west, south, east, north = layer.bounds
    look: dict[str, Any] = {"cmap": layer.colours}
    if layer.classes:
        colours = ListedColormap(layer.class_colours())
        look = {"cmap": colours, "vmin": -0.5, "vmax": len(layer.classes) - 0.5}
    look |= {"extent": (west, east, south, north), "interpolation": "nearest", "mouseover": False}
    return axes.imshow(np.full((1, 1), np.nan), interpolation_stage="data", **look)


def tower_weights(result: Result, period: int, target: str | None, method: str) -> Floats:
    """By site, the weights in a target's estimate; NaN for a site that has none."""
    names, sources, view = result.campaign.sites.index, result.campaign.sources, result.view
    weights = np.full(len(names), np.nan)
    if target in names[sources:] and method in view.weights:
        own = view.weights[method][period, :, names.get_loc(target) - sources]
        weights[:sources] = np.where(view.towers[period], own, np.nan)
    return weights
