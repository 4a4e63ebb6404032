"""A scintillometer's own flux, and how much it depends on the choices behind it."""

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.scintillometers.table import flux_table
from fluxscale_app.verdict.gap import OWN_FLUX, own_variants
from fluxscale_app.verdict.ratio import Ratio
from fluxscale_app.verdict.series import Paired

_NOTICEABLE = 0.0005  # A smaller change would be printed as 0.0%.
_COLUMNS = ["site", "choice", "change", "n", "percent"]


class _AgainstItself(Paired):
    """One flux under two choices. They share their noise, so each sign is the reference's own."""

    def ratio(self) -> Ratio:
        own, other = self.reference[self.both], self.target[self.both]
        size, days = np.abs(own).sum(), self.times[self.both].normalize().nunique()
        return Ratio(own.size, days, float(np.sign(own) @ other / size) if size else np.nan)


def measured_flux(campaign: Campaign, site: str) -> pd.Series:
    """By period, a site's flux that passed the selection, whether or not it has a footprint."""
    table, variable = campaign.observations, campaign.settings.analysis.variable
    rows = table[(table["site"] == site) & ~table["excluded"]]
    return rows.set_index("time")[variable].dropna()


def path_fluxes(campaign: Campaign) -> pd.DataFrame:
    if paths := campaign.records.paths:
        return flux_table(campaign.records.unselected, paths)
    table = measured_flux(campaign, campaign.lone_path).reset_index()
    table.insert(0, "site", campaign.lone_path)
    return table


def sensitivity(campaign: Campaign) -> pd.DataFrame:
    """One row for each path and other choice, as `Result.sensitivity` describes."""
    rows = []
    for site, path in campaign.records.paths.items():
        flux = measured_flux(campaign, site)
        pair = _AgainstItself(pd.DatetimeIndex(flux.index), flux.to_numpy(), flux.to_numpy())
        rows += [
            (site, each.choice, each.change, each.ratio.n, 100 * (each.ratio.value - 1))
            for each in own_variants(path, pair, campaign)
            if abs(each.ratio.value - 1) >= _NOTICEABLE
        ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"n": int, "percent": float})


def extremes(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that lower and raise the flux most. The maker's own H is not a choice."""
    ordered = table[table["choice"] != OWN_FLUX].sort_values("percent")
    return ordered.iloc[[0, -1]] if len(ordered) else ordered
