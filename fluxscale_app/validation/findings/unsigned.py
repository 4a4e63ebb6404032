"""A heat flux that stays positive at night, as a scintillometer's does until it is given a sign.

In ten or more records the others' median is below -5 W/m², but 95% of this instrument's values are
positive. A tower must also mirror that median, because water and towns do give off heat at night.
"""

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.validation.findings.finding import Finding, Remedy, during
from fluxscale_app.validation.findings.network import (
    Network,
    best_path,
    correlation,
    median_of_others,
    runs,
)

_DOWNWARD = -5.0  # W/m²
_FEWEST_RECORDS = 10
_LEAST_SHARE = 0.95
_CHANGE_COSTS = 60  # records of the night
# Water and towns do give off heat at night, so a tower must also mirror its neighbours.
_LEAST_MIRROR, _LEAST_SIZE = 0.2, 0.15


def find(network: Network) -> tuple[list[Finding], Network]:
    if network.variable != "H":
        return [], network
    findings, faulty = [], np.zeros(network.flux.shape, bool)
    others = median_of_others(np.where(_signed(network), network.flux, np.nan))
    for site in range(len(network.sites)):
        own, reference = network.flux[:, site], others[:, site]
        night = (reference < _DOWNWARD) & np.isfinite(own)
        for chosen in _positive_spans(network, own, night):
            if _is_unsigned(own[chosen], reference[chosen], network.is_path[site]):
                findings.append(_finding(network, site, chosen, reference))
                faulty[:, site] |= chosen
    return findings, network.without(faulty)


def _signed(network: Network) -> Mask:
    """(time, site): on days when that site has some negative flux."""
    return np.repeat(network.by_day(network.flux < 0).any(axis=1), network.slots, axis=0)


def _positive_spans(network: Network, own: Floats, night: Mask) -> list[Mask]:
    if (own[night] >= 0).sum() >= _LEAST_SHARE * night.sum():
        return [night]
    positive, negative = (network.by_day(night & each).sum(axis=1) for each in (own >= 0, own < 0))
    days = np.flatnonzero(positive + negative)
    scores = np.column_stack([0 * days, (positive - 10 * negative)[days]])
    path = best_path(scores * network.minutes / 30, _CHANGE_COSTS)
    day_of = np.arange(own.size) // network.slots
    return [night & np.isin(day_of, days[run]) for run in runs(path) if path[run.start]]


def _is_unsigned(own: Floats, reference: Floats, is_path: bool) -> bool:
    if own.size < _FEWEST_RECORDS or np.mean(own >= 0) < _LEAST_SHARE or np.median(own) <= 0:
        return False
    mirrors = correlation(np.log1p(np.abs(own)), np.log(-reference))[0] > _LEAST_MIRROR
    return is_path or bool(mirrors and np.median(own / -reference) > _LEAST_SIZE)


def _finding(network: Network, site: int, chosen: Mask, reference: Floats) -> Finding:
    name, own, times = network.sites[site], network.flux[chosen, site], network.stamps(site, chosen)
    return Finding(
        name,
        "unsigned",
        times,
        float(own.mean()),
        f"{name} stays positive at night {during(times)}.",
        f"In {own.size:,} records with a downward flux elsewhere, {np.mean(own >= 0):.0%} of its "
        f"own are upward. Their mean is {own.mean():.0f} {network.unit}, against "
        f"{reference[chosen].mean():.0f} elsewhere.",
        Remedy(f"Leave out the nights of {name}", "selection.unsigned_sites", [name]),
        "A scintillometer cannot sense the sign of the flux."
        if network.is_path[site]
        else "Over water or a town, this may be real.",
    )
