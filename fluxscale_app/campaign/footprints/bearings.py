"""A guard against grids that are transposed, flipped or turned: a footprint lies upwind."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from fluxscale_app.campaign.footprints.positions import positions
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.notes import Note
from fluxscale_app.geostat.arrays import Floats

_CAUSES: dict[str, Callable[[Floats], Floats]] = {
    "point downwind, as if the wind direction was taken as 'to' instead of 'from'": lambda d: (
        d + 180
    ),
    "look transposed (x and y swapped)": lambda d: 90 - d,
    "look flipped north to south": lambda d: 180 - d,
    "look flipped east to west": lambda d: -d,
    "look transposed and flipped (turned a quarter clockwise)": lambda d: d + 90,
    "look transposed and flipped (turned a quarter anticlockwise)": lambda d: d - 90,
    "look transposed (rows from the north taken for columns)": lambda d: 270 - d,
}
_ALARM, _MATCH, _CLOSE_MATCH = 30.0, 15.0, 5.0  # degrees, of the median record
_STEADY = 0.7  # length of the mean of the wind's unit vectors


def bearing_notes(centroids: pd.DataFrame, sites: Sites, cell: float = 0.0) -> list[Note]:
    """Warnings from the ``site``, centroid ``x`` and ``y``, and observed ``WD`` of footprints.

    A centroid within half a ``cell`` of its instrument has no bearing worth judging.
    """
    at = positions(sites).reindex(centroids["site"]).set_axis(centroids.index)
    east, north = centroids["x"] - at["x"], centroids["y"] - at["y"]
    bearings = centroids.assign(bearing=np.degrees(np.arctan2(east, north)) - at["north"])
    judged = bearings[(np.hypot(east, north) > max(cell / 2, 1.0)) & bearings["WD"].notna()]
    by_site = {
        site: _comparable(group["bearing"].to_numpy(float), group["WD"].to_numpy(float))
        for site, group in judged.groupby("site", sort=False)
    }
    suspects = defaultdict(list)
    for site, (bearing, wind) in by_site.items():
        if bearing.size and (diagnosis := _diagnosis(bearing, wind)):
            suspects[diagnosis].append(str(site))
    notes = []
    for diagnosis, names in suspects.items():
        who = "all sites" if len(names) == len(by_site) > 1 else ", ".join(names)
        miss = np.median([_median_miss(*by_site[name]) for name in names])
        notes.append(
            Note(
                "footprint_bearing",
                f"The footprints of {who} bear {miss:.0f}° away from the observed wind direction. "
                f"{diagnosis}. They were used as given: check the grids.",
            )
        )
    return notes


def _comparable(bearing: Floats, wind: Floats) -> tuple[Floats, Floats]:
    """One grid for all periods can only be held against the prevailing wind, if there is one."""
    if np.ptp(bearing) > 1e-6:
        return bearing, wind
    mean = np.exp(1j * np.radians(wind)).mean(keepdims=True)
    steady = np.abs(mean) > _STEADY
    return bearing[:1][steady], np.angle(mean, deg=True)[steady]


def _diagnosis(bearing: Floats, wind: Floats) -> str | None:
    miss = _median_miss(bearing, wind)
    if miss <= _MATCH:
        return None
    # A small miss is a fault only if a cause explains it closely. With a steady wind, two
    # causes can give the same bearing.
    match = _MATCH if miss > _ALARM else _CLOSE_MATCH
    causes = [name for name, turn in _CAUSES.items() if _median_miss(bearing, turn(wind)) < match]
    if causes:
        return "They " + ", or ".join(causes)
    return "They may belong to other times or sites" if miss > _ALARM else None


def _median_miss(bearing: Floats, expected: Floats) -> float:
    return float(np.median(np.abs((bearing - expected + 180) % 360 - 180)))
