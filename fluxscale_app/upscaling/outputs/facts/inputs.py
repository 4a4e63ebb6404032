"""The facts of a run's inputs. They count only the records that are used."""

from collections.abc import Iterator

import numpy as np

from fluxscale_app import __version__
from fluxscale_app.campaign.footprints import footprint_facts
from fluxscale_app.campaign.records.reasons import NO_FOOTPRINT
from fluxscale_app.core.errors import worded
from fluxscale_app.core.notes import Note, Topic, for_paper, notes_of
from fluxscale_app.core.wording import counted, listed, percent
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.scene_facts import scene_facts
from fluxscale_app.upscaling.outputs.facts import lone_path

NOTICEABLE = 0.005
"""The least share of a footprint that is worth a word."""

_SOURCES = {"ec": "tower", "las": "scintillometer path"}
_TARGETS = _SOURCES | {"ec": "other tower", "satellite": "satellite pixel"}


def _scope(dataset: Dataset) -> Iterator[Note]:
    campaign, towers = dataset.campaign, dataset.towers
    if campaign.lone_path:
        yield lone_path.scope(campaign)
        return
    used = campaign.sites[dataset.usable.any(axis=0)]
    times = campaign.times[towers.any(axis=1)]

    def instruments(role: str, nouns: dict[str, str]) -> str:
        kinds = used.loc[used["role"] == role, "kind"].value_counts(sort=False)
        return listed([counted(count, nouns.get(kind, kind)) for kind, count in kinds.items()])

    first, last = (f"{time:%Y-%m-%d}" for time in times[[0, -1]])
    yield for_paper(
        Topic.SCOPE,
        f"{'Simulated observations' if campaign.settings.simulated else 'Observations'} of "
        f"{campaign.settings.analysis.variable} from {instruments('source', _SOURCES)} at "
        f"{campaign.instruments.place} were scaled to "
        f"{instruments('target', _TARGETS) or 'no target'} with Fluxscale {__version__}, in "
        f"{counted(len(times), 'period')} of {campaign.records.interval.total_seconds() / 60:g} "
        f"min {f'on {first}' if first == last else f'between {first} and {last}'} "
        f"({counted(int(towers.sum()), 'tower record')}).",
    )


def _loading(dataset: Dataset) -> Iterator[Note]:
    campaign = dataset.campaign
    # The plan's notes count every footprint. They are told again below, of those in use.
    planned = notes_of(footprint_facts(campaign.footprints.requests, campaign.settings.footprints))
    told = {*planned, *campaign.records.notes}
    yield from (note for note in campaign.notes if note not in told)
    yield from campaign.records.facts
    yield from dataset.facts


def _footprints(dataset: Dataset) -> Iterator[Note]:
    campaign, requests = dataset.campaign, dataset.campaign.footprints.requests
    periods = campaign.times.get_indexer(requests["time"])
    used = dataset.usable[periods, campaign.sites.index.get_indexer(requests["site"])]
    yield from footprint_facts(requests[used], campaign.settings.footprints)
    if campaign.areas:
        yield for_paper(
            Topic.FOOTPRINTS, "Polygons and pixels were weighted evenly over their area."
        )
    yield for_paper(
        Topic.FOOTPRINTS,
        f"All weights were put on a {campaign.lattice.cell:g} m lattice and rescaled to sum to 1.",
    )
    lost = dataset.skipped[dataset.skipped["code"].isin(list(NO_FOOTPRINT))]
    if count := len(lost):
        # A paper has no use for the pattern of the files' names.
        reasons = lost["reason"].mask(lost["code"] == "no_footprint_file", "it has no file")
        why = "; ".join(each.removeprefix("no footprint: ") for each in reasons.unique())
        why = worded(why, {"footprints.max_distance": "the limit"})
        records = counted(count, "record")
        if campaign.lone_path:
            note = f"The flux is kept where there is no footprint ({records})."
            method = f"{records} had no footprint ({why})."
            yield Note(
                "flux_without_footprint",
                note,
                is_routine=True,
                method=method,
                topic=Topic.FOOTPRINTS,
            )
        else:
            yield for_paper(
                Topic.FOOTPRINTS, f"The lack of a footprint ruled out {records} ({why})."
            )


def _twins(dataset: Dataset) -> Iterator[Note]:
    for group in np.unique(dataset.twins & dataset.towers.any(axis=0), axis=0):
        if group.sum() > 1:
            names = listed(list(dataset.campaign.sites.index[: dataset.sources][group]))
            yield Note(
                "towers_colocated",
                f"Towers {names} are co-located. They share one Thiessen polygon, and without "
                "a nugget they are kriged as their mean.",
                method=f"Towers {names} stood at one place.",
                topic=Topic.SCOPE,
            )


def _rasters(dataset: Dataset) -> Iterator[Note]:
    campaign = dataset.campaign
    names = [predictor.name for predictor in dataset.predictors if predictor.origin == "raster"]
    most = percent(campaign.settings.analysis.max_missing)
    for layer, missing in dataset.surfaces.missing.items():
        shares = np.where(dataset.usable, np.nan_to_num(missing), 0)
        if count := int((shares >= NOTICEABLE).sum()):
            site = campaign.sites.index[shares.max(axis=0).argmax()]
            method = (
                f"Where a predictor was missing over no more than {most} of a footprint, its mean "
                "over the rest was used."
            )
            yield Note(
                "footprints_off_map",
                f"{count} {'footprint lies' if count == 1 else 'footprints lie'} partly off the "
                f"map or on missing cells of {layer} "
                f"(up to {shares.max():.0%}, at {site}); the rest of each stands for the whole.",
                method=method if layer in names else "",
                topic=Topic.TREND,
            )


FINDERS = (_scope, _loading, _footprints, _twins, scene_facts, _rasters)
