"""An instrument's flux as a ratio to the other instruments'."""

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter1d

from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.validation.findings.network import (
    Network,
    median,
    median_of_others,
    of_known,
    quietly,
)

_MOST_OFF = 1.0  # how far one record's ratio may count from that of its day
_LEAST_AT_NIGHT = 0.03  # of the peak
_NEARBY_DAYS = 7
_BLUR = 20  # degrees
_PRIOR = 0.3  # of the flux from an average direction; a rare wind's effect is drawn towards none


def daytime(network: Network, site: int) -> tuple[Floats, Floats]:
    """(day, slot): the site's flux and the others', as shares of the peak; else both are 0.

    A value far from the rest of its day is drawn in, so that a spike cannot move a ratio much.
    """
    return _shares(network, site, network.is_active(network.others[:, site]))


def nighttime(network: Network, site: int) -> tuple[Floats, Floats]:
    """As `daytime`, for the periods in which the others' flux runs the other way."""
    return _shares(network, site, network.others[:, site] / network.peak < -_LEAST_AT_NIGHT)


def _shares(network: Network, site: int, chosen: Mask) -> tuple[Floats, Floats]:
    others = network.by_day(np.where(chosen, network.others[:, site], np.nan))
    ratios = network.by_day(network.flux[:, site]) / others
    usual = median(ratios)[:, None]
    ratios = ratios.clip(usual - _MOST_OFF, usual + _MOST_OFF)
    weights = np.where(np.isfinite(ratios), np.abs(others / network.peak), 0)
    return np.nan_to_num(ratios) * weights, weights


def daily_ratios(network: Network, site: int) -> tuple[Floats, Floats]:
    """By day: the ratio of the daytime sums, and a weight from 0 to 1 for the flux behind it.

    The wind's usual effect is taken out, since each wind brings another footprint.
    """
    own, others = daytime(network, site)
    others = others * _wind_effect(own, others, network.by_day(network.wind[:, site]))
    # `Network.others` is without the others' lasting gains, but a ratio that is shown needs them.
    gain = median_of_others(network.gains[None])[0, site]
    own, others = own.sum(axis=1), gain * others.sum(axis=1)
    with quietly():
        weights = np.minimum(
            others / of_known(np.nanmedian, np.where(others > 0, others, np.nan)), 1
        )
        return own / others, np.nan_to_num(weights)


def _wind_effect(own: Floats, others: Floats, wind: Floats) -> Floats:
    """(day, slot): the ratio in that wind, over the ratio of the days around it."""
    known = np.isfinite(wind) & (others > 0)
    nearby = (convolve1d(part.sum(axis=1), np.ones(_NEARBY_DAYS)) for part in (own, others))
    with quietly():
        expected = others * np.divide(*nearby)[:, None]
    degrees, effect = wind[known].astype(int) % 360, np.ones(own.shape)
    measured, usual = (
        gaussian_filter1d(np.bincount(degrees, part[known], 360) * 1.0, _BLUR, mode="wrap")
        for part in (own, expected)
    )
    if (prior := _PRIOR * usual.mean()) > 0:
        with quietly():
            effect[known] = ((measured + prior) / (usual + prior)).clip(0.3, 3)[degrees]
    return effect
