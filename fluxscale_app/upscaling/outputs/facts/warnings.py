"""Notes for the user that a methods section has no use for."""

from collections.abc import Iterator, Sequence

from fluxscale_app.campaign.footprints import bearing_notes
from fluxscale_app.campaign.records.reasons import AS_ASKED
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.predictors import on_grid


def on_inputs(dataset: Dataset) -> Iterator[Note]:
    yield from dataset.supports.notes
    for find in (_bearings, _lattice, _namesakes, _covers):
        yield from find(dataset)


def _bearings(dataset: Dataset) -> Sequence[Note]:
    campaign, centroids = dataset.campaign, dataset.supports.centroids
    requests = campaign.footprints.requests
    from_file = on_grid(campaign, requests.assign(given=requests["file"] != ""), "given") == 1
    wind = on_grid(campaign, campaign.observations, "WD")
    table = dataset.rows(
        from_file & dataset.usable, x=centroids[..., 0], y=centroids[..., 1], WD=wind
    )
    return bearing_notes(table, campaign.instruments, campaign.lattice.cell)


def _lattice(dataset: Dataset) -> Iterator[Note]:
    if dataset.tower_concentration > 0.95 and not dataset.campaign.lone_path:
        yield (
            Note(
                "cell_too_coarse",
                f"Most tower footprints fit in one {dataset.campaign.lattice.cell:g} m cell, so "
                "their weights play no part. Set a smaller cell.",
            )
        )


def _namesakes(dataset: Dataset) -> Iterator[Note]:
    for predictor in dataset.predictors:
        if predictor.origin == "raster" and predictor.name in dataset.campaign.observations:
            yield Note(
                "raster_and_column",
                f"{predictor.name} is both a raster and an observed column; the raster is used.",
            )


def _covers(dataset: Dataset) -> Iterator[Note]:
    covers = dataset.campaign.sites["cover"].iloc[: dataset.sources]
    unknown = covers[(covers != "") & (dataset.stated_classes < 0)]
    if dataset.surfaces.classes and len(unknown):
        named = listed([f'{site} ("{cover}")' for site, cover in unknown.items()])
        yield (
            Note(
                "cover_unknown",
                f"The cover of {named} is no class on the land-cover map, so the class with most "
                "of the footprint is used. Name the map's classes in `landcover.names`.",
            )
        )


def on_skipped(dataset: Dataset) -> Iterator[Note]:
    """A note for each reason, with that reason's code."""
    skipped = dataset.skipped
    if dataset.campaign.lone_path:  # A record with no footprint keeps its flux.
        skipped = dataset.campaign.records.skipped
    for (code, reason), count in skipped[["code", "reason"]].value_counts().items():
        text = f"Skipped {counted(count, 'record')}: {reason}."
        yield Note(code, text, is_routine=code in AS_ASKED)


def on_satellite(analysis: Analysis) -> Iterator[Note]:
    product = analysis.campaign.satellite
    if product and len(product.scenes) < sum(map(bool, product.by_period)):
        yield (
            Note(
                "scene_serves_several_periods",
                "A satellite scene is compared with several periods. To keep only the overpass, "
                "set `selection.time_of_day`.",
            )
        )
