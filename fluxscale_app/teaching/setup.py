"""What a student can change in the sandbox. Places are metres from the map's south-west corner."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from fluxscale_app.upscaling.interface import METHODS

SIDE = 3000.0
PATH_NAME, PATH_ENDS = "LAS", ((1480.0, 800.0), (1560.0, 2200.0))
FEWEST_TOWERS, MOST_TOWERS = 1, 24
ALL_METHODS = "all"
UP_TO = (*list(METHODS)[:-1], ALL_METHODS)
LIMITS = {
    "mixed": (0, 100),
    "wind": (0, 360),
    "noise": (0, 50),
    "tower_height": (4, 20),
    "path_height": (10, 40),
    "path_error": (-40, 40),
}
"""The lowest and highest value of each number in a setup."""
STABILITIES = {"very unstable": 0.6, "unstable": 1.0, "near neutral": 2.5}
"""The factor on the wind speed. Over the same heat flux, a stronger wind makes the air neutral."""


class Tower(NamedTuple):
    name: str
    x: float
    y: float


@dataclass(frozen=True)
class Setup:
    towers: tuple[Tower, ...]
    wind: int = 270
    """Where it comes from, in degrees clockwise from north."""
    noise: int = 5
    """Standard deviation of a tower's random error, in W/m²."""
    predictors: bool = True
    """Whether the methods are given the surface temperature and vegetation cover."""
    ndvi: bool = False
    """Whether NDVI joins those predictors, although the vegetation cover is computed from it."""
    stability: str = "unstable"
    tower_height: int = 6
    path_height: int = 25
    """Both heights are in metres above the ground."""
    path_error: int = 0
    """How much too high the scintillometer reads, in percent."""
    mixed: int = 100
    """In percent: from maize that is the same everywhere, to all the villages and other crops."""
    up_to: str = ALL_METHODS
    """The last of the methods that is shown, so that a lesson can bring them in one by one."""

    @property
    def methods(self) -> list[str]:
        """Those that are shown."""
        names = list(METHODS)
        return names if self.up_to == ALL_METHODS else names[: names.index(self.up_to) + 1]

    @property
    def has_room(self) -> bool:
        return len(self.towers) < MOST_TOWERS

    @property
    def has_spare(self) -> bool:
        return len(self.towers) > FEWEST_TOWERS

    def emptiest_place(self) -> tuple[float, float]:
        """The place, on a coarse grid, that is furthest from any tower."""
        steps = [SIDE * step / 10 for step in range(1, 10)]
        return max(
            itertools.product(steps, steps),
            key=lambda place: min(math.dist(place, tower[1:]) for tower in self.towers),
        )

    def moved(self, name: str, x: float, y: float) -> "Setup":
        towers = (_on_map(name, x, y) if tower.name == name else tower for tower in self.towers)
        return replace(self, towers=tuple(towers))

    def added(self, x: float, y: float) -> "Setup":
        """With one more tower under the first free name, if there is room."""
        taken = {tower.name for tower in self.towers}
        name = next(name for number in itertools.count(1) if (name := f"T{number}") not in taken)
        return replace(self, towers=(*self.towers, _on_map(name, x, y))) if self.has_room else self

    def removed(self, name: str) -> "Setup":
        """Without a tower, unless it is the only one."""
        kept = tuple(tower for tower in self.towers if tower.name != name)
        return replace(self, towers=kept) if self.has_spare else self

    def with_towers(self, count: int) -> "Setup":
        """With its first ``count`` towers, or with more in the emptiest places."""
        setup = replace(self, towers=self.towers[:count])
        for _ in range(count - len(self.towers)):
            setup = setup.added(*setup.emptiest_place())
        return setup


_FIELD_PLACES = (
    *((350, 2600), (900, 2050), (2000, 2650), (2650, 2100), (2150, 1600)),
    *((2650, 1050), (1900, 450), (800, 450), (450, 1200), (2600, 350)),
)
IN_THE_FIELDS = Setup(tuple(Tower(f"T{n}", *place) for n, place in enumerate(_FIELD_PLACES, 1)))
"""Ten towers, none of them in a village."""


def _on_map(name: str, x: float, y: float) -> Tower:
    return Tower(name, *(float(round(min(max(value, 0), SIDE))) for value in (x, y)))
