"""Lag tables: the double sum of Hu et al. (2015, eq. 13) as one sparse product.

For two supports on one lattice, sum_k sum_l w_k w_l g(|x_k - x_l|) = sum_h A(h) g(|h|),
where A is the cross-correlation of the two windows. Spreading A onto fixed distance knots
gives one table row per pair, and any isotropic g then costs ``table @ g(knots)``.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy
from scipy import sparse

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.support import Support

_STEP = 0.02  # between knots, in log distance; the interpolation error goes as its square
KNOTS = np.concatenate([[0.0], np.exp(_STEP * np.arange(560))])
"""Distances in cells: zero, then from one cell to more than 70,000 in equal ratios."""

# Pairs are padded to a few sizes, so that they share transforms and array operations.
_SIZES = np.array(sorted({1, 2, 3} | {m << p for m in (4, 5, 6) for p in range(14)}))
_BATCH_CELLS = 60_000  # small enough to stay in the processor's cache
_NOISE = 2e-9  # single-precision transforms leave less than this on an empty knot

# From 50 cells away, the place of a weight within its cell matters no more than the knots'
# spacing does. So distant pairs are summed on larger cells, down to windows of this side.
_FAR, _SMALL = 50, 20

_Entries = tuple[Ints, Ints, Floats]


def lag_tables(
    weightings: Sequence[Sequence[Support]], first: Ints, second: Ints
) -> list[sparse.csr_array]:
    """One (pairs, knots) table per weighting, for supports ``first[i]`` and ``second[i]``.

    Each weighting lists the same windows, with weights that sum to 1.
    """
    entries = [(np.empty(0, int), np.empty(0, int), np.empty((len(weightings), 0), np.float32))]
    halvings = _halvings(_windows(weightings), first, second)
    for level in range(halvings.max(initial=0) + 1):
        if level:
            needed = {*first[halvings >= level].tolist(), *second[halvings >= level].tolist()}
            weightings = [
                [_halved(s) if n in needed else s for n, s in enumerate(supports)]
                for supports in weightings
            ]
        if (pairs := np.flatnonzero(halvings == level)).size:
            found = _tabulate(weightings, first[pairs], second[pairs], 2**level)
            entries += [(pairs[rows], knots, values) for rows, knots, values in found]
    return _assemble(entries, first.size)


def _windows(weightings: Sequence[Sequence[Support]]) -> Ints:
    return np.array([support.window for support in weightings[0]], dtype=int).reshape(-1, 4)


def _halvings(windows: Ints, first: Ints, second: Ints) -> Ints:
    """How many times each pair's cells can double in size, for being large and far apart."""
    one, other = windows[first], windows[second]
    spans = one[:, 2:] + other[:, 2:]
    between = np.maximum(
        one[:, :2] - other[:, :2] - other[:, 2:], other[:, :2] - one[:, :2] - one[:, 2:]
    )
    gap = np.hypot(*np.maximum(between, 0).T)
    factor = np.minimum(gap / _FAR, np.sqrt(spans.prod(axis=1)) / _SMALL)
    return np.log2(np.maximum(factor, 1)).astype(int)


def _halved(support: Support) -> Support:
    """On the lattice's even rows and columns. An odd one is shared, which keeps the centroid."""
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
    weightings: Sequence[Sequence[Support]], first: Ints, second: Ints, cell: int
) -> list[_Entries]:
    windows, correlator = _windows(weightings), _Correlator(weightings)
    spans = windows[first, 2:] + windows[second, 2:] - 1

    def entries(batch: Ints) -> _Entries:
        left, right = first[batch], second[batch]
        lags = correlator.lags(left, right, spans[batch].max(axis=0))
        origins = windows[left, :2] - windows[right, :2] - windows[right, 2:] + 1
        if batch.size == 1 and left == right:  # a support's own lags are symmetric about zero
            lags, origins[0, 0] = lags[:, :, -origins[0, 0] :], 0
            lags[:, :, 1:] *= 2
        rows, knots, values = _spread(lags, origins, cell)
        return batch[rows], knots, values

    return list(map(entries, _batches(spans, second)))


