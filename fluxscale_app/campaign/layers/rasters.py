"""Which file of a raster serves each period, and what the user should know of its values."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.settings.maps import (
    RasterSettings,
    SatelliteSettings,
    file_of,
    reading_of,
)
from fluxscale_app.core.errors import ProblemList, refuse
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.wording import counted
from fluxscale_app.formats import rasters
from fluxscale_app.formats.rasters.doubts import Doubt, doubts
from fluxscale_app.formats.rasters.patch import check_pixels
from fluxscale_app.geostat.lattice import Bounds, Lattice, Window

_MOST_DAYS = 36_600  # further than any scene, and within the dates that pandas can hold
_LEAST_MARGIN = 32  # pixels around the sites that are looked through


@dataclass(frozen=True, eq=False)
class RasterSeries:
    """A named raster: one file per period, or ``None`` where there is none."""

    name: str
    by_period: tuple[Path | None, ...]
    grid: rasters.Grid
    notes: tuple[str, ...]
    crs: str
    reading: rasters.Reading

    @property
    def scenes(self) -> list[Path]:
        return [path for path in dict.fromkeys(self.by_period) if path]

    @property
    def files(self) -> list[Path]:
        """Everything that is read."""
        return [file for path in self.scenes for file in self.parts(path)]

    def parts(self, path: Path) -> list[Path]:
        """The files that, with ``reading``, decide the values of one scene."""
        return [path, *rasters.sidecars(path)]

    def read(self, path: Path, lattice: Lattice, window: Window) -> rasters.Patch:
        """One of its scenes, under a window of the lattice."""
        return rasters.read_patch(path, self.crs, lattice, window, self.reading)


def look_among_sites(
    path: Path, reading: rasters.Reading, crs: str, network: Bounds, name: str, unit: str
) -> tuple[rasters.Grid, list[Doubt]]:
    """A raster's grid, and the doubts about its values among and around the sites."""
    with rasters.open_map(path, reading) as scene:
        pixels = rasters.pixels_among(scene.grid, network, crs, path)
        check_pixels(pixels, path)
        near = pixels.padded(max(max(pixels.shape) // 2, _LEAST_MARGIN))
        return scene.grid, doubts(scene, near.overlap(scene.grid.window) or pixels, [0], name, unit)


def find_series(
    name: str,
    entry: str | RasterSettings | SatelliteSettings,
    folder: Path,
    times: pd.DatetimeIndex,
    crs: str,
    network: Bounds,
    memo: Memo,
    days: float = 0,
    unit: str = "",
) -> RasterSeries:
    """Give each period its own date's file, else the nearest within ``days`` (earlier first).

    ``unit`` is the one that the values must have, if the campaign knows it.
    """
    pattern, reading = file_of(entry), reading_of(entry)
    reach = min(math.floor(days), _MOST_DAYS)
    shifts = sorted(range(-reach, reach + 1), key=lambda day: (abs(day), day))
    exists: dict[Path, bool] = {}
    by_period, borrowed = [], 0
    for time in times:
        found = None
        for shift in shifts:
            path = patterns.fill(folder, pattern, time=time + pd.Timedelta(days=shift))
            if path not in exists:
                exists[path] = path.is_file()
            if exists[path]:
                found, borrowed = path, borrowed + (shift != 0)
                break
        by_period.append(found)
    files = [path for path, present in exists.items() if present]
    if not files:
        remedy = "Correct the path, or put the file there."
        if "time" in patterns.fields(pattern):
            remedy += " To use scenes of nearby dates, set `selection.raster_days`."
        raise refuse(next(iter(exists)), f"raster {name}", "No such file", remedy)
    problems, grids, doubted = ProblemList(), [], dict[Doubt, list[Path]]()
    for path in files:
        with problems.gathering():
            grid, found_doubts = memo.read(
                look_among_sites,
                path,
                reading,
                crs,
                network,
                name,
                unit,
                beside=rasters.sidecars(path),
            )
            grids.append(grid)
            for doubt in found_doubts:
                doubted.setdefault(doubt, []).append(path)
    problems.raise_any()
    notes = _notes_on(name, doubted)
    if any(grid.crs is None for grid in grids):
        notes.append(f"Raster {name} names no CRS; the campaign's is assumed.")
    if borrowed:
        notes.append(f"Raster {name}: {borrowed} periods use a scene up to {days:g} days away.")
    if absent := by_period.count(None):
        first = patterns.fill(folder, pattern, time=times[by_period.index(None)]).name
        notes.append(f"Raster {name} has no file for {absent} of {len(times)} periods ({first}).")
    return RasterSeries(name, tuple(by_period), grids[0].with_crs(crs), tuple(notes), crs, reading)


def _notes_on(name: str, doubted: dict[Doubt, list[Path]]) -> list[str]:
    """A doubt that many scenes share is told once, with the figures of the first."""
    kinds: dict[str, list[Doubt]] = {}
    for doubt in doubted:
        kinds.setdefault(re.sub(r"-?\d[-+\d.e, ]*", "", doubt.text), []).append(doubt)
    notes = []
    for alike in kinds.values():
        first, *others = (path for doubt in alike for path in doubted[doubt])
        more = f", and likewise {counted(len(others), 'other file')}" if others else ""
        notes.append(f"Raster {name} ({first.name}{more}): {alike[0].worded()}")
    return notes
