"""Leave-one-tower-out validation: every method is refitted without the tower, in all periods."""

import numpy as np

from fluxscale_app.core.executor import open_executor
from fluxscale_app.core.progress import Progress, Pulse
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.upscaling.methods.batch import Estimate, held_out_batch
from fluxscale_app.upscaling.methods.table import METHODS, Training, fit_all, obstacles, predict_all
from fluxscale_app.upscaling.methods.universal_kriging import UniversalKriging

REFIT_LIMIT = 40
"""With more towers than this, wata_uk keeps the covariance parameters of the full fit."""

_RECORDS_WORTH_WORKERS = 3000  # below this, Python's own overhead is most of the work
_FIELDS = "value", "variance", "nugget", "stabilised"


def cross_validate(
    training: Training,
    full: UniversalKriging,
    progress: Progress,
    workers: int | None,
    scheduler: str | None,
) -> dict[str, Estimate]:
    """Each method's (period, source) estimates of the towers, each made without it."""
    dataset, folds = training.dataset, list[dict[str, Estimate]]()
    towers = np.flatnonzero(dataset.towers.any(axis=0)).tolist()
    shared = Training(dataset, training.spec, full if len(towers) > REFIT_LIMIT else None)

    def pulse() -> None:
        progress("Cross-validation", len(folds) / len(towers))

    is_small = dataset.towers.sum() < _RECORDS_WORTH_WORKERS
    with open_executor(workers, scheduler, is_small) as executor:
        for fold in executor.map_sharing(_fold, shared, towers, pulse):
            folds.append(fold)
            pulse()

    def gather(name: str, field: str) -> Floats:
        columns = np.hstack([getattr(found[name], field) for found in folds])
        if np.isnan(columns).all():
            return np.broadcast_to(np.nan, dataset.towers.shape)
        grid = np.full(dataset.towers.shape, np.nan)
        grid[:, towers] = columns
        return grid

    return {
        name: Estimate(weights=np.empty(0), **{field: gather(name, field) for field in _FIELDS})
        for name in METHODS
    }


def _fold(training: Training, tower: int, pulse: Pulse) -> dict[str, Estimate]:
    dataset = training.dataset
    others = Training(dataset.without(tower), training.spec, training.like)
    estimators = fit_all(others, lambda *_: pulse())
    batches = (held_out_batch(others.dataset, part, tower) for part in dataset.supports)
    return predict_all(
        estimators, batches, obstacles(others.dataset), lambda _: pulse(), keep_weights=False
    )
