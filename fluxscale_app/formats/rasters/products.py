"""Satellite products that are known by their names, and how their integers are scaled."""

import re
from dataclasses import dataclass

from fluxscale_app.formats.rasters.reading import Reading


@dataclass(frozen=True)
class Product:
    pattern: str
    title: str
    reading: Reading


def _scaled(scale: float, *missing: float, offset: float | None = None) -> Reading:
    return Reading(scale=scale, offset=offset, missing=missing)


LANDSAT_TEMPERATURE = _scaled(0.00341802, 0, offset=149.0)
LANDSAT_REFLECTANCE = _scaled(0.0000275, 0, offset=-0.2)
MODIS_TEMPERATURE = _scaled(0.02, 0)
MODIS_INDEX = _scaled(0.0001, -3000)

_LANDSAT, _MODIS = r"L[COTE]0\d_L2S[PR]_.*_02_.*", r"M[OYC]D"
_ET_CLASSES, _LAI_CLASSES = range(32761, 32768), range(248, 256)

PRODUCTS = (
    Product(
        rf"({_LANDSAT}|\b|_)ST_B(6|10)(?!\d)",
        "Landsat Collection 2 surface temperature, in K",
        LANDSAT_TEMPERATURE,
    ),
    Product(
        rf"{_LANDSAT}SR_B\d",
        "Landsat Collection 2 surface reflectance",
        LANDSAT_REFLECTANCE,
    ),
    Product(
        rf"LST_(Day|Night)_(1km|CMG)|{_MODIS}[12]1.*LST(?!_?err)",
        "MODIS land surface temperature, in K",
        MODIS_TEMPERATURE,
    ),
    Product(rf"{_MODIS}13.*(NDVI|EVI)", "MODIS vegetation index", MODIS_INDEX),
    Product(rf"{_MODIS}09.*sur_refl_b\d", "MODIS surface reflectance", _scaled(0.0001, -28672)),
    Product(rf"{_MODIS}15.*Lai_\d", "MODIS leaf area index", _scaled(0.1, *_LAI_CLASSES)),
    Product(rf"{_MODIS}15.*Fpar_\d", "MODIS FPAR", _scaled(0.01, *_LAI_CLASSES)),
    Product(
        rf"{_MODIS}16A2.*[ _.]P?ET_(500m|1km)",
        "MODIS evapotranspiration, in mm per 8 days",
        _scaled(0.1, *_ET_CLASSES),
    ),
    Product(
        rf"{_MODIS}16A2.*[ _.]P?LE_(500m|1km)",
        "MODIS latent heat, as a daily mean in W/m²",
        _scaled(10_000 / 86_400, *_ET_CLASSES),  # stored in 10,000 J/m² per day
    ),
)

_DIVIDED = re.compile(r"(?<![a-z])(ndvi|evi)(?![a-z])|sur_refl|M[OY]D(09|13)", re.IGNORECASE)


def product_named(name: str) -> Product | None:
    """The product that the names of a file and its layer point to."""
    return next((p for p in PRODUCTS if re.search(p.pattern, name, re.IGNORECASE)), None)


def is_divisor(scale: float, name: str) -> bool:
    """MODIS vegetation indices and reflectances declare 10000, and mean a division by it."""
    return scale == 10_000 and bool(_DIVIDED.search(name))
