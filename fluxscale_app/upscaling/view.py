"""A result as plain arrays, for the figures, the report, the lessons and the window.

They use nothing else of a run, so its stages can change without them.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.lattice import Window
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.predictors import Predictor
from fluxscale_app.upscaling.inputs.surfaces import Surfaces
from fluxscale_app.upscaling.methods.regression import Regression
from fluxscale_app.upscaling.methods.residual_kriging import KrigingSystem
from fluxscale_app.upscaling.outputs.pairs import paired
from fluxscale_app.upscaling.outputs.satellite import product_values
from fluxscale_app.upscaling.outputs.scoring import Scoreboard
from fluxscale_app.verdict.series import Paired


@dataclass(frozen=True, eq=False)
class ResultView:
    """Periods and sites are numbered as in the campaign: the sources first, then the targets."""

    observed: Floats
    """(period, site)"""
    usable: Mask
    """(period, site): the records that are in use."""
    towers: Mask
    """(period, source): those that the methods learn from."""
    most_towers: int
    """The most that any one period has."""
    is_upscaled: bool
    """False if every method repeats the flux of a lone tower."""
    reported: Mask
    """(period, site): those of ``estimates.csv``."""
    is_satellite: Mask
    """By site: the flux product's pixels, which are reported apart from the targets."""
    twins: Mask
    """(source, source): towers at one place."""
    rows: Callable[[Mask], pd.DataFrame]
    """The site and time of some records."""

    window: Window
    """The study area."""
    supports: Callable[[int], dict[int, Support]]
    """A period's supports, by site."""
    centroids: Floats
    """(period, site, 2)"""
    surfaces: Surfaces
    predictors: tuple[Predictor, ...]
    product: Floats
    """(period, site): the satellite's flux."""

    regression: Regression
    residuals: Floats
    """(period, source), of the regression."""
    kriging_system: Callable[[int, int], KrigingSystem]
    """The equations of ``wata_rk`` for a period and a target's site number."""

    paired: Callable[[str], Paired]
    """A target's observations beside the upscaled towers: the series behind its verdict."""
    in_use: Mask
    """By method: those that could be fitted. The others' estimates are NaN."""
    comparison: Scoreboard
    """The targets' estimates, as (period, site, method), against their observations."""
    sd: Floats
    """(period, site, method)"""
    left_out: Floats
    """(period, site, method): the share of the footprint on strata that have no tower."""
    weights: dict[str, Floats]
    """For the methods that weight towers: (period, source, target)."""
    is_validated: bool
    validation: Scoreboard
    """The towers' estimates, each made without that tower."""
    validation_sd: Floats

    @classmethod
    def of(cls, analysis: Analysis) -> "ResultView":
        dataset, kriging = analysis.dataset, analysis.krigings["wata_rk"]
        return cls(
            observed=dataset.observed,
            usable=dataset.usable,
            towers=dataset.towers,
            most_towers=dataset.most_towers,
            is_upscaled=dataset.most_towers > 1 or dataset.temperature is not None,
            reported=analysis.reported,
            is_satellite=analysis.is_satellite,
            twins=dataset.twins,
            rows=dataset.rows,
            window=dataset.supports.window,
            supports=dataset.supports.of_period,
            centroids=dataset.supports.centroids,
            surfaces=dataset.surfaces,
            predictors=dataset.predictors,
            product=product_values(analysis),
            regression=analysis.regression,
            residuals=kriging.residuals.values,
            kriging_system=kriging.system,
            paired=functools.partial(paired, analysis),
            in_use=analysis.in_use,
            comparison=analysis.comparison,
            sd=np.sqrt(analysis.stacked("variance")),
            left_out=analysis.stacked("left_out"),
            weights={n: e.weights for n, e in analysis.estimates.items() if e.weights.shape[1]},
            is_validated=analysis.held_out is not None,
            validation=analysis.validation,
            validation_sd=analysis.validation_sd,
        )

    def estimate(self, method: str) -> tuple[Floats, Floats]:
        """One method's estimates and their standard deviations, each (period, site)."""
        column = self.comparison.methods.index(method)
        return self.comparison.estimates[..., column], self.sd[..., column]
