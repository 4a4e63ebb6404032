"""Which clocks and signs are wrong. They are sought together, since each hides the other.

First the instruments are brought into step with each other. That leaves open which of them were
right: `blame` decides it for the clocks. Last, all together are compared with the sun.

For each day, every shift and both signs are scored (`lags`). The best sequence over the days is
taken, with a penalty for each change. In single middays, a reversed flux must mirror the others
with a correlation of 2.5 standard errors. It also counts if it has half their size, in eight
records or in the whole record.
"""

from dataclasses import replace

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.validation.findings.blame import SURE, Blame, blame, votes_of
from fluxscale_app.validation.findings.lags import (
    Signal,
    Stretch,
    compare,
    course_of,
    flicker_is_clear,
    moved,
    track,
)
from fluxscale_app.validation.findings.network import (
    HEAT_FLUXES,
    Network,
    has_daily_cycles,
    median,
    of_known,
    quietly,
    runs,
)
from fluxscale_app.validation.findings.noon import witness_of

_ROUNDS = 3
_SUN_ALLOWANCE = 0.2  # as PHASE_OF_SURFACES: a heat flux may peak two hours from noon
_NEAR_THE_SUN = 90  # minutes
_LEAST_MIRROR = 0.3  # of the others' flux; a lake's small flux may truly oppose the land's
_LEAST_PEAK = 30.0  # W/m²
_CLOSELY = 0.7  # a correlation
_FULL_MIRROR = 0.5  # likewise
_FEWEST_SINGLE_RECORDS = 8
_CLEAR_MIRROR = 2.5  # standard errors of the correlation


