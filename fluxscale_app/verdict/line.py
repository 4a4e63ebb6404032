"""A straight line through two series that both have errors."""

from typing import NamedTuple

import numpy as np

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.verdict.ratio import student
from fluxscale_app.verdict.series import Paired, blocks

_FEWEST_RECORDS, _FEWEST_BLOCKS = 5, 3
_FEWEST_FOR_NEIGHBOURS = 30
_STRONG = 0.5  # the correlation with its neighbours that lets them stand in for a record


class Line(NamedTuple):
    """target = intercept + slope x reference, with 95% intervals. What is unknown is NaN."""

    slope: float = np.nan
    slope_low: float = np.nan
    slope_high: float = np.nan
    intercept: float = np.nan
    intercept_low: float = np.nan
    intercept_high: float = np.nan
    method: str = ""


def fit_line(paired: Paired) -> Line:
    """Fit the line by an instrumental variable, or failing that by the geometric mean.

    The records before and after a record share its flux z but not its noise, so
    cov(z, target) / cov(z, reference) is diluted by the noise of neither. Where neighbours are
    unrelated, as with one record a week, the slope is sd(target) / sd(reference), which takes
    the two series to be equally noisy. The intervals are a jackknife over blocks of days, and
    hold the sampling error alone.
    """
    pair = paired.where(paired.both)
    x, y = pair.reference, pair.target
    if x.size < _FEWEST_RECORDS or not np.ptp(x):
        return Line()
    neighbours = np.concatenate([x[1:2], (x[:-2] + x[2:]) / 2, x[-2:-1]])
    can_tell = x.size >= _FEWEST_FOR_NEIGHBOURS and np.ptp(neighbours) > 0
    is_strong = can_tell and abs(np.corrcoef(neighbours, x)[0, 1]) >= _STRONG
    series = np.array([x, y, neighbours] if is_strong else [x, y])

    block, fit = blocks(pair.times), _fit(series)
    count, reach = int(block.max()) + 1, np.full(2, np.nan)
    if count >= _FEWEST_BLOCKS:
        without = np.array([_fit(series[:, block != number]) for number in range(count)])
        reach = student(count) * np.sqrt((count - 1) * without.var(axis=0))
    slope, intercept = np.column_stack([fit, fit - reach, fit + reach]).tolist()
    return Line._make([*slope, *intercept, "instrumental" if is_strong else "geometric mean"])


def _fit(series: Floats) -> Floats:
    """Slope and intercept, from the reference, the target and perhaps an instrument."""
    products = np.cov(series)
    with np.errstate(divide="ignore", invalid="ignore"):
        if len(series) == 3:
            slope = products[2, 1] / products[2, 0]
        else:
            slope = np.sign(products[0, 1]) * np.sqrt(products[1, 1] / products[0, 0])
    slope = slope if np.isfinite(slope) else np.nan
    return np.array([slope, series[1].mean() - slope * series[0].mean()])
