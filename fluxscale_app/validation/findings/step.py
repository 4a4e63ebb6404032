"""A sudden and lasting change in an instrument's ratio to the others.

A lasting difference between surfaces is no fault, and neither is a drift with the season. So a
step must be large, stand clear of the daily scatter, and fit better than a straight line.

The daytime ratio differs between the 10 or 25 days before and after a date, by a factor of 1.28
and 3.8 standard errors. Records that are usually more than three days apart need 5.3 standard
errors, because they span seasons.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.validation.findings.finding import Finding, Remedy, span_of
from fluxscale_app.validation.findings.network import Network, of_known, quietly, spread
from fluxscale_app.validation.findings.ratios import daily_ratios

FEWEST_DAYS = 5
"""On each side of a step."""
_WINDOWS = (10, 25)  # days on each side
_LEAST_SIZE = np.log(1.28)
_LEAST_SCORE = 3.8  # standard errors
_LEAST_LOCAL_SCORE = 3.0
_LINE_MAY_LEAD = 2.0  # in χ², as it may by chance
_LEAST_SCATTER = 0.03
_LEAST_WEIGHT = 0.15
_BACK_AGAIN = np.log(1.15)
_LONGEST_GAP = 15  # days; over more, the season may have changed the ratio
_SPARSE_GAP = 3  # days between those with records
_SPARSE_CAUTION = 1.4  # such days span seasons and years, whose differences do not average out
_MOST_STEPS = 4  # of one site


class _Step(NamedTuple):
    score: float
    day: int
    """The first day after it."""
    size: float
    """The logarithm of the gain after it over the gain before."""


class _Ratios(NamedTuple):
    days: Ints
    logs: Floats
    weights: Floats


def find(network: Network) -> tuple[list[Finding], Network]:
    """The clearest step first. It is mended before the next is sought, as it moves the others."""
    given, sites = network, range(len(network.sites))
    found: dict[int, list[int]] = {site: [] for site in sites}
    suspects = list(sites)
    while suspects:
        best = {site: _best_step(network, site, found[site]) for site in suspects}
        steps = {site: step for site, step in best.items() if step}
        if not steps:
            break
        clearest = max(steps, key=lambda site: steps[site].score * abs(steps[site].size))
        day = steps[clearest].day
        site = _culprit(network, clearest, day, found)
        found[site] = sorted([*found[site], day])
        network = _levelled(given, network, site, found[site])
        suspects = [each for each in steps if len(found[each]) < _MOST_STEPS]
    findings = []
    for site, cuts in found.items():
        if cuts:
            findings += _findings(given.among(network, site), site, cuts)
    return findings, network


def is_sparse(dates: pd.DatetimeIndex) -> bool:
    """Whether most of these days stand far apart, as a satellite's overpasses do."""
    return len(dates) > 1 and bool(np.median(np.diff(dates)) > np.timedelta64(_SPARSE_GAP, "D"))


def _ratios(network: Network, site: int) -> _Ratios:
    ratios, weights = daily_ratios(network, site)
    days = np.flatnonzero((weights > _LEAST_WEIGHT) & (ratios > 0))
    return _Ratios(days, np.log(ratios[days]), weights[days])


def _best_step(network: Network, site: int, known: list[int]) -> _Step | None:
    days, logs, weights = _ratios(network, site)
    if days.size < 2 * FEWEST_DAYS:
        return None
    edges, scatter = [0, *np.searchsorted(days, known), days.size], _scatter(logs, weights)
    gaps = np.diff(network.days[days]).astype("timedelta64[D]").astype(int)
    caution = _SPARSE_CAUTION if is_sparse(network.days[days]) else 1.0
    steps = [
        _step_in(_Ratios(days[part], logs[part], weights[part]), scatter, window, caution)
        for part in map(slice, edges[:-1], edges[1:])
        for window in _WINDOWS
    ]
    step = max(filter(None, steps), default=None)
    longest = max(_LONGEST_GAP, 2 * np.median(gaps))
    return step if step and gaps[np.searchsorted(days, step.day) - 1] <= longest else None


def _scatter(logs: Floats, weights: Floats) -> float:
    """Of a day with full weight. Differences between days hardly feel a step."""
    changes = (logs[2:] - logs[:-2]) / np.sqrt(1 / weights[2:] + 1 / weights[:-2])
    size = spread(changes)
    scatter = np.sqrt(np.mean(changes.clip(-2.5 * size, 2.5 * size) ** 2))
    return max(float(scatter), _LEAST_SCATTER) * (1 + (8 / logs.size) ** 2)  # few days may flatter


