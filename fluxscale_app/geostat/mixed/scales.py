"""Spikes and each period's scale, from rough fits that need no footprints (eq. 7-12).

Eq. 7 takes 8 rounds. Each fits the levels and slopes, then the sources' offsets and gains, and
then applies eq. 8 line by line. Eq. 11 takes 3 rounds.

The polynomial of eq. 12 has one degree for every 8 periods, up to 5. It is shrunk towards a
constant, to the extent that chance could explain its shape. With fewer than 4 periods, all have
the same variance. A period with one source takes the curve's value. No variance is allowed below
0.001 of the median, or below 1e-6.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fluxscale_app.geostat.arrays import Floats, Ints, Mask

_PERIODS_PER_TERM = 8  # of the polynomial that links a period's scale to its mean flux
_MOST_TERMS = 5
_TAILS = 4.0  # degrees of freedom of Student's t
_PRIOR_RECORDS = 4.0  # a source counts as typical until it has more records than this
_SPIKE = 4.5  # scales of the t distribution; about 3.7 standard deviations of normal errors
_GAIN = 0.3  # spreads: the prior of a source's change with the tilt
_ROUNDS = 8


class Screened(NamedTuple):
    """What ``screen`` finds, in the unit of the values that it was given.

    Attributes
    ----------
    excess : (period, source)
        The part of each value that is put down to a spike or to a noisy source.
    spike_variance : (period, source)
        The variance that a record has beyond its source's usual noise. Mostly zero.
    source_variance : (source,)
        The variance that a source has beyond that of a typical one.
    """

    excess: Floats
    spike_variance: Floats
    source_variance: Floats


def screen(values: Floats, present: Mask, columns: Floats, tilt: Floats) -> Screened:
    """Find spikes and noisy sources, by a regression with heavy-tailed errors (eq. 7-10).

    Parameters
    ----------
    values, present : (period, source)
        The fluxes in units of their spread, and which of them to use.
    columns : (period, source, column)
        The trend's columns, whose slopes have a standard normal prior.
    tilt : (period,)
        The standardised level (eq. 2).

    Returns
    -------
    Screened
    """
    records, counts = present.sum(axis=0), present.sum(axis=1)
    weights, noisiness = present * 1.0, np.ones(records.size)
    variance: Floats = np.ones((len(values), 1))
    lasting: Floats = np.zeros(values.shape)
    moderate = _Moderator(counts - 1, tilt)
    for _ in range(_ROUNDS):
        precision = weights / (variance * noisiness)
        residuals, doubt = _about_trend(values - lasting, precision, columns)
        residuals += lasting
        factors = np.column_stack([np.sqrt(variance / variance.mean()), _GAIN * tilt])
        lasting, more_doubt = _by_source(residuals, precision, factors)
        residuals = (residuals - lasting) * present
        # The fit's own uncertainty is added, so that it cannot lock onto a few of the records.
        squares = (residuals**2 + doubt + more_doubt) * present
        own = np.sum(weights * squares / noisiness, axis=1) / np.maximum(counts, 1)
        variance = moderate(own)[:, None]
        totals = np.sum(weights * squares / variance, axis=0)
        noisiness = (_PRIOR_RECORDS + totals) / (_PRIOR_RECORDS + records)
        noisiness /= np.median(noisiness[records > 0])
        weights = present * (_TAILS + 1) / (_TAILS + squares / (variance * noisiness))
    usual = variance * np.maximum(noisiness, 1)
    spikes = np.maximum(residuals**2 - _SPIKE**2 * usual, 0)
    kept = np.sqrt(variance / (usual + spikes))
    return Screened(residuals * (1 - kept), spikes, np.mean(usual - variance, axis=0))


def period_scales(values: Floats, present: Mask, columns: Floats, tilt: Floats) -> Floats:
    """Each period's standard deviation about a rough trend (eq. 11).

    Parameters
    ----------
    values, present, columns, tilt
        As for `screen`, with the values cleaned of spikes.

    Returns
    -------
    (period,)
        In the unit of the values.
    """
    variance: Floats = np.ones(len(values))
    moderate = _Moderator(present.sum(axis=1) - 1, tilt)
    for _ in range(3):
        residuals, doubt = _about_trend(values, present / variance[:, None], columns)
        freedom = np.sum((1 - doubt / variance[:, None]) * present, axis=1)
        own = np.sum(residuals**2 * present, axis=1) / np.maximum(freedom, 0.1)
        variance = moderate(own)
    return np.sqrt(variance)


def _about_trend(values: Floats, precision: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """Residuals about free levels and slopes with a unit prior; and that fit's variance."""
    totals = precision.sum(axis=1, keepdims=True)
    level_variance = np.divide(1, totals, out=np.zeros_like(totals), where=totals > 0)
    both = np.dstack([columns, values])
    both -= (precision * level_variance)[:, None] @ both
    rows, count = both.reshape(values.size, -1), columns.shape[2]
    gram = (rows.T * precision.ravel()) @ rows
    inverse = np.linalg.inv(gram[:count, :count] + np.eye(count))
    residuals = rows @ np.append(-inverse @ gram[:count, count], 1)
    trend_variance = np.einsum("ij,ij->i", rows[:, :count] @ inverse, rows[:, :count])
    return residuals.reshape(values.shape), level_variance + trend_variance.reshape(values.shape)


