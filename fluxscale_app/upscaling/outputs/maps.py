"""Maps: the flux in every cell, and where one more tower would help most."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import atomic_file
from fluxscale_app.core.progress import Progress
from fluxscale_app.formats.rasters import Grid, write_geotiff
from fluxscale_app.formats.rasters.labelled import to_dataset
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.features import Features
from fluxscale_app.geostat.lattice import Lattice, Window
from fluxscale_app.geostat.mixed import Kernel
from fluxscale_app.geostat.sliding import SlidingSupport
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.predictors import LANDCOVER
from fluxscale_app.upscaling.methods.batch import Batch, between_sources, target_batch

if TYPE_CHECKING:
    import xarray

MAP_METHODS = ("wata_uk", "wata_rk", "regression")

_STRIPE_VALUES = 400_000  # cells times towers in memory at once
_CANDIDATES = 4_000
_CANDIDATE_PERIODS = 9


@dataclass(frozen=True, eq=False)
class FluxMap:
    """Maps of the study area, from `Result.flux_map` or `Result.next_tower`.

    Attributes
    ----------
    layers : dict
        An array of (row, column) for each name, with the northern row first. It is NaN where a
        predictor is missing.
    crs : str
        The coordinate system.
    unit : str
        That of the layers.

    Examples
    --------
    >>> west, south, east, north = result.flux_map(result.times[0], "regression").bounds
    """

    layers: dict[str, Floats]
    crs: str
    lattice: Lattice
    window: Window
    unit: str = ""

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The western, southern, eastern and northern edge, in metres."""
        return self.lattice.bounds(self.window)

    def to_xarray(self) -> "xarray.Dataset":
        """The layers as a Dataset, on ``y`` and ``x``, with the CRS in ``spatial_ref``."""
        grid = Grid.of(self.lattice, self.window, self.crs)
        return to_dataset(grid, self.layers, dict.fromkeys(self.layers, self.unit))

    def save(self, path: Path | str) -> None:
        """Write a GeoTIFF with one band for each layer.

        Parameters
        ----------
        path : path
            A file that is there already is replaced, but only once the new one is whole.
        """
        with atomic_file(Path(path)) as temporary:
            write_geotiff(temporary, self.layers, self.crs, self.lattice, self.window)


def flux_map(analysis: Analysis, period: int, method: str, progress: Progress) -> FluxMap:
    dataset, window = analysis.dataset, analysis.dataset.supports.window
    if reason := analysis.methods_left_out.get(method):
        raise refuse(None, "", f'"{method}" is left out: {reason}', 'Choose "wata_uk".')
    cell = Support(0, 0, np.ones((1, 1)))
    estimates, variances = [], []
    for batch, sliding in _stripes(dataset, period, cell, 1):
        progress("Flux map", (sliding.window.row - window.row) / window.height)
        found = analysis.estimators[method].predict(batch)
        estimates.append(np.where(batch.wanted, found.value, np.nan))
        variances.append(np.where(batch.wanted, found.variance, np.nan))
    estimate, variance = (
        np.hstack(parts).reshape(window.shape) for parts in (estimates, variances)
    )
    layers = {"estimate": estimate, "sd": np.sqrt(variance)}
    unit = dataset.campaign.settings.analysis.flux_unit
    return FluxMap(layers, dataset.campaign.crs, dataset.campaign.lattice, window, unit)


def next_tower_map(analysis: Analysis, sites: Sequence[int], progress: Progress) -> FluxMap:
    """The share of the targets' wata_uk variance that a tower at each spot would remove."""
    dataset, window = analysis.dataset, analysis.dataset.supports.window
    stride = math.ceil(math.sqrt(window.size / _CANDIDATES))
    usable = np.flatnonzero(dataset.usable[:, sites].any(axis=1))
    periods = usable[np.unique(np.linspace(0, usable.size - 1, _CANDIDATE_PERIODS).astype(int))]
    shape = math.ceil(window.height / stride), math.ceil(window.width / stride)
    removed, total = np.zeros(shape), 0.0
    for done, period in enumerate(periods.tolist()):
        progress("Next tower", done / periods.size)
        chosen = np.array([site for site in sites if dataset.usable[period, site]])
        variance, gain = _gain(analysis, period, chosen, stride)
        removed, total = removed + gain.reshape(shape), total + variance
    lattice = dataset.campaign.lattice
    # Each candidate stands at the centre of its coarse cell.
    west, _, _, north = lattice.bounds(window)
    margin = (stride - 1) / 2 * lattice.cell
    coarse = Lattice(west - margin, north + margin, stride * lattice.cell)
    layers: dict[str, Floats] = {"variance_removed_percent": 100 * removed / total}
    return FluxMap(layers, dataset.campaign.crs, coarse, Window(0, 0, *shape), "%")


