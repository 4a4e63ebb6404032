"""Scores printed inside a panel."""

from collections.abc import Iterable, Mapping, Sequence

from matplotlib.axes import Axes

from fluxscale_app.figures import style
from fluxscale_app.figures.panels import corner_text, set_height

_ROOMY = 3.4  # inches of the window, both ways, for each panel
_NARROW = 2.9  # inches of the page's width for each panel


class ScoreTable:
    """Scores in a panel's upper left corner, in rows that begin with their method's name.

    In a panel so narrow that they would cover its points, they stand under its title. In the
    window they are left out of a small panel, because a table beside it has them.
    """

    def __init__(self, axes: Axes, names: Sequence[str], headings: Mapping[str, str]) -> None:
        """``headings`` has each score's name and its unit."""
        self._names, self._headings = list(names), list(headings)
        self._units = list(map(style.plain, headings.values()))
        self._is_list = len(names) == 1
        count = 1 if self._is_list else 1 + len(headings)
        self.artists = [corner_text(axes, "", linespacing=1.25, zorder=7) for _ in range(count)]
        if not self._is_list and _is_small_on_screen(axes):
            for text in self.artists:
                text.set_visible(False)
        self._left = 0.5  # in font sizes
        if not self._is_list and is_narrow(axes):
            lines = 1.3 * (len(names) + 2) * self.artists[0].get_fontsize()
            axes.set_title(axes.get_title(), pad=lines + 6)
            self._left = -1.5
            for text in self.artists:
                text.set(va="bottom", x=self._left, y=0.6)
            rows = cells.nrows if (cells := axes.get_gridspec()) else 1
            figure = axes.figure.figure
            set_height(figure, figure.get_figheight() + lines / 72 * rows / len(figure.axes))

    def show(self, rows: Sequence[Sequence[str]]) -> None:
        """``rows`` has the texts of each method, under the headings."""
        if self._is_list:
            lines = map(" ".join, zip(self._headings, rows[0], self._units, strict=True))
            self.artists[0].set_text(
                "\n".join([*filter(None, self._names), *map(str.strip, lines)])
            )
            return
        scores = zip(self._headings, self._units, *rows, strict=True)
        columns = [["", "", *self._names], *map(list, scores)]
        right = self._left + _ems(columns[0])
        self.artists[0].set_text("\n".join(columns[0]))
        for text, column in zip(self.artists[1:], columns[1:], strict=True):
            right += 0.9 + _ems(column)
            text.set(text="\n".join(column), x=right, ha="right")


def _ems(texts: Iterable[str]) -> float:
    """About the width of the longest text, in font sizes."""
    return max(sum(0.33 if c in " .-ijlrt" else 0.66 for c in text) for text in texts)


def _is_small_on_screen(axes: Axes) -> bool:
    figure, cells = axes.figure.figure, axes.get_gridspec()
    share = figure.get_size_inches() / ((cells.ncols, cells.nrows) if cells else 1)
    return not isinstance(figure, style.PrintedPage) and bool(share.min() < _ROOMY)


def is_narrow(axes: Axes, inches: float = _NARROW) -> bool:
    """Whether a panel has less than this share of a page's width."""
    figure, cells = axes.figure.figure, axes.get_gridspec()
    width = figure.get_figwidth() / (cells.ncols if cells else 1)
    return isinstance(figure, style.PrintedPage) and width < inches * style.type_scale(figure)
