"""The numbers behind one estimate, from the result that holds it."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.errors import refuse
from fluxscale_app.figures import labels
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.support import Support
from fluxscale_app.geostat.trend import Trend
from fluxscale_app.upscaling.interface import KrigingSystem, Predictor, ResultView, on_grid
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.series import Paired

METHOD, UNIVERSAL = "wata_rk", "wata_uk"


class UniversalParts(NamedTuple):
    """A ``wata_uk`` estimate taken apart (docs/wata-uk.md, eq. 26 and 29), in the flux's unit."""

    weights: pd.Series
    mean: float
    weighted: float
    """The towers' fluxes times their ``weights``."""
    estimate: float
    sd: float
    lasting_sd: float

    @property
    def learnt(self) -> float:
        """What the effects that all periods share add to the weighted towers."""
        return self.estimate - self.weighted

    @property
    def passing_sd(self) -> float:
        return float(np.sqrt(np.maximum(self.sd**2 - self.lasting_sd**2, 0)))


@dataclass(frozen=True, eq=False)
class Explanation:
    """One target in one period. Towers are those that the period used, the nearest first."""

    result: Result
    site: str
    period: int
    truth: float = np.nan
    """Known only on a simulated landscape."""

    @property
    def view(self) -> ResultView:
        return self.result.view

    @property
    def time(self) -> pd.Timestamp:
        return self.result.campaign.times[self.period]

    @cached_property
    def column(self) -> int:
        """The target's place among all the sites."""
        return int(self.result.campaign.sites.index.get_loc(self.site))

    @cached_property
    def support(self) -> Support:
        return self.view.supports(self.period)[self.column]

    @property
    def unit(self) -> str:
        """That of the flux."""
        return labels.flux_unit(self.result.campaign)

    @property
    def observed(self) -> float:
        return float(self.view.observed[self.period, self.column])

    @property
    def fit(self) -> Trend:
        regression = self.view.regression
        return regression.by_period.get(self.period, regression.pooled)

    @property
    def is_per_period(self) -> bool:
        return bool(self.view.regression.by_period)

    @cached_property
    def fitted_records(self) -> Floats:
        """(record, predictor): the towers' records that this period's trend was fitted on."""
        periods = [self.period] if self.is_per_period else slice(None)
        towers = self.view.towers[periods]
        columns = [p.values[periods, : towers.shape[1]][towers] for p in self.view.predictors]
        return np.reshape(columns, (len(columns), towers.sum())).T

    @cached_property
    def predictors(self) -> pd.DataFrame:
        """By name: the target's value beside the fitted records', and the coefficient."""
        predictors, records = self.view.predictors, self.fitted_records
        table = {
            "value": np.array([p.values[self.period, self.column] for p in predictors]),
            "lowest": records.min(axis=0),
            "mean": records.mean(axis=0),
            "highest": records.max(axis=0),
            "coefficient": self.view.regression.coefficients[self.period, 1:],
            "used": np.isin(np.arange(records.shape[1]), self.fit.columns),
            "origin": [self._origin(predictor) for predictor in predictors],
        }
        return pd.DataFrame(table, [predictor.name for predictor in predictors])

    @property
    def is_unseen_combination(self) -> bool:
        point = self.predictors["value"].to_numpy(float)[None]
        return bool(self.fit.extrapolates(point, self.fitted_records)[0])

    @property
    def intercept(self) -> float:
        return float(self.fit.coefficients[0])

    @property
    def trend(self) -> float:
        return self.intercept + float(self.predictors["coefficient"] @ self.predictors["value"])

    @property
    def tower_trend(self) -> float:
        """The trend at the mean of the fitted records, which is also their mean flux."""
        return self.intercept + float(self.predictors["coefficient"] @ self.predictors["mean"])

    @property
    def shifts(self) -> pd.Series:
        """What each predictor in use adds to ``tower_trend``."""
        used = self.predictors[self.predictors["used"]]
        return used["coefficient"] * (used["value"] - used["mean"])

    @cached_property
    def towers(self) -> pd.DataFrame:
        """By name. ``distance`` is between the footprints' centres of weight."""
        chosen = self._tower_numbers
        observed = self.view.observed[self.period, chosen]
        residual = self.view.residuals[self.period, chosen]
        table = {
            "distance": self._distances[chosen],
            "observed": observed,
            "trend": observed - residual,
            "residual": residual,
            "weight": self.system.weights,
            "contribution": self.system.weights * residual,
        }
        return pd.DataFrame(table, self.result.campaign.sites.index[chosen])

    @property
    def absent_towers(self) -> dict[str, str]:
        """Why each of the other towers was not used in this period."""
        names = self.result.campaign.sites.index[: self.result.campaign.sources]
        absent = names[~self.view.towers[self.period]]
        return {name: why_unused(self.result, name, self.time) for name in absent}

    @property
    def has_twins(self) -> bool:
        here = self._tower_numbers
        return bool(self.view.twins[np.ix_(here, here)].sum() > here.size)

    @cached_property
    def system(self) -> KrigingSystem:
        chosen, system = self._tower_numbers, self.view.kriging_system(self.period, self.column)
        return replace(
            system,
            between=system.between[np.ix_(chosen, chosen)],
            across=system.across[chosen],
            weights=system.weights[chosen],
        )

    @property
    def kriged_residual(self) -> float:
        return float(self.towers["contribution"].sum())

    @property
    def estimate(self) -> float:
        return self.trend + self.kriged_residual

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.system.variance))

    @cached_property
    def methods(self) -> pd.DataFrame:
        """By method: estimate, sd, and the share of the footprint that it had to leave out."""
        view, at = self.view, (self.period, self.column)
        table = {
            "estimate": view.comparison.estimates[at],
            "left_out": view.left_out[at],
            "sd": view.sd[at],
        }
        return pd.DataFrame(table, view.comparison.methods)[view.in_use]

    @property
    def method_weights(self) -> pd.DataFrame:
        """(tower, method), for the methods that weight towers."""
        target = self.column - self.result.campaign.sources
        columns = {
            name: weights[self.period, self._tower_numbers, target]
            for name, weights in self.view.weights.items()
            if name not in self.result.methods_left_out
        }
        return pd.DataFrame(columns, self.towers.index, dtype=float)

    @cached_property
    def pair(self) -> Paired:
        """The target's observations beside its ``wata_uk`` estimates, in all periods."""
        return self.view.paired(self.site)

    @cached_property
    def universal(self) -> UniversalParts:
        weights, observed = self.method_weights[UNIVERSAL], self.towers["observed"]
        estimate, sd = (
            float(grid[self.period, self.column]) for grid in self.view.estimate(UNIVERSAL)
        )
        lasting = float(np.asarray(self.pair.evidence.between_towers)[self.period])
        mean, weighted = float(observed.mean()), float(weights @ observed)
        return UniversalParts(weights, mean, weighted, estimate, sd, lasting)

    @cached_property
    def _distances(self) -> Floats:
        centroids = self.view.centroids[self.period]
        return np.linalg.norm(centroids - centroids[self.column], axis=1)

    @cached_property
    def _tower_numbers(self) -> Ints:
        used = np.flatnonzero(self.view.towers[self.period])
        return used[np.argsort(self._distances[used], kind="stable")]

    def _origin(self, predictor: Predictor) -> str:
        """The predictor's origin, or "borrowed" if the target took it from the towers."""
        if predictor.origin != "observed":
            return predictor.origin
        campaign, table = self.result.campaign, self.result.campaign.observations
        needed = [predictor.name] if predictor.name in table else ["WS", "WD"]
        own = [on_grid(campaign, table, name)[self.period, self.column] for name in needed]
        return "observed" if np.isfinite(own).all() else "borrowed"


