"""How much a flux from Cn² depends on the choices behind it. No other instrument is needed."""

import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.verdict.gap import OWN_FLUX, own_variants
from fluxscale_app.verdict.series import Paired

_COLUMNS = ["site", "choice", "change", "n", "percent"]


def measured_flux(campaign: Campaign, site: str) -> pd.Series:
    """By period, a site's flux that passed the selection, whether or not it has a footprint."""
    table, variable = campaign.observations, campaign.settings.analysis.variable
    rows = table[(table["site"] == site) & ~table["excluded"]]
    return rows.set_index("time")[variable].dropna()


def sensitivity(campaign: Campaign) -> pd.DataFrame:
    """One row for each path and other choice, as `Result.sensitivity` describes."""
    rows = []
    for site, path in campaign.records.paths.items():
        flux = measured_flux(campaign, site)
        pair = Paired(pd.DatetimeIndex(flux.index), flux.to_numpy(), flux.to_numpy())
        rows += [
            (site, each.choice, each.change, each.ratio.n, 100 * (each.ratio.value - 1))
            for each in own_variants(path, pair, campaign)
        ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def extremes(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that lower and raise the flux most. The maker's own H is not a choice."""
    ordered = table[table["choice"] != OWN_FLUX].sort_values("percent")
    return ordered.iloc[[0, -1]] if len(ordered) else ordered
