"""The lasting error: how far a sound instrument can be from the upscaled towers for good."""

from typing import NamedTuple

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Ints

OWN_ERROR = 0.03
"""The lasting error of any sound instrument, as a share of the flux."""

_PER_SCATTER = 1.2
_NOISY_MINUTES = 90.0  # half of the variance of a day with so few minutes is noise
_USUAL_SCATTER = 0.1  # it counts as one day, so that two days cannot agree by luck
_OTHER_KIND, _PER_EXCESS = 0.2, 2.0
_EVEN = 12.0  # (towers - 1)² at which the towers' evidence weighs as much as the rest

_SLOPE_ERROR = 0.5
_STALE_ERROR, _STALE_DAYS = 0.9, 40.0
_UNLIKE_BLIND, _UNLIKE_SEEN = 0.7, 0.15  # of the flux, without and with a temperature


class Evidence(NamedTuple):
    """By period, what is known apart from the two series. Errors are in the flux's unit.

    Attributes
    ----------
    towers
        The number of instruments behind the reference.
    between_towers
        The lasting standard deviation that WATA UK learns from their differences.
    maps
        The one that the contrast of the footprints suggests: see `map_error`.
    cloud
        The part of the reference that may come from a cloud in a predictor.
    """

    towers: Floats | float = 1.0
    between_towers: Floats | float = 0.0
    maps: Floats | float = 0.0
    cloud: Floats | float = 0.0


def scatter(target: Floats, reference: Floats, day: Ints, minutes: float) -> float:
    """Eq. 3 and 4: the lasting error that the daily sums suggest. No gain changes it."""
    if not target.sum():
        return np.inf
    first, second = (np.bincount(day, flux) / flux.sum() for flux in (target, reference))
    variance = np.sum((first - second) ** 2) / np.sum(((first + second) / 2) ** 2)
    size = np.abs(reference)
    covered = minutes * np.sum(np.bincount(day, size) ** 2) / np.sum(size**2)
    lasting = _PER_SCATTER**2 * variance * covered / (covered + _NOISY_MINUTES)
    return float(np.sqrt(lasting + _USUAL_SCATTER**2 / first.size))


def map_error(
    flux: Floats | float,
    correction: Floats | float,
    age: Floats | float,
    hidden: Floats,
    cover: Floats,
    roughness: Floats,
) -> Floats:
    """Eq. 5 and 6: what the maps leave in doubt. All are by period.

    Parameters
    ----------
    flux
        The reference.
    correction
        The part of it that is due to warmer or cooler ground, as far as it rests on the prior.
    age
        The days between the period and its temperature.
    hidden
        The share of the target's footprint whose temperature is not known.
    cover, roughness
        How unlike every tower the target is in these, from 0 to 1.
    """
    unlike = np.maximum(cover, roughness)
    stale = _STALE_ERROR**2 * -np.expm1(-age / _STALE_DAYS)
    slope = np.sqrt(_SLOPE_ERROR**2 * (1 + unlike**2) + stale + hidden**2) * correction
    share = np.maximum(_UNLIKE_SEEN * unlike, _UNLIKE_BLIND * cover * hidden)
    return np.hypot(slope, share * flux)


def lasting_error(daily: float, reference: Floats, evidence: Evidence) -> float:
    """Eq. 7, as a share of the flux, from the `scatter` and the directed ``reference``."""
    towers = float(np.average(evidence.towers, weights=np.abs(reference)))
    between, maps, cloud = (np.sum(error) / abs(reference.sum()) for error in evidence[1:])
    weight = (towers - 1) ** 2 / ((towers - 1) ** 2 + _EVEN)
    own = OWN_ERROR**2 / towers + daily**2 + maps**2
    # Towers that agree with each other cannot vouch for ground that behaves unlike any of them.
    other_kind = _PER_EXCESS * max(daily - _OTHER_KIND, 0)
    pooled = (1 - weight) * own + weight * between**2
    return float(np.sqrt(OWN_ERROR**2 + pooled + other_kind**2 + cloud**2))
