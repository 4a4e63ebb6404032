"""Single values far from both the neighbouring instruments and the neighbouring periods.

A spike differs from the others by eight robust standard deviations and by the usual peak flux. One
or two spikes are reported only if they are very large.
"""

import numpy as np

from fluxscale_app.core.wording import counted
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.validation.findings.finding import Finding, during, leave_out
from fluxscale_app.validation.findings.network import Network, around, median, spread

_DEVIATIONS = 8
_LEAST = 1.0  # of the network's peak flux
_ALONE = 2.5  # likewise; smaller spikes are named only if there are several
_SEVERAL = 3


def find(network: Network) -> tuple[list[Finding], Network]:
    findings, faulty = [], np.zeros(network.flux.shape, bool)
    for site, name in enumerate(network.sites):
        spikes, departure = _spikes(network, network.flux[:, site], network.others[:, site])
        faulty[:, site] = spikes
        sizes = np.where(spikes, np.abs(departure), 0)
        if spikes.sum() < _SEVERAL and sizes.max() < _ALONE * abs(network.peak):
            continue
        times, worst = network.stamps(site, spikes), int(sizes.argmax())
        value, count = network.flux[worst, site], counted(len(times), "spike")
        evidence = (
            f"The largest is {value:.4g} {network.unit} at "
            f"{network.times[network.origin[worst, site]]:%Y-%m-%d %H:%M}, where about "
            f"{float(f'{value - departure[worst]:.2g}'):g} is expected."
        )
        claim, remedy = f"{name} has {count} {during(times)}.", leave_out(name, list(times), count)
        findings.append(Finding(name, "spikes", times, len(times), claim, evidence, remedy))
    return findings, network.without(faulty)


def _spikes(network: Network, own: Floats, others: Floats) -> tuple[Mask, Floats]:
    """The spikes, and each value's departure from what is expected."""
    nearby = median(np.delete(around(own, 3), 3, axis=1))
    both = network.is_active(others) & np.isfinite(own)
    gain = np.median(own[both] / others[both]) if both.any() else 1.0
    expected = np.where(np.isfinite(others), gain * others, nearby)
    departure, active = own - expected, network.is_active(expected)
    scatter = np.where(active, spread(departure[active]), spread(departure[~active]))
    limit = np.maximum(_DEVIATIONS * scatter, _LEAST * abs(network.peak) * max(gain, 1))
    # Of two instruments that differ, the spike is at the one with the larger flux.
    is_far = (np.abs(departure) > limit) & (np.abs(own) > np.abs(expected))
    if len(network.sites) > 2:
        is_far |= (np.abs(departure) > limit) & (own * expected < 0)
    return is_far & ~(np.abs(own - nearby) < 0.7 * limit), departure
