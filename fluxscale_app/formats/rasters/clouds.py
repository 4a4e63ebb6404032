"""Signs of clouds in a surface temperature that has no mask."""

import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Mask

# In K. Watered crops can be 20 K colder than the desert around them, but not below 17 °C then.
_CORE_DROP, _WARMEST_CORE, _FRINGE_DROP = 15.0, 290.0, 4.0
_FRINGE_WIDTH = 3  # pixels, or it would run on into cool fields
_FREEZING, _KELVINS = 273.15, (173, 373)
_QUALITY = re.compile(
    r"(?<![a-z])(qa_pixel|pixel_?qa|bqa|qc|qa|c?fmask|cloud(_?mask)?)(?![a-z])", re.I
)
_LIKELIEST = re.compile("qa_pixel|cloud", re.IGNORECASE)


class Chill(NamedTuple):
    """The temperatures, in the raster's unit, below which a cell is a cloud's core or fringe."""

    core: float
    fringe: float
    depth: float
    """How much colder than most of the ground the coldest cell is."""

    def cells(self, values: Floats) -> Mask:
        """The cores, with the fringes that touch them."""
        from scipy import ndimage

        cores, cool = values < self.core, values < self.fringe
        return ndimage.binary_dilation(cores, np.ones((3, 3)), _FRINGE_WIDTH, cool)


def find_chill(values: Floats) -> Chill | None:
    """The limits of the cloud-cold patches in a scene in K or °C, if it has any."""
    values = values[np.isfinite(values)]
    if not values.size:
        return None
    # The upper quartile is still ground when clouds cover more than half.
    coldest, median, warm = np.percentile(values, [0, 50, 75]).tolist()
    zero = _FREEZING if median < 100 else 0
    core = min(warm - _CORE_DROP, _WARMEST_CORE - zero)
    if coldest >= core or not _KELVINS[0] < median + zero < _KELVINS[1]:
        return None
    ground = float(np.median(values[values >= core]))
    return Chill(core, max(ground - _FRINGE_DROP, core), ground - coldest)


def quality_layer_beside(path: Path) -> Path | None:
    """The file in the same folder that is most likely to flag the clouds of ``path``."""
    with os.scandir(path.parent) as entries:
        names = [entry.name for entry in entries if entry.name.lower().endswith((".tif", ".tiff"))]
    found = [name for name in sorted(names) if name != path.name and _QUALITY.search(name)]

    def kinship(name: str) -> tuple[int, bool]:
        shared = set(re.split(r"[_.]", name)) & set(re.split(r"[_.]", path.name))
        return sum(any(map(str.isdigit, word)) for word in shared), bool(_LIKELIEST.search(name))

    is_cleaned = _QUALITY.search(path.name)  # as in lst_qc.tif
    return path.with_name(max(found, key=kinship)) if found and not is_cleaned else None
