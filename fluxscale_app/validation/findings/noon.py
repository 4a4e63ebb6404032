"""When each day's flux and radiation are centred, against solar noon.

Instruments that are in step have one such centre a day. It is the witness of their common clock.
"""

from dataclasses import dataclass

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.validation.findings.lags import Signal, flicker_is_clear, track
from fluxscale_app.validation.findings.network import (
    HEAT_FLUXES,
    Network,
    has_daily_cycles,
    median,
    of_known,
    spread,
)

RADIATION = ("SW_IN", "PPFD_IN", "NETRAD")
"""The columns that follow the sun, the most faithful first."""

# All in minutes. The pairs are standard deviations of a centre before and after solar noon.
_OF_RADIATION = 12, 12  # a tilted sensor, or clouds that prefer the afternoon
_OF_H = 35, 22  # evaporation takes the afternoon's heat from wet ground
_OF_LE = 30, 60
_OF_STORED_HEAT = 35, 120  # towns and water
_LOOSELY = 300
_LEAST_NOISE, _UNKNOWN_NOISE = 10, 30
_EACH_SIDE = 150  # of records, within six hours of the centre
_CONFLICT = 45

_FEWEST_DAYS = 3
_SPELLS = 1.4  # weather lasts, so that about two days count as one
_ODD_FLUX, _ODD_RADIATION = 1e-2, 1e-4  # the chance that a centre is far from noon for good


@dataclass(frozen=True, eq=False)
class Witness:
    """The daily centres of a series, and where a right clock would have them.

    Attributes
    ----------
    centres
        By day, in minutes after solar noon.
    is_radiation
        Whether they are those of the radiation, and not of the flux.
    leeway
        How far before and after noon they lie by nature; None if nothing says so.
    noise
        The standard deviation of each day's centre.
    """

    centres: Floats
    is_radiation: bool
    leeway: tuple[float, float] | None
    noise: Floats

    def surprise(self, minutes: Floats) -> Floats:
        """The negative log-likelihood that a right clock has its usual centre there."""
        minutes = wrapped(minutes)
        loosely = (1 + (minutes / _LOOSELY) ** 2) ** -3
        if not self.leeway:
            return -np.log(loosely)
        closely = np.exp(-0.5 * (minutes / np.where(minutes < 0, *self.leeway)) ** 2)
        return -np.log(closely + loosely * (_ODD_RADIATION if self.is_radiation else _ODD_FLUX))


def witness_of(given: Network, in_step: Network, lags: Ints) -> Witness:
    """The best witness of the clock that the (day, site) ``lags`` lead to."""
    typical = median(in_step.flux)
    if not has_daily_cycles(given):
        return Witness(_mean_hours(given, typical), False, None, np.full(len(lags), _LOOSELY))
    centres, heights = daily_waves(given, typical * np.sign(in_step.peak))
    noise = _noise(centres, heights)
    radiation, heights = _radiation_waves(given, lags)
    is_radiation = bool(np.isfinite(radiation).sum() >= _FEWEST_DAYS)
    if is_radiation:
        # The ground's own delay needs no clock, so the flux can stand in on the other days.
        delay = of_known(np.nanmedian, wrapped(centres - radiation))
        noise = np.where(np.isfinite(radiation), _noise(radiation, heights), noise)
        centres = np.where(np.isfinite(radiation), radiation, centres - delay)
    leeway = _OF_RADIATION if is_radiation else _leeway(in_step, typical)
    return Witness(centres, is_radiation, leeway if given.sun.is_known else None, noise)


