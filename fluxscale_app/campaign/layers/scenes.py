"""The rasters LST and NDVI, from satellite scenes as they were downloaded."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.layers.rasters import Look, look_among_sites, notes_on
from fluxscale_app.campaign.layers.series import MOST_TRIED, Image, Offer, RasterSeries
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import InputError, Problem, ProblemList
from fluxscale_app.core.memo import Memo, stamp
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.rasters import LON_LAT, Delivery, Layer
from fluxscale_app.formats.rasters.delivered import search
from fluxscale_app.formats.rasters.delivered.table import LST, QUANTITIES
from fluxscale_app.formats.rasters.doubts import Doubt
from fluxscale_app.formats.rasters.patch import MissesSites
from fluxscale_app.formats.rasters.reading import AS_DECLARED
from fluxscale_app.geostat.lattice import Bounds

_DAYTIME = dt.time(8), dt.time(17)  # solar; outside it the ground's contrasts fade or reverse
_COARSE = 200.0  # metres
_MOST_LISTED = 30

NIGHT = Note(
    "night_scene",
    f"Not used for LST. Before {_DAYTIME[0]:%H:%M} and after {_DAYTIME[1]:%H:%M} solar time, the "
    "ground's temperature says little about the day's flux.",
)


@dataclass(frozen=True, eq=False)
class Placed:
    """A scene at the sites: its local date, the images that it gives, or why it gives none."""

    delivery: Delivery
    day: dt.date
    images: Mapping[str, Image]
    doubts: Mapping[str, list[Doubt]]
    refusal: Problem | None = None
    is_night: bool = False


@dataclass(frozen=True, eq=False)
class Scenes:
    """``images`` holds, by quantity, all that could have served."""

    series: dict[str, RasterSeries] = field(default_factory=dict)
    images: dict[str, list[Image]] = field(default_factory=dict)
    deliveries: dict[str, Delivery] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def product_of(self, image: Image) -> str:
        return self.deliveries[image.name].product.title

    def is_masked(self, image: Image) -> bool:
        return all(layer.is_masked for layer in self.deliveries[image.name].layers.values())


NO_SCENES = Scenes()


def load_scenes(
    settings: Settings, folder: Path, times: pd.DatetimeIndex, crs: str, network: Bounds, memo: Memo
) -> Scenes:
    """Offer every scene to every period, or to those within ``raster_days`` if that is set.

    A scene of the wrong level or place is refused only if no other is right.
    """
    found = search(patterns.fill(folder, entry.path) for entry in settings.scenes)
    problems, placed = ProblemList(), list[Placed]()
    for delivery in found.scenes:
        with problems.gathering():
            placed.append(place_scene(delivery, crs, network, memo))
    problems.raise_any()
    refused = found.refused | {each.delivery.name: each.refusal for each in placed if each.refusal}
    if all(each.refusal for each in placed):
        raise InputError(*refused.values())

    notes = _notes(placed, refused)
    series, images = dict[str, RasterSeries](), dict[str, list[Image]]()
    for name in QUANTITIES:
        giving = [each for each in placed if name in each.images]
        if giving and name in settings.rasters:
            notes.append(
                Note(
                    "scenes_overridden",
                    f"The scenes' {name} is not used, because a raster has that name.",
                )
            )
        elif giving:
            images[name] = [each.images[name] for each in giving]
            series[name] = _series(name, giving, times, crs, settings.selection.raster_days)
    deliveries = {each.delivery.name: each.delivery for each in placed}
    return Scenes(series, images, deliveries, tuple(notes))


def place_scene(delivery: Delivery, crs: str, network: Bounds, memo: Memo) -> Placed:
    """Look at a scene among the sites."""
    longitude, _ = pyproj.Transformer.from_crs(crs, LON_LAT, always_xy=True).transform(*network[:2])
    time = delivery.solar_time(longitude)
    day, images, doubts = time.date(), {}, {}
    is_night = LST in delivery.layers and not _DAYTIME[0] <= time.time() <= _DAYTIME[1]
    for name, layer in delivery.layers.items():
        try:
            look = _look(layer, crs, network, memo)
        except MissesSites:
            remedy = "Download a scene of this place, or check the sites' coordinates and `crs`."
            fault = "The scene does not cover the sites"
            return Placed(delivery, day, {}, {}, Problem(layer.files[0], "", fault, remedy))
        if not (is_night and name == LST):
            doubts[name], grid = look.doubts, look.grid.with_crs(crs)
            images[name] = Image(
                delivery.name, layer, AS_DECLARED, grid, look.is_blank, look.chill, day
            )
    return Placed(delivery, day, images, doubts, is_night=is_night)


def is_coarse(image: Image) -> bool:
    """Whether its pixels are too wide to tell footprints apart."""
    middle = np.array([[image.grid.height / 2], [image.grid.width / 2]])
    return bool(image.grid.spacing(middle).min() > _COARSE)


def _look(layer: Layer, crs: str, network: Bounds, memo: Memo) -> Look:
    return memo.latest(
        (look_among_sites, layer.scene, layer.quantity),
        (layer, crs, network, list(map(stamp, layer.files))),
        lambda: look_among_sites(layer, AS_DECLARED, crs, network, layer.quantity, ""),
    )


def _series(
    name: str, giving: list[Placed], times: pd.DatetimeIndex, crs: str, days: float
) -> RasterSeries:
    showing = [each for each in giving if not each.images[name].is_blank]
    # A daily scene of 1 km would otherwise always be nearer than one that shows the fields.
    ranked = [
        (is_coarse(each.images[name]), each.day, each.images[name]) for each in showing or giving
    ]

    def offers_on(day: dt.date) -> tuple[Offer, ...]:
        order = sorted(ranked, key=lambda each: (each[0], abs(each[1] - day), each[1]))
        offers = (Offer(image, abs((taken - day).days)) for _, taken, image in order)
        return tuple(offer for offer in offers if offer.age <= (days or math.inf))[:MOST_TRIED]

    by_day = {day: offers_on(day) for day in set(times.date)}
    offers = tuple(by_day[day] for day in times.date)
    offered = {offer.image for each in by_day.values() for offer in each}
    doubted: dict[Doubt, list[str]] = {}
    for each in (each for each in giving if each.images[name] in offered):
        for doubt in each.doubts[name]:  # without its offer, since a scene has no settings
            doubted.setdefault(Doubt(doubt.text), []).append(each.delivery.name)
    notes = notes_on(name, doubted)
    if not showing:
        notes.append(
            Note(
                "scenes_blank",
                f"No scene shows {name} near the sites. Clouds or other gaps hide it in all.",
            )
        )
    if absent := offers.count(()):
        notes.append(
            Note(
                "no_near_scene",
                f"For {absent} of {len(times)} periods, no scene gives {name} within "
                "`selection.raster_days`. With 0, scenes serve all periods.",
            )
        )
    grid = min(ranked, key=lambda each: each[0])[2].grid
    return RasterSeries(name, offers, grid, tuple(notes), crs, is_delivered=True)


def _notes(placed: list[Placed], refused: Mapping[str, Problem]) -> list[Note]:
    """What holds for many scenes is told once."""
    told: dict[Note, list[str]] = {}
    for name, problem in refused.items():
        told.setdefault(
            Note("scene_refused", f"Not used. {problem.fault}. {problem.remedy}"), []
        ).append(name)
    for each in (each for each in placed if not each.refusal):
        for note in (*each.delivery.notes, *[NIGHT] * each.is_night):
            told.setdefault(note, []).append(each.delivery.name)
    has_day = any(LST in each.images for each in placed)
    return [
        Note(note.code, f"{_named(names)}: {note}", is_routine=note.code == NIGHT.code and has_day)
        for note, names in told.items()
    ]


def _named(names: Iterable[str]) -> str:
    names = list(names)
    return f"{'Scenes' if names[1:] else 'Scene'} {listed(names, _MOST_LISTED)}"
