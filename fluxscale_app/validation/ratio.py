"""The ratio of one flux series to another, its 95% interval, and the verdict on it."""

import bisect
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from fluxscale_app.geostat.arrays import Floats, Ints, Mask

AGREES, HIGH, LOW, INCONCLUSIVE = "agrees", "reads high", "reads low", "inconclusive"
Z95 = 1.959964
MOST_DAYS = 365
"""Nobody is advised to measure for longer than this."""

_MOST_BLOCKS = 15
_CLEAR = 3.0  # standard deviations of noise, beyond which a flux's sign is its own


@dataclass(frozen=True)
class Ratio:
    """A target's flux over a reference's. What cannot be known is NaN.

    Attributes
    ----------
    n, days
        The number of paired records, and of the days that they fall on.
    value
        Above 1, the target reads higher.
    sampling_sd
        The standard error of ``value`` from its scatter between days.
    ground_sd
        The reference's lasting error, as a share of the flux.
    """

    n: int
    days: int
    value: float
    sampling_sd: float
    ground_sd: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval: each true ratio r with (value - r)² <= (t s)² + (z g r)².

        This is Fieller's form. The ground's error g belongs to the denominator, so it grows
        with r, and from z g = 1 on it leaves no upper bound. An unknown g is left out.
        """
        if not np.isfinite(self.sampling_sd):
            return np.nan, np.nan
        sampling = (student(min(self.days, _MOST_BLOCKS)) * self.sampling_sd) ** 2
        ground = (Z95 * np.nan_to_num(self.ground_sd)) ** 2
        size, room = abs(self.value), 1 - ground
        if room <= 0 and size**2 <= sampling:
            return -np.inf, np.inf
        outer = size + np.sqrt(size**2 * ground + sampling * room)
        near = float((size**2 - sampling) / outer) if outer else 0.0
        far = float(outer / room) if room > 0 else np.inf
        near, far = min(near, size), max(far, size)  # rounding, where there is no error at all
        return (near, far) if self.value >= 0 else (-far, -near)

    def verdict(self, tolerance: float) -> str:
        """``agrees`` if the interval lies within 1 ± tolerance; else by whether it excludes 1."""
        low, high = self.interval
        if 1 - tolerance <= low and high <= 1 + tolerance:
            return AGREES
        return HIGH if low > 1 else LOW if high < 1 else INCONCLUSIVE

    def days_to_settle(self, tolerance: float) -> int | None:
        """The days in all that would give a verdict if the ratio stayed; None if a year won't."""

        def is_settled(days: int) -> bool:
            sampling_sd = self.sampling_sd * np.sqrt(self.days / days)
            later = replace(self, days=days, sampling_sd=sampling_sd)
            return later.verdict(tolerance) != INCONCLUSIVE

        # The interval only shrinks with more days, so a verdict that is reached stays.
        days = bisect.bisect_left(range(MOST_DAYS + 1), True, self.days + 1, key=is_settled)
        return days if days <= MOST_DAYS else None


@dataclass(frozen=True, eq=False)
class Paired:
    """Two series of one flux, by period. Periods in which either is NaN are passed over.

    ``dataclasses.replace`` gives the pair with another series, or with a rescaled reference.

    Attributes
    ----------
    times
        The periods' starts, in order.
    target, reference
        The fluxes.
    lasting_sd
        The part of the reference's error that all periods share, in the flux's unit.
    """

    times: pd.DatetimeIndex
    target: Floats
    reference: Floats
    lasting_sd: Floats | float = np.nan

    @property
    def both(self) -> Mask:
        return np.isfinite(self.target) & np.isfinite(self.reference)

    def where(self, chosen: Mask) -> "Paired":
        lasting = np.broadcast_to(self.lasting_sd, chosen.shape)[chosen]
        return Paired(self.times[chosen], self.target[chosen], self.reference[chosen], lasting)

    def directions(self) -> Floats:
        """The sign s that ``ratio`` gives to each period that has both fluxes."""
        return _directions(self.where(self.both)) if self.both.any() else np.empty(0)

    def ratio(self) -> Ratio:
        """sum(s target) / sum(s reference), where s is the flux's direction, +1 or -1.

        Noise in either series averages out of a sum, while it dilutes a slope. The directions
        keep the night from cancelling the day.
        """
        pair = self.where(self.both)
        count, days = len(pair.times), pair.times.normalize().nunique()
        if not count:
            return Ratio(0, 0, np.nan, np.nan, np.nan)
        signs, block = _directions(pair), blocks(pair.times)
        above, below = (np.bincount(block, signs * flux) for flux in (pair.target, pair.reference))
        total = below.sum()
        if not total:
            return Ratio(count, days, np.nan, np.nan, np.nan)
        value = above.sum() / total
        # A block that holds much of the flux pulls the ratio its way, and so hides its own error.
        hidden = np.clip(below / total, 0, 0.9)
        scatter = np.sqrt(np.sum((above - value * below) ** 2 / (1 - hidden)))
        sampling_sd = scatter / abs(total) if days > 1 else np.nan
        ground_sd = np.sum(pair.lasting_sd) / abs(total)
        return Ratio(count, days, float(value), float(sampling_sd), float(ground_sd))


def blocks(times: pd.DatetimeIndex) -> Ints:
    """Number the records by day, or in a long record by runs of days, since weather has spells."""
    days, day = np.unique(times.to_numpy("datetime64[D]"), return_inverse=True)
    return day * min(days.size, _MOST_BLOCKS) // days.size


def student(count: int) -> float:
    """The factor from the standard error of ``count`` blocks to their 95% interval."""
    return float(special.stdtrit(count - 1, 0.975))


def _directions(pair: Paired) -> Floats:
    """The sign of each record's flux, chosen so that it does not follow that record's noise.

    Where the reference is too near zero to tell, it is the sign of the other records at that hour.
    """
    flux, hour = pair.reference, pair.times.hour.to_numpy()
    spread = flux.std() * pair.target.std()
    shared = np.mean((flux - flux.mean()) * pair.target) / spread if spread else 0.0
    most_noise = flux.std() * np.sqrt(max(1 - shared**2, 0))
    has_others = np.bincount(hour)[hour] > 1
    others = np.where(has_others, np.bincount(hour, flux)[hour], flux.sum()) - flux
    return np.sign(np.where(np.abs(flux) > _CLEAR * most_noise, flux, others))
