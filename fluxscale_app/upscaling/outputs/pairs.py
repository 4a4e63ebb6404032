"""Who is compared with whom, and their fluxes side by side with the evidence on their ground."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.core.wording import listed
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.temperature import NOTICEABLE_CLOUD
from fluxscale_app.upscaling.outputs import unlikeness
from fluxscale_app.verdict.ground import Evidence, map_error
from fluxscale_app.verdict.series import Paired

METHOD = "wata_uk"
"""The only method that knows how much of its error lasts."""
TOWERS = "the towers"

_LEAST_FLUX = {"H": 10.0, "LE": 10.0}  # W/m²: about the offset between two sound instruments
_USUAL_CONTRAST = 4.0  # K, between neighbouring sites


def paired(analysis: Analysis, site: str) -> Paired:
    """A target's observations beside the upscaled towers, over the campaign's periods."""
    dataset, estimate, campaign = analysis.dataset, analysis.estimates[METHOD], analysis.campaign
    number, towers = campaign.sites.index.get_loc(site), among_sites(dataset)
    column = number - dataset.sources
    upscaled, plain = estimate.value[:, column], plain_reference(analysis, site)
    correction, ages, hidden, cloud = _warmth(analysis, number)
    cover = unlikeness.in_cover(dataset, number, towers)
    roughness = unlikeness.in_roughness(campaign, number, towers)
    fitted = [dataset.predictors[column].name for column in analysis.universal.columns]
    is_clouded = np.any([clouds(dataset, name, number) for name in fitted], axis=0)
    size = np.fmax(np.abs(upscaled), np.abs(plain))
    evidence = Evidence(
        towers=towers.sum(axis=1),
        between_towers=np.sqrt(np.asarray(estimate.lasting_variance)[:, column]),
        maps=map_error(size, correction, ages, hidden, cover, roughness),
        cloud=cloud + is_clouded * np.abs(upscaled - plain),
    )
    pair = _paired(campaign, campaign.times, dataset.observed[:, number], upscaled)
    # A correction for the ground cannot make up for towers that measure almost nothing.
    is_faint = pair.both.any() and np.abs(plain[pair.both]).mean() < pair.least_flux
    return replace(pair, evidence=evidence, least_flux=np.inf if is_faint else pair.least_flux)


def _warmth(analysis: Analysis, site: int) -> tuple[Floats, Floats, Floats, Floats]:
    """By period: ``correction``, ``age`` and ``hidden`` of `map_error`, and what a cloud hides."""
    dataset, warmth = analysis.dataset, analysis.universal.warmth
    if not warmth or not (temperature := dataset.temperature):
        nothing = np.zeros(len(dataset.usable))
        return nothing, nothing, nothing + 1, nothing
    own = dataset.temperatures[:, [site]]
    correction = warmth.flux(slice(None), own)[:, 0] * analysis.universal.warmth_doubt
    hidden = np.where(np.isnan(own[:, 0] - warmth.centres), 1, temperature.hidden[:, site])
    cloud = clouds(dataset, temperature.name, site) * np.abs(warmth.slopes) * _USUAL_CONTRAST
    return correction, temperature.ages, hidden, cloud


def plain_reference(analysis: Analysis, site: str) -> Floats:
    """The towers' mean, in the target's periods."""
    column = analysis.campaign.sites.index.get_loc(site) - analysis.dataset.sources
    return analysis.estimates["tower_mean"].value[:, column]


def among_sites(dataset: Dataset) -> Mask:
    """(period, site): the towers' records in use."""
    return dataset.usable & (np.arange(dataset.usable.shape[1]) < dataset.sources)


def clouds(dataset: Dataset, raster: str, site: int) -> Mask:
    """By period, whether a raster may show a cloud over a target or a tower."""
    is_clouded = dataset.surfaces.clouded.get(raster, 0 * dataset.usable) > NOTICEABLE_CLOUD
    return is_clouded[:, site] | (is_clouded & among_sites(dataset)).any(axis=1)


def observed_targets(analysis: Analysis) -> list[str]:
    """The targets that have observations, also if no tower has any at the same time."""
    campaign = analysis.campaign
    targets = campaign.sites.index[campaign.sources :]
    skipped = campaign.records.skipped
    off_period = set(skipped.loc[skipped["code"] == "off_period", "site"].unique())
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
    times, series = pd.DatetimeIndex(fluxes.index), {s: fluxes[s].to_numpy(float) for s in fluxes}
    return {
        (site, versus): _paired(campaign, times, series[site], series[versus])
        for versus, site in itertools.combinations(sites.index[sites.index.isin(list(fluxes))], 2)
    }


def with_their_ground(
    analysis: Analysis, site: str, versus: str, pair: Paired
) -> tuple[Paired, float]:
    """Two paths with the evidence on their ground, and the ratio that the towers expect of them.

    Their own ratio stays as it was measured, so all of an expected difference is allowed for.
    """
    dataset, campaign = analysis.dataset, analysis.campaign
    first, second = numbers = campaign.sites.index.get_indexer([site, versus])
    other = dataset.usable & (np.arange(len(campaign.sites)) == second)
    shared = dataset.usable[:, first] & dataset.usable[:, second]
    if not shared.any():
        return pair, np.nan
    fluxes = np.hstack([dataset.observed[:, : dataset.sources], analysis.estimates[METHOD].value])
    expected = Paired(campaign.times, *fluxes[:, numbers].T).where(shared).ratio().value
    hidden = np.where(np.isnan(dataset.temperatures[:, numbers].sum(axis=1)), 1.0, 0.0)
    unlike = unlikeness.in_cover(dataset, first, other)
    rough = unlikeness.in_roughness(campaign, first, other)
    share = map_error(1.0, 0.0, 0.0, hidden, unlike, rough)[shared].mean()
    apart = abs(np.log(expected)) if expected > 0 else np.inf
    evidence = Evidence(maps=np.hypot(share, min(apart, 9)) * np.abs(pair.reference))
    is_informed = dataset.most_towers > 1 or dataset.temperature is not None
    return replace(pair, evidence=evidence), expected if is_informed else np.nan


def _paired(
    campaign: Campaign, times: pd.DatetimeIndex, target: Floats, reference: Floats
) -> Paired:
    minutes = campaign.records.interval / pd.Timedelta(minutes=1)
    least = _LEAST_FLUX.get(campaign.settings.analysis.variable, 0.0)
    return Paired(times, target, reference, minutes=minutes, least_flux=least)


def _measured(campaign: Campaign) -> pd.DataFrame:
    table, variable = campaign.observations, campaign.settings.analysis.variable
    return table.loc[table[variable].notna() & ~table["excluded"], ["site", "time", variable]]
