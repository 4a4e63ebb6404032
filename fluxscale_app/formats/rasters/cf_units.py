"""The units of a NetCDF grid's axes, and the parts of its projection that share them."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note

_METRES = {
    "km|kilomet(er|re)s?": 1000.0,
    "ft|feet|foot": 0.3048,
    "ussurveyf(oo|ee)t|usft|ftus": 1200 / 3937,
}
_RADIANS = {"rad(ian)?s?": 1.0, "(micro|u)rad(ian)?s?": 1e-6, "deg(ree)?s?": math.pi / 180}
_MULTIPLE = re.compile(r"(\d+\.?\d*)(k?)(?:m|met(?:er|re)s?)")
_WIDEST_SCAN = 0.2  # radians; from a geostationary orbit the Earth's edge is at 0.152
_FARTHEST_ORIGIN = 7e7  # m; a false easting that starts with the number of its zone stays below


def in_metres(mapping: dict[str, Any], x: Any, y: Any) -> tuple[dict[str, Any], list[Note]]:
    """A grid mapping with its false origin in metres, and remarks on what was assumed.

    CF gives ``false_easting`` and ``false_northing`` the units of the axes (its appendix F).
    """
    height = _height(mapping)
    origin = {
        key: float(np.ravel(mapping[key])[0]) * (_metres(axis, height) or 1.0)
        for key, axis in (("false_easting", x), ("false_northing", y))
        if key in mapping
    }
    if all(abs(metres) < _FARTHEST_ORIGIN for metres in origin.values()):
        return mapping | origin, []
    return mapping, [
        Note(
            "false_origin_in_metres",
            "The false origin is too large for the unit of the axes, so it is taken in m.",
        )
    ]


def to_crs_unit(path: Path, axis: Any, crs: str | None) -> float:
    """The factor that brings an axis's values to the unit of the CRS."""
    system, radians = pyproj.CRS(crs) if crs else None, _factor(axis, _RADIANS)
    if system and system.is_geographic:
        return math.degrees(radians) if radians else 1.0
    height = _height(system.to_cf()) if system and "Geostationary" in str(crs) else None
    if (metres := _metres(axis, height)) is None:
        if radians and radians != math.pi / 180:
            fault = "The axis holds angles, but the file names no geostationary projection"
            remedy = "Give the variable its grid_mapping, or export it as a GeoTIFF."
            raise refuse(path, axis.name, fault, remedy)
        return 1.0
    unit = system.axis_info[0].unit_conversion_factor if system else 1.0
    return 1.0 if math.isclose(metres, unit, rel_tol=1e-4) else metres / unit


def _height(mapping: dict[str, Any]) -> float | None:
    """Of a geostationary satellite. A scan angle times this is the projection's coordinate."""
    if mapping.get("grid_mapping_name") != "geostationary":
        return None
    return float(np.ravel(mapping["perspective_point_height"])[0])


def _metres(axis: Any, height: float | None) -> float | None:
    """In one unit of an axis; None if it has the unit of its CRS."""
    if multiple := _MULTIPLE.fullmatch(_unit(axis)):
        return float(multiple[1]) * (1000 if multiple[2] else 1)
    if height and (radians := _factor(axis, _RADIANS)):
        return radians * height
    if height and _unit(axis) in ("", "1") and np.abs(axis[:]).max() < _WIDEST_SCAN:
        return height
    return _factor(axis, _METRES)


def _factor(axis: Any, factors: dict[str, float]) -> float | None:
    return next((size for name, size in factors.items() if re.fullmatch(name, _unit(axis))), None)


def _unit(axis: Any) -> str:
    return re.sub("[ _-]", "", str(getattr(axis, "units", "")).lower())
