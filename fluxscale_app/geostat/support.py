"""A support is a window of weights on a lattice: a footprint, a pixel or a polygon."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Lattice, Window, enclosing

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Support:
    """Non-negative ``weights`` whose first cell is lattice cell (``row``, ``column``)."""

    row: int
    column: int
    weights: Floats

    @property
    def window(self) -> Window:
        return Window(self.row, self.column, *self.weights.shape)

    def trimmed(self) -> "Support":
        """Without the empty rows and columns around the weight."""
        rows = np.flatnonzero(self.weights.any(axis=1))
        columns = np.flatnonzero(self.weights.any(axis=0))
        inner = self.weights[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return Support(self.row + int(rows[0]), self.column + int(columns[0]), inner.copy())

    def normalised(self) -> "Support":
        return Support(self.row, self.column, self.weights / self.weights.sum())

    def source_area(self, share: float, total: float | None = None) -> "Support":
        """The fewest cells that hold ``share`` of ``total``, rescaled to sum to 1.

        ``total`` defaults to the sum of the weights. Cells tied with the last one stay.
        """
        if share >= 1:
            return self.trimmed().normalised()
        ranked = np.sort(self.weights[self.weights > 0])[::-1]
        running = np.cumsum(ranked, dtype=np.float64)
        wanted = share * (running[-1] if total is None else total) * (1 - _ROUNDING)
        last = min(int(np.searchsorted(running, wanted)), ranked.size - 1)
        kept = np.where(self.weights >= ranked[last] * (1 - _ROUNDING), self.weights, 0.0)
        return Support(self.row, self.column, kept).trimmed().normalised()

    def centroid(self, lattice: Lattice) -> tuple[float, float]:
        """Easting and northing of the centre of weight."""
        by_column, by_row = self.weights.sum(axis=0), self.weights.sum(axis=1)
        total, window = by_row.sum(), self.window
        x, y = by_column @ lattice.x(window), by_row @ lattice.y(window)
        return float(x / total), float(y / total)


def added(total: Support | None, support: Support) -> Support:
    """A running sum of supports. ``total`` is changed in place, unless it has to grow."""
    window = enclosing([support.window, *([total.window] if total else [])])
    if total is None or window != total.window:
        grown = np.zeros(window.shape)
        if total:
            grown[total.window.within(window)] = total.weights
        total = Support(window.row, window.column, grown)
    total.weights[support.window.within(window)] += support.weights
    return total


def mean_support(supports: Sequence[Support]) -> Support:
    """The cell-by-cell mean of several supports."""
    window = enclosing(support.window for support in supports)
    total = np.zeros(window.shape)
    for support in supports:
        total[support.window.within(window)] += support.weights
    return Support(window.row, window.column, total / len(supports))
