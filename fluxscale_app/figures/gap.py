"""A scintillometer's ratio to the towers under other choices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fluxscale_app.core.wording import percent
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.gap import AS_SET, CLOSING, FUNCTION, Gap, Variant

_MOST_PATHS = 4
_NARROW = 5.0  # inches
_BAND: dict[str, Any] = {"color": style.GREY, "alpha": 0.2, "lw": 0}


@style.styled
def draw_gap(figure: Figure, result: Result, sites: Sequence[str] | None = None) -> None:
    """The ratio under each other choice, for the first four paths or for ``sites``."""
    gaps = {gap.site: gap for gap in result.gaps}
    names = labels.chosen(sites, gaps, "site") if sites else list(gaps)[:_MOST_PATHS]
    if not names:
        return panels.explain_absence(figure, "No flux from Cn² can be compared with the towers.")
    shown = [gaps[name] for name in names]
    changes: dict[tuple[str, str], set[str]] = {}
    for each in (each for gap in shown for each in gap.variants):
        changes.setdefault(_row(each), set()).add(each.change)
    choices = [choice for choice, _ in changes]
    rows = sorted(changes, key=lambda row: (row[0] == CLOSING, choices.index(row[0])))
    texts = [(row[0], changes[row].pop()) if len(changes[row]) == 1 else row for row in rows]
    panels.set_height(figure, 1.3 + 0.19 * len(rows))
    grid = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, gap in zip(grid, shown, strict=True):
        _draw_variants(axes, gap, rows)
    is_narrow = figure.get_figwidth() < _NARROW
    panels.name_rows(grid[0], range(len(rows)), [_label(*row, is_narrow) for row in texts])
    grid[0].set_ylim(len(rows) - 0.4, -0.6)
    band = Patch(label=f"Within {percent(shown[0].tolerance)} of 1", **_BAND)
    interval = panels.key("Ratio, with its 95% interval", color=style.BLUE, marker="o", ms=4)
    panels.legend(figure, [interval, band])
    way = labels.ratio_direction(names)
    panels.remark(figure, result.campaign, way, "Each row changes one choice. None is applied.")


def _row(variant: Variant) -> tuple[str, str]:
    """Paths share a row even where their changes differ in size."""
    return variant.choice, variant.change if variant.way is None else variant.way


def _label(choice: str, change: str, is_narrow: bool) -> str:
    is_clear_alone = is_narrow and choice == FUNCTION
    return change if is_clear_alone else ": ".join(filter(None, [choice, change]))


def _draw_variants(axes: Axes, gap: Gap, rows: list[tuple[str, str]]) -> None:
    axes.axvspan(1 - gap.tolerance, 1 + gap.tolerance, **_BAND)
    panels.reference_line(axes, x=1)
    axes.axvline(gap.as_set.value, color=style.VERMILION, lw=0.7, ls=":", zorder=1)
    for each in gap.variants:
        row, ratio = rows.index(_row(each)), each.ratio
        colour = style.VERMILION if each.choice == AS_SET else style.BLUE
        axes.plot(np.clip(ratio.interval, ratio.value - 1, ratio.value + 1), [row, row], c=colour)
        axes.plot(ratio.value, row, "o", ms=4, color=colour)
    axes.set(title=style.plain(gap.site), xlabel="Ratio to the towers")
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=6)
