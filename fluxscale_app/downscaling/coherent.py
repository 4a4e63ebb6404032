"""A tile of the area-to-point methods: the estimate, its sd and its realisations.

Whatever is added to the kriged map has a mean of zero in every block, so all of them are coherent.
The supports of a blurred sensor overlap, and then this holds only approximately.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fluxscale_app.downscaling.cells import Cells, heading_of, places_in
from fluxscale_app.downscaling.neighbourhoods import Neighbourhoods, Tile
from fluxscale_app.downscaling.trends import expand
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.block_variogram import Deconvolution
from fluxscale_app.geostat.simulation import Spectrum

_SLOPE_STREAM = 1  # parts the random numbers of the slopes from those of the field


def coherent_maps(tile: Tile, cells: Cells, wanted: Mask) -> list[Floats]:
    """The trend, the estimate, its sd, and each realisation, at the ``wanted`` cells."""
    model, bounds = tile.model, tile.options.bounds
    around = Neighbourhoods(tile, cells, wanted)
    places = around.target_places
    at_cells, trend_variance = model.trend(cells.covariates, places_in(model.window, cells.coarse))
    trend, trend_means = around.boxed(at_cells)
    residuals = model.residuals[around.places]
    if not model.averages_exactly:
        values = model.values[around.places]
        residuals = np.where(np.isfinite(values), values - trend_means, residuals)
    estimate = trend + around.kriged(residuals)

    terms, details = _details(around, expand(cells.covariates, tile.options.interactions))
    if model.departures is not None:
        departures = model.departures[places][..., None]
        trend += departures[:, 0] + (terms @ departures[:, 1:])[..., 0]
        estimate += (details @ departures[:, 1:])[..., 0]

    variance, errors = around.kriging_variance(), _Errors(tile, around)
    if model.calibration:
        scales = model.calibration.scales(places, variance, details, around.weights)
        slopes = model.calibration.slopes[places]
        of_slopes = np.einsum("bci,bci->bc", details @ slopes, details)
        variance = scales * variance + np.maximum(of_slopes, 0.0)
        if tile.options.realisations:
            errors = _Errors(tile, around, np.sqrt(scales), details @ _square_roots(slopes))
    elif np.ndim(trend_variance):
        variance += around.boxed(np.asarray(trend_variance))[0]
    sd = np.sqrt(variance + model.fill_variance[places][:, None])

    def possible(values: Floats, sd: Floats | float) -> tuple[Floats, Floats | float]:
        if not bounds:
            return values, sd
        means = model.values[places]
        if tile.blur:  # a coarse value is no longer the mean of its own cells, unless on a bound
            is_free = (bounds.lower < means) & (means < bounds.upper)
            means = np.where(is_free, bounds.clip(np.sum(around.weights * values, axis=1)), means)
        return bounds.confine(values, sd, around.weights, means)

    maps = [around.at_cells(np.asarray(each)) for each in (trend, *possible(estimate, sd))]
    for number, field in enumerate(_fields(tile, cells, around.variograms)):
        maps.append(around.at_cells(possible(estimate + errors.drawn(number, field), 0.0)[0]))
    return maps


def _details(around: Neighbourhoods, terms: Floats) -> tuple[Floats, Floats]:
    """(target, slot, term): the terms, and what kriging them from their block means misses."""
    boxes, details = np.empty((2, *around.weights.shape, len(terms)))
    for index, term in enumerate(terms):
        boxes[..., index], means = around.boxed(term)
        details[..., index] = boxes[..., index] - around.kriged(means)
    return boxes, details * (around.weights > 0)[..., None]


def _square_roots(covariances: Floats) -> Floats:
    """R with R R' = C. It is taken of the correlations, since the terms' units differ."""
    sd = np.sqrt(np.maximum(np.einsum("bii->bi", covariances), 0.0))[..., None]
    safe = np.where(sd > 0, sd, 1.0)
    values, vectors = np.linalg.eigh(covariances / safe / safe.mT)
    return sd * (vectors * np.sqrt(np.maximum(values, 0.0))[:, None] @ vectors.mT)


@dataclass(frozen=True, eq=False)
class _Errors:
    """Simulated errors of the estimate. Without ``scales``, they are those of plain kriging."""

    tile: Tile
    around: Neighbourhoods
    scales: Floats | None = None
    of_slopes: Floats | None = None
    """(target, slot, term): the error that each of some standard normal numbers makes."""

    def drawn(self, number: int, field: Floats) -> Floats:
        """Conditioning by kriging: what kriging misses of a field has no mean in any block."""
        tile, around = self.tile, self.around
        boxes, means = around.boxed(field)
        errors = boxes - around.kriged(means)
        if self.scales is not None and self.of_slopes is not None:
            errors *= self.scales
            if not tile.blur:  # under which the mean of a block's own cells is uncertain too
                errors -= np.sum(around.weights * errors, axis=1, keepdims=True)
            generator = np.random.default_rng(
                (tile.options.seed, tile.layer, number, _SLOPE_STREAM)
            )
            errors += self.of_slopes @ generator.normal(size=self.of_slopes.shape[-1])
        filled = tile.model.fill_variance[around.places]
        if filled.any():  # the mean of a filled gap is uncertain too, so a share of it is left in
            sill = around.variograms.area.sill + around.variograms.area.nugget
            errors += around.kriged(np.sqrt(filled / (sill or 1.0)).clip(0, 1) * means)
        return errors


def _fields(tile: Tile, cells: Cells, variograms: Deconvolution) -> Iterator[Floats]:
    """Unconditional realisations at the cells."""
    if not tile.options.realisations:
        return
    window, fine = tile.padded, tile.fine
    middle = np.array([fine.height, fine.width]) / 2
    spacing, skew = variograms.anisotropy.stretch(
        tuple(fine.spacing(middle)), float(fine.skew(middle)), heading_of(fine)
    )
    spectrum = Spectrum.of(variograms.point, min(spacing))
    down = (window.row + np.arange(window.height)) * spacing[0]
    across = (window.column + np.arange(window.width)) * spacing[1]
    for number in range(tile.options.realisations):
        field = spectrum.field((tile.options.seed, tile.layer, number), down, across, skew)
        yield field[places_in(window, cells.fine)]
