"""A ratio of two fluxes, its 95% interval, and the word for it."""

import bisect
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fluxscale_app.geostat.scores import Z95

AGREES, HIGH, LOW, INCONCLUSIVE = "agrees", "reads high", "reads low", "inconclusive"
MOST_BLOCKS = 15
MOST_DAYS = 365
"""Nobody is advised to measure for longer than this."""

_Z80 = 0.841621
_ENDLESS = 3.0  # a factor of 20: beyond it, an interval has no ends
_SIGN_IN_DOUBT = 1.0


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
        The lasting error, as a share of the flux.
    is_faint
        Whether the reference is too near zero for the ratio to mean anything.
    """

    n: int
    days: int
    value: float
    sampling_sd: float = np.nan
    ground_sd: float = np.nan
    is_faint: bool = False

    @property
    def sampling_interval(self) -> tuple[float, float]:
        """The 95% interval from the scatter between days alone."""
        reach = student(min(self.days, MOST_BLOCKS)) * self.sampling_sd
        return self.value - reach, self.value + reach

    @property
    def reach(self) -> float:
        """Half the 95% interval of the ratio's logarithm: h in eq. 8."""
        if self.is_faint or np.isnan(self.sampling_sd):
            return np.nan
        sampling = student(min(self.days, MOST_BLOCKS)) * self._sampling_share
        reach = float(np.hypot(sampling, Z95 * self.ground_sd))
        return reach if reach < _ENDLESS else np.inf

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval, with the lasting error (eq. 8)."""
        if self.value <= 0 and self.reach > _SIGN_IN_DOUBT:
            return -np.inf, np.inf
        low, high = np.sort(self.value * np.exp([-self.reach, self.reach]))
        return float(low), float(high)

    @property
    def allowed(self) -> tuple[float, float]:
        """The ratios that a sound instrument gets here, 19 times in 20."""
        return float(np.exp(-self.reach)), float(np.exp(self.reach))

    def verdict(self, tolerance: float) -> str:
        """``agrees`` if the interval lies within 1 ± tolerance; else by whether it excludes 1."""
        low, high = self.interval
        if 1 - tolerance <= low and high <= 1 + tolerance:
            return AGREES
        return HIGH if low > 1 else LOW if high < 1 else INCONCLUSIVE

    def detectable(self, tolerance: float) -> float:
        """The smallest error of gain that would be named four times in five (eq. 9)."""
        named = np.maximum(self.reach, np.log1p(tolerance) - self.reach)
        spread = np.hypot(self._sampling_share, self.ground_sd)
        return float(np.expm1(named + _Z80 * min(spread, _ENDLESS)))

    def days_to_settle(self, tolerance: float) -> int | None:
        """The days in all that would give a verdict if the ratio stayed; None if a year won't."""

        def is_settled(days: int) -> bool:
            sampling_sd = self.sampling_sd * np.sqrt(self.days / days)
            later = replace(self, days=days, sampling_sd=sampling_sd)
            return later.verdict(tolerance) != INCONCLUSIVE

        # The interval only shrinks with more days, so a verdict that is reached stays.
        days = bisect.bisect_left(range(MOST_DAYS + 1), True, self.days + 1, key=is_settled)
        return days if days <= MOST_DAYS else None

    @property
    def _sampling_share(self) -> float:
        return self.sampling_sd / abs(self.value) if self.value else np.inf


def student(count: int) -> float:
    """The factor from the standard error of ``count`` blocks to their 95% interval."""
    return float(special.stdtrit(count - 1, 0.975))
