"""Puts values and predictors on common scales, so that the model is free of their units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.features import Features

Kernel = Callable[[Floats], Floats]
"""A function of distance in metres."""

KINDS = ("surface", "cover", "weather")
"""Columns are raster means, land-cover shares, or weather at the instruments."""

SAMPLED = 1 / 3
"""The ``best_seen`` share from which a class counts as sampled."""

_PERIODS_PER_TERM = 8  # of the polynomial that links a period's scale to its mean flux
_MOST_TERMS = 5


class Sources(NamedTuple):
    """The sources in some of the periods. ``average`` gives (period, source, source)."""

    periods: Ints
    average: Callable[[Kernel], Floats]


@dataclass(frozen=True, eq=False)
class Design:
    """The sources of all periods, as departures from each period's mean."""

    present: Mask
    level: Floats
    deviations: Floats
    """(period, source), in units of ``scale``."""
    scale: Floats
    spread: float
    """Standard deviation between sources, before any trend."""
    tilt: Floats
    """The period's level, standardised."""
    features: Features
    centres: Floats
    gains: Floats
    """What standardises each column; zero for one that is constant within periods."""
    kinds: Ints
    """Each column's place in ``KINDS``."""
    limits: tuple[Floats, Floats]
    unseen: Floats
    """By column: 1 for a class under no source's footprint, falling to 0 once it is sampled."""

    def standardise(self, periods: Ints, features: Features) -> Floats:
        centred = np.nan_to_num(np.concatenate(features, axis=2) - self.centres[periods])
        return np.clip(centred, *(limit[periods] for limit in self.limits)) * self.gains

    def source_columns(self, periods: Ints) -> Floats:
        columns = self.standardise(periods, self.features.take(periods))
        return columns * self.present[periods, :, None]

    def slope_columns(self, periods: Ints, columns: Floats) -> Floats:
        """The columns of ``b`` and ``c``, in units of the period's scale."""
        both = np.concatenate([columns, columns * self.tilt[periods, None, None]], axis=2)
        return both * (self.spread / self.scale[periods, None, None])


def build_design(values: Floats, present: Mask, features: Features, is_weather: Mask) -> Design:
    """``is_weather`` marks the predictors that depend on an instrument's height, like wind."""
    counts = present.sum(axis=1)
    freedom = np.maximum(counts - 1, 0)
    columns = np.where(present[..., None], np.dstack([values, *features]), 0.0)
    means = columns.sum(axis=1, keepdims=True) / np.maximum(counts, 1)[:, None, None]
    centred = (columns - means) * present[..., None]
    spreads = np.sqrt(np.sum(centred**2, axis=(0, 1)) / max(freedom.sum(), 1))
    sizes = np.abs(columns).max(axis=(0, 1))
    varies = spreads > 1e-6 * sizes
    gains = np.divide(1, spreads, out=np.zeros_like(spreads), where=varies)[1:]
    kinds = np.concatenate([2 * is_weather, np.ones(features.shares.shape[2])]).astype(int)
    gains[kinds == 1] = 1  # a class's effect is that of covering a whole footprint
    # Wind at a scintillometer's beam exceeds every tower's for its height alone, which says
    # nothing about the flux. So weather is never extrapolated beyond the towers' range.
    limits = (
        np.where(kinds == 2, centred[..., 1:].min(axis=1, keepdims=True), -np.inf),
        np.where(kinds == 2, centred[..., 1:].max(axis=1, keepdims=True), np.inf),
    )
    spread = max(float(spreads[0]), 1e-9 * float(sizes[0]), 1e-30)
    level, used = means[:, 0, 0], counts > 0
    tilt = (level - level[used].mean()) / max(level[used].std(), spread)
    standard = centred[..., 1:] * gains
    trend_columns = np.concatenate([standard, standard * tilt[:, None, None]], axis=2)
    scale = spread * _period_scales(centred[..., 0] / spread, trend_columns, freedom, level)
    unseen = np.clip(1 - best_seen(features.shares, present) / SAMPLED, 0, 1)
    deviations = centred[..., 0] / scale[:, None]
    return Design(
        present,
        level,
        deviations,
        scale,
        spread,
        tilt,
        features,
        means[..., 1:],
        gains,
        kinds,
        limits,
        np.concatenate([np.zeros(is_weather.size), unseen]),
    )


def best_seen(shares: Floats, present: Mask) -> Floats:
    """By class: its largest share of any source's footprint, on average over the periods."""
    totals = np.where(present[..., None], shares, 0.0).sum(axis=0)
    return (totals / np.maximum(present.sum(axis=0), 1)[:, None]).max(axis=0)


def _period_scales(values: Floats, columns: Floats, freedom: Ints, level: Floats) -> Floats:
    """Each period's residual standard deviation about a rough ridge trend, moderated."""
    variance = np.ones(len(values))
    usable = freedom > 0
    products = columns.transpose(0, 2, 1) @ columns
    moments = np.einsum("tsc,ts->tc", columns, values)
    for _ in range(3):
        gram = np.tensordot(1 / variance, products, 1)
        inverse = np.linalg.inv(gram + np.eye(len(gram)))
        residuals = values - columns @ (inverse @ ((1 / variance) @ moments))
        left = max(1 - np.sum(inverse * gram) / max(freedom.sum(), 1), 0.1)
        own = np.sum(residuals[usable] ** 2, axis=1) / (left * freedom[usable])
        own = np.maximum(own, max(1e-3 * float(np.median(own)), 1e-6))
        variance[usable] = _moderate(own, freedom[usable], level[usable])
        variance[~usable] = variance[usable].mean()
    return np.sqrt(variance)


def _moderate(variance: Floats, freedom: Ints, level: Floats) -> Floats:
    """Shrink variances towards a curve in ``level``, as far as sampling error explains them.

    This is the empirical Bayes rule of Smyth (2004); equal true variances come out equal.
    """
    count, half = variance.size, freedom / 2
    if count < 4:
        return np.full(count, np.average(variance, weights=freedom))
    logs = np.log(variance) - special.digamma(half) + np.log(half)
    noise = float(np.mean(special.polygamma(1, half)))
    terms = min(count // _PERIODS_PER_TERM, _MOST_TERMS)
    rank = np.argsort(np.argsort(level)) / (count - 1) * 2 - 1
    curve = np.polynomial.Legendre.fit(rank, logs, terms)(rank) - logs.mean()
    scatter = float(np.sum((logs - logs.mean() - curve) ** 2)) / (count - terms - 1)
    # With few periods, chance alone often looks like a pattern: ask for a margin over it.
    curve *= max(1 - (terms + 2) * max(scatter, noise) / max(curve @ curve, 1e-30), 0)
    expected = np.exp(curve) * np.average(variance / np.exp(curve), weights=freedom)
    excess = max(scatter - noise * (1 + np.sqrt(2 / (count - terms - 1))), 0)
    own_share = freedom * excess / (freedom * excess + 2)
    return own_share * variance + (1 - own_share) * expected
