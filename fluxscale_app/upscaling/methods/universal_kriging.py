"""``wata_uk``: trend and covariance estimated together. See docs/wata-uk.md."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fluxscale_app.geostat import mixed
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.features import Features
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.kept.geometry import PairTable
from fluxscale_app.upscaling.methods.batch import Batch, Estimate, between_sources, weighted

_HEIGHT_BOUND = {"WS", "WS_E", "WS_N", "WD", "USTAR", "V_SIGMA", "MO_LENGTH", "ZL"}
_HEIGHT_BOUND |= {"TA", "RH", "VPD", "PA"}


@dataclass(frozen=True, eq=False)
class UniversalKriging:
    """The mixed model of ``geostat.mixed``, fitted to a campaign's towers.

    Attributes
    ----------
    model : MixedModel
    columns : (column,)
        The numbers of the predictors that it uses. It adds the land-cover shares by itself.
    offsets : (site, column)
        How far a site's weather always lies from the towers' mean.
    """

    model: mixed.MixedModel
    columns: Ints
    offsets: Floats

    @classmethod
    def fit(cls, dataset: Dataset, like: "UniversalKriging | None" = None) -> "UniversalKriging":
        """With ``like``, keep its covariance parameters and refit only the effects."""

        def sources(periods: Ints, pairs: PairTable) -> mixed.Sources:
            return mixed.Sources(periods, weighted(between_sources(dataset, pairs)))

        columns = np.flatnonzero([p.origin != "landcover" for p in dataset.predictors])
        chosen = [dataset.predictors[column] for column in columns]
        is_weather = np.array(
            [p.origin == "observed" and p.name in _HEIGHT_BOUND for p in chosen], bool
        )
        values, count = dataset.features.predictors[..., columns], dataset.sources
        offsets = _lasting_offsets(dataset, values) * is_weather
        features = Features((values - offsets)[:, :count], dataset.features.shares[:, :count])
        design = mixed.build_design(dataset.fluxes, dataset.towers, features, is_weather)
        sample = sources(*dataset.supports.sample)
        model = like.model if like else mixed.fit_mixed_model(design, sample, dataset.distances)
        if like or sample.periods.size < len(dataset.towers):
            parts = (sources(part.periods, part.sources) for part in dataset.supports)
            model = model.conditioned(design, parts)
        return cls(model, columns, offsets)

    def predict(self, batch: Batch) -> Estimate:
        """The estimates with their variances, of which too few towers leave some NaN."""
        found = self.model.predict(_sources(batch), self._targets(batch))
        return Estimate(
            found.estimate, found.weights, found.variance, found.nugget, found.lasting_variance
        )

    def variance_removed(
        self, targets: Batch, candidates: Batch, between: Callable[[mixed.Kernel], Floats]
    ) -> tuple[Floats, Floats]:
        """See `MixedModel.variance_removed`."""
        pair = self._targets(targets), self._targets(candidates)
        return self.model.variance_removed(_sources(targets), *pair, between)

    def _targets(self, batch: Batch) -> mixed.Targets:
        offsets = 0.0 if batch.sites is None else self.offsets[batch.sites]
        values = batch.features.predictors[..., self.columns] - offsets
        features = Features(values, batch.features.shares)
        across, itself = weighted(batch.across), weighted(batch.itself)
        return mixed.Targets(features, across, itself, batch.persistent, batch.smallness)


def _sources(batch: Batch) -> mixed.Sources:
    return mixed.Sources(batch.periods, weighted(batch.sources))


def _lasting_offsets(dataset: Dataset, values: Floats) -> Floats:
    """A site that is windier in every period is higher up, which says nothing of its flux."""
    towers, usable = dataset.towers[..., None], dataset.usable[..., None]
    totals = np.sum(values[:, : dataset.sources] * towers, axis=1, keepdims=True)
    departures = values - totals / np.maximum(towers.sum(axis=1, keepdims=True), 1)
    return np.sum(departures * usable, axis=0) / np.maximum(usable.sum(axis=0), 1)
