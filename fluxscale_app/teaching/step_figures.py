"""The figure of each step of an explanation."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.map_marks import SiteLabels
from fluxscale_app.geostat.scores import Z95
from fluxscale_app.teaching.explanation import METHOD, Explanation
from fluxscale_app.teaching.narration import flux_places
from fluxscale_app.upscaling.interface import METHODS

_MOST_TOWERS, _MOST_TERMS = 20, 6
_MAP_SHAPE = np.array([1.6, 1.0])
_KRIGING, _TREND = style.METHOD_COLOURS[METHOD], style.METHOD_COLOURS["regression"]


@style.styled
def footprint(figure: Figure, case: Explanation) -> None:
    campaign, support = case.result.campaign, case.support
    figure.set_layout_engine("compressed")
    (axes,) = panels.grid(figure, 1, aspect=0.7)
    site = campaign.sites.loc[case.site]
    ends = site[["x", "y", "x2", "y2"]].to_numpy(float).reshape(2, 2)
    origin = np.nanmean(ends, axis=0)
    low, high = np.reshape(campaign.lattice.bounds(support.window), (2, 2)) - origin
    percent = np.ma.masked_equal(100 * support.weights, 0)
    image = axes.imshow(percent, extent=(low[0], high[0], low[1], high[1]), vmin=0)
    figure.colorbar(image, label="Weight of a cell (%)", pad=0.02)
    name = labels.shortened(case.site)
    keys = axes.plot(*(ends - origin).T, "s-", color=style.TARGET_COLOUR, lw=1.2, ms=4, label=name)
    towers = campaign.sites.loc[case.towers.index, ["x", "y"]].to_numpy(float) - origin
    keys += axes.plot(
        *towers.T, "^", color=style.ink(figure), mec=axes.get_facecolor(), ms=7, label="Tower"
    )
    names = [labels.shortened(name, 16) for name in case.towers.index]
    SiteLabels(axes).show(names, towers, np.full(len(names), 3.5))
    shown = np.vstack([low, high, ends - origin])
    low, high = np.nanmin(shown, axis=0), np.nanmax(shown, axis=0)
    half = 0.54 * max((high - low) / _MAP_SHAPE) * _MAP_SHAPE
    low, high = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="East (m)", ylabel="North (m)")
    finish(figure, case, keys)


@style.styled
def predictors(figure: Figure, case: Explanation) -> None:
    table = case.predictors
    if table.empty:
        panels.explain_absence(figure, "There are no predictors to show.")
        return
    (axes,) = panels.grid(figure, 1, aspect=0.5)
    lowest, span = table["lowest"].to_numpy(), (table["highest"] - table["lowest"]).to_numpy()
    span, rows = np.where(span > 0, span, np.nan), np.arange(len(table))
    records = case.fitted_records[panels.thinned(len(case.fitted_records), 400)]
    spread = np.random.default_rng(0).uniform(-0.15, 0.15, records.shape)
    axes.axvspan(0, 100, color=style.GREY, alpha=0.12, lw=0)
    x, y = 100 * (records - lowest) / span, rows + spread
    keys = axes.plot(x.ravel(), y.ravel(), ".", color=style.GREY, ms=4, label="Tower records")
    own, name = 100 * (table["value"] - lowest) / span, labels.shortened(case.site)
    keys += axes.plot(own, rows, "D", color=style.TARGET_COLOUR, mec="white", ms=9, label=name)
    _name_rows(axes, table.index + np.where(np.isnan(span), " (constant)", ""))
    axes.set_xlabel("Position between the towers' lowest and highest value (%)")
    finish(figure, case, keys)


@style.styled
def trend(figure: Figure, case: Explanation) -> None:
    (axes,) = panels.grid(figure, 1, aspect=0.5)
    waterfall(axes, case, ("Mean of the records", case.tower_trend), case.shifts, "Trend", _TREND)
    finish(figure, case, [])


@style.styled
def residuals(figure: Figure, case: Explanation) -> None:
    (axes,) = panels.grid(figure, 1, aspect=0.5)
    towers = case.towers.head(_MOST_TOWERS)
    x = np.arange(len(towers), dtype=float)
    ends = towers["trend"].to_numpy(), towers["observed"].to_numpy()
    keys = axes.plot(*panels.bars(x, *ends), color=_KRIGING, lw=2.5, label="Residual")
    keys += axes.plot(x, ends[0], label="Trend", **style.method_look("regression", 6))
    keys += axes.plot(x, ends[1], "^", color=style.ink(figure), label="Observed")
    _name_towers(axes, case)
    axes.set_ylabel(labels.flux_label(case.result.campaign))
    finish(figure, case, keys)


@style.styled
def kriging(figure: Figure, case: Explanation) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(2, 3))
    towers, point = case.towers, case.result.variogram.point
    distance = np.linspace(0, 1.05 * towers["distance"].max(), 200)
    keys = left.plot(distance, point.covariance(distance), color=style.GREY, label="Two points")
    pair = f"A tower's footprint and {labels.shortened(case.site)}"
    keys += left.plot(towers["distance"], case.system.across, "^", color=_KRIGING, label=pair)
    left.set(
        xlabel="Distance (m)",
        ylabel=style.axis_label("Covariance", case.unit) + "²" * bool(case.unit),
    )
    weights = towers["weight"].head(_MOST_TOWERS)
    right.bar(np.arange(weights.size), weights, color=_KRIGING)
    panels.reference_line(right)
    _name_towers(right, case)
    right.set_ylabel("Kriging weight")
    finish(figure, case, keys)


@style.styled
def result(figure: Figure, case: Explanation) -> None:
    (axes,) = panels.grid(figure, 1, aspect=0.5)
    terms = case.towers["contribution"].sort_values(key=np.abs, ascending=False)
    if terms.size > _MOST_TERMS + 1:
        rest = terms.iloc[_MOST_TERMS:]
        others = pd.Series({f"{rest.size} other towers": rest.sum()})
        terms = pd.concat([terms.iloc[:_MOST_TERMS], others])
    waterfall(axes, case, ("Trend", case.trend), terms, "Estimate", _KRIGING)
    interval = case.estimate + Z95 * case.sd * np.array([-1, 1])
    keys = axes.plot(interval, [terms.size + 1] * 2, color=_KRIGING, label="95% interval")
    finish(figure, case, [*keys, *references(axes, case)])


@style.styled
def other_methods(figure: Figure, case: Explanation) -> None:
    (axes,) = panels.grid(figure, 1, aspect=0.5)
    finish(figure, case, compare_methods(axes, case))


def compare_methods(axes: Axes, case: Explanation, only: Iterable[str] = METHODS) -> list[Artist]:
    """Each method's estimate in a row of its own. Returns the keys for a legend."""
    table = case.methods[case.methods.index.isin(list(only))]
    for row, (method, found) in enumerate(table.iterrows()):
        interval = found["estimate"] + Z95 * found["sd"] * np.array([-1, 1])
        axes.plot(interval, [row, row], color=style.METHOD_COLOURS[str(method)])
        axes.plot(found["estimate"], row, **style.method_look(str(method), 7.5))
    _name_rows(axes, (METHODS[method].label for method in table.index))
    axes.set_xlabel(labels.flux_label(case.result.campaign))
    keys: list[Artist] = [panels.key("95% interval", color=style.GREY)]
    return [*references(axes, case), *(keys if table["sd"].notna().any() else ())]


