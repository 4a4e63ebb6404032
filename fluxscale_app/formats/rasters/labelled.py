"""Maps as xarray's objects. xarray is optional, so it is imported only here, on request."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj

from fluxscale_app.formats.rasters.grid import Grid
from fluxscale_app.geostat.arrays import Floats

if TYPE_CHECKING:
    import xarray


def to_dataset(
    grid: Grid, maps: Mapping[str, Floats], units: Mapping[str, str]
) -> "xarray.Dataset":
    """Copies of ``maps``, on the cells' centres, with the CRS as CF and rioxarray state it."""
    try:
        import xarray
    except ImportError as error:
        raise ImportError("This needs xarray. Install it with: pip install xarray") from error

    t, rows, columns = grid.transform, np.arange(grid.height) + 0.5, np.arange(grid.width) + 0.5
    crs = pyproj.CRS(grid.crs) if grid.crs else None
    axes = {axis.get("axis"): axis for axis in crs.cs_to_cf()} if crs else {}
    x, y = t.c + t.a * columns, t.f + t.e * rows
    coordinates: dict[str, Any]
    if t.b or t.d:  # a turned grid has no axis along x or y
        plane = ("row", "column")
        x, y = x + t.b * rows[:, None], y[:, None] + t.d * columns
        coordinates = {"x": (plane, x, axes.get("X")), "y": (plane, y, axes.get("Y"))}
    else:
        plane = ("y", "x")
        coordinates = {"x": ("x", x, axes.get("X")), "y": ("y", y, axes.get("Y"))}
    if crs:
        coordinates["spatial_ref"] = ((), 0, crs.to_cf())
    variables = {}
    for name, values in maps.items():
        stated = {"units": units.get(name), "grid_mapping": crs and "spatial_ref"}
        dimensions = ("realisation", *plane)[-values.ndim :]
        variables[name] = dimensions, np.array(values), {k: v for k, v in stated.items() if v}
    return xarray.Dataset(variables, coordinates)
