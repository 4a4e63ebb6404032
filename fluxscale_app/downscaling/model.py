"""All that is fitted at the coarse scale, for one layer and one method."""

from dataclasses import dataclass, replace

import numpy as np

from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress
from fluxscale_app.downscaling.aggregation import Aggregate
from fluxscale_app.downscaling.inputs import Inputs
from fluxscale_app.downscaling.local_trends import LocalPredictor
from fluxscale_app.downscaling.methods import DownscalingMethod
from fluxscale_app.downscaling.options import Options
from fluxscale_app.downscaling.possible_values import within_bounds
from fluxscale_app.downscaling.result import Fit
from fluxscale_app.downscaling.trends import FittedTrend, Sample, TooFewValues, TrendFunction
from fluxscale_app.downscaling.uncertainty import Calibration, calibrate
from fluxscale_app.geostat.anisotropy_fit import AnisotropySpec
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.block_variogram import Deconvolution, deconvolve_grid
from fluxscale_app.geostat.contrasts import held_out_rmse
from fluxscale_app.geostat.interpolation import krige_points, nearest
from fluxscale_app.geostat.lattice import Window

_FEWEST_BLOCKS = 6
_WELL_COVERED = 0.5
_FILL_NEIGHBOURS = 25
_POOR_FIT = 1.5
_MUCH_NOISE = 0.01  # of the semivariance of neighbouring blocks


@dataclass(frozen=True, eq=False)
class Model:
    """Arrays cover ``window`` of the coarse grid. Blocks with no residual are left empty."""

    window: Window
    values: Floats
    residuals: Floats
    fill_variance: Floats
    """Of the residuals that were kriged into gaps; zero elsewhere."""
    positions: Floats
    trend: TrendFunction
    variograms: Deconvolution | None
    averages_exactly: bool
    """If not, a tile takes the residuals from its own block means of the trend."""
    departures: Floats | None
    """(row, column, 1 + term): what each block adds to the coefficients of ``trend``."""
    calibration: Calibration | None

    def cropped(self, window: Window) -> "Model":
        """The part that one tile needs."""
        part, trend = window.within(self.window), self.trend
        return replace(
            self,
            window=window,
            values=self.values[part],
            residuals=self.residuals[part],
            fill_variance=self.fill_variance[part],
            positions=self.positions[part],
            trend=trend.cropped(part) if isinstance(trend, LocalPredictor) else trend,
            departures=None if self.departures is None else self.departures[part],
            calibration=self.calibration and self.calibration.cropped(part),
        )


def fit_model(
    inputs: Inputs, blocks: Aggregate, layer: int, method: DownscalingMethod, progress: Progress
) -> tuple[Model, Fit]:
    """Raises ``TooFewValues`` for a layer that is empty, or nearly so."""
    progress("Fitting the trend and the variogram", 0.0)
    options, covered = inputs.options, blocks.covered
    values = np.where(covered, inputs.coarse.read(layer, blocks.window) - inputs.bias, np.nan)
    if options.bounds:
        values = within_bounds(values, blocks.window, inputs, layer)
    known = np.isfinite(values)
    used = _fit_for_fitting(known, blocks.coverage)
    sample = Sample(
        tuple(inputs.covariates),
        blocks.terms[covered],
        values[covered],
        blocks.positions[covered],
        used[covered],
        np.where(covered, np.cumsum(covered).reshape(covered.shape) - 1, -1),
        blocks.within[covered],
    )
    sample.require(_FEWEST_BLOCKS)
    trend = method.fit_trend(sample, options, progress)
    residuals = values.copy()
    residuals[covered] -= trend.at_blocks
    variograms, calibration, held_out = None, None, np.nan
    if method.residuals != "bilinear" or options.fill_gaps:
        direction = options.direction if method.is_coherent else AnisotropySpec()
        variograms = _variograms(np.where(used, residuals, np.nan), blocks, options, direction)
    if variograms and method.is_coherent:
        # The error of predicting each block from the trend and its four neighbours.
        misses = trend.misses
        if misses is None:
            misses = sample.contrasts(sample.values - trend.at_blocks)
        held_out = held_out_rmse(misses, trend.parameters or len(trend.coefficients))
        if options.is_calibrated:
            calibration = calibrate(sample, trend, misses, blocks.pixel, variograms)
    model = Model(
        blocks.window,
        values,
        residuals,
        np.zeros(values.shape),
        blocks.positions,
        trend.predictor,
        variograms,
        trend.averages_exactly,
        trend.departures,
        calibration,
    )
    gaps = covered & ~known
    if options.fill_gaps and gaps.any():
        model = _filled(model, gaps, options)
    notes = trend.notes + _notes(blocks.left_out, known & ~used, gaps, options)
    if variograms and method.is_coherent:
        notes += _noise_notes(variograms)
    if calibration:
        notes += calibration.ratio.notes
    elif variograms and method.is_coherent:
        notes += _kriging_notes(variograms, options)
    return model, Fit(
        trend.coefficients,
        _r_squared(sample, trend),
        trend.bandwidth,
        variograms,
        notes,
        trend.remark,
        held_out,
        calibration.ratio if calibration else None,
    )


