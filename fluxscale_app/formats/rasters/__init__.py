"""Georeferenced grids in GeoTIFF and NetCDF, for campaigns, footprints and downscaling alike.

A format's module only finds the stored numbers, their place and their attributes. What the
numbers mean is decided in `packing`, and what looks wrong with them in `doubts`.
"""

from fluxscale_app.formats.rasters.delivered import Delivery, Layer, find_scenes
from fluxscale_app.formats.rasters.files import (
    check_writable,
    create_scene,
    sidecars,
    write_geotiff,
)
from fluxscale_app.formats.rasters.grid import LON_LAT, Grid
from fluxscale_app.formats.rasters.opening import files_of, open_scene, scene_choices
from fluxscale_app.formats.rasters.patch import (
    Patch,
    open_map,
    pixels_among,
    read_grid,
    read_patch,
    verify,
)
from fluxscale_app.formats.rasters.reading import Reading
from fluxscale_app.formats.rasters.scene import Layout, Scene, Time

__all__ = [
    "LON_LAT",
    "Delivery",
    "Grid",
    "Layer",
    "Layout",
    "Patch",
    "Reading",
    "Scene",
    "Time",
    "check_writable",
    "create_scene",
    "files_of",
    "find_scenes",
    "open_map",
    "open_scene",
    "pixels_among",
    "read_grid",
    "read_patch",
    "scene_choices",
    "sidecars",
    "verify",
    "write_geotiff",
]
