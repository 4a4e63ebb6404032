"""Trends whose slopes vary from place to place."""

from dataclasses import dataclass, replace

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress
from fluxscale_app.downscaling.options import Options
from fluxscale_app.downscaling.trends import (
    FittedTrend,
    Linear,
    Places,
    Sample,
    expand,
    least_squares,
)
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.contrasts import nearby_sums, shrunk_slopes
from fluxscale_app.geostat.gwr import WIDEST_SEARCHED, Gwr

_STEADY_BANDWIDTH = 50  # correlated residuals draw AICc to fewer cells than the slopes need


@dataclass(frozen=True, eq=False)
class LocalPredictor:
    """Each cell takes the coefficients of its block (Jin et al. 2018, eq. 9 and 11)."""

    columns: tuple[int, ...]
    interactions: bool
    coefficients: Floats
    """(row, column, term)."""
    covariance: Floats

    def __call__(self, covariates: Floats, places: Places) -> tuple[Floats, Floats]:
        terms = expand(covariates, self.interactions)[list(self.columns)]
        design = np.vstack([np.ones(terms.shape[1]), terms]).T
        variance = sum(
            column * np.einsum("nj,nj->n", self.covariance[*places, index], design)
            for index, column in enumerate(design.T)
        )
        return np.einsum("ni,ni->n", self.coefficients[places], design), np.maximum(variance, 0)

    def cropped(self, part: tuple[slice, slice]) -> "LocalPredictor":
        return replace(self, coefficients=self.coefficients[part], covariance=self.covariance[part])


def local(sample: Sample, options: Options, progress: Progress) -> FittedTrend:
    is_free = options.bandwidth or options.slopes == "free"
    return (_free if is_free else _shrunk)(sample, options, progress)


def _shrunk(sample: Sample, options: Options, progress: Progress) -> FittedTrend:
    """The global trend, and the departures from it that predict held-out cells better."""
    overall, names, notes = least_squares(sample, options)
    at_blocks, columns = overall.predict(sample.terms), list(overall.columns)
    terms, known = sample.on_grid(sample.terms[:, columns]), sample.used_on_grid
    residuals = sample.on_grid(sample.values - at_blocks)
    found = shrunk_slopes(terms, residuals, known)
    own = np.zeros((*known.shape, 1 + len(columns)))
    departures, remark = None, ""
    if found.width is None:
        notes += (
            Note(
                "local_slopes_no_better",
                "Local slopes predicted no better than global ones, so the result is atprk's.",
            ),
        )
    else:
        # The local intercept makes the local trend pass through the mean of the cells around.
        around = np.dstack([np.ones(known.shape), residuals, terms])
        sums = nearby_sums(np.where(known[..., None], around, 0), found.width)
        level = sums[..., 1] - np.sum(found.departures * sums[..., 2:], axis=-1)
        own = np.dstack([level / np.where(sums[..., 0] > 0, sums[..., 0], 1), found.departures])
        departures = np.zeros((*known.shape, 1 + sample.terms.shape[1]))
        departures[..., [0, *np.add(columns, 1)]] = own
        remark = f"kernel width {found.width:g} cells, shrinkage {found.shrinkage:g}"
    maps = np.where(sample.numbers[..., None] >= 0, overall.coefficients + own, np.nan)
    return FittedTrend(
        Linear(overall, options.interactions),
        at_blocks,
        dict(zip(names, np.moveaxis(maps, -1, 0), strict=True)),
        notes=notes,
        remark=remark,
        misses=found.misses,
        departures=departures,
    )


def _free(sample: Sample, options: Options, progress: Progress) -> FittedTrend:
    """The geographically weighted regression of Jin et al. (2018)."""
    overall, names, notes = least_squares(sample, options)
    used, columns = sample.used, np.array(overall.columns, int)
    terms = sample.terms[:, columns]
    gwr = Gwr(sample.positions[used], terms[used], sample.values[used])
    sample.require(gwr.narrowest)
    if options.bandwidth and options.bandwidth < gwr.narrowest:
        fault = f"{options.bandwidth} cells are too few for {len(names)} coefficients"
        raise refuse(None, "`bandwidth`", fault, f"Give at least {gwr.narrowest}, or leave it out.")
    bandwidth = min(options.bandwidth or gwr.choose_bandwidth(), overall.count)
    fit = gwr.fit(
        bandwidth, sample.positions[~used], lambda done: progress("Fitting local trends", done)
    )
    order = np.argsort(np.argsort(~used, kind="stable"))
    coefficients, held_out = fit.coefficients[order], np.zeros(terms.shape)
    held_out[used] = fit.held_out[:, 1:]
    maps, covariance = sample.on_grid(coefficients), fit.covariance[order[sample.numbers]]
    of_slopes = np.zeros((*sample.numbers.shape, *[sample.terms.shape[1]] * 2))
    of_slopes[..., columns[:, None], columns] = covariance[..., 1:, 1:]
    explained = np.sum(sample.on_grid(held_out) * sample.contrasts(terms), axis=-1)
    return FittedTrend(
        LocalPredictor(overall.columns, options.interactions, maps, covariance),
        coefficients[:, 0] + np.einsum("ni,ni->n", coefficients[:, 1:], terms),
        dict(zip(names, np.moveaxis(maps, -1, 0), strict=True)),
        bandwidth,
        notes + _bandwidth_notes(bandwidth, options.bandwidth, overall.count),
        remark=f"bandwidth {bandwidth} cells",
        misses=sample.contrasts(sample.values) - explained,
        slope_covariance=of_slopes,
    )


def _bandwidth_notes(bandwidth: int, given: int | None, count: int) -> tuple[Note, ...]:
    if bandwidth < (given or 0):
        return (
            Note(
                "bandwidth_cut",
                f"The bandwidth was cut to the {bandwidth} coarse cells that there are.",
            ),
        )
    if not given and bandwidth == min(count, WIDEST_SEARCHED):
        return (
            Note("bandwidth_widest", "The widest bandwidth fitted best, so atprk may do as well."),
        )
    if not given and bandwidth < _STEADY_BANDWIDTH:
        return (
            Note(
                "bandwidth_narrow",
                "AICc chose a narrow bandwidth, which can make the local slopes unstable. Compare "
                f"with atprk, or with a `bandwidth` of {_STEADY_BANDWIDTH} or more.",
            ),
        )
    return ()
