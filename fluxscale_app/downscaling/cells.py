"""Which block each fine cell belongs to: the coarse cell that holds its centre."""

from dataclasses import dataclass

import numpy as np

from fluxscale_app.formats.rasters.grid import Grid, centres, window_around
from fluxscale_app.geostat.anisotropy import Heading
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.blocks import point_spread
from fluxscale_app.geostat.blur import Blur
from fluxscale_app.geostat.lattice import Window, enclosing


@dataclass(frozen=True, eq=False)
class Cells:
    """Fine cells, along the last axis of each array."""

    fine: Ints
    """Row and column."""
    coarse: Ints
    offsets: Floats
    """From the centre of the coarse cell, in coarse cells."""
    weights: Floats
    covariates: Floats

    @classmethod
    def locate(
        cls, fine: Grid, coarse: Grid, window: Window, covariates: Floats, psf: float | None
    ) -> "Cells":
        """The cells of a window that lie in the coarse grid and have all their covariates."""
        complete = np.isfinite(covariates).all(axis=0).ravel()
        indices = centres(window).reshape(2, -1).compress(complete, axis=1)
        there = coarse.indices_of(fine, indices)
        blocks = coarse.cells_at(there)
        offsets = np.where(blocks >= 0, there - blocks - 0.5, 0.0)
        values = covariates.reshape(-1, window.size).compress(complete, axis=1)
        weights = point_spread(offsets[0], offsets[1], psf)
        cells = cls(indices.astype(int), blocks, offsets, weights, values)
        return cells.only(blocks[0] >= 0)

    def __len__(self) -> int:
        return len(self.weights)

    def only(self, kept: Mask) -> "Cells":
        if kept.all():
            return self
        return Cells(*(values.compress(kept, axis=-1) for values in vars(self).values()))

    def block_sums(self, values: Floats) -> "BlockSums":
        """For (quantity, cell) values."""
        return self._summed([self.weights, *(values * self.weights)])

    def blurred_sums(self, maps: Floats, window: Window, blur: Blur) -> "BlockSums":
        """For (quantity, row, column) maps of a window, as a blurred sensor sees them.

        A cell in which a map has NaN gets no weight. All these cells must be within the blur's
        reach of the window.
        """
        known = np.isfinite(maps).all(axis=0)
        places = places_in(window.padded(blur.reach), self.fine)
        return self._summed(
            [blur.spread(np.where(known, each, 0.0))[places] for each in (known, *maps)]
        )

    def _summed(self, weighted: list[Floats]) -> "BlockSums":
        window = window_around(self.coarse)
        block = np.ravel_multi_index(places_in(window, self.coarse), window.shape)
        summed = np.ones(len(self)), *weighted
        sums = np.array([np.bincount(block, terms, window.size) for terms in summed], float)
        return BlockSums(window, sums.reshape(-1, *window.shape))


@dataclass(frozen=True, eq=False)
class BlockSums:
    """In a window of the coarse grid: the number of cells, their weight, and weighted sums."""

    window: Window
    sums: Floats

    @classmethod
    def merge(cls, parts: list["BlockSums"], window: Window | None = None) -> "BlockSums":
        window = window or enclosing(part.window for part in parts)
        sums = np.zeros((len(parts[0].sums), *window.shape))
        for part in parts:
            sums[:, *part.window.within(window)] += part.sums
        return cls(window, sums)

    @property
    def counts(self) -> Floats:
        return self.sums[0]

    @property
    def means(self) -> Floats:
        """(quantity, row, column); NaN in blocks without cells."""
        return self.sums[2:] / np.where(self.counts > 0, self.sums[1], np.nan)


def heading_of(grid: Grid) -> Heading:
    """Azimuths count from the north of the map, which is the direction of its y axis."""
    t = grid.transform
    return Heading(float(np.degrees(np.arctan2(t.a, t.d))), 1 if t.determinant < 0 else -1)


def places_in(window: Window, cells: Ints) -> tuple[Ints, Ints]:
    """The index of (2, cell) rows and columns into an array that covers ``window``."""
    return cells[0] - window.row, cells[1] - window.column


def lie_in(window: Window, cells: Ints) -> Mask:
    rows, columns = places_in(window, cells)
    return (rows >= 0) & (rows < window.height) & (columns >= 0) & (columns < window.width)
