"""One quantity of a delivered scene, computed from its bands for the window that is asked for."""

import datetime as dt
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fluxscale_app.formats.rasters.delivered.members import Member
from fluxscale_app.formats.rasters.delivered.table import LST
from fluxscale_app.formats.rasters.files import sidecars
from fluxscale_app.formats.rasters.masks import AS_STORED, masked
from fluxscale_app.formats.rasters.reading import Flags, Reading
from fluxscale_app.formats.rasters.scene import Scene
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

_HOTTEST, _BRIGHTEST = 400, 2  # in K, and as a reflectance or an index


@dataclass(frozen=True)
class Layer:
    """LST in K, or NDVI. `open_scene` and `open_map` take it in place of a path."""

    scene: str
    quantity: str
    time: dt.datetime
    bands: tuple[tuple[Member, Reading], ...]
    """The quantity itself, or the red and the near-infrared reflectance."""
    masks: tuple[tuple[Member, Flags], ...]
    is_masked: bool
    """False if the band that flags its clouds was not downloaded."""
    metadata: tuple[Member, ...] = ()

    @property
    def files(self) -> list[Path]:
        """What is read from the disk."""
        members = [*(member for member, _ in (*self.bands, *self.masks)), *self.metadata]
        loose = [file for member in members if not member.inner for file in sidecars(member.file)]
        return list(dict.fromkeys([*(member.file for member in members), *loose]))

    @contextmanager
    def open(self) -> Iterator[Scene]:
        with ExitStack() as stack:
            first, *others = (
                self._physical(stack.enter_context(member.open()), reading)
                for member, reading in self.bands
            )
            scene = _ndvi(first, others[0]) if others else first
            for member, flags in self.masks:
                scene = masked(scene, stack.enter_context(member.open()), flags)
            units = "K" if self.quantity == LST else "NDVI"
            yield replace(scene, times=(self.time,), units=units, labels=(self.quantity,))

    def _physical(self, band: Scene, reading: Reading) -> Scene:
        """The product's factors replace the file's, which some converters invert or leave out."""
        packing = band.packings[0]
        if reading.scale is not None:
            packing = replace(packing, offset=0.0).under(reading)
        largest = _HOTTEST if self.quantity == LST else _BRIGHTEST

        def fetch(layer: int, window: Window) -> Floats:
            stored = band.stored(0, window)
            values = packing.unpack(stored)
            if not packing.holds_integers:  # it may have been scaled on its way
                is_scaled = (np.abs(stored) < largest) & ~np.isin(stored, packing.missing)
                values[is_scaled] = stored[is_scaled]
            return values

        return replace(band, packings=(AS_STORED,), fetch=fetch)


def _ndvi(red: Scene, infrared: Scene) -> Scene:
    def fetch(layer: int, window: Window) -> Floats:
        # Over dark ground the atmospheric correction can overshoot, to below zero.
        low, high = red.read(0, window).clip(0), infrared.read_on(0, red.grid, window).clip(0)
        return (high - low) / np.where(high + low > 0, high + low, np.nan)

    return replace(red, fetch=fetch)
