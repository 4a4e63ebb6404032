"""A path's beam, from the heights of its ends and the ground between them."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.settings.scintillometers import ScintillometerSettings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.rasters import open_map, sidecars
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.scintillometry.beam import ALONG, Beam

_WITH_ENDS = np.r_[0, ALONG, 1]
_LENGTH_SLACK = 0.05
_ELEVATIONS = (-450, 9000)  # m; of all land
_POINTS_PER_READ = 25


def length_of(site: pd.Series) -> float:
    """In metres, from a row of the sites table. NaN if the site has no second end."""
    return math.hypot(site["x2"] - site["x"], site["y2"] - site["y"])


def beam_of(options: ScintillometerSettings, sites: Sites, folder: Path, height: float) -> Beam:
    """The beam of a path. ``height`` stands for both ends if the settings give none.

    With no ends and no ground either, it is taken as the effective height itself.
    """
    site = sites.table.loc[options.site]
    length = length_of(site)
    if math.isnan(height) and not options.end_heights:
        remedy = "Fill in the column height, or give `scintillometers.end_heights`."
        raise refuse(sites.file, f"site {options.site}", "The beam has no height", remedy)
    if not options.has_geometry:
        return Beam.level(length, height)
    if options.terrain and options.profile:
        fault = f"{options.site} has both a terrain raster and a profile"
        raise refuse(None, "`scintillometers.profile`", fault, "Keep one of them.")
    if options.terrain:
        ground = _from_raster(patterns.fill(folder, options.terrain), site, sites.crs, length)
    else:
        ground = _from_profile(options, length) if options.profile else 0 * _WITH_ENDS
    first, second = options.end_heights or (height, height)
    return Beam.between(length, ground[0] + first, ground[-1] + second, ground[1:-1])


def terrain_files(options: ScintillometerSettings, folder: Path) -> list[Path]:
    if not options.terrain:
        return []
    path = patterns.fill(folder, options.terrain)
    return [path, *sidecars(path)]


def require_clearance(beam: Beam, lift: Floats, displacement: Floats, site: str) -> None:
    """Refuse a beam that meets the ground or the displacement height in any record."""
    lowest, worst = int(beam.heights.argmin()), int((lift - displacement).argmin())
    height = beam.heights[lowest] + lift[worst]
    if height > displacement[worst]:
        return
    if height <= 0:
        depth = f"{-height:.1f} m below the ground"
    else:
        depth = f"{height:.1f} m high, below the displacement height of {displacement[worst]:g} m"
    fault = f"At {ALONG[lowest] * beam.length:,.0f} m from its first end, the beam of {site} is "
    remedy = (
        "Check the heights of the two ends and their order, the ground between them, and the "
        "displacement height."
    )
    raise refuse(None, "`scintillometers.end_heights`", fault + depth, remedy)


def _from_profile(options: ScintillometerSettings, length: float) -> Floats:
    points = sorted((point.distance, point.elevation) for point in options.profile)
    distances, elevations = np.array(points).T
    if max(distances[0], abs(distances[-1] - length)) > _LENGTH_SLACK * length:
        fault = (
            f"The profile of {options.site} runs from {distances[0]:g} to {distances[-1]:g} m, "
            f"but the path is {length:,.0f} m long"
        )
        remedy = "Give distances in metres from the first end, with a point at each end."
        raise refuse(None, "`scintillometers.profile`", fault, remedy)
    return np.interp(_WITH_ENDS * distances[-1], distances, elevations)


def _from_raster(path: Path, site: pd.Series, crs: str, length: float) -> Floats:
    """The pixels under the path. They are read in short stretches, as a diagonal spans many."""
    points = np.array([site[a] + _WITH_ENDS * (site[f"{a}2"] - site[a]) for a in "xy"], float)
    ground = np.full(len(_WITH_ENDS), np.nan)
    with open_map(path) as scene:
        grid = scene.grid.with_crs(crs)
        cells = grid.cells_at(grid.indices(points, crs))
        inside = np.flatnonzero(cells[0] >= 0)
        for start in range(0, len(inside), _POINTS_PER_READ):
            stretch = inside[start : start + _POINTS_PER_READ]
            ground[stretch] = scene.read_cells(0, cells[:, stretch])
    known = (ground > _ELEVATIONS[0]) & (ground < _ELEVATIONS[1])
    if not known.all():
        distance = _WITH_ENDS[known.argmin()] * length
        fault = f"It has no elevation at {distance:,.0f} m from the first end of {site.name}"
        remedy = "Use a raster in metres that covers the path, or give `scintillometers.profile`."
        raise refuse(path, "", fault, remedy)
    return ground
