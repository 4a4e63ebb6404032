"""A path's flux as it would be under other choices. The campaign is not changed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluxscale_app.campaign.scintillometers import inputs
from fluxscale_app.campaign.scintillometers.derivation import Derivation
from fluxscale_app.campaign.settings.scintillometers import VIRTUAL
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.scintillometry.beam import Levels
from fluxscale_app.scintillometry.similarity import SIMILARITY
from fluxscale_app.scintillometry.solver import solve

_HEIGHT_SHARE, _DISPLACEMENT_SHARE = 0.05, 0.3
_DISPLACEMENT_PER_ROUGHNESS = 6.7  # two thirds of a canopy's height, over a tenth of it


class Uncertainties(NamedTuple):
    """As stated, or else as assumed. In metres, but the roughness's is a factor."""

    height: float
    displacement: float
    roughness: float

    @classmethod
    def of(cls, path: Derivation) -> "Uncertainties":
        options = path.options
        height, displacement = options.height_uncertainty, options.displacement_uncertainty
        if height is None:
            height = _HEIGHT_SHARE * float(path.table["height"].median())
        if displacement is None:
            lengths = path.air.roughness[np.isfinite(path.air.roughness)]
            implied = _DISPLACEMENT_PER_ROUGHNESS * np.median(lengths) if len(lengths) else 0.0
            displacement = _DISPLACEMENT_SHARE * float(path.displacement or implied)
        return cls(height, displacement, options.roughness_uncertainty)


@dataclass(frozen=True, eq=False)
class Variants:
    """``records`` are the positions of some of the path's records."""

    path: Derivation
    records: Ints

    @property
    def height(self) -> float:
        """Their median effective height above the ground."""
        return round(float(self.path.table["height"].iloc[self.records].median()), 6)

    def flux(
        self,
        variable: str,
        similarity: str = "",
        bowen: float | str = "",
        sign: str = "",
        buoyancy: str = "",
        stretch: float = 1.0,
        displaced: float = 0.0,
        rougher: float = 1.0,
    ) -> Floats:
        """H or LE, with whatever is not given as it is set.

        Parameters
        ----------
        similarity, bowen, sign, buoyancy
            As in ``[[scintillometers]]``.
        stretch
            Multiplies the beam's height above the displacement height.
        displaced
            Metres added to the displacement height.
        rougher
            Multiplies the roughness length.
        """
        path, options = self.path, self.path.options
        stretch *= 1 - displaced / (self.height - path.displacement)
        wind_height = path.air.wind_height
        wind_height = np.where(path.wind_at_beam, stretch * wind_height, wind_height - displaced)
        roughness = rougher * path.air.roughness
        ratio, available = inputs.humidity_of(bowen or options.bowen, path.weather)
        air = path.air._replace(
            wind_height=np.where(wind_height > roughness, wind_height, np.nan),
            roughness=roughness,
            offset=stretch * path.air.offset,
            sign=inputs.sign_of(sign or options.sign, path.weather),
            bowen=ratio,
            available=available,
            is_virtual=(buoyancy or options.buoyancy) == VIRTUAL,
        )
        levels = Levels(stretch * path.levels.heights, path.levels.weights)
        function = SIMILARITY[similarity or options.similarity]
        heat = solve(path.cn2[self.records], air.where(self.records), levels, function).heat
        if variable == "H":
            return heat
        corrected = path.heat_factors[self.records] * heat
        return inputs.available_energy(path.weather)[self.records] - corrected
