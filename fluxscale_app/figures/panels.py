"""Laying out a figure: its grid of panels, its legend and its footnote."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.figures import labels, style
from fluxscale_app.figures.layout import RoomyTicks
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.upscaling.result import Result

CROWDED = 120
"""More points than this in a panel are drawn small, and without error bars."""

_MARGINS = 0.75  # inches of a page's height that go to its legend, footnote and axis labels
_DECORATIONS = 0.5  # inches of each panel that go to its title and ticks
_FLATTEST = 0.7  # of its proper height, for a panel in a wide window
_TALLEST_PANEL, _TALLEST_PAGE = 4.9, 9.2
_CHARACTERS_PER_INCH = 15


def grid(
    figure: Figure,
    count: int,
    *,
    aspect: float = 1.0,
    least_width: float = 1.65,
    columns: int | None = None,
    rigid: bool = False,
) -> list[Axes]:
    """``count`` panels, about ``aspect`` times as high as wide, and as large as they can be.

    ``rigid`` panels, such as squares, cannot spread to fill a wide window.
    """
    width, height = figure.get_size_inches()
    scale = style.type_scale(figure)
    if _may_grow(figure):
        rows = math.ceil(count / (columns or max(int(width / (least_width * scale)), 1)))
        columns = math.ceil(count / rows)
        panel = min(aspect * width / columns, _TALLEST_PANEL)
        set_height(figure, rows * panel + _MARGINS * scale)
    else:

        def area(columns: int) -> float:
            wide = max(width / columns - _DECORATIONS, 0)
            high = max((height - _MARGINS) / math.ceil(count / columns) - _DECORATIONS, 0)
            return min(wide * aspect, high) * min(
                wide, high / (aspect if rigid else _FLATTEST * aspect)
            )

        columns = columns or max(range(1, count + 1), key=area)
        rows = math.ceil(count / columns)
    cells = figure.add_gridspec(rows, columns)
    panels = [figure.add_subplot(cells[index]) for index in range(count)]
    for axes in panels:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(RoomyTicks())
    return panels


def set_height(figure: Figure, inches: float) -> None:
    """Give a page the height that its drawing needs. A figure on screen keeps its own."""
    if _may_grow(figure):
        figure.set_figheight(min(inches, _TALLEST_PAGE))


def _may_grow(figure: Figure) -> bool:
    return isinstance(figure, style.PrintedPage) and not figure.choices.height


def label_edges(panels: Sequence[Axes], x: str | None, y: str | None) -> None:
    """Label the axes along the bottom and the left of a grid."""
    cells: list[Any] = [axes.get_subplotspec() for axes in panels]
    columns = cells[0].get_gridspec().ncols
    for index, axes in enumerate(panels):
        if x and index + columns >= len(panels):
            axes.set_xlabel(x)
        if y and index % columns == 0:
            axes.set_ylabel(y)


def name_rows(axes: Axes, rows: Sequence[int], names: Sequence[str]) -> None:
    """Like ``set_yticks``, but the ticks are made only when the figure is drawn."""
    axes.yaxis.set_major_locator(FixedLocator(rows))
    axes.yaxis.set_major_formatter(FixedFormatter(names))


def row_offsets(count: int) -> Floats:
    """How far above or below a named row each of ``count`` series stands."""
    return min(0.7 / count, 0.18) * (np.arange(count) - (count - 1) / 2)


def one_to_one(axes: Axes, *values: Floats) -> tuple[float, float]:
    """Make the panel square, with both axes spanning ``values``, and draw the 1:1 line."""
    known = np.concatenate([np.ravel(part) for part in values])
    known = known[np.isfinite(known)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 1.0
    limits = float(low - margin), float(high + margin)
    axes.axline((low, low), slope=1, color=axes.xaxis.label.get_color(), lw=0.7, zorder=1)
    axes.set(xlim=limits, ylim=limits, box_aspect=1)
    return limits


def reference_line(axes: Axes, *, x: float | None = None, y: float = 0.0) -> None:
    look: dict[str, Any] = {"color": style.GREY, "lw": 0.7, "zorder": 0}
    axes.axhline(y, **look) if x is None else axes.axvline(x, **look)


def dots(count: int) -> dict[str, Any]:
    """Keywords that keep ``count`` markers readable, and a vector file small."""
    if count <= CROWDED:
        return {}
    alpha = float(np.clip(25 / math.sqrt(count), 0.12, 0.8))
    return {"ms": 3 if count < 1000 else 1.8, "alpha": alpha, "rasterized": count >= 1000}


def thinned(count: int, most: int = 6000) -> slice | np.ndarray:
    """An index of at most ``most`` of ``count`` points, the same at every drawing."""
    return slice(None) if count <= most else np.random.default_rng(0).permutation(count)[:most]


def bars(x: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Vertical error bars as the points of one broken line, which is quick to move and draw."""
    gaps = np.full(len(x), np.nan)
    return np.repeat(x, 3), np.column_stack([low, high, gaps]).ravel()


def corner_text(axes: Axes, text: str, **look: Any) -> Any:
    """Small text in the upper left corner."""
    look |= {"xycoords": "axes fraction", "textcoords": "offset fontsize", "va": "top"}
    return axes.annotate(text, (0, 1), (0.5, -0.2), size="small", in_layout=False, **look)


def key(label: str, **look: Any) -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], label=label, **look)


def method_keys(methods: Iterable[str], result: Result) -> list[Line2D]:
    """A lone tower is named in place of the method."""
    return [key(labels.method_name(m, result), **style.method_look(m, 5.5)) for m in methods]


def legend(figure: Figure, keys: Sequence[Artist]) -> None:
    """One legend under the panels, in as few rows as the width allows."""
    widths = [len(str(entry.get_label())) + 6 for entry in keys]
    room = _characters_across(figure)
    for rows in range(1, len(keys) + 1):
        columns = np.array_split(widths, math.ceil(len(keys) / rows))
        if sum(map(max, columns)) <= room or len(columns) == 1:
            spacing = {"columnspacing": 1.2, "handlelength": 1.6, "handletextpad": 0.5}
            figure.legend(handles=keys, loc="outside lower center", ncols=len(columns), **spacing)
            set_height(
                figure, figure.get_figheight() + 0.16 * style.type_scale(figure) * (rows - 1)
            )
            return


def remark(figure: Figure, campaign: Campaign, *sentences: str) -> None:
    """Small print above the panels. It always says so when the data are simulated."""
    if not isinstance(figure, style.PrintedPage):
        sentences += (style.font_note(labels.names_in(campaign)),)
    elif not figure.choices.small_print:
        sentences = ()
    parts = [*filter(None, sentences), *["Simulated data."] * campaign.settings.simulated]
    if parts:
        text, most = " ".join(parts), round(1.1 * _characters_across(figure))
        even = len(text) // math.ceil(len(text) / most) + 10  # no line of one word
        text = textwrap.fill(text, min(even, most), break_on_hyphens=False)
        colour = style.legible(style.GREY, figure)
        figure.suptitle(style.plain(text), x=0.99, ha="right", size="small", color=colour)


def _characters_across(figure: Figure) -> float:
    return figure.get_figwidth() * _CHARACTERS_PER_INCH / style.type_scale(figure)


def explain_absence(figure: Figure, reason: str) -> None:
    """In place of a plot: why there is nothing to draw."""
    set_height(figure, 1.2)
    figure.text(0.5, 0.5, style.plain(reason), ha="center", va="center", wrap=True)
