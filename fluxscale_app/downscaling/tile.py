"""The second pass: one tile of the fine maps. A tile carries all it needs, so it runs anywhere."""

from dataclasses import dataclass

import numpy as np

from fluxscale_app.core.progress import Pulse
from fluxscale_app.downscaling.cells import BlockSums, Cells, lie_in, places_in
from fluxscale_app.downscaling.coherent import coherent_maps
from fluxscale_app.downscaling.neighbourhoods import Neighbourhoods, Tile
from fluxscale_app.downscaling.options import Options
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.interpolation import bilinear, krige_points
from fluxscale_app.geostat.lattice import Window


@dataclass(frozen=True, eq=False)
class FinishedTile:
    """A finished tile, and the sums of its estimates in each block."""

    layer: int
    window: Window
    maps: Floats
    """Coarse value, trend, estimate, sd; then any simulated mean, variance and realisations."""
    sums: BlockSums | None
    extremes: tuple[float, float] = (np.inf, -np.inf)
    """Of the estimate and the realisations."""


def map_count(options: Options) -> int:
    """How many maps a finished tile holds."""
    return 4 + (options.realisations + 2 if options.realisations else 0)


def compute(tile: Tile, pulse: Pulse) -> FinishedTile:
    """A tile is quick, so it needs no ``pulse``."""
    model = tile.model
    maps = np.full((map_count(tile.options), *tile.core.shape), np.nan)
    cells = Cells.locate(tile.fine, tile.coarse, tile.padded, tile.covariates, tile.options.psf)
    cells = cells.only(lie_in(model.window, cells.coarse))
    cells = cells.only(np.isfinite(model.residuals[places_in(model.window, cells.coarse)]))
    wanted = lie_in(tile.core, cells.fine)
    if not wanted.any():
        return FinishedTile(tile.layer, tile.core, maps, None)
    core = cells.only(wanted)
    make = coherent_maps if tile.method.is_coherent else _interpolated_maps
    trend, estimate, sd, *drawn = make(tile, cells, wanted)
    layers = [model.values[places_in(model.window, core.coarse)], trend, estimate, sd]
    if drawn:
        spread = np.var(drawn, axis=0, ddof=1) if len(drawn) > 1 else np.full(len(core), np.nan)
        layers += [tile.options.bounds.clip(np.mean(drawn, axis=0)), spread, *drawn]
    where = places_in(tile.core, core.fine)
    for grid, layer in zip(maps, layers, strict=True):
        grid[where] = layer
    values = [estimate, *drawn]
    extremes = float(min(map(np.min, values))), float(max(map(np.max, values)))
    if tile.blur:
        reached = cells.only(lie_in(tile.core.padded(tile.blur.reach), cells.fine))
        sums = reached.blurred_sums(maps[2:3], tile.core, tile.blur)
    else:
        sums = core.block_sums(estimate[None])
    return FinishedTile(tile.layer, tile.core, maps, sums, extremes)


def _interpolated_maps(tile: Tile, cells: Cells, wanted: Mask) -> list[Floats]:
    """The trend, the estimate and its sd, for the methods that take a block for its centre."""
    model, core = tile.model, cells.only(wanted)
    blocks = places_in(model.window, core.coarse)
    trend, _ = model.trend(core.covariates, blocks)
    if tile.method.residuals == "point":
        residual, variance = _from_centres(tile, cells, wanted)
    else:
        residual = bilinear(model.residuals, *(blocks + core.offsets))
        variance = np.full(len(core), np.nan)
    sd = np.sqrt(variance + model.fill_variance[blocks])
    return [trend, tile.options.bounds.clip(trend + residual), sd]


def _from_centres(tile: Tile, cells: Cells, wanted: Mask) -> tuple[Floats, Floats]:
    around = Neighbourhoods(tile, cells, wanted)
    blocks, centres = around.blocks, tile.model.positions[around.places]
    points = np.repeat(centres[:, None], blocks.weights[0].size, axis=1)
    points[blocks.owner, blocks.slot] = tile.fine.metres(cells.fine + 0.5)
    estimates, variances = krige_points(
        centres,
        tile.model.residuals[around.places],
        around.neighbours,
        points[around.targets],
        around.variograms.area,
        ordinary=tile.options.kriging == "ordinary",
    )
    return around.at_cells(estimates), around.at_cells(variances)
