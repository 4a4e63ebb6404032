"""What the records are too few, too short or too sparse to show."""

from collections.abc import Iterator

import numpy as np

from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.validation.findings import step
from fluxscale_app.validation.findings.lags import flicker_of
from fluxscale_app.validation.findings.network import (
    HEAT_FLUXES,
    Network,
    correlation,
    has_daily_cycles,
    median_of_others,
)

_SHARED_FLICKER = 3.0  # standard errors
_FEWEST_AT_NIGHT = 10
_SECTOR_RECORDS = 30


def limits_of(network: Network) -> Iterator[str]:
    """Sentences, from the records with their faults mended."""
    if len(network.sites) == 1:
        yield (
            Note(
                "one_instrument",
                "Only one instrument has records, so it is compared only with itself and the sun. "
                "That cannot show a step, a disturbed sector or a small clock offset.",
            )
        )
    else:
        if len(network.sites) == 2:
            yield Note(
                "two_instruments",
                "With two instruments, the records seldom show which of them is at fault.",
            )
        yield from _clocks(network)
        yield from _nights(network)
        yield from _ratios(network)
    if network.variable in HEAT_FLUXES and has_daily_cycles(network) and not network.sun.is_known:
        yield Note(
            "clocks_not_checked_by_sun",
            "Set `timezone`, so that the clocks can also be checked against the sun.",
        )


def _clocks(network: Network) -> Iterator[str]:
    flicker = flicker_of(network)
    matches = map(correlation, flicker.T, median_of_others(flicker).T)
    weak = np.array([r * np.sqrt(pairs / 2) < _SHARED_FLICKER for r, pairs in matches])
    if weak.any() and has_daily_cycles(network):
        yield (
            Note(
                "small_offset_unseen",
                f"A clock offset of less than about two hours cannot be told{_at(network, weak)}: "
                "too few changes from period to period are shared with other instruments.",
            )
        )
    elif weak.any():
        yield (
            Note(
                "offset_unseen",
                f"The records are too sparse to show a clock offset{_at(network, weak)}, unless it "
                "leaves them unpaired.",
            )
        )


def _nights(network: Network) -> Iterator[str]:
    nights = ((network.others < 0) & np.isfinite(network.flux)).sum(axis=0)
    if network.variable == "H" and (nights < _FEWEST_AT_NIGHT).all():
        yield Note(
            "lost_sign_unseen",
            "There are too few records with a downward flux to show a sign that is lost at night.",
        )


def _ratios(network: Network) -> Iterator[str]:
    active = network.is_active(network.others) & np.isfinite(network.flux)
    days = network.by_day(active).sum(axis=1) > 0
    short = days.sum(axis=0) < 2 * step.FEWEST_DAYS
    if short.any():
        yield (
            Note(
                "step_unseen",
                f"The record is too short to show a step in gain{_at(network, short)}: that takes "
                f"{2 * step.FEWEST_DAYS} days shared with another instrument.",
            )
        )
    sparse = ~short & [step.is_sparse(network.days[own]) for own in days.T]
    if sparse.any():
        yield (
            Note(
                "small_step_unseen",
                f"The days with records are far apart{_at(network, sparse)}, so only a large step "
                "in gain can be told from the seasons.",
            )
        )
    unknown = short | ((active & np.isfinite(network.wind)).sum(axis=0) < _SECTOR_RECORDS)
    if unknown.any():
        yield (
            Note(
                "sector_unseen",
                "There are too few days or wind directions to show a disturbed "
                f"sector{_at(network, unknown)}.",
            )
        )


def _at(network: Network, sites: np.ndarray) -> str:
    return "" if sites.all() else f" at {listed(np.array(network.sites)[sites].tolist())}"
