"""Day by day, the lag and the sign with which one series follows another.

Two things are compared. The *flicker* is what is left of a series when its daily course is taken
out: passing clouds, which neighbours share to the period whatever their surfaces. The *course*
shows only large offsets, because surfaces differ in phase by an hour or so.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve1d

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.validation.findings.network import (
    Network,
    around,
    best_path,
    correlation,
    of_known,
    quietly,
    runs,
)

MOST_MINUTES = 14 * 60
_NEIGHBOURS = 3  # periods on each side
_DIRECTION_DAYS = 5
_PRIOR_DAYS = 1  # without flicker, so that a record of one day keeps some

# Scores are on the scale of log-likelihoods.
_CHANGE_COSTS = 3.5
_RARE_COSTS = 7.0  # for any fault but an hour or less, which summer time and stamping cause
_FAULTY_DAY_COSTS = 0.1
_COURSE_WEIGHT = 8.0
_SCORE_VARIANCE = 0.4  # of a day's flicker score at a wrong lag, as measured between real towers
PHASE_OF_SURFACES = 0.08
"""The gain in correlation that a difference of phase between surfaces may explain."""
_CLEAR_FLICKER = 2.0  # standard errors
_CLEAR_IF_SHORT, _SHORT = 3.5, 200  # in fewer records, as there are many such to try
_LEAST_LEAD = 0.12
_CLEAR_COURSE = 0.7
_FEWEST_PAIRS = 3


class Signal(NamedTuple):
    """Both parts are of about unit size. They are (time,) or (time, site)."""

    flicker: Floats
    course: Floats

    @classmethod
    def of(cls, network: Network) -> Self:
        """Large values are damped, so that spikes count for little."""
        return cls(flicker_of(network), course_of(network.flux))

    def site(self, site: int) -> "Signal":
        return Signal(self.flicker[:, site], self.course[:, site])


def course_of(flux: Floats) -> Floats:
    with quietly():
        course = flux.clip(*of_known(np.nanquantile, flux, [0.05, 0.95], axis=0))
        return course / np.sqrt(of_known(np.nanmean, course**2, axis=0))


def flicker_of(network: Network) -> Floats:
    """(time, site): how each record departs from its neighbours, beyond what is usual at its hour.

    Clouds and gusts multiply a flux. On a scale like the logarithm's, those of the morning and the
    night count as much as the few at noon.
    """
    with quietly():
        flux, sizes = _comparable(network), np.abs(network.flux)
        scaled = np.arcsinh(
            flux / of_known(np.nanmedian, np.where(sizes > 0, sizes, np.nan), axis=0)
        )
        near = around(scaled, _NEIGHBOURS)
        # Only pairs of neighbours on both sides, so that a steady rise leaves nothing.
        between = of_known(np.nanmean, (near + near[..., ::-1])[..., :_NEIGHBOURS], axis=-1) / 2
        daily = network.by_day(scaled - between)
        # The bends at dawn and dusk come earlier on some surfaces, and would look like a clock.
        usual = np.nansum(daily, axis=0) / (np.isfinite(daily).sum(axis=0) + _PRIOR_DAYS)
        flicker = (daily - usual).reshape(scaled.shape)
        size = of_known(np.nanquantile, np.abs(flicker), 0.8, axis=0)
        return np.tanh(flicker / np.where(size > 0, size, np.nan))


def _comparable(network: Network) -> Floats:
    """The fluxes; or their sizes if one has no sign, as it would mirror the others at night.

    The sizes keep the direction of the large fluxes of those days, so that a reversal still shows.
    """
    if not (of_known(np.nanmin, network.flux, axis=0) >= 0).any():
        return network.flux
    cubes = np.nansum(network.by_day(network.flux**3), axis=1)
    directions = np.sign(convolve1d(cubes, np.ones(_DIRECTION_DAYS), axis=0))
    return np.abs(network.flux) * np.repeat(directions, network.slots, axis=0)


class Match(NamedTuple):
    """Correlations with the reference, and the numbers of pairs behind them."""

    flicker: float
    flickers: int
    course: float
    pairs: int


@dataclass(frozen=True, eq=False)
class Stretch:
    """Days on which a series matches its reference once ``lag`` periods are added to its stamps
    and it is multiplied by ``sign``."""

    days: slice
    lag: int
    sign: int
    mended: Match
    as_stamped: Match
    """With the sign mended, but not the lag."""
    gain: float = 0.0


def reach_of(network: Network) -> int:
    """The largest lag that is tried, in periods."""
    return int(MOST_MINUTES // network.minutes) if 1 <= network.minutes <= 240 else 0


def daily_sum(network: Network, own: Floats, reference: Floats) -> Floats:
    """(day, lag): Σ own(t) × reference(t + lag), where both are known."""
    reach = reach_of(network)
    lagged = sliding_window_view(np.pad(np.nan_to_num(reference), reach), 2 * reach + 1)
    return np.einsum("ds,dsl->dl", network.by_day(np.nan_to_num(own)), network.by_day(lagged))


def daily_cosines(network: Network, own: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """(day, lag): the cosine between two series, and Σ own² of the records that are paired."""
    own_squares = daily_sum(network, own**2, np.isfinite(reference) * 1.0)
    squares = daily_sum(network, np.isfinite(own) * 1.0, reference**2)
    with quietly():
        cosines = daily_sum(network, own, reference) / np.sqrt(own_squares * squares)
    return np.nan_to_num(cosines), own_squares


def flicker_scores(network: Network, own: Floats, reference: Floats) -> Floats:
    """(day, lag): the match of two flickers, in cautious standard errors."""
    pairs = daily_sum(network, np.isfinite(own) * 1.0, np.isfinite(reference) * 1.0)
    # Neighbouring flickers share records, and the night's are small: about a third count.
    return daily_cosines(network, own, reference)[0] * np.sqrt(pairs / 3)


def track(
    network: Network, own: Signal, reference: Signal, allowance: float = PHASE_OF_SURFACES
) -> list[Stretch]:
    """The stretches of days on which ``own`` clearly has another clock or sign."""
    present = np.flatnonzero(network.by_day(np.isfinite(own.course)).any(axis=1))
    if not present.size:
        return []
    reach = reach_of(network)
    # The states are each lag with each sign, the sound one first. Of equals, the first wins.
    lags = np.array(sorted(range(-reach, reach + 1), key=abs))
    flicker = flicker_scores(network, own.flicker, reference.flicker)[present][:, lags + reach]
    course = _course_scores(network, own.course, reference.course)[present][:, lags + reach]
    flicker, course = np.hstack([flicker, -flicker]), np.hstack([course, -course])
    better = course - course[:, :1]
    scores = _COURSE_WEIGHT * np.sign(better) * np.maximum(np.abs(better) - allowance, 0)
    scores += _strength(flicker) * (flicker - flicker[:, :1])
    is_rare = np.append(np.abs(lags) * network.minutes > 60, np.ones(lags.size, bool))
    is_faulty = np.arange(scores.shape[1]) > 0
    path = best_path(scores - _FAULTY_DAY_COSTS * is_faulty, _CHANGE_COSTS, _RARE_COSTS * is_rare)
    path, stretches = _bridged(path, scores), []
    for run in runs(path):
        if state := path[run.start]:
            days = slice(present[run.start], present[run.stop - 1] + 1)
            lag, sign = int(lags[state % lags.size]), 1 if state < lags.size else -1
            stretch = compare(network, own, reference, days, lag, sign)
            stretches.append(replace(stretch, gain=scores[run, state].sum()))
    return [each for each in stretches if _is_clear(each, allowance)]


def compare(
    network: Network, own: Signal, reference: Signal, days: slice, lag: int, sign: int
) -> Stretch:
    """How well ``own`` matches on these days, with that lag and without it."""
    mended, stamped = (_match(network, own, reference, days, each, sign) for each in (lag, 0))
    return Stretch(days, lag, sign, mended, stamped)


def _bridged(path: Ints, scores: Floats) -> Ints:
    """A fault goes on through days that say nothing against it, as when the others have a gap."""
    for run in list(runs(path))[1:-1]:
        state = path[run.start - 1]
        is_between = not path[run.start] and path[run.stop] == state
        if is_between and scores[run, state].sum() > -2 * _CHANGE_COSTS:
            path[run] = state
    return path


def moved(network: Network, lags: Ints) -> Ints:
    """For each time, the time whose value lands on it when each day is moved by its lag; or -1."""
    by_time = np.repeat(lags, network.slots)
    order = np.argsort(-np.abs(by_time), kind="stable")  # the least moved is written last
    lands = order + by_time[order]
    inside = (lands >= 0) & (lands < by_time.size)
    sources = np.full(by_time.size, -1)
    sources[lands[inside]] = order[inside]
    return sources


def flicker_is_clear(stretch: Stretch) -> bool:
    mended = stretch.mended
    rival = stretch.as_stamped.flicker if stretch.lag else 0
    # One standard error of r is about that of half as many independent pairs.
    errors = np.sqrt(mended.flickers / 2)
    lead = min(mended.flicker - rival, mended.flicker)
    needed = _CLEAR_IF_SHORT if mended.flickers < _SHORT else _CLEAR_FLICKER
    return bool(lead >= _LEAST_LEAD and lead * errors >= needed)


def _course_scores(network: Network, own: Floats, reference: Floats) -> Floats:
    """(day, lag): the cosine between the courses, less if few of the records find a partner."""
    cosines, own_squares = daily_cosines(network, own, reference)
    whole = np.nansum(network.by_day(own**2), axis=1)
    with quietly():
        weight = np.sqrt(np.minimum(own_squares / of_known(np.nanmedian, whole[whole > 0]), 1))
        return np.nan_to_num(weight * cosines)


def _strength(flicker: Floats) -> float:
    """What turns scores into log-likelihoods: a usual day's in its right state, over the variance.

    It is near 0 if no flicker is shared.
    """
    weeks = np.array_split(flicker, max(len(flicker) // 14, 1))
    best = [part.mean(axis=0).max() - 1 / np.sqrt(len(part)) for part in weeks]
    return float(np.clip(np.mean(best) / _SCORE_VARIANCE, 0, 1.5))


def _match(
    network: Network, own: Signal, reference: Signal, days: slice, lag: int, sign: int
) -> Match:
    at = np.arange(days.start * network.slots, days.stop * network.slots)
    at = at[(at + lag >= 0) & (at + lag < len(network.times))]
    flicker = correlation(sign * own.flicker[at], reference.flicker[at + lag])
    return Match(*flicker, *correlation(sign * own.course[at], reference.course[at + lag]))


def _is_clear(stretch: Stretch, allowance: float) -> bool:
    mended, stamped = stretch.mended, stretch.as_stamped
    if flicker_is_clear(stretch):
        return mended.course > 0
    if mended.pairs < _FEWEST_PAIRS:
        return False
    if not stretch.lag:
        return mended.course > (_CLEAR_COURSE if mended.flickers else 0)
    if not stamped.pairs:
        return mended.course > 0 or stretch.sign > 0
    errors = (mended.course - stamped.course) * np.sqrt(min(mended.pairs, stamped.pairs))
    is_better = mended.course - stamped.course > 1.5 * allowance and errors > 2
    return bool(is_better and mended.course > _CLEAR_COURSE)
