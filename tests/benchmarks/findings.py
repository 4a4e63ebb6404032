"""Faults planted in real CHEESEHEAD19 towers: how many are named, and who is blamed wrongly."""

import time
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import fluxscale_app as fluxscale
from fluxscale_app.validation.findings.survey import network_of, search
from tests.benchmarks import findings_neighbours
from tests.benchmarks.findings_neighbours import SLACK, only
from tests.benchmarks.measuring import reference_data

DAYS = 40
REPORTED, DESIGN = "2019-07-11", "2019-08-20"
"""The first days of two spans that do not overlap. The detectors were designed on the second."""
KINDS = ("clock", "sign", "step", "unsigned", "stuck", "spikes", "sector")
GOALS = {"clock": "95%", "sign": "95%", "step": "80%"}


class Fault(NamedTuple):
    site: str
    kind: str
    start: pd.Timestamp
    end: pd.Timestamp
    value: float


def forty_days(season, first):
    """Those days and an empty one on each side, of the towers that have 30 of them."""
    at = (season.days.get_loc(first) - 1) * season.slots
    part = slice(at, at + (DAYS + 2) * season.slots)
    flux = season.flux[part].copy()
    flux[: season.slots] = flux[-season.slots :] = np.nan
    sun = season.sun
    network = replace(
        season,
        times=season.times[part],
        flux=flux,
        wind=season.wind[part],
        origin=season.origin[: len(flux)],
        sun=replace(sun, hour_angle=sun.hour_angle[part], height=sun.height[part]),
    )
    days = (network.by_day(np.isfinite(flux)).sum(axis=1) >= 12).sum(axis=0)
    return only(network, np.flatnonzero(days >= 30))


def plant(network, site, kind, rng):
    """The network with one more fault. A part of the record lasts 10 to 30 days."""
    flux, wind, slots = network.flux.copy(), network.wind.copy(), network.slots
    own, at = flux[:, site], np.arange(len(flux))
    cut, length = rng.integers(11 * slots, 31 * slots), rng.integers(10, 20) * slots
    spans = [at >= 0, at >= cut, at < cut, np.abs(at - cut) < length / 2]
    chosen, value = spans[1 if kind == "step" else rng.integers(4)], np.nan
    if kind == "clock":
        lag = rng.choice([-1, 1]) * rng.choice([1, 2, rng.integers(3, 29)])
        own[chosen], value = np.roll(own, -lag)[chosen], lag * network.minutes
        wind[chosen, site] = np.roll(wind[:, site], -lag)[chosen]
    elif kind in ("sign", "step"):
        value = -1 if kind == "sign" else rng.choice([1.5, 1 / 1.5])
        own[chosen] *= value
    elif kind == "unsigned":
        own[chosen] = np.abs(own[chosen])
    elif kind == "stuck":
        chosen = np.isin(at, at[(at >= cut) & np.isfinite(own)][: rng.integers(8, 150)])
        own[chosen] = own[chosen][0]
    elif kind == "spikes":
        chosen = rng.random(at.size) < 0.02
        own[chosen] += rng.choice([-1, 1], chosen.sum()) * rng.uniform(300, 800, chosen.sum())
    else:
        value = rng.uniform(180, 330)  # its middle, among the common winds
        chosen = (wind[:, site] - value + 30) % 360 < 60
        own[chosen] *= 0.5
    times = network.times[chosen & np.isfinite(own)]
    fault = Fault(network.sites[site], kind, times[0], times[-1], value)
    return replace(network, flux=flux, wind=wind), fault


def names(finding, fault):
    """Dates within three days; a clock exactly, a step within 20%, a sector by its middle."""
    if (finding.site, finding.kind) != (fault.site, fault.kind):
        return False
    dated = max(abs(finding.start - fault.start), abs(finding.end - fault.end)) <= SLACK
    if fault.kind == "step":
        return dated and abs(np.log(finding.value / fault.value)) < np.log(1.2)
    if fault.kind == "clock":
        return dated and finding.value == fault.value
    if fault.kind == "sector":
        start, end = finding.sector
        return (fault.value - start) % 360 < (end - start) % 360
    return dated or fault.kind == "spikes"


def trials(whole, towers, groups, rng):
    """For each group of kinds, a network of so many towers, with each fault at another tower.

    Counts the faults that were planted and named, and by kind the trials in which the same towers
    have a finding when untouched. Counts also the trials with a new finding that is not one of
    those faults: at a sound tower, and at one that has another fault.
    """
    planted, named, blamed, untouched, before = Counter(), Counter(), Counter(), Counter(), {}
    for kinds in groups:
        network, faults = only(whole, rng.permutation(len(whole.sites))[:towers]), []
        if (sites := frozenset(network.sites)) not in before:
            before[sites] = {(each.site, each.kind) for each in search(network).findings}
        untouched.update({kind for _, kind in before[sites]})
        for site, kind in enumerate(kinds):
            network, fault = plant(network, site, kind, rng)
            faults.append(fault)
        findings = search(network).findings
        planted.update(kinds)
        named.update(f.kind for f in faults if any(names(finding, f) for finding in findings))
        new = {(each.site, each.kind) for each in findings} - before[sites]
        wrong, faulty = new - {(f.site, f.kind) for f in faults}, {f.site for f in faults}
        blamed.update({"faulty" if site in faulty else "sound" for site, _ in wrong})
    return planted, named, blamed, untouched


def measure():
    if not (data := reference_data()):
        yield "Findings", "skipped: FLUXSCALE_TEST_DATA is not set", ""
        return
    season = network_of(fluxscale.open_campaign(data / "campaigns/cheesehead19/season.toml"))
    started = time.process_time()
    untouched = search(season).findings
    yield "Searching the whole season", f"{time.process_time() - started:.1f} s of CPU", ""
    for finding in untouched:
        yield f"Untouched season: {finding.kind}", f"{finding.claim} {finding.evidence}", ""
    whole = forty_days(season, REPORTED)
    singly = [[kind] for kind in KINDS for _ in range(100 if kind in GOALS else 30)]
    few = [[kind] for kind in GOALS for _ in range(60)]
    rng = np.random.default_rng(2019)
    for title, towers, groups in [
        ("one fault", len(whole.sites), singly),
        ("seven faults at once", len(whole.sites), [KINDS] * 100),
        ("one fault", 3, few),
        ("one fault", 2, few),
    ]:
        planted, named, blamed, untouched = trials(whole, towers, groups, rng)
        title = f"{towers} towers, {title}"
        for kind, count in planted.items():
            goal = GOALS.get(kind, "") if towers > 3 else ""
            yield f"{title}: {kind} named", f"{named[kind]} of {count}", goal
        for tower in ("sound", "faulty"):
            what = f"{title}: trials with another finding at a {tower} tower"
            yield what, f"{blamed[tower]} of {len(groups)}", ""
        found = ", ".join(f"{kind} in {count}" for kind, count in untouched.items()) or "none"
        yield f"{title}: findings before planting", f"{found} of {len(groups)}", ""
    yield from findings_neighbours.measure(data, season, whole, rng)
