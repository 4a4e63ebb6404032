"""The rasters that a campaign names by their files, and what the user should know of them."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.layers.raster_files import Dated, files_by_period, reading_for
from fluxscale_app.campaign.layers.series import Image, Offer, RasterSeries
from fluxscale_app.campaign.settings.maps import (
    RasterSettings,
    SatelliteSettings,
    file_of,
    reading_of,
)
from fluxscale_app.core.errors import InputError, ProblemList, refuse
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.formats import rasters
from fluxscale_app.formats.rasters.clouds import Chill, find_chill, quality_layer_beside
from fluxscale_app.formats.rasters.doubts import Doubt, doubts, is_temperature
from fluxscale_app.formats.rasters.opening import resolved
from fluxscale_app.formats.rasters.patch import check_pixels
from fluxscale_app.geostat.lattice import Bounds

_LEAST_MARGIN = 32  # pixels around the sites that are looked through
_SAMPLE_SIDE = 1000


class Look(NamedTuple):
    """What an image holds among and around the sites. `Image` explains the last two."""

    grid: rasters.Grid
    doubts: list[Doubt]
    lacks_mask: bool
    """Whether it is a temperature whose clouds nothing takes out."""
    is_blank: bool
    chill: Chill | None


def look_among_sites(
    source: Path | rasters.Layer,
    reading: rasters.Reading,
    crs: str,
    network: Bounds,
    name: str,
    unit: str,
) -> Look:
    """Read only the pixels among and around the sites."""
    layer = resolved(source, reading)
    with rasters.open_map(source, reading) as scene:
        grid = scene.grid
        pixels = rasters.pixels_among(grid, network, crs, scene.path)
        check_pixels(pixels, scene.path)
        near = pixels.padded(max(max(pixels.shape) // 2, _LEAST_MARGIN))
        near = near.overlap(grid.window) or pixels
        found = doubts(scene, near, [0], name, unit)
        values = scene.read_on(0, grid, near, math.ceil(max(near.shape) / _SAMPLE_SIDE))
        is_masked = reading.mask or (isinstance(layer, rasters.Layer) and layer.is_masked)
        lacks_mask = not is_masked and is_temperature(scene, name, unit)
    chill = find_chill(values) if lacks_mask else None
    if chill:
        remedy = " Set `mask` to take them out." * isinstance(source, Path)
        text = (
            f"Near the sites it has patches up to {chill.depth:.0f} K colder than the rest, which "
            f"may be clouds. They are used as ground.{remedy}"
        )
        found.append(Doubt(Note("possible_clouds", text)))
    return Look(grid, found, lacks_mask, not np.isfinite(values).any(), chill)


def doubts_on_file(path: Path, look: Look) -> list[Doubt]:
    """Those of the ``look``, and one for a quality layer that lies unused beside the file."""
    if not (look.lacks_mask and (quality := quality_layer_beside(path))):
        return look.doubts
    bits = ", with the bits 0, 1, 2, 3 and 4" * ("QA_PIXEL" in quality.name.upper())
    text = f"Its clouds are not taken out, but {quality.name} lies beside it. Set `mask` to that"
    return [*look.doubts, Doubt(Note("quality_band_unused", f"{text} file{bits}."))]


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
    """Offer each period its own date's file, and then the nearest within ``days``.

    ``unit`` is the one that the values must have, if the campaign knows it.
    """
    pattern, doubted = file_of(entry), dict[Doubt, list[str]]()
    by_period = files_by_period(folder, pattern, times, days)
    if not any(by_period):
        raise _no_file(name, folder, pattern, times[0])

    def image_of(file: Dated) -> Image:
        path, reading = file.path, reading_for(reading_of(entry), folder, file.path, file.time)
        beside = rasters.files_of(path, reading)
        look = memo.read(look_among_sites, path, reading, crs, network, name, unit, beside=beside)
        for doubt in doubts_on_file(path, look):
            doubted.setdefault(doubt, []).append(path.name)
        return Image(path.name, path, reading, look.grid, look.is_blank, look.chill)

    distinct = dict.fromkeys(by_period)
    nearest = {files[0].path: files[0] for files in distinct if files}
    reserves = {file.path: file for files in distinct for file in files if file.path not in nearest}
    problems, faults, images = ProblemList(), ProblemList(), dict[Path, Image]()
    for path, file in (nearest | reserves).items():
        with (problems if path in nearest else faults).gathering():
            images[path] = image_of(file)
    problems.raise_any()

    def offers_of(files: tuple[Dated, ...]) -> tuple[Offer, ...]:
        return tuple(Offer(images[file.path], file.age) for file in files if file.path in images)

    offers = {files: offers_of(files) for files in distinct}
    notes = notes_on(name, doubted)
    notes += [
        Note(
            "raster_fallback_unusable",
            f"Raster {name} cannot fall back on one of its files. {fault}",
            subjects=[name],
        )
        for fault in faults
    ]
    if any(image.grid.crs is None for image in images.values()):
        notes.append(
            Note(
                "crs_assumed",
                f"Raster {name} names no CRS; the campaign's is assumed.",
                subjects=[name],
            )
        )
    if all(image.is_blank for image in images.values()):
        advice = " Check the bits or classes of its `mask`." * bool(reading_of(entry).mask)
        notes.append(
            Note(
                "raster_blank",
                f"Raster {name} has only gaps where the sites are.{advice}",
                subjects=[name],
            )
        )
    if twins := next((f[:2] for f in distinct if f[1:] and f[0].time == f[1].time), None):
        notes.append(
            Note(
                "raster_date_repeated",
                f"Raster {name} has several files for one date, such as "
                f"{listed([file.path.name for file in twins])}. The first that has values is used, "
                "even if it was taken at night. Move the others, or add them as `scenes.path`.",
                subjects=[name],
            )
        )
    if absent := by_period.count(()):
        first = patterns.fill(folder, pattern, time=times[by_period.index(())]).name
        notes.append(
            Note(
                "raster_files_missing",
                f"Raster {name} has no file for {absent} of {len(times)} periods ({first}).",
                subjects=[name],
            )
        )
    grid = next(iter(images.values())).grid.with_crs(crs)
    return RasterSeries(name, tuple(offers[files] for files in by_period), grid, tuple(notes), crs)


def _no_file(name: str, folder: Path, pattern: str, time: pd.Timestamp) -> InputError:
    remedy = "Correct the path, or put the file there."
    if "time" in patterns.fields(pattern) or "*" in pattern:
        remedy += " To use scenes of nearby dates, set `selection.raster_days`."
    path = patterns.fill(folder, pattern, time=time)
    return refuse(path, f"raster {name}", "No such file", remedy)


def notes_on(name: str, doubted: dict[Doubt, list[str]]) -> list[Note]:
    """A doubt that many scenes share is told once, with the figures of the first."""
    kinds: dict[str, list[Doubt]] = {}
    for doubt in doubted:
        kinds.setdefault(doubt.text.code, []).append(doubt)
    notes = []
    for alike in kinds.values():
        first, *others = (file for doubt in alike for file in doubted[doubt])
        more = f", and likewise {counted(len(others), 'other file')}" if others else ""
        notes.append(alike[0].worded().about(name, called=f"Raster {name} ({first}{more})"))
    return notes
