"""Numbers and names as the paragraph gives them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fluxscale_app.core.wording import listed
from fluxscale_app.geostat.arrays import Mask
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.predictors import on_grid

MOST_NAMED = 12


def span(values: ArrayLike, unit: str = " m", digits: int = 3) -> str:
    """``4.5 m`` or ``4.5–6.1 m``; empty if no value is known."""
    known = np.asarray(values, float)
    if not (known := known[np.isfinite(known)]).size:
        return ""
    ends = (f"{float(f'{end:.{digits}g}'):,g}" for end in (known.min(), known.max()))
    return "–".join(dict.fromkeys(ends)) + unit


def named(sites: Iterable[str]) -> str:
    return listed(list(dict.fromkeys(sites)), MOST_NAMED)


def counted_records(dataset: Dataset) -> Mask:
    """(period, site): the records in use. The flux of a lone path needs no footprint."""
    campaign = dataset.campaign
    if campaign.lone_path:
        return on_grid(campaign, campaign.observations, "excluded") == 0
    return dataset.usable


def in_use(dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """Those of some rows, by site and time, whose records the run used."""
    campaign = dataset.campaign
    periods = campaign.times.get_indexer(rows["time"])
    sites = campaign.sites.index.get_indexer(rows["site"])
    return rows[(periods >= 0) & counted_records(dataset)[periods, sites]]
