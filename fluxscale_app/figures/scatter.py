"""Estimates against observations, a panel per target (Hu et al. 2015, figure 3)."""

import itertools
from collections.abc import Iterable, Sized

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxscale_app.figures import density, labels, panels, style
from fluxscale_app.figures.picking import RecordDots
from fluxscale_app.figures.score_table import ScoreTable, is_narrow
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.scores import Z95, Scores, score
from fluxscale_app.upscaling.result import Result

_MOST_PANELS = 12
_TWO_SCORES = 2.3  # inches of a panel that has no room for R² in its table
_MOST_STACKED = 4  # in one column
_APART = 1.8  # inches that a method's own panel needs
_DASHES = (0, (4, 2))


class _Series:
    """One method in one panel: its dots, error bars and line through the origin."""

    def __init__(self, axes: Axes, method: str, observed: Floats) -> None:
        colour, is_dense = style.METHOD_COLOURS[method], observed.size >= density.DENSE
        self._has_bars = observed.size <= panels.CROWDED
        (self.bars,) = axes.plot([], [], color=colour, lw=0.7, alpha=0.55, zorder=2)
        line = style.TARGET_COLOUR if is_dense else colour
        (self._fit,) = axes.plot([], [], color=line, lw=1, ls=_DASHES, zorder=4)
        self.dots = density.points(axes, observed, observed, zorder=3, **style.method_look(method))
        self.artists: list[Artist] = [self.bars, self.dots, self._fit]

    def move(self, observed: Floats, estimate: Floats, sd: Floats, slope: float) -> None:
        span = np.abs(observed).max(initial=0) * np.array([-10, 10])  # beyond any chosen limits
        self.dots.set_data(observed, estimate)
        self._fit.set_data(span, slope * span)
        if self._has_bars:
            self.bars.set_data(*panels.bars(observed, estimate - Z95 * sd, estimate + Z95 * sd))


class _Panel:
    def __init__(
        self, axes: Axes, result: Result, records: Mask, methods: list[str], places: int
    ) -> None:
        self.axes, self._places = axes, places
        self.periods, self.sites = np.nonzero(records)
        observed = result.view.observed[records]
        self.series = {method: _Series(axes, method, observed) for method in methods}
        names = [labels.method_name(m, result) * result.view.is_upscaled for m in methods]
        unit = labels.flux_unit(result.campaign)
        headings = {"slope": "", "RMSE": unit, "MBE": unit, "R²": ""}
        if len(methods) > 1:  # a table has room for fewer scores than a list
            left_out = ("MBE", "R²") if is_narrow(axes, _TWO_SCORES) else ("MBE",)
            headings = {name: unit for name, unit in headings.items() if name not in left_out}
        self._headings = list(headings)
        self.scores = ScoreTable(axes, names, headings)
        self.update(result)

    def update(self, result: Result) -> None:
        view, records = result.view, (self.periods, self.sites)
        observed, scores = view.observed[records], []
        for method, series in self.series.items():
            value, sd = (grid[records] for grid in view.estimate(method))
            scores.append(score(value, observed))
            series.move(observed, value, sd, scores[-1].slope)
        self.scores.show([self._texts(each) for each in scores])

    def _texts(self, found: Scores) -> list[str]:
        texts = {
            "slope": labels.number(found.slope, 2),
            "RMSE": labels.number(found.rmse, self._places),
            "MBE": labels.number(found.mbe, self._places),
            "R²": labels.number(found.r**2, 2),
        }
        return [texts[name] for name in self._headings]

    def values(self) -> list[Floats]:
        lines = [line for series in self.series.values() for line in (series.dots, series.bars)]
        return [np.asarray(line.get_xydata()) for line in lines]


class ScatterView(RecordDots):
    def __init__(self, result: Result, drawn: list[_Panel]) -> None:
        super().__init__(result.campaign)
        self._panels = drawn
        for panel in drawn:
            for series in panel.series.values():
                self.add(panel.axes, series.dots, panel.periods, panel.sites)
                self.artists += series.artists
            self.artists += [*panel.axes.images, *panel.scores.artists]

    def update(self, result: Result) -> None:
        """Show a result of the same records under another variogram. The axes stay."""
        for panel in self._panels:
            panel.update(result)


