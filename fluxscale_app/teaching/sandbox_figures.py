"""The sandbox's map, and its methods against the truth."""

from dataclasses import replace

import contourpy
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.map_layers import Background
from fluxscale_app.figures.map_marks import ScaleBar, SiteLabels, WindArrow
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Lattice
from fluxscale_app.geostat.support import Support
from fluxscale_app.simulator import COVERS, Landscape
from fluxscale_app.teaching.explanation import METHOD
from fluxscale_app.teaching.sandbox import DAYS, MAP_WINDOW, Trial
from fluxscale_app.teaching.setup import PATH_ENDS, PATH_NAME, SIDE, Setup
from fluxscale_app.teaching.step_figures import compare_methods
from fluxscale_app.upscaling.interface import METHODS

LAYERS = {
    "flux": "True flux",
    "cover": "Land cover",
    "LST": "Surface temperature",
    "FVC": "Vegetation cover",
}
_UNITS = {"flux": "W/m²", "LST": "K", "FVC": "fraction"}
_REACH = 11  # points from a tower within which the mouse takes hold of it
# The axes span at least this, so that they hold still while the setup changes.
_FLUX_AXIS, _RMSE_AXIS = (50.0, 260.0), 70.0
_COLOUR_SPANS = {"flux": (50.0, 320.0), "LST": (298.0, 312.0), "FVC": (0.0, 1.0)}
_ROOM_FOR_TWO_PANELS = 4.0  # inches
_DARK = "#1A1A1A"


class SandboxMap:
    """``artists`` are all that ``show`` moves."""

    def __init__(self, axes: Axes, day: int, line_colour: str) -> None:
        self.axes, self._day = axes, day
        for colour, width in (("white", 4.0), (style.TARGET_COLOUR, 2.5)):
            axes.plot(*np.transpose(PATH_ENDS), color=colour, lw=width)
        self._target = LineCollection([], color=line_colour, lw=1.8)
        self._outlines = LineCollection([], color=line_colour, lw=0.8)
        axes.add_collection(self._target)
        axes.add_collection(self._outlines)
        self._markers = axes.scatter([], [], marker="^", ec=_DARK, lw=0.9, zorder=5)
        self.labels, self._wind = SiteLabels(axes), WindArrow(axes)
        self.artists: list[Artist] = [self._target, self._outlines, self._markers, self.labels]
        self.artists += axes.texts
        self._trial: Trial | None = None

    def show(self, trial: Trial, setup: Setup, selected: str | None) -> None:
        """The towers of ``setup``, each with its footprint from ``trial``.

        Weights are printed only if the trial is of this very setup.
        """
        if trial is not self._trial:
            self._adopt(trial)
        self._setup = setup
        names, places = [t.name for t in setup.towers], np.array([t[1:] for t in setup.towers])
        weights = self._weights if setup == trial.setup else self._weights.iloc[:0]
        sizes = 9 + 14 * np.sqrt(weights.reindex(names).fillna(0).clip(0, 1).to_numpy())
        faces = [style.SKY if name == selected else "white" for name in names]
        self._markers.set(offsets=places, sizes=sizes**2, facecolor=faces)
        self._outlines.set_segments(
            [ring + place for name, *place in setup.towers for ring in self._rings.get(name, [])]
        )
        texts = [f"{name}: {weights[name]:z.2f}" if name in weights else name for name in names]
        self.labels.show(texts, places, sizes / 2)
        self._wind.show(setup.wind, np.nan)

    def tower_at(self, x: float, y: float) -> str | None:
        reach = _REACH * SIDE / self.axes.bbox.width * self.axes.figure.dpi / 72
        distance, name = min((np.hypot(t.x - x, t.y - y), t.name) for t in self._setup.towers)
        return name if distance <= reach else None

    def _adopt(self, trial: Trial) -> None:
        self._trial, names = trial, trial.result.campaign.sites.index
        supports = trial.result.view.supports(self._day)
        rings = {names[site]: _outline(one, trial.map_lattice) for site, one in supports.items()}
        self._target.set_segments(rings[PATH_NAME])
        self._rings = {
            name: [ring - place for ring in rings.get(name, [])]
            for name, *place in trial.setup.towers
        }
        self._weights = pd.Series(dtype=float)
        if trial.shows_weights:
            self._weights = trial.explanation(self._day).towers["weight"]