def _by_source(values: Floats, precision: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """Each source's own fit on the periods' ``factors``, with a unit prior; and its variance."""
    products = factors[:, :, None] * factors[:, None]
    covariance = np.linalg.inv(np.tensordot(precision.T, products, 1) + np.eye(factors.shape[1]))
    effects = covariance @ ((precision * values).T @ factors)[..., None]
    return factors @ effects[..., 0].T, np.tensordot(products, covariance.T)


class _Moderator:
    """Eq. 12, for periods with these degrees of ``freedom`` and this ``tilt``."""

    def __init__(self, freedom: Ints, tilt: Floats) -> None:
        self._tilt, self._usable = tilt, freedom > 0
        self._freedom, self._order = freedom[self._usable], np.argsort(tilt[self._usable])
        count, half = self._order.size, np.arange(1, max(freedom.max(), 1) + 1) / 2
        # The mean and the variance of the logarithm of a sample variance, about the true one's.
        self._bias = (special.digamma(half) - np.log(half))[self._freedom - 1]
        self._noise = special.polygamma(1, half)[self._freedom - 1].sum() / max(count, 1)
        self._terms = min(count // _PERIODS_PER_TERM, _MOST_TERMS)
        rank = np.argsort(self._order) / max(count - 1, 1) * 2 - 1
        self._basis = np.linalg.qr(np.polynomial.legendre.legvander(rank, self._terms))[0]

    def __call__(self, variance: Floats) -> Floats:
        """Also for periods with too few sources to have a variance of their own."""
        usable, order = self._usable, self._order
        if not usable.any():
            return np.ones(variance.size)
        own = np.maximum(variance[usable], max(1e-3 * float(np.median(variance[usable])), 1e-6))
        expected, own_share = self._pooled(own)
        moderated = np.empty(variance.size)
        moderated[usable] = own_share * own + (1 - own_share) * expected
        tilts = self._tilt[~usable], self._tilt[usable][order]
        moderated[~usable] = np.interp(*tilts, expected[order])
        return moderated

    def _pooled(self, variance: Floats) -> tuple[Floats, Floats]:
        """The curve E, and the share ω that each period keeps of its own variance.

        This is the empirical Bayes rule of Smyth (2004); equal true variances come out equal.
        """
        count, freedom, terms, noise = variance.size, self._freedom, self._terms, self._noise
        if count < 4:
            return np.full(count, np.average(variance, weights=freedom)), np.zeros(count)
        logs = np.log(variance) - self._bias
        logs -= logs.mean()
        curve = self._basis @ (logs @ self._basis)
        scatter = float(np.sum((logs - curve) ** 2)) / (count - terms - 1)
        # With few periods, chance alone often looks like a pattern: ask for a margin over it.
        curve *= max(1 - (terms + 2) * max(scatter, noise) / max(curve @ curve, 1e-30), 0)
        expected = np.exp(curve) * np.average(variance / np.exp(curve), weights=freedom)
        excess = max(scatter - noise * (1 + np.sqrt(2 / (count - terms - 1))), 0)
        return expected, freedom * excess / (freedom * excess + 2)
