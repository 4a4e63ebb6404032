"""Which clocks and signs are wrong. They are sought together, since each hides the other.

First the instruments are brought into step with each other. That leaves open which of them were
right: their number and the sun decide it. Last, all together are compared with the sun.
"""

from dataclasses import replace

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.validation.findings.lags import (
    Signal,
    Stretch,
    course_of,
    flicker_is_clear,
    moved,
    track,
)
from fluxscale_app.validation.findings.network import (
    HEAT_FLUXES,
    Network,
    median,
    of_known,
    quietly,
    runs,
)

_ROUNDS = 3
_SUN_ALLOWANCE = 0.2  # as PHASE_OF_SURFACES: a heat flux may peak two hours from noon
_NEAR_THE_SUN = 90  # minutes
_LEAST_MIRROR = 0.3  # of the others' flux; a lake's small flux may truly oppose the land's
_LEAST_PEAK = 30.0  # W/m²
_CLOSELY = 0.7  # a correlation
_SURE = 2.0  # the lead in cost that settles which instrument is right
_FEWEST_DAYS_IN_STEP = 5


class Timing:
    """The lag and the sign that mend each (day, site), and the evidence for them.

    Attributes
    ----------
    lags, signs
        By the day of each site's own stamps.
    unsure
        By day: whether it stays open which of the instruments that differ is right.
    stretches
        For each site, where it differs from the others.
    shared
        Where all the instruments together differ from the sun.
    """

    def __init__(self, network: Network) -> None:
        self.network, self._signal = network, Signal.of(network)
        self.present: Mask = network.by_day(np.isfinite(network.flux)).sum(axis=1) > 0
        self.lags = np.zeros(self.present.shape, int)
        self.signs = np.ones(self.present.shape, int)
        self.unsure = np.zeros(len(self.present), bool)
        self._mended = np.array(self._signal)  # (part, time, site)
        self._add_up()
        self.stretches: dict[int, list[Stretch]] = {}
        self._bring_into_step()
        if self._choose_the_right_ones():
            for site in np.flatnonzero(((self.lags != 0) | (self.signs < 0)).any(axis=0)).tolist():
                self._adopt(site, self._track(site))
        self.shared = self._against_the_sun()

    def mended(self) -> Network:
        network = self.network
        sources = np.column_stack([moved(network, lags) for lags in self.lags.T])

        def move(values: Floats) -> Floats:
            return np.where(sources < 0, np.nan, np.take_along_axis(values, sources, 0))

        flux = move(network.flux * np.repeat(self.signs, network.slots, axis=0))
        return replace(network, flux=flux, wind=move(network.wind), origin=sources)

    def _bring_into_step(self) -> None:
        """The worst first: once it is mended, its neighbours no longer seem wrong."""
        suspects = list(range(len(self.network.sites)))
        for _ in range(_ROUNDS):
            found = {site: self._track(site) for site in suspects}
            suspects = [site for site in found if found[site] or self.stretches.get(site)]
            suspects.sort(key=lambda site: -sum(stretch.gain for stretch in found[site]))
            before = self.lags.copy(), self.signs.copy()
            for site in suspects:
                self._adopt(site, self._track(site))
            if np.array_equal(before, (self.lags, self.signs)):
                break
            if len(self.network.sites) <= 8:  # among few, a fault may have hidden another
                suspects = list(range(len(self.network.sites)))

    def _track(self, site: int) -> list[Stretch]:
        own = self._mended[..., site]
        with quietly():
            others = (self._totals - np.nan_to_num(own)) / (self._counts - np.isfinite(own))
        reference = Signal(*np.where(np.isfinite(others), others, np.nan))
        found = track(self.network, self._signal.site(site), reference)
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
        return (is_large or flicker_is_clear(stretch)) and not is_unsigned

    def _adopt(self, site: int, stretches: list[Stretch]) -> None:
        self.stretches[site] = stretches
        self.lags[:, site], self.signs[:, site] = 0, 1
        for stretch in stretches:
            self.lags[stretch.days, site] = stretch.lag
            self.signs[stretch.days, site] = stretch.sign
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

    def _choose_the_right_ones(self) -> bool:
        """Take the likeliest clock and sign as the true ones. Returns whether that moved any."""
        days = np.flatnonzero(self.present.any(axis=1))
        in_step = ~((self.lags != 0) | (self.signs < 0)).any(axis=1)
        typical, changed = median(self.mended().flux), False
        is_enough = in_step[days].sum() >= _FEWEST_DAYS_IN_STEP
        usual = self._phase(typical, in_step) if is_enough else np.nan
        for run in runs(np.hstack([self.lags, self.signs])[days]):
            chosen = np.isin(np.arange(len(in_step)), days[run])
            here = self.present[chosen].sum(axis=0) > 0
            lags, signs = self.lags[chosen][0], self.signs[chosen][0]
            lag, is_sure = self._right_lag(lags, here, self._phase(typical, chosen), usual)
            sign, is_sure_of_sign = self._right_sign(signs, here, typical, chosen)
            self.unsure[chosen] = not (is_sure and is_sure_of_sign)
            self.lags[np.ix_(chosen, here)] -= lag
            self.signs[np.ix_(chosen, here)] *= sign
            changed |= bool(lag) or sign < 0
        if changed:
            for site in range(len(self.network.sites)):
                self._mend(site)
            self._add_up()
            self.stretches = {}
        return changed

    def _right_lag(self, lags: Ints, here: Mask, phase: float, usual: float) -> tuple[int, bool]:
        network, options = self.network, np.unique(lags[here])
        costs = self._costs(lags, options, here)
        if np.isfinite(phase):
            # Days in step tell the flux's own hour better than the sun, which surfaces lead or lag.
            # But they may only seem to be in step, so the sun keeps its say.
            expected, scales = np.array([[usual, 0], [30, 50 if network.sun.is_known else 300]])
            scales = scales if has_daily_cycles(network) else np.maximum(scales, 300)
            errors = (phase - options[:, None] * network.minutes - expected + 720) % 1440 - 720
            costs += 3 * np.nansum(np.log1p((errors / scales) ** 2), axis=1)
        return _cheapest(options, costs)

    def _right_sign(self, signs: Ints, here: Mask, typical: Floats, days: Mask) -> tuple[int, bool]:
        options = np.unique(signs[here])
        costs = self._costs(signs, options, here)
        if self.network.variable in HEAT_FLUXES:  # their largest values are upward
            skew = np.nansum(self.network.by_day(typical)[days] ** 3)
            costs += 5 * (options * skew < 0)
        return _cheapest(options, costs)

    def _costs(self, states: Ints, options: Ints, here: Mask) -> Floats:
        """Many that agree are likelier right than few. Between equals, the towers are trusted."""
        votes = np.where(self.network.is_target, 0.95, 1.0)
        return -6 * np.log([votes[here & (states == option)].sum() for option in options])

    def _phase(self, typical: Floats, days: Mask) -> float:
        """The minutes by which the flux's daily peak follows solar noon."""
        network = self.network
        if network.variable not in HEAT_FLUXES:
            return np.nan
        flux = network.by_day(typical)[days]
        upward = np.maximum(flux * np.sign(np.nansum(flux**3)), 0)
        with quietly():
            turns = upward * np.exp(1j * network.by_day(network.sun.hour_angle)[days])
            total = np.nansum(of_known(np.nanmean, turns, axis=0))
        return float(np.degrees(np.angle(total)) * 4) if total else np.nan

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


def has_daily_cycles(network: Network) -> bool:
    """Whether the records of a usual day span enough hours to show the flux's rise and fall."""
    counts = network.by_day(np.isfinite(network.flux)).any(axis=2).sum(axis=1)
    hours = np.median(counts[counts > 0]) * network.minutes / 60 if counts.any() else 0
    return bool(network.slots >= 6 and hours >= 8)


def can_use_the_sun(network: Network) -> bool:
    return network.variable in HEAT_FLUXES and network.sun.is_known and has_daily_cycles(network)


def _cheapest(options: Ints, costs: Floats) -> tuple[int, bool]:
    first, *rest = np.argsort(costs)
    return int(options[first]), not rest or bool(costs[rest[0]] - costs[first] >= _SURE)
