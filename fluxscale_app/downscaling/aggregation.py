"""The first pass over the tiles: the covariates' means in each block."""

import math
from dataclasses import dataclass

import numpy as np

from fluxscale_app.core.progress import Progress
from fluxscale_app.downscaling.cells import BlockSums, Cells, heading_of
from fluxscale_app.downscaling.inputs import Inputs, no_overlap
from fluxscale_app.downscaling.trends import expand
from fluxscale_app.formats.rasters.grid import centres, tiles
from fluxscale_app.geostat.anisotropy import Heading
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.blocks import oblique_distance
from fluxscale_app.geostat.blur import Blur
from fluxscale_app.geostat.lattice import Window
from fluxscale_app.geostat.pixel import Pixel

TILE_SIDE = 384
_TILE_STEP = 128  # the side of the chunks in the written files
_BLOCKS_PER_SIDE = 64


@dataclass(frozen=True, eq=False)
class Aggregate:
    """Arrays cover ``window`` of the coarse grid, with NaN in blocks that have no fine cells."""

    window: Window
    terms: Floats
    """(row, column, term): means of the covariates, and of their products if asked for."""
    within: Floats
    """(row, column, covariate, covariate): the covariance of the covariates inside each block."""
    coverage: Floats
    """The share of a block that has covariates."""
    left_out: int
    """Fine cells that lack a covariate, or lie outside the coarse grid."""
    positions: Floats
    pixel: Pixel
    span: int
    """No block reaches across more fine rows or columns than this."""
    tiles: dict[Window, Window]
    """Each fine tile that has cells, and the window of their blocks."""

    @property
    def covered(self) -> Mask:
        return self.coverage > 0


def aggregate(inputs: Inputs, layers: tuple[int, ...], progress: Progress) -> Aggregate | None:
    """None if no fine cell in the coarse grid has all its covariates in these ``layers``."""
    options, parts = inputs.options, {}
    windows = tiles(inputs.fine.window, _tile_side(inputs))
    for index, tile in enumerate(windows):
        progress("Averaging the covariates", index / len(windows))
        if part := _sums_in(tile, inputs, layers):
            parts[tile] = part
    if not parts:
        if any(len(scene.times) > 1 for scene in inputs.covariates.values()):
            return None  # perhaps only a cloudy day
        raise _first_without_overlap(inputs, layers, windows)
    sums = BlockSums.merge(list(parts.values()))
    covered = sums.counts > 0
    middles = centres(sums.window)[:, covered]
    middle, below, beside = (
        inputs.fine.indices_of(inputs.coarse.grid, middles + np.reshape(shift, (2, 1)))
        for shift in ((0, 0), (0.01, 0), (0, 0.01))
    )
    down, across = (below - middle) / 0.01, (beside - middle) / 0.01
    coverage = np.zeros(covered.shape)
    coverage[covered] = sums.counts[covered] / np.abs(down[0] * across[1] - down[1] * across[0])
    metres = inputs.fine.metres(middle)
    positions = np.full((*covered.shape, metres.shape[1]), np.nan)
    positions[covered] = metres
    # A step across the seam of a global grid says nothing about the size of a block.
    reach = np.abs(down) + np.abs(across)
    span = math.ceil(reach[reach < 20 * max(inputs.ratio)].max()) + 1
    return Aggregate(
        sums.window,
        *_terms(np.moveaxis(sums.means, 0, -1), len(layers), options.interactions),
        coverage,
        inputs.fine.window.size - int(sums.counts.sum()),
        positions,
        _typical_pixel(inputs, middle, down, across),
        span,
        {tile: part.window for tile, part in parts.items()},
    )


def _sums_in(tile: Window, inputs: Inputs, layers: tuple[int, ...]) -> BlockSums | None:
    seen = tile.padded(inputs.reach).overlap(inputs.fine.window) or tile
    covariates = inputs.read_covariates(layers, seen)
    own = covariates[:, *tile.within(seen)]
    cells = Cells.locate(inputs.fine, inputs.coarse.grid, tile, own, inputs.options.psf)
    if not cells:
        return None
    if not inputs.blur:
        return cells.block_sums(_moments(cells.covariates))
    moments = _moments(covariates.reshape(-1, seen.size)).reshape(-1, *seen.shape)
    return cells.blurred_sums(moments, seen, inputs.blur)


def _moments(covariates: Floats) -> Floats:
    """The covariates, their products two by two, and their squares."""
    return np.vstack([expand(covariates, interactions=True), covariates**2])


def _terms(moments: Floats, count: int, interactions: bool) -> tuple[Floats, Floats]:
    """The terms of the trend and the covariances inside blocks, from the means of ``_moments``."""
    squares = moments.shape[-1] - count
    means, (first, second) = moments[..., :count], np.triu_indices(count, 1)
    products = np.empty((*means.shape, count))
    products[..., first, second] = products[..., second, first] = moments[..., count:squares]
    products[..., range(count), range(count)] = moments[..., squares:]
    products -= means[..., :, None] * means[..., None, :]
    return moments[..., : squares if interactions else count].copy(), products


def _tile_side(inputs: Inputs) -> int:
    """Smaller where blocks are many to a tile, or each cell has many realisations."""
    options = inputs.options
    by_blocks = _BLOCKS_PER_SIDE * min(inputs.ratio) * 2 / options.radius
    by_layers = TILE_SIDE * math.sqrt(10 / max(options.realisations, 1))
    steps = math.ceil(min(by_blocks, by_layers) / _TILE_STEP - 1e-3)
    return min(steps * _TILE_STEP, TILE_SIDE)


def _typical_pixel(inputs: Inputs, middle: Floats, down: Floats, across: Floats) -> Pixel:
    spacing, skew = inputs.fine.spacing(middle), inputs.fine.skew(middle)
    height, width, diagonal = (
        oblique_distance(side[0] * spacing[0], side[1] * spacing[1], skew)
        for side in (down, across, down + across)
    )
    cosine = np.median((diagonal**2 - height**2 - width**2) / (2 * height * width))
    rows, columns = (max(round(np.median(np.hypot(*side))), 1) for side in (down, across))
    size = float(np.median(height)), float(np.median(width))
    steps = heading_of(inputs.fine).steps(tuple(np.median(spacing, axis=1)), float(np.median(skew)))
    below, beside = (np.median(side, axis=1) @ steps for side in (down, across))
    is_clockwise = beside[0] * below[1] < beside[1] * below[0]
    heading = Heading(round(float(np.degrees(np.arctan2(*beside))), 2), 1 if is_clockwise else -1)
    between_sides, blur = round(float(cosine), 2), None
    if inputs.blur and (metres := inputs.options.blur):
        blur = Blur(metres / size[0], metres / size[1], between_sides)
    return Pixel(size, (rows, columns), inputs.options.psf, between_sides, heading, blur)


def _first_without_overlap(
    inputs: Inputs, layers: tuple[int, ...], windows: list[Window]
) -> Exception:
    """The refusal that names the covariate at fault."""
    scenes = list(inputs.covariates.values())
    for scene, layer in zip(scenes[1:], layers[1:], strict=True):
        if not any(np.isfinite(scene.read_on(layer, inputs.fine, w)).any() for w in windows):
            return no_overlap(scene, scenes[0])
    return no_overlap(scenes[0], inputs.coarse)
