"""A value that repeats while the flux goes on changing.

Four or more values in a row are equal while the other instruments change. Zeros and rounded values
count only if the others change by a quarter of the usual peak flux, or if they last for 18 hours.
"""

import numpy as np
import pandas as pd

from fluxscale_app.core.wording import counted
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.validation.findings.finding import Finding, Remedy, during, leave_out
from fluxscale_app.validation.findings.network import Network, median_of_others

_FEWEST = 4
_ROUNDED = 1 / 5000  # of the peak flux; values in steps as coarse as this may repeat by chance
_CHANGE = 0.25  # of the peak flux
_SURELY_HOURS = 18  # longer than a night
_APART = pd.Timedelta(days=3)
_MOST_SINGLE_RECORDS = 24


def find(network: Network) -> tuple[list[Finding], Network]:
    findings, faulty = [], np.zeros(network.flux.shape, bool)
    others = median_of_others(network.flux)
    for site in range(len(network.sites)):
        episodes: list[list[Ints]] = []
        for run in _stuck_runs(network, network.flux[:, site], others[:, site]):
            faulty[run, site] = True
            if not episodes or network.times[run[0]] - network.times[episodes[-1][-1][-1]] > _APART:
                episodes.append([])
            episodes[-1].append(run)
        findings += [_finding(network, site, episode) for episode in episodes]
    return findings, network.without(faulty)


def _stuck_runs(network: Network, flux: Floats, others: Floats) -> list[Ints]:
    known = np.flatnonzero(np.isfinite(flux))
    edges = np.concatenate([[0], np.flatnonzero(np.diff(flux[known])) + 1, [known.size]])
    lengths, peak = np.diff(edges), abs(network.peak)
    in_units = flux[known] / 10 ** np.ceil(np.log10(_ROUNDED * peak))
    is_rounded = np.allclose(in_units, in_units.round(), rtol=0)
    # Coarse rounding repeats values by itself. How often is seen in the runs too short to suspect.
    short = lengths[(lengths > 0) & (lengths < _FEWEST)]
    fewest = _FEWEST * short.mean() ** 6 if is_rounded and short.size else _FEWEST
    stuck: list[Ints] = []
    for at in np.flatnonzero(lengths >= fewest):
        run = known[edges[at] : edges[at + 1]]
        beside = others[run][np.isfinite(others[run])]
        change = np.ptp(beside) if beside.size > 1 else np.nan
        is_long = run.size * network.minutes >= _SURELY_HOURS * 60
        # A program may write 0 or its smallest flux whenever there is too little to measure.
        may_be_chance = is_rounded or abs(flux[run[0]]) < _ROUNDED * peak
        if change != 0 and (change > _CHANGE * peak or is_long or not may_be_chance):
            stuck.append(run)
    return stuck


def _finding(network: Network, site: int, episode: list[Ints]) -> Finding:
    name, times = network.sites[site], network.times[np.concatenate(episode)]
    longest = max(episode, key=len)
    on_these_days = network.stamps(site).normalize()
    on_these_days = (on_these_days >= times[0].normalize()) & (on_these_days <= times[-1])
    if len(times) <= _MOST_SINGLE_RECORDS or len(times) < on_these_days.sum() / 3:
        remedy = leave_out(name, list(times), counted(len(times), "stuck record"))
    else:
        span = {"site": name, "start": times[0].date(), "end": times[-1].date()}
        remedy = Remedy(f"Leave out {name} {during(times)}", "selection.exclude_spans", [span])
    value = f"{network.flux[longest[0], site]:g} {network.unit}".strip()
    return Finding(
        name,
        "stuck",
        times,
        len(times),
        f"{name} is stuck in {counted(len(times), 'record')} {during(times)}.",
        f"It gives {value} {longest.size:,} times in a row, "
        f"from {network.times[longest[0]]:%Y-%m-%d %H:%M}.",
        remedy,
    )
