"""One path's fluxes, with all that they were derived from."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign.records.derived import column
from fluxscale_app.campaign.records.reasons import reason
from fluxscale_app.campaign.scintillometers import inputs
from fluxscale_app.campaign.scintillometers.geometry import (
    beam_of,
    require_clearance,
    terrain_files,
)
from fluxscale_app.campaign.scintillometers.signal import (
    FAULT,
    FAULTS,
    WITH_SATURATED,
    length_factor,
    saturation_limit,
)
from fluxscale_app.campaign.scintillometers.weather import PathWeather
from fluxscale_app.campaign.settings.scintillometers import OWN, TOWERS, ScintillometerSettings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import ProblemList
from fluxscale_app.core.notes import Note
from fluxscale_app.footprints.surface_layer import wind_difference
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.scintillometry.beam import FREE_CONVECTION, NEUTRAL, Beam, Levels
from fluxscale_app.scintillometry.similarity import SIMILARITY
from fluxscale_app.scintillometry.solver import Air, solve

CONVECTIVE = Note("free_convection", "free convection")


@dataclass(frozen=True, eq=False)
class Derivation:
    """The arrays and tables have one row for each of the path's records."""

    options: ScintillometerSettings
    beam: Beam
    levels: Levels
    weather: PathWeather
    air: Air
    cn2: Floats
    """NaN where the record was screened out."""
    heat_factors: Floats
    """What the corrections multiply H by. In ``table``, only the residual LE has them applied."""
    table: pd.DataFrame
    """By time: H, USTAR, MO_LENGTH, flag, LE, CN2, height, displacement, H_FILE and code.

    ``height`` is the effective height above the ground, and ``H_FILE`` the H that the files gave.
    ``flag`` is the reason why there is no H, or ``CONVECTIVE``, or empty; ``code`` is its code.
    """
    saturation_limit: float
    lost_peaks: Mask
    """The records whose mean leaves out some saturated rows."""
    files: tuple[Path, ...]

    @property
    def site(self) -> str:
        return self.options.site

    @property
    def borrows_sign(self) -> bool:
        """Whether the sign comes from another instrument's records."""
        if self.options.sign == "net_radiation":
            return self.weather.sources("NETRAD") != [OWN]
        return self.options.sign == TOWERS

    @cached_property
    def displacement(self) -> float:
        """The typical one, in metres."""
        return float(self.table["displacement"].median())

    @cached_property
    def height_limits(self) -> tuple[float, float]:
        """The typical effective height above the ground, in free convection and in neutral air."""
        offset = np.median(self.air.offset, keepdims=True)
        free, neutral = (self.levels.mean(p, offset)[0] for p in (FREE_CONVECTION, NEUTRAL))
        return float(free + self.displacement), float(neutral + self.displacement)

    @cached_property
    def wind_at_beam(self) -> Mask:
        """The records whose wind has no other height than the beam's."""
        is_own = (self.weather.origins["WS"] == OWN).to_numpy()
        return is_own & ~inputs.has_stated_height(self.options, self.weather)

    def footprint_inputs(self) -> pd.DataFrame:
        """By time: the effective height, and the wind at it by the profile that gave u*."""
        table, air = self.table, self.air
        above = table["height"] - table["displacement"]
        wind = wind_difference(table["USTAR"], table["MO_LENGTH"], air.roughness, above)
        return pd.DataFrame({"height": table["height"], "WS": wind})


def derive(
    options: ScintillometerSettings,
    rows: pd.DataFrame,
    weather: PathWeather,
    heat_factors: Floats,
    sites: Sites,
    folder: Path,
) -> Derivation:
    """From the path's own ``rows``, which have their heights."""
    usual = float(rows["height"].median()) if rows["height"].notna().any() else np.nan
    beam = beam_of(options, sites, folder, usual)
    displacement = rows["displacement"].fillna(0.0).to_numpy()
    lift = (rows["height"] - usual).fillna(0.0).to_numpy() * (not options.end_heights)
    require_clearance(beam, lift, displacement, options.site)
    offset = lift - displacement
    levels = beam.levels(offset.min())
    neutral = levels.mean(NEUTRAL, offset)
    air = inputs.air_of(options, weather, displacement, offset, neutral)
    ProblemList(inputs.missing_inputs(options, air)).raise_any()

    factor, limit = length_factor(options, beam.length), saturation_limit(options, beam.length)
    cn2, whole = (factor * rows[name].to_numpy() for name in ("CN2", WITH_SATURATED))
    lost_peaks = whole > cn2 * (1 + 1e-9)  # beyond the rounding of the two means
    cn2 = np.where(whole > limit, whole, cn2)  # Its weaker rows cannot stand for such a period.
    worst = np.where(np.isnan(cn2), rows[FAULT], np.nan)
    lacking = {code: worst == rank for rank, code in FAULTS.items()}
    saturated = lacking.pop("saturated") | (cn2 > limit)
    faults: dict[str, Mask] = {
        **lacking,
        "no_cn2": np.isnan(cn2) & ~saturated,
        "rain": weather.values["RAIN"].to_numpy() > 0,
        "saturated": saturated,
        **inputs.gaps(air),
    }
    screened = np.where(np.any(list(faults.values()), axis=0), np.nan, cn2)
    fluxes = solve(screened, air, levels, SIMILARITY[options.similarity])
    faults["no_solution"] = np.isnan(fluxes.heat)
    flags = [*map(reason, faults), CONVECTIVE]
    first = np.select([*faults.values(), np.isnan(fluxes.ustar)], range(1, len(flags) + 1))
    table = {
        "H": fluxes.heat,
        "USTAR": fluxes.ustar,
        "MO_LENGTH": fluxes.obukhov,
        "flag": np.array(["", *map(str, flags)], dtype=object)[first],
        "LE": inputs.available_energy(weather) - heat_factors * fluxes.heat,
        "CN2": cn2,
        "height": np.where(np.isnan(fluxes.height), neutral, fluxes.height) + displacement,
        "displacement": displacement,
        "H_FILE": column(rows, "H").to_numpy(),
        "code": np.array(["", *(flag.code for flag in flags)], dtype=object)[first],
    }
    frame = pd.DataFrame(table, weather.values.index, copy=False)
    files = tuple(terrain_files(options, folder))
    return Derivation(
        options, beam, levels, weather, air, screened, heat_factors, frame, limit, lost_peaks, files
    )
