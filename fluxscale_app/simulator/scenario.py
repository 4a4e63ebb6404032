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
    """The choices for a simulated campaign.

    Attributes
    ----------
    seed
        The same seed gives the same landscape, whatever the network and its noise.
    layout
        ``heihe`` has the paper's network and dates, whatever the next three fields say.
    towers, paths, periods
        How many there are. The instruments are placed at random.
    edges
        ``smooth`` blends the surface over 150 m.
    flux
        The surface energy balance, or a linear function of LST and FVC plus a random field.
    tower_noise, path_noise
        Standard deviation of the random errors, in W/m².
    tower_bias
        Standard deviation of a tower's lasting error, as a share of the flux.
    footprints
        ``files`` writes the footprints as GeoTIFF files.
    satellite
        Whether to write the coarse flux product.
    cell
        Metres: the cells of the landscape and of the footprint files. It must divide 30.
    signal
        What the scintillometers report: the flux, or the Cn² that it causes.
    height_error
        The share by which the sites table overstates the height of each beam.
    days
        If not 0, so many whole days of half-hours over one uniform crop, with no maps. The fields
        for the landscape, the periods and the footprints are then ignored.
    mixed
        Below 1, this share of the villages, roads, other crops and contrasts of the fields stays.
    """

    seed: int = 0
    layout: Literal["random", "heihe"] = "random"
    towers: int = 17
    paths: int = 4
    periods: int = 9
    edges: Literal["sharp", "smooth"] = "sharp"
    flux: Literal["nonlinear", "linear"] = "nonlinear"
    tower_noise: float = 8.0
    tower_bias: float = 0.03
    path_noise: float = 5.0
    footprints: Literal["files", "model"] = "model"
    satellite: bool = False
    cell: float = PIXEL
    signal: Literal["H", "CN2"] = "H"
    height_error: float = 0.0
    days: int = 0
    mixed: float = 1.0

    def __post_init__(self) -> None:
        if not (PIXEL / self.cell).is_integer():
            raise ValueError(f"cell must divide {PIXEL:g} m")

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that adding a tower does not change the landscape."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])


SAMPLE = Scenario(seed=2012, layout="heihe", footprints="files", satellite=True, cell=10.0)
