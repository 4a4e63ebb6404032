"""A target's difference from the towers, taken apart."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.verdict import ALLOWED, BAND
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.judge import Verdict

_MOST_SITES = 6
_ROWS = ("As measured", "Explained by the ground", "Left over")


def with_parts(result: Result) -> dict[str, Verdict]:
    """The verdicts whose difference can be taken apart."""
    return {each.site: each for each in result.verdicts if np.isfinite(each.ratio.reach)}


@style.styled
def draw_difference(figure: Figure, result: Result, sites: Iterable[str] | None = None) -> None:
    """As measured, explained by the ground, left over, and what is allowed for."""
    verdicts = with_parts(result)
    names = list(verdicts) if sites is None else labels.chosen(sites, verdicts, "target")
    if not (shown := names[:_MOST_SITES]):
        panels.explain_absence(figure, "No target has a verdict with an interval.")
        return
    grid = panels.grid(figure, len(shown), aspect=0.55 if shown[1:] else 0.22, least_width=2.4)
    for axes, site in zip(grid, shown, strict=True):
        _draw_parts(axes, verdicts[site])
        is_first = axes.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        panels.name_rows(axes, range(len(_ROWS)), _ROWS if is_first else [""] * len(_ROWS))
    versus = labels.shortened(verdicts[shown[0]].case.versus)
    label = style.axis_label(f"Mean difference from {versus}", labels.flux_unit(result.campaign))
    panels.label_edges(grid, label, None)
    panels.legend(figure, [Patch(label=BAND, **ALLOWED)])
    way = "A positive difference means that the target reads higher."
    panels.remark(figure, result.campaign, way, labels.only_the_first(shown, names, "targets"))


def _draw_parts(axes: Axes, verdict: Verdict) -> None:
    """The second bar starts where the third ends, so that the two add up to the first."""
    measured, explained, left_over, (low, high) = verdict.parts
    sizes, starts = [measured, explained, left_over], [0, left_over, 0]
    colours = [style.GREY, style.ORANGE, style.VERMILION if verdict.differs else style.BLUE]
    axes.use_sticky_edges = False
    axes.barh(2, high - low, 0.9, low, **ALLOWED)
    axes.barh(range(3), sizes, 0.5, starts, color=colours)
    panels.reference_line(axes, x=0)
    places = int(max(map(abs, [*sizes, high])) < 100) + int(high < 1)
    amounts = axes.secondary_yaxis("right")
    amounts.set_yticks(range(3), [f"{size:+z.{places}f}".replace("-", "−") for size in sizes])
    amounts.spines[:].set_visible(False)
    for each in (axes, amounts):
        each.tick_params(axis="y", length=0)
    axes.set(title=labels.shortened(verdict.site), ylim=(2.6, -0.5))
