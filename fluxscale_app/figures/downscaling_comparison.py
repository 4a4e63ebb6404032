"""Downscaling methods side by side (Jin et al. 2018, figures 8 and 9)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fluxscale_app.downscaling.comparison import COARSE, Comparison
from fluxscale_app.downscaling.methods import METHODS
from fluxscale_app.figures import panels, style

_COLOURS = dict(zip((COARSE, *METHODS), (style.GREY, *style.PALETTE[:6], "#8C510A"), strict=False))
_MARKERS = dict(zip(_COLOURS, "XvoDs^Pp", strict=False))
_CORRELATIONS = np.array([0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
_MOST_POINTS = 5000


@style.styled
def draw_coherence(figure: Figure, comparison: Comparison) -> None:
    """Block means of each result against the coarse values (Park 2013, figure 5)."""
    results = list(comparison.results.values())
    is_strip = figure.get_figwidth() > 2.2 * figure.get_figheight()
    columns = min(len(results), 7 if is_strip else 4 if len(results) > 6 else 3)
    rows = -(-len(results) // columns)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, result in zip(grid, results, strict=False):
        given = np.concatenate([layer.block_values for layer in result.layers])
        returned = np.concatenate([layer.block_means for layer in result.layers])
        drawn = np.random.default_rng(0).permutation(given.size)[:_MOST_POINTS]
        shown = np.append(drawn, np.abs(returned - given).argmax())  # never hide the worst
        axes.axline((given[0], given[0]), slope=1, color=style.GREY, linewidth=0.8)
        axes.plot(given[shown], returned[shown], ".", ms=3, color=style.BLUE)
        axes.set_title(result.method)
        worst = f"coherence\n{result.coherence:.2g}"
        axes.text(0.04, 0.96, worst, transform=axes.transAxes, va="top", fontsize=8)
    for axes in grid[len(results) :]:
        axes.remove()
    for axes in grid[: len(results)][-columns:]:
        axes.tick_params(labelbottom=True)
    figure.supxlabel(style.axis_label("Coarse value", comparison.units))
    figure.supylabel(style.axis_label("Mean of its fine cells", comparison.units))


@style.styled
def draw_distributions(figure: Figure, comparison: Comparison) -> None:
    """Cumulative distributions of the coarse grid, of each method's map, and of any truth."""
    axes = figure.subplots()
    for name, quantiles in comparison.quantiles.items():
        colour, line = _COLOURS.get(name, style.ink(figure)), "-" if name in METHODS else "--"
        axes.plot(quantiles, np.linspace(0, 1, quantiles.size), line, color=colour, label=name)
    curves = np.array(list(comparison.quantiles.values()))
    low, high = curves[:, 1].min(), curves[:, -2].max()  # a lone extreme must not set the scale
    if high > low:
        axes.set_xlim(low, high)
    axes.set(xlabel=style.axis_label("Value", comparison.units), ylabel="Share of cells below")
    axes.set(title="Cumulative distributions", ylim=(0, 1))
    axes.legend(loc="lower right")


@style.styled
def draw_taylor(figure: Figure, comparison: Comparison) -> None:
    """Correlation as an angle and relative spread as a radius; arcs give the centred RMSE."""
    if not comparison.has_truth:
        panels.explain_absence(figure, "A Taylor diagram needs stations or a fine grid.")
        return
    table = comparison.table.dropna(subset=["r", "sd_ratio"])
    axes: Any = figure.add_subplot(projection="polar")
    radius = 1.15 * max([1.1, *table["sd_ratio"]])
    both_signs = (table["r"] < 0).any()
    ticks = np.union1d(_CORRELATIONS, -_CORRELATIONS[1:]) if both_signs else _CORRELATIONS
    axes.set_thetagrids(np.degrees(np.arccos(ticks)), [f"{tick:g}" for tick in ticks])
    axes.set(thetamin=0, thetamax=180 if both_signs else 90, rlim=(0, radius))
    axes.set_navigate(False)
    axes.tick_params(colors=style.ink(figure))  # polar ticks are made anew, outside the theme
    axes.grid(color=style.GREY, alpha=0.3)
    angles, radii = np.meshgrid(np.linspace(0, axes.get_xlim()[1], 90), np.linspace(0, radius, 90))
    centred_error = np.hypot(radii * np.cos(angles) - 1, radii * np.sin(angles))
    arcs = axes.contour(
        angles, radii, centred_error, [0.25, 0.5, 0.75, 1], colors=style.GREY, linewidths=0.6
    )
    axes.clabel(arcs, fmt="%g", fontsize=7)
    axes.plot(0, 1, "*", ms=11, color=style.ink(figure), clip_on=False, label="observed")
    # The markers are open, since good methods lie on top of each other.
    look = {"ls": "", "fillstyle": "none", "ms": 7, "mew": 1.3, "clip_on": False}
    for name, r, ratio in zip(table["method"], table["r"], table["sd_ratio"], strict=True):
        own = {"marker": _MARKERS.get(name, "o"), "color": _COLOURS.get(name), "label": name}
        axes.plot(np.arccos(np.clip(r, -1, 1)), ratio, **own, **look)
    beyond_ticks = {"xytext": (32, 26), "textcoords": "offset points", "rotation": -45}
    axes.annotate("Correlation", (np.pi / 4, radius), ha="center", va="center", **beyond_ticks)
    axes.set_xlabel("SD (radius) and centred RMSE (arcs), in observed SDs", labelpad=20)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), borderaxespad=4)
