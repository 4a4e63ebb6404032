"""Trends: fitted to the blocks, and applied to the fine cells as they stand."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress
from fluxscale_app.downscaling.options import Options
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.contrasts import contrasts
from fluxscale_app.geostat.trend import Trend, backward_elimination, fit_trend

Places = tuple[Ints, Ints]

_SVR_SAMPLE = 1500
_SVR_BATCH = 64  # cells whose kernel values stay in the processor's cache


class TooFewValues(Exception):
    """A layer has too few coarse values to fit a model to."""


class TrendFunction(Protocol):
    def __call__(self, covariates: Floats, places: Places) -> tuple[Floats, Floats | float]:
        """The trend and its variance, from (covariate, cell) values and the cells' blocks."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Blocks with covariates, as rows. Those marked ``used`` are the ones to fit."""

    names: tuple[str, ...]
    terms: Floats
    values: Floats
    positions: Floats
    used: Mask
    numbers: Ints
    """For each block of the coarse window, its row here."""
    within: Floats
    """(block, covariate, covariate): the covariance of the covariates inside each block."""

    def require(self, count: int) -> None:
        if (found := np.count_nonzero(self.used)) < count:
            raise TooFewValues(f"{found} coarse cells have values and covariates; {count} must")

    @property
    def covariates(self) -> Floats:
        return self.terms[:, : len(self.names)]

    @property
    def used_on_grid(self) -> Mask:
        return (self.numbers >= 0) & self.used[self.numbers]

    @cached_property
    def scales(self) -> Floats:
        """The sd of each term's block means; zero if they are constant to single precision."""
        fitted = self.terms[self.used]
        spread = fitted.std(axis=0)
        return np.where(spread > 1e-7 * np.abs(fitted.mean(axis=0)), spread, 0.0)

    def standardisation(self) -> tuple[Floats, Floats]:
        """The means and scales of the covariates' standard scores. A constant scores zero."""
        scales = self.scales[: len(self.names)]
        return self.covariates[self.used].mean(axis=0), np.where(scales > 0, scales, np.inf)

    @cached_property
    def scores(self) -> Floats:
        """(block, covariate): the covariates as standard scores."""
        means, scales = self.standardisation()
        return (self.covariates - means) / scales

    def on_grid(self, rows: Floats) -> Floats:
        """(row, column, ...) of the coarse window, with NaN where there is no block."""
        grid = rows[self.numbers]
        grid[self.numbers < 0] = np.nan
        return grid

    def contrasts(self, rows: Floats) -> Floats:
        """On the grid: each used block minus the mean of its used neighbours."""
        return contrasts(self.on_grid(rows), self.used_on_grid)


@dataclass(frozen=True, eq=False)
class FittedTrend:
    """``at_blocks`` follows the rows of the sample."""

    predictor: TrendFunction
    at_blocks: Floats
    coefficients: dict[str, Floats | float] = field(default_factory=dict)
    bandwidth: int | None = None
    notes: tuple[Note, ...] = ()
    remark: str = ""
    """What was chosen in the fit, for the summary."""
    parameters: int | None = None
    """How many global ones were fitted, if they are not the ``coefficients``."""
    averages_exactly: bool = True
    """Whether ``at_blocks`` are the means of the predictor over the fine cells."""
    misses: Floats | None = None
    """For local slopes: the contrasts that they leave in cells that were held out."""
    departures: Floats | None = None
    """(row, column, 1 + term): what each block adds to the predictor's coefficients."""
    slope_covariance: Floats | None = None
    """(row, column, term, term), for slopes that were fitted freely in each place."""


TrendFitter = Callable[[Sample, Options, Progress], FittedTrend]


def expand(covariates: Floats, interactions: bool) -> Floats:
    """(term, cell): the covariates, then if asked for their products two by two."""
    if not interactions or len(covariates) < 2:
        return covariates
    return np.vstack([covariates, *(a * b for a, b in itertools.combinations(covariates, 2))])


@dataclass(frozen=True, eq=False)
class Linear:
    trend: Trend
    interactions: bool

    def __call__(self, covariates: Floats, places: Places) -> tuple[Floats, float]:
        return self.trend.predict(expand(covariates, self.interactions).T), 0.0


@dataclass(frozen=True, eq=False)
class Standardised:
    """A curved trend, which is fitted to standard scores."""

    means: Floats
    scales: Floats
    predict: Callable[[Floats], Floats]

    def __call__(self, covariates: Floats, places: Places) -> tuple[Floats, float]:
        return self.predict((covariates.T - self.means) / self.scales), 0.0


