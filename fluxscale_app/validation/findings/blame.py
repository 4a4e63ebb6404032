"""Of clocks that differ, which is the right one.

Shared clouds show how far the clocks are apart, but not which tells the time. Each day has one
candidate for each group of clocks that agree. Three things weigh on the choice, as negative
log-likelihoods:

1. Few clocks are likelier to be wrong, or to change on one day, than many. But clocks that one
   person sets go wrong together, so the cost grows only with the logarithm of their number.
2. By the right clock, the days are centred near solar noon (`Witness.surprise`).
3. By the right clock, that centre drifts slowly and does not jump.

The hidden state of a day is its candidate and its usual centre. A pass forwards and one backwards
give the least total cost of each candidate on each day, and so also how sure the choice is.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.validation.findings.network import Network, of_known
from fluxscale_app.validation.findings.noon import Witness, wrapped

SURE = 1.5
"""The lead in cost that settles which instruments are right."""

_BEYOND_NUMBERS = 0.5
_OVERWHELMING = 3.0  # a lead, as of a dozen clocks against one
_SHARING_COSTS = 0.6  # that a fault has a common cause at all
_ODD_CHANGE = 3  # times as much: summer time and zones move many clocks, but by whole hours
_CHANGE_COSTS = 3.0
_TARGET_VOTE = 0.95  # between equals, the towers are trusted
_STEP = 10  # minutes
_CENTRES = np.arange(-720, 720, _STEP)
_DRIFT_COSTS = 1.5  # for each step
_SEASON = 30  # days; over a gap of this length, a drift costs half as much


@dataclass(frozen=True, eq=False)
class Blame:
    """The arrays are (day, site).

    Attributes
    ----------
    lags
        The periods to add to the stamps.
    leads
        How much more it would cost to take that site's clock as the right one.
    witness
        With the centres that the right clock gives.
    """

    lags: Ints
    leads: Floats
    witness: Witness


def blame(network: Network, lags: Ints, present: Mask, witness: Witness) -> Blame:
    """Choose the right clocks, from ``lags`` that only bring each day's instruments into step."""
    days = np.flatnonzero(present.any(axis=1))
    clocks, moves = _carried_over_gaps(lags[days], present[days])
    centres = witness.centres[days] + moves * network.minutes
    chain = _Chain(
        network, clocks, present[days], replace(witness, centres=centres, noise=witness.noise[days])
    )
    waits = np.diff(network.days[days]) / np.timedelta64(_SEASON, "D")
    order = np.arange(days.size)
    forwards, backwards = chain.costs(order, waits), chain.costs(order[::-1], waits[::-1])[::-1]
    rights, leads = np.zeros(days.size, int), np.zeros(lags.shape)
    for at, day in enumerate(days):
        costs = (forwards[at] + backwards[at] + chain.misfit(at)).min(axis=1)
        options, of_sites = np.unique(clocks[at], return_inverse=True)
        rights[at] = options[costs.round(6).argmin()]  # rounding errors must not decide a tie
        leads[day] = costs[of_sites] - costs.min()
    rights = chain.dated_in_gaps(rights)
    mended, by_the_right_clock = np.zeros_like(lags), np.full(len(lags), np.nan)
    mended[days] = (clocks - rights[:, None]) * present[days]
    by_the_right_clock[days] = wrapped(centres - rights * network.minutes)
    return Blame(mended, leads, replace(witness, centres=by_the_right_clock))


def is_settled(lead: float, wrong: int, right: int) -> bool:
    """Whether a lead decides between groups of these sizes. A mere majority seldom does."""
    by_numbers = _of_number(max(right, 1)) - _of_number(wrong)
    return bool(lead >= np.clip(by_numbers + _BEYOND_NUMBERS, SURE, _OVERWHELMING))


def votes_of(network: Network) -> Floats:
    return np.where(network.is_target, _TARGET_VOTE, 1.0)


def _carried_over_gaps(lags: Ints, present: Mask) -> tuple[Ints, Ints]:
    """The lags on one scale for all days, and what was added to each day's for that.

    A site without records keeps its clock. So a fault goes on while only faulty sites have records.
    """
    clocks, moves = np.zeros_like(lags), np.zeros(len(lags), int)
    last, seen = np.zeros(lags.shape[1], int), np.zeros(lags.shape[1], bool)
    for day, here in enumerate(present):
        if (here & seen).any():
            options, counts = np.unique((last - lags[day])[here & seen], return_counts=True)
            moves[day] = options[counts.argmax()]
        last[here] = lags[day, here] + moves[day]
        clocks[day], clocks[:day, here & ~seen] = last, last[here & ~seen]
        seen |= here
    return clocks, moves


