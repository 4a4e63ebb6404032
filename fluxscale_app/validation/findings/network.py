"""All the instruments' records on one clock, as the detectors see them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.validation.findings.sun import Sun

DAY = pd.Timedelta(days=1)
HEAT_FLUXES = ("H", "LE")
"""The fluxes that rise and fall with the sun."""

_ACTIVE = 0.15  # of the network's usual peak; a smaller flux gives no useful ratio


@dataclass(frozen=True, eq=False)
class Network:
    """Arrays are (time, site). The times fill whole days, of ``slots`` periods each.

    Each detector hands on a copy in which the faults that it found are mended or blanked, so
    that they neither hide the next kind of fault nor spoil the neighbours' evidence.
    """

    variable: str
    unit: str
    sites: tuple[str, ...]
    is_path: Mask
    is_target: Mask
    times: pd.DatetimeIndex
    interval: pd.Timedelta
    sun: Sun
    flux: Floats
    wind: Floats
    """The direction that the wind comes from."""
    origin: Ints
    """Where among ``times`` each value stood before a clock was mended."""
    own_signal: dict[int, Floats] = field(default_factory=dict)
    """For each path that takes its sign from other instruments: its flux in unstable air."""
    radiation: dict[str, Floats] = field(default_factory=dict)
    """For each site that measures it, as stamped. Only its shape over the day is used."""

    @property
    def slots(self) -> int:
        return -(-DAY // self.interval)

    @property
    def days(self) -> pd.DatetimeIndex:
        return self.times[:: self.slots].normalize()

    @property
    def minutes(self) -> float:
        return self.interval / pd.Timedelta(minutes=1)

    def by_day(self, values: np.ndarray) -> np.ndarray:
        """(time, ...) as (day, slot, ...)."""
        return values.reshape(-1, self.slots, *values.shape[1:])

    def stamps(self, site: int, chosen: Mask | bool = True) -> pd.DatetimeIndex:
        """The site's own stamps of those ``chosen`` times at which it has a flux."""
        return self.times[np.sort(self.origin[np.isfinite(self.flux[:, site]) & chosen, site])]

    def with_flux(self, flux: Floats) -> Self:
        return replace(self, flux=flux)

    def among(self, mended: "Network", site: int) -> Self:
        """With this site's flux as it is, and the other sites' as ``mended`` has them."""
        return self.with_flux(np.where(np.arange(len(self.sites)) == site, self.flux, mended.flux))

    def without(self, faulty: Mask) -> Self:
        return self.with_flux(np.where(faulty, np.nan, self.flux)) if faulty.any() else self

    @cached_property
    def peak(self) -> float:
        """The size of the network's flux on a usual day, with its sign."""
        typical = median(self.flux)
        typical = typical[np.isfinite(typical)]
        low, high = np.quantile(typical, [0.05, 0.95]) if typical.size else (0.0, 0.0)
        return float(high if high >= -low else low) or 1.0

    def is_active(self, reference: Floats) -> Mask:
        """Whether the flux is large enough for a ratio; for heat fluxes, that is by day."""
        return reference / self.peak > _ACTIVE

    @cached_property
    def others(self) -> Floats:
        """For each site, the median flux of the other instruments.

        Each is first divided by its lasting ratio to the network, so that the median does not
        jump when one of them starts or stops.
        """
        return median_of_others(self.flux / self.gains)

    @cached_property
    def gains(self) -> Floats:
        """Each site's lasting ratio to the network."""
        typical = median(self.flux)[:, None]
        both = self.is_active(typical) & np.isfinite(self.flux)
        with quietly():
            gains = of_known(np.nanmedian, np.where(both, self.flux / typical, np.nan), axis=0)
        return np.nan_to_num(gains, nan=1.0).clip(0.3, 3)

    def company(self, site: int, chosen: Mask | bool = True) -> list[int]:
        """The other sites that share a fair part of this site's ``chosen`` records."""
        known = np.isfinite(self.flux)
        shared = known[known[:, site] & chosen].sum(axis=0)
        shared[site] = 0
        return [int(other) for other in np.flatnonzero(shared > 0.3 * shared.max())]

    def name_company(self, site: int, chosen: Mask | bool = True) -> str:
        company = self.company(site, chosen)
        return self.sites[company[0]] if len(company) == 1 else "the other instruments"


