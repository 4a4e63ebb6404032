"""The standard variables: their AmeriFlux names, units and possible values."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    """Values beyond ``low`` and ``high`` cannot be real: they are some logger's missing code."""

    title: str
    unit: str
    low: float = -math.inf
    high: float = math.inf


FLUXES = ("H", "LE", "FC", "NEE", "FCH4", "FH2O")
SUNLIGHT = ("SW_IN", "PPFD_IN")
"""They only witness the clock, by their course over the day, so any unit will do."""
_FLAG = "_SSITC_TEST"
_PRINTED = {"degC": "°C", "degrees": "°", "umol/m2/s": "µmol/m2/s"}
_ENERGY = "W/m2", -900, 2000

VARIABLES = {
    "H": Variable("Sensible heat flux", *_ENERGY),
    "LE": Variable("Latent heat flux", *_ENERGY),
    "WS": Variable("Wind speed", "m/s", 0, 75),
    "WD": Variable("Wind direction", "degrees", -180, 360),
    "USTAR": Variable("Friction velocity u*", "m/s", 0, 10),
    "MO_LENGTH": Variable("Obukhov length", "m"),
    "V_SIGMA": Variable("Crosswind standard deviation", "m/s", 0, 30),
    "TA": Variable("Air temperature", "degC", -90, 65),
    "ZL": Variable("Stability z/L", ""),
    "PA": Variable("Air pressure", "kPa", 30, 115),
    "RH": Variable("Relative humidity", ""),
    "NETRAD": Variable("Net radiation", *_ENERGY),
    "G": Variable("Soil heat flux", *_ENERGY),
    "SW_IN": Variable("Incoming shortwave radiation", "", -100, 4000),
    "PPFD_IN": Variable("Incoming photon flux", "", -100, 4000),
    "FC": Variable("Carbon dioxide flux", "umol/m2/s"),
    "NEE": Variable("Net ecosystem exchange", "umol/m2/s"),
    "FCH4": Variable("Methane flux", "nmol/m2/s"),
    "FH2O": Variable("Water vapour flux", "mmol/m2/s"),
    "PBLH": Variable("Boundary-layer height", "m", 0, 10_000),
    "Z0": Variable("Roughness length", "m", 0, 50),
    "CN2": Variable("Structure parameter Cn²", "m-2/3"),
    "CN2_FLAG": Variable("Error flag of Cn²", ""),
    "SIGNAL": Variable("Scintillometer signal strength", ""),
    "RAIN": Variable("Precipitation", "", 0, 1000),
    "V_VAR": Variable("Crosswind variance", "", 0, 900),
    "height": Variable("Instrument height", "m", 0.01, 1000),
    "displacement": Variable("Displacement height", "m", 0, 1000),
}


def printed_unit(name: str) -> str:
    """A variable's unit as it stands on an axis or in a heading; empty if none is known."""
    unit = VARIABLES[name].unit if name in VARIABLES else ""
    return _PRINTED.get(unit, unit).replace("m2", "m²")


def flag_of(flux: str) -> str:
    """The name of a flux's quality flag: 0 is best, 1 is fair and 2 is bad."""
    return flux + _FLAG


def is_flag(name: str) -> bool:
    return name.endswith(_FLAG)


def full_names(names: Iterable[str]) -> dict[str, str]:
    """Variables and flags as a list offers them, such as "Wind speed (WS)"."""
    flags = {flag_of(flux): f"Quality flag of {flux}" for flux in FLUXES}
    titles = {name: each.title for name, each in VARIABLES.items()} | flags
    return {name: f"{titles[name]} ({name})" if name.isupper() else titles[name] for name in names}
