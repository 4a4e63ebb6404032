"""A sector of wind in which an instrument reads far from its usual ratio to the others.

Each day in the sector is compared with the other winds of the days around it, so that a step or a
drift in gain is not taken for a sector.

The sector is 30° to 120° wide, with sharp edges. Its daytime ratio differs by at least a factor of
1.6, four standard errors and five times the variation among other winds, on five days or more. It
is taken for another surface if a low instrument only comes closer to the others there, or if the
flux is reversed at night.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.validation.findings.finding import Finding, Remedy
from fluxscale_app.validation.findings.network import Network, quietly
from fluxscale_app.validation.findings.ratios import daytime, nighttime

BIN = 10  # degrees
FEWEST_DAYS = 5
_FEWEST_RECORDS = 15
_NEARBY_DAYS = 15
_LEAST_SIZE = np.log(1.6)
_LEAST_SCORE = 4.0  # standard errors
_LEAST_EDGE = np.log(1.4)
_BEYOND_THE_GROUND = 5.0  # times the unevenness of the other winds
_LEAST_AWAY = 1.25
_STARTS, _WIDTHS = (each.ravel() for each in np.meshgrid(range(0, 360, BIN), range(30, 130, BIN)))
_TURNS = (np.arange(0, 360, BIN)[:, None] - _STARTS) % 360  # (bin, sector)
_INSIDE = 1.0 * (_TURNS < _WIDTHS)
_FLANK = 40  # degrees on each side
_FLANKS = 1.0 * (_TURNS >= 360 - _FLANK), 1.0 * ((_TURNS - _WIDTHS) % 360 < _FLANK)


class _Sector(NamedTuple):
    contrast: float
    start: int
    width: int
    gain: float
    days: int
    is_ground: bool
    """The flux is reversed at night, as over warm water. An obstacle could only scale it."""


def find(network: Network) -> tuple[list[Finding], Network]:
    """The clearest first. It is blanked before the next is sought, as it moves the others."""
    findings, suspects = [], list(range(len(network.sites)))
    while sectors := {site: each for site in suspects if (each := _worst(network, site))}:
        site = max(sectors, key=lambda site: sectors[site].contrast)
        company = network.company(site)
        if len(company) == 1 and company[0] in sectors:  # a mast takes flux away
            site = min([site, company[0]], key=lambda site: sectors[site].gain)
        faulty, sector = np.zeros(network.flux.shape, bool), sectors.pop(site)
        faulty[:, site] = (network.wind[:, site] - sector.start) % 360 < sector.width
        if not sector.is_ground:  # which is blanked too, or a neighbour would be blamed for it
            findings.append(_finding(network, site, sector, faulty[:, site]))
        network, suspects = network.without(faulty), list(sectors)
    return findings, network


def _worst(network: Network, site: int) -> _Sector | None:
    wind = network.by_day(network.wind[:, site])
    sums = _by_wind(*daytime(network, site), wind)
    if (total := sums[2].sum()) < 2 * _FEWEST_RECORDS:
        return None
    inside, outside = _split(sums)
    gains, errors, counts, records = _gains(inside, outside)
    # An obstacle has edges, whereas the ground under a footprint changes gradually with the wind.
    edges = [_gains(inside, sums @ flank)[0] for flank in _FLANKS]
    with quietly():
        sizes = np.abs(np.log(np.maximum(gains, 0.01)))
        steps = np.nan_to_num(np.log(np.maximum(edges, 0.01)) * np.sign(gains - 1), nan=0.0)
        usual = outside[0].sum(axis=0) / outside[1].sum(axis=0)
        contrasts = sizes / np.sqrt(1 / records + 1 / (total - records))
    clear = (counts >= FEWEST_DAYS) & (records >= _FEWEST_RECORDS) & (records < total / 2)
    clear &= (sizes >= _LEAST_SIZE) & (sizes * np.maximum(gains, 0.3) >= _LEAST_SCORE * errors)
    clear &= steps.min(axis=0) >= _LEAST_EDGE
    clear &= sizes >= _BEYOND_THE_GROUND * _unevenness(sums.sum(axis=1))
    # A low reading that rises towards the others' only shows that their kind of surface is there.
    clear &= (gains < 1) | (usual**2 * gains >= _LEAST_AWAY)
    if not clear.any():
        return None
    best = int(np.where(clear, contrasts, -1).argmax())
    by_night, _, nights, _ = _gains(*_split(_by_wind(*nighttime(network, site), wind)))
    is_ground = nights[best] >= FEWEST_DAYS and by_night[best] < 0
    start, width = int(_STARTS[best]), int(_WIDTHS[best])
    return _Sector(contrasts[best], start, width, gains[best], int(counts[best]), is_ground)


def _by_wind(own: Floats, others: Floats, wind: Floats) -> Floats:
    """(own, others and records; day; bin): the sums of (day, slot) shares."""
    days, slots = np.nonzero((others > 0) & np.isfinite(wind))
    sums = np.zeros((3, len(own), len(_INSIDE)))
    for total, values in zip(sums, (own, others, others > 0), strict=True):
        np.add.at(total, (days, (wind[days, slots] // BIN).astype(int)), values[days, slots])
    return sums


def _split(sums: Floats) -> tuple[Floats, Floats]:
    """The sums inside each sector, and outside it."""
    inside = sums @ _INSIDE
    return inside, sums.sum(axis=2, keepdims=True) - inside


def _gains(inside: Floats, outside: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each sector: its ratio over that outside, the error of this, its days and its records.

    Both arguments are (own, others and records; day; sector).
    """
    nearby = convolve1d(outside, np.ones(_NEARBY_DAYS), axis=1, mode="constant")
    usable = (nearby[2] >= _FEWEST_RECORDS / 3) & (nearby[0] > 0)
    with quietly():
        measured = np.where(usable, inside[0], 0)
        expected = np.where(usable, inside[1] * nearby[0] / nearby[1], 0)
        gains, days = measured.sum(axis=0) / expected.sum(axis=0), (expected > 0).sum(axis=0)
        # Days are the independent units, as the records of one day share their errors.
        squares = ((measured - gains * expected) ** 2).sum(axis=0) * days / (days - 1)
        errors = np.sqrt(squares) / expected.sum(axis=0)
    return gains, errors, days, (inside[2] * usable).sum(axis=0)


