"""Area-to-point kriging (Kyriakidis 2004; Park 2013, eq. 3-4; Jin et al. 2018, eq. 5-7).

All the cells of a block share one neighbourhood, and every covariance is an exact sum over
the cells that a block really has. Their weighted mean therefore returns the block's value.
Neighbourhoods of the same geometry are solved once: on a regular grid that leaves a handful.

Blurred blocks overlap, so a block's mean takes in cells that were kriged from other
neighbourhoods. It then returns the block's value closely, but not exactly.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.blocks import Blocks, oblique_distance
from fluxscale_app.geostat.blur import Blur
from fluxscale_app.geostat.covariance import Variogram
from fluxscale_app.geostat.kriging import kriging_weights

# A level of its own for each block, as a share of the sill, keeps very smooth models solvable.
# Unlike a plain addition to the diagonal it is part of the field, so coherence holds.
_BLOCK_LEVEL = 1e-8
_BATCH_CELLS = 2_000_000

_Cell = tuple[float, float, float]  # the spacing of rows and of columns, and their skew


@dataclass(frozen=True, eq=False)
class BlockKriging:
    """Kriging weights for every slot in the boxes of some target blocks."""

    neighbours: Ints
    """(target, neighbour): the blocks that each target draws on, with -1 for an absent one."""
    pattern: Ints
    """(target,): which of the distinct neighbourhoods it has."""
    weights: Floats
    """(pattern, neighbour, slot)."""
    variances: Floats
    """(pattern, slot)."""

    @property
    def variance(self) -> Floats:
        """(target, slot)."""
        return self.variances[self.pattern]

    def predict(self, values: Floats) -> Floats:
        """(target, slot), from one value per block (Park 2013, eq. 3)."""
        around = np.where(self.neighbours >= 0, values[self.neighbours], 0.0)
        if len(self.weights) == len(around):
            return (around[:, None, :] @ self.weights)[:, 0]
        estimates = np.empty((len(around), self.weights.shape[2]))
        ends = np.cumsum(np.bincount(self.pattern))[:-1]
        groups = np.split(np.argsort(self.pattern), ends)
        for weights, members in zip(self.weights, groups, strict=True):
            estimates[members] = around[members] @ weights
        return estimates


def area_to_point(
    blocks: Blocks,
    neighbours: Ints,
    variogram: Variogram,
    spacing: tuple[float, float],
    *,
    ordinary: bool = True,
    skew: float = 0.0,
    blur: Blur | None = None,
    noise: float = 0.0,
) -> BlockKriging:
    """Weights and variances for every fine cell of some blocks (Park 2013, eq. 4).

    Parameters
    ----------
    blocks
        The coarse pixels, as weights on the fine grid.
    neighbours : (target, neighbour)
        Numbers of blocks. The last in each row is the target, and -1 marks an absent one.
    variogram
        The point model. Here its nugget is variance that is independent between fine cells.
    spacing
        The distance between fine rows and between fine columns, in metres.
    ordinary
        False for simple kriging, which takes the mean to be zero.
    skew
        The cosine of the angle between rows and columns.
    blur
        What the sensor does to the fine grid before it averages the blocks.
    noise
        The variance of an error in each block's value.
    """
    shape_of, examples = _distinct(blocks.weights)
    present = neighbours >= 0
    members = np.where(present, neighbours, neighbours[:, -1:])
    offsets = blocks.corners[members] - blocks.corners[members[:, -1:]]
    shapes = shape_of[members]
    pattern, first = _distinct(np.dstack([np.where(present, shapes, -1), offsets]))
    between, towards = _correlations(
        blocks.weights[examples], shapes[first], offsets[first], variogram, (*spacing, skew), blur
    )
    sill = variogram.sill + variogram.nugget
    between += noise / (sill or 1.0) * np.eye(neighbours.shape[1])
    weights, variances = _solve(between, towards, present[first], ordinary)
    return BlockKriging(neighbours, pattern, weights, variances * sill)


def _distinct(items: Ints | Floats) -> tuple[Ints, Ints]:
    """Number equal items alike, in order of appearance; and give the first of each kind."""
    seen: dict[bytes, int] = {}
    numbers = np.array([seen.setdefault(item.tobytes(), len(seen)) for item in items])
    return numbers, np.unique(numbers, return_index=True)[1]


def _correlations(
    boxes: Floats, shapes: Ints, offsets: Ints, variogram: Variogram, cell: _Cell, blur: Blur | None
) -> tuple[Floats, Floats]:
    """Block to block (pattern, i, j), and block to the last one's cells (pattern, i, slot)."""
    count = shapes.shape[1]
    i, j = np.triu_indices(count)
    steps = offsets[:, j] - offsets[:, i]
    reach = np.abs(steps).max(axis=(0, 1))
    extent = (len(boxes), len(boxes), *(2 * reach + 1))
    parts = shapes[:, i], shapes[:, j], steps[..., 0] + reach[0], steps[..., 1] + reach[1]
    keys, pair = np.unique(np.ravel_multi_index(parts, extent), return_inverse=True)
    pair = pair.reshape(len(shapes), -1)
    source, target, down, across = np.unravel_index(keys, extent)
    wanted, wanted_pair = np.unique(pair[:, j == count - 1], return_inverse=True)

    tables = _tables(reach + boxes.shape[1:], variogram, cell, blur)
    to_points, spread = (_Spreader(boxes.shape[1:], table) for table in tables)
    means, slabs = np.empty(len(keys)), np.empty((len(wanted), boxes[0].size))
    sources = np.unique(source)
    for start in range(0, len(sources), spread.batch):
        batch = sources[start : start + spread.batch]
        low, high = np.searchsorted(source, [batch[0], batch[-1] + 1])
        own = np.searchsorted(batch, source[low:high])
        found = spread(boxes[batch])[own, down[low:high], across[low:high]]
        means[low:high] = np.einsum("prc,prc->p", found, boxes[target[low:high]])
        kept = slice(*np.searchsorted(wanted, [low, high]))
        pairs = wanted[kept]
        if blur:
            found = to_points(boxes[batch])[own[pairs - low], down[pairs], across[pairs]]
        else:
            found = found[pairs - low]
        slabs[kept] = found.reshape(-1, slabs.shape[1])

    between = np.empty((len(shapes), count, count))
    between[:, i, j] = between[:, j, i] = means[pair]
    return between, slabs[wanted_pair.reshape(len(shapes), count)]


