"""Gathers from a run all that ``verdict`` needs to know of each comparison."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fluxscale_app.core.notes import dependence_of
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.temperature import OFF, SLOPES
from fluxscale_app.upscaling.outputs import contrast, pairs, siting
from fluxscale_app.validation.findings.review import Review
from fluxscale_app.verdict.case import Case, Setting
from fluxscale_app.verdict.gap import gap_of
from fluxscale_app.verdict.remedies import Source, remedied
from fluxscale_app.verdict.series import Paired


def target_cases(
    analysis: Analysis, review: Review, contrasts: Callable[[], pd.DataFrame]
) -> Iterator[Case]:
    """Each target that has observations, against the upscaled towers."""
    campaign, dataset = analysis.campaign, analysis.dataset
    names, weights = campaign.sites.index, analysis.estimates[pairs.METHOD].weights
    for site in pairs.observed_targets(analysis):
        pair, column = pairs.paired(analysis, site), names.get_loc(site) - dataset.sources
        sources = {
            names[n]: Source(dataset.fluxes[:, n], weights[:, n, column])
            for n in pairs.sources_in_use(analysis)
        }
        path = campaign.records.paths.get(site)
        yield replace(
            _case(analysis, site, pairs.reference_name(analysis), pair),
            plain=pairs.plain_reference(analysis, site),
            remedied=remedied(pair, site, sources, review),
            gap=gap_of(path, pair, campaign) if path else None,
            setting=_setting(analysis, site, pair, contrasts),
        )


def path_cases(analysis: Analysis, review: Review) -> Iterator[Case]:
    """Each scintillometer against each earlier one."""
    for (site, versus), pair in pairs.paired_paths(analysis.campaign).items():
        yield _between_paths(analysis, review, site, versus, pair)


def stand_in_cases(analysis: Analysis, review: Review) -> Iterator[Case]:
    """The path that stands in for the towers, against the path that shares most of its records."""
    if not (site := analysis.campaign.instruments.stand_in):
        return
    paths = pairs.paired_paths(analysis.campaign)
    others = {first: pair for (first, second), pair in paths.items() if second == site}
    if others:
        versus, other = max(others.items(), key=lambda entry: entry[1].both.sum())
        pair = replace(other, target=other.reference, reference=other.target)
        yield _between_paths(analysis, review, site, versus, pair)


def _between_paths(
    analysis: Analysis, review: Review, site: str, versus: str, pair: Paired
) -> Case:
    pair, expected = pairs.with_their_ground(analysis, site, versus, pair)
    return replace(
        _case(analysis, site, versus, pair),
        remedied=remedied(pair, site, {versus: Source(pair.reference)}, review),
        expected=expected,
        setting=_lacks(analysis),
    )


def _case(analysis: Analysis, site: str, versus: str, pair: Paired) -> Case:
    settings = analysis.campaign.settings.analysis
    dependence = tuple(dependence_of(analysis.campaign.records.facts, site))
    tolerance, unit = settings.tolerance, settings.flux_unit
    return Case(site, versus, pair, pair.reference, tolerance, unit, dependence)


def _lacks(analysis: Analysis) -> Setting:
    dataset, settings = analysis.dataset, analysis.campaign.settings.analysis
    is_wanted = settings.variable in SLOPES and (settings.temperature or "").casefold() != OFF
    return Setting(is_wanted and not dataset.temperature, not dataset.surfaces.classes)


def _setting(
    analysis: Analysis, site: str, pair: Paired, contrasts: Callable[[], pd.DataFrame]
) -> Setting:
    dataset, both = analysis.dataset, pair.both
    if not both.any():
        return Setting(why_unpaired=_why_unpaired(analysis, site))
    number, rasters = analysis.campaign.sites.index.get_loc(site), dataset.surfaces.clouded
    return replace(
        _lacks(analysis),
        scene_age=float(np.mean(dataset.temperature.ages[both])) if dataset.temperature else 0.0,
        clouded=tuple(name for name in rasters if pairs.clouds(dataset, name, number)[both].any()),
        contrast=contrast.contrast_sentence(analysis, site, both),
        overlapping=lambda: contrast.overlapping_sectors(contrasts(), site, analysis),
        place=functools.partial(siting.tower_place, analysis, site, both),
    )


def _why_unpaired(analysis: Analysis, site: str) -> str:
    skipped = analysis.dataset.skipped
    reasons = skipped.loc[skipped["site"] == site, ["code", "reason"]]
    if reasons.empty:
        return "Compare the clocks."
    code, reason = reasons.groupby(["code", "reason"]).size().idxmax()
    advice = f"The commonest reason in skipped.csv is: {reason}."
    if code == "off_period":
        return f"{advice} Check its clock, and whether its stamps mark the start or the end."
    return f"{advice} Compare the dates and the clocks." if code == "no_tower" else advice
