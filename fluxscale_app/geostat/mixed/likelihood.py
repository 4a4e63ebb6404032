"""The restricted likelihood and its gradient, at a cost linear in the periods (eq. 14-22).

The covariance is block-diagonal by period, plus Z G Z' for the effects that all periods
share (slopes, and an offset and a gain per source). Woodbury's identity separates the two.
Clean data fix some effects a million times better than others. Normal equations would square
that ratio and lose every digit, so all the algebra is on triangular roots.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.mixed.design import KINDS, Design, Sources
from fluxscale_app.geostat.mixed.parameters import SHARED, WITHIN, prior_cost, prior_mode

_UNSEEN = 1.0  # spreads: classes that the towers sample say little about one that they do not
_BLOCK = 8  # columns that LAPACK factorises at a time
_LEAST_VARIANCE = 1e-4  # keeps noise-free data from making the system singular


@dataclass(frozen=True)
class Exponential:
    """The correlation of eq. 5. Kernels of equal range are equal, so they can key a cache."""

    range: float

    def __call__(self, distance: Floats) -> Floats:
        return np.exp(-distance / self.range)

    def slope(self, distance: Floats) -> Floats:
        """Derivative by the logarithm of the range."""
        return distance / self.range * self(distance)


def _with_rows(triangle: Floats, rows: Floats) -> Floats:
    """The R of the QR factorisation of an upper ``triangle`` with more ``rows`` below it."""
    return lapack.dtpqrt(0, min(len(triangle), _BLOCK), triangle, rows)[0]


def _inverse_lower(roots: Floats) -> Floats:
    """Of a stack of lower triangles, by substitution. NumPy would factorise each of them again."""
    inverse = np.zeros_like(roots)
    for row, diagonal in enumerate(np.einsum("tii->it", roots)):
        inverse[:, row, :row] = -(roots[:, row, None, :row] @ inverse[:, :row, :row])[:, 0]
        inverse[:, row, row] = 1
        inverse[:, row] /= diagonal[:, None]
    return inverse


class Evidence(NamedTuple):
    """What some periods say about the shared effects.

    Attributes
    ----------
    root : (effect + 1, effect + 1)
        The triangle [T y] of eq. 20.
    log_determinant : float
        The first two terms of eq. 19, summed over these periods.
    """

    root: Floats
    log_determinant: float

    def joined(self, other: "Evidence") -> "Evidence":
        """The evidence of both sets of periods together."""
        root = _with_rows(self.root, other.root)
        return Evidence(root, self.log_determinant + other.log_determinant)


class SourceRecords:
    """The sources' values and columns in some periods, which no parameter changes.

    Attributes
    ----------
    values, spikes : (period, source)
        z in eq. 14, and k in eq. 6.
    columns : (period, source, column)
        X in eq. 15.
    shared_columns : (period, source, effect)
        Z in eq. 16.
    """

    def __init__(self, design: Design, sources: Sources) -> None:
        self.design, self.sources = design, sources
        self.present = present = design.present[sources.periods]
        self.both = present[:, :, None] & present[:, None, :]
        self.values = design.deviations[sources.periods]
        self.spikes = design.spike_variance[sources.periods]
        self.columns = design.source_columns(sources.periods)
        slopes = design.slope_columns(sources.periods, self.columns)
        self.identity = np.eye(present.shape[1])
        self.place_columns = design.place_columns(sources.periods)
        places = present[..., None] * np.kron(self.place_columns[:, None], self.identity)
        self.shared_columns = np.concatenate([slopes, places], axis=2)


class Periods:
    """Each period's own covariance, at one choice of the ``WITHIN`` parameters.

    Attributes
    ----------
    field, nugget, departures, own
        The variances that the parameters stand for.
    noise : (source,)
        Eq. 6 without the spikes.
    covariance : (period, source, source)
        V in eq. 15. An absent source has a 1 on the diagonal, and zeros in all that follows.
    level_weights : (period, source)
        p in eq. 17.
    projector, whitener : (period, source, source)
        Π in eq. 17, and its root W in eq. 20.
    """

    def __init__(self, records: SourceRecords, within: Floats) -> None:
        self.records, present, columns = records, records.present, records.columns
        own, common = np.split(within, [len(records.identity)])
        self.kernel = Exponential(float(np.exp(common[0])))
        self.field, self.nugget = np.exp(2 * common[1:3])
        self.departures = np.exp(2 * common[3:])[records.design.kinds]
        self.own = np.exp(2 * own)
        self.noise = self.nugget + self.own + _LEAST_VARIANCE * (1 + self.field)
        self.correlation = records.sources.average(self.kernel) * records.both
        self.covariance = (
            self.field * self.correlation
            + (columns * self.departures) @ columns.mT
            + np.where(present, self.noise + records.spikes, 1.0)[..., None] * records.identity
        )
        root = np.linalg.cholesky(self.covariance)
        whitener = _inverse_lower(root) * records.both
        ones = whitener.sum(axis=2, keepdims=True)
        total = np.where(present.any(axis=1), np.sum(ones**2, axis=(1, 2)), 1.0)
        self.level_weights = (ones.mT @ whitener)[:, 0] / total[:, None]
        # Whitens a period's values, and takes their free level out.
        self.whitener = whitener - ones * self.level_weights[:, None, :]
        self.projector = self.whitener.mT @ self.whitener
        self.log_determinant = 2 * np.log(np.einsum("tii->ti", root)).sum() + np.log(total).sum()

    @property
    def new_noise(self) -> float:
        """The variance of a new source's record: the mean of eq. 6 over all records."""
        design = self.records.design
        return float(np.mean((self.noise + design.spike_variance)[design.present]))

    def evidence(self) -> Evidence:
        """The first line of eq. 20."""
        rows = self.whitener @ np.dstack([self.records.shared_columns, self.records.values])
        count = rows.shape[2]
        root = _with_rows(np.zeros((count, count)), rows[self.records.present])
        return Evidence(root, float(self.log_determinant))


