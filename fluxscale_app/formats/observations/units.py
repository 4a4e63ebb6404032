"""Units as files spell them, and their conversion to the standard ones."""

import re
import unicodedata

_CO2, _WATER = 44.0095, 18.0153  # g/mol
_DEGREES = "deg degree degrees ° decimaldegrees degfromnorth degreesfromnorth degn"

# For each standard unit: spellings -> (scale, offset), so that standard = scale * value + offset.
_CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "W/m2": {
        "w/m2 watts/m2 watt/m2 watts/meter2 j/m2/s": (1, 0),
        "kw/m2": (1000, 0),
        "mj/m2/h": (1e6 / 3600, 0),
        "mj/m2/d mj/m2/day": (1e6 / 86400, 0),
    },
    "m/s": {
        "m/s m/sec mps meters/second metres/second": (1, 0),
        "cm/s": (0.01, 0),
        "km/h km/hr km/hour kmh kph kilometers/hour": (1 / 3.6, 0),
        "mph mi/h miles/h miles/hr miles/hour": (0.44704, 0),
        "kn kt kts knot knots": (1852 / 3600, 0),
        "ft/s feet/second": (0.3048, 0),
    },
    "degrees": {_DEGREES: (1, 0), "rad radian radians": (57.29577951308232, 0)},
    "m": {
        "m meter meters metre metres": (1, 0),
        "cm": (0.01, 0),
        "km": (1000, 0),
        "ft feet": (0.3048, 0),
    },
    "degC": {
        "c °c degc degreec degreesc celsius degreecelsius degreescelsius": (1, 0),
        "k °k degk degreesk kelvin": (1, -273.15),
        "f °f degf degreesf fahrenheit": (5 / 9, -160 / 9),
    },
    "kPa": {"kpa": (1, 0), "hpa mb mbar": (0.1, 0), "pa": (0.001, 0), "mmhg": (0.133322, 0)},
    "umol/m2/s": {
        "umol/m2/s umolco2/m2/s": (1, 0),
        "mmol/m2/s": (1000, 0),
        "mg/m2/s mgco2/m2/s": (1000 / _CO2, 0),
    },
    "nmol/m2/s": {"nmol/m2/s": (1, 0), "umol/m2/s": (1000, 0)},
    "mmol/m2/s": {"mmol/m2/s": (1, 0), "g/m2/s": (1000 / _WATER, 0)},
}
_REWRITES = (
    (r"[\s\[\]()^_*·.]|\+1", ""),  # EddyPro writes W/m² as [W+1m-2].
    (r"[µμ]", "u"),
    (r"/(m2s|sm2)$", "/m2/s"),
    (r"(m)-2", r"/\g<1>2"),
    (r"(s|h|hr|hour|d|day)-1", r"/\1"),
    (r"/s/m2", "/m2/s"),
)
_FOREIGN = re.compile(r"%|percent|fraction|mm|m3/m3|m2/m2|[umk]?g/(l|m3|kg)|bq/m3|ppm|m?v|m?j/kg")
_NOT_POWER = re.compile(r"[km]?(j|wh)/m2(/.+)?|mm(/.+)?|(k|°c|degc)m/s|m(k/s|/sk)")


def conversion(unit: str, standard: str) -> tuple[float, float] | None:
    """Scale and offset from ``unit`` to ``standard``; None if the unit is unknown."""
    unit, known = _plain(unit), _CONVERSIONS.get(standard, {})
    return next((known[spellings] for spellings in known if unit in spellings.split()), None)


def is_other_quantity(unit: str, standard: str) -> bool:
    """Whether an energy flux is really a total, a depth of water or a kinematic flux."""
    return standard == "W/m2" and _NOT_POWER.fullmatch(_plain(unit)) is not None


def contradicts(unit: str, standard: str) -> bool:
    """Whether ``unit`` is known, and measures something else than ``standard`` does."""
    if standard not in _CONVERSIONS or conversion(unit, standard):
        return False
    if is_other_quantity(unit, standard) or (
        standard.endswith("mol/m2/s") and "/m2" in _plain(unit)
    ):
        return False  # The right quantity, in a unit that needs more than a factor.
    others = (conversion(unit, other) for other in _CONVERSIONS)
    return any(others) or _FOREIGN.fullmatch(_plain(unit)) is not None


def examples(standard: str) -> str:
    """One spelling of each unit that converts to ``standard``."""
    return ", ".join(spellings.split()[0] for spellings in _CONVERSIONS.get(standard, {}))


def evident_unit(standard: str, typical: float) -> str | None:
    """The unit that the size of a temperature or pressure gives away."""
    if standard == "degC" and 180 < typical < 340:
        return "K"
    if standard == "kPa" and 300 < typical < 1150:
        return "hPa"
    if standard == "kPa" and 30_000 < typical < 115_000:
        return "Pa"
    return None


def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower().replace("−", "-")
    for pattern, replacement in _REWRITES:
        unit = re.sub(pattern, replacement, unit)
    return unit
