"""Finding the parameters' posterior mode, and drawing around it.

The search keeps each δ of eq. 13 within ``_REACH``. It starts at the typical values, but a source
that eq. 8 found noisy starts at that noise. A second search starts from the first minimum, with
each source's noise at its typical value and δ = 2.5 for the weather. It is kept if the cost falls
by more than 0.01.

The curvature's eigenvalues are raised to at least 0.7. There are 16 draws of the parameters of
V_t, each with 6 draws of those of G. With more than 600 records, V_t stays at its mode and G has
16 draws. If the search or the curvature breaks down, each δ is drawn with a spread of 1.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.mixed.design import Design, Sources
from fluxscale_app.geostat.mixed.likelihood import Objective, Periods, SourceRecords
from fluxscale_app.geostat.mixed.model import Draw, MixedModel
from fluxscale_app.geostat.mixed.parameters import (
    COMMON,
    IS_RANGE,
    IS_WEATHER,
    OWN,
    PARAMETERS,
    WITHIN,
    prior_cost,
)

# A few towers leave the parameters uncertain, and intervals that ignore this are too
# narrow. So predictions are averaged over fixed draws from the parameters' posterior.
_DRAWS_SHORT = (16, 6)  # within-period draws, and shared draws for each of them
_DRAWS_LONG = (1, 16)  # many periods pin the within-period parameters down
_LONG_RECORD = 600
_REACH = np.array([-9.0, 4.0])  # of the search around the prior's mode, in logarithms
_LARGE_WEATHER = 2.5  # above the prior's mode, in logarithms: about as large as a raster's terms
_SAME_COST = 0.01  # a second search that gains less has found the same minimum, or one as good
_LEAST_CURVATURE = 0.7  # about the priors'
_PRIOR_ROOT = np.eye(len(PARAMETERS))  # makes `_skewed` an exponential or a log-normal prior


def fit_mixed_model(design: Design, sample: Sources, distances: Floats) -> MixedModel:
    """Minimise the cost of eq. 19, and draw parameters around the minimum.

    Parameters
    ----------
    design : Design
        The records of all periods.
    sample : Sources
        The periods to fit on. If they are not all, call `MixedModel.conditioned` afterwards.
    distances : (source, source)
        Between the cells that the sources stand in, in metres.

    Returns
    -------
    MixedModel
    """
    objective = Objective(SourceRecords(design, sample), distances)
    start, is_long = objective.start, bool(objective.sample.present.sum() > _LONG_RECORD)
    guess = start.copy()
    guess[OWN] = np.log(np.hypot(np.exp(start[OWN]), design.noise_guess))
    best = _search(objective, guess)
    if not is_long or np.isinf(best.cost):
        other = _search(objective, _second_start(start, best.point))
        best = other if other.cost < best.cost - _SAME_COST else best
    root = _posterior_root(objective, best.point) if np.isfinite(best.cost) else None
    draws = _posterior_draws(objective, best.point, _PRIOR_ROOT if root is None else root, is_long)
    return MixedModel(design, distances, best.point, draws, has_prior_spread=root is None)


class _Minimum(NamedTuple):
    point: Floats
    cost: float


def _search(objective: Objective, guess: Floats) -> _Minimum:
    """The minimum below ``guess``. If the search breaks down, ``guess`` at an infinite cost."""
    size = max(np.sqrt(objective.sample.present.sum()), 1.0)  # for a first step near 1
    with suppress(np.linalg.LinAlgError):
        found = scipy.optimize.minimize(
            lambda parameters: tuple(part / size for part in objective(parameters)),
            guess,
            jac=True,
            method="L-BFGS-B",
            bounds=objective.start[:, None] + _REACH,
            options={"ftol": 1e-12, "gtol": 1e-3 / size, "maxiter": 200, "maxcor": 20},
        )
        if np.isfinite(found.fun):
            return _Minimum(found.x, found.fun * size)
    return _Minimum(guess, np.inf)


def _second_start(typical: Floats, minimum: Floats) -> Floats:
    """The ``minimum``, but with no noisy source and with weather that matters.

    These parameters have priors with heavy tails, so each can have a small and a large mode.
    """
    common = np.where(IS_WEATHER, typical[COMMON] + _LARGE_WEATHER, minimum[COMMON])
    return np.append(typical[OWN], common)


def _posterior_draws(
    objective: Objective, mode: Floats, root: Floats, is_long: bool
) -> tuple[Draw, ...]:
    """Importance sampling from an approximation at the mode, with this ``root`` (eq. 23)."""
    sample, start = objective.sample, objective.start
    outer, inner = _DRAWS_LONG if is_long else _DRAWS_SHORT
    normal = _balanced_normals(outer * inner, len(PARAMETERS)).reshape(outer, inner, -1)
    within = normal[:, :, WITHIN]
    within[:] = 0 if is_long else _balanced_normals(outer, within.shape[2])[:, None]
    steps, logs = _skewed(normal, root)
    points = np.tile(mode, (outer, inner, 1))
    points[..., COMMON] += steps
    points = np.clip(points, start + _REACH[0], start + _REACH[1])
    evidence = (Periods(sample, row[0, WITHIN]).evidence() for row in points)
    effects = [
        [objective.effects(point, seen) for point in row]
        for row, seen in zip(points, evidence, strict=True)
    ]
    logs -= prior_cost(points - start)[0] + [[each.cost for each in row] for row in effects]
    # No weight may underflow to zero, since predictions divide by the sum of each row.
    weights = np.exp(np.maximum(logs - logs.max(), -50))
    weights = np.minimum(weights, weights.mean() * np.sqrt(weights.size))  # Ionides (2008)
    weights /= weights.sum()
    return tuple(map(Draw, points[:, 0, WITHIN], effects, weights))


def _skewed(normal: Floats, root: Floats) -> tuple[Floats, Floats]:
    """Steps from the mode, and minus the logarithm of their density.

    A standard deviation that the data say little about keeps its prior's long tail towards
    zero. So each is drawn from a gamma distribution, correlated as in the normal approximation.
    """
    sd = np.linalg.norm(root, axis=1)
    z, shape = normal @ root.T / sd, sd**-2
    skewed = np.log(special.gammaincinv(shape, special.ndtr(z)) / shape)
    correction = np.where(IS_RANGE, 0, shape * (np.exp(skewed) - skewed) - z**2 / 2)
    return np.where(IS_RANGE, z * sd, skewed), np.sum(normal**2 / 2 + correction, axis=2)


def _posterior_root(objective: Objective, mode: Floats) -> Floats | None:
    """Lower Cholesky factor of the parameters' approximate posterior covariance, if it has one."""
    with suppress(np.linalg.LinAlgError):
        curvature = _curvature(objective, mode)
        if np.isfinite(curvature).all():
            values, vectors = np.linalg.eigh(curvature)
            return np.linalg.cholesky(vectors / np.maximum(values, _LEAST_CURVATURE) @ vectors.T)
    return None


def _curvature(objective: Objective, mode: Floats) -> Floats:
    """The cost's second derivatives by the ``COMMON`` parameters, from its gradient."""
    step, periods = 1e-2, Periods(objective.sample, mode[WITHIN])
    gradients = [
        objective(mode + shift, None if shift[WITHIN].any() else periods)[1]
        for shift in step * np.eye(mode.size)[COMMON]
    ]
    curvature = (gradients - objective(mode, periods)[1])[:, COMMON] / step
    return (curvature + curvature.T) / 2


def _balanced_normals(count: int, dimensions: int) -> Floats:
    """Fixed points with the mean and covariance of a standard normal, as far as they can."""
    half = np.random.default_rng(0).standard_normal((count // 2, dimensions))
    left, _, right = np.linalg.svd(half, full_matrices=False)
    half = left @ right * np.sqrt(max(count // 2, dimensions))
    return np.concatenate([half, -half])
