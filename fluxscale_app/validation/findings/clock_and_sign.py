"""A clock that is off by whole periods, and a flux whose sign is reversed."""

from collections.abc import Iterator

import numpy as np

from fluxscale_app.geostat.arrays import Ints, Mask
from fluxscale_app.validation.findings.finding import Finding, Remedy, during, span_of
from fluxscale_app.validation.findings.lags import Stretch, flicker_is_clear
from fluxscale_app.validation.findings.network import Network, runs
from fluxscale_app.validation.findings.timing import Timing


def find(network: Network) -> tuple[list[Finding], Network]:
    timing, findings = Timing(_without_borrowed_signs(network)), []
    for site in range(len(network.sites)):
        for lag, days in _faulty_days(timing.lags[:, site], timing.present[:, site], 0):
            findings.append(_clock(timing, site, lag, days))
        for _, days in _faulty_days(timing.signs[:, site], timing.present[:, site], 1):
            findings.append(_sign(timing, site, days))
    return findings, _mended(timing, network) if findings else network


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


def _clock(timing: Timing, site: int, lag: int, days: Mask) -> Finding:
    network, name = timing.network, timing.network.sites[site]
    times, minutes = network.stamps(site, np.repeat(days, network.slots)), lag * network.minutes
    others, doubt = network.name_company(site), ""
    if shared := _within([each for each in timing.shared if each.lag], days):
        evidence = (
            f"The flux of all the instruments follows the sun's height with r = "
            f"{shared.mended.course:.2f} when shifted, and {shared.as_stamped.course:.2f} if not."
        )
        doubt = "The sun gives the offset only to an hour or so. First check `timezone`."
    elif not (own := _within(timing.stretches.get(site, []), days)):
        evidence = "It differs from the instruments that match the sun."
    elif not own.as_stamped.pairs:
        evidence = f"As stamped, no record is paired; after the shift, {own.mended.pairs:,} are."
    elif flicker_is_clear(own):
        evidence = (
            f"Its changes from period to period match those of {others} with r = "
            f"{own.mended.flicker:.2f} when shifted, and {own.as_stamped.flicker:.2f} if not."
        )
    else:
        evidence = (
            f"Its daily course matches that of {others} with r = {own.mended.course:.2f} after "
            f"the shift, and {own.as_stamped.course:.2f} as stamped."
        )
        doubt = "The daily course gives the offset only to an hour or so."
    entry = span_of(name, times, network.stamps(site))
    entry |= {"shift": minutes, "reason": "clock offset"}
    action = f"Move the stamps of {name} {abs(minutes):g} min {'later' if lag > 0 else 'earlier'}"
    return Finding(
        name,
        "clock",
        times,
        minutes,
        f"The clock of {name} is {abs(minutes):g} min {'behind' if lag > 0 else 'ahead'} "
        f"{during(times)}.",
        evidence,
        Remedy(action, "corrections", [entry]),
        " ".join(filter(None, [doubt, _either(timing, days, "clock")])),
    )


def _sign(timing: Timing, site: int, days: Mask) -> Finding:
    network, name = timing.network, timing.network.sites[site]
    times = network.stamps(site, np.repeat(days, network.slots))
    if shared := _within([each for each in timing.shared if each.sign < 0], days):
        evidence = f"It falls as the sun rises (r = {-shared.mended.course:.2f})."
    elif own := _within(timing.stretches.get(site, []), days):
        evidence = (
            f"It mirrors the flux of {network.name_company(site)} "
            f"(r = {-own.mended.course:.2f} in {own.mended.pairs:,} records)."
        )
    else:
        evidence = "It mirrors the flux of the other instruments."
    entry = span_of(name, times, network.stamps(site))
    entry |= {"factor": -1.0, "variable": network.variable, "reason": "reversed sign"}
    return Finding(
        name,
        "sign",
        times,
        -1.0,
        f"The sign of {network.variable} at {name} is reversed {during(times)}.",
        evidence,
        Remedy(f"Reverse the sign of {name}", "corrections", [entry]),
        _either(timing, days, "sign"),
    )


def _within(stretches: list[Stretch], days: Mask) -> Stretch | None:
    """The stretch that holds most of these days."""
    overlapping = [stretch for stretch in stretches if days[stretch.days].any()]
    return max(overlapping, key=lambda stretch: days[stretch.days].sum(), default=None)


def _either(timing: Timing, days: Mask, what: str) -> str:
    if timing.unsure[days].mean() < 0.5:
        return ""
    return (
        f"The records cannot show for sure whose {what} is the wrong one, so check the other "
        "instruments too."
    )
