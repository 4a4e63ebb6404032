"""A typical coarse pixel, and the averages of a point variogram over pairs of them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fluxscale_app.geostat.anisotropy import Anisotropy, Heading
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.blocks import oblique_distance, point_spread
from fluxscale_app.geostat.blur import Blur
from fluxscale_app.geostat.covariance import Variogram

_POINTS_PER_SIDE = 16
_NORTH_UP = Heading()


@dataclass(frozen=True)
class Pixel:
    """A typical block: its sides in metres, its fine cells along each, its point spread."""

    size: tuple[float, float]
    cells: tuple[int, int]
    psf: float | None = None
    skew: float = 0.0
    """The cosine of the angle between its sides."""
    heading: Heading = _NORTH_UP
    blur: Blur | None = None
    """What the sensor sees beyond it, on the grid of the blocks."""

    @property
    def steps(self) -> Floats:
        """(2, 2): metres east and north to the block below, and to the block beside."""
        return self.heading.steps(self.size, self.skew)

    @property
    def extent(self) -> Floats:
        """The variance of its cells' positions down and across, in blocks squared."""
        weights = self.weights()
        sides = weights.sum(axis=1), weights.sum(axis=0)
        own = np.array([side @ _positions(len(side)) ** 2 for side in sides])
        return own + self.blur.variances if self.blur else own

    @property
    def nugget_share(self) -> float:
        """The part of a nugget between its cells that is left in its mean."""
        weights = self.weights()
        if self.blur:
            weights = self.blur.scaled(*self.cells).spread(weights)
        return float(np.sum(weights**2))

    def weights(self, most: int | None = None) -> Floats:
        """Weights of its cells, or of ``most`` evenly spaced points a side."""
        down, across = (_positions(min(count, most or count)) for count in self.cells)
        weights = point_spread(down[:, None], across, self.psf)
        return weights / weights.sum()

    def stretched(self, anisotropy: Anisotropy) -> "Pixel":
        """Its shape on the ground where the field is isotropic."""
        size, skew = anisotropy.stretch(self.size, self.skew, self.heading)
        return replace(self, size=size, skew=skew)

    def point_lags(self, offsets: Ints, most: int = _POINTS_PER_SIDE) -> tuple[Floats, Floats]:
        """The steps between the points of two blocks, and the share of pairs that have each.

        Returns
        -------
        lags : (1 + offset, lag, 2)
            Down and across, in blocks. The first row is that of a block with itself.
        shares : (lag,)
        """
        if self.blur:  # a wider support is smoother, so its points can lie further apart
            most = math.ceil(most / (1 + self.blur.down + self.blur.across))
        weights = self.weights(most)
        # The point spread is separable, so the overlap of two blocks is too.
        down, across = (np.convolve(side, side) for side in (weights.sum(1), weights.sum(0)))
        shares = np.outer(down, across)
        if self.blur:  # once for each of the two blocks
            shares = self.blur.scaled(*np.sqrt(2) * np.array(weights.shape)).spread(shares)
        sides = zip(shares.shape, weights.shape, strict=True)
        within = np.meshgrid(*((np.arange(m) - m // 2) / n for m, n in sides), indexing="ij")
        with_own = np.vstack([[0, 0], offsets])
        return with_own[:, None] + np.reshape(within, (2, -1)).T, shares.ravel()

    def metres(self, lags: Floats | Ints) -> Floats:
        """The length of steps (..., 2) that are given in blocks."""
        return oblique_distance(lags[..., 0] * self.size[0], lags[..., 1] * self.size[1], self.skew)

    def semivariances(self, point: Variogram, offsets: Ints) -> tuple[float, Floats]:
        """The variance inside a block, and the semivariance of blocks that lie at ``offsets``."""
        lags, shares = self.point_lags(offsets)
        means = point.semivariance(self.metres(lags)) @ shares
        averaged_nugget = point.nugget * self.nugget_share
        return means[0] + point.nugget - averaged_nugget, means[1:] - means[0] + averaged_nugget


def _positions(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count - 0.5