def explain_estimate(
    result: Result, site: str, time: str | dt.datetime, truth: float = np.nan
) -> Explanation:
    """Refuses a site and time that ``estimates.csv`` does not have, saying why."""
    labels.chosen(site, result.campaign.sites.index, "site")
    if site not in result.targets:
        remedy = f"Choose a target, such as {', '.join(result.targets[:3])}." * bool(result.targets)
        raise refuse(None, "", f"{site} has no estimates to explain", remedy)
    explanation = Explanation(result, site, result.period(time), truth)
    if not _estimated(result, site)[explanation.period]:
        reason = why_unused(result, site, explanation.time)
        fault = f"{site} has no estimate at {explanation.time:{labels.TIME_FORMAT}}: {reason}"
        raise refuse(None, "", fault, "Choose another period.")
    return explanation


def estimated_times(result: Result, site: str) -> pd.DatetimeIndex:
    """The periods in which a target has an estimate."""
    return result.campaign.times[_estimated(result, site)]


def nearest_estimate(
    result: Result, site: str | None, time: pd.Timestamp | None
) -> tuple[str, pd.Timestamp]:
    """The site if it is a target, else the first target; and its period nearest to ``time``."""
    target = site if site is not None and site in result.targets else result.targets[0]
    times = estimated_times(result, target)
    return target, times[0 if time is None else abs(times - time).argmin()]


def _estimated(result: Result, site: str) -> Mask:
    return result.view.reported[:, result.campaign.sites.index.get_loc(site)]


def why_unused(result: Result, site: str, time: pd.Timestamp) -> str:
    """Why a site's record of one period was left out."""
    skipped = result.skipped
    reasons = skipped.loc[(skipped["site"] == site) & (skipped["time"] == time), "reason"]
    return labelled(next(iter(reasons), "no record"))
