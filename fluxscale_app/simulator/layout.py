"""Where the instruments and the villages stand."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from fluxscale_app.footprints.source_area import Sensor
from fluxscale_app.simulator.scenario import CRS, NORTH, SIDE, WEST, Scenario
from fluxscale_app.simulator.surface import Cover

# HiWATER-MUSOEXE (Liu et al. 2016). Made up: the positions of towers 7 to 9 and of paths 2 and
# 3, the heights of those paths, and the towers' heights but for 11, 12, 13 and 16.
_HEIHE_TOWERS = (
    (100.35820, 38.89320, 3.8, "vegetables"),
    (100.35406, 38.88695, 3.7, "maize"),
    (100.37634, 38.89053, 3.8, "maize"),
    (100.35753, 38.87752, 4.2, "maize"),
    (100.35068, 38.87574, 3.5, "maize"),
    (100.35970, 38.87116, 4.6, "maize"),
    (100.36520, 38.87900, 3.8, "maize"),
    (100.38100, 38.88000, 3.5, "maize"),
    (100.38550, 38.87100, 3.9, "maize"),
    (100.39572, 38.87567, 4.8, "maize"),
    (100.34197, 38.86991, 3.5, "maize"),
    (100.36631, 38.86515, 3.5, "maize"),
    (100.37852, 38.86074, 5.0, "maize"),
    (100.35310, 38.85867, 4.6, "maize"),
    (100.37223, 38.85551, 4.5, "maize"),
    (100.36411, 38.84931, 4.9, "maize"),
    (100.36983, 38.84492, 7.0, "orchard"),
)
_HEIHE_PATHS = (
    (100.3524, 38.88410, 100.3510, 38.85470, 33.45),
    (100.3632, 38.88300, 100.3618, 38.85700, 33.0),
    (100.3740, 38.88350, 100.3726, 38.85600, 33.0),
    (100.3785, 38.86074, 100.3685, 38.84682, 22.45),
)
_HEIHE_VILLAGES = (
    (100.35770, 38.87650, 110, 90),  # tower 4 stands at its northern edge
    (100.37330, 38.87500, 240, 170),
    (100.37280, 38.86950, 210, 150),
)
_CORE = 4400.0  # side of the square that a random network fills
_VILLAGES, _CLEARANCE = 16, 700.0


@dataclass(frozen=True)
class Instrument:
    """A tower, or a scintillometer if it has a second ``end``."""

    name: str
    x: float
    y: float
    height: float = 4.5
    end: tuple[float, float] | None = None

    @property
    def sensor(self) -> Sensor:
        return Sensor.between(self.x, self.y, *(self.end or (self.x, self.y)))


class Village(NamedTuple):
    x: float
    y: float
    half_width: float
    half_height: float


@dataclass(frozen=True)
class SiteLayout:
    instruments: tuple[Instrument, ...]
    villages: tuple[Village, ...]
    crops: dict[tuple[float, float], str] = field(default_factory=dict)
    """What must grow around certain points."""


def make_layout(scenario: Scenario) -> SiteLayout:
    villages = _scattered_villages(scenario.random("villages"))
    if scenario.layout == "heihe":
        return _heihe(villages)
    towers = _random_towers(scenario.random("towers"), scenario.towers)
    random = scenario.random("paths")
    paths = [_random_path(random, f"LAS{number + 1}") for number in range(scenario.paths)]
    return SiteLayout((*towers, *paths), villages)


def site_row(instrument: Instrument, scenario: Scenario, ground: Cover) -> dict[str, Any]:
    """An instrument in the sites table, which may overstate the height of a beam."""
    error = scenario.height_error if instrument.end else 0.0
    x2, y2 = instrument.end or (None, None)
    return {
        "site": instrument.name,
        "kind": "las" if instrument.end else "ec",
        "x": instrument.x,
        "y": instrument.y,
        "x2": x2,
        "y2": y2,
        "height": round(instrument.height * (1 + error), 2),
        "displacement": ground.displacement,
    }


def _heihe(scattered: tuple[Village, ...]) -> SiteLayout:
    from pyproj import Transformer

    to_map = Transformer.from_crs("EPSG:4326", CRS, always_xy=True)

    def at(lon: float, lat: float) -> tuple[float, float]:
        x, y = to_map.transform(lon, lat)
        return round(x, 1), round(y, 1)

    instruments, crops = [], {}
    for number, (lon, lat, height, crop) in enumerate(_HEIHE_TOWERS, 1):
        instruments.append(Instrument(f"EC{number:02}", *at(lon, lat), height))
        crops[at(lon, lat)] = crop
    lines = []
    for number, (lon, lat, lon2, lat2, height) in enumerate(_HEIHE_PATHS, 1):
        instruments.append(Instrument(f"LAS{number}", *at(lon, lat), height, at(lon2, lat2)))
        lines.append(shapely.LineString([at(lon, lat), at(lon2, lat2)]))
    network = shapely.GeometryCollection([*lines, shapely.MultiPoint(list(crops))])
    villages = [Village(*at(lon, lat), wide, tall) for lon, lat, wide, tall in _HEIHE_VILLAGES]
    villages += [v for v in scattered if network.distance(shapely.Point(v.x, v.y)) > _CLEARANCE]
    return SiteLayout(tuple(instruments), tuple(villages), crops)


def _scattered_villages(random: np.random.Generator) -> tuple[Village, ...]:
    centres = _in_square(random, SIDE, _VILLAGES)
    sizes = random.uniform(100, 260, (_VILLAGES, 2))
    return tuple(Village(*row) for row in np.hstack([centres, sizes]).tolist())


def _random_towers(random: np.random.Generator, count: int) -> list[Instrument]:
    """Each takes the emptiest of a few spots, as people spread a network."""
    spots = _in_square(random, _CORE, 1)
    while len(spots) < count:
        offers = _in_square(random, _CORE, 3)
        room = np.linalg.norm(offers[:, None] - spots, axis=2).min(axis=1)
        spots = np.vstack([spots, offers[room.argmax()]])
    heights = random.uniform(4.5, 6.5, count).round(1).tolist()
    return [
        Instrument(f"EC{number + 1:02}", x, y, heights[number])
        for number, (x, y) in enumerate(spots[:count].tolist())
    ]


def _random_path(random: np.random.Generator, name: str) -> Instrument:
    ((x, y),) = _in_square(random, _CORE / 2, 1).tolist()
    half, angle = random.uniform(600, 1400), random.uniform(0, math.pi)
    east, north = half * math.sin(angle), half * math.cos(angle)
    start, end = (
        (round(x - east, 1), round(y - north, 1)),
        (round(x + east, 1), round(y + north, 1)),
    )
    return Instrument(name, *start, round(random.uniform(18, 34), 1), end)


def _in_square(random: np.random.Generator, side: float, count: int) -> np.ndarray:
    centre = np.array([WEST + SIDE / 2, NORTH - SIDE / 2])
    return (centre + random.uniform(-side / 2, side / 2, (count, 2))).round(1)
