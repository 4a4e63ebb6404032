"""A layout that also breaks titles and labels which are longer than their panels."""

import math
import textwrap
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

ZOOMS_IN_TIME = "<zooms in time>"
"""The label of axes that choose their own y limits as the view narrows."""

_OVERHANG = 1.5  # font sizes by which a text may be longer than its panel
_MOST_LINES = 3


class FittedLayout(ConstrainedLayoutEngine):
    """Matplotlib's constrained layout makes room for a label's height, but not for its length."""

    def execute(self, fig: Figure) -> Any:
        grids = self._lay_out(fig)
        broken = [_break_long_texts(axes) for axes in plots(fig)]
        return self._lay_out(fig) if any(broken) else grids

    def _lay_out(self, fig: Figure) -> Any:
        """Around a square, matplotlib counts spare room as margin, and then texts collide.

        So the margins are found for free panels, and each square is fitted in afterwards.
        """
        squares = [axes for axes in plots(fig) if axes.get_box_aspect() == 1]
        for axes in squares:
            axes.set_box_aspect(None)
        grids = super().execute(fig)
        for axes in squares:
            axes.set_box_aspect(1)
            axes.apply_aspect()
        return grids


class RoomyTicks(MaxNLocator):
    """Round numbers, and no more of them than their labels have room for."""

    def __init__(self) -> None:
        super().__init__("auto", steps=[1, 2, 4, 5, 10], min_n_ticks=3)

    def __call__(self) -> Any:
        ticks, axis = np.asarray(super().__call__()), cast(Any, self.axis)
        low, high = sorted(axis.get_view_interval())
        if not high > low:
            return ticks
        step = ticks[1] - ticks[0]
        if axis.axis_name == "x":
            ems = axis.axes.bbox.width * 72 / axis.axes.figure.dpi / axis.label.get_fontsize()
            longest = max(map(len, axis.get_major_formatter().format_ticks(ticks)))
            every = math.ceil((0.62 * longest + 0.6) / max(ems * step / (high - low), 0.1))
            ticks = ticks[np.round(ticks / step) % every == 0]
        # Matplotlib would build the ticks beyond both ends too, only to hide them.
        return ticks[(low - 1e-6 * step <= ticks) & (ticks <= high + 1e-6 * step)]


def plots(figure: Figure) -> list[Axes]:
    """The figure's panels, without its colour bars."""
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def title_of(axes: Axes) -> Text:
    """A panel's title, whether it stands at the left or in the middle."""
    left = axes.get_title("left")
    texts = (child for child in axes.get_children() if isinstance(child, Text))
    return next((text for text in texts if left and text.get_text() == left), axes.title)


def break_to_fit(text: Text, room: float) -> bool:
    """Break a text that is longer than ``room`` pixels into even lines; say if it changed."""
    words = text.get_text()
    if not words.strip() or "\n" in words:
        return False
    box = text.get_window_extent()
    length = box.height if text.get_rotation() == 90 else box.width
    count = min(math.ceil(length / max(room, 1)), _MOST_LINES)
    for width in range(len(words) // max(count, 1), len(words)):
        lines = textwrap.wrap(words, max(width, 1), break_long_words=False, break_on_hyphens=False)
        if len(lines) <= count:
            text.set_text("\n".join(lines))
            break
    return text.get_text() != words


def _break_long_texts(axes: Axes) -> bool:
    width, height = axes.bbox.size
    overhang = _OVERHANG * float(axes.xaxis.label.get_fontsize()) * axes.figure.dpi / 72
    return any(
        [
            break_to_fit(title_of(axes), width + overhang / 3),
            break_to_fit(axes.xaxis.label, width + overhang / 2),
            break_to_fit(axes.yaxis.label, height + overhang),
        ]
    )
