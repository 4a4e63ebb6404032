"""The table of each step of an explanation, headed for a reader."""

import numpy as np
import pandas as pd

from fluxscale_app.report.cells import with_unit
from fluxscale_app.teaching.explanation import Explanation
from fluxscale_app.upscaling.interface import METHODS

MIXED_COLUMNS = ("Coefficient", "Value", "Towers' lowest", "Towers' mean", "Towers' highest")
"""Their rows are in different units, so they need significant digits and not decimal places."""

_SHARES = (25, 50, 75, 90, 100)


def footprint(case: Explanation) -> pd.DataFrame:
    surfaces, at = case.view.surfaces, (case.period, case.column)
    if surfaces.classes:
        table = {
            "Land cover": surfaces.classes,
            "Share of the weight (%)": 100 * surfaces.cover[at],
            "Share of the area (%)": 100 * surfaces.cover_by_area[at],
        }
        return pd.DataFrame(table).sort_values("Share of the weight (%)", ascending=False)
    shares = np.array(_SHARES)
    cells = np.array([np.count_nonzero(case.support.source_area(s / 100).weights) for s in shares])
    hectares = cells * case.result.campaign.lattice.cell**2 / 10_000
    return pd.DataFrame(
        {"Share of the weight (%)": shares, "Cells that hold it": cells, "Area (ha)": hectares}
    )


def predictors(case: Explanation) -> pd.DataFrame:
    headings = {
        "value": "Value",
        "lowest": "Towers' lowest",
        "mean": "Towers' mean",
        "highest": "Towers' highest",
    }
    return _headed(case.predictors, "Predictor", headings)


def trend(case: Explanation) -> pd.DataFrame:
    used = case.predictors[case.predictors["used"]]
    products = used["coefficient"] * used["value"]
    rows = [
        ("Intercept", case.intercept, 1.0, case.intercept),
        *zip(used.index, used["coefficient"], used["value"], products, strict=True),
        ("Sum: the trend", np.nan, np.nan, case.trend),
    ]
    columns = ["Term", "Coefficient", "Value", with_unit("Product", case.unit)]
    return pd.DataFrame(rows, columns=columns)


def residuals(case: Explanation) -> pd.DataFrame:
    fluxes = {
        name: with_unit(name.title(), case.unit) for name in ("observed", "trend", "residual")
    }
    return _headed(case.towers, "Tower", {"distance": "Distance (m)", **fluxes})


def kriging(case: Explanation) -> pd.DataFrame:
    system, names = case.system, case.towers.index
    columns = {"Covariance of": names, "Weight": system.weights, f"with {case.site}": system.across}
    return pd.DataFrame(columns | dict(zip("with " + names, system.between.T, strict=True)))


def result(case: Explanation) -> pd.DataFrame:
    towers = case.towers.sort_values("contribution", key=np.abs, ascending=False)
    rows = [
        ("Trend", np.nan, np.nan, case.trend),
        *zip(towers.index, *towers[["weight", "residual", "contribution"]].T.values, strict=True),
        ("Sum: the estimate", np.nan, np.nan, case.estimate),
    ]
    fluxes = [with_unit(heading, case.unit) for heading in ("Residual", "Amount")]
    return pd.DataFrame(rows, columns=["Term", "Weight", *fluxes])


def other_methods(case: Explanation) -> pd.DataFrame:
    weights = case.method_weights
    return _headed(weights, "Weight of", {method: METHODS[method].label for method in weights})


def _headed(table: pd.DataFrame, index: str, headings: dict[str, str]) -> pd.DataFrame:
    return table[list(headings)].rename(columns=headings).rename_axis(index).reset_index()
