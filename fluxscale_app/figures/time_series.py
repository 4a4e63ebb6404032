"""Each target's estimates and observations through time, by period, day or month."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.dates import date_axis
from fluxscale_app.figures.layout import ZOOMS_IN_TIME
from fluxscale_app.figures.picking import RecordDots
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.scores import Z95
from fluxscale_app.upscaling.interface import measured_flux
from fluxscale_app.upscaling.result import Result

MOST_PANELS = 6
_LEAST_HEIGHT = 1.5  # inches of a page for each panel
_MOST_PERIODS, _FEWEST_DAYS, _MOST_DAYS = 720, 14, 550
_PERIOD, _DAY, _MONTH = "", "D", "M"
_SPANS = {_DAY: ("day", 1.0), _MONTH: ("month", 31.0)}


class _Layer(NamedTuple):
    """What one panel shows at one level of detail."""

    axes: Axes
    artists: list[Artist]
    limits: tuple[float, float]


@style.styled
def draw_time_series(
    figure: Figure,
    result: Result,
    methods: Iterable[str] = ("wata_uk",),
    sites: Iterable[str] | None = None,
) -> RecordDots:
    """A panel per target. A long record shows means by day or month, until the view narrows."""
    campaign, view, dots = result.campaign, result.view, RecordDots(result.campaign)
    if lone := campaign.lone_path:
        methods, wanted = [], labels.chosen(sites or lone, [lone], "site")
    else:
        methods, wanted = (
            labels.drawn_methods(methods, result),
            labels.chosen_targets(sites, result),
        )
    if not wanted:
        panels.explain_absence(figure, "There is no target with estimates to show.")
        return dots
    shown, days = wanted[:MOST_PANELS], dates.date2num(campaign.times)
    is_long = len(campaign.times if lone else result.times) > panels.CROWDED
    flattest = _LEAST_HEIGHT * style.type_scale(figure) / figure.get_figwidth()
    aspect = 0.2 if is_long and len(shown) > 1 else 0.35 if is_long else 0.45
    aspect = max(aspect, flattest * isinstance(figure, style.PrintedPage))
    grid = panels.grid(figure, len(shown), aspect=aspect, least_width=3 + 9 * is_long)
    margin = max(0.03 * np.ptp(days), campaign.records.interval / pd.Timedelta(days=1))
    whole = days[0] - margin, days[-1] + margin
    levels = [_PERIOD, _DAY, _MONTH]
    layers: dict[str, list[_Layer]] = {
        n: [] for n in levels[: levels.index(_level(days, *whole)) + 1]
    }
    for axes, name in zip(grid, shown, strict=True):
        for level, found in layers.items():
            before, axes.ignore_existing_data_limits = set(axes.get_children()), True
            if level:
                _draw_means(axes, result, name, methods, level)
            else:
                _draw_periods(axes, result, name, methods, is_long, dots)
            drawn = [each for each in axes.get_children() if each not in before]
            axes.autoscale_view(scalex=False)
            found.append(_Layer(axes, drawn, axes.get_ylim()))
        axes.set_title(labels.shortened(name), loc="left")
        axes.set_xlim(whole)
        date_axis(axes)
    for axes in grid[1:]:
        axes.sharex(grid[0])
    if len(layers) > 1:
        _follow_zoom(layers, days)
    panels.label_edges(grid, labels.time_label(campaign), labels.flux_label(campaign))
    kinds = set(campaign.sites.loc[shown, "kind"]) & set(labels.KINDS)
    name = "Scintillometer" if kinds == {"las"} else "Observed"
    observed = panels.key(name, **_observed_look(figure), ms=4, mfc=None if is_long else "none")
    if not lone:
        panels.legend(figure, [*panels.method_keys(methods, result), *[observed] * bool(kinds)])
    is_zoomable = len(layers) > 1 and not isinstance(figure, style.PrintedPage)
    shapes = "Bands around single periods" if len(layers) > 1 else "Bands" if is_long else "Bars"
    panels.remark(
        figure,
        campaign,
        f"{shapes} are 95% intervals." * (view.most_towers > 1),
        "Zoom in to see single periods." * is_zoomable,
        labels.only_the_first(shown, wanted, "targets"),
    )
    return dots


def _level(days: Floats, first: float, last: float) -> str:
    """The finest detail that a view has room for."""
    seen = days[(first <= days) & (days <= last)]
    count = np.unique(np.floor(seen)).size
    if seen.size <= _MOST_PERIODS or count <= _FEWEST_DAYS:
        return _PERIOD
    return _DAY if count <= _MOST_DAYS else _MONTH


def _follow_zoom(layers: dict[str, list[_Layer]], days: Floats) -> None:
    current = None

    def show(moved: Axes) -> None:
        nonlocal current
        if (wanted := _level(days, *sorted(moved.get_xlim()))) == current:
            return
        current = wanted
        for level, parts in layers.items():
            for axes, artists, limits in parts:
                for artist in artists:
                    artist.set_visible(level == wanted)
                if level == wanted:
                    axes.set_ylim(limits)

    for layer in layers[_PERIOD]:
        layer.axes.set_label(ZOOMS_IN_TIME)
        layer.axes.callbacks.connect("xlim_changed", show)
    show(layers[_PERIOD][0].axes)


def _observed_look(figure: Figure) -> dict[str, Any]:
    return {"marker": "o", "ls": "none", "zorder": 4, "color": style.ink(figure)}


def _observed(result: Result, name: str) -> Floats:
    campaign = result.campaign
    if campaign.lone_path:
        return measured_flux(campaign, name).reindex(campaign.times).to_numpy()
    return result.view.observed[:, campaign.sites.index.get_loc(name)]


def _draw_periods(
    axes: Axes, result: Result, name: str, methods: list[str], is_long: bool, dots: RecordDots
) -> None:
    """With 95% intervals: bars for a few periods, and bands for many."""
    campaign, observed = result.campaign, _observed(result, name)
    site, days = campaign.sites.index.get_loc(name), dates.date2num(campaign.times)
    step = campaign.records.interval / pd.Timedelta(days=1)
    records = np.arange(days.size), np.full(days.size, site)
    for order, method in enumerate(methods):
        value, sd = (grid[:, site] for grid in result.view.estimate(method))
        if is_long:
            _band(axes, method, *broken(days, step, value, Z95 * sd))
        else:
            shift = order - (len(methods) - 1) / 2
            dots.add(axes, _dots(axes, method, days, value, Z95 * sd, shift), *records)
    if not methods:
        axes.plot(*broken(days, step, observed), color=style.BLUE, lw=0.7)
    look = _observed_look(axes.figure.figure)
    look |= {"ms": 1.8, "mew": 0, "rasterized": True} if is_long else {"ms": 4, "mfc": "none"}
    dots.add(axes, axes.plot(days, observed, **look)[0], *records)


def _means_of_periods(result: Result, name: str, methods: list[str], level: str) -> pd.DataFrame:
    """All the series of a day or month are averaged over the same periods."""
    campaign = result.campaign
    site = campaign.sites.index.get_loc(name)
    table = pd.DataFrame({m: result.view.estimate(m)[0][:, site] for m in methods}, campaign.times)
    table = table.dropna(axis=1, how="all").assign(observed=_observed(result, name))
    table = table.dropna(subset=table.columns.drop("observed"))
    spans = pd.DatetimeIndex(table.index).to_period(level)
    is_observed = table["observed"].notna()
    shared = is_observed | ~is_observed.groupby(spans).transform("any")
    groups = table[shared].groupby(spans[shared])
    # A day of which only the night is left would look like an event.
    return groups.mean().where(groups.size() >= groups.size().median() / 2, axis=0)


def _whole_days(result: Result) -> pd.Series | None:
    """A lone path's daily means, if most days have one. Its headline is made of these."""
    variable = result.campaign.settings.analysis.variable
    if not result.campaign.lone_path or variable not in result.daily:
        return None
    means = result.daily.set_index("date")[variable]
    return means if means.notna().mean() > 0.5 else None


