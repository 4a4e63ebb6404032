"""Each target's estimates and observations through time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.dates import date_axis
from fluxscale_app.figures.picking import RecordDots
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.scores import Z95
from fluxscale_app.upscaling.result import Result

MOST_PANELS = 6
_LEAST_HEIGHT = 1.5  # inches of a page for each panel


@style.styled
def draw_time_series(
    figure: Figure,
    result: Result,
    methods: Iterable[str] = ("wata_uk",),
    sites: Iterable[str] | None = None,
) -> RecordDots:
    """A panel per target, with 95% intervals: bars for a few periods, and bands for many."""
    campaign, view = result.campaign, result.view
    methods, dots = labels.drawn_methods(methods, result), RecordDots(campaign)
    wanted = labels.chosen_targets(sites, result)
    if not wanted:
        panels.explain_absence(figure, "There is no target with estimates to show.")
        return dots
    shown, days = wanted[:MOST_PANELS], dates.date2num(campaign.times)
    step = campaign.records.interval.total_seconds() / 86400
    is_long = len(result.times) > panels.CROWDED
    flattest = _LEAST_HEIGHT * style.type_scale(figure) / figure.get_figwidth()
    aspect = max(0.2 if is_long else 0.45, flattest * isinstance(figure, style.PrintedPage))
    grid = panels.grid(figure, len(shown), aspect=aspect, least_width=3 + 9 * is_long)
    observed_look: dict[str, Any] = {"marker": "o", "ls": "none", "zorder": 4}
    observed_look["color"] = style.ink(figure)
    for axes, name in zip(grid, shown, strict=True):
        site = campaign.sites.index.get_loc(name)
        records = np.arange(days.size), np.full(days.size, site)
        for order, method in enumerate(methods):
            value, sd = (grid[:, site] for grid in view.estimate(method))
            half = Z95 * sd
            if is_long:
                _band(axes, method, *_broken(days, step, value, half))
            else:
                shift = order - (len(methods) - 1) / 2
                dots.add(axes, _dots(axes, method, days, value, half, shift), *records)
        look: dict[str, Any]
        look = {"ms": 1.2, "mew": 0, "rasterized": True} if is_long else {"ms": 4, "mfc": "none"}
        (line,) = axes.plot(days, view.observed[:, site], **observed_look, **look)
        dots.add(axes, line, *records)
        axes.set_title(labels.shortened(name), loc="left")
        margin = max(0.03 * np.ptp(days), step)
        axes.set_xlim(days[0] - margin, days[-1] + margin)
        date_axis(axes)
    for axes in grid[1:]:
        axes.sharex(grid[0])
    panels.label_edges(grid, labels.time_label(campaign), labels.flux_label(campaign))
    kinds = set(campaign.sites.loc[shown, "kind"]) & set(labels.KINDS)
    name = "Scintillometer" if kinds == {"las"} else "Observed"
    observed = panels.key(name, **observed_look, ms=4, mfc=None if is_long else "none")
    panels.legend(figure, [*panels.method_keys(methods, result), *[observed] * bool(kinds)])
    panels.remark(
        figure,
        campaign,
        f"{'Bands' if is_long else 'Bars'} are 95% intervals." * (view.most_towers > 1),
        labels.only_the_first(shown, wanted, "targets"),
    )
    return dots


def _dots(
    axes: Axes, method: str, days: Floats, value: Floats, half: Floats, shift: float
) -> Line2D:
    """``shift`` sets the methods of one period side by side, at any zoom."""
    beside = offset_copy(axes.transData, axes.figure.figure, 3.5 * shift, units="points")
    colour, bars = style.METHOD_COLOURS[method], panels.bars(days, value - half, value + half)
    axes.plot(*bars, color=colour, lw=0.9, transform=beside)
    (line,) = axes.plot(days, value, transform=beside, **style.method_look(method, 4))
    known = np.isfinite(bars[1])
    axes.update_datalim(
        np.column_stack([np.append(bars[0][known], days), np.append(bars[1][known], value)])
    )
    return line


def _band(axes: Axes, method: str, days: Floats, value: Floats, half: Floats) -> None:
    colour = style.METHOD_COLOURS[method]
    axes.fill_between(days, value - half, value + half, fc=colour, alpha=0.3, lw=0, rasterized=True)
    axes.plot(days, value, color=colour, lw=0.6)
    known = np.pad(np.isfinite(value), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line cannot show these
    axes.plot(days[alone], value[alone], **style.method_look(method, 2))


def _broken(days: Floats, step: float, *series: Floats) -> list[Floats]:
    """With NaN put into each gap, so that no line is drawn across it."""
    gaps = np.flatnonzero(np.diff(days) > 1.5 * step) + 1
    return [np.insert(values, gaps, np.nan) for values in (days, *series)]
