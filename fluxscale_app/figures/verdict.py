"""Each target's ratio against the band that a sound instrument could lie in."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.judge import Verdict
from fluxscale_app.verdict.ratio import AGREES

ALLOWED: dict[str, Any] = {"color": style.GREEN, "alpha": 0.3, "lw": 0}
"""Green is kept for this band. The tolerance, which other figures shade, is grey."""
BAND = "Where a sound instrument could lie"

_MOST_ROWS = 24
_LEAST_SPAN, _MOST_SPAN = (0.8, 1.2), (0.0, 3.0)  # a wider band runs off the picture
_TOLERANCE: dict[str, Any] = {"color": style.GREY, "lw": 1.1, "ls": ":"}


def has_ratio(verdict: Verdict) -> bool:
    """Whether its ratio means anything."""
    return bool(np.isfinite(verdict.ratio.value)) and not verdict.ratio.is_faint


def shared_scale(verdicts: Iterable[Verdict]) -> tuple[float, float]:
    """The ends of an axis that holds every dot, and every band of a useful width."""
    ends = list(_LEAST_SPAN)
    for each in filter(has_ratio, verdicts):
        tolerance = each.case.tolerance
        ends += [each.ratio.value, *np.clip(each.ratio.allowed, *_MOST_SPAN)]
        ends += [1 - tolerance, 1 + tolerance]
    low, high = np.nanmin(ends), np.nanmax(ends)
    return float(low - 0.08 * (high - low)), float(high + 0.08 * (high - low))


@style.styled
def draw_verdict(figure: Figure, result: Result, sites: Iterable[str] | None = None) -> None:
    """A row for each target."""
    known = {each.site: each for each in result.verdicts if has_ratio(each)}
    names = list(known) if sites is None else labels.chosen(sites, known, "target with a ratio")
    if not (shown := [known[name] for name in names[:_MOST_ROWS]]):
        panels.explain_absence(figure, "No target has observations to compare with the towers.")
        return
    panels.set_height(figure, (1.15 + 0.4 * len(shown)) * style.type_scale(figure))
    axes = _rows(figure, shown, shared_scale(shown))
    panels.name_rows(axes, range(len(shown)), [labels.shortened(v.site, 16) for v in shown])
    axes.set_xlabel(f"Ratio to {labels.shortened(shown[0].case.versus)}")
    keys = [panels.key("Tolerance", **_TOLERANCE)] * any(v.word == AGREES for v in shown)
    panels.legend(figure, [Patch(label=BAND, **ALLOWED), *keys])
    way = labels.ratio_direction([each.site for each in shown])
    panels.remark(figure, result.campaign, way, labels.only_the_first(shown, names, "targets"))


@style.styled
def draw_gauge(figure: Figure, verdict: Verdict, scale: tuple[float, float]) -> None:
    """One row alone, to stand beside its headline."""
    axes = _rows(figure, [verdict], scale)
    axes.set_yticks([])
    axes.set_xlabel(f"Ratio to {labels.shortened(verdict.case.versus)}", size="small", labelpad=1)


def _rows(figure: Figure, verdicts: Sequence[Verdict], scale: tuple[float, float]) -> Axes:
    axes, ink = figure.add_subplot(), style.ink(figure)
    for row, each in enumerate(verdicts):
        ratio, tolerance = each.ratio, each.case.tolerance
        low, high = np.clip(ratio.allowed, *scale)
        if has_band := not np.isnan(ratio.reach):
            axes.barh(row, high - low, 0.5, low, **ALLOWED)
        if each.word == AGREES:  # its dot may lie beside a narrow band, and yet within these
            axes.vlines([1 - tolerance, 1 + tolerance], row - 0.3, row + 0.3, **_TOLERANCE)
        colour = style.VERMILION if each.differs else ink
        axes.plot(ratio.value, row, "o", ms=7, color=colour, mfc=colour if has_band else "none")
        side = 1 if ratio.value >= 1 else -1  # away from the line at 1
        place: dict[str, Any] = {"ha": "left" if side > 0 else "right", "va": "center_baseline"}
        place |= {"textcoords": "offset points", "in_layout": False}
        axes.annotate(labels.number(ratio.value, 2), (ratio.value, row), (6 * side, 0), **place)
    panels.reference_line(axes, x=1)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=6)
    axes.set(xlim=scale, ylim=(len(verdicts) - 0.6, -0.4))
    return axes
