"""A named raster through time: the images that may serve each period, and the one that does."""

import datetime as dt
import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fluxscale_app.core.notes import Note
from fluxscale_app.formats import rasters
from fluxscale_app.formats.rasters.clouds import Chill
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Lattice, Window

MOST_TRIED = 12
"""The number of images, nearest first, among which a clear one is sought for a period."""


@dataclass(frozen=True, eq=False)
class Image:
    """One file of a raster, or one layer of a delivered scene, and how it is read."""

    name: str
    source: Path | rasters.Layer
    reading: rasters.Reading
    grid: rasters.Grid
    is_blank: bool
    """Whether it has no value at all among and around the sites."""
    chill: Chill | None = None
    """Set if it is a temperature with no mask, and has patches that look like clouds."""
    day: dt.date | None = None
    """Of a delivered scene. A plain file may stand for many days, such as those of a month."""

    @functools.cached_property
    def files(self) -> list[Path]:
        return rasters.files_of(self.source, self.reading)


class Offer(NamedTuple):
    """An image for a period, and the days between the two; NaN if the image has no date."""

    image: Image
    age: float


@dataclass(frozen=True, eq=False)
class RasterSeries:
    """The first of a period's ``offers`` serves it. They come nearest first until `choosing`."""

    name: str
    offers: tuple[tuple[Offer, ...], ...]
    grid: rasters.Grid
    notes: tuple[Note, ...]
    crs: str
    is_delivered: bool = False
    """Whether it comes from the campaign's scenes."""
    passed_over: frozenset[Image] = frozenset()
    """The images that some period refused for their gaps."""

    @functools.cached_property
    def by_period(self) -> tuple[Image | None, ...]:
        return tuple(offers[0].image if offers else None for offers in self.offers)

    @property
    def ages(self) -> Floats:
        return np.array([offers[0].age if offers else np.nan for offers in self.offers])

    @property
    def scenes(self) -> list[Image]:
        """The images that serve."""
        return [image for image in dict.fromkeys(self.by_period) if image]

    @property
    def images(self) -> list[Image]:
        """The images that may serve."""
        distinct = {id(offers): offers for offers in self.offers}.values()  # a day shares its own
        return list(dict.fromkeys(offer.image for offers in distinct for offer in offers))

    @property
    def files(self) -> list[Path]:
        """Everything that may be read."""
        return [file for image in self.images for file in image.files]

    def choosing(self, ranks: Sequence[int]) -> "RasterSeries":
        """With only the offer of this rank for each period."""
        pairs = list(zip(self.offers, ranks, strict=True))
        refused = frozenset(offer.image for offers, rank in pairs for offer in offers[:rank])
        chosen = tuple(offers[rank : rank + 1] for offers, rank in pairs)
        return replace(self, offers=chosen, passed_over=refused)

    def read(self, image: Image, lattice: Lattice, window: Window) -> rasters.Patch:
        """One of its images, under a window of the lattice."""
        return rasters.read_patch(image.source, self.crs, lattice, window, image.reading)
