"""Many supports in two arrays, so that thousands of small ones cost no more than one large one."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.lattice import Window
from fluxscale_app.geostat.support import Support


@dataclass(frozen=True, eq=False)
class Packed:
    """Supports by number. One that is missing has a window of no size."""

    windows: Ints
    """(support, 4)"""
    weights: Floats
    """All the windows' weights end to end, in single precision."""

    @staticmethod
    def of(supports: Sequence[Support | None]) -> "Packed":
        windows = [support.window if support else (0, 0, 0, 0) for support in supports]
        weights = [support.weights.ravel() for support in supports if support]
        return Packed(
            np.array(windows, np.int32).reshape(-1, 4),
            np.concatenate([np.empty(0), *weights], dtype=np.float32),
        )

    @functools.cached_property
    def sizes(self) -> Ints:
        return self.windows[:, 2] * self.windows[:, 3]

    @functools.cached_property
    def _starts(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.sizes)])

    def support(self, number: int) -> Support | None:
        top, left, height, width = self.windows[number].tolist()
        weights = self.weights[self._starts[number] : self._starts[number + 1]]
        return Support(top, left, weights.reshape(height, width)) if height else None

    def places(self, numbers: Ints) -> Ints:
        """Where the cells of some supports are among the ``weights``, end to end."""
        return consecutive(self._starts[numbers], self.sizes[numbers])

    def equalised(self, spared: Mask) -> "Packed":
        """With equal weights over each support's cells, but for the ``spared`` supports."""
        inside = self.weights > 0
        equal = np.repeat(1 / np.maximum(self._totals(inside), 1, dtype=np.float32), self.sizes)
        equal *= inside
        np.copyto(equal, self.weights, where=np.repeat(spared, self.sizes))
        return Packed(self.windows, equal)

    @functools.cached_property
    def moments(self) -> Floats:
        """(support, 4): its cells, its sum of squared weights, and its mean row and column."""
        (rows, columns), weights = self._cells(), self.weights
        terms = (weights > 0, weights**2, weights * rows, weights * columns)
        moments = np.column_stack([self._totals(term) for term in terms])
        moments[:, 2:] /= np.where(moments[:, 0] > 0, self._totals(weights), np.nan)[:, None]
        return moments

    def means(self, window: Window) -> sparse.csr_array:
        """(support, cell of ``window``): takes a map to its mean over each support."""
        rows, columns = self._cells()
        cells = (rows - window.row) * window.width + columns - window.column
        shares = self.weights / np.repeat(self._totals(self.weights), self.sizes)
        return sparse.csr_array((shares, cells, self._starts), (self.sizes.size, window.size))

    def _cells(self) -> tuple[Ints, Ints]:
        """The lattice row and column of each of the ``weights``."""
        top, left, height, width = self.windows.T
        rows, widths = consecutive(top, height), np.repeat(width, height)
        return np.repeat(rows, widths), consecutive(np.repeat(left, height), widths)

    def _totals(self, by_cell: np.ndarray) -> Floats:
        totals, filled = np.zeros(self.sizes.size), self.sizes > 0
        totals[filled] = np.add.reduceat(by_cell, self._starts[:-1][filled], dtype=float)
        return totals


def enclosing_window(windows: Ints) -> Window:
    """The smallest window that holds all those of (window, 4) that have a size."""
    corners, shapes = np.hsplit(windows[windows[:, 2] > 0], 2)
    first, end = corners.min(axis=0), (corners + shapes).max(axis=0)
    return Window(*first.tolist(), *(end - first).tolist())


def consecutive(firsts: Ints, lengths: Ints) -> Ints:
    """Runs of consecutive numbers, end to end."""
    return np.repeat(firsts + lengths - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
