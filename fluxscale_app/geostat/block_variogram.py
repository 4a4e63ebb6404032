"""The variogram of a coarse grid, and the point variogram behind it (Park 2013, section 3)."""

from dataclasses import dataclass, replace

import numpy as np

from fluxscale_app.geostat.anisotropy import ISOTROPIC, Anisotropy
from fluxscale_app.geostat.anisotropy_fit import AnisotropySpec, fit_anisotropy
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.covariance import Variogram
from fluxscale_app.geostat.lags import KNOTS, spread_on_knots
from fluxscale_app.geostat.pixel import Pixel
from fluxscale_app.geostat.variogram import (
    EmpiricalVariogram,
    Regulariser,
    VariogramSpec,
    deconvolve,
    empirical_variogram,
    fit_variogram,
)

_LONGEST_LAG = 15  # blocks
_ANCHORS = 4000  # blocks that are paired with all those around them
_SECTORS = 4
_CURVATURE = (1, -2, 1)
_LEEWAY = 0.25  # blocks squared: at a blur of half a block, the model may be out by a factor of 2
_LEAST_NOISE = 1e-4  # of the semivariance of neighbouring blocks
_NO_ANISOTROPY = AnisotropySpec()


@dataclass(frozen=True, eq=False)
class Directional:
    """The blocks' variogram within 22.5° of an azimuth, and what the point model gives for it."""

    azimuth: float
    empirical: EmpiricalVariogram
    regularised: Floats


@dataclass(frozen=True, eq=False)
class Deconvolution:
    """The blocks' variogram and its model; the point model, and what blocks would show of it."""

    empirical: EmpiricalVariogram
    area: Variogram
    point: Variogram
    regularised: Floats
    """At the distances of ``empirical``."""
    range_on_bound: bool
    anisotropy: Anisotropy = ISOTROPIC
    """Of the point model, whose ranges are those of its long axis."""
    directions: tuple[Directional, ...] = ()
    noise: float = 0.0
    """The variance of an error in each block's value. It is zero unless the blocks are blurred."""

    @property
    def short_lag_ratio(self) -> float:
        """Modelled over observed semivariance of neighbouring blocks; 1 is a perfect fit."""
        observed = self.empirical.semivariance[0]
        return float(self.regularised[0] / observed) if observed else 1.0


def deconvolve_grid(
    values: Floats,
    positions: Floats,
    pixel: Pixel,
    spec: VariogramSpec,
    direction: AnisotropySpec = _NO_ANISOTROPY,
) -> Deconvolution | None:
    """Fit a coarse grid's variogram, and find the point variogram behind it.

    Parameters
    ----------
    values : (row, column)
        The grid, with NaN in its gaps.
    positions : (row, column, axis)
        Its cells' centres, in metres.
    pixel
        The size and the point spread of a typical cell.
    spec
        What to fit. Blocks say next to nothing about a nugget between points, so it is taken
        as given.
    direction
        The anisotropy of the point variogram, or which parts of it to fit.

    Returns
    -------
    Deconvolution or None
        None if too few of the values lie near each other.
    """
    offsets, classes = _lags(values.shape, pixel)
    lag, distance, difference = _pairs(values, positions, offsets)
    filled, numbers = np.unique(classes[lag], return_inverse=True)
    if len(filled) < 2:
        return None
    empirical = empirical_variogram(distance, difference, numbers)
    pairs = np.bincount(lag, minlength=len(offsets))
    lengths, semivariances = (
        np.bincount(lag, terms, len(offsets)) / np.maximum(pairs, 1)
        for terms in (distance, difference**2 / 2)
    )
    anisotropy = fit_anisotropy(pixel, offsets, semivariances, pairs, direction)
    by_offset = pixel_regulariser(pixel.stretched(anisotropy), offsets, np.eye(len(offsets)))
    shares = _shares(classes, pairs)
    regulariser = replace(by_offset, operator=shares @ by_offset.operator)
    free = VariogramSpec(spec.model, smoothness=spec.smoothness, structures=spec.structures)
    area = fit_variogram(empirical, free).variogram
    nugget = spec.nugget or 0.0
    averaged_nugget = nugget * pixel.nugget_share
    structured = replace(area, nugget=area.nugget - averaged_nugget)
    # Blurred blocks have a variogram that starts flat, which the area model cannot follow.
    observed = replace(empirical, semivariance=empirical.semivariance - averaged_nugget)
    fit = deconvolve(
        observed, None if pixel.blur else structured, regulariser, replace(spec, nugget=0.0)
    )
    point = replace(fit.variogram, nugget=nugget)
    modelled = by_offset(fit.variogram) + averaged_nugget
    east, north = (offsets @ pixel.steps).T
    turns = (np.degrees(np.arctan2(east, north)) - anisotropy.azimuth) / 180
    sectors, directions = np.round(turns * _SECTORS) % _SECTORS, []
    for sector in np.unique(sectors[pairs > 0]):
        counted = pairs * (sectors == sector)
        part = _shares(classes, counted)
        seen = EmpiricalVariogram(part @ lengths, part @ semivariances, (part > 0) @ counted)
        azimuth = float(anisotropy.azimuth + sector * 180 / _SECTORS) % 180
        directions.append(Directional(azimuth, seen, part @ modelled))
    return Deconvolution(
        empirical,
        area,
        point,
        shares @ modelled,
        bool(fit.on_bound),
        anisotropy,
        tuple(directions),
        _noise(values, pixel.stretched(anisotropy), point),
    )


