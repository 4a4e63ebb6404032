"""A curved trend: a quadratic, and extremely randomised trees for what the quadratic leaves.

Fine cells reach beyond the range of the block means that a trend is fitted to. Trees alone would
be flat there, so the quadratic carries the trend outwards.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress
from fluxscale_app.downscaling.options import Options
from fluxscale_app.downscaling.trends import FittedTrend, Sample, Standardised
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.contrasts import held_out_rmse
from fluxscale_app.geostat.trend import fit_trend

_TREES = 40
_LEAF = 5
_MOST_BLOCKS = 5000
_BLOCKS_PER_TERM = 10
_RIDGE = 3.0  # blocks; it steadies the products of covariates that are nearly alike
_ALIKE = 1e-4  # covariates that differ by less, in standard scores, count as one
_MOST_WEIGHT = 1.5
_CLEAR_GAIN = 0.95


@dataclass(frozen=True, eq=False)
class _Ensemble:
    coefficients: Floats
    trees: Any
    weight: float

    def __call__(self, scores: Floats) -> Floats:
        first, second = np.triu_indices(scores.shape[1])
        terms = np.column_stack(
            [np.ones(len(scores)), scores, scores[:, first] * scores[:, second]]
        )
        trend = terms[:, : len(self.coefficients)] @ self.coefficients
        return trend + self.weight * self.trees.predict(scores) if self.weight else trend


def forest(sample: Sample, options: Options, progress: Progress) -> FittedTrend:
    from sklearn.ensemble import ExtraTreesRegressor

    count, used = len(sample.names), np.flatnonzero(sample.used)
    sample.require(count + 3)
    scores, (means, scales) = sample.scores, sample.standardisation()
    # The block mean of a product is the product of the means plus the covariance inside the block.
    products = scores[:, :, None] * scores[:, None] + sample.within / np.outer(scales, scales)
    terms = np.column_stack([np.ones(len(scores)), scores, products[:, *np.triu_indices(count)]])
    is_curved = len(used) >= _BLOCKS_PER_TERM * (terms.shape[1] - 1)
    terms = terms if is_curved else terms[:, : 1 + count]
    penalties = np.diag(np.sqrt(_RIDGE) * terms[used].std(axis=0))[1 + count :]
    wanted = np.append(sample.values[used], np.zeros(len(penalties)))
    coefficients = np.linalg.lstsq(np.vstack([terms[used], penalties]), wanted, _ALIKE)[0]
    left = sample.values - terms @ coefficients

    generator = np.random.default_rng(options.seed)
    drawn = generator.permutation(used)[:_MOST_BLOCKS]
    trees = ExtraTreesRegressor(
        _TREES,
        min_samples_leaf=_LEAF,
        bootstrap=True,
        oob_score=True,
        random_state=int(generator.integers(2**31)),
    ).fit(scores[drawn], left[drawn])
    held_out = trees.predict(scores)
    held_out[drawn] = trees.oob_prediction_
    # Trees that only follow noise predict no held-out contrast, and so get no weight.
    predicted, observed = (np.nan_to_num(sample.contrasts(each)) for each in (held_out, left))
    slope = np.sum(predicted * observed) / (np.sum(predicted**2) or 1.0)
    weight = round(float(np.clip(slope, 0.0, _MOST_WEIGHT)), 2)
    at_blocks = terms @ coefficients + weight * held_out
    return FittedTrend(
        Standardised(means, scales, _Ensemble(coefficients, trees if weight else None, weight)),
        at_blocks,
        notes=_doubts(sample, at_blocks, len(coefficients) + 1),
        remark=f"{'quadratic' if is_curved else 'linear'}, plus trees with a weight of {weight:g}",
        parameters=len(coefficients) + 1,
        averages_exactly=False,
    )


def _doubts(sample: Sample, at_blocks: Floats, parameters: int) -> tuple[Note, ...]:
    line = fit_trend(sample.covariates[sample.used], sample.values[sample.used])
    curved, straight = (
        held_out_rmse(sample.contrasts(sample.values - trend), count)
        for trend, count in (
            (at_blocks, parameters),
            (line.predict(sample.covariates), line.coefficients.size),
        )
    )
    if curved < _CLEAR_GAIN * straight:
        return ()
    return (
        Note(
            "curved_trend_no_better",
            "The curved trend predicts the coarse cells little or no better than a linear one. It "
            "can be far off in fine cells with extreme covariates, so atprk is safer.",
        ),
    )
