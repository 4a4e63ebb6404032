"""Agreement between estimates e and observations o."""

from typing import NamedTuple

import numpy as np

from fluxscale_app.geostat.arrays import Floats

Z95 = 1.959964
"""Standard deviations to the ends of a 95% interval."""


class Scores(NamedTuple):
    """slope = sum(eo) / sum(o²); MBE = mean(e - o); r is Pearson's correlation."""

    n: int
    slope: float
    rmse: float
    mbe: float
    mae: float
    r: float


def score(estimates: Floats, observations: Floats) -> Scores:
    """Scores over the pairs where both values exist; NaN where one is undefined."""
    both = np.isfinite(estimates) & np.isfinite(observations)
    e, o = estimates[both].astype(float), observations[both].astype(float)
    if not e.size:
        return Scores(0, np.nan, np.nan, np.nan, np.nan, np.nan)
    error, spread = e - o, e.std() * o.std()
    return Scores(
        n=e.size,
        slope=float(e @ o / (o @ o)) if o.any() else np.nan,
        rmse=float(np.sqrt(np.mean(error**2))),
        mbe=float(error.mean()),
        mae=float(np.abs(error).mean()),
        r=float(np.mean((e - e.mean()) * (o - o.mean())) / spread) if spread > 0 else np.nan,
    )
