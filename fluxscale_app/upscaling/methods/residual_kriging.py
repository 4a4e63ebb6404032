"""Regression kriging: the residuals' variogram, its deconvolution, and their kriging."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.covariance import Variogram
from fluxscale_app.geostat.kriging import Averages, Kriged, ordinary_kriging
from fluxscale_app.geostat.lags import KNOTS
from fluxscale_app.geostat.variogram import (
    EmpiricalVariogram,
    Regulariser,
    VariogramFit,
    VariogramSpec,
    deconvolve,
    empirical_variogram,
    fit_variogram,
    lag_classes,
)
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.kept.geometry import pair_numbers
from fluxscale_app.upscaling.kept.keys import joined
from fluxscale_app.upscaling.methods.batch import Batch, Estimate, target_batch
from fluxscale_app.upscaling.methods.regression import Regression

_FEWEST_PAIRS, _FEWEST_CLASSES = 15, 3
_SMALL_NUGGET = 0.01  # of the sill: too little to explain why twin towers differ


@dataclass(frozen=True, eq=False)
class VariogramCurves:
    """Every stage from the residuals to the point model that kriging uses.

    Distances are in metres, and semivariances in the flux's unit squared.

    Attributes
    ----------
    empirical
        ``distance``, ``semivariance`` and the number of ``pairs`` in each class of distance.
    area, point
        The model fitted to ``empirical``, and the point model deconvolved from it. Each has a
        ``sill``, a ``nugget`` and ``semivariance(distances)``, which leaves out the nugget.
    regularised
        The point model averaged over the footprints, at the empirical distances.
    on_bound
        The names of the parameters that the data could not determine.
    is_sparse
        Whether there are too few pairs to show any structure.
    """

    empirical: EmpiricalVariogram
    area: Variogram
    point: Variogram
    regularised: Floats
    on_bound: tuple[str, ...]
    is_sparse: bool


@dataclass(frozen=True, eq=False)
class KrigingSystem:
    """``between @ weights + multiplier = across``, in covariances, with weights that sum to 1."""

    between: Floats
    """Each source with each source, with the nugget on the diagonal."""
    across: Floats
    itself: float
    weights: Floats
    multiplier: float
    variance: float
    stabilised: bool


class Residuals:
    """The trend, and its residuals paired within each period at their centroids' distance."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.regression = Regression.fit(dataset)
        self.values = self.regression.residuals(dataset)
        periods, _ = dataset.supports.sample
        towers = dataset.towers[periods]
        self._pairs = np.nonzero(np.triu(towers[:, :, None] & towers[:, None, :], 1))
        sampled, first, second = self._pairs
        centroids, values = dataset.supports.centroids[periods], self.values[periods]
        distance = np.linalg.norm(centroids[sampled, first] - centroids[sampled, second], axis=1)
        self._classes = lag_classes(distance) if distance.size else sampled
        difference = values[sampled, first] - values[sampled, second]
        self.empirical = empirical_variogram(distance, difference, self._classes)
        # Not a cache on a bound method: that cycle would keep each fold's pairs in memory.
        self._regularisers: dict[int, Regulariser] = {}
        self._area = functools.cache(functools.partial(fit_variogram, self.empirical))

    def curves(self, spec: VariogramSpec, weighting: int) -> VariogramCurves:
        empirical, regulariser = self.empirical, self._regulariser(weighting)
        pairs = int(empirical.pairs.sum())
        is_sparse = pairs < _FEWEST_PAIRS or empirical.pairs.size < _FEWEST_CLASSES
        if is_sparse:
            level = Variogram((), float(empirical.pairs @ empirical.semivariance) / max(pairs, 1))
            area = VariogramFit(level)
        else:
            area = self._area(VariogramSpec(spec.model))
        if fixed := spec.fixed():
            point = VariogramFit(fixed)
        elif pairs and (not is_sparse or spec != VariogramSpec(spec.model)):
            point = deconvolve(empirical, area.variogram, regulariser, spec)
        else:
            point = area
        # A point range that follows an area range on its bound is just as ill-determined.
        bounds = (*point.on_bound, *(area.on_bound if spec.range is None else ()))
        return VariogramCurves(
            empirical,
            area.variogram,
            point.variogram,
            regulariser(point.variogram),
            tuple(dict.fromkeys(bounds)),
            is_sparse,
        )

    def _regulariser(self, weighting: int) -> Regulariser:
        if weighting not in self._regularisers:
            self._regularisers[weighting] = self._build_regulariser(weighting)
        return self._regularisers[weighting]

    def _build_regulariser(self, weighting: int) -> Regulariser:
        table = self.dataset.supports.sample[1]
        inside = self._classes >= 0
        sampled, first, second = (part[inside] for part in self._pairs)
        classes, numbers = self._classes[inside], pair_numbers(self.dataset.sources)
        pairs = numbers[[first, first, second], [second, first, second]]
        rows, matrix = table.rows[sampled, pairs], table.matrices[weighting]
        shares = np.array([[1], [-0.5], [-0.5]]) / self.empirical.pairs[classes]
        shape = self.empirical.pairs.size, matrix.shape[0]
        means = sparse.csr_array((shares.ravel(), (np.tile(classes, 3), rows.ravel())), shape)
        knots = KNOTS * self.dataset.campaign.lattice.cell
        return Regulariser(knots, (means @ matrix).toarray())