def has_daily_cycles(network: Network) -> bool:
    """Whether the records of a usual day span enough hours to show the flux's rise and fall."""
    counts = network.by_day(np.isfinite(network.flux)).any(axis=2).sum(axis=1)
    hours = np.median(counts[counts > 0]) * network.minutes / 60 if counts.any() else 0
    return bool(network.slots >= 6 and hours >= 8)


def quietly() -> np.errstate:
    """For arithmetic on series that may be empty or constant, where NaN is the right answer."""
    return np.errstate(all="ignore")


def of_known(
    statistic: Callable[..., Any], values: np.ndarray, *given: Any, axis: int | None = None
) -> Any:
    """One of NumPy's ``nan`` statistics. Where no value is known it is NaN, without a warning.

    To filter that warning would not do: all threads share the filters.
    """
    unknown = np.isnan(values).all(axis=axis, keepdims=True)
    filled = np.where(unknown, 0, values) if values.size else np.zeros(unknown.shape)
    return np.where(unknown.squeeze(axis), np.nan, statistic(filled, *given, axis=axis))[()]


def median(values: Floats) -> Floats:
    """Along the last axis, without the NaNs. Much quicker than NumPy's for short rows."""
    ordered, count = np.sort(values), np.isfinite(values).sum(axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.take_along_axis(ordered, middle, -1).mean(axis=-1)


def median_of_others(values: Floats) -> Floats:
    """(time, site): the median of each row without that site, from one sorting."""
    order = np.argsort(values, axis=1)
    ordered = np.pad(np.take_along_axis(values, order, 1), ((0, 0), (0, 1)), constant_values=np.nan)
    rank, known = np.argsort(order, axis=1), np.isfinite(values)
    count = known.sum(axis=1, keepdims=True) - known
    middles = np.maximum(count - 1, 0) // 2, count // 2
    low, high = (np.take_along_axis(ordered, at + (at >= rank), 1) for at in middles)
    return (low + high) / 2


def around(values: Floats, reach: int) -> Floats:
    """(time, ..., 2 reach + 1): each value of a series, between those before and after it."""
    widths = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, widths, constant_values=np.nan)
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0)


def correlation(first: Floats, second: Floats) -> tuple[float, int]:
    """Pearson's r where both are known, or 0 if there is none; and the number of pairs."""
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < 3:
        return 0.0, int(both.sum())
    with quietly():
        return float(np.nan_to_num(np.corrcoef(first[both], second[both])[0, 1])), int(both.sum())


def spread(values: Floats) -> float:
    """A standard deviation about zero that outliers do not inflate."""
    values = values[np.isfinite(values)]
    return float(1.4826 * np.median(np.abs(values))) if values.size else np.nan


def runs(labels: np.ndarray) -> Iterator[slice]:
    """The stretches in which the labels, or the rows of labels, stay the same."""
    if len(labels):
        differs = (labels[1:] != labels[:-1]).any(axis=tuple(range(1, labels.ndim)))
        edges = [0, *(np.flatnonzero(differs) + 1), len(labels)]
        yield from map(slice, edges[:-1], edges[1:])


def best_path(scores: Floats, penalty: float, rarity: Floats | float = 0.0) -> Ints:
    """The states, one for each day, with the highest total of (day, state) scores.

    Each change of state costs ``penalty``. State 0 is the sound one: to begin or to end in
    another costs half as much. To enter a state also costs its ``rarity``.
    This is Viterbi's algorithm.
    """
    ends = np.where(np.arange(scores.shape[1]) == 0, 0, -penalty / 2)
    totals, leaders, changed = ends - rarity, [], []
    for day in scores:
        leaders.append(totals.argmax())
        after_change = totals[leaders[-1]] - penalty - rarity
        changed.append(totals < after_change)
        totals = np.maximum(totals, after_change) + day
    path, state = np.zeros(len(scores), int), (totals + ends).argmax()
    for at in reversed(range(len(scores))):
        path[at] = state
        state = leaders[at] if changed[at][state] else state
    return path
