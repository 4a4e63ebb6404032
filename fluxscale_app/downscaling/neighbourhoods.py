"""A tile's blocks as boxes of cells, and the kriging of values from the blocks to the cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluxscale_app.downscaling.cells import Cells, heading_of, places_in
from fluxscale_app.downscaling.methods import DownscalingMethod
from fluxscale_app.downscaling.model import Model
from fluxscale_app.downscaling.options import Options
from fluxscale_app.formats.rasters import Grid
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.block_kriging import BlockKriging, area_to_point
from fluxscale_app.geostat.blocks import Blocks
from fluxscale_app.geostat.blur import Blur
from fluxscale_app.geostat.lattice import Window

_SPACING_STEP = 0.02  # where the shape of cells varies, those within 1% count as alike


@dataclass(frozen=True, eq=False)
class Tile:
    """``covariates`` cover ``padded``, which holds all the blocks that ``core`` depends on."""

    layer: int
    core: Window
    padded: Window
    covariates: Floats
    fine: Grid
    coarse: Grid
    model: Model
    method: DownscalingMethod
    options: Options
    blur: Blur | None


class Neighbourhoods:
    """The blocks of a padded tile, and the neighbours of the targets, which reach into its core.

    Boxes are (target, slot) arrays. They hold a target's cells whole, even beyond the core.
    """

    def __init__(self, tile: Tile, cells: Cells, wanted: Mask) -> None:
        model = tile.model
        assert model.variograms is not None
        self._tile, self._cells, self.variograms = tile, cells, model.variograms
        places = np.array(places_in(model.window, cells.coarse))
        self.blocks = blocks = Blocks.group(cells.fine, places, cells.weights)
        self.places = tuple(blocks.places.T)
        reached = np.bincount(blocks.owner[wanted], minlength=len(blocks)) > 0
        self.targets = np.flatnonzero(reached)
        self.target_places = tuple(blocks.places[self.targets].T)
        self._weights = blocks.weights.reshape(len(blocks), -1)
        self.weights = self._weights[self.targets]
        slots = self.weights.shape[1]
        self._slots = blocks.owner * slots + blocks.slot
        self._core = (np.cumsum(reached) - 1)[blocks.owner[wanted]] * slots + blocks.slot[wanted]
        # Filled values are no data: the blocks that were measured do without them.
        measured = np.isfinite(model.values[self.places])
        neighbours = blocks.neighbours(self.targets, tile.options.radius)
        self.neighbours = np.where(
            measured[neighbours] | ~measured[self.targets, None], neighbours, -1
        )

    def boxed(self, values: Floats) -> tuple[Floats, Floats]:
        """From a value for each cell of the padded tile: the boxes, and every block's mean."""
        boxes = np.zeros(self._weights.shape)
        boxes.reshape(-1)[self._slots] = values
        if self._tile.blur:
            return boxes[self.targets], self._sensed(values) / self._seen
        return boxes[self.targets], np.einsum("bc,bc->b", boxes, self._weights)

    def _sensed(self, values: Floats) -> Floats:
        """Each block's mean of the blurred values, which are zero where there are no cells."""
        window, blur, fine = self._tile.padded, self._tile.blur, self._cells.fine
        assert blur is not None
        grid = np.zeros(window.shape)
        grid[places_in(window, fine)] = values
        return self.blocks.means(blur.spread(grid)[places_in(window.padded(blur.reach), fine)])

    @cached_property
    def _seen(self) -> Floats:
        return self._sensed(np.ones(len(self._cells)))

    def at_cells(self, boxes: Floats) -> Floats:
        """From boxes to the values of the core's cells."""
        return boxes.take(self._core)

    def kriged(self, values: Floats) -> Floats:
        """Boxes, from a value for each block."""
        boxes = np.empty(self.weights.shape)
        for members, kriging in self._bands:
            boxes[members] = kriging.predict(values)
        return boxes

    def kriging_variance(self) -> Floats:
        boxes = np.empty(self.weights.shape)
        for members, kriging in self._bands:
            boxes[members] = kriging.variance
        return boxes

    @cached_property
    def _bands(self) -> list[tuple[Ints, BlockKriging]]:
        """Kriging weights for each band of cells of one shape; a true map has a single band."""
        bands, heading = [], heading_of(self._tile.fine)
        for members, (down, across, skew) in self._shapes():
            spacing, skew = self.variograms.anisotropy.stretch((down, across), skew, heading)
            kriging = area_to_point(
                self.blocks,
                self.neighbours[members],
                self.variograms.point,
                spacing,
                ordinary=self._tile.options.kriging == "ordinary",
                skew=skew,
                blur=self._tile.blur,
                noise=self.variograms.noise,
            )
            bands.append((members, kriging))
        return bands

    def _shapes(self) -> Iterator[tuple[Ints, Floats]]:
        """The targets whose cells have each spacing and skew."""
        fine, step = self._tile.fine, _SPACING_STEP
        corners = self.blocks.corners[self.targets].T + 0.5
        spacings = fine.spacing(corners)
        varies = [fine.is_distorted, fine.is_distorted or fine.is_geographic]
        spacings[varies] = np.exp(np.round(np.log(spacings[varies]) / step) * step)
        shapes = np.array([*spacings, np.round(fine.skew(corners) / step) * step]).T
        for shape in np.unique(shapes, axis=0):
            yield np.flatnonzero((shapes == shape).all(axis=1)), shape
