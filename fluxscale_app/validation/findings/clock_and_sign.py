"""A clock that is off by whole periods, and a flux whose sign is reversed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fluxscale_app.core.wording import listed
from fluxscale_app.geostat.arrays import Ints, Mask
from fluxscale_app.validation.findings.blame import Blame, is_settled
from fluxscale_app.validation.findings.finding import Finding, Remedy, during, span_of
from fluxscale_app.validation.findings.lags import Stretch, flicker_is_clear
from fluxscale_app.validation.findings.network import Network, runs
from fluxscale_app.validation.findings.timing import Timing

_MOST_NAMED = 20
_JUMP_DAYS, _FEWEST_JUMP_DAYS = 20, 5  # on each side


def find(network: Network) -> tuple[list[Finding], Network]:
    timing, findings = Timing(_without_borrowed_signs(network)), []
    for site in range(len(network.sites)):
        for lag, days in _faulty_days(timing.lags[:, site], timing.present[:, site], 0):
            findings.append(_clock(_Fault(timing, site, days, timing.lags, 0), lag))
        for _, days in _faulty_days(timing.signs[:, site], timing.present[:, site], 1):
            findings.append(_sign(_Fault(timing, site, days, timing.signs, 1)))
    return findings, _mended(timing, network) if findings else network


def action_for(sites: Sequence[str], correction: dict[str, Any]) -> str:
    """In words: this correction of a clock or a sign, for all these sites."""
    names = listed(sites, _MOST_NAMED)
    if minutes := correction.get("shift"):
        return f"Move the stamps of {names} {abs(minutes):g} min {_way(minutes)}"
    return f"Reverse the sign of {names}"


def _without_borrowed_signs(network: Network) -> Network:
    """A borrowed sign keeps the lender's time, and so would hide that the path's clock is off."""
    if not network.own_signal:
        return network
    flux = network.flux.copy()
    for site, signal in network.own_signal.items():
        flux[:, site] = np.where(np.isfinite(flux[:, site]), signal, np.nan)
    return network.with_flux(flux)


def _mended(timing: Timing, given: Network) -> Network:
    """With the borrowed signs back. A record that was moved has none, so it counts only by day."""
    mended = timing.mended()
    flux = mended.flux.copy()
    for site in given.own_signal:
        is_sound = (timing.lags[:, site] == 0) & (timing.signs[:, site] > 0)
        is_sound = np.repeat(is_sound, given.slots)
        by_day = np.where(mended.others[:, site] > 0, flux[:, site], np.nan)
        stays = is_sound & (mended.origin[:, site] == np.arange(is_sound.size))
        flux[:, site] = np.where(stays, given.flux[:, site], by_day)
    return mended.with_flux(flux)


def _faulty_days(states: Ints, present: Mask, sound: int) -> Iterator[tuple[int, Mask]]:
    days = np.flatnonzero(present)
    for run in runs(states[days]):
        if (state := states[days[run.start]]) != sound:
            yield int(state), np.isin(np.arange(present.size), days[run])


@dataclass(frozen=True, eq=False)
class _Fault:
    """Days on which one site's lag or sign, among the (day, site) ``states``, is not ``sound``."""

    timing: Timing
    site: int
    days: Mask
    states: Ints
    sound: int

    @property
    def name(self) -> str:
        return self.timing.network.sites[self.site]

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        network = self.timing.network
        return network.stamps(self.site, np.repeat(self.days, network.slots))

    @cached_property
    def group(self) -> Mask:
        """The sites that share the fault, with this one."""
        return self._mostly(self.states[self.days, self.site][0])

    @cached_property
    def right(self) -> Mask:
        return self._mostly(self.sound)

    @property
    def opponents(self) -> str:
        """The right instruments, by name unless they are all the others."""
        if self.right.sum() != 1 and self.group.sum() == 1:
            return "the other instruments"
        return self.named(self.right)

    def named(self, sites: Mask) -> str:
        return listed(self._names(sites), _MOST_NAMED)

    def against_the_sun(self, stretches: list[Stretch]) -> Stretch | None:
        """Of the stretches that all the instruments share, that with most of these days."""
        overlapping = [each for each in stretches if self.days[each.days].any()]
        return max(overlapping, key=lambda each: self.days[each.days].sum(), default=None)

    def finding(
        self,
        kind: str,
        value: float,
        sentences: tuple[str, str, str],
        correction: dict[str, Any],
        otherwise: dict[str, Any] | None,
    ) -> Finding:
        """``otherwise`` is the correction of the right instruments, if they may be the wrong."""
        claim, evidence, doubt = sentences
        fellows = self.group & (np.arange(self.group.size) != self.site)
        if fellows.any():
            claim += f" The same holds for {self.named(fellows)}."
        alternative = None
        if otherwise and self.right.any():
            alternative = self._remedy(self._names(self.right), otherwise)
            doubt += (
                f" The records cannot decide whose {kind} is wrong: that of "
                f"{self.named(self.group)}, or that of {self.named(self.right)}. The first is "
                "likelier. Check your field notes before you choose a remedy."
            )
        return Finding(
            *(self.name, kind, self.times, value, claim, evidence),
            self._remedy([self.name], correction),
            doubt.strip(),
            group=tuple(self._names(self.group)) if fellows.any() else (),
            alternative=alternative,
        )

    def _mostly(self, state: int) -> Mask:
        present = self.timing.present[self.days]
        return (present & (self.states[self.days] == state)).sum(axis=0) > present.sum(axis=0) / 2

    def _names(self, sites: Mask) -> list[str]:
        return [self.timing.network.sites[site] for site in np.flatnonzero(sites)]

    def _remedy(self, names: list[str], correction: dict[str, Any]) -> Remedy:
        network = self.timing.network
        entries = [
            span_of(name, self.times, network.stamps(network.sites.index(name))) | correction
            for name in names
        ]
        return Remedy(action_for(names, correction), "corrections", entries)


