"""Two series of one flux side by side, and their ratio."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.verdict.ground import Evidence, lasting_error, scatter
from fluxscale_app.verdict.ratio import MOST_BLOCKS, Ratio

_CLEAR = 3.0  # standard deviations of noise, beyond which a flux's sign is its own


@dataclass(frozen=True, eq=False)
class Paired:
    """Two series of one flux, by period. Periods in which either is NaN are passed over.

    ``dataclasses.replace`` gives the pair with another series.

    Attributes
    ----------
    times
        The periods' starts, in order.
    target, reference
        The fluxes.
    evidence
        What the towers and the maps say of the reference's lasting error.
    minutes
        The length of a period.
    least_flux
        The mean size of the reference below which a ratio means nothing.
    """

    times: pd.DatetimeIndex
    target: Floats
    reference: Floats
    evidence: Evidence = field(default_factory=Evidence)
    minutes: float = 30.0
    least_flux: float = 0.0

    @property
    def both(self) -> Mask:
        return np.isfinite(self.target) & np.isfinite(self.reference)

    def where(self, chosen: Mask) -> "Paired":
        evidence = Evidence(*(np.broadcast_to(a, chosen.shape)[chosen] for a in self.evidence))
        fluxes = {"target": self.target[chosen], "reference": self.reference[chosen]}
        return replace(self, times=self.times[chosen], evidence=evidence, **fluxes)  # type: ignore[arg-type]

    def with_reference_times(self, factor: Floats) -> "Paired":
        """The pair with the reference multiplied, and its errors too."""
        towers, *errors = self.evidence
        evidence = Evidence(towers, *(factor * error for error in errors))
        return replace(self, reference=factor * self.reference, evidence=evidence)

    def directions(self) -> Floats:
        """The sign s that ``ratio`` gives to each period that has both fluxes."""
        return _directions(self.where(self.both)) if self.both.any() else np.empty(0)

    def directed_mean(self, flux: Floats) -> float:
        """The mean of s times any flux, over the periods of the ratio."""
        return float(np.mean(self.directions() * flux[self.both])) if self.both.any() else np.nan

    def ratio(self) -> Ratio:
        """sum(s target) / sum(s reference), where s is the flux's direction (eq. 1 and 2).

        Noise in either series averages out of a sum, while it dilutes a slope. The directions
        keep the night from cancelling the day.
        """
        pair = self.where(self.both)
        if not (count := len(pair.times)):
            return Ratio(0, 0, np.nan)
        signs, day, block = _directions(pair), _days(pair.times), blocks(pair.times)
        target, reference, days = signs * pair.target, signs * pair.reference, int(day.max()) + 1
        above, below = np.bincount(block, target), np.bincount(block, reference)
        if not (total := below.sum()):
            return Ratio(count, days, np.nan, is_faint=True)
        value, is_faint = float(above.sum() / total), bool(abs(total) < count * self.least_flux)
        if days == 1:
            return Ratio(count, days, value, is_faint=is_faint)
        # A block that holds much of the flux pulls the ratio its way, and so hides its own error.
        hidden = np.clip(below / total, 0, 0.9)
        sampling_sd = np.sqrt(np.sum((above - value * below) ** 2 / (1 - hidden))) / abs(total)
        daily = scatter(target, reference, day, self.minutes)
        ground_sd = lasting_error(daily, reference, pair.evidence)
        return Ratio(count, days, value, float(sampling_sd), ground_sd, is_faint)


def blocks(times: pd.DatetimeIndex) -> Ints:
    """Number the records by day, or in a long record by runs of days, since weather has spells."""
    day = _days(times)
    days = int(day.max()) + 1
    return day * min(days, MOST_BLOCKS) // days


def _days(times: pd.DatetimeIndex) -> Ints:
    return np.unique(times.to_numpy("datetime64[D]"), return_inverse=True)[1]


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
