"""The products that are read as they are delivered. docs/rasters.md lists them for the user."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fluxscale_app.formats.rasters.products import (
    LANDSAT_REFLECTANCE,
    LANDSAT_TEMPERATURE,
    MODIS_INDEX,
    MODIS_TEMPERATURE,
)
from fluxscale_app.formats.rasters.reading import AS_DECLARED, Flags, Reading

LST, NDVI = QUANTITIES = "LST", "NDVI"


class Recipe(NamedTuple):
    """A quantity from one band, or NDVI from the red and then the near-infrared band."""

    quantity: str
    bands: tuple[str, ...]
    reading: Reading


@dataclass(frozen=True)
class Product:
    """One satellite product.

    Attributes
    ----------
    title
        Its name in a sentence.
    names
        Patterns for the names of its files without their ending, with the groups ``time`` and
        ``band``. Files whose names differ only in ``band`` are one scene.
    recipes
        For each quantity, the first whose bands are there is used.
    clouds
        The bands that flag clouds. The first that is there is used.
    faults
        Further bands whose flags are applied, but which do not flag clouds.
    hour
        The local solar time of the pass, where the names give only the date in UTC.
    days
        The length of a composite, whose name gives its first day.
    has_baseline
        Whether the offset depends on Sentinel-2's processing baseline.
    """

    title: str
    names: tuple[str, ...]
    recipes: tuple[Recipe, ...]
    clouds: Mapping[str, Flags]
    faults: Mapping[str, Flags] | None = None
    hour: float | None = None
    days: int = 1
    has_baseline: bool = False


def _landsat(sensors: str) -> tuple[str]:
    return (rf"{sensors}_L2S[PR]_\d{{6}}_(?P<time>\d{{8}})_\d{{8}}_02_(T1|T2|RT)_(?P<band>\w+)",)


def _appeears(product: str, prefix: str = "") -> str:
    """AppEEARS has written times as doy2021152, doy2021152103000 and 20210601T103000."""
    time = r"(doy)?(?P<time>\d{7}|\d{13}|\d{8}T\d{6})"
    return rf"{product}\.\d{{3}}_{prefix}(?P<band>\w+?)_{time}(_aid\d+)?(_\d\d?[NS])?"


_LANDSAT_HOUR = 9.8  # as in eastern Australia, where the pass crosses midnight in UTC
_NOT_PRODUCED = Flags(bits=(1,))  # the two lowest bits read 2 for cloud, and 3 for other causes
_DAY_LST = (Recipe(LST, ("LST_Day_1km",), MODIS_TEMPERATURE),)
_INDEX_PREFIX = r"_?\d+_?k?m_16_days_"
_SENTINEL = Reading(scale=0.0001, missing=(0, 65535))
_SCENE_CLASSES = Flags(values=(0, 1, 3, 8, 9, 10))  # no data, defective, shadow, clouds, cirrus
# No data, shadow, cloud, and two kinds of value that were not seen: estimates and long-term means.
_VIIRS_RANKS = Flags(values=(-4, -1, 7, 9, 10, 11))

PRODUCTS = (
    Product(
        "Landsat 8-9 Collection 2 Level 2",
        _landsat("L[COT]0[89]"),
        (
            Recipe(LST, ("ST_B10",), LANDSAT_TEMPERATURE),
            Recipe(NDVI, ("SR_B4", "SR_B5"), LANDSAT_REFLECTANCE),
        ),
        {"QA_PIXEL": Flags(bits=(0, 1, 2, 3, 4))},  # fill, dilated cloud, cirrus, cloud, shadow
        hour=_LANDSAT_HOUR,
    ),
    Product(
        "Landsat 4-7 Collection 2 Level 2",
        _landsat("L[TE]0[457]"),
        (
            Recipe(LST, ("ST_B6",), LANDSAT_TEMPERATURE),
            Recipe(NDVI, ("SR_B3", "SR_B4"), LANDSAT_REFLECTANCE),
        ),
        {"QA_PIXEL": Flags(bits=(0, 1, 3, 4))},
        hour=_LANDSAT_HOUR,
    ),
    Product(
        "ECOSTRESS L2T LSTE",
        (
            r"ECOv\d{3}_L2T_LSTE_\d+_\d+_\w{5}_(?P<time>\d{8}T\d{6})_\d{4}_\d\d_(?P<band>\w+)",
            _appeears("ECO_L2T_LSTE"),
        ),
        (Recipe(LST, ("LST",), AS_DECLARED),),
        {"cloud": Flags()},
        {"QC": _NOT_PRODUCED},
    ),
    Product(
        "ECOSTRESS L2T STARS",
        (
            r"ECOv\d{3}_L2T_STARS_(\d+_\d+_)?\w{5}_(?P<time>\d{8})(T\d{6})?_\d{4}_\d\d_(?P<band>.+)",
            _appeears("ECO_L2T_STARS"),
        ),
        (Recipe(NDVI, ("NDVI",), AS_DECLARED),),
        {},  # a fusion of clear scenes
        hour=12,
    ),
    Product(
        "Sentinel-2 Level 2A",
        (r"(L2A_)?T\d\d[A-Z]{3}_(?P<time>\d{8}T\d{6})_(?P<band>\w{3}_\d0m)",),
        (
            Recipe(NDVI, ("B04_10m", "B08_10m"), _SENTINEL),
            Recipe(NDVI, ("B04_20m", "B8A_20m"), _SENTINEL),
        ),
        {"SCL_20m": _SCENE_CLASSES, "SCL_60m": _SCENE_CLASSES},
        has_baseline=True,
    ),
    Product(
        "MODIS daily surface temperature",
        (_appeears("M[OY]D11A1"),),
        _DAY_LST,
        {"QC_Day": _NOT_PRODUCED},
        hour=12,
    ),
    Product(
        "MODIS 8-day surface temperature",
        (_appeears("M[OY]D11A2"),),
        _DAY_LST,
        {"QC_Day": _NOT_PRODUCED},
        hour=12,
        days=8,
    ),
    Product(
        "MODIS or VIIRS daily surface temperature and emissivity",
        (_appeears("(M[OY]D|VNP|VJ1)21A1D"),),
        (Recipe(LST, ("LST_1KM",), MODIS_TEMPERATURE),),
        {"QC": Flags(bits=(1, 4, 5))},  # bits 4 and 5: cirrus, near a cloud, or cloud
        hour=12,
    ),
    Product(
        "MODIS 16-day vegetation index",
        (_appeears("M[OY]D13(Q1|A1|A2)", _INDEX_PREFIX),),
        (Recipe(NDVI, ("NDVI",), MODIS_INDEX),),
        {"pixel_reliability": Flags(values=(-1, 3, 255)), "VI_Quality": _NOT_PRODUCED},
        hour=12,
        days=16,
    ),
    Product(
        "VIIRS 16-day vegetation index",
        (_appeears("(VNP|VJ1)13A[12]", _INDEX_PREFIX),),
        (Recipe(NDVI, ("NDVI",), Reading(scale=0.0001, missing=(-15000, -13000))),),
        {"pixel_reliability": _VIIRS_RANKS, "VI_Quality": _NOT_PRODUCED},
        hour=12,
        days=16,
    ),
)

_LEVEL_2 = "Download it as Landsat Collection 2 Level 2, whose name holds L2SP."
_AS_GEOTIFF = "Request the product from AppEEARS as GeoTIFF."

REFUSED = {
    r"L[COTEM]0\d_L1(TP|GT|GS)_\d{6}_\d{8}|L[COTEM]\d{14}[A-Z]{3}\d\d": (
        "This is a Landsat Level 1 product, which holds no surface temperature",
        _LEVEL_2,
    ),
    r"S2[A-D]_MSIL1C_\d{8}T\d{6}|T\d\d[A-Z]{3}_\d{8}T\d{6}(?=_B\w\w\.jp2)": (
        "This is a Sentinel-2 Level 1C product, which is not corrected for the atmosphere",
        "Download it as Level 2A, whose name holds MSIL2A.",
    ),
    r"ECO(v\d{3}|STRESS)?_L1\w+?\d{8}T\d{6}": (
        "This is an ECOSTRESS Level 1 product, which holds no surface temperature",
        "Download the tiles of ECO_L2T_LSTE.",
    ),
    r"ECO(v\d{3}|STRESS)_L2G?_LSTE\w+(?=\.h5)": (
        "This ECOSTRESS product is not in tiles",
        "Download the tiles of ECO_L2T_LSTE.",
    ),
    r"(M[OY]D|VNP|VJ1)(11|13|21)\w+\.A\d{7}[\w.]+(?=\.(hdf|h5)$)": (
        "MODIS and VIIRS scenes are not read as HDF",
        _AS_GEOTIFF,
    ),
}
"""Products that are easily downloaded by mistake: the start of a name, the fault and the remedy."""


COMPANIONS = re.compile(
    r"(^|/)(L[COTEM]0\d_L[12]\w\w_\d{6}_\d{8}_[^/]+|ECOv\d{3}_L2T_[^/]+|S2[A-D]_MSIL\w+\..+"
    r"|MTD_\w+\.xml|(M[OY]D|VNP|VJ1|ECO)[\w-]+-(Statistics|lookup)[^/]*\.csv"
    r"|[^/]+-(granule-list\.txt|request\.json))$"
)
"""The paths of the metadata, tables and pictures that come with the bands."""


def product_of(name: str) -> tuple[Product, re.Match[str]] | None:
    """The product of which an image of this name is a band."""
    # A browser numbers a file that is downloaded twice.
    if image := re.fullmatch(r"(.*?)( ?\(\d+\))?\.(tiff?|jp2)", name, re.IGNORECASE):
        for product in PRODUCTS:
            for pattern in product.names:
                if found := re.fullmatch(pattern, image[1], re.IGNORECASE):
                    return product, found
    return None
