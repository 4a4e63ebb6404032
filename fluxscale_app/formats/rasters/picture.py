"""A georeferenced image, such as an aerial photograph, as colours to show and not as values."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, Resampling
from rasterio.warp import reproject, transform_bounds

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.rasters.files import refusing
from fluxscale_app.formats.rasters.geotiff import open_dataset, ranges
from fluxscale_app.formats.rasters.grid import LON_LAT, Grid
from fluxscale_app.geostat.lattice import Bounds

_COLOURS = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)
_MOST_PIXELS = 2000  # along a side
_STRETCH = (2, 98)  # percentiles that become black and white, as in a GIS


class Picture(NamedTuple):
    """``pixels`` are (row, column, RGBA), north first, and fill ``bounds``."""

    pixels: NDArray[np.uint8]
    bounds: Bounds
    is_sharpest: bool
    """Whether the file has no finer detail than this."""
    note: str


def read_picture(path: Path, crs: str, bounds: Bounds) -> Picture:
    """Read the part of an image that lies within ``bounds``.

    Parameters
    ----------
    path
        A GeoTIFF, or a JPEG or PNG with a world file. It may be in colour, grey or with a palette.
    crs, bounds
        The map's coordinate system, and its west, south, east and north edges.

    Returns
    -------
    Picture
        Transparent where the image has no data.
    """
    with refusing(path):
        path.stat()
        with open_dataset(path) as dataset:
            if dataset.transform.is_identity or dataset.transform.is_degenerate:
                remedy = "Put its world file beside it, or export it from a GIS as a GeoTIFF."
                raise refuse(path, "", "The image has no position on the map", remedy)
            own, note = _crs_of(dataset, crs, path)
            grid = Grid(dataset.height, dataset.width, dataset.transform, own)
            window = grid.covering(bounds, crs).overlap(grid.window)
            if window is None:
                remedy = "Check its coordinate system in a GIS, or choose an image of this place."
                raise refuse(path, "", "The image lies outside the map", remedy)
            shrink = max(*window.shape, _MOST_PIXELS) / _MOST_PIXELS
            shape = max(round(window.height / shrink), 1), max(round(window.width / shrink), 1)
            colours = _colours(dataset, {"window": ranges(window), "out_shape": shape})
    part = grid.cropped(window).resampled(*shape)
    x, y = part.coordinates(np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * np.reshape(shape, (2, 1)))
    covered = transform_bounds(own, crs, x.min(), y.min(), x.max(), y.max())
    west, south = np.fmax(covered[:2], bounds[:2])
    east, north = np.fmin(covered[2:], bounds[2:])
    step = max(east - west, north - south) / min(1.5 * max(shape), _MOST_PIXELS)
    width, height = (max(round(side / step), 1) for side in (east - west, north - south))
    placing = Affine((east - west) / width, 0, west, 0, (south - north) / height, north)
    pixels = np.zeros((4, height, width), np.uint8)
    reproject(colours, pixels, part.transform, src_crs=own, dst_transform=placing, dst_crs=crs)
    return Picture(np.moveaxis(pixels, 0, 2), (west, south, east, north), shrink == 1, note)


def _crs_of(dataset: Any, campaign_crs: str, path: Path) -> tuple[str, str]:
    if dataset.crs:
        return dataset.crs.to_wkt(), ""
    if np.abs(dataset.bounds).max() <= 180:
        return LON_LAT, f"{path.name} names no CRS; longitude and latitude are assumed."
    return campaign_crs, f"{path.name} names no CRS; the campaign's is assumed."


def _colours(dataset: Any, part: dict[str, Any]) -> NDArray[np.uint8]:
    """(RGBA, row, column)"""
    kinds = dataset.colorinterp
    shown = dataset.read_masks(1, **part) > 0
    if kinds[0] == ColorInterp.palette:
        palette = np.zeros((np.iinfo(dataset.dtypes[0]).max + 1, 4), np.uint8)
        palette[list(dataset.colormap(1))] = list(dataset.colormap(1).values())
        return np.moveaxis(palette[dataset.read(1, **part)] * shown[..., None], 2, 0)
    bands = [1, 2, 3] if dataset.count >= 3 else [1]
    if set(_COLOURS) <= set(kinds):
        bands = [kinds.index(colour) + 1 for colour in _COLOURS]
    # Where no-data is 0, a pure green has none of it in its red band only.
    shown = np.any([shown, *(dataset.read_masks(band, **part) for band in bands[1:])], axis=0)
    values = dataset.read(bands, resampling=Resampling.average, **part)
    shown &= np.isfinite(values).all(axis=0)
    if values.dtype != np.uint8:
        low, high = np.percentile(values[:, shown], _STRETCH) if shown.any() else (0, 1)
        values = np.interp(np.nan_to_num(values), (low, high), (0, 255))
    return np.stack([*np.broadcast_to(values, (3, *shown.shape)), 255 * shown]).astype(np.uint8)