class _Chain:
    """The costs of the days' states, as (candidate, centre) on the scale of ``clocks``."""

    def __init__(self, network: Network, clocks: Ints, present: Mask, witness: Witness) -> None:
        self._minutes, self._votes = network.minutes, votes_of(network)
        self._clocks, self._present, self._witness = clocks, present, witness
        self._known_days = np.isfinite(witness.centres).sum()
        self._changes = cache(self._cost_of_changes)

    def costs(self, days: Ints, waits: Floats) -> list[Floats]:
        """For each of these days in turn, the least cost of reaching each of its states."""
        clocks = self._clocks[days[0]]
        wrong = [self._of_groups(clocks - right, False) for right in np.unique(clocks)]
        reached = [np.repeat(np.array(wrong)[:, None], _CENTRES.size, axis=1)]
        for before, after, wait in zip(days, days[1:], waits, strict=False):
            costs = _drifted(reached[-1] + self.misfit(before), _DRIFT_COSTS / (1 + wait))
            reached.append(self._passed_on(costs, before, after))
        return reached

    def misfit(self, day: int) -> Floats:
        options, witness = np.unique(self._clocks[day]), self._witness
        if np.isnan(centre := witness.centres[day]):
            return np.zeros((options.size, _CENTRES.size))
        # The ground's delay is the same on all days, so together they count as one.
        unusual = witness.surprise(_CENTRES - options[:, None] * self._minutes) / self._known_days
        return _of_errors(centre - _CENTRES, witness.noise[day]) + unusual

    def dated_in_gaps(self, rights: Ints) -> Ints:
        """Clocks that change while the right ones have a gap are dated by the sun alone."""
        rights, noise = rights.copy(), self._witness.noise
        for day in np.flatnonzero(np.diff(rights)) + 1:
            returning = self._clocks[day] != self._clocks[day - 1]
            seen = np.flatnonzero(self._present[:day, returning].any(axis=1))
            first = seen[-1] + 1 if seen.size else day
            centres = wrapped(self._witness.centres - rights * self._minutes)
            around = np.append(centres[:first][-_SEASON:], centres[day:][:_SEASON])
            errors = centres[first:day] - of_known(np.nanmedian, around)
            change, part = rights[day] - rights[day - 1], noise[first:day]
            gains = _of_errors(errors, part) - _of_errors(errors - change * self._minutes, part)
            fits = np.append(0, np.nancumsum(gains[::-1]))
            # The mean of the likely dates is nearer on average than the likeliest.
            earlier = round(np.average(np.arange(fits.size), weights=np.exp(fits - fits.max())))
            rights[day - earlier : day] += change
        return rights

    def _passed_on(self, costs: Floats, before: int, after: int) -> Floats:
        old, new = self._clocks[before], self._clocks[after]
        was, now = np.unique(old), np.unique(new)
        changes = self._changes(tuple(old), tuple(new))
        if np.array_equal(old, new):
            # Two groups that both have records would have had to jump together.
            is_seen = np.isin(now, new[self._present[before] & self._present[after]])
            changes = np.where(np.outer(is_seen, is_seen) & (was[:, None] != now), np.inf, changes)
        steps = np.rint((now - was[:, None]) * self._minutes / _STEP).astype(int)
        sources = (np.arange(_CENTRES.size) - steps[..., None]) % _CENTRES.size
        return (np.take_along_axis(costs[:, None], sources, 2) + changes[..., None]).min(axis=0)

    def _cost_of_changes(self, old: Iterable[int], new: Iterable[int]) -> Floats:
        """(old candidate, new candidate)."""
        was, now = np.array(old), np.array(new)
        shifts = np.unique(now) - np.unique(was)[:, None]
        costs = [self._of_groups(now - was - shift, True) for shift in shifts.flat]
        return np.reshape(costs, shifts.shape)

    def _of_groups(self, offsets: Ints, is_change: bool) -> float:
        """The cost of the groups of clocks that share an offset other than zero."""
        shared = np.unique(offsets[offsets != 0])
        # A fault has two ends, each a change or an end of the record. They share its cost.
        costs = np.array([_of_number(self._votes[offsets == one].sum()) / 2 for one in shared])
        if is_change:
            costs = _CHANGE_COSTS + costs * np.where(shared * self._minutes % 60, _ODD_CHANGE, 1)
        return float(costs.sum())


def _of_number(clocks: float) -> float:
    """The cost of so many clocks with the same fault."""
    return float(np.log(clocks)) + _SHARING_COSTS * (clocks > 1)


def _of_errors(minutes: Floats, noise: Floats) -> Floats:
    """The cost of centres so far from the usual one: Student's t with four degrees of freedom."""
    return 2.5 * np.log1p((wrapped(minutes) / noise) ** 2 / 4)


def _drifted(costs: Floats, price: float) -> Floats:
    """The least cost of each centre, when a step around the clock face has that price."""
    ramp = price * np.arange(2 * _CENTRES.size)

    def onwards(part: Floats) -> Floats:
        return (np.minimum.accumulate(np.tile(part, 2) - ramp, axis=1) + ramp)[:, _CENTRES.size :]

    return np.minimum(onwards(costs), onwards(costs[:, ::-1])[:, ::-1])
