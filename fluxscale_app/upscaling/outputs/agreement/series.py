"""Who is compared with whom, and their fluxes side by side."""

import itertools

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.alignment import OFF_PERIOD
from fluxscale_app.core.wording import listed
from fluxscale_app.geostat.arrays import Ints
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.validation.ratio import Paired

METHOD = "wata_uk"
"""The only method that knows how much of its error lasts."""
TOWERS = "the towers"


def paired(analysis: Analysis, site: str) -> Paired:
    """A target's observations beside the upscaled towers, over the campaign's periods."""
    dataset, estimate = analysis.dataset, analysis.estimates[METHOD]
    number = analysis.campaign.sites.index.get_loc(site)
    column = number - dataset.sources
    lasting_sd = np.sqrt(np.asarray(estimate.lasting_variance)[:, column])
    observed, times = dataset.observed[:, number], analysis.campaign.times
    return Paired(times, observed, estimate.value[:, column], lasting_sd)


def observed_targets(analysis: Analysis) -> list[str]:
    """The targets that have observations, also if no tower has any at the same time."""
    campaign = analysis.campaign
    targets = campaign.sites.index[campaign.sources :]
    skipped = campaign.records.skipped
    off_period = set(skipped.loc[skipped["reason"] == OFF_PERIOD, "site"].unique())
    off_period -= set(campaign.settings.selection.exclude_sites)
    return list(targets[targets.isin([*_measured(campaign)["site"].unique(), *off_period])])


def sources_in_use(analysis: Analysis) -> Ints:
    return np.flatnonzero(analysis.dataset.towers.any(axis=0))


def reference_name(analysis: Analysis) -> str:
    """The sources in a sentence: by name if there is only one, or they are scintillometers."""
    sources = analysis.campaign.sites.iloc[sources_in_use(analysis)]
    is_named = len(sources) == 1 or (sources["kind"] == "las").any()
    return listed(list(sources.index)) if is_named else TOWERS


def paired_paths(campaign: Campaign) -> dict[tuple[str, str], Paired]:
    """Each scintillometer beside each earlier one, in all their periods: no tower is needed."""
    records, sites = _measured(campaign), campaign.instruments.table
    records = records[records["site"].isin(sites.index[sites["kind"] == "las"])]
    fluxes = records.pivot(index="time", columns="site", values=campaign.settings.analysis.variable)
    times = pd.DatetimeIndex(fluxes.index)
    return {
        (site, versus): Paired(times, fluxes[site].to_numpy(float), fluxes[versus].to_numpy(float))
        for versus, site in itertools.combinations(sites.index[sites.index.isin(list(fluxes))], 2)
    }


def _measured(campaign: Campaign) -> pd.DataFrame:
    table, variable = campaign.observations, campaign.settings.analysis.variable
    return table.loc[table[variable].notna() & ~table["excluded"], ["site", "time", variable]]
