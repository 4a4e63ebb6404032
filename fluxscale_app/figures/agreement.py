"""Each target's ratio to the towers: in all, and by day and night, stability and wind."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fluxscale_app.core.wording import percent
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.upscaling.interface import FACTORS
from fluxscale_app.upscaling.result import Result

MOST_SITES = 6
_MOST_ROWS = 24
_SHOWN = ("day_night", "stability", "wind_direction")
_WIDEST = 1.0  # a wider interval, as near zero flux, may run off its panel
_MARKERS = dict(zip(style.PALETTE, "os^Dv<>p", strict=True))  # for print in black and white
_BAND: dict[str, Any] = {"color": style.GREY, "alpha": 0.2, "lw": 0}


@style.styled
def draw_agreement(figure: Figure, result: Result, sites: Iterable[str] | None = None) -> None:
    """The verdicts, and beside them the ratios by class, if the targets are few."""
    table = result.agreement.dropna(subset="ratio").set_index("site")
    table = table.drop(result.campaign.instruments.stand_in, errors="ignore")
    if sites is not None:
        table = table.loc[labels.chosen(sites, table.index, "target with a ratio")]
    if table.empty:
        panels.explain_absence(figure, "No target has observations to compare with the towers.")
        return
    shown, classes = table.head(_MOST_ROWS), result.agreement_classes
    classes = classes[classes["site"].isin(shown.index) & (len(shown) <= MOST_SITES)]
    factors = [f for f in _SHOWN if classes.loc[classes["factor"] == f, "class"].nunique() > 1]
    colours = dict(zip(shown.index, style.PALETTE if factors else (), strict=False))
    aspect = (1.1 if len(factors) == 2 else 0.7) if factors else 0.12 + 0.04 * len(shown)
    overall, *others = grid = panels.grid(figure, 1 + len(factors), aspect=aspect, least_width=2.4)

    for row, site in enumerate(shown.index):
        _ratios(overall, np.array([row]), shown.loc[[site]], colours.get(site, style.BLUE))
    names = [f"{labels.shortened(site, 16)}: {word}" for site, word in shown["verdict"].items()]
    _frame(overall, "All records", names, shown, 3 * _WIDEST)
    for axes, factor in zip(others, factors, strict=True):
        _by_class(axes, factor, classes[classes["factor"] == factor], colours)
    tolerance = result.campaign.settings.analysis.tolerance
    for axes in grid:
        axes.axvspan(1 - tolerance, 1 + tolerance, zorder=0, **_BAND)
    panels.label_edges(grid, f"Ratio to {labels.shortened(shown['versus'].iloc[0])}", None)
    keys = [
        panels.key(labels.shortened(s), color=c, marker=_MARKERS[c]) for s, c in colours.items()
    ]
    panels.legend(figure, [*keys, Patch(label=f"Within {percent(tolerance)}", **_BAND)])
    panels.remark(
        figure,
        result.campaign,
        labels.ratio_direction(list(shown.index)),
        "Bars are 95% intervals; an open dot has none.",
        "The classes' bars leave out the lasting error." * bool(factors),
        labels.only_the_first(shown, table, "targets"),
    )


def _by_class(axes: Axes, factor: str, table: pd.DataFrame, colours: dict[str, str]) -> None:
    title, order = FACTORS[factor]
    names = [name for name in order if name in set(table["class"])]
    for site, shift in zip(colours, panels.row_offsets(len(colours)), strict=True):
        part = table[table["site"] == site]
        rows = np.array([names.index(name) for name in part["class"]]) + shift
        _ratios(axes, rows, part, colours[site])
    _frame(axes, title, names, table)


def _ratios(axes: Axes, rows: np.ndarray, table: pd.DataFrame, colour: str) -> None:
    ends = table[["ratio_low", "ratio_high"]].to_numpy(float).clip(-1e3, 1e3)
    across, along = panels.bars(rows, *ends.T)
    axes.plot(along, across, color=colour, lw=1.2)
    faces = np.where(np.isnan(ends[:, 0]), "none", colour)
    look: dict[str, Any] = {"facecolors": faces, "edgecolors": colour, "marker": _MARKERS[colour]}
    axes.scatter(table["ratio"], rows, 16, lw=0.8, zorder=3, **look)


def _frame(
    axes: Axes, title: str, names: list[str], table: pd.DataFrame, widest: float = _WIDEST
) -> None:
    ratios = table["ratio"].dropna().to_numpy(float)
    ends = table[["ratio_low", "ratio_high"]].to_numpy(float)
    reach = ends[ends[:, 1] - ends[:, 0] <= widest].ravel()
    shown = np.concatenate([ratios, reach, [0.85, 1.15]])
    margin = 0.04 * np.ptp(shown)
    panels.reference_line(axes, x=1)
    panels.name_rows(axes, range(len(names)), names)
    axes.set(title=title, ylim=(len(names) - 0.5, -0.5))
    axes.set_xlim(shown.min() - margin, shown.max() + margin)
    axes.locator_params(axis="x", nbins=5)
