"""Lag tables: the double sum of Hu et al. (2015, eq. 13) as one sparse product.

For two supports on one lattice, sum_k sum_l w_k w_l g(|x_k - x_l|) = sum_h A(h) g(|h|),
where A is the cross-correlation of the two windows. Spreading A onto fixed distance knots
gives one table row per pair, and any isotropic g then costs ``table @ g(knots)``.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, sparse

from fluxscale_app.core.progress import Pulse, steady
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.packed import Packed
from fluxscale_app.geostat.support import Support

_STEP = 0.02  # between knots, in log distance; the interpolation error goes as its square
KNOTS = np.concatenate([[0.0], np.exp(_STEP * np.arange(560))])
"""Distances in cells: zero, then from one cell to more than 70,000 in equal ratios."""

# Pairs are padded to a few sizes, so that they share transforms and array operations.
_SIZES = np.array(sorted({1, 2, 3} | {m << p for m in (4, 5, 6) for p in range(14)}))
_BATCH_CELLS = 60_000
_NOISE = 2e-9  # single-precision transforms leave less than this on an empty knot

# From 50 cells away, the place of a weight within its cell matters no more than the knots'
# spacing does. So distant pairs are summed on larger cells, down to windows of this side.
_FAR, _SMALL = 50, 20

_Entries = tuple[Ints, Ints, Floats]


def lag_tables(
    weightings: Sequence[Packed], first: Ints, second: Ints, pulse: Pulse = steady
) -> list[sparse.csr_array]:
    """One (pairs, knots) table per weighting, for supports ``first[i]`` and ``second[i]``.

    ``table @ g(KNOTS * cell)`` is the mean of g over each pair (Hu et al. 2015, eq. 13).

    Parameters
    ----------
    weightings
        Each holds the same windows, with weights that sum to 1.
    first, second : (pair,)
        The numbers of each pair's two supports. If one is missing, the pair's row is empty.
    pulse
        Called between batches of pairs, so that the work can be cancelled.

    Examples
    --------
    >>> cells = [Support(0, 0, np.ones((1, 1))), Support(3, 4, np.ones((1, 1)))]
    >>> (table,) = lag_tables([Packed.of(cells)], np.array([0]), np.array([1]))
    >>> (table @ KNOTS).round(2)
    array([5.])
    """
    entries = [(np.empty(0, int), np.empty(0, int), np.empty((len(weightings), 0), np.float32))]
    pairs = np.flatnonzero((weightings[0].sizes[first] > 0) & (weightings[0].sizes[second] > 0))
    ends, cell = np.array([first, second])[:, pairs], 1
    coarsest = _coarsest_cells(*weightings[0].windows[ends])
    while pairs.size:
        now = coarsest < 2 * cell
        found = _tabulate(weightings, ends[:, now], cell, pulse)
        entries += [(pairs[now][rows], knots, values) for rows, knots, values in found]
        needed, numbers = np.unique(ends[:, ~now], return_inverse=True)
        weightings = [Packed.of([_halved(w.support(n)) for n in needed]) for w in weightings]
        pairs, coarsest, ends, cell = pairs[~now], coarsest[~now], numbers.reshape(2, -1), 2 * cell
    return _assemble(entries, first.size)


def spread_on_knots(distances: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """Share each lag's weight between the two knots around it, linearly in log distance.

    Parameters
    ----------
    distances : (row, lag)
        In the unit of ``KNOTS``: zero, or from 1 up to the last knot.
    weights : (weighting, row, lag)
        The weight of each lag.

    Returns
    -------
    knots : (row, entry)
        For each row, a run of knots that spans its distances.
    spread : (weighting, row, entry)
        Its product with ``g(KNOTS[knots])`` sums to the weighted sum of ``g(distances)``.
    """
    # Knot 0 stands for lag zero, and takes the place in log distance just below knot 1.
    position = np.log(np.maximum(distances, math.exp(-_STEP))) / _STEP + 1
    lower = np.trunc(position)
    share, least = position - lower, lower.min(axis=1, keepdims=True)
    rows, width = len(distances), int((lower - least).max()) + 2
    first = np.minimum(least, KNOTS.size - width).astype(int)
    bins = (lower.astype(int) + (width * np.arange(rows)[:, None] - first)).ravel()
    spread = np.empty((len(weights), rows * width))
    for total, weight in zip(spread, weights, strict=True):
        total[:] = np.bincount(bins, weight.ravel(), total.size)
        upper = np.bincount(bins, (weight * share).ravel(), total.size)
        total -= upper
        total[1:] += upper[:-1]
    return first + np.arange(width), spread.reshape(len(weights), rows, width)


def _coarsest_cells(one: Ints, other: Ints) -> Floats:
    """The side of the cells that each pair of windows allows, for being large and far apart."""
    spans = one[:, 2:] + other[:, 2:]
    between = np.maximum(
        one[:, :2] - other[:, :2] - other[:, 2:], other[:, :2] - one[:, :2] - one[:, 2:]
    )
    gap = np.hypot(*np.maximum(between, 0).T)
    return np.minimum(gap / _FAR, np.sqrt(spans.prod(axis=1)) / _SMALL)


def _halved(support: Support | None) -> Support:
    """On the lattice's even rows and columns. An odd one is shared, which keeps the centroid."""
    assert support is not None
    weights = support.weights
    for start in (support.row, support.column):
        padded = np.zeros(((start % 2 + len(weights)) // 2 * 2 + 1, weights.shape[1]))
        padded[start % 2 : start % 2 + len(weights)] = weights
        weights, shared = padded[::2], padded[1::2] / 2
        weights[:-1] += shared
        weights[1:] += shared
        weights = weights.T
    return Support(support.row // 2, support.column // 2, weights)


def _tabulate(
    weightings: Sequence[Packed], ends: Ints, cell: int, pulse: Pulse
) -> Iterator[_Entries]:
    windows, (first, second) = weightings[0].windows, ends
    spans = windows[first, 2:] + windows[second, 2:] - 1
    least_lags = windows[first, :2] - windows[second, :2] - windows[second, 2:] + 1
    for batch in _batches(spans, second):
        pulse()
        height, width = span = spans[batch].max(axis=0)
        down = (least_lags[batch, :1] + np.arange(height)).astype(np.float32)
        across = (least_lags[batch, 1:] + np.arange(width)).astype(np.float32)
        distances = cell * np.sqrt(down[:, :, None] ** 2 + across[:, None, :] ** 2)
        lags = _correlations(weightings, first[batch], second[batch], span)
        # Past a pair's own span there is only rounding, which would depend on the batch.
        lags *= (np.arange(height) < spans[batch, :1])[:, :, None]
        lags *= (np.arange(width) < spans[batch, 1:])[:, None, :]
        knots, spread = spread_on_knots(
            distances.reshape(batch.size, -1), lags.reshape(len(weightings), batch.size, -1)
        )
        filled = spread.max(axis=0) > _NOISE
        yield batch[filled.nonzero()[0]], knots[filled], spread[:, filled].astype(np.float32)


def _batches(spans: Ints, second: Ints) -> Iterator[Ints]:
    """Pairs of one padded size; as far as possible, those that share their second support."""
    sizes = np.searchsorted(_SIZES, spans)
    group = sizes[:, 0] * _SIZES.size + sizes[:, 1]
    order = np.lexsort([second, group])
    for pairs in np.split(order, np.flatnonzero(np.diff(group[order], prepend=-1)))[1:]:
        step = max(_BATCH_CELLS // _SIZES[sizes[pairs[0]]].prod(), 1)
        yield from np.split(pairs, range(step, pairs.size, step))


def _correlations(weightings: Sequence[Packed], first: Ints, second: Ints, span: Ints) -> Floats:
    """(weighting, pair, row lag, column lag), starting from each pair's most negative lag."""
    shape = _SIZES[np.searchsorted(_SIZES, span)].tolist()

    def spectra(numbers: Ints, direction: int) -> Floats:
        distinct, of_pair = np.unique(numbers, return_inverse=True)
        heights, widths = weightings[0].windows[distinct, 2:].T[..., None, None]
        inside = (np.arange(heights.max())[:, None] < heights) & (np.arange(widths.max()) < widths)
        # Reading a support's cells backwards turns it by 180°.
        cells = weightings[0].places(distinct[::direction])[::direction]
        stack = np.zeros((len(weightings), *inside.shape), np.float32)
        for layer, supports in zip(stack, weightings, strict=True):
            layer[inside] = supports.weights[cells]
        return fft.rfft2(stack, shape)[:, of_pair]

    return fft.irfft2(spectra(first, 1) * spectra(second, -1), shape)[..., : span[0], : span[1]]


def _assemble(entries: Sequence[_Entries], pairs: int) -> list[sparse.csr_array]:
    rows, knots, values = (np.concatenate(part, axis=-1) for part in zip(*entries, strict=True))
    order = np.argsort(rows, kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=pairs))]).astype(np.int32)
    knots = knots[order].astype(np.int32)
    return [
        sparse.csr_array((weights[order], knots, starts), shape=(pairs, KNOTS.size))
        for weights in values
    ]
