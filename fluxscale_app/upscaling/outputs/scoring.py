"""Score tables. All methods are scored on the same records."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.bootstrap import Resampled, resample_days
from fluxscale_app.geostat.scores import Z95, score

ALL = "all"

_SCORES = ["site", "method", "n", "slope", "rmse", "mbe", "r2", "mae"]
_INTERVALS = ["slope_low", "slope_high", "mbe_low", "mbe_high"]


@dataclass(frozen=True, eq=False)
class Scoreboard:
    """``estimates`` (period, site, method) against ``observed`` (period, site)."""

    times: pd.DatetimeIndex
    sites: list[str]
    methods: list[str]
    estimates: Floats
    observed: Floats
    by_site: bool = True

    @functools.cached_property
    def scored(self) -> Mask:
        """The records that every method has, but for methods that have none at that site."""
        known = np.isfinite(self.estimates) & np.isfinite(self.observed)[..., None]
        return np.asarray(known.any(axis=2) & (known | ~known.any(axis=0)).all(axis=2))

    @functools.cached_property
    def pooled(self) -> Mask:
        """The records behind the scores over all sites: those of the sites with most methods."""
        methods = np.isfinite(self.estimates).sum(axis=2) * self.scored
        return self.scored & (methods == methods.max(initial=0))

    def groups(self) -> Iterator[tuple[str, Mask]]:
        """The records of each site that has any, then those of all sites."""
        for column in np.flatnonzero(self.scored.any(axis=0) & self.by_site):
            yield self.sites[column], self.scored & (np.arange(len(self.sites)) == column)
        yield ALL, self.pooled

    def scores(self) -> pd.DataFrame:
        rows = []
        for site, chosen in self.groups():
            for method, estimates in zip(self.methods, self.estimates[chosen].T, strict=True):
                n, slope, rmse, mbe, mae, r = score(estimates, self.observed[chosen])
                rows.append((site, method, n, slope, rmse, mbe, r * r, mae))
        return pd.DataFrame(rows, columns=_SCORES)

    @property
    def has_intervals(self) -> bool:
        """Whether any site has enough days for a confidence interval."""
        return any(np.isfinite(each.mbe).any() for each in self._resampled.values())

    def metrics(self) -> pd.DataFrame:
        """The scores with 95% confidence intervals."""
        table = self.scores()
        table[_INTERVALS] = np.hstack(
            [np.vstack([r.interval(r.slope), r.interval(r.mbe)]) for r in self._resampled.values()]
        ).T
        is_absent = (table["n"] == 0) & (table["n"].max() > 0)  # a method that has none there
        return table[~is_absent].reset_index(drop=True)

    def differences(self) -> pd.DataFrame:
        """RMSE of each method less that of each earlier one, with a 95% interval."""
        rmse = self.scores().set_index(["site", "method"])["rmse"].to_dict()
        rows = [
            (site, b, a, rmse[site, b] - rmse[site, a], *r.interval(r.rmse[:, j] - r.rmse[:, i]))
            for site, r in self._resampled.items()
            for (i, a), (j, b) in itertools.combinations(enumerate(self.methods), 2)
        ]
        columns = ["site", "method", "versus", "rmse_difference", "low", "high"]
        table = pd.DataFrame(rows, columns=columns)
        return table.dropna(subset="rmse_difference", ignore_index=True)

    def calibration(self, sd: Floats) -> pd.DataFrame:
        """The scores, with the standardised errors and the coverage of 95% intervals."""
        z = (self.estimates - self.observed[..., None]) / np.where(sd > 0, sd, np.nan)
        rows = []
        for _, chosen in self.groups():
            for column in z[chosen].T:
                known = column[np.isfinite(column)]
                facts = (known, known**2, np.abs(known) <= Z95)
                rows.append([fact.mean() if known.size else np.nan for fact in facts])
        mean, square, coverage = np.transpose(rows)
        return self.scores().assign(z_mean=mean, z_rms=np.sqrt(square), coverage=coverage)

    @functools.cached_property
    def _resampled(self) -> dict[str, Resampled]:
        days = self.times.to_numpy().astype("datetime64[D]").astype(int)
        return {
            site: resample_days(
                self.estimates[chosen], self.observed[chosen], days[np.nonzero(chosen)[0]]
            )
            for site, chosen in self.groups()
        }