def _batches(spans: Ints, second: Ints) -> Iterator[Ints]:
    """Pairs of one padded size; as far as possible, those that share their second support."""
    sizes = np.searchsorted(_SIZES, spans)
    group = sizes[:, 0] * _SIZES.size + sizes[:, 1]
    order = np.lexsort([second, group])
    for pairs in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        step = max(_BATCH_CELLS // _SIZES[sizes[pairs[0]]].prod(), 1)
        yield from np.split(pairs, range(step, pairs.size, step))


class _Correlator:
    """Keeps the latest second supports' spectra: a path meets each tower in turn."""

    def __init__(self, weightings: Sequence[Sequence[Support]]) -> None:
        self._weightings = weightings
        self._latest: dict[tuple[int, ...], Floats] = {}

    def lags(self, left: Ints, right: Ints, span: Ints) -> Floats:
        """(weighting, pair, row lag, column lag), starting from each pair's most negative lag."""
        lefts, of_left = np.unique(left, return_inverse=True)
        rights, of_right = np.unique(right, return_inverse=True)
        one = self._stack(lefts, 1)
        if one.shape[2:] == (1, 1):  # from a single cell, the lags are the other's own weights
            return self._stack(rights, -1)[:, of_right]
        shape = _SIZES[np.searchsorted(_SIZES, span)].tolist()
        if (key := (*shape, *rights.tolist())) not in self._latest:
            self._latest = {key: _spectra(self._stack(rights, -1), shape)}
        product = _spectra(one, shape)[:, of_left]
        product *= self._latest[key][:, of_right]
        rows = scipy.fft.ifft(product, axis=2, overwrite_x=True)[:, :, : span[0]]
        return scipy.fft.irfft(rows, shape[1])[..., : span[1]]

    def _stack(self, chosen: Ints, direction: int) -> Floats:
        indices, first = chosen.tolist(), self._weightings[0]
        shape = map(max, zip(*(first[index].weights.shape for index in indices), strict=True))
        stack = np.zeros((len(self._weightings), len(indices), *shape), np.float32)
        for layer, supports in zip(stack, self._weightings, strict=True):
            for slot, index in enumerate(indices):
                weights = supports[index].weights[::direction, ::direction]
                layer[slot, : weights.shape[0], : weights.shape[1]] = weights
        return stack


def _spectra(stack: Floats, shape: Sequence[int]) -> Floats:
    # One axis at a time, which spares the transforms of the rows that are only padding.
    return scipy.fft.fft(scipy.fft.rfft(stack, shape[1]), shape[0], axis=2, overwrite_x=True)


def _spread(lags: Floats, origins: Ints, cell: int) -> _Entries:
    """Share each lag's weight between the two knots around its distance."""
    _, count, height, width = lags.shape
    down = np.square(cell * (origins[:, :1] + np.arange(height)), dtype=np.float32)
    across = np.square(cell * (origins[:, 1:] + np.arange(width)), dtype=np.float32)
    position = down[:, :, None] + across[:, None, :]
    # Lag zero is raised to the value whose logarithm lands on knot zero.
    np.maximum(position, np.float32(np.exp(-2 * _STEP) * (1 + 1e-7)), out=position)
    np.log(position, out=position)
    position *= np.float32(0.5 / _STEP)
    position += np.float32(1)
    position = position.reshape(count, -1)
    lower = np.trunc(position)
    position -= lower
    nearest = lower.min(axis=1).astype(np.intp)
    band = int((lower.max(axis=1) - nearest).max()) + 2
    bins = lower.astype(np.intp)
    bins += (np.arange(count) * band - nearest)[:, None]
    bins, fraction = bins.ravel(), position.reshape(lags.shape[1:])
    # A weight and its share for the upper knot go as one complex number, so one pass sums both.
    sums, terms = np.zeros((len(lags), count * band), complex), np.empty(lags.shape[1:], complex)
    for total, weights in zip(sums, lags, strict=True):
        terms.real = weights
        np.multiply(terms.real, fraction, out=terms.imag)
        np.add.at(total, bins, terms.ravel())
    spread = sums.real - sums.imag
    spread[:, 1:] += sums.imag[:, :-1]
    kept = np.flatnonzero(spread.max(axis=0) > _NOISE)
    rows = kept // band
    return rows, nearest[rows] + kept % band, spread[:, kept].astype(np.float32)


def _assemble(entries: Sequence[_Entries], pairs: int) -> list[sparse.csr_array]:
    rows, knots, values = (np.concatenate(part, axis=-1) for part in zip(*entries, strict=True))
    order = np.argsort(rows, kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=pairs))]).astype(np.int32)
    knots = knots[order].astype(np.int32)
    return [
        sparse.csr_array((weights[order], knots, starts), shape=(pairs, KNOTS.size))
        for weights in values
    ]
