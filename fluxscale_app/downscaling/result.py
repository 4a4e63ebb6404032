"""What a downscaling run gives back."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import counted
from fluxscale_app.downscaling.uncertainty import DetailRatio
from fluxscale_app.formats.rasters import Grid, Time
from fluxscale_app.formats.rasters.labelled import to_dataset
from fluxscale_app.geostat.anisotropy import Anisotropy
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.block_variogram import Deconvolution
from fluxscale_app.geostat.covariance import Variogram

if TYPE_CHECKING:
    import xarray

_MAPS = ("estimate", "sd", "trend", "coarse")
_SIMULATED = ("simulation_mean", "simulation_variance", "realisations")


@dataclass(frozen=True, eq=False)
class Fit:
    """The trend and the variograms of its residuals.

    For ``gwatprk`` each coefficient is a map of the blocks. Curved trends list none.

    Attributes
    ----------
    coefficients
        By the name of each term.
    r_squared
        The share of the coarse values' variance that the trend explains.
    variograms
        ``empirical`` and its model ``area``; the ``point`` model, its ``anisotropy``, and the
        variogram in four ``directions``. Distances are in metres.
    notes
        What was assumed or left out in this layer.
    bandwidth
        Coarse cells in each local regression, if the slopes were free.
    remark
        What was chosen in fitting the trend, in words.
    held_out_rmse
        The error of predicting each coarse cell from its neighbours and the covariates, in the
        variable's unit. NaN for the methods that are not coherent.
    detail_ratio
        What a calibrated sd rests on. None for the plain kriging sd.
    """

    coefficients: dict[str, Floats | float]
    r_squared: float
    bandwidth: int | None
    variograms: Deconvolution | None
    notes: tuple[Note, ...]
    remark: str = ""
    held_out_rmse: float = np.nan
    detail_ratio: DetailRatio | None = None


@dataclass(frozen=True, eq=False)
class Layer:
    """The maps of one time: read-only, all on the result's grid, with NaN where empty.

    Attributes
    ----------
    number, time
        Its place in the coarse stack, from 0, and its time if the file gives one.
    fit
        The trend and the variograms.
    block_values, block_means
        The coarse values, and the means of the estimate over their cells at full resolution.
        If the sensor has a blur, they are the means of the blurred estimate.
    coarse, trend, estimate, sd : (row, column)
        In the variable's unit.
    simulation_mean, simulation_variance, realisations
        None unless realisations were asked for. The last is (realisation, row, column).
    extremes
        The least and greatest value of the estimate and the realisations, at full resolution.
    """

    number: int
    time: Time
    fit: Fit
    block_values: Floats
    block_means: Floats
    coarse: Floats
    trend: Floats
    estimate: Floats
    sd: Floats
    simulation_mean: Floats | None = None
    simulation_variance: Floats | None = None
    realisations: Floats | None = None
    extremes: tuple[float, float] = (np.nan, np.nan)

    @property
    def label(self) -> str:
        """Its time, or else its number from 1."""
        return layer_label(self.number, self.time)

    @property
    def coherence(self) -> float:
        """The largest gap between a block's mean and its value, over the range of the values."""
        scale = np.ptp(self.block_values) or np.abs(self.block_values).max() or 1.0
        return float(np.abs(self.block_means - self.block_values).max() / scale)


