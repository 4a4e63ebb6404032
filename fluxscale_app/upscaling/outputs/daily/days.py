"""Whole days, cut into slots of one record each, and the rule by which their gaps are filled."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluxscale_app.formats.timestamps import parse_zone
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.scintillometry.solver import VAPORISATION

LONGEST_GAP_HOURS = 2
MOST_FILLED = 0.25
"""The share of a day that may be interpolated."""

_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Days:
    """The days of a record. Where the clocks change, a day lasts 23 or 25 hours.

    Attributes
    ----------
    dates, hours : (day,)
        Each day, and how long it lasts.
    day, starts : (slot,)
        The number of each slot's day, and its start in hours since the first.
    slots
        The slot of each of the records' times.
    step
        The length of a slot, in hours.
    """

    dates: pd.DatetimeIndex
    hours: Floats
    day: Ints
    starts: Floats
    slots: pd.Series
    step: float

    @classmethod
    def of(
        cls,
        times: pd.DatetimeIndex,
        length: pd.Timedelta,
        zone: str | None,
        with_outages: bool = False,
    ) -> "Days":
        """For records of this ``length``. Each belongs to the day that holds its middle.

        ``with_outages`` adds the days between that have no record, unless most days have none.
        """
        times = times.unique().sort_values()
        own = (times + length / 2).normalize()
        dates, every = own.unique(), pd.date_range(own[0], own[-1], unit=own.unit)
        dates = every if with_outages and len(every) <= 2 * len(dates) else dates
        numbers = dates.get_indexer(own)

        def elapsed(clock: pd.DatetimeIndex) -> Floats:
            if zone:  # Of an hour that comes twice, a campaign keeps the first.
                first = np.ones(len(clock), bool)
                aware = clock.tz_localize(parse_zone(zone), first, nonexistent="shift_forward")
                clock = aware.tz_convert(None)
            return np.asarray((clock - dates[0]) / _HOUR)

        midnights, step = elapsed(dates), length / _HOUR
        hours = elapsed(dates + _DAY) - midnights
        counts = np.maximum(np.round(hours / step), 1).astype(int)
        day, firsts = np.repeat(np.arange(len(dates)), counts), np.cumsum(counts) - counts
        starts = midnights[day] + (np.arange(day.size) - firsts[day]) * (hours / counts)[day]
        share = (elapsed(times) + step / 2 - midnights[numbers]) / hours[numbers]
        within = np.clip(share * counts[numbers], 0, counts[numbers] - 1).astype(int)
        return cls(dates, hours, day, starts, pd.Series(firsts[numbers] + within, times), step)

    def spread(self, values: pd.Series) -> Floats:
        """Values by time, as one for each slot. A slot with no record is NaN."""
        known = values.dropna()
        slots = self.slots.to_numpy()[self.slots.index.get_indexer(known.index)]
        totals = np.bincount(slots, known.to_numpy(float), self.day.size)
        counts = np.bincount(slots, minlength=self.day.size)
        return totals / np.where(counts, counts, np.nan)

    def mean(self, values: Floats | Mask) -> Floats:
        """By day. It is NaN if any slot is."""
        return np.bincount(self.day, values) / np.bincount(self.day)

    def bridged(self, values: Floats) -> Floats:
        """With a straight line across each short gap, on the days that do not need too many."""
        known = np.isfinite(values)
        if not known.any():
            return values
        at = self.starts[known]
        after = np.searchsorted(at, self.starts)
        ends = np.concatenate([[-np.inf], at, [np.inf]])
        is_short = ends[after + 1] - ends[after] - self.step <= LONGEST_GAP_HOURS + 1e-6
        may_fill = is_short & (self.mean(~known) <= MOST_FILLED)[self.day]
        return np.where(may_fill, np.interp(self.starts, at, values[known]), values)

    def evaporation(self, latent_heat: Floats) -> Floats:
        """Each day's millimetres of water, from its mean LE in W/m² (Allen et al., 1998)."""
        return latent_heat * self.hours * 3600 / VAPORISATION
