"""The [[scintillometers]] tables of the campaign file."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, field_validator, model_validator

from fluxscale_app.campaign.settings.remedies import AS_DAY
from fluxscale_app.core.schema import Section, one_of, setting
from fluxscale_app.scintillometry.similarity import SIMILARITY

OWN, TOWERS = "own", "towers"
NO_CORRECTION, ENERGY_BALANCE = "none", "energy_balance"
DRY, VIRTUAL = "dry", "virtual"
_BOWEN_WORDS = (NO_CORRECTION, TOWERS, ENERGY_BALANCE)


def _number_or_word(given: Any) -> Any:
    """Checked here, or a fault would be reported once for each of the two forms."""
    if given in _BOWEN_WORDS:
        return given
    try:
        if 0 < float(given) < float("inf"):
            return float(given)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"give a number above 0, or one of {', '.join(_BOWEN_WORDS)}")


class GroundPoint(Section):
    distance: float = setting(..., "From the first end (m)", blank="Distance", ge=0)
    elevation: float = setting(..., "Elevation of the ground (m)", blank="Elevation")

    @model_validator(mode="before")
    @classmethod
    def _pair(cls, given: Any) -> Any:
        is_pair = isinstance(given, list | tuple) and len(given) == 2
        return {"distance": given[0], "elevation": given[1]} if is_pair else given


class RoughnessChange(Section):
    start: Annotated[dt.date, AS_DAY] = setting(..., "From this date")
    roughness: float = setting(..., "Roughness length (m)", blank="Roughness", gt=0)


class ScintillometerSettings(Section):
    site: str = setting(..., "Site", "The path whose flux is derived from Cn².", offers="sites")
    similarity: Annotated[str, one_of(SIMILARITY)] = setting(
        "andreas1988",
        "Similarity function",
        "The published functions differ by up to 20% in H.",
        choices={name: function.source for name, function in SIMILARITY.items()},
    )
    sign: Literal["unstable", "stable", "towers", "net_radiation"] = setting(
        "unstable",
        "Sign of the flux",
        "Cn² is the same for an upward and a downward flux, so the sign must come from elsewhere.",
        choices={
            "unstable": "Always upward (unstable air)",
            "stable": "Always downward (stable air)",
            "towers": "As the towers' H",
            "net_radiation": "As the net radiation",
        },
        explained=True,
    )
    bowen: Annotated[float | str, BeforeValidator(_number_or_word)] = setting(
        NO_CORRECTION,
        "Bowen ratio",
        "For the humidity correction: none, a number, towers or energy_balance.",
        offers=_BOWEN_WORDS,
        explained=True,
    )
    buoyancy: Literal["dry", "virtual"] = setting(
        DRY,
        "Buoyancy",
        "It acts only with a Bowen ratio. Heat alone then makes H too low over wet ground.",
        choices={DRY: "Heat alone", VIRTUAL: "Heat and water vapour"},
        explained=True,
    )
    weather: str | None = setting(
        None,
        "Weather from",
        "Where the wind, temperature, pressure, radiation and rain come from: own, towers, or "
        "the name of one site.",
        blank="Its own file, else the towers",
        offers="weather",
    )
    roughness: float | None = setting(
        None,
        "Roughness length",
        "Of the surface under the path: about a tenth of the height of the vegetation.",
        unit="m",
        blank="From Z0",
        gt=0,
        explained=True,
    )
    roughness_changes: tuple[RoughnessChange, ...] = setting(
        (), "Roughness changes", "From a date on, as a crop grows.", blank="Add a change"
    )
    wind_height: float | None = setting(
        None,
        "Height of the wind",
        "Of the anemometer, above the ground. Left empty, it is the height of the site that "
        "gives the wind.",
        unit="m",
        blank="Its site's",
        gt=0,
        explained=True,
    )
    pressure: float | None = setting(
        None,
        "Air pressure",
        "Used where no file gives PA. It is about 101 kPa at sea level and 90 kPa at 1,000 m.",
        unit="kPa",
        blank="From PA",
        ge=30,
        le=115,
        explained=True,
    )
    end_heights: tuple[float, ...] = setting(
        (),
        "Heights of the two ends",
        "In metres above the ground, with the end at x and y first, such as 12, 30.",
        blank="As in the sites table",
        explained=True,
    )
    terrain: str | None = setting(
        None, "Terrain raster", "The elevation of the ground, in metres.", blank="Level ground"
    )
    profile: tuple[GroundPoint, ...] = setting(
        (),
        "Ground profile",
        "The elevation of the ground along the path, in place of a raster. In metres.",
        blank="Add a point",
    )
    aperture: float = setting(
        0.15, "Aperture", "Its diameter, for the saturation limit.", unit="m", ge=0.02, le=1
    )
    wavelength: float = setting(
        880.0, "Wavelength", "For the saturation limit.", unit="nm", ge=500, le=1600
    )
    saturation: float = setting(
        0.193,
        "Saturation constant",
        "A smaller one leaves out more records. The published ones are 0.193, 0.099 and 0.074.",
        gt=0,
    )
    min_signal: float | None = setting(
        None,
        "Least signal",
        "Records with a weaker SIGNAL are left out. It has the unit of that column. Left empty, "
        "it is a fifth of the median.",
        blank="Automatic",
        ge=0,
    )
    spike_factor: float = setting(
        10.0,
        "Spike factor",
        "A short row is left out if its Cn² is this many times that of the rows around it. "
        "With 0, spikes stay.",
        unit="times",
        ge=0,
    )
    set_length: float | None = setting(
        None,
        "Length set in the instrument",
        "Give it if it was wrong. Cn² is then corrected to the length between the two ends.",
        unit="m",
        blank="Correct",
        gt=0,
    )
    height_uncertainty: float | None = setting(
        None,
        "Uncertainty of the height",
        "How far the beam's height may be off. It changes no flux.",
        unit="± m",
        blank="5%",
        ge=0,
    )
    displacement_uncertainty: float | None = setting(
        None,
        "Uncertainty of the displacement",
        "How far the displacement height may be off. It changes no flux.",
        unit="± m",
        blank="30%",
        ge=0,
    )
    roughness_uncertainty: float = setting(
        2.0,
        "Uncertainty of the roughness",
        "The factor by which the roughness length may be off. It changes no flux.",
        unit="times",
        ge=1,
    )

    @field_validator("end_heights")
    @classmethod
    def _two_ends(cls, heights: tuple[float, ...]) -> tuple[float, ...]:
        if heights and (len(heights) != 2 or min(heights) <= 0):
            raise ValueError("give two heights above 0, such as [12, 30]")
        return heights

    @field_validator("spike_factor")
    @classmethod
    def _beyond_turbulence(cls, factor: float) -> float:
        if 0 < factor < 2:
            raise ValueError("give 2 or more, or 0 to keep the spikes")
        return factor

    @property
    def has_geometry(self) -> bool:
        """Whether the effective height is computed, and not taken from the sites table."""
        return bool(self.end_heights or self.terrain or self.profile)