def _tables(
    extent: Ints, variogram: Variogram, cell: _Cell, blur: Blur | None
) -> tuple[Floats, Floats]:
    """The correlation at each lag below ``extent``: with one end blurred, and with both."""
    *spacing, skew = cell
    sides = extent + (2 * blur.reach if blur else 0)
    down, across = (np.arange(1 - n, n) * step for n, step in zip(sides, spacing, strict=True))
    distance = oblique_distance(down[:, None], across, skew)
    covariance = variogram.covariance(distance) + variogram.nugget * (distance == 0)
    table = covariance / (covariance.max() or 1.0)
    if not blur:
        return table, table
    once, (height, width) = blur.inside(table), 2 * extent - 1
    return once[blur.reach :, blur.reach :][:height, :width], blur.inside(once)


class _Spreader:
    """Convolves blocks with a table of correlations, which gives block-to-point correlations."""

    def __init__(self, box: tuple[int, ...], table: Floats) -> None:
        self.box = box
        self.size = [fft.next_fast_len(side, real=True) for side in table.shape]
        self.spectrum = fft.rfft2(table, self.size)
        self.batch = max(_BATCH_CELLS // table.size, 1)

    def __call__(self, boxes: Floats) -> Floats:
        """(block, row offset + reach, column offset + reach, height, width)."""
        fields = fft.irfft2(fft.rfft2(boxes, self.size) * self.spectrum, self.size)
        unwrapped = fields[:, self.box[0] - 1 :, self.box[1] - 1 :]
        return sliding_window_view(unwrapped, self.box, axis=(1, 2))  # type: ignore[call-overload]


def _solve(
    between: Floats, towards: Floats, present: Mask, ordinary: bool
) -> tuple[Floats, Floats]:
    """Weights, and variances as a share of the sill. An absent block gets a weight of zero."""
    count = present.shape[1]
    between *= present[:, :, None] & present[:, None, :]
    between += np.eye(count) * np.where(present, _BLOCK_LEVEL, 1.0)[:, None, :]
    towards *= present[:, :, None]
    towards[:, -1] += _BLOCK_LEVEL
    weights, explained = kriging_weights(between, towards, present, ordinary)
    return weights, np.maximum(1 + _BLOCK_LEVEL - explained, 0.0)