def constant(sample: Sample, options: Options, progress: Progress) -> FittedTrend:
    trend = fit_trend(sample.terms[sample.used], sample.values[sample.used], [])
    predictor = Linear(trend, interactions=False)
    return FittedTrend(predictor, trend.predict(sample.terms), {"intercept": trend.coefficients[0]})


def linear(sample: Sample, options: Options, progress: Progress) -> FittedTrend:
    trend, names, notes = least_squares(sample, options)
    coefficients = dict(zip(names, trend.coefficients.tolist(), strict=True))
    predictor = Linear(trend, options.interactions)
    return FittedTrend(predictor, trend.predict(sample.terms), coefficients, notes=notes)


def quadratic(sample: Sample, options: Options, progress: Progress) -> FittedTrend:
    terms = _second_order(sample.scores[sample.used])
    sample.require(terms.shape[1] + 3)
    return _curved(sample, _Quadratic(fit_trend(terms, sample.values[sample.used])))


def support_vector(sample: Sample, options: Options, progress: Progress) -> FittedTrend:
    """A radial kernel, whose width and penalty are chosen by three-fold cross-validation."""
    from sklearn import model_selection, svm

    scores, values = sample.scores[sample.used], sample.values[sample.used]
    drawn = np.random.default_rng(0).permutation(len(values))[:_SVR_SAMPLE]
    level, scale = values.mean(), values.std() or 1.0
    grid = {"C": [1.0, 10.0], "gamma": np.array([0.03, 0.2, 1.0]) / scores.shape[1]}
    search = model_selection.GridSearchCV(svm.SVR(), grid, cv=3, scoring="neg_mean_squared_error")
    best = search.fit(scores[drawn], (values[drawn] - level) / scale).best_estimator_
    weights, intercept = scale * best.dual_coef_[0], level + scale * best.intercept_[0]
    return _curved(sample, RadialSum(best.support_vectors_, weights, best.gamma, intercept))


@dataclass(frozen=True, eq=False)
class RadialSum:
    """intercept + Σ weight · exp(-gamma |x - centre|²): an SVR's prediction, as matrix products."""

    centres: Floats
    weights: Floats
    gamma: float
    intercept: float

    def __call__(self, scores: Floats) -> Floats:
        # |x - c|² = x·x - 2 x·c + c·c, which is one product of two widened matrices.
        left = np.column_stack([scores, np.sum(scores**2, axis=1), np.ones(len(scores))])
        right = -self.gamma * np.vstack(
            [-2 * self.centres.T, np.ones(len(self.centres)), np.sum(self.centres**2, axis=1)]
        )
        sums = np.empty(len(scores))
        for start in range(0, len(scores), _SVR_BATCH):
            batch = slice(start, start + _SVR_BATCH)
            sums[batch] = np.exp(left[batch] @ right) @ self.weights
        return self.intercept + sums


@dataclass(frozen=True, eq=False)
class _Quadratic:
    trend: Trend

    def __call__(self, scores: Floats) -> Floats:
        return self.trend.predict(_second_order(scores))


def _second_order(scores: Floats) -> Floats:
    return np.hstack([expand(scores.T, interactions=True).T, scores**2])


def _curved(sample: Sample, predict: Callable[[Floats], Floats]) -> FittedTrend:
    return FittedTrend(Standardised(*sample.standardisation(), predict), predict(sample.scores))


def least_squares(sample: Sample, options: Options) -> tuple[Trend, list[str], tuple[Note, ...]]:
    """The fit, the names of its coefficients, and notes on the terms left out."""
    sample.require(sample.terms.shape[1] + 3)
    names = [*sample.names, *map(" × ".join, itertools.combinations(sample.names, 2))]
    terms, values = sample.terms[sample.used], sample.values[sample.used]
    full = fit_trend(terms, values)
    trend = backward_elimination(terms, values) if options.eliminate else full
    weak = [column for column in full.columns if column not in trend.columns]

    def left_out(columns: Sequence[int], reason: str) -> list[Note]:
        return [
            Note("term_left_out", f"{names[column]} was left out of the trend: {reason}.")
            for column in columns
        ]

    notes = (
        *left_out(full.aliased, "its block means are constant, or follow from the other terms"),
        *left_out(weak, "it is not significant at the 5% level"),
    )
    return trend, ["intercept", *(names[column] for column in trend.columns)], notes