def _draw_means(axes: Axes, result: Result, name: str, methods: list[str], level: str) -> None:
    span, step = _SPANS[level]
    if (days := _whole_days(result)) is not None:
        spans = pd.DatetimeIndex(days.index).to_period(level)
        means = days.groupby(spans).mean().to_frame("observed")
        words = "Means of whole days" + " in each month" * (level == _MONTH)
    else:  # Periods may be missing or not selected, so these must not be called daily means.
        means = _means_of_periods(result, name, methods, level)
        words = f"Means of the periods in use in each {span}"
    index = pd.PeriodIndex(means.index)
    middles = (dates.date2num(index.start_time) + dates.date2num(index.end_time)) / 2
    for method in means.columns.drop("observed"):
        points = broken(middles, step, means[method].to_numpy())
        axes.plot(*points, **joined_look(method, 2))
    if not methods:
        axes.plot(*broken(middles, step, means["observed"].to_numpy()), color=style.BLUE, lw=0.9)
    axes.plot(middles, means["observed"], **_observed_look(axes.figure.figure), ms=3, mew=0)
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset fontsize"}
    axes.annotate(words, (1, 1), (0, 0.4), ha="right", size="small", in_layout=False, **place)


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


def joined_look(method: str, size: float) -> dict[str, Any]:
    """A method's markers, with a line through them."""
    return {**style.method_look(method, size), "ls": "-", "lw": 0.9}


def broken(days: Floats, step: float, *series: Floats) -> list[Floats]:
    """With NaN put into each gap, so that no line is drawn across it."""
    gaps = np.flatnonzero(np.diff(days) > 1.5 * step) + 1
    return [np.insert(values, gaps, np.nan) for values in (days, *series)]
