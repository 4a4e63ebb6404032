"""The standard variables: their AmeriFlux names, units and possible values."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    """Values beyond ``low`` and ``high`` cannot be real: they are some logger's missing code."""

    unit: str
    low: float = -math.inf
    high: float = math.inf


FLUXES = ("H", "LE", "FC", "NEE", "FCH4", "FH2O")
SUNLIGHT = ("SW_IN", "PPFD_IN")
"""They only witness the clock, by their course over the day, so any unit will do."""
_FLAG = "_SSITC_TEST"
_PRINTED = {"degC": "°C", "degrees": "°", "umol/m2/s": "µmol/m2/s"}
_ENERGY = Variable("W/m2", -900, 2000)

VARIABLES = {
    "H": _ENERGY,
    "LE": _ENERGY,
    "WS": Variable("m/s", 0, 75),
    "WD": Variable("degrees", -180, 360),
    "USTAR": Variable("m/s", 0, 10),
    "MO_LENGTH": Variable("m"),
    "V_SIGMA": Variable("m/s", 0, 30),
    "TA": Variable("degC", -90, 65),
    "ZL": Variable(""),
    "PA": Variable("kPa", 30, 115),
    "RH": Variable(""),
    "NETRAD": _ENERGY,
    "G": _ENERGY,
    "SW_IN": Variable("", -100, 4000),
    "PPFD_IN": Variable("", -100, 4000),
    "FC": Variable("umol/m2/s"),
    "NEE": Variable("umol/m2/s"),
    "FCH4": Variable("nmol/m2/s"),
    "FH2O": Variable("mmol/m2/s"),
    "PBLH": Variable("m", 0, 10_000),
    "Z0": Variable("m", 0, 50),
    "CN2": Variable("m-2/3"),
    "CN2_FLAG": Variable(""),
    "SIGNAL": Variable(""),
    "RAIN": Variable("", 0, 1000),
    "V_VAR": Variable("", 0, 900),
    "height": Variable("m", 0.01, 1000),
    "displacement": Variable("m", 0, 1000),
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