def _noise(values: Floats, pixel: Pixel, point: Variogram) -> float:
    """The error variance of blurred blocks, which undoing the blur would magnify.

    A blur all but erases a chequered pattern. What the grid has of one, well beyond what the point
    model allows, is noise of the sensor or a blur that was overstated.
    """
    if not pixel.blur:
        return 0.0
    offsets = np.argwhere(np.ones((5, 5))) - 2
    between = pixel.semivariances(point, offsets)[1].reshape(5, 5)
    twice = np.convolve(_CURVATURE, _CURVATURE)
    modelled = -twice @ between @ twice
    chequered = np.diff(np.diff(values, 2, axis=0), 2, axis=1)
    seen = chequered[np.isfinite(chequered)]
    # A slight blur magnifies little, so there the model's own misfit must not pass for noise.
    leeway = 1 + _LEEWAY / (pixel.blur.down * pixel.blur.across)
    excess = (np.mean(seen**2) - leeway * modelled) / twice.max() ** 2 if seen.size else 0.0
    return float(max(excess, _LEAST_NOISE * (between[2, 3] + between[3, 2]) / 2))


def _shares(classes: Ints, pairs: Ints) -> Floats:
    """(lag class, offset): the share of a class's pairs at each offset, for classes with any."""
    counts = (classes == np.unique(classes[pairs > 0])[:, None]) * pairs
    return counts / counts.sum(axis=1, keepdims=True)


def pixel_regulariser(pixel: Pixel, offsets: Ints, shares: Floats) -> Regulariser:
    """Take a point semivariogram g to that of blocks a and b: mean g(a, b) - mean g(a, a).

    Parameters
    ----------
    pixel
        The block, which is sampled at up to 16 points a side.
    offsets : (offset, 2)
        The rows and columns from one block of a pair to the other.
    shares : (lag class, offset)
        The share of each class's pairs that have each offset.
    """
    lags, overlap = pixel.point_lags(offsets)
    distance = pixel.metres(lags)
    unit = max(distance[distance > 0].min(), distance.max() / KNOTS[-2])
    weights = np.broadcast_to(overlap, (1, *distance.shape))
    knots, (spread,) = spread_on_knots(distance / unit, weights)
    table = np.zeros((len(distance), KNOTS.size))
    np.put_along_axis(table, knots, spread, axis=1)
    return Regulariser(KNOTS * unit, shares @ (table[1:] - table[0]))


def _lags(shape: tuple[int, ...], pixel: Pixel) -> tuple[Ints, Ints]:
    """Offsets between blocks, one of each opposite pair, and their lag classes."""
    longest = min(max(max(shape) // 2, 3), _LONGEST_LAG)
    rows, columns = np.mgrid[: longest + 1, -longest : longest + 1].reshape(2, -1)
    steps = pixel.metres(np.column_stack([rows, columns])) / min(pixel.size)
    kept = ((rows > 0) | (columns > 0)) & (steps <= longest * max(pixel.size) / min(pixel.size))
    # Classes widen with distance: kriging depends on the short lags.
    classes = np.floor(7 * np.log(steps[kept] + 1)).astype(int)
    return np.column_stack([rows, columns])[kept], classes


def _pairs(values: Floats, positions: Floats, offsets: Ints) -> tuple[Ints, Floats, Floats]:
    """Which offset, distance and difference in value, for each pair."""
    anchors = np.argwhere(np.isfinite(values))
    if len(anchors) > _ANCHORS:
        anchors = np.random.default_rng(0).choice(anchors, _ANCHORS, replace=False)
    margin = int(np.abs(offsets).max())
    rows, columns = (anchors[:, axis, None] + offsets[:, axis] for axis in range(2))
    padded = np.pad(np.isfinite(values), margin)
    anchor, lag = np.nonzero(padded[rows + margin, columns + margin])
    first, second = tuple(anchors[anchor].T), (rows[anchor, lag], columns[anchor, lag])
    distance = np.linalg.norm(positions[first] - positions[second], axis=1)
    return lag, distance, values[first] - values[second]