def waterfall(
    axes: Axes, case: Explanation, start: tuple[str, float], terms: pd.Series, end: str, colour: str
) -> None:
    """From a starting value, one bar for each term, to their sum."""
    totals = start[1] + np.concatenate([[0], terms.cumsum()])
    rows, places = np.arange(totals.size + 1), flux_places(case)
    axes.use_sticky_edges = False
    axes.barh(rows[1:-1], terms, 0.6, totals[:-1], color=colour)
    axes.vlines(totals, rows[:-1], rows[1:], color=style.GREY, lw=0.8, zorder=0)
    axes.plot(totals[[0, -1]], rows[[0, -1]], "o", color=colour, ms=8)
    _name_rows(axes, [start[0], *terms.index, end])
    amounts = [f"{totals[0]:z.{places}f}", *(f"{term:+z.{places}f}" for term in terms)]
    column = axes.secondary_yaxis("right")
    column.set_yticks(rows, [*amounts, f"= {totals[-1]:z.{places}f}"])
    column.tick_params(length=0)
    column.spines[:].set_visible(False)
    axes.set_xlabel(labels.flux_label(case.result.campaign))


def references(axes: Axes, case: Explanation) -> list[Artist]:
    """Lines at the truth and at the target's own observation, where those are known."""
    ink, places = style.ink(axes.figure.figure), flux_places(case)
    observed = np.nan if np.isclose(case.observed, case.truth) else case.observed
    lines = [
        ("Truth", case.truth, "--"),
        (f"{labels.shortened(case.site)} reads", observed, ":"),
    ]
    return [
        axes.axvline(
            value, color=ink, lw=1.2, ls=ls, label=f"{name}: {value:z.{places}f}", zorder=1
        )
        for name, value, ls in lines
        if np.isfinite(value)
    ]


def _name_rows(axes: Axes, names: Iterable[str]) -> None:
    ticks = [labels.shortened(name) for name in names]
    axes.set_yticks(range(len(ticks)), ticks)
    axes.set_ylim(len(ticks) - 0.4, -0.6)


def _name_towers(axes: Axes, case: Explanation) -> None:
    names = [labels.shortened(name, 10) for name in case.towers.index[:_MOST_TOWERS]]
    axes.set_xticks(range(len(names)), names, rotation=90)
    is_cut = len(case.towers) > _MOST_TOWERS
    axes.set_xlabel(f"{f'The nearest {_MOST_TOWERS} towers' if is_cut else 'Towers'}, near to far")


def finish(figure: Figure, case: Explanation, keys: list[Any]) -> None:
    """Add the legend, and the remark on simulated data."""
    if keys:
        panels.legend(figure, keys)
    panels.remark(figure, case.result.campaign)
