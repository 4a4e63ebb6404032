"""Most clocks late together, and records of single overpasses: who is blamed for what."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from fluxscale_app.validation.findings.survey import network_of, search
from tests.benchmarks.neighbours import campaign_of, records_of, sites_of

SLACK = pd.Timedelta(days=3)


def towers(sites, rows, **keys):
    """The network of these towers' half-hours, whose stamps mark the start."""
    keys |= {"interval": 30, "footprints": {"model": "disc", "radius": 40}}
    with campaign_of(sites, rows, sites["site"].iloc[1:], **keys) as campaign:
        return network_of(campaign)


def shrubland(data):
    """As published: SES1 to SES4 are an hour late."""
    sites = sites_of(data, "shrubland")
    return towers(sites, records_of(data, "shrubland", 15), crs="EPSG:26913", timezone="-07:00")


def sound_pairs(data):
    """Their places are known only roughly, which is enough for the sun."""
    for name, stamped_after, lon, lat, zone in [
        ("forest", 0, 19.77, 64.26, "+01:00"),
        ("marsh", 30, -121.641, 38.103, "-08:00"),
    ]:
        rows = records_of(data, name, stamped_after)
        sites = pd.DataFrame({"site": rows["site"].unique(), "lon": [lon, lon + 0.002], "lat": lat})
        yield name, towers(sites, rows, timezone=zone)


def overpass_pairs(data):
    sites, rows = sites_of(data, "overpass"), records_of(data, "overpasses")
    for _, cluster in sites.groupby("cluster"):
        for pair in combinations(cluster.index, 2):
            yield towers(sites.loc[list(pair), ["site", "lon", "lat"]], rows)


def only(network, sites):
    columns = {name: getattr(network, name)[..., sites] for name in ("flux", "wind", "origin")}
    columns |= {name: getattr(network, name)[sites] for name in ("is_path", "is_target")}
    return replace(network, sites=tuple(network.sites[site] for site in sites), **columns)


def made_late(network, sites, periods, until=None):
    """Those sites' stamps are so many periods too late, before the day ``until``."""
    flux, end = network.flux.copy(), until and until * network.slots
    flux[:end, sites] = np.roll(flux[:, sites], periods, axis=0)[:end]
    return network.with_flux(flux)


def with_gaps(network, groups, rng):
    """Each group of sites loses four to seven days together, twice."""
    gaps = np.zeros(network.flux.shape, bool)
    for sites in groups * 2:
        first = rng.integers(len(network.days)) * network.slots
        gaps[first : first + rng.integers(4, 8) * network.slots, sites] = True
    return network.without(gaps)


def late_majorities(whole, size, late, is_repaired, trials, rng):
    """Counts the late towers that get one finding with the right size and dates, and by kind
    the trials that blame a right tower."""
    counts, days = Counter(), len(whole.days)
    for _ in range(trials):
        network = only(whole, rng.permutation(len(whole.sites))[:size])
        until = rng.integers(days * 4 // 10, days * 7 // 10) if is_repaired else None
        network = made_late(network, slice(late), 2, until)
        network = with_gaps(network, [slice(late), slice(late, None)], rng)
        clocks = [each for each in search(network).findings if each.kind == "clock"]
        is_late = np.arange(len(network.times)) < (until or days) * network.slots
        for site, name in enumerate(network.sites[:late]):
            own, times = (
                [each for each in clocks if each.site == name],
                network.stamps(site, is_late),
            )
            if [each.value for each in own] == [-60]:
                counts["named"] += 1
                error = max(abs(own[0].start - times[0]), abs(own[0].end - times[-1]))
                counts["dated"] += error <= SLACK
        blamed = [each for each in clocks if each.site in network.sites[late:]]
        if blamed:
            counts["undecided" if all(each.alternative for each in blamed) else "blamed"] += 1
    return counts


def sparse_trials(networks):
    """Counts the pairs with a step or a sign as they are, and the planted ones that are found."""
    counts = Counter()
    for network in networks:
        counts["pairs"] += 1
        counts["untouched"] += any(f.kind in ("step", "sign") for f in search(network).findings)
        shared = np.flatnonzero(np.isfinite(network.flux).all(axis=1))
        for kind, first, factor in [("sign", 0, -1), ("step", shared[shared.size // 2], 3)]:
            flux = network.flux.copy()
            flux[first:, 0] *= factor
            counts[kind] += any(f.kind == kind for f in search(network.with_flux(flux)).findings)
    return counts


def thinned(season, trials, rng):
    """Pairs of towers with one late morning in every four days."""
    for _ in range(trials):
        network = only(season, rng.permutation(len(season.sites))[:2])
        kept = np.zeros(network.flux.shape, bool)
        kept[rng.integers(4) * network.slots + rng.integers(20, 25) :: 4 * network.slots] = True
        if (np.isfinite(network.flux) & kept).all(axis=1).sum() >= 10:
            yield network.without(~kept)


def measure(data, season, forty_days, rng):
    published = shrubland(data)
    for name, network in [("shrubland", published), *sound_pairs(data)]:
        found = [f"{each.site} {each.kind} {each.value:g}" for each in search(network).findings]
        yield f"Untouched {name}", ", ".join(found) or "none", ""
    corrected = made_late(published, slice(1, None), -2)
    for name, whole, size, late, trials in [
        ("CHEESEHEAD19", forty_days, 10, 8, 30),
        ("CHEESEHEAD19", forty_days, 3, 2, 30),
        ("shrubland", corrected, 5, 4, 10),
        ("CHEESEHEAD19, whole season", season, 10, 8, 15),
    ]:
        for is_repaired in (True, False):
            counts = late_majorities(whole, size, late, is_repaired, trials, rng)
            title = f"{name}, {late} of {size} late, {'then' if is_repaired else 'never'} repaired"
            named = f"{counts['named']} ({counts['dated']}) of {late * trials}"
            yield f"{title}: named in one finding (and dated)", named, ""
            blamed = f"{counts['blamed']} + {counts['undecided']} of {trials}"
            yield (
                f"{title}: trials that blame a right tower, firmly + with both remedies",
                blamed,
                "",
            )
    for name, networks in [
        ("Overpass pairs", overpass_pairs(data)),
        ("Thinned CHEESEHEAD19 pairs", thinned(season, 100, rng)),
    ]:
        counts = sparse_trials(networks)
        for key, what in [
            ("untouched", "a step or a sign before planting"),
            ("sign", "a reversed sign found"),
            ("step", "a step by a factor of 3 found"),
        ]:
            yield f"{name}: {what}", f"{counts[key]} of {counts['pairs']}", ""
