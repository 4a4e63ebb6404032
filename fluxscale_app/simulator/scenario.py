"""Everything that decides a simulated campaign."""

import zlib
from dataclasses import dataclass
from typing import Literal

import numpy as np

CRS = "EPSG:32647"
PIXEL = 30.0
"""Metres: the pixels of the predictor rasters, and the campaign's cells."""
SATELLITE_PIXEL = 990.0
SIDE = 8 * SATELLITE_PIXEL
WEST, NORTH = 614_760.0, 4_307_130.0
MODEL, SOURCE_AREA = "kormann_meixner", 0.9


@dataclass(frozen=True)
class Scenario:
    seed: int = 0
    layout: Literal["random", "heihe"] = "random"
    """``heihe`` has the paper's network and dates, whatever the next three fields say."""
    towers: int = 17
    paths: int = 4
    periods: int = 9
    edges: Literal["sharp", "smooth"] = "sharp"
    flux: Literal["nonlinear", "linear"] = "nonlinear"
    """The surface energy balance, or a linear function of the predictors plus a random field."""
    tower_noise: float = 8.0
    """Standard deviation of a tower's random error, in W/m²."""
    tower_bias: float = 0.03
    """Standard deviation of a tower's lasting error, as a share of the flux."""
    path_noise: float = 5.0
    footprints: Literal["files", "model"] = "model"
    satellite: bool = False
    cell: float = PIXEL
    """Metres: the cells of the landscape and of the footprint files. It divides ``PIXEL``."""
    signal: Literal["H", "CN2"] = "H"
    """What the scintillometers report: the flux, or the Cn² that it causes."""
    height_error: float = 0.0
    """The share by which the sites table overstates the height of each beam."""
    days: int = 0
    """If not 0, so many days of half-hours over a uniform crop replace the landscape's noons."""
    mixed: float = 1.0
    """Below 1, this share of the villages, roads, other crops and contrasts of the fields stays."""

    def __post_init__(self) -> None:
        if not (PIXEL / self.cell).is_integer():
            raise ValueError(f"cell must divide {PIXEL:g} m")

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that adding a tower does not change the landscape."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])


SAMPLE = Scenario(seed=2012, layout="heihe", footprints="files", satellite=True, cell=10.0)