def _r_squared(sample: Sample, trend: FittedTrend) -> float:
    residuals = sample.values - trend.at_blocks
    if trend.departures is not None:
        own = trend.departures[sample.numbers >= 0]
        residuals -= own[:, 0] + np.sum(own[:, 1:] * sample.terms, axis=1)
    spread = sample.values[sample.used].var()
    return float(1 - np.mean(residuals[sample.used] ** 2) / spread) if spread else np.nan


def _fit_for_fitting(known: Mask, coverage: Floats) -> Mask:
    """The covariates of a sliver of land say little about its block, so leave it out if we can."""
    well_covered = known & (coverage >= _WELL_COVERED - 1e-6)
    return well_covered if 2 * well_covered.sum() > known.sum() else known


def _variograms(
    residuals: Floats, blocks: Aggregate, options: Options, direction: AnisotropySpec
) -> Deconvolution:
    spec = options.variogram
    variograms = deconvolve_grid(residuals, blocks.positions, blocks.pixel, spec, direction)
    if variograms is None:
        raise TooFewValues("the coarse values lie too far apart to give a variogram")
    return variograms


def _filled(model: Model, gaps: Mask, options: Options) -> Model:
    """Krige residuals into the gaps, from centre to centre (Jin et al. 2018, section 3.2.3)."""
    assert model.variograms is not None
    known = np.isfinite(model.residuals)
    sources, targets = model.positions[known], model.positions[gaps]
    estimates, variances = krige_points(
        sources,
        model.residuals[known],
        nearest(sources, targets, _FILL_NEIGHBOURS),
        targets[:, None],
        model.variograms.area,
        ordinary=options.kriging == "ordinary",
    )
    residuals, fill_variance = model.residuals.copy(), model.fill_variance.copy()
    residuals[gaps], fill_variance[gaps] = estimates[:, 0], variances[:, 0]
    return replace(model, residuals=residuals, fill_variance=fill_variance)


def _noise_notes(variograms: Deconvolution) -> tuple[Note, ...]:
    if variograms.noise <= _MUCH_NOISE * variograms.empirical.semivariance[0]:
        return ()
    return (
        Note(
            "coarse_noise_assumed",
            "The coarse grid is rougher than this blur allows. Noise with a standard deviation of "
            f"{np.sqrt(variograms.noise):.2g} was assumed, so the fine cells return the coarse "
            "values less closely. If the sensor is not so noisy, lower `blur`: too much is worse "
            "than none.",
        ),
    )


def _kriging_notes(variograms: Deconvolution, options: Options) -> tuple[Note, ...]:
    """Why the sd is that of plain kriging, unless it was asked for; and the doubts about it."""
    plain = "so the standard deviations are those of plain kriging"
    if options.is_calibrated:
        return Note(
            "sd_uncalibrated", f"Too few coarse cells have a neighbour, {plain}."
        ), *_variogram_notes(variograms)
    if options.uncertainty is None:
        why = Note(
            "sill_given",
            f"The sill is given, {plain}. Set `uncertainty` to calibrated to rescale them.",
        )
        return why, *_variogram_notes(variograms)
    return _variogram_notes(variograms)


def _variogram_notes(variograms: Deconvolution) -> tuple[Note, ...]:
    if variograms.range_on_bound:
        return (
            Note(
                "range_on_bound",
                "The variogram's range lies outside what the coarse grid can show, so the standard "
                "deviations are rough.",
            ),
        )
    ratio = variograms.short_lag_ratio
    if 1 / _POOR_FIT < ratio < _POOR_FIT:
        return ()
    side, remedy = ("small", "`structures` to 2") if ratio < 1 else ("large", "`model` to matern")
    return (
        Note(
            "variogram_fits_poorly",
            "The variogram fits neighbouring coarse cells poorly, so the standard deviations are "
            f"likely too {side}. Try setting {remedy}.",
        ),
    )


def _notes(left_out: int, slivers: Mask, gaps: Mask, options: Options) -> tuple[Note, ...]:
    notes = []
    if left_out:
        notes.append(
            Note(
                "fine_cells_empty",
                f"{left_out:,} fine cells stay empty: they lack a covariate, or lie outside the "
                "coarse grid.",
            )
        )
    if count := np.count_nonzero(slivers):
        notes.append(
            Note(
                "coarse_cells_partial",
                f"{count:,} coarse cells have covariates in less than half their area. They were "
                "downscaled over that part, but left out of the fitting.",
            )
        )
    if count := np.count_nonzero(gaps):
        outcome = "were filled" if options.fill_gaps else "stay empty (`fill_gaps` fills them)"
        notes.append(Note("coarse_gaps", f"{count:,} coarse cells have no value, and {outcome}."))
    return tuple(notes)
