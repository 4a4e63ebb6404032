"""What a method is asked to predict: the targets, a held-out tower, or a map's cells."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.features import Features
from fluxscale_app.geostat.lags import KNOTS
from fluxscale_app.geostat.mixed import Kernel
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.kept.geometry import WEIGHTED, Geometry, PairTable, pair_numbers

Averager = Callable[[Kernel, int], Floats]
"""Averages a kernel over pairs of supports, under one weighting."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Some sites in some periods. ``sites`` is ``None`` for the cells of a map."""

    geometry: Geometry
    sites: Ints | None
    wanted: Mask
    features: Features
    temperatures: Floats
    smallness: Floats
    sources: Averager
    across: Averager
    itself: Averager
    persistent: Callable[[Kernel], tuple[Floats, Floats]]

    @property
    def periods(self) -> Ints:
        return self.geometry.periods


class Estimate(NamedTuple):
    """Each (period, site), but for ``weights``: (period, source, site). NaN if undefined."""

    value: Floats
    weights: Floats
    variance: Floats | float = np.nan
    nugget: Floats | float = np.nan
    lasting_variance: Floats | float = np.nan
    left_out: Floats | float = np.nan
    """Share of the footprint on strata that have no tower."""
    stabilised: Floats | float = np.nan
    """1 where the kriging system was nearly singular, or wata_uk took its priors' spread."""


class Estimator(Protocol):
    def predict(self, batch: Batch) -> Estimate: ...


def between_sources(dataset: Dataset, pairs: PairTable) -> Averager:
    knots, numbers = KNOTS * dataset.campaign.lattice.cell, pair_numbers(dataset.sources)

    @functools.lru_cache(maxsize=1)
    def average(kernel: Kernel, weighting: int) -> Floats:
        return pairs.average(kernel(knots), weighting)[:, numbers]

    return average


def target_batch(dataset: Dataset, geometry: Geometry) -> Batch:
    periods, knots = geometry.periods, KNOTS * dataset.campaign.lattice.cell
    sites = np.arange(dataset.sources, dataset.usable.shape[1])
    shape = periods.size, dataset.sources, sites.size

    def persistent(kernel: Kernel) -> tuple[Floats, Floats]:
        values = kernel(knots)
        return geometry.places.average(values).reshape(shape), geometry.targets.average(values)

    concentration = dataset.supports.concentration[periods][:, sites]
    return Batch(
        geometry=geometry,
        sites=sites,
        wanted=dataset.usable[periods][:, sites],
        features=dataset.features.take(periods, sites),
        temperatures=dataset.temperatures[periods][:, sites],
        smallness=np.minimum(concentration / dataset.tower_concentration, 1.0),
        sources=between_sources(dataset, geometry.sources),
        across=lambda kernel, w: geometry.across.average(kernel(knots), w).reshape(shape),
        itself=lambda kernel, w: geometry.targets.average(kernel(knots), w),
        persistent=persistent,
    )


def held_out_batch(dataset: Dataset, geometry: Geometry, tower: int) -> Batch:
    sites, sources = np.array([tower]), between_sources(dataset, geometry.sources)
    periods, ones = geometry.periods, np.ones((geometry.periods.size, 1))
    return Batch(
        geometry=geometry,
        sites=sites,
        wanted=dataset.usable[periods][:, sites] & dataset.towers[periods].any(1, keepdims=True),
        features=dataset.features.take(periods, sites),
        temperatures=dataset.temperatures[periods][:, sites],
        smallness=ones,
        sources=sources,
        across=lambda kernel, w: sources(kernel, w)[:, :, sites],
        itself=lambda kernel, w: sources(kernel, w)[:, tower, sites],
        persistent=lambda kernel: (kernel(dataset.distances[None, :, sites]), ones),
    )


def weighted(average: Averager) -> Callable[[Kernel], Floats]:
    return lambda kernel: average(kernel, WEIGHTED)