@style.styled
def draw_sandbox(figure: Figure, trial: Trial, day: int, layer: str) -> SandboxMap:
    """The map without its towers: ``show`` them."""
    figure.set_layout_engine("compressed")
    axes = figure.add_subplot()
    under = _background(trial.landscape, layer)
    image = axes.imshow(under.values(day), extent=(0, SIDE, 0, SIDE), interpolation="nearest")
    view = SandboxMap(axes, day, _DARK if under.classes else "white")
    axes.set(xlim=(0, SIDE), ylim=(0, SIDE), xticks=[], yticks=[])
    axes.spines[:].set_visible(True)
    axes.set_title(f"Simulated landscape, {DAYS[day]}")
    ScaleBar(axes)
    weight = f"Tower: {METHODS[METHOD].label} weight" if trial.shows_weights else "Tower"
    keys: list[Artist] = [
        panels.key(weight, marker="^", ms=8, ls="none", mfc="white", mec=_DARK),
        panels.key("Scintillometer", color=style.TARGET_COLOUR, lw=2.5),
        panels.key("Footprint", marker="o", ms=9, ls="none", mfc="none", mec=style.ink(figure)),
    ]
    if under.classes:
        colours = under.class_colours()
        image.set(cmap=ListedColormap(colours), clim=(-0.5, len(colours) - 0.5))
        keys += [Patch(fc=c, label=name) for name, c in zip(under.classes, colours, strict=True)]
    else:
        ends = [*image.get_clim(), *_COLOUR_SPANS[layer]]
        image.set_clim(min(ends), max(ends))
        label = style.axis_label(under.name, under.unit)
        figure.colorbar(image, location="bottom", label=label, aspect=40, pad=0.02)
    panels.legend(figure, keys)
    return view


@style.styled
def draw_scores(figure: Figure, trial: Trial, day: int, before: Trial | None = None) -> None:
    """One day's estimates, and the error over all days beside that of the trial ``before``."""
    *above, lower = _panels(figure)
    keys: list[Artist] = []
    for upper in above:
        keys += compare_methods(upper, trial.explanation(day), trial.methods)
        ends = [*upper.get_xlim(), *_FLUX_AXIS]
        upper.set_xlim(min(ends), max(ends))
        upper.set_title(f"Estimates, {DAYS[day]}")
    methods, rmse = trial.methods, np.array([trial.rmse[method] for method in trial.methods])
    rows = np.arange(rmse.size)
    lower.barh(rows, rmse, 0.62, color=[style.METHOD_COLOURS[method] for method in methods])
    is_other = before is not None and replace(before.setup, up_to=trial.setup.up_to) != trial.setup
    known = before.rmse if before and is_other else {}
    earlier = np.array([known.get(method, np.nan) for method in methods])
    if known:
        keys += lower.plot(
            earlier, rows, "|", color=style.ink(figure), ms=11, mew=1.5, label="Before"
        )
    for row, (value, end) in enumerate(
        zip(rmse, np.nan_to_num(np.fmax(rmse, earlier)), strict=True)
    ):
        text = f"{value:.1f}" if np.isfinite(value) else "no estimate"
        lower.annotate(text, (end, row), (5, 0), textcoords="offset points", va="center")
    lower.set_yticks(rows, [METHODS[method].label for method in methods])
    lower.set_xlim(0, 1.2 * np.nanmax([*rmse, *earlier, _RMSE_AXIS]))
    for axes in (*above, lower):  # A row keeps its place while a lesson adds more below it.
        axes.set_ylim(len(trial.rmse) - 0.4, -0.6)
    lower.set_xlabel(labels.flux_label(trial.result.campaign, "RMSE"))
    lower.set_title(f"Error over all {trial.truth.size} days")
    if keys:
        columns = 3 if len(keys) < 4 else 2
        figure.legend(
            handles=keys,
            loc="lower center",
            ncols=columns,
            columnspacing=1,
            borderpad=0,
            handletextpad=0.4,
        )
    if isinstance(figure, style.PrintedPage):
        panels.remark(figure, trial.result.campaign)


def _panels(figure: Figure) -> list[Axes]:
    """Two, or one in a low figure. Their margins are set in inches, which halves the time."""
    figure.set_layout_engine("none")
    panels.set_height(figure, 5.6)
    width, height = figure.get_size_inches()
    left, right, top, bottom, between = 1.45, 0.2, 0.32, 0.9, 0.8
    top += 0.2 * isinstance(figure, style.PrintedPage)
    count = 1 if height < _ROOM_FOR_TWO_PANELS else 2
    panel = max((height - top - bottom - between * (count - 1)) / count, 0.2)
    floors = [bottom + row * (panel + between) for row in reversed(range(count))]
    boxes = [(left, floor, max(width - left - right, 0.2), panel) for floor in floors]
    return [figure.add_axes(tuple(np.divide(box, [width, height] * 2))) for box in boxes]


def _background(landscape: Landscape, layer: str) -> Background:
    bounds = (0.0, 0.0, SIDE, SIDE)
    shown = MAP_WINDOW.within(landscape.window)
    if layer == "cover":
        numbers = np.searchsorted(list(COVERS), landscape.cover[shown]).astype(float)
        classes = tuple(cover.name for cover in COVERS.values())
        return Background(LAYERS[layer], "", bounds, lambda _: numbers, classes=classes)
    values = landscape.flux if layer == "flux" else landscape.rasters[layer]
    return Background(LAYERS[layer], _UNITS[layer], bounds, lambda day: values[day][shown])


def _outline(support: Support, lattice: Lattice) -> list[Floats]:
    """The rings around all the cells that have weight."""
    window = support.window.padded(1)
    cells = lattice.x(window), lattice.y(window), np.pad(support.weights > 0, 1).astype(float)
    return [
        np.asarray(ring)
        for ring in contourpy.contour_generator(*cells, line_type="Separate").lines(0.5)
    ]