@dataclass(frozen=True, eq=False)
class RegressionKriging:
    residuals: Residuals
    curves: VariogramCurves
    weighting: int

    @classmethod
    def fit(cls, residuals: Residuals, spec: VariogramSpec, weighting: int) -> "RegressionKriging":
        return cls(residuals, residuals.curves(spec, weighting), weighting)

    def semivariances(self, batch: Batch) -> Averages:
        kernel = self.curves.point.semivariance
        parts = (batch.sources, batch.across, batch.itself)
        return Averages(*(average(kernel, self.weighting) for average in parts))

    def solve(self, batch: Batch) -> Kriged:
        dataset, point = self.residuals.dataset, self.curves.point
        towers = dataset.towers[batch.periods]
        towers[~towers.any(axis=1), 0] = True  # any answer will do: the period is not wanted
        has_twins = dataset.twins.sum() > dataset.sources
        twins = dataset.twins if has_twins and point.nugget < _SMALL_NUGGET * point.sill else None
        # Periods with the same supports and the same towers have one system.
        keys = dataset.supports.keys.sites[batch.periods]
        layouts = joined(keys.sum(axis=1), np.sum(keys[:, : dataset.sources] * towers, axis=1))
        _, first, each = np.unique(layouts, return_index=True, return_inverse=True)
        averages = Averages(*(part[first] for part in self.semivariances(batch)))
        kriged = ordinary_kriging(averages, point.nugget, towers[first], twins)
        return Kriged._make(part[each] for part in kriged)

    def system(self, period: int, site: int) -> KrigingSystem:
        """The equations behind one estimate (Hu et al. 2015, eq. 11)."""
        dataset, point = self.residuals.dataset, self.curves.point
        batch = target_batch(dataset, dataset.supports.period(period))
        averages, solved = self.semivariances(batch), self.solve(batch)
        target = site - dataset.sources
        return KrigingSystem(
            between=point.sill - averages.sources[0] + point.nugget * np.eye(dataset.sources),
            across=point.sill - averages.across[0, :, target],
            itself=float(point.sill - averages.targets[0, target]),
            weights=solved.weights[0, :, target],
            multiplier=float(solved.multiplier[0, target]),
            variance=float(solved.variance[0, target]),
            stabilised=bool(solved.stabilised[0]),
        )

    def predict(self, batch: Batch) -> Estimate:
        kriged, point = self.solve(batch), self.curves.point
        trend = self.residuals.regression.at(batch.periods, batch.features.predictors)
        residual = (self.residuals.values[batch.periods, None, :] @ kriged.weights)[:, 0]
        found = Estimate(trend + residual, kriged.weights, kriged.variance, point.nugget)
        return found._replace(stabilised=kriged.stabilised[:, None] * 1.0)
