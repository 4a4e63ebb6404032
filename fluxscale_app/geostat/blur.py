"""A sensor that sees beyond its cell: the ground is blurred by a Gaussian before it is averaged.

The support of a coarse cell is then its box convolved with the Gaussian (Wang, Tang and Atkinson
2020). Convolutions commute, so the boxes can stay as they are while the fields, or their
covariance, are blurred instead.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from fluxscale_app.geostat.arrays import Floats

_TRUNCATION = 4.0  # standard deviations


@dataclass(frozen=True)
class Blur:
    """A Gaussian that is round on the ground, as a grid sees it.

    Attributes
    ----------
    down, across
        Its standard deviation, divided by the distance between rows and between columns.
    skew
        The cosine of the angle between rows and columns.
    """

    down: float
    across: float
    skew: float = 0.0

    @property
    def variances(self) -> Floats:
        """Of the row and of the column that it moves a point by."""
        return np.square([self.down, self.across]) / (1 - self.skew**2)

    @property
    def reach(self) -> int:
        """The most rows or columns that it carries a value across."""
        return round(_TRUNCATION * math.sqrt(self.variances.max()))

    @property
    def kernel(self) -> Floats:
        """Weights that sum to one, on a square of ``2 * reach + 1`` cells."""
        steps = np.arange(-self.reach, self.reach + 1)
        down, across = steps[:, None] / self.down, steps / self.across
        weights = np.exp(-0.5 * (down**2 + 2 * self.skew * down * across + across**2))
        return weights / weights.sum()

    def scaled(self, down: float, across: float) -> "Blur":
        """On a grid that has this many rows and columns for each of the present ones."""
        return replace(self, down=self.down * down, across=self.across * across)

    def spread(self, values: Floats) -> Floats:
        """Blur (..., row, column), with zeros all around. The result is padded by ``reach``.

        Examples
        --------
        >>> spread = Blur(1.0, 1.0).spread(np.ones((1, 1)))
        >>> spread.shape, round(float(spread[4, 4] * 2 * np.pi), 3)
        ((9, 9), 1.0)
        """
        height, width = (side + 2 * self.reach for side in values.shape[-2:])
        size = [fft.next_fast_len(side, real=True) for side in (height, width)]
        spectrum = fft.rfft2(values, size) * fft.rfft2(self.kernel, size)
        return fft.irfft2(spectrum, size)[..., :height, :width]

    def inside(self, values: Floats) -> Floats:
        """Blur (..., row, column), and drop the margin of ``reach`` that depends on the outside."""
        (height, width), start = values.shape[-2:], 2 * self.reach
        return self.spread(values)[..., start:height, start:width]
