"""The methods' scores side by side, with their confidence intervals."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.upscaling.interface import ALL
from fluxscale_app.upscaling.result import Result

_BASELINE = "tower_mean"
_LONGEST_LINE = 22


@style.styled
def draw_comparison(figure: Figure, result: Result, site: str = ALL) -> None:
    """RMSE, its difference from the tower mean's, bias and slope, for one target or all."""
    campaign = result.campaign
    labels.chosen(site, [ALL, *result.targets], "target")
    scores = result.metrics.query("site == @site and n > 0").set_index("method")
    if scores.empty:
        panels.explain_absence(figure, "There are no observations to score the methods against.")
        return
    gains = result.differences.query("site == @site and versus == @_BASELINE").set_index("method")
    rmse, gain, bias, slope = grid = panels.grid(figure, 4, aspect=1.0, least_width=1.6)
    groups = labels.method_groups(result)
    rows = [group[0] for group in groups]
    _intervals(rmse, scores.reindex(rows, columns=["rmse", "low", "high"]))
    _intervals(gain, gains.reindex(rows, columns=["rmse_difference", "low", "high"]))
    _intervals(bias, scores.reindex(rows, columns=["mbe", "mbe_low", "mbe_high"]))
    _intervals(slope, scores.reindex(rows, columns=["slope", "slope_low", "slope_high"]))
    worst = scores["rmse"].reindex(rows).max()
    rmse.set(xlabel=labels.flux_label(campaign, "RMSE"), xlim=(0, 1.1 * worst or 1))
    gain.set_xlabel(labels.flux_label(campaign, "RMSE − tower\nmean's"))
    reach = 0.02 * worst or 1  # so that rounding errors never fill the panel
    gain.update_datalim([(-reach, 0), (reach, 0)])
    bias.set_xlabel(labels.flux_label(campaign, "MBE"))
    slope.set_xlabel("Slope")
    for axes, ideal in ((gain, 0), (bias, 0), (slope, 1)):
        panels.reference_line(axes, x=ideal)
    names = [
        style.plain(textwrap.fill(labels.group_name(g, result), _LONGEST_LINE)) for g in groups
    ]
    for axes in grid:
        panels.name_rows(axes, range(len(rows)), names)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.locator_params(axis="x", nbins=3)
        axes.tick_params(labelleft=axes.get_subplotspec().is_first_col())  # type: ignore[union-attr]
    has_intervals = scores["mbe_low"].notna().any()
    panels.remark(
        figure,
        campaign,
        f"{labels.subject(result, site)}, n = {scores['n'].max():,}.",
        "Bars are 95% intervals from resampling days."
        if has_intervals
        else "Intervals need three days of observations.",
        labels.score_direction(result),
    )


def _intervals(axes: Axes, table: pd.DataFrame) -> None:
    """``table`` has a value and its two bounds for each method."""
    for row, (method, value, low, high) in enumerate(table.itertuples()):
        axes.plot([low, high], np.full(2, row), color=style.METHOD_COLOURS[method], lw=1.3)
        axes.plot(value, row, **style.method_look(method, 6))
