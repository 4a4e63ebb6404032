"""Moving weights from any grid to a lattice, so that none is lost or gained."""

import math

import numpy as np

from fluxscale_app.core import limits
from fluxscale_app.footprints.source_area import TooManyCells
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.lattice import Lattice, Window
from fluxscale_app.geostat.support import Support

_ALIGNED = 1e-6  # of a cell
_PIECES_PER_CELL, _PIECES_PER_MESH = 4, 64  # along a side of a lattice cell, and of the mesh
_PIECES_AT_ONCE, _MOST_PIECES = 500_000, 50_000_000


def regrid(x: Floats, y: Floats, weights: Floats, lattice: Lattice) -> Support:
    """Share each cell's weight among the lattice cells that it overlaps.

    ``x`` and ``y`` are the cells' corners: one row and one column of edges for a grid along
    the axes, which is shared exactly, or two full matrices for a rotated or curved mesh.
    """
    window = lattice.covering((x.min(), y.min(), x.max(), y.max()))
    if window.size > limits.MAX_SUPPORT_CELLS:
        raise TooManyCells(window)
    columns = (x - lattice.west) / lattice.cell - window.column
    rows = (lattice.north - y) / lattice.cell - window.row
    if x.shape[0] == y.shape[1] == 1:
        by_row = _share_rows(weights, rows[:, 0], window.height)
        shared = _share_rows(by_row.T, columns[0], window.width).T
    else:
        shared = _share_mesh(weights, columns + 1j * rows, window)
    return Support(window.row, window.column, shared).trimmed()


def _share_rows(weights: Floats, edges: Floats, count: int) -> Floats:
    """Rows between ``edges``, shared among ``count`` rows between the whole numbers."""
    if edges[0] > edges[-1]:
        weights, edges = weights[::-1], edges[::-1]
    edges = np.where(np.abs(edges - edges.round()) < 2 * _ALIGNED, edges.round(), edges)
    if np.array_equal(edges, np.arange(count + 1)):
        return weights
    cuts = np.union1d(edges, np.arange(1, count))
    source = edges.searchsorted(cuts[:-1], side="right") - 1
    pieces = weights[source] * (np.diff(cuts) / np.diff(edges)[source])[:, None]
    return np.add.reduceat(pieces, cuts.searchsorted(np.arange(count)), axis=0)


def _share_mesh(weights: Floats, corners: np.ndarray, window: Window) -> Floats:
    """Cut the cells into pieces much smaller than the lattice's. Positions are column + i·row."""
    i, j = np.nonzero(weights)
    a, b, c, d = corners[i, j], corners[i, j + 1], corners[i + 1, j], corners[i + 1, j + 1]
    middles, across, down = (a + b + c + d) / 4, (b - a + d - c) / 2, (c - a + d - b) / 2
    most = math.isqrt(_MOST_PIECES // i.size) or 1
    # In a mesh of few cells each piece holds much of the weight, so it must be smaller still.
    fewest = _PIECES_PER_MESH / math.sqrt(weights.size)
    wanted = (max(np.abs(side).max() * _PIECES_PER_CELL, fewest) for side in (across, down))
    m, n = (min(math.ceil(count), most) for count in wanted)
    u, v = (part.ravel() for part in np.meshgrid(_middles(m), _middles(n)))
    total = np.zeros(window.shape)
    batch = max(_PIECES_AT_ONCE // u.size, 1)
    for start in range(0, i.size, batch):
        cells = np.s_[start : start + batch, None]
        spots = middles[cells] + across[cells] * u + down[cells] * v
        one, other = across[cells] / m, down[cells] / n
        rows = _straddle(spots.imag, np.hypot(one.imag, other.imag), window.height)
        columns = _straddle(spots.real, np.hypot(one.real, other.real), window.width)
        piece = weights[i[cells], j[cells]] / u.size
        for row, row_share in rows:
            for column, column_share in columns:
                shares = (piece * row_share * column_share).ravel()
                index = (row * window.width + column).ravel()
                total += np.bincount(index, shares, window.size).reshape(window.shape)
    return total


def _middles(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count - 0.5


def _straddle(middle: Floats, size: Floats, count: int) -> list[tuple[Ints, Floats]]:
    """The two cells that a piece may touch along one axis, each with its share of the piece."""
    size = np.clip(size, _ALIGNED, 1)
    first = np.floor(middle - size / 2)
    beyond = np.clip((middle + size / 2 - first - 1) / size, 0, 1)
    beyond = beyond.round(6)  # rounding must not leak weight over an aligned edge
    index = first.astype(int)
    return [(index.clip(0, count - 1), 1 - beyond), ((index + 1).clip(0, count - 1), beyond)]
