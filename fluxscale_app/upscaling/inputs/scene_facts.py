"""Which images served the periods, and why each other one did not."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from fluxscale_app.campaign.layers.scenes import is_coarse
from fluxscale_app.campaign.layers.series import Image, RasterSeries
from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.scene_choice import CLEAR

_MOST_NAMED, _MOST_DATED = 6, 60
_NOTICEABLE = 0.005
_OLD = 32  # days, or two passes of Landsat


def scene_facts(dataset: Dataset) -> Iterator[Note]:
    for series in dataset.surfaces.series.values():
        yield from (_delivered if series.is_delivered else _plain)(dataset, series)
    for name, shares in dataset.surfaces.clouded.items():
        shares = np.where(dataset.usable, shares, 0)
        worst = dict(zip(dataset.campaign.sites.index, shares.max(axis=0), strict=True))
        if sites := [
            f"{s} (up to {share:.0%})" for s, share in worst.items() if share > _NOTICEABLE
        ]:
            yield Note(
                "cloud_on_footprints",
                f"Raster {name}: what may be a cloud lies on the footprints of "
                f"{listed(sites)}. Take it out with a mask before you rely on these estimates.",
                subjects=[name],
            )


def _plain(dataset: Dataset, series: RasterSeries) -> Iterator[Note]:
    days, name = dataset.campaign.settings.selection.raster_days, series.name
    if days >= 1 and any(predictor.name == name for predictor in dataset.predictors):
        nearest = f"the nearest within {counted(int(days), 'day')}"
        yield for_paper(Topic.TREND, f"Any period with no scene of its own date took {nearest}.")
    if borrowed := int((series.ages > 0).sum()):
        note = f"Raster {name}: {borrowed} periods use a scene up to {days:g} days away."
        yield Note("nearby_scene_used", note, subjects=[name])
    if refused := sorted(image.name for image in series.passed_over):
        yield Note(
            "scene_replaced",
            f"Raster {name}: the next nearest scene takes the place of {listed(refused)}, in the "
            "periods where that has too many gaps over the footprints.",
            method=f"Scenes of {name} with too many gaps over the footprints were passed over.",
            topic=Topic.TREND,
            subjects=[name],
        )


def _delivered(dataset: Dataset, series: RasterSeries) -> Iterator[Note]:
    scenes, name = dataset.campaign.scenes, series.name
    periods = np.flatnonzero(dataset.towers.any(axis=1))
    uses = Counter(image for period in periods if (image := series.by_period[period]))
    if uses:
        used = sorted(uses, key=lambda image: (image.day, image.name))
        products = dict.fromkeys(scenes.product_of(image) for image in used)
        oldest = int(np.nanmax(series.ages[periods]))
        away = f", at most {counted(oldest, 'day')} away" if oldest else ""
        masking = (
            ""
            if any(not scenes.is_masked(image) for image in used)
            else (" Clouds were masked as the product flags them.")
        )
        shown = [
            f"{_label(image, len(used))} for {counted(uses[image], 'period')}" for image in used
        ]
        yield Note(
            "scenes_used",
            f"{name} comes from {listed(shown, _MOST_DATED)}{away}.",
            is_routine=True,
            method=f"{name} was taken from {counted(len(used), 'scene')} of "
            f"{listed(list(products))} "
            f"({listed(list(dict.fromkeys(str(image.day) for image in used)), 12)}).{masking} "
            f"In each period all sites shared one scene{away}: the nearest that showed at least "
            f"{CLEAR:.0%} of every footprint, or else the one that served the most sites.",
            topic=Topic.TREND,
        )
        if oldest > _OLD:
            note = (
                f"Some periods take {name} from a scene {oldest} days away, and the ground may "
                "have changed. Add nearer scenes, or set `selection.raster_days`."
            )
            yield Note("scene_far_in_time", note)
        if coarse := [image for image in used if is_coarse(image)]:
            note = (
                f"The pixels of {name} in {_labels(coarse)} are wider than most footprints, so "
                "they hide differences between the sites. Landsat shows them."
            )
            yield Note("scene_coarse", note)
    reasons: dict[str, list[Image]] = {}
    for image in (image for image in scenes.images[name] if image not in uses):
        reasons.setdefault(_why_not(dataset, series, image), []).append(image)
    for reason, images in reasons.items():
        note = f"Not used for {name}, because {reason}: {_labels(images)}."
        yield Note("scenes_unused", note, is_routine=True)


def _why_not(dataset: Dataset, series: RasterSeries, image: Image) -> str:
    days = dataset.campaign.settings.selection.raster_days
    if image.is_blank or image in series.passed_over:
        return "of clouds or other gaps over the footprints"
    assert image.day
    ages = np.abs(dataset.campaign.times.to_numpy("datetime64[D]") - np.datetime64(image.day))
    if days and ages.min().astype(int) > days:
        return "no period lies within `selection.raster_days`"
    return "other scenes are nearer in time" + " or have smaller pixels" * is_coarse(image)


def _label(image: Image, among: int) -> str:
    return f"{image.day} ({image.name})" if among <= _MOST_NAMED else str(image.day)


def _labels(images: Iterable[Image]) -> str:
    images = list(images)
    return listed([_label(image, len(images)) for image in images], _MOST_DATED)
