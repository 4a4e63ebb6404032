"""What a user should be told about a raster's values: gaps that were assumed, and likely faults."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fluxscale_app.core.notes import Note
from fluxscale_app.formats.rasters.grid import tiles
from fluxscale_app.formats.rasters.products import product_named
from fluxscale_app.formats.rasters.reading import Reading
from fluxscale_app.formats.rasters.scene import Scene
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

_SAMPLE_SIZE = 250_000
_FEWEST_VALUES = 12  # a mask or a map of classes has fewer, and all of them are meant
_MOST_STRAYS = 8  # at each end; MODIS has this many class codes
_LONE_STRAY = 10  # spreads from the rest, for a value that is not repeated


class Doubt(NamedTuple):
    """A sentence about a raster, and the reading that would cure the fault, if one is known."""

    text: Note
    offer: Reading | None = None

    def worded(self, of: str = "") -> Note:
        """With its remedy. Where there are several grids, ``of`` names the one to correct."""
        if self.offer is None:
            return self.text
        parts = (
            f"`{key}` to {', '.join(f'{number:.10g}' for number in np.ravel(value))}"
            for key, value in self.offer.given.items()
        )
        remedy = f"To correct that{of and f' for {of}'}, set {'; '.join(parts)}."
        return self.text.saying(f"{self.text} {remedy}")


class _Quantity(NamedTuple):
    title: str
    units: str
    names: str
    ranges: dict[str, tuple[float, float]]


_QUANTITIES = (
    _Quantity(
        "a temperature",
        r"k|kelvins?|(°|deg(ree)?s?)[ _]?[ck]|(degrees?[ _])?celsius",
        "lst|temperature|t2m|skt|tas",
        {" K": (173, 373), " °C": (-100, 100)},
    ),
    _Quantity(
        "a heat flux",
        r"w(atts?)?[ .]?(/ ?m(\^|\*\*)?[2²]|m(\^|\*\*)?(-2|⁻²))",
        "h|le|netrad|flux|sensible|latent",
        {" W/m²": (-500, 1400)},
    ),
    _Quantity("NDVI", "ndvi", "ndvi", {"": (-1.2, 1.2)}),
)


def doubts(
    scene: Scene, window: Window, layers: Iterable[int], name: str = "", units: str = ""
) -> list[Doubt]:
    """Look through a window of some layers.

    ``name`` and ``units`` are what the user takes the raster for, beside what the file says.
    """
    tally = _Tally(scene, _quantity(units or scene.units, name, scene.name))
    for layer in layers:
        tally.add(layer, window)
    return list(tally.doubts())


def is_temperature(scene: Scene, name: str = "", units: str = "") -> bool:
    """By the same signs as in `doubts`."""
    return _quantity(units or scene.units, name, scene.name) is _QUANTITIES[0]


def strays(values: Floats) -> list[float]:
    """The repeated values that lie further from all the rest than the rest are spread."""
    distinct, counts = np.unique(values, return_counts=True)
    if distinct.size < _FEWEST_VALUES:
        return []
    end = min(_MOST_STRAYS, distinct.size // 5)
    spread = distinct[-end - 1] - distinct[end]
    found = []
    for ordered, repeats in ((distinct, counts), (distinct[::-1], counts[::-1])):
        steps = np.abs(np.diff(ordered[: end + 1]))
        apart = np.maximum.accumulate(steps[::-1])[::-1]  # the widest step on the way to the rest
        needed = np.where(repeats[:end] > 1, spread, _LONE_STRAY * spread)
        found += ordered[:end][apart > needed].tolist()
    return found


@dataclass
class _Tally:
    scene: Scene
    quantity: _Quantity | None
    outside: int = 0
    fills: set[float] = field(default_factory=set)
    far: set[float] = field(default_factory=set)
    unphysical: list[float] = field(default_factory=list)
    remarks: dict[Note, None] = field(default_factory=dict)
    largest_count: float = 0.0
    """The largest stored number, of the layers that hold only whole ones."""

    def add(self, layer: int, window: Window) -> None:
        packing, stored = self.scene.packings[layer], self._sample(layer, window)
        self.remarks |= dict.fromkeys(packing.remarks)
        if not stored.size:
            return
        self.far.update(strays(stored))
        if not (stored % 1).any():
            self.largest_count = max(self.largest_count, np.abs(stored).max())
        if self.quantity:
            values = stored * packing.scale + packing.offset
            middle, ends = np.median(values), [values.min(), values.max()]
            low, high = min(self.quantity.ranges.values(), key=lambda r: abs(sum(r) / 2 - middle))
            self.unphysical += ends if ends[0] < low or ends[1] > high else []

    def _sample(self, layer: int, window: Window) -> Floats:
        """Stored numbers that are data: evenly thinned, but with the extremes."""
        step, parts = math.ceil(window.size / _SAMPLE_SIZE), []
        for tile in tiles(window, 1024):
            stored = self.scene.stored(layer, tile)
            declared, outside, guessed = self.scene.packings[layer].gaps(stored)
            self.outside += int(np.count_nonzero(outside & ~declared))
            self.fills.update(np.unique(stored[guessed & ~declared & ~outside]).tolist())
            data = stored[np.isfinite(stored) & ~(declared | outside | guessed)]
            parts.append(data[::step])
            if step > 1 and data.size:
                parts += [data[data == end][:2] for end in (data.min(), data.max())]
        return np.concatenate(parts)

    def doubts(self) -> Iterator[Doubt]:
        packing = self.scene.packings[0]
        yield from map(Doubt, self.remarks)
        if self.outside:
            cells = "1 cell lies" if self.outside == 1 else f"{self.outside:,} cells lie"
            low, high = packing.valid
            yield Doubt(
                Note(
                    "outside_valid_range",
                    f"{cells} outside the valid range that the file declares ({low:g} to {high:g}, "
                    "as stored). Such cells count as missing.",
                )
            )
        if self.fills:
            yield Doubt(
                Note(
                    "undeclared_fill",
                    f"Undeclared fill values count as missing: {_listed(self.fills)}.",
                )
            )
        product, is_unscaled = product_named(self.scene.name), packing.scale == 1
        if product and is_unscaled and self.largest_count > 1 and self.scene.reading.scale is None:
            text = Note(
                "product_unscaled",
                f"By its name this is {product.title}, but its stored integers are not scaled.",
            )
            yield Doubt(text, product.reading)
            self.far -= set(product.reading.missing)
        elif self.quantity and self.unphysical:
            limits = " or ".join(f"{a:g} to {b:g}{u}" for u, (a, b) in self.quantity.ranges.items())
            yield Doubt(
                Note(
                    "values_unphysical",
                    f"Its values run from {min(self.unphysical):.6g} to "
                    f"{max(self.unphysical):.6g}, which is not physical for {self.quantity.title} "
                    f"({limits}). They are used as they are. Check its unit, scale, offset and "
                    "no-data values.",
                )
            )
        if self.far:
            yield Doubt(
                Note(
                    "possible_fill",
                    "Stored values that lie far from all the others, and may mark gaps, are used "
                    f"as data: {_listed(self.far)}.",
                ),
                Reading(missing=tuple(_as_typed(self.far))),
            )


def _quantity(units: str, *names: str) -> _Quantity | None:
    """By the unit; without one, by the first name that tells."""
    if units.strip().lower() not in ("", "1", "-", "none", "unitless"):
        return next((q for q in _QUANTITIES if re.fullmatch(q.units, units.strip().lower())), None)
    for name in names:
        words = set(re.split("[^a-z0-9]+", name.lower()))
        if found := [q for q in _QUANTITIES if words & set(q.names.split("|"))]:
            return found[0] if len(found) == 1 else None
    return None


def _as_typed(values: set[float]) -> list[float]:
    """In the fewest digits that name each, and no more of them than a sentence can hold."""
    with np.errstate(over="ignore"):
        singles = {value: np.float32(value) for value in sorted(values)[: 2 * _MOST_STRAYS]}
    return [float(str(one)) if float(one) == value else value for value, one in singles.items()]


def _listed(values: set[float]) -> str:
    return ", ".join(f"{value:.10g}" for value in _as_typed(values))
