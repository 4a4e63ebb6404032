"""Hu et al. (2015), eq. 10 to 13, written out term by term: the oracle for the lag tables."""

import numpy as np

from fluxscale_app.geostat.support import Support

BLOCK = 250_000  # covariances in memory at once


def points(support, cell):
    rows, columns = np.nonzero(support.weights)
    weights = support.weights[rows, columns].astype(float)
    return (columns + support.column) * cell, (rows + support.row) * cell, weights / weights.sum()


def equalised(support):
    """Equal weights over the same cells."""
    inside = support.weights > 0
    return Support(support.row, support.column, inside / np.count_nonzero(inside))


def double_sum(first, second, function, cell):
    (x1, y1, w1), (x2, y2, w2) = points(first, cell), points(second, cell)
    step, total = max(BLOCK // w2.size, 1), 0.0
    for start in range(0, w1.size, step):
        part = slice(start, start + step)
        distance = np.sqrt((x1[part, None] - x2) ** 2 + (y1[part, None] - y2) ** 2)
        total += w1[part] @ function(distance) @ w2
    return total


def krige(sources, targets, variogram, cell):
    """Weights (source, target) and variances, from the bordered system."""
    count, covariance = len(sources), variogram.covariance
    system = np.ones((count + 1, count + 1))
    system[count, count] = 0
    for i, j in zip(*np.triu_indices(count), strict=True):
        system[i, j] = system[j, i] = double_sum(sources[i], sources[j], covariance, cell)
    system[range(count), range(count)] += variogram.nugget
    right = np.ones((count + 1, len(targets)))
    right[:count] = [[double_sum(s, t, covariance, cell) for t in targets] for s in sources]
    solution = np.linalg.solve(system, right)
    own = np.array([double_sum(target, target, covariance, cell) for target in targets])
    return solution[:count], own - np.sum(solution * right, axis=0)


def random_support(rng, size=6, spread=40):
    weights = rng.random(rng.integers(1, size + 1, 2)) ** 3 + 1e-3
    return Support(*rng.integers(-spread, spread + 1, 2).tolist(), weights / weights.sum())
