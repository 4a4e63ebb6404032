"""A satellite flux product against the upscaled towers, and against the targets' own data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.outputs import tables

OBSERVED = "observed"
PIXELS = "pixels"


def product_values(analysis: Analysis) -> Floats:
    """(period, site): the product in each pixel, and through each target's footprint."""
    dataset = analysis.dataset
    if dataset.surfaces.satellite is None:
        return np.full(dataset.usable.shape, np.nan)
    mean, missing = dataset.surfaces.satellite
    covered = missing <= dataset.campaign.settings.analysis.max_missing
    is_target = analysis.reported | (dataset.usable & analysis.is_satellite)
    return np.where(covered & is_target, mean, np.nan)


def satellite_table(analysis: Analysis) -> pd.DataFrame:
    product = product_values(analysis)
    table = tables.by_method(
        analysis,
        np.isfinite(product),
        estimate=analysis.comparison.estimates,
        sd=np.sqrt(analysis.stacked("variance")),
        observed=analysis.dataset.observed,
        satellite=product,
    )
    return table.join(analysis.campaign.sites[["kind", "x", "y"]], on="site")


def satellite_metrics(analysis: Analysis) -> pd.DataFrame:
    """The product takes the estimate's place. ``reference`` names what it is scored against."""
    product, values = product_values(analysis), analysis.comparison.estimates
    in_pixels = analysis.is_satellite & np.isfinite(values[..., analysis.in_use]).all(axis=2)

    def scores(reference: str, truth: Floats, by_site: bool) -> pd.DataFrame:
        board = replace(analysis.compare(product[..., None], truth, [reference]), by_site=by_site)
        table = board.metrics().rename(columns={"method": "reference"})
        return table[table["n"] > 0]

    parts = [scores(OBSERVED, analysis.dataset.observed, by_site=True)]
    if in_pixels.any():
        for index, method in enumerate(analysis.estimators):
            upscaled = np.where(in_pixels, values[..., index], np.nan)
            parts.append(scores(method, upscaled, by_site=False).assign(site=PIXELS))
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
