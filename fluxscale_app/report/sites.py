"""The table of the sites that a paper's methods section needs."""

import numpy as np
import pandas as pd
import pyproj

from fluxscale_app.figures import labels
from fluxscale_app.report.cells import with_unit
from fluxscale_app.upscaling.result import Result


def site_table(result: Result) -> pd.DataFrame:
    """A row for each instrument, without the columns that none of them has a value in.

    A path's position is its middle. Heights are those of the records in use, where there are any.
    """
    campaign, view = result.campaign, result.view
    sites = campaign.sites[campaign.sites.index.isin(campaign.instruments.table.index)]
    x, y = sites[["x", "x2"]].mean(axis=1), sites[["y", "y2"]].mean(axis=1)
    longitude, latitude = pyproj.Proj(campaign.crs)(x.to_numpy(), y.to_numpy(), inverse=True)
    length = np.hypot(sites["x2"] - sites["x"], sites["y2"] - sites["y"])
    used = campaign.observations.merge(view.rows(view.usable & np.isfinite(view.observed)))
    if campaign.lone_path:  # Its flux needs no footprint.
        used = campaign.observations[~campaign.observations["excluded"]]
    by_site, variable = used.groupby("site", observed=True), campaign.settings.analysis.variable
    columns = {
        "instrument": sites["kind"].map(labels.KINDS),
        "role": "" if campaign.lone_path else sites["role"],
        "latitude": [f"{abs(value):.5f}° {'NS'[int(value < 0)]}" for value in latitude],
        "longitude": [f"{abs(value):.5f}° {'EW'[int(value < 0)]}" for value in longitude],
        "height (m)": _spans(by_site["height"], sites["height"]),
        "displacement (m)": _spans(by_site["displacement"], sites["displacement"]),
        "path (m)": length.map(lambda metres: "" if np.isnan(metres) else f"{metres:.0f}"),
        "cover": sites["cover"].fillna(""),
        "records": by_site.size().reindex(sites.index, fill_value=0),
        with_unit(f"mean {variable}", labels.flux_unit(campaign)): by_site[variable].mean(),
    }
    table = pd.DataFrame(columns, index=sites.index)
    return table.loc[:, (table != "").any()].rename_axis("site").reset_index()


def _spans(by_site: "pd.api.typing.SeriesGroupBy", given: pd.Series) -> list[str]:
    """Each site's value, or its lowest and highest if it changed."""
    low, high = (end.reindex(given.index).fillna(given) for end in (by_site.min(), by_site.max()))
    return [
        "–".join(dict.fromkeys(f"{value:.2f}" for value in ends if not np.isnan(value)))
        for ends in zip(low, high, strict=True)
    ]
