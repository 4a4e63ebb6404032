"""Confidence intervals from resampling whole days, whose errors go together."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import special

from fluxscale_app.geostat.arrays import Floats, Ints

_RESAMPLES = 2000
_FEWEST_DAYS = 3


class Resampled(NamedTuple):
    """Scores as (resample, method), and the percentiles that bound a 95% interval."""

    slope: Floats
    mbe: Floats
    rmse: Floats
    levels: tuple[float, float]

    def interval(self, values: Floats) -> Floats:
        """Lower and upper bounds, on the first axis."""
        return np.quantile(values, self.levels, axis=0)


def resample_days(estimates: Floats, observations: Floats, days: Ints) -> Resampled:
    """Score ``estimates`` (record, method) on seeded resamples; NaN with under three days."""
    _, day = np.unique(days, return_inverse=True)
    count = int(day.max(initial=-1)) + 1
    if count < _FEWEST_DAYS:
        undefined = np.full((1, estimates.shape[1]), np.nan)
        return Resampled(undefined, undefined, undefined, (0.0, 1.0))

    def total(values: Floats) -> Floats:
        by_day = np.column_stack([np.bincount(day, column) for column in values.T])
        return _draws(count) @ by_day

    observed = observations[:, None]
    errors, records = estimates - observed, total(np.ones_like(observed))
    squares = total(observed**2)
    # Plain percentiles are too narrow with few days; this is Hesterberg's (2015) expansion.
    tail = special.ndtr(np.sqrt(count / (count - 1)) * special.stdtrit(count - 1, 0.025))
    return Resampled(
        slope=total(estimates * observed) / np.where(squares > 0, squares, np.nan),
        mbe=total(errors) / records,
        rmse=np.sqrt(total(errors**2) / records),
        levels=(float(tail), float(1 - tail)),
    )


@functools.lru_cache(maxsize=8)
def _draws(days: int) -> Floats:
    """(resample, day): how often each day is drawn. Drawing takes longer than all the sums."""
    drawn = np.random.default_rng(0).multinomial(days, np.full(days, 1 / days), _RESAMPLES)
    return drawn.astype(float)