@dataclass(frozen=True, eq=False, repr=False)
class Downscaled:
    """One method's maps.

    Attributes
    ----------
    method, units
        The method's name, and the variable's unit as the coarse file gives it.
    grid, step
        Where the maps lie. They hold every ``step``-th row and column of the output.
    layers
        The maps of each time that could be downscaled.
    files
        Those that were written.
    notes
        What was assumed or left out.
    is_stack
        Whether the coarse grid has several layers, even if only one could be downscaled.
    blur
        The standard deviation of the sensor's blur in metres, or zero.
    """

    method: str
    units: str
    grid: Grid
    step: int
    layers: tuple[Layer, ...]
    files: tuple[Path, ...]
    notes: tuple[Note, ...]
    is_stack: bool
    blur: float = 0.0

    def __repr__(self) -> str:
        size = f"{counted(len(self.layers), 'layer')} of {self.grid.width} x {self.grid.height}"
        return f"<Downscaled by {self.method}: {size} cells, {counted(len(self.notes), 'note')}>"

    @property
    def coherence(self) -> float:
        """The worst ``coherence`` of the layers."""
        return max(layer.coherence for layer in self.layers)

    def to_xarray(self) -> "xarray.Dataset":
        """The maps as a Dataset. A stack runs along ``time``, or if undated along ``layer``."""
        if self.step > 1:
            remedy = "Open the file that out= names, or call downscale without out=."
            raise refuse(None, "", "This result holds only previews of its maps", remedy)
        names = _MAPS if self.layers[0].realisations is None else (*_MAPS, *_SIMULATED)
        units = dict.fromkeys(names, self.units)
        units["simulation_variance"] = self.units and f"({self.units})^2"
        maps = [
            to_dataset(self.grid, {name: getattr(layer, name) for name in names}, units)
            for layer in self.layers
        ]
        if not self.is_stack:
            return maps[0]
        import xarray

        times = [layer.time for layer in self.layers]
        axis = xarray.Variable("layer", [layer.number for layer in self.layers])
        if all(times):
            axis = xarray.Variable("time", np.array(times, "datetime64[ns]"))
        return xarray.concat(maps, xarray.DataArray(axis, name=axis.dims[0]))

    def summary(self) -> str:
        """The fit of each layer, as text."""
        return "\n".join(line for layer in self.layers for line in self.describe(layer))

    def describe(self, layer: Layer) -> list[str]:
        """The lines of the summary for one layer."""
        fit = layer.fit
        heading = f"{self.method}, {layer.label}" if layer.time or self.is_stack else self.method
        trend = [f"R² {fit.r_squared:.3f}"]
        if fit.remark:
            trend.append(fit.remark + "; median coefficients" * bool(fit.coefficients))
        trend += [f"{name} {np.nanmedian(value):.6g}" for name, value in fit.coefficients.items()]
        lines = [f"{heading}: {layer.block_values.size:,} coarse cells"]
        lines.append(f"  Trend: {', '.join(trend)}")
        if fit.variograms:
            lines.append(f"  Variogram of the coarse cells: {_in_words(fit.variograms.area)}")
            point = _in_words(fit.variograms.point) + _direction(fit.variograms.anisotropy)
            lines.append(f"  Point variogram: {point}")
        if ratio := fit.detail_ratio:
            shown = "" if ratio.covariates is None else f"covariates {ratio.covariates:.3g}, "
            sources = f"{shown}variogram {ratio.variogram:.3g}"
            lines.append(f"  Calibrated sd: detail ratio {ratio.used:.3g} ({sources})")
        low, high = layer.extremes
        lines.append(f"  Fine values from {low:.5g} to {high:.5g}")
        gap = f"{layer.coherence:.1e} of their range"
        cells = f"Blurred by {self.blur:g} m, the fine cells" if self.blur else "The fine cells"
        return [*lines, f"  {cells} average to the coarse values, within {gap}"]


def layer_label(number: int, time: Time) -> str:
    return f"{time:%Y-%m-%d %H:%M}" if time else f"layer {number + 1}"


def attributed(notes: list[tuple[str, tuple[Note, ...]]]) -> list[Note]:
    """The notes of several layers or methods, once each. One that not all have says whose it is."""
    owners: dict[Note, list[str]] = {}
    for name, own in notes:
        for note in own:
            owners.setdefault(note, []).append(name)
    return [
        note if len(names) == len(notes) else note.about(*names) for note, names in owners.items()
    ]


def _direction(anisotropy: Anisotropy) -> str:
    if anisotropy.ratio == 1:
        return ", isotropic"
    return f", anisotropy {anisotropy.ratio:g} at azimuth {anisotropy.azimuth:g}°"


def _in_words(variogram: Variogram) -> str:
    parts = [
        f"{part.model}{f' of order {part.smoothness:g}' * (part.model == 'matern')} "
        f"(sill {part.sill:.4g}, range {part.range:.6g} m)"
        for part in variogram.structures
    ]
    if variogram.nugget or not parts:
        parts.append(f"nugget {variogram.nugget:.4g}")
    return " + ".join(parts)
