"""The tables of a result, from the arrays of an analysis."""

import numpy as np
import pandas as pd

from fluxscale_app.campaign.records.reasons import as_columns, reason
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.trend import Trend
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.outputs.conditions import FACTORS, class_numbers


def by_method(analysis: Analysis, chosen: Mask, **columns: Floats) -> pd.DataFrame:
    """A row per chosen record and method. Columns are (period, site) or (period, site, method)."""
    sites, periods = np.nonzero(chosen.T)
    methods = pd.Index(list(analysis.estimators))[analysis.in_use]
    table = {
        "site": analysis.campaign.sites.index[sites].repeat(methods.size),
        "time": analysis.campaign.times[periods].repeat(methods.size),
        "method": methods[np.tile(np.arange(methods.size), sites.size)],
    }
    for name, grid in columns.items():
        if grid.ndim == 3:
            table[name] = grid[periods, sites].compress(analysis.in_use, axis=1).ravel()
        else:
            table[name] = grid[periods, sites].repeat(methods.size)
    return pd.DataFrame(table, copy=False)


def estimates(analysis: Analysis) -> pd.DataFrame:
    value, sd = analysis.comparison.estimates, np.sqrt(analysis.stacked("variance"))
    observed = analysis.dataset.observed
    return by_method(analysis, analysis.reported, estimate=value, sd=sd, observed=observed)


def crossval(analysis: Analysis) -> pd.DataFrame:
    dataset = analysis.dataset
    chosen = dataset.usable & (np.arange(dataset.usable.shape[1]) < dataset.sources)
    value, sd = analysis.validation.estimates, analysis.validation_sd
    z = (value - dataset.observed[..., None]) / np.where(sd > 0, sd, np.nan)
    chosen &= analysis.held_out is not None
    return by_method(analysis, chosen, estimate=value, sd=sd, observed=dataset.observed, z=z)


def skipped(analysis: Analysis) -> pd.DataFrame:
    comparison = analysis.comparison
    unscored = analysis.reported & np.isfinite(comparison.observed) & ~comparison.scored
    if not unscored.any():
        return analysis.dataset.skipped
    rows = analysis.dataset.rows(unscored, **as_columns(reason("unsampled_cover")))
    table = pd.concat([analysis.dataset.skipped, rows])
    return table.sort_values(["time", "site"], kind="stable", ignore_index=True)


def weights(analysis: Analysis) -> pd.DataFrame:
    dataset = analysis.dataset
    towers = dataset.campaign.sites.index[: dataset.sources]
    sites, periods = np.nonzero(analysis.reported.T)
    names = [name for name, estimate in analysis.estimates.items() if estimate.weights.shape[1]]
    names = [name for name in names if name not in analysis.methods_left_out]
    values = np.stack(
        [analysis.estimates[name].weights[periods, :, sites - dataset.sources] for name in names],
        axis=1,
    )
    values[np.broadcast_to(~dataset.towers[periods, None], values.shape)] = np.nan
    keys = by_method(analysis, analysis.reported)
    index = pd.MultiIndex.from_frame(keys[keys["method"].isin(names)])
    return pd.DataFrame(values.reshape(-1, towers.size), index, towers.rename(None))


def coefficients(analysis: Analysis) -> pd.DataFrame:
    regression, names = analysis.regression, [p.name for p in analysis.dataset.predictors]

    def rows(time: pd.Timestamp, trend: Trend) -> list[tuple[object, ...]]:
        terms = ["intercept", *(names[column] for column in trend.columns)]
        columns = (trend.coefficients, trend.standard_errors, trend.p_values, trend.inflation)
        return [
            (time, *row, trend.r_squared, trend.count) for row in zip(terms, *columns, strict=True)
        ]

    trends = [(analysis.campaign.times[p], trend) for p, trend in regression.by_period.items()]
    found = [row for pair in trends or [(pd.NaT, regression.pooled)] for row in rows(*pair)]
    columns = ["time", "term", "coefficient", "standard_error", "p_value", "vif", "r2", "n"]
    table = pd.DataFrame(found, columns=columns)
    return table.head(0) if "regression" in analysis.methods_left_out else table


def strata_left_out(analysis: Analysis) -> Floats:
    """(period, site): the share of a target's footprint on land cover that has no tower."""
    return analysis.stacked("left_out")[..., list(analysis.estimates).index("footprint_weighted")]


def footprints(analysis: Analysis) -> pd.DataFrame:
    dataset, supports = analysis.dataset, analysis.dataset.supports
    surfaces, cell = dataset.surfaces, dataset.campaign.lattice.cell
    trend = analysis.regression.at(slice(None), dataset.features.predictors)
    if "regression" in analysis.methods_left_out:
        trend = np.full_like(trend, np.nan)
    columns = {
        "role": np.broadcast_to(dataset.campaign.sites["role"].to_numpy(), dataset.usable.shape),
        "observed": dataset.observed,
        "trend": trend,
        "residual": dataset.observed - trend,
        "centroid_x": supports.centroids[..., 0],
        "centroid_y": supports.centroids[..., 1],
        "area_ha": supports.cells * cell**2 / 1e4,
        "strata_left_out": strata_left_out(analysis),
        **{f"mean_{predictor.name}": predictor.values for predictor in dataset.predictors},
        **{f"share_{name}": surfaces.cover[..., c] for c, name in enumerate(surfaces.classes)},
        **{f"missing_{layer}": share for layer, share in surfaces.missing.items()},
    }
    return dataset.rows(dataset.usable & ~analysis.is_satellite, **columns)


def error_patterns(analysis: Analysis) -> pd.DataFrame:
    comparison, numbers = analysis.comparison, class_numbers(analysis.campaign)
    errors = comparison.estimates - comparison.observed[..., None]
    table = by_method(analysis, comparison.scored, error=errors, square=errors**2, **numbers)
    table = table.astype({"site": "category", "method": "category"}).dropna(subset="error")
    rows = []
    for factor in ("wind_direction", "stability", "time_of_day"):
        groups = table.groupby(["site", factor, "method"], observed=True)
        means = groups[["error", "square"]].mean().assign(n=groups.size())
        for (site, number, method), mbe, square, n in means.itertuples():
            name = FACTORS[factor].classes[int(number)]
            rows.append((site, method, factor, name, n, mbe, np.sqrt(square)))
    return pd.DataFrame(rows, columns=["site", "method", "factor", "class", "n", "mbe", "rmse"])