@style.styled
def draw_scatter(
    figure: Figure,
    result: Result,
    methods: Iterable[str] = labels.MAIN_METHODS,
    sites: Iterable[str] | None = None,
) -> ScatterView:
    """A panel for each of ``sites`` that has observations; very many share one panel.

    Each method has its own panel if there is one site, or if the records are too many to overlay.
    """
    campaign, methods = result.campaign, labels.drawn_methods(methods, result)
    wanted = labels.chosen_targets(sites, result)
    groups, unobserved = _groups(result, wanted, len(methods), figure)
    if not groups:
        panels.explain_absence(figure, "No target has observations to compare the estimates with.")
        return ScatterView(result, [])
    counts = [int(records.sum()) for records in groups.values()]
    is_apart = max(counts) > panels.CROWDED or (len(groups) == 1 and _has_room(figure, methods))
    parts = [[method] for method in methods] if is_apart else [methods]
    grid = panels.grid(
        figure,
        len(groups) * len(parts),
        least_width=max(figure.get_figwidth() / 3.01, _APART if is_apart else 1.65),
        columns=len(parts) if len(groups) > 1 and _has_room(figure, parts) else None,
        rigid=True,
    )
    drawn, places = [], labels.decimals(result.view.comparison.scores()["rmse"])
    for axes, ((title, records), part) in zip(
        grid, itertools.product(groups.items(), parts), strict=True
    ):
        axes.set_title(f"{labels.shortened(title, 18)} (n\u00a0=\u00a0{records.sum():,})")
        drawn.append(_Panel(axes, result, records, part, places))
    for first in range(0, len(drawn), len(parts)):  # a site's panels share their limits
        alike = drawn[first : first + len(parts)]
        for panel in alike:
            panels.one_to_one(panel.axes, *(v for each in alike for v in each.values()))
    density.add_scale(figure)
    shown = campaign.sites.index[np.any(list(groups.values()), axis=(0, 1))]
    panels.label_edges(grid, labels.observed_label(campaign, shown), labels.upscaled_label(result))
    ink, is_dense = style.ink(figure), min(counts) >= density.DENSE
    keys = [] if is_apart or len(methods) == 1 else panels.method_keys(methods, result)
    keys.append(panels.key("1:1", color=ink, lw=0.7))
    fit = style.TARGET_COLOUR if is_dense else ink
    keys.append(panels.key("Fit through the origin", color=fit, lw=1, ls=_DASHES))
    panels.legend(figure, keys)
    has_bars = any(np.isfinite(s.bars.get_ydata()).any() for p in drawn for s in p.series.values())
    panels.remark(
        figure,
        campaign,
        labels.score_direction(result),
        "Bars are 95% intervals." * has_bars,
        f"Not shown, for lack of observations: {unobserved} of the targets." * bool(unobserved),
    )
    return ScatterView(result, drawn)


def _has_room(figure: Figure, methods: Sized) -> bool:
    """Whether several methods fit side by side."""
    return 1 < len(methods) <= figure.get_figwidth() / (_APART * style.type_scale(figure))


def _groups(
    result: Result, wanted: list[str], methods: int, figure: Figure
) -> tuple[dict[str, Mask], int]:
    """Each panel's title and records, and the number of targets that have none."""
    scored, names = result.view.comparison.scored, result.campaign.sites.index
    observed = names[names.isin(wanted) & scored.any(axis=0)]
    is_crowded = scored[:, names.isin(observed)].sum(axis=0).max(initial=0) > panels.CROWDED
    is_column = isinstance(figure, style.PrintedPage) and figure.get_figwidth() < 2 * _APART
    most = _MOST_STACKED if is_crowded and is_column else _MOST_PANELS
    if len(observed) > 1 and len(observed) * (methods if is_crowded else 1) > most:
        groups = {f"{len(observed)} targets": scored & names.isin(observed)}
    else:
        groups = {name: scored & (names == name) for name in observed}
    return groups, len(wanted) - len(observed)