def daily_waves(network: Network, values: Floats) -> tuple[Floats, Floats]:
    """By day: a fitted wave's crest, in minutes after solar noon, and its height.

    The wave is fitted to the roots of the upward values. That gives less weight to the clouds of
    midday than to dawn and dusk. The height is a share of a fine day's. Both are NaN on a day
    without records on both sides of its crest.
    """
    roots, angles = network.by_day(np.sqrt(values.clip(0))), network.by_day(network.sun.hour_angle)
    known = np.isfinite(roots)
    terms = np.stack([np.ones(angles.shape), np.cos(angles), np.sin(angles)], -1) * known[..., None]
    transposed = terms.transpose(0, 2, 1)
    fit = np.linalg.pinv(transposed @ terms) @ transposed @ np.nan_to_num(roots)[..., None]
    level, cosine, sine = fit[..., 0].T
    crests, heights = np.arctan2(sine, cosine), np.hypot(cosine, sine)
    away = angles - crests[:, None]
    near, later = known & (np.cos(away) > 0), np.sin(away) > 0
    fewest = np.minimum((near & later).sum(axis=1), (near & ~later).sum(axis=1))
    is_shown = (fewest * network.minutes >= _EACH_SIDE) & (heights > abs(level) / 4)
    crests, heights = np.where(is_shown, [np.degrees(crests) * 4, heights], np.nan)
    return crests, heights / of_known(np.nanquantile, heights, 0.8)


def wrapped(minutes: Floats) -> Floats:
    """Within twelve hours of zero."""
    return (minutes + 720) % 1440 - 720


def _noise(centres: Floats, heights: Floats) -> Floats:
    """On dull days the centre wanders with the weather: this power fits real towers."""
    relative, known = np.minimum(heights, 1) ** -1.5, np.isfinite(centres)
    changes = wrapped(np.diff(centres[known])) / np.hypot(relative[known][1:], relative[known][:-1])
    on_fine_days = spread(changes) if changes.size > _FEWEST_DAYS else _UNKNOWN_NOISE
    return _SPELLS * max(on_fine_days, _LEAST_NOISE) * relative


def _mean_hours(network: Network, flux: Floats) -> Floats:
    """For a few records a day: when those of a heat flux were taken, as that is seldom at night."""
    turns = np.nansum(network.by_day(np.abs(flux) * np.exp(1j * network.sun.hour_angle)), axis=1)
    is_shown = (turns != 0) & (network.variable in HEAT_FLUXES)
    return np.where(is_shown, np.degrees(np.angle(turns)) * 4, np.nan)


def _leeway(network: Network, typical: Floats) -> tuple[float, float] | None:
    if network.variable != "H":
        return _OF_LE if network.variable == "LE" else None
    early, late = _OF_H if of_known(np.nanquantile, typical, 0.1) < 0 else _OF_STORED_HEAT
    # Where sites that are in step differ in their hour, wet ground may lead the sun by as much.
    own = np.array([daily_waves(network, flux)[0] for flux in network.flux.T])
    delays = of_known(np.nanmedian, wrapped(own - median(own.T)), axis=1)
    delays = delays[np.isfinite(delays)]
    return max(early, float(delays.std(ddof=1)) if delays.size > 1 else 0), late


def _radiation_waves(network: Network, lags: Ints) -> tuple[Floats, Floats]:
    """As `daily_waves`: the median of the sites' radiation, each moved as its flux is."""
    centres, heights = np.full((2, *lags.shape), np.nan)
    present = network.by_day(np.isfinite(network.flux)).any(axis=1)
    for site, name in enumerate(network.sites):
        if (radiation := network.radiation.get(name)) is not None:
            moves = (lags[:, site] + _behind_its_flux(network, site, radiation)) * network.minutes
            crests, heights[:, site] = daily_waves(network, radiation)
            centres[:, site] = wrapped(crests + moves)
    centres[~present] = np.nan
    # Radiometers that now differ were not on the clocks of their fluxes.
    conflict = of_known(np.nanmax, centres, axis=1) - of_known(np.nanmin, centres, axis=1)
    return np.where(conflict < _CONFLICT, median(centres), np.nan), median(heights)


def _behind_its_flux(network: Network, site: int, radiation: Floats) -> Ints:
    """By day: the lag that passing clouds show, if the radiation comes from another logger."""
    pair = Signal.of(network.with_flux(np.column_stack([radiation, network.flux[:, site]])))
    lags = np.zeros(len(network.days), int)
    for stretch in filter(flicker_is_clear, track(network, pair.site(0), pair.site(1))):
        lags[stretch.days] = stretch.lag
    return lags