def _unevenness(totals: Floats) -> Floats:
    """For each sector, how much the log of the ratio varies among the winds outside it."""
    outside = totals[:2, :, None] * (1 - _INSIDE)
    own, others = convolve1d(outside, np.ones(3), axis=1, mode="wrap")
    with quietly():
        usual = outside[0].sum(axis=0) / outside[1].sum(axis=0)
        logs = np.nan_to_num(np.log(np.maximum(own / others / usual, 0.1)))
        return np.sqrt((outside[1] * logs**2).sum(axis=0) / outside[1].sum(axis=0))


def _finding(network: Network, site: int, sector: _Sector, chosen: np.ndarray) -> Finding:
    name, start = network.sites[site], sector.start
    end = (start + sector.width - 1) % 360 + 1
    winds, others = f"wind from {start}° to {end}°", network.name_company(site)
    entry = {"site": name, "start": start, "end": end}
    doubt = (
        "Look for a mast or an obstacle on that side. If another surface lies there, it is real."
    )
    if len(network.company(site)) == 1:
        doubt += f" With only two instruments, the cause may as well be at {others}."
    return Finding(
        name,
        "sector",
        network.stamps(site, chosen),
        round(float(sector.gain), 3),
        f"{name} reads {abs(sector.gain - 1):.0%} {'high' if sector.gain > 1 else 'low'} "
        f"in {winds}.",
        f"On {sector.days} days with this wind, its daytime ratio to {others} is "
        f"{sector.gain:.2f} times that in other winds.",
        Remedy(f"Leave out {name} in {winds}", "selection.exclude_sectors", [entry]),
        doubt,
        (start, end),
    )
