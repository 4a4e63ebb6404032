"""``wata_uk``: trend and covariance estimated together. See docs/wata-uk.md."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluxscale_app.geostat import mixed
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.features import Features
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.temperature import prior_slopes
from fluxscale_app.upscaling.kept.geometry import PairTable
from fluxscale_app.upscaling.methods.batch import Batch, Estimate, between_sources, weighted

_HEIGHT_BOUND = {"WS", "WS_E", "WS_N", "WD", "USTAR", "V_SIGMA", "MO_LENGTH", "ZL"}
_HEIGHT_BOUND |= {"TA", "RH", "VPD", "PA"}


class Warmth(NamedTuple):
    """What physics expects of warmer and cooler ground, before any tower is asked.

    Attributes
    ----------
    slopes : (period,)
        The flux for each kelvin (eq. 31).
    centres, spreads : (period,)
        The mean and the standard deviation of the towers' temperatures. The mean is NaN if none
        of them has one.
    """

    slopes: Floats
    centres: Floats
    spreads: Floats

    @classmethod
    def of(cls, dataset: Dataset) -> "Warmth | None":
        if not dataset.temperature:
            return None
        hidden, count = ~dataset.towers, dataset.sources
        level = np.ma.median(np.ma.array(dataset.fluxes, mask=hidden), axis=1).filled(np.nan)
        known = np.ma.masked_invalid(np.where(hidden, np.nan, dataset.temperatures[:, :count]))
        slopes = prior_slopes(dataset.campaign, dataset.temperature.scenes, level)
        return cls(slopes, known.mean(axis=1).filled(np.nan), known.std(axis=1, ddof=1).filled(0))

    def flux(self, periods: Ints | slice, temperatures: Floats) -> Floats:
        """Eq. 32 for (period, site) ``temperatures``. An unknown one changes nothing."""
        warmer = np.nan_to_num(temperatures - self.centres[periods, None])
        return self.slopes[periods, None] * warmer

    def variance(self, periods: Ints, temperatures: Floats) -> Floats:
        """What an unknown temperature adds: that site may differ as the towers do."""
        return np.isnan(temperatures) * (self.slopes * self.spreads)[periods, None] ** 2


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
    warmth : Warmth or None
        The model is fitted to what this leaves, with it as one more column, the last.
    """

    model: mixed.MixedModel
    columns: Ints
    offsets: Floats
    warmth: Warmth | None

    @classmethod
    def fit(cls, dataset: Dataset, like: "UniversalKriging | None" = None) -> "UniversalKriging":
        """With ``like``, keep its covariance parameters and refit only the effects."""

        def sources(periods: Ints, pairs: PairTable) -> mixed.Sources:
            return mixed.Sources(periods, weighted(between_sources(dataset, pairs)))

        warmth = Warmth.of(dataset)
        replaced = dataset.temperature and dataset.temperature.name
        columns = np.flatnonzero(
            [p.origin != "landcover" and p.name != replaced for p in dataset.predictors]
        )
        chosen = [dataset.predictors[column] for column in columns]
        is_weather = np.array(
            [p.origin == "observed" and p.name in _HEIGHT_BOUND for p in chosen], bool
        )
        values, count = dataset.features.predictors[..., columns], dataset.sources
        offsets = _lasting_offsets(dataset, values) * is_weather
        values, fluxes = (values - offsets)[:, :count], dataset.fluxes
        is_flux = np.zeros(columns.size, bool)
        if warmth:
            expected = warmth.flux(slice(None), dataset.temperatures[:, :count])
            values, fluxes = np.dstack([values, expected]), fluxes - expected
            is_weather, is_flux = np.append(is_weather, False), np.append(is_flux, True)
        features = Features(values, dataset.features.shares[:, :count])
        design = mixed.build_design(fluxes, dataset.towers, features, is_weather, is_flux)
        sample = sources(*dataset.supports.sample)
        model = like.model if like else mixed.fit_mixed_model(design, sample, dataset.distances)
        if like or sample.periods.size < len(dataset.towers):
            parts = (sources(part.periods, part.sources) for part in dataset.supports)
            model = model.conditioned(design, parts)
        return cls(model, columns, offsets, warmth)

    def predict(self, batch: Batch) -> Estimate:
        """The estimates with their variances, which one tower leaves NaN."""
        found = self.model.predict(_sources(batch), self._targets(batch))
        value, variance, lasting = found.estimate, found.variance, found.lasting_variance
        if self.warmth:
            unknown = self.warmth.variance(batch.periods, batch.temperatures)
            value = value + self.warmth.flux(batch.periods, batch.temperatures)
            variance, lasting = variance + unknown, lasting + unknown
        estimate = Estimate(value, found.weights, variance, found.nugget, lasting)
        return estimate._replace(stabilised=float(self.model.has_prior_spread))

    @property
    def warmth_doubt(self) -> float:
        """The share of the prior's uncertainty about the slope that the towers have left."""
        left = self.model.slope_sds()[self.columns.size] / mixed.FLUX_SLOPE_SD
        return min(float(left), 1.0)

    def variance_removed(
        self, targets: Batch, candidates: Batch, between: Callable[[mixed.Kernel], Floats]
    ) -> tuple[Floats, Floats]:
        """See `MixedModel.variance_removed`."""
        pair = self._targets(targets), self._targets(candidates)
        return self.model.variance_removed(_sources(targets), *pair, between)

    def _targets(self, batch: Batch) -> mixed.Targets:
        offsets = 0.0 if batch.sites is None else self.offsets[batch.sites]
        values = batch.features.predictors[..., self.columns] - offsets
        if self.warmth:
            values = np.dstack([values, self.warmth.flux(batch.periods, batch.temperatures)])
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