class Timing:
    """The lag and the sign that mend each (day, site), and the evidence for them.

    Attributes
    ----------
    lags, signs
        By the day of each site's own stamps.
    blame
        Why these clocks were chosen; None if no two differ.
    unsure_signs
        By day: whether it stays open which of the signs that differ is right.
    shared
        Where all the instruments together differ from the sun.
    """

    def __init__(self, network: Network) -> None:
        self.network, self._signal = network, Signal.of(network)
        self.present: Mask = network.by_day(np.isfinite(network.flux)).sum(axis=1) > 0
        self.lags = np.zeros(self.present.shape, int)
        self.signs = np.ones(self.present.shape, int)
        self.unsure_signs = np.zeros(len(self.present), bool)
        self._mended = np.array(self._signal)  # (part, time, site)
        self._add_up()
        self._stretches: dict[int, list[Stretch]] = {}
        self._bring_into_step()
        in_step = self.lags * self.present, self.signs.copy()
        self._choose_the_signs()
        self.blame = self._choose_the_clocks()
        if not np.array_equal(in_step, (self.lags * self.present, self.signs)):
            self._track_again()
        self.shared = self._against_the_sun()

    def mended(self) -> Network:
        network = self.network
        sources = np.column_stack([moved(network, lags) for lags in self.lags.T])

        def move(values: Floats) -> Floats:
            return np.where(sources < 0, np.nan, np.take_along_axis(values, sources, 0))

        flux = move(network.flux * np.repeat(self.signs, network.slots, axis=0))
        return replace(network, flux=flux, wind=move(network.wind), origin=sources)

    def compare(self, site: int, days: Mask, right: Mask) -> Stretch:
        """A site's fault on these days, against the ``right`` instruments alone."""
        first, last = np.flatnonzero(days)[[0, -1]]
        lag, sign = int(self.lags[first, site]), int(self.signs[first, site])
        own, reference = self._signal.site(site), self._reference(site, right)
        return compare(self.network, own, reference, slice(first, last + 1), lag, sign)

    def _bring_into_step(self) -> None:
        """The worst first: once it is mended, its neighbours no longer seem wrong."""
        suspects = list(range(len(self.network.sites)))
        for turn in range(_ROUNDS):
            found = {site: self._track(site) for site in suspects}
            suspects = [site for site in found if found[site] or self._stretches.get(site)]
            suspects.sort(key=lambda site: -sum(stretch.gain for stretch in found[site]))
            before = self.lags.copy(), self.signs.copy()
            # Two that share a fault would seem sound on days when only they have records.
            trusted = np.isin(np.arange(len(self.network.sites)), suspects, invert=True)
            for site in suspects:
                is_first = not turn and trusted.any() and len(suspects) > 1
                found_again = self._track(site, trusted) if is_first else []
                self._adopt(site, found_again or self._track(site))
                trusted[site] = True
            if np.array_equal(before, (self.lags, self.signs)):
                break
            if len(self.network.sites) <= 8:  # among few, a fault may have hidden another
                suspects = list(range(len(self.network.sites)))

    def _track_again(self) -> None:
        """A fault that was seen from the other side gets its own dates, and needs its own evidence.

        Where a site is alone there is none, so it keeps the clock that was chosen.
        """
        for site in range(len(self.network.sites)):
            self._mend(site)
        self._add_up()
        alone = self.present.sum(axis=1) == 1
        for site in np.flatnonzero(((self.lags != 0) | (self.signs < 0)).any(axis=0)).tolist():
            self._adopt(site, self._track(site), alone)

    def _reference(self, site: int, among: Mask | None) -> Signal:
        """The mean of those instruments as mended, or else of all the others."""
        if among is not None:
            return Signal(*of_known(np.nanmean, self._mended[..., among], axis=2))
        own = self._mended[..., site]
        with quietly():
            others = (self._totals - np.nan_to_num(own)) / (self._counts - np.isfinite(own))
        return Signal(*np.where(np.isfinite(others), others, np.nan))

    def _track(self, site: int, among: Mask | None = None) -> list[Stretch]:
        found = track(self.network, self._signal.site(site), self._reference(site, among))
        return [each for each in found if each.sign > 0 or self._is_mirror(site, each)]

    def _is_mirror(self, site: int, stretch: Stretch) -> bool:
        """Whether the flux is of the others' size, and not one that merely lacks a sign."""
        flux = self.network.by_day(self.network.flux)[stretch.days].reshape(-1, self.lags.shape[1])
        with quietly():
            sizes = of_known(np.nanmean, np.abs(flux), axis=0)
            others = of_known(np.nanmedian, np.delete(sizes, site))
        is_heat = self.network.variable in HEAT_FLUXES
        is_unsigned = is_heat and not (flux[:, site] < 0).any()
        is_large = sizes[site] >= _LEAST_MIRROR * others
        if not stretch.mended.flickers:  # in single records, a flux near zero may have any sign
            is_large &= others >= _LEAST_PEAK if is_heat else stretch.mended.course > _CLOSELY
            is_large &= self._is_shown_by_single_records(site, stretch, sizes[site] / others)
        return (is_large or flicker_is_clear(stretch)) and not is_unsigned

    def _is_shown_by_single_records(self, site: int, stretch: Stretch, size: float) -> bool:
        """Irrigated fields take up heat on some middays, while their neighbours give it off."""
        pairs, present = stretch.mended.pairs, self.present[:, site]
        is_whole = present[stretch.days].sum() == present.sum()
        errors = np.arctanh(min(stretch.mended.course, 0.99)) * np.sqrt(max(pairs - 3, 0))
        is_lasting = is_whole or pairs >= _FEWEST_SINGLE_RECORDS
        return bool(errors >= _CLEAR_MIRROR or (is_lasting and size >= _FULL_MIRROR))

    def _adopt(self, site: int, stretches: list[Stretch], kept: Mask | bool = False) -> None:
        self._stretches[site] = stretches
        lags, signs = np.zeros(len(self.lags), int), np.ones(len(self.lags), int)
        for stretch in stretches:
            lags[stretch.days], signs[stretch.days] = stretch.lag, stretch.sign
        self.lags[:, site] = np.where(kept & (lags == 0) & lags.any(), self.lags[:, site], lags)
        self.signs[:, site] = signs
        self._mend(site)
        self._add_up()

    def _mend(self, site: int) -> None:
        sources = moved(self.network, self.lags[:, site])
        own = np.array(self._signal.site(site))
        signed = own * np.repeat(self.signs[:, site], self.network.slots)
        self._mended[..., site] = np.where(sources < 0, np.nan, signed[:, sources])

    def _add_up(self) -> None:
        self._totals = np.nansum(self._mended, axis=2)
        self._counts = np.isfinite(self._mended).sum(axis=2)

    def _choose_the_signs(self) -> None:
        """Many that agree are likelier right than few, and a heat flux is largest upwards."""
        if (self.signs > 0).all():
            return
        network, days = self.network, np.flatnonzero(self.present.any(axis=1))
        typical, votes = network.by_day(median(self.mended().flux)), votes_of(network)
        for run in runs(self.signs[days]):
            here, signs = self.present[days[run]].any(axis=0), self.signs[days[run.start]]
            options = np.unique(signs[here])
            costs = -6 * np.log([votes[here & (signs == option)].sum() for option in options])
            if network.variable in HEAT_FLUXES:
                costs += 5 * (options * np.nansum(typical[days[run]] ** 3) < 0)
            self.unsure_signs[days[run]] = options.size > 1 and np.ptp(costs) < SURE
            self.signs[np.ix_(days[run], here)] *= options[costs.argmin()]

    def _choose_the_clocks(self) -> Blame | None:
        if not self.lags[self.present].any():
            return None
        witness = witness_of(self.network, self.mended(), self.lags)
        chosen = blame(self.network, self.lags, self.present, witness)
        self.lags = chosen.lags.copy()
        return chosen

    def _against_the_sun(self) -> list[Stretch]:
        network = self.network
        if not can_use_the_sun(network):
            return []
        typical = median(self.mended().flux)
        course = course_of(typical)
        sunshine = np.maximum(network.sun.height, 0) - 0.05
        nothing = np.full(course.shape, np.nan)
        shared = []
        for stretch in track(
            network, Signal(nothing, course), Signal(nothing, sunshine), _SUN_ALLOWANCE
        ):
            flux = stretch.sign * network.by_day(typical)[stretch.days]
            if stretch.mended.course < _CLOSELY or np.nanquantile(flux, 0.9) < _LEAST_PEAK:
                continue
            lag = self._likely_lag(stretch)
            if lag or stretch.sign < 0:
                shared.append(replace(stretch, lag=lag))
                self.lags[stretch.days] += lag
                self.signs[stretch.days] *= stretch.sign
        return shared

    def _likely_lag(self, stretch: Stretch) -> int:
        """The sun gives an offset only roughly. A clock near it is taken, or else whole hours."""
        minutes = self.network.minutes
        clocks = -np.unique(self.lags[stretch.days][self.present[stretch.days]])
        nearest = int(min([0, *clocks], key=lambda lag: abs(lag - stretch.lag)))
        if abs(nearest - stretch.lag) * minutes <= _NEAR_THE_SUN:
            return nearest
        return round(round(stretch.lag * minutes / 60) * 60 / minutes)


def can_use_the_sun(network: Network) -> bool:
    return network.variable in HEAT_FLUXES and network.sun.is_known and has_daily_cycles(network)