def _gain(analysis: Analysis, period: int, sites: Ints, stride: int) -> tuple[float, Floats]:
    dataset, gains = analysis.dataset, []
    geometry = dataset.supports.period(period)
    targets = target_batch(dataset, geometry)
    columns = sites - dataset.sources
    supports = [geometry.support(0, site) for site in sites]
    for candidates, sliding in _stripes(dataset, period, _typical_tower(dataset, period), stride):

        def between(kernel: Kernel, sliding: SlidingSupport = sliding) -> Floats:
            averages = np.zeros((1, targets.wanted.shape[1], sliding.count))
            averages[0, columns] = [sliding.across(support, kernel) for support in supports]
            return averages

        variance, removed = analysis.universal.variance_removed(targets, candidates, between)
        gains.append(np.where(candidates.wanted[0], removed[0, columns].sum(axis=0), np.nan))
    return float(variance[0, columns].sum()), np.concatenate(gains)


def _typical_tower(dataset: Dataset, period: int) -> Support:
    """The period's middling tower footprint, placed relative to its tower's cell."""
    towers = np.flatnonzero(dataset.towers[period])
    tower = towers[np.argsort(dataset.supports.concentration[period, towers])[towers.size // 2]]
    support = dataset.supports.of_period(period)[tower]
    row, column = dataset.campaign.places[tower]
    return Support(support.row - row, support.column - column, support.weights)


def _stripes(
    dataset: Dataset, period: int, shape: Support, stride: int
) -> Iterator[tuple[Batch, SlidingSupport]]:
    """``shape`` at every ``stride``-th cell of the study area, some rows at a time."""
    window, cell = dataset.supports.window, dataset.campaign.lattice.cell
    rows = max(_STRIPE_VALUES * stride // (dataset.sources * window.width), 1) * stride
    for top in range(0, window.height, rows):
        stripe = window._replace(row=window.row + top, height=min(rows, window.height - top))
        sliding = SlidingSupport(shape, stripe, stride, cell)
        yield _batch(dataset, period, sliding), sliding


def _batch(dataset: Dataset, period: int, sliding: SlidingSupport) -> Batch:
    geometry, features = dataset.supports.period(period), _features(dataset, period, sliding)
    ones = np.ones((1, sliding.count))
    towers = {t: geometry.support(0, t) for t in np.flatnonzero(dataset.towers[period]).tolist()}
    distances = sliding.distances(np.array(dataset.campaign.places))

    def across(kernel: Kernel, weighting: int) -> Floats:
        averages = np.zeros((1, dataset.sources, sliding.count))
        averages[0, list(towers)] = [sliding.across(support, kernel) for support in towers.values()]
        return averages

    return Batch(
        geometry=geometry,
        sites=None,
        wanted=np.isfinite(features.predictors.sum(axis=2)),
        features=Features(np.nan_to_num(features.predictors), features.shares),
        temperatures=_temperatures(dataset, period, sliding)[None],
        smallness=ones,
        sources=between_sources(dataset, geometry.sources),
        across=across,
        itself=lambda kernel, weighting: sliding.itself(kernel) * ones,
        persistent=lambda kernel: (kernel(distances)[None], ones),
    )


def _features(dataset: Dataset, period: int, sliding: SlidingSupport) -> Features:
    window = dataset.supports.window
    reach, classes = sliding.reach.overlap(window) or window, dataset.surfaces.classes
    shares = np.zeros((sliding.count, len(classes)))
    for index, cells in enumerate(dataset.surfaces.cover_maps):
        shares[:, index] = sliding.mean(cells[reach.within(window)], reach)
    values = np.zeros((sliding.count, len(dataset.predictors)))
    for index, predictor in enumerate(dataset.predictors):
        if predictor.origin == "observed":
            at_towers = predictor.values[period, : dataset.sources]
            values[:, index] = at_towers[dataset.towers[period]].mean()
        elif predictor.origin == LANDCOVER:
            total = shares[:, classes.index(predictor.name.partition(":")[2])]
            values[:, index] = _over_valid(dataset, total, shares.sum(axis=1))
        else:
            values[:, index] = _raster_means(dataset, predictor.name, period, sliding)
    return Features(values[None], shares[None])


def _temperatures(dataset: Dataset, period: int, sliding: SlidingSupport) -> Floats:
    if dataset.temperature and dataset.temperature.is_raster:
        return _raster_means(dataset, dataset.temperature.name, period, sliding)
    return np.full(sliding.count, np.nan)


def _raster_means(dataset: Dataset, name: str, period: int, sliding: SlidingSupport) -> Floats:
    series, window = dataset.surfaces.series[name], dataset.supports.window
    if (image := series.by_period[period]) is None:
        return np.full(sliding.count, np.nan)
    reach = sliding.reach.overlap(window) or window
    mean, share = series.read(image, dataset.campaign.lattice, reach).mean()
    return _over_valid(dataset, sliding.mean(mean * share, reach), sliding.mean(share, reach))


def _over_valid(dataset: Dataset, total: Floats, valid: Floats) -> Floats:
    least = 1 - dataset.campaign.settings.analysis.max_missing - 1e-6
    return total / np.where(valid >= least, valid, np.nan)
