"""Makes gaps of the cells that a quality layer flags."""

from dataclasses import replace

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.rasters.packing import Packing
from fluxscale_app.formats.rasters.reading import Flags
from fluxscale_app.formats.rasters.scene import Scene
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.lattice import Window

AS_STORED = Packing(1.0, 0.0, (), (-np.inf, np.inf), ())


def masked(scene: Scene, quality: Scene, flags: Flags) -> Scene:
    """``scene`` without the cells that a flagged one touches, or that ``quality`` does not reach.

    The two may have different grids.
    """
    grid = scene.grid.with_crs(quality.grid.crs)
    marks = replace(
        quality,
        grid=quality.grid.with_crs(grid.crs),
        packings=(AS_STORED,) * len(quality.times),
        fetch=lambda layer, window: _flagged(quality, layer, window, flags).astype(float),
    )
    if not (_reaches(marks, scene) or _reaches(scene, marks)):
        fault = f"The mask ({quality.grid.describe()}) does not overlap {scene.path.name}"
        raise refuse(quality.path, "", fault, "Choose the quality layer of the same scene.")

    def fetch(layer: int, window: Window) -> Floats:
        share = marks.read_on(marks.layer_for(scene, layer), grid, window)
        return np.where(share == 0, scene.fetch(layer, window), np.nan)

    return replace(scene, fetch=fetch)


def _flagged(quality: Scene, layer: int, window: Window, flags: Flags) -> Mask:
    stored = quality.stored(layer, window)
    if not flags.bits and not flags.values:
        # Clouds drawn in a GIS leave no data everywhere else.
        return np.nan_to_num(quality.packings[layer].unpack(stored)) != 0
    whole = np.where(np.abs(stored) < 2**32, stored, 0)
    if flags.bits and (whole % 1).any():
        remedy = "Use the quality layer as it was delivered, or resample it by nearest neighbour."
        raise refuse(quality.path, "", "The mask holds fractions, which have no bits", remedy)
    wanted = sum(1 << bit for bit in set(flags.bits))
    return (whole.astype(np.int64) & wanted > 0) | np.isin(stored, flags.values)


def _reaches(one: Scene, other: Scene) -> bool:
    points = (np.indices((9, 9)).reshape(2, -1) + 0.5) / 9 * [[one.grid.height], [one.grid.width]]
    return bool((other.grid.cells_at(other.grid.indices_of(one.grid, points)) >= 0).any())