class Effects:
    """The posterior of the shared effects, at one choice of the ``SHARED`` parameters.

    Attributes
    ----------
    persistent, site : (2,)
        The variances of the offsets and of the gains.
    slopes, places : slice
        The effects b and c, and the sources' offsets and gains.
    mean : (effect,)
        μ in eq. 18.
    root : (effect, effect)
        A root of the covariance A in eq. 18.
    prior_whitener, unit_root, unit_mean
        L⁻¹, B⁻¹ and B⁻¹β in eq. 20.
    cost : float
        J in eq. 19, without the priors.
    """

    def __init__(self, design: Design, distances: Floats, shared: Floats, seen: Evidence) -> None:
        self.parameters, self.seen = shared, seen
        self.kernel = Exponential(float(np.exp(shared[0])))
        self.persistent, self.site = np.exp(2 * shared[1:5]).reshape(2, 2)
        self.slope_variances = np.exp(2 * shared[5:]).reshape(2, -1)[:, design.kinds]
        slopes = self.slope_variances.ravel().copy()
        slopes[: design.kinds.size] += (_UNSEEN * design.unseen) ** 2
        self.slopes, self.places = slice(slopes.size), slice(slopes.size, None)
        self.correlation = self.kernel(distances)
        prior = np.diag(np.concatenate([slopes, np.repeat(self.site, len(distances))]))
        middle = slopes.size + len(distances)
        offsets, gains = slice(slopes.size, middle), slice(middle, None)
        prior[offsets, offsets] += self.persistent[0] * self.correlation
        prior[gains, gains] += self.persistent[1] * self.correlation
        prior_root, count = np.linalg.cholesky(prior), len(prior)
        self.prior_whitener = lapack.dtrtri(prior_root, lower=True)[0]
        # Least squares for effects in units of their prior, which adds a row for each.
        rows = np.column_stack([seen.root[:, :-1] @ prior_root, seen.root[:, -1]])
        solved = _with_rows(np.diag(np.append(np.ones(count), 0)), rows)
        self.unit_root = lapack.dtrtri(solved[:count, :count])[0]
        self.unit_mean = self.unit_root @ solved[:count, count]
        self.root, self.mean = prior_root @ self.unit_root, prior_root @ self.unit_mean
        log_determinant = seen.log_determinant + 2 * np.log(np.abs(solved.diagonal()[:-1])).sum()
        self.cost = 0.5 * float(solved[count, count] ** 2 + log_determinant)

    @functools.cached_property
    def place_precision(self) -> Floats:
        """H⁻¹ in eq. 26."""
        whitener = self.prior_whitener[self.places, self.places]
        return whitener.T @ whitener


