"""The calibrated standard deviation. docs/downscaling-method.md numbers its equations.

A coarse grid cannot show the variance inside its cells, but the fine covariates can. So the
residuals' detail is taken to stand to their contrasts as the covariates' detail does to theirs.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from fluxscale_app.core.notes import Note
from fluxscale_app.downscaling.trends import FittedTrend, Sample
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.block_variogram import Deconvolution
from fluxscale_app.geostat.contrasts import modelled_detail_ratio, nearby_sums, whitening
from fluxscale_app.geostat.pixel import Pixel

_WIDTH = 1.0  # coarse cells
_PRIOR_CELLS = 6.0  # the weight of the whole grid's mean in a local one
_FOLLOWS_COVARIATES = 0.3  # the share of the variance that lies where the covariates are rough
_ROUGHEST = 3.0  # times the variogram's own ratio: a noisy covariate says little of the residuals
_USUAL_RATIO = 1.5  # that of a linear variogram
_OVERLAP = 2.0  # neighbouring contrasts share cells, so they count as about half as many
_RESTORED = 0.5  # per block of blur: in a wide support, kriging restores more than a gradient
_FEWEST_INTERIOR = 10
_SPARE_CONTRASTS = 5


@dataclass(frozen=True)
class DetailRatio:
    """The variance of the detail inside coarse cells, over that of the contrasts between them."""

    variogram: float
    covariates: float | None

    @property
    def used(self) -> float:
        """Eq. 4."""
        most = _ROUGHEST * max(self.variogram, _USUAL_RATIO)
        return min(max(self.variogram, self.covariates or 0.0), most)

    @property
    def notes(self) -> tuple[Note, ...]:
        if self.covariates is None:
            return (
                Note(
                    "fine_variance_unknown",
                    "The variance inside the coarse cells could not be learnt from a covariate, "
                    "so the standard deviations assume that the variogram keeps its shape below "
                    "their size. They are too small if the variable has much finer detail.",
                ),
            )
        if self.covariates > self.used:
            return (
                Note(
                    "covariate_rough",
                    "A covariate is far rougher inside the coarse cells than the variogram "
                    "suggests, as a noisy one would be. The standard deviations follow it only in "
                    "part, and are too small if the variable is as rough.",
                ),
            )
        return ()


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a tile needs to turn kriging variances into calibrated ones. Maps are of the blocks."""

    ratio: DetailRatio
    variance: Floats
    """The mean variance of the residuals' error in each block (eq. 5)."""
    roughness: Floats
    """The covariates' variance inside each block, over that of the blocks around it."""
    metric: Floats
    """(covariate, component): it puts the covariates' details on one scale."""
    slopes: Floats
    """(row, column, term, term): the mean product of the errors of the slopes (eq. 7)."""

    def cropped(self, part: tuple[slice, slice]) -> "Calibration":
        maps = {name: getattr(self, name)[part] for name in ("variance", "roughness", "slopes")}
        return replace(self, **maps)

    def scales(
        self, places: tuple[np.ndarray, ...], kriging: Floats, details: Floats, weights: Floats
    ) -> Floats:
        """(block, cell): the factor on each kriging variance (eq. 6).

        ``details`` (block, cell, term) are what kriging misses of the trend's terms.
        """

        def per_mean(values: Floats) -> Floats:
            means = np.sum(weights * values, axis=1)
            return np.divide(1, means, out=np.zeros(len(means)), where=means > 1e-300)[:, None]

        scales = self.variance[places][:, None] * per_mean(kriging)
        if not self.metric.size:
            return np.broadcast_to(scales, kriging.shape)
        white = details[..., : len(self.metric)] @ self.metric
        energy = np.einsum("bci,bci->bc", white, white)
        rough = energy * (self.roughness[places][:, None] * per_mean(energy))
        return scales * (1 - _FOLLOWS_COVARIATES + _FOLLOWS_COVARIATES * rough)


def calibrate(
    sample: Sample, trend: FittedTrend, misses: Floats, pixel: Pixel, variograms: Deconvolution
) -> Calibration | None:
    """None if too few blocks have a neighbour. ``misses`` are the trend's held-out contrasts."""
    known = np.isfinite(misses)
    if np.count_nonzero(known) < sample.terms.shape[1] + _SPARE_CONTRASTS:
        return None
    terms = sample.contrasts(sample.terms)
    left = np.full(known.shape, np.nan)
    left[known], slopes = _slope_errors(terms[known], misses[known], sample.scales)
    count = len(sample.names)
    within, scales = sample.on_grid(sample.within), sample.scales[:count]
    ratio = DetailRatio(
        modelled_detail_ratio(pixel.stretched(variograms.anisotropy), variograms.point),
        _covariates_ratio(sample, within, terms[..., :count], pixel),
    )
    metric = whitening(sample.within.mean(axis=0), scales)
    energy = np.maximum(np.einsum("rcij,ij->rc", within, metric @ metric.T), 0.0)
    if trend.slope_covariance is not None:
        slopes = slopes + trend.slope_covariance
    restored = 1 + _RESTORED * np.sqrt(pixel.blur.down * pixel.blur.across) if pixel.blur else 1.0
    return Calibration(
        ratio,
        ratio.used / restored * _local_mean(left**2, known),
        energy / _local_mean(energy, sample.numbers >= 0) if metric.size else energy,
        metric,
        np.broadcast_to(slopes, (*known.shape, *slopes.shape[-2:])),
    )


def _slope_errors(terms: Floats, misses: Floats, scales: Floats) -> tuple[Floats, Floats]:
    """The misses that no slope explains, and the mean product of the slopes' errors (eq. 7)."""
    count = len(misses)
    white = whitening(terms.T @ terms / count, scales)
    scores = terms @ white
    bias = misses @ scores / count
    left = (misses - scores @ bias) * np.sqrt(count / (count - len(bias)))
    pulls = scores * left[:, None] / count
    return left, white @ (np.outer(bias, bias) + _OVERLAP * pulls.T @ pulls) @ white.T


def _covariates_ratio(
    sample: Sample, within: Floats, contrasts: Floats, pixel: Pixel
) -> float | None:
    """Detail over contrast for the roughest combination of the covariates (eq. 2 and 3)."""
    interior = ndimage.binary_erosion(sample.used_on_grid)
    count = np.count_nonzero(interior)
    if not sample.names or count < _FEWEST_INTERIOR + len(sample.names):
        return None
    detail = within[interior].mean(axis=0)
    for axis, extent in enumerate(pixel.extent):
        gradient = np.gradient(sample.on_grid(sample.covariates), axis=axis)[interior]
        detail -= extent * gradient.T @ gradient / count
    seen = contrasts[interior]
    white = whitening(seen.T @ seen / count, sample.scales[: len(sample.names)])
    return float(np.linalg.eigvalsh(white.T @ detail @ white).max()) if white.size else None


def _local_mean(values: Floats, known: Mask) -> Floats:
    """The weighted mean of the cells around each, drawn towards that of the whole grid."""
    sums = nearby_sums(np.where(known, values, 0.0), _WIDTH) + _PRIOR_CELLS * values[known].mean()
    return sums / (nearby_sums(known.astype(float), _WIDTH) + _PRIOR_CELLS)
