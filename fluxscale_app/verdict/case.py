"""All that is known of one comparison. A run gathers it, and ``judge`` rules on it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.verdict.gap import Gap
from fluxscale_app.verdict.remedies import Remedied
from fluxscale_app.verdict.series import Paired


class Place(NamedTuple):
    """Where a new tower would help most."""

    x: float
    y: float
    words: str


@dataclass(frozen=True)
class Setting:
    """What the campaign has and lacks, from which the advice follows.

    Attributes
    ----------
    lacks_temperature, lacks_cover
        Whether a thermal scene, or a land-cover map, could be added.
    scene_age
        The mean days between a record and its thermal scene.
    clouded
        The rasters that may show a cloud over these footprints.
    contrast
        A sentence on the land cover in which the two sides differ most.
    overlapping
        Finds the wind sectors in which the footprints overlap clearly more than in others.
    place
        Finds the place for a tower, if one would help.
    why_unpaired
        What to check if there is no pair of records.
    """

    lacks_temperature: bool = False
    lacks_cover: bool = False
    scene_age: float = 0.0
    clouded: tuple[str, ...] = ()
    contrast: str = ""
    overlapping: Callable[[], list[str]] = list
    place: Callable[[], Place] | None = None
    why_unpaired: str = ""


@dataclass(frozen=True, eq=False)
class Case:
    """One instrument against the towers, or against another path.

    Attributes
    ----------
    site, versus
        The two sides as they stand in a sentence, such as "LAS1" and "the towers".
    plain
        The reference before any allowance for the ground: the towers' mean.
    unit
        That of the flux.
    dependence
        The reasons why the target is not independent of the towers, as clauses.
    gap
        For a flux from Cn², its ratio under other choices.
    expected
        For two paths, the ratio that the towers expect from their ground.
    """

    site: str
    versus: str
    pair: Paired
    plain: Floats
    tolerance: float
    unit: str = ""
    dependence: tuple[str, ...] = ()
    remedied: Remedied = field(default_factory=Remedied)
    gap: Gap | None = None
    expected: float = np.nan
    setting: Setting = field(default_factory=Setting)