def _step_in(ratios: _Ratios, scatter: float, window: int, caution: float) -> _Step | None:
    days, logs, weights = ratios
    cuts = np.arange(FEWEST_DAYS, days.size - FEWEST_DAYS + 1)
    if not cuts.size:
        return None
    logs = _tamed(logs, scatter)
    sums, totals = (np.append(0, np.cumsum(part)) for part in (weights * logs, weights))

    def contrast(first: Ints, cuts: Ints, last: Ints) -> tuple[Floats, Floats]:
        before, after = totals[cuts] - totals[first], totals[last] - totals[cuts]
        sizes = (sums[last] - sums[cuts]) / after - (sums[cuts] - sums[first]) / before
        return sizes, np.abs(sizes) / np.sqrt(1 / before + 1 / after) / scatter

    firsts, lasts = np.maximum(cuts - window, 0), np.minimum(cuts + window, days.size)
    sizes, scores = contrast(firsts, cuts, lasts)
    best = int(np.where(np.abs(sizes) >= _LEAST_SIZE, scores, 0).argmax())
    if abs(sizes[best]) < _LEAST_SIZE or scores[best] < caution * _LEAST_SCORE:
        return None
    part = slice(firsts[best], lasts[best])
    centred = days[part] - np.average(days[part], weights=weights[part])
    moment, inertia = weights[part] @ (centred * logs[part]), weights[part] @ centred**2
    if moment**2 / inertia / scatter**2 > scores[best] ** 2 + _LINE_MAY_LEAD:
        return None
    # The days around it may scatter more than the whole record does, as in autumn.
    sides = slice(part.start, cuts[best]), slice(cuts[best], part.stop)
    error = np.sqrt(sum(_variance_of_mean(ratios.logs[each], weights[each]) for each in sides))
    if abs(sizes[best]) < caution * _LEAST_LOCAL_SCORE * error:
        return None
    # The date is the mean of the likely ones, which is nearer on average than the likeliest.
    near = cuts[(cuts > part.start + 1) & (cuts < part.stop - 1)]
    fits = contrast(firsts[[best]], near, lasts[[best]])[1] ** 2 / 2
    cut = round(np.average(near, weights=np.exp(fits - fits.max())))
    return _Step(scores[best], int(days[cut]), sizes[best])


def _variance_of_mean(logs: Floats, weights: Floats) -> float:
    deviations = logs - np.average(logs, weights=weights)
    return float(weights @ deviations**2 / (logs.size - 1) / weights.sum())


def _tamed(logs: Floats, scatter: float) -> Floats:
    """With odd days drawn towards their neighbours. A running median keeps a step sharp."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(logs, 3, "reflect"), 7)
    usual = np.median(windows, axis=1)
    return logs.clip(usual - 2 * scatter, usual + 2 * scatter)


def _culprit(network: Network, site: int, day: int, found: dict[int, list[int]]) -> int:
    """Of just two instruments, the one whose own range of flux changed more.

    Their ratio is the same evidence for both, whichever of them showed the step.
    """
    company = network.company(site)
    if len(company) != 1:
        return site
    days = _ratios(network, company[0]).days
    edges = [0, *np.searchsorted(days, sorted([*found[company[0]], day])), days.size]
    if np.diff(edges).min() < FEWEST_DAYS:
        return site
    window = _WINDOWS[-1]  # long, so that the weather evens out

    def change(each: int) -> float:
        flux = network.by_day(network.flux[:, each] / network.peak)
        parts = flux[max(day - window, 0) : day], flux[day : day + window]
        with quietly():
            before, after = (np.ptp(of_known(np.nanquantile, part, [0.05, 0.95])) for part in parts)
        return abs(np.log(max(after, 0.01) / max(before, 0.01)))

    return max([site, company[0]], key=change)


def _levels(network: Network, site: int, cuts: list[int]) -> list[tuple[float, float]]:
    """The site's ratio to the others just before and just after each step."""
    days, logs, weights = _ratios(network, site)
    logs = _tamed(logs, _scatter(logs, weights))
    edges, window = [0, *np.searchsorted(days, cuts), days.size], _WINDOWS[-1]

    def level(first: int, last: int) -> float:
        return float(np.exp(weights[first:last] @ logs[first:last] / weights[first:last].sum()))

    return [
        (level(max(first, cut - window), cut), level(cut, min(last, cut + window)))
        for first, cut, last in zip(edges, edges[1:], edges[2:], strict=False)
    ]


def _levelled(given: Network, network: Network, site: int, cuts: list[int]) -> Network:
    network = given.among(network, site)
    flux = network.flux.copy()
    for cut, (before, after) in zip(cuts, _levels(network, site, cuts), strict=True):
        flux[cut * network.slots :, site] *= before / after
    return network.with_flux(flux)


def _findings(network: Network, site: int, cuts: list[int]) -> list[Finding]:
    """A step that only undoes the one before it ends that one."""
    day_of, findings = np.arange(len(network.times)) // network.slots, []
    steps = list(zip(cuts, _levels(network, site, cuts), strict=True))
    while steps:
        cut, (before, after) = steps.pop(0)
        end = len(network.days)
        if steps and abs(np.log(steps[0][1][1] / before)) < _BACK_AGAIN:
            end = steps.pop(0)[0]
        if abs(np.log(after / before)) >= _LEAST_SIZE:
            chosen = (day_of >= cut) & (day_of < end)
            findings.append(_finding(network, site, chosen, before, after))
    return findings


def _finding(network: Network, site: int, chosen: Mask, before: float, after: float) -> Finding:
    name, times, gain = network.sites[site], network.stamps(site, chosen), after / before
    span, factor = span_of(name, times, network.stamps(site)), float(f"{1 / gain:.3g}")
    until = f", and returns after {span['end']}" if "end" in span else ""
    entry = span | {"factor": factor, "variable": network.variable, "reason": "step in gain"}
    doubt = "A harvest or irrigation can do the same. The remedy takes the earlier gain as right."
    if len(company := network.company(site)) == 1:
        other = network.sites[company[0]]
        doubt = f"With only two instruments, the step may as well be in {other}. {doubt}"
    return Finding(
        name,
        "step",
        times,
        round(gain, 3),
        f"The gain of {name} {'rises' if gain > 1 else 'falls'} by {abs(gain - 1):.0%} "
        f"around {times[0].date()}{until}.",
        f"Its daytime ratio to {network.name_company(site)} is {before:.2f} before and "
        f"{after:.2f} after.",
        Remedy(f"Multiply {name} by {factor:g} from {times[0].date()}", "corrections", [entry]),
        doubt,
    )
