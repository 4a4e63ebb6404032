"""Contrasts: how each cell of a coarse grid differs from the mean of its four neighbours.

They are the finest pattern that a coarse grid shows, and so the best guide to what lies inside its
cells. Arrays are (row, column, ...), with NaN where a cell has no value.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.covariance import Variogram
from fluxscale_app.geostat.pixel import Pixel

_CROSS = np.array([[0.0, 1, 0], [1, 0, 1], [0, 1, 0]])
_WIDTHS = (1.0, 2.0, 4.0, 8.0)
_SHRINKAGES = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
_SEARCH_CELLS = 20_000
_CHANCE_GAIN = 10.0  # cells' worth of squared error, which the search may gain by luck
_NEGLIGIBLE = 1e-9


def contrasts(values: Floats, known: Mask) -> Floats:
    """Each ``known`` cell minus the mean of its known neighbours; NaN where it has none."""
    trailing = (..., *[None] * (values.ndim - 2))
    counts = ndimage.convolve(known.astype(float), _CROSS, mode="constant")
    sums = ndimage.convolve(np.where(known[trailing], values, 0), _CROSS[trailing], mode="constant")
    return values - sums / np.where(known & (counts > 0), counts, np.nan)[trailing]


def held_out_rmse(misses: Floats, parameters: int) -> float:
    """The RMS of contrasts, raised for the global parameters as in generalised cross-validation."""
    known = misses[np.isfinite(misses)]
    if known.size <= parameters:
        return np.nan
    return float(np.sqrt(np.mean(known**2)) / (1 - parameters / known.size))


def nearby_sums(values: Floats, width: float, reach: int | None = None) -> Floats:
    """Σ exp(-d² / 2 width²) · value over the cells around each; distances d are in cells."""
    reach = reach or int(3 * width) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    for axis in (0, 1):
        values = ndimage.convolve1d(values, kernel, axis, mode="constant")
    return values


def whitening(moments: Floats, scales: Floats) -> Floats:
    """(variable, component): the combinations that are uncorrelated, with a mean square of one.

    Those that vanish beside the variables' ``scales``, as for twins or constants, are left out.
    """
    inverse = np.divide(1, scales, out=np.zeros(len(scales)), where=scales > 0)
    variances, directions = np.linalg.eigh(moments * np.outer(inverse, inverse))
    kept = variances > _NEGLIGIBLE
    return inverse[:, None] * directions[:, kept] / np.sqrt(variances[kept])


def modelled_detail_ratio(pixel: Pixel, point: Variogram) -> float:
    """What a point variogram implies for the variance of detail over that of contrasts.

    Detail is the variance inside a cell, less the part that the gradient of its neighbours gives.
    """
    offsets: Ints = np.array([[1, 0], [0, 1], [1, 1], [1, -1], [2, 0], [0, 2]])
    within, between = pixel.semivariances(point, offsets)
    contrast = between @ [1, 1, -1 / 4, -1 / 4, -1 / 8, -1 / 8]
    detail = within - between[4:] @ pixel.extent / 2
    return float(detail / contrast) if contrast > 0 and detail > 0 else 0.0


@dataclass(frozen=True, eq=False)
class ShrunkSlopes:
    """Local departures from the global slopes. Without a ``width``, none predicted better."""

    departures: Floats
    """(row, column, predictor)."""
    misses: Floats
    """The contrasts that are left when each is predicted without the 3 × 3 cells around it."""
    width: float | None = None
    shrinkage: float | None = None


def shrunk_slopes(predictors: Floats, residuals: Floats, known: Mask) -> ShrunkSlopes:
    """Geographically weighted ridge regression of the contrasts of a global trend's residuals.

    With x the predictors' contrasts, S their mean product, and r the residuals' contrasts less
    what one global slope explains, the departure at a cell is (Σ w x x' + λ S)^-1 Σ w x r. The
    weights w are Gaussian. Their width and λ are those that predict held-out contrasts best.
    The departures are then multiplied by the share of that gain which chance does not explain, as
    in a James-Stein estimator. That share is small where the cells are few.

    Parameters
    ----------
    predictors : (row, column, predictor)
    residuals : (row, column)
    known : (row, column)
        The cells to learn from.
    """
    misses = contrasts(residuals, known)
    used = np.isfinite(misses)
    none = ShrunkSlopes(np.zeros(predictors.shape), misses)
    count = np.count_nonzero(used)
    if count <= predictors.shape[-1]:
        return none
    x = np.nan_to_num(contrasts(predictors, known))
    white = whitening(x[used].T @ x[used] / count, predictors[known].std(axis=0))
    x = x @ white
    left = np.nan_to_num(misses) - x @ (misses[used] @ x[used] / count)
    products = x[..., :, None] * np.concatenate([x, left[..., None]], axis=-1)[..., None, :]

    def solved(sums: Floats, shrinkage: float) -> Floats:
        ridge = shrinkage * np.eye(x.shape[-1])
        return np.linalg.solve(sums[..., :-1] + ridge, sums[..., -1:])[..., 0]

    def without_nearest(width: float) -> Floats:
        # Neighbouring contrasts share cells, so they are held out together.
        return nearby_sums(products, width) - nearby_sums(products, width, reach=1)

    judged = tuple(np.random.default_rng(0).permutation(np.argwhere(used))[:_SEARCH_CELLS].T)
    errors = {}
    for width in _WIDTHS:
        sums = without_nearest(width)[judged]
        for shrinkage in _SHRINKAGES:
            predicted = np.sum(solved(sums, shrinkage) * x[judged], axis=-1)
            errors[width, shrinkage] = np.mean((left[judged] - predicted) ** 2)
    width, shrinkage = min(errors, key=errors.__getitem__)
    before = np.mean(left[judged] ** 2)
    gain, by_chance = before - errors[width, shrinkage], before * _CHANCE_GAIN / len(judged[0])
    if gain <= by_chance:
        return none
    trust = 1 - by_chance / gain
    return ShrunkSlopes(
        trust * solved(nearby_sums(products, width), shrinkage) @ white.T,
        misses - trust * np.sum(solved(without_nearest(width), shrinkage) * x, axis=-1),
        width,
        shrinkage,
    )
