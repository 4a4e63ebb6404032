"""Errors against wind direction, stability and time of day."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.upscaling.interface import ALL, FACTORS
from fluxscale_app.upscaling.result import Result


@style.styled
def draw_error_patterns(
    figure: Figure,
    result: Result,
    methods: Iterable[str] = labels.MAIN_METHODS,
    site: str = ALL,
) -> None:
    """The mean error in each class, with one standard deviation of the errors either side."""
    methods, table = labels.drawn_methods(methods, result), result.error_patterns
    labels.chosen(site, [ALL, *result.targets], "target")
    table = table if site == ALL else table[table["site"] == site]
    factors = [factor for factor in FACTORS if (table["factor"] == factor).any()]
    if not factors:
        panels.explain_absence(figure, "There are no observations, and so no errors to show.")
        return
    grid = panels.grid(figure, len(factors), aspect=0.85, least_width=2.3)
    for axes, factor in zip(grid, factors, strict=True):
        title, order = FACTORS[factor]
        pooled = _pooled(table[table["factor"] == factor])
        counts = pooled["n"].groupby("class").max()
        classes = [name for name in order if name in counts]
        for method, shift in zip(methods, panels.row_offsets(len(methods)), strict=True):
            part = pooled.reindex(pd.MultiIndex.from_product([[method], classes]))
            rows = np.arange(len(classes)) + shift
            mean, sd = part["mbe"].to_numpy(), part["sd"].to_numpy()
            across, along = panels.bars(rows, mean - sd, mean + sd)
            axes.plot(along, across, color=style.METHOD_COLOURS[method], lw=0.9)
            axes.plot(mean, rows, **style.method_look(method))
        panels.reference_line(axes, x=0)
        names = [f"{name} ({counts[name]:,})" for name in classes]
        panels.name_rows(axes, range(len(classes)), names)
        spare = max(3 - len(classes), 0) / 2  # so that a lone class is not spread over the panel
        axes.set(title=title, ylim=(len(classes) - 0.5 + spare, -0.5 - spare))
        axes.set_xlabel(labels.flux_label(result.campaign, "Error"))
        axes.locator_params(axis="x", nbins=4)
    panels.legend(figure, panels.method_keys(methods, result))
    subject = labels.subject(result, site)
    text = f"{subject}: estimate − observation, mean ± standard deviation (records)."
    panels.remark(figure, result.campaign, text)


def _pooled(table: pd.DataFrame) -> pd.DataFrame:
    """By method and class, over all the table's sites."""
    sums = table.assign(mbe=table["n"] * table["mbe"], square=table["n"] * table["rmse"] ** 2)
    sums = sums.groupby(["method", "class"])[["n", "mbe", "square"]].sum()
    mean = sums["mbe"] / sums["n"]
    return sums.assign(mbe=mean, sd=np.sqrt((sums["square"] / sums["n"] - mean**2).clip(lower=0)))
