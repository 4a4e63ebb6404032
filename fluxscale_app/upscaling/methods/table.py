"""The table of methods, and running any of them over a campaign."""

import functools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.variogram import VariogramSpec
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.fewest_towers import TOWERS_FOR_A_TREND
from fluxscale_app.upscaling.kept.geometry import EQUAL, WEIGHTED
from fluxscale_app.upscaling.methods.baselines import Strata, TowerMean
from fluxscale_app.upscaling.methods.batch import Batch, Estimate, Estimator, target_batch
from fluxscale_app.upscaling.methods.residual_kriging import RegressionKriging, Residuals
from fluxscale_app.upscaling.methods.universal_kriging import UniversalKriging


@dataclass(frozen=True, eq=False)
class Training:
    """What the methods are fitted on. ``like`` lends its covariance parameters to wata_uk."""

    dataset: Dataset
    spec: VariogramSpec
    like: UniversalKriging | None = None

    @functools.cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.dataset)


class Method(NamedTuple):
    label: str
    summary: str
    fit: Callable[[Training], Estimator]
    obstacle: Callable[[Dataset], str] = lambda dataset: ""
    """Why it cannot be fitted to a dataset, as a clause; empty if it can."""
    full_name: str = ""
    """What the label stands for, if it is an acronym."""

    @property
    def title(self) -> str:
        """The label, with its full name."""
        return f"{self.label} ({self.full_name})" if self.full_name else self.label


def _no_trend(dataset: Dataset) -> str:
    if dataset.most_towers < 2:
        return "one tower cannot show how the flux changes from place to place"
    # All the towers count here, so that leaving one out does not change which methods are scored.
    counts, terms = dataset.usable[:, : dataset.sources].sum(axis=1), len(dataset.predictors) + 1
    if dataset.campaign.settings.analysis.trend == "per_period" and counts.max() <= terms:
        return f"a trend for each period needs {terms + 1} towers with these predictors"
    if counts.max() < TOWERS_FOR_A_TREND and counts.sum() <= terms:
        return f"{counts.sum()} tower records are too few for a trend with {terms} terms"
    return ""


METHODS = {
    "tower_mean": Method(
        "Tower mean",
        "The mean of the period's towers: what every other method has to beat.",
        lambda training: TowerMean(training.dataset),
    ),
    "area_weighted": Method(
        "Area-weighted",
        "The towers' flux for each kind of ground, weighted by its share of the source area.",
        lambda training: Strata(training.dataset, EQUAL),
    ),
    "footprint_weighted": Method(
        "Footprint-weighted",
        "The towers' flux for each kind of ground, weighted by its share of the footprint.",
        lambda training: Strata(training.dataset, WEIGHTED),
    ),
    "regression": Method(
        "Regression",
        "A linear fit of the towers' flux to predictors that are averaged over each footprint.",
        lambda training: training.residuals.regression,
        _no_trend,
    ),
    "ata_rk": Method(
        "ATA RK",
        "Regression, plus residuals kriged with equal weights over each source area.",
        lambda training: RegressionKriging.fit(training.residuals, training.spec, EQUAL),
        _no_trend,
        "area-to-area regression kriging",
    ),
    "wata_rk": Method(
        "WATA RK",
        "Regression, plus residuals kriged with the footprint weights (Hu et al. 2015).",
        lambda training: RegressionKriging.fit(training.residuals, training.spec, WEIGHTED),
        _no_trend,
        "weighted area-to-area regression kriging",
    ),
    "wata_uk": Method(
        "WATA UK",
        "Trend and covariance estimated together, with the uncertainty of both.",
        lambda training: UniversalKriging.fit(training.dataset, training.like),
        full_name="weighted area-to-area universal kriging",
    ),
}


def about_methods(text: str) -> str:
    """A line on each method whose acronym is in ``text``, or whose label is the whole text."""
    return "\n".join(
        f"{method.title}: {method.summary}"
        for method in METHODS.values()
        if text == method.label or (method.full_name and re.search(rf"\b{method.label}\b", text))
    )


def obstacles(dataset: Dataset) -> dict[str, str]:
    """The methods that cannot be fitted, each with the reason."""
    return {name: why for name, method in METHODS.items() if (why := method.obstacle(dataset))}


def fit_all(training: Training, progress: Progress) -> dict[str, Estimator]:
    """Every method, fitted."""
    estimators = {}
    for done, (name, method) in enumerate(METHODS.items()):
        progress("Fitting", done / len(METHODS))
        estimators[name] = method.fit(training)
    return estimators


def estimate_targets(
    estimators: Mapping[str, Estimator], dataset: Dataset, progress: Progress = silent
) -> dict[str, Estimate]:
    """Each method's (period, target) estimates."""
    batches = (target_batch(dataset, part) for part in dataset.supports)
    periods = len(dataset.usable)
    return predict_all(
        estimators, batches, obstacles(dataset), lambda at: progress("Kriging", at / periods)
    )


def predict_all(
    estimators: Mapping[str, Estimator],
    batches: Iterable[Batch],
    left_out: Collection[str],
    reached: Callable[[int], None],
    keep_weights: bool = True,
) -> dict[str, Estimate]:
    """Each method's estimates over all the batches' periods; NaN where none is wanted."""
    parts: dict[str, list[Estimate]] = {name: [] for name in estimators}
    for batch in batches:
        for name, estimator in estimators.items():
            reached(batch.periods[0])
            found, wanted = estimator.predict(batch), batch.wanted & (name not in left_out)
            kept = found.weights if keep_weights else found.weights[:, :0]
            weights = np.where(wanted[:, None], kept, np.nan).astype(np.float32)
            value, *others = (np.where(wanted, a, np.nan) for a in (found.value, *found[2:]))
            parts[name].append(Estimate(value, weights, *others))
    return {
        name: Estimate(*map(_joined, zip(*found, strict=True))) for name, found in parts.items()
    }


def _joined(parts: Sequence[Floats]) -> Floats:
    """Most methods leave most fields of an estimate undefined. Those take no memory."""
    whole = np.concatenate(parts)
    return np.broadcast_to(np.nan, whole.shape) if whole.size and np.isnan(whole).all() else whole