def _clock(fault: _Fault, lag: int) -> Finding:
    timing, minutes = fault.timing, lag * fault.timing.network.minutes
    claim = (
        f"The clock of {fault.name} is {abs(minutes):g} min {'behind' if lag > 0 else 'ahead'} "
        f"{during(fault.times)}."
    )
    correction, otherwise = {"shift": minutes, "reason": "clock offset"}, None
    if shared := fault.against_the_sun([each for each in timing.shared if each.lag]):
        evidence = (
            f"The flux of all the instruments follows the sun's height with r = "
            f"{shared.mended.course:.2f} when shifted, and {shared.as_stamped.course:.2f} if not."
        )
        doubt = "The sun gives the offset only to an hour or so. First check `timezone`."
    else:
        assert timing.blame
        evidence, doubt = _offset_in_words(fault)
        evidence = " ".join([evidence, *_sun_in_words(fault, timing.blame, minutes)])
        lead = float(np.median(timing.blame.leads[fault.days, fault.site]))
        if not is_settled(lead, int(fault.group.sum()), int(fault.right.sum())):
            otherwise = correction | {"shift": -minutes}
    return fault.finding("clock", minutes, (claim, evidence, doubt), correction, otherwise)


def _offset_in_words(fault: _Fault) -> tuple[str, str]:
    """What shows that the clocks differ, and any doubt about how much."""
    own = fault.timing.compare(fault.site, fault.days, fault.right)
    if not own.mended.pairs:
        return "It differs from the instruments that match the sun.", ""
    if not own.as_stamped.pairs:
        return f"As stamped, no record is paired; after the shift, {own.mended.pairs:,} are.", ""
    if flicker_is_clear(own):
        return (
            f"Its changes from period to period match those of {fault.opponents} with r = "
            f"{own.mended.flicker:.2f} when shifted, and {own.as_stamped.flicker:.2f} if not."
        ), ""
    return (
        f"Its daily course matches that of {fault.opponents} with r = {own.mended.course:.2f} "
        f"after the shift, and {own.as_stamped.course:.2f} as stamped."
    ), "The daily course gives the offset only to an hour or so."


def _sun_in_words(fault: _Fault, blame: Blame, minutes: float) -> Iterator[str]:
    """What the sun says about which clock is wrong, where it says anything."""
    network, witness = fault.timing.network, blame.witness
    what = "the radiation" if witness.is_radiation else network.variable
    known = np.isfinite(witness.centres) & fault.timing.present[:, fault.site]
    if witness.leeway and (known & fault.days).any():
        centre = float(np.median(witness.centres[known & fault.days]))
        yield (
            f"By its clock, {what} is centred {_from_noon(centre - minutes)}; after the shift, "
            f"{_from_noon(centre)}."
        )
    days, inside = np.flatnonzero(known), np.flatnonzero(fault.days)
    by_its_clock = (witness.centres - fault.states[:, fault.site] * network.minutes)[days]
    for day, expected, word in ((inside[0], -minutes, "start"), (inside[-1] + 1, minutes, "end")):
        at = int(np.searchsorted(days, day))
        before, after = by_its_clock[:at][-_JUMP_DAYS:], by_its_clock[at:][:_JUMP_DAYS]
        if min(before.size, after.size) >= _FEWEST_JUMP_DAYS:
            jump = np.median(after) - np.median(before)
            if abs(jump - expected) < abs(expected) / 2:
                yield (
                    f"At the {word} of the fault, its daily course jumps {abs(jump):.0f} min "
                    f"{_way(jump)} against the sun."
                )


def _from_noon(minutes: float) -> str:
    minutes = round((minutes + 720) % 1440 - 720)
    side = "after" if minutes > 0 else "before"
    return f"{abs(minutes)} min {side} solar noon" if minutes else "at solar noon"


def _way(minutes: float) -> str:
    return "later" if minutes > 0 else "earlier"


def _sign(fault: _Fault) -> Finding:
    timing, variable = fault.timing, fault.timing.network.variable
    correction = {"factor": -1.0, "variable": variable, "reason": "reversed sign"}
    if shared := fault.against_the_sun([each for each in timing.shared if each.sign < 0]):
        evidence = f"It falls as the sun rises (r = {-shared.mended.course:.2f})."
    elif (own := timing.compare(fault.site, fault.days, fault.right).mended).pairs:
        evidence = (
            f"It mirrors the flux of {fault.opponents} "
            f"(r = {-own.course:.2f} in {own.pairs:,} records)."
        )
    else:
        evidence = "It mirrors the flux of the other instruments."
    claim = f"The sign of {variable} at {fault.name} is reversed {during(fault.times)}."
    otherwise = correction if not shared and timing.unsure_signs[fault.days].mean() >= 0.5 else None
    return fault.finding("sign", -1.0, (claim, evidence, ""), correction, otherwise)
