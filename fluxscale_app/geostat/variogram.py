"""Empirical variograms, model fitting, and deconvolution to point support."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.covariance import CORRELATIONS, Structure, Variogram

SMOOTHNESSES = (0.5, 1.0, 1.5, 2.5)
"""Matérn orders tried. Field data cannot tell finer steps apart."""

_RANGE_BOUNDS = (0.1, 2.0)  # times the first and the last lag
_ZOOMS = 3
_AROUND = np.linspace(-1, 1, 9)  # the next grid, in steps of this one
_FLAT = 0.99  # a structure must remove at least 1% of a pure nugget's misfit


@dataclass(frozen=True)
class VariogramSpec:
    """What to fit: a parameter that is given stays fixed, the others are fitted.

    Attributes
    ----------
    model, sill, range, smoothness, nugget
        As in ``Structure`` and ``Variogram``. None stands for "fit it".
    structures
        How many to nest. Above 1, ``sill`` and ``range`` cannot be fixed.
    """

    model: str = "matern"
    sill: float | None = None
    range: float | None = None
    smoothness: float | None = None
    nugget: float | None = None
    structures: int = 1

    def fixed(self) -> Variogram | None:
        """The variogram, if nothing is left to fit."""
        if self.sill is None or self.range is None or self.nugget is None:
            return None
        if self.model == "matern" and self.smoothness is None:
            return None
        structure = Structure(self.model, self.sill, self.range, self.smoothness or 0.5)
        return Variogram((structure,), self.nugget)


@dataclass(frozen=True, eq=False)
class EmpiricalVariogram:
    """Mean distance, semivariance and number of pairs in each lag class."""

    distance: Floats
    semivariance: Floats
    pairs: Ints


@dataclass(frozen=True, eq=False)
class Regulariser:
    """Takes a point semivariogram g to that of the supports: ``operator @ g(distances)``.

    Row j is the mean over lag class j of g(a, b) - (g(a, a) + g(b, b)) / 2.
    """

    distances: Floats
    operator: Floats

    def __call__(self, point: Variogram) -> Floats:
        return point.nugget + self.operator @ point.semivariance(self.distances)


@dataclass(frozen=True)
class VariogramFit:
    """A fitted model, and the names of its parameters that ended on a bound."""

    variogram: Variogram
    on_bound: tuple[str, ...] = ()


def lag_classes(distance: Floats, classes: int = 12, reach: float = 0.6) -> Ints:
    """The lag class of each pair, numbered without gaps, or -1 for a pair that is too far apart.

    Parameters
    ----------
    distance : (pair,)
        In metres.
    classes
        How many classes of equal width to make. Empty ones are then dropped.
    reach
        The share of the longest distance that they cover. A small network uses all of it.
    """
    cutoff = reach * distance.max()
    if np.count_nonzero(distance <= cutoff) < max(30, distance.size // 4):
        cutoff = distance.max()  # a small network has no pairs to spare
    raw = np.minimum(distance * (classes / max(cutoff, 1e-9)), classes - 1).astype(int)
    inside = distance <= cutoff
    numbers = np.cumsum(np.bincount(raw[inside], minlength=classes) > 0) - 1
    return np.where(inside, numbers[raw], -1)


def empirical_variogram(distance: Floats, difference: Floats, classes: Ints) -> EmpiricalVariogram:
    """Matheron's estimator: in each class of N pairs, γ = Σ difference² / (2 N).

    Parameters
    ----------
    distance, difference : (pair,)
        Each pair's distance in metres, and the difference between its two values.
    classes : (pair,)
        As ``lag_classes`` gives them.

    Examples
    --------
    >>> empirical_variogram(np.array([9, 11]), np.array([2, -4]), np.array([0, 0])).semivariance
    array([5.])
    """
    inside = classes >= 0
    pairs = np.bincount(classes[inside])
    return EmpiricalVariogram(
        np.bincount(classes[inside], distance[inside]) / pairs,
        np.bincount(classes[inside], 0.5 * difference[inside] ** 2) / pairs,
        pairs,
    )


def fit_variogram(empirical: EmpiricalVariogram, spec: VariogramSpec) -> VariogramFit:
    """Fit a model by weighted least squares, taking each support for a point at its centroid.

    It minimises Σ (N / h) (nugget + γ(h) - semivariance)² over the lag classes, each of which
    holds N pairs at a mean distance h. Sills and nugget are not negative.

    Parameters
    ----------
    empirical
        The semivariances to fit.
    spec
        The model, and the parameters that stay fixed.
    """
    points = Regulariser(empirical.distance, np.eye(empirical.distance.size))
    return _Search(empirical, empirical.semivariance, points, spec).best()


def deconvolve(
    empirical: EmpiricalVariogram,
    area: Variogram | None,
    regulariser: Regulariser,
    spec: VariogramSpec,
) -> VariogramFit:
    """The point model whose regularisation best matches ``area`` at the empirical lags.

    Goovaerts (2008) approaches this minimum by rescaling; here it is searched directly, with
    the weights of ``fit_variogram``.

    Parameters
    ----------
    empirical
        It gives the lags and their weights.
    area
        The model that was fitted to the supports' own variogram, or None to match that itself.
    regulariser
        It averages a point model over the pairs of supports in each lag class.
    spec
        The point model, and the parameters that stay fixed.
    """
    wanted = empirical.semivariance
    if area is not None:
        wanted = area.nugget + area.semivariance(empirical.distance)
    return _Search(empirical, wanted, regulariser, spec).best()


class _Search:
    """Zooms in on a grid of ranges. Sills and nugget are linear, so are solved exactly."""

    def __init__(
        self,
        empirical: EmpiricalVariogram,
        wanted: Floats,
        regulariser: Regulariser,
        spec: VariogramSpec,
    ) -> None:
        if spec.structures > 1 and (spec.sill is not None or spec.range is not None):
            raise ValueError("nested structures cannot have a fixed sill or range")
        self.spec = spec
        longest = max(float(empirical.distance.max()), 1e-9)
        lags = np.maximum(empirical.distance, longest / 50)
        self.bounds = np.log([_RANGE_BOUNDS[0] * lags.min(), _RANGE_BOUNDS[1] * longest])
        # Well-filled classes count more, and so do the short lags that kriging depends on.
        weights = np.sqrt(empirical.pairs / lags)
        self.weights = weights / weights.max()
        self.wanted = self.weights * (wanted - (spec.nugget or 0.0))
        used = regulariser.operator.any(axis=0)
        self.distances = regulariser.distances[used]
        self.operator = regulariser.operator[:, used] * self.weights[:, None]

    def best(self) -> VariogramFit:
        spec = self.spec
        if fixed := spec.fixed():
            return VariogramFit(fixed)
        free_order = spec.model == "matern" and spec.smoothness is None
        orders = SMOOTHNESSES if free_order else (spec.smoothness or 0.5,)
        misfit, variogram = min((self._fit(order) for order in orders), key=lambda fit: fit[0])
        if spec.sill is None and spec.nugget is None:
            level = float(self.weights @ self.wanted / (self.weights @ self.weights))
            flat = float(np.sum((self.wanted - level * self.weights) ** 2))
            if misfit >= _FLAT * flat - 1e-12 * float(self.wanted @ self.wanted):
                return VariogramFit(Variogram((), level))
        at_bound = spec.range is None and any(
            np.abs(np.log(structure.range) - self.bounds).min() < 0.01
            for structure in variogram.structures
        )
        return VariogramFit(variogram, ("range",) if at_bound else ())

    def _fit(self, smoothness: float) -> tuple[float, Variogram]:
        spec = self.spec
        ranges = self._zoom(smoothness) if spec.range is None else np.array([spec.range])
        misfit, sills, nugget = self._solve(self._curves(ranges, smoothness))
        structures = tuple(
            Structure(spec.model, float(sill), float(range_), smoothness)
            for sill, range_ in zip(sills, ranges, strict=True)
            if sill > 0
        )
        return misfit, Variogram(structures, nugget)

    def _zoom(self, smoothness: float) -> Floats:
        """The best range for each structure."""
        count = self.spec.structures
        grid = np.linspace(self.bounds[0], self.bounds[1], 24 if count == 1 else 14)
        step = grid[1] - grid[0]
        choices = list(itertools.combinations(range(grid.size), count))
        for _ in range(_ZOOMS + 1):
            curves = self._curves(np.exp(grid), smoothness)
            misfits = [self._solve(curves[:, choice])[0] for choice in choices]
            best = grid[list(choices[np.argmin(misfits)])]
            grid, step = np.clip(best[:, None] + step * _AROUND, *self.bounds).ravel(), step / 4
            choices = list(itertools.product(*np.arange(grid.size).reshape(count, -1).tolist()))
        return np.exp(best)

    def _curves(self, ranges: Floats, smoothness: float) -> Floats:
        """(lag, range): the weighted semivariances of a unit sill."""
        correlation = CORRELATIONS[self.spec.model](self.distances[:, None] / ranges, smoothness)
        return self.operator @ (1 - correlation)

    def _solve(self, curves: Floats) -> tuple[float, Floats, float]:
        """Misfit, sills and nugget for one choice of ranges."""
        sill, nugget = self.spec.sill, self.spec.nugget
        wanted = self.wanted if sill is None else self.wanted - sill * curves[:, 0]
        columns = [*(curves.T if sill is None else []), *([self.weights] if nugget is None else [])]
        found, norm = (
            optimize.nnls(np.array(columns).T, wanted)
            if columns
            else (np.empty(0), np.linalg.norm(wanted))
        )
        sills = found[: curves.shape[1]] if sill is None else np.array([sill])
        return float(norm) ** 2, sills, float(found[-1]) if nugget is None else nugget
