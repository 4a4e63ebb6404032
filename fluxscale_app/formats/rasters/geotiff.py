"""GeoTIFF, and the other images that GDAL reads. A band's description may give its time."""

import errno
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.rasters.grid import Grid
from fluxscale_app.formats.rasters.packing import Packing, numbers
from fluxscale_app.formats.rasters.scene import Layout, Scene, Write, numbered
from fluxscale_app.formats.rasters.stamps import ISO_STAMP, time_in
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

_CACHE_BYTES = 128 * 2**20  # GDAL would otherwise take a share of all memory
_LABELS = re.compile("time|date|long_name", re.IGNORECASE)


@contextmanager
def read(path: Path, choice: str | None, address: str = "") -> Iterator[Scene]:
    """Open all the bands as a stack, or the one whose number or name is ``choice``.

    ``address`` is GDAL's name for a ``path`` that lies inside an archive.
    """
    with open_dataset(address or path) as dataset:
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            remedy = "Copy it again if it was cut short, or export it from a GIS with coordinates."
            raise refuse(path, "", "The raster has no position on the map", remedy)
        bands, descriptions = _bands(path, dataset, choice), dataset.descriptions
        # No-data values are left to the packing, since GDAL would read a band twice for them.
        is_masked = MaskFlags.per_dataset in dataset.mask_flag_enums[bands[0]]
        fills_cache = dataset.height * dataset.width * dataset.count * 8 > _CACHE_BYTES

        def fetch(layer: int, window: Window) -> Floats:
            band, part = bands[layer] + 1, ranges(window)
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES) if fills_cache else nullcontext():
                values = dataset.read(band, window=part).real.astype(float)
                if is_masked:
                    values[dataset.read_masks(band, window=part) == 0] = np.nan
            return values

        crs = dataset.crs.to_wkt() if dataset.crs else None
        yield Scene(
            path,
            Grid(dataset.height, dataset.width, dataset.transform, crs),
            tuple(time_in(descriptions[band] or "", or_date=True) for band in bands),
            dataset.units[bands[0]] or _tags(dataset, bands[0]).get("units", ""),
            tuple(_label(dataset, band) for band in bands),
            tuple(_packing(dataset, band) for band in bands),
            fetch,
        )


def choices(path: Path) -> dict[str, str]:
    with open_dataset(path) as dataset:
        if len(stack := _bands(path, dataset, None)) == 1:
            return {}
        bands = {
            str(number): f"Band {number}: {text}" if text else f"Band {number}"
            for number, text in enumerate(dataset.descriptions, 1)
        }
        return {"": f"All {len(stack)} layers, one for each time", **bands}


@contextmanager
def write(path: Path, layout: Layout) -> Iterator[Write]:
    """Bands run through the quantities of the first time, then those of the next."""
    per_layer = len(layout.quantities)
    storage = {"tiled": True, "blockxsize": 128, "blockysize": 128, "interleave": "band"}
    written: list[tuple[list[int], Window, int]] = []
    with (
        rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES),
        _create(path, layout, dtype="float64", **storage) as dataset,
    ):

        def store(layer: int, window: Window, values: Floats) -> None:
            bands = list(range(layer * per_layer + 1, (layer + 1) * per_layer + 1))
            dataset.write(values, bands, window=ranges(window))
            written.append((bands, window, _checksum(values)))

        yield store
    _verify(path, written)


def write_whole(path: Path, layout: Layout, values: Floats) -> None:
    """(band, row, column) values, compressed in single precision."""
    # GDAL only logs a failed write; going through memory makes a full disk an error.
    with rasterio.MemoryFile() as memory:
        with _create(memory.name, layout, dtype="float32", compress="deflate") as dataset:
            dataset.write(values.astype(np.float32))
        path.write_bytes(memory.read())


@contextmanager
def _create(path: Path | str, layout: Layout, **storage: object) -> Iterator[Any]:
    grid, count = layout.grid, len(layout.quantities) * len(layout.times)
    placing = {"crs": grid.crs, "transform": grid.transform, "nodata": np.nan}
    with rasterio.open(
        path, "w", "GTiff", grid.width, grid.height, count, **placing, **storage
    ) as dataset:
        dataset.update_tags(**layout.tags)
        dataset.units = [*layout.quantities.values()] * len(layout.times)
        dataset.descriptions = [
            f"{name} {time:%Y-%m-%d %H:%M}" if time else name
            for time in layout.times
            for name in layout.quantities
        ]
        yield dataset


def open_dataset(path: Path | str) -> Any:
    """Open without `rasterio.open`, so that only this module's warnings need to be silenced."""
    unplaced = rasterio.errors.NotGeoreferencedWarning  # `read` refuses such a raster
    warnings.filterwarnings("ignore", category=unplaced, module=__name__)
    with rasterio.Env.from_defaults():
        return rasterio.io.DatasetReader(str(path))


def _verify(path: Path, written: list[tuple[list[int], Window, int]]) -> None:
    """Read everything back: GDAL only logs a disk that fills while it empties its cache."""
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), rasterio.open(path) as dataset:
        for bands, window, checksum in written:
            if _checksum(dataset.read(bands, window=ranges(window))) != checksum:
                raise OSError(errno.EIO, "the file does not hold what was written")


def _checksum(values: Floats) -> int:
    return zlib.crc32(np.where(np.isnan(values), np.inf, values).tobytes())


def _bands(path: Path, dataset: Any, choice: str | None) -> list[int]:
    names = [ISO_STAMP.sub("", text or "").strip() for text in dataset.descriptions]
    named = [band for band, name in enumerate(names) if name == (choice or "estimate")]
    if choice and (choice.isdecimal() or not named):
        return [numbered(path, choice, dataset.count)]
    has_alpha = dataset.colorinterp[1:] == (ColorInterp.alpha,)
    return named or list(range(dataset.count - has_alpha))


def _tags(dataset: Any, band: int) -> dict[str, str]:
    """Converters put a layer's attributes on the file or on the band."""
    return {**dataset.tags(), **dataset.tags(band + 1)}


def _label(dataset: Any, band: int) -> str:
    tags = (text for key, text in dataset.tags(band + 1).items() if _LABELS.search(key))
    return " | ".join([dataset.descriptions[band] or "", *tags])


def _packing(dataset: Any, band: int) -> Packing:
    tags, dtype = _tags(dataset, band), np.dtype(dataset.dtypes[band].replace("_int16", "64"))
    if (nodata := dataset.nodatavals[band]) is not None:
        tags["nodata"] = str(nodata)
    packing = Packing.declared(tags, dtype, dataset.scales[band], dataset.offsets[band])
    tagged = numbers(tags.get("scale_factor", 1))
    if packing.scale == 1 and dtype.kind in "iu" and tagged not in ([], [1]):
        # Tags outlive the arithmetic of a GIS, so this one may have been applied already.
        remark = f"A tag gives a scale_factor of {tagged[0]:g}, which was not applied."
        return replace(
            packing,
            remarks=(Note("scale_tag_ignored", f"{remark} Give it as `scale` if it still holds."),),
        )
    return packing


def ranges(window: Window) -> tuple[tuple[int, int], tuple[int, int]]:
    """A window as rasterio takes it."""
    return (window.row, window.row + window.height), (window.column, window.column + window.width)
