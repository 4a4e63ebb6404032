"""The model's parameters and their priors (eq. 13).

A vector of parameters holds logarithms: first each source's own noise, then ``PARAMETERS``.
"""

import numpy as np

from fluxscale_app.geostat.arrays import Floats

# Typical values. Slopes and tilts are in units of the spread between sources, gains are shares
# of the flux, ranges are shares of the distance between sources, and the rest are in units of
# the period's scale.
_WITHIN = {
    "field_range": 0.3,
    "field": 1.0,
    "nugget": 0.6,
    "surface_departure": 0.3,
    "cover_departure": 0.3,
    "weather_departure": 0.04,
}
_SHARED = {
    "persistent_range": 0.3,
    "persistent": 0.6,
    "persistent_gain": 0.12,
    "site": 0.3,
    "site_gain": 0.06,
    "surface_slope": 0.6,
    "cover_slope": 0.6,
    "weather_slope": 0.04,
    "surface_tilt": 0.2,
    "cover_tilt": 0.2,
    "weather_tilt": 0.02,
}
_OWN_NOISE, _OWN_SHAPE = 0.1, 2.0

PARAMETERS = (*_WITHIN, *_SHARED)
"""The names of the parameters that all sources have in common, in their order."""

OWN, COMMON = slice(-len(PARAMETERS)), slice(-len(PARAMETERS), None)
"""A vector's parts: the sources' own noises, and ``PARAMETERS``."""

WITHIN, SHARED = slice(-len(_SHARED)), slice(-len(_SHARED), None)
"""A vector's parts: what sets each period's covariance (eq. 15), and the effects' (eq. 16)."""

IS_RANGE = np.array([name.endswith("range") for name in PARAMETERS])
IS_WEATHER = np.array([name.startswith("weather") for name in PARAMETERS])


def prior_mode(distances: Floats) -> Floats:
    """The vector of typical values, for sources at these (source, source) distances in metres."""
    apart = distances[distances > 0]
    typical = np.median(apart) if apart.size else 1000.0
    common = np.log([*_WITHIN.values(), *_SHARED.values()]) + IS_RANGE * np.log(typical)
    return np.append(np.full(len(distances), np.log(_OWN_NOISE)), common)


def prior_cost(step: Floats) -> tuple[Floats, Floats]:
    """Minus the logarithm of the prior (eq. 13).

    Parameters
    ----------
    step : (..., parameter)
        Vectors of parameters, minus `prior_mode`.

    Returns
    -------
    cost : (...)
    gradient : (..., parameter)
    """
    own = np.ones(step.shape[-1] - len(PARAMETERS), bool)
    is_normal, is_logistic = np.append(~own, IS_RANGE), np.append(own, IS_WEATHER)
    shape = np.append(_OWN_SHAPE * own, np.ones(len(PARAMETERS)))

    def by_prior(normal: Floats, logistic: Floats, exponential: Floats) -> Floats:
        return np.where(is_normal, normal, np.where(is_logistic, logistic, exponential))

    half = shape * step / 2
    cost = by_prior(step**2 / 2, 2 * np.log(np.cosh(half)), np.exp(step) - step)
    return cost.sum(axis=-1), by_prior(step, shape * np.tanh(half), np.exp(step) - 1)
