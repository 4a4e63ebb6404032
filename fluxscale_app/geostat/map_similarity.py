"""How alike maps are, where there is no truth to subtract (Jin et al. 2018, section 4)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fluxscale_app.geostat.arrays import Floats

_BINS = 50
_PRIOR_COUNT = 0.5  # in every bin, or one empty bin would make the divergence infinite


class HistogramMatch(NamedTuple):
    """Equal histograms have an intersection of 1 and a divergence of 0."""

    intersection: float
    divergence: float


def match_histograms(estimates: Floats, proxy: Floats) -> HistogramMatch:
    """Scale both to 0-1, then give sum(min(p, q)) and sum(p ln(p / q)); p is the proxy's."""
    pairs = _complete(proxy, estimates)
    if not pairs.size or not np.ptp(pairs, axis=1).all():
        return HistogramMatch(np.nan, np.nan)
    counts = np.array([np.histogram(values, _BINS)[0] for values in pairs])
    p, q = (counts + _PRIOR_COUNT) / (pairs.shape[1] + _BINS * _PRIOR_COUNT)
    return HistogramMatch(
        float(counts.min(axis=0).sum() / pairs.shape[1]), float(special.rel_entr(p, q).sum())
    )


def triple_collocation(first: Floats, second: Floats, third: Floats) -> float:
    """The error sd of ``first``, in its own units: var = C11 - C12 C13 / C23.

    The three errors must be independent. NaN where the data contradict that.
    """
    triples = _complete(first, second, third)
    if triples.shape[1] < 4:
        return np.nan
    c = np.cov(triples)
    signal = c[0, 1] * c[0, 2] / c[1, 2] if c[1, 2] else np.nan
    return float(np.sqrt(c[0, 0] - signal)) if 0 <= signal <= c[0, 0] else np.nan


def spread_ratio(estimates: Floats, observations: Floats) -> float:
    """The estimates' standard deviation over the observations': a Taylor diagram's radius."""
    e, o = _complete(estimates, observations)
    return float(e.std() / o.std()) if o.size and o.std() else np.nan


def _complete(*series: Floats) -> Floats:
    stacked = np.array([values.ravel() for values in series], dtype=float)
    return stacked[:, np.isfinite(stacked).all(axis=0)]