@dataclass(frozen=True, eq=False)
class Objective:
    """The cost J of eq. 19 on a ``sample`` of periods, for sources at these ``distances``."""

    sample: SourceRecords
    distances: Floats

    @functools.cached_property
    def start(self) -> Floats:
        """The mode of the prior."""
        return prior_mode(self.distances)

    def __call__(self, parameters: Floats, periods: Periods | None = None) -> tuple[float, Floats]:
        """Cost and gradient. ``periods`` may be given if they are those of the ``parameters``."""
        periods = periods or Periods(self.sample, parameters[WITHIN])
        effects = self.effects(parameters, periods.evidence())
        cost, gradient = prior_cost(parameters - self.start)
        gradient[WITHIN] += self._within_gradient(periods, effects)
        gradient[SHARED] += self._shared_gradient(effects)
        return float(cost) + effects.cost, gradient

    def effects(self, parameters: Floats, seen: Evidence) -> Effects:
        """The shared effects' posterior for a whole vector of ``parameters``."""
        return Effects(self.sample.design, self.distances, parameters[SHARED], seen)

    def _within_gradient(self, periods: Periods, effects: Effects) -> Floats:
        """Eq. 21, in which M is ``pull``."""
        sample, columns = self.sample, self.sample.columns
        residual = sample.values - sample.shared_columns @ effects.mean
        explained = periods.projector @ np.dstack([sample.shared_columns @ effects.root, residual])
        pull = periods.projector - explained @ explained.mT
        by_column = np.sum(columns * (pull @ columns), axis=(0, 1))
        by_column *= periods.departures
        by_source = np.einsum("tii->i", pull)
        diagonal = by_source.sum()
        by_range = np.vdot(pull, self.sample.sources.average(periods.kernel.slope))
        return np.array(
            [
                *periods.own * by_source,
                0.5 * periods.field * by_range,
                periods.field * (np.vdot(pull, periods.correlation) + _LEAST_VARIANCE * diagonal),
                periods.nugget * diagonal,
                *self._by_kind(by_column),
            ]
        )

    def _shared_gradient(self, effects: Effects) -> Floats:
        """Eq. 22, in which M is ``pull``."""
        explained = np.column_stack([effects.unit_root, effects.unit_mean])
        unexplained = np.eye(len(explained)) - explained @ explained.T
        pull = effects.prior_whitener.T @ unexplained @ effects.prior_whitener
        count = len(self.distances)
        by_place = np.einsum(
            "aiaj->aij", pull[effects.places, effects.places].reshape(2, count, 2, -1)
        )
        plain, tilted = np.diag(pull)[effects.slopes].reshape(2, -1) * effects.slope_variances
        by_range = np.tensordot(by_place, effects.kernel.slope(self.distances))
        return np.array(
            [
                0.5 * effects.persistent @ by_range,
                *effects.persistent * np.tensordot(by_place, effects.correlation),
                *effects.site * np.einsum("aii->a", by_place),
                *self._by_kind(plain),
                *self._by_kind(tilted),
            ]
        )

    def _by_kind(self, by_column: Floats) -> Floats:
        return np.bincount(self.sample.design.kinds, by_column, len(KINDS)).astype(float)
