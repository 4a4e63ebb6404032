"""Diagnostics of the regression: its fit, and its residuals against each predictor."""

import numpy as np
from matplotlib.figure import Figure

from fluxscale_app.core.wording import cover_name
from fluxscale_app.figures import density, labels, panels, style
from fluxscale_app.figures.picking import RecordDots
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.scores import score
from fluxscale_app.upscaling.interface import TOWERS_FOR_A_TREND, Predictor
from fluxscale_app.upscaling.result import Result

_MOST_PREDICTORS = 10
_NO_PREDICTOR = (
    "No predictor is chosen, so the trend is one number: the mean flux of all tower records.\n"
    "The method “Regression” gives that number for every period. The others follow the towers."
)
_FEW_TOWERS = "\nWith fewer than three towers, predictors can say little about the ground."


@style.styled
def draw_trend(figure: Figure, result: Result) -> RecordDots:
    """The towers' records only: a target's observations never enter the fit."""
    campaign, view, dots = result.campaign, result.view, RecordDots(result.campaign)
    if reason := labels.why_left_out("regression", result):
        panels.explain_absence(figure, reason)
        return dots
    if not view.predictors and campaign.settings.analysis.trend != "per_period":
        are_few = view.most_towers < TOWERS_FOR_A_TREND
        panels.explain_absence(figure, _NO_PREDICTOR + _FEW_TOWERS * are_few)
        return dots
    observed = view.observed[:, : campaign.sources][view.towers]
    residuals = view.residuals[view.towers]
    fitted, predictors = observed - residuals, view.predictors[:_MOST_PREDICTORS]
    look, records = style.method_look("regression", 3.5), np.nonzero(view.towers)

    fit, *others = panels.grid(figure, 2 + len(predictors), aspect=0.9, least_width=1.75)
    dots.add(fit, density.points(fit, fitted, observed, **look), *records)
    panels.one_to_one(fit, fitted, observed)
    fitted_label = labels.flux_label(campaign, "{}, regression")
    towers = labels.observed_label(campaign, campaign.sites.index[np.unique(records[1])])
    fit.set(xlabel=fitted_label, ylabel=towers)
    r2 = labels.number(score(fitted, observed).r ** 2 if np.ptp(fitted) > 1e-9 else 0.0, 2)

    against: list[tuple[str, Floats]] = [(fitted_label, fitted)]
    against += [(_label(p), p.values[:, : campaign.sources][view.towers]) for p in predictors]
    for axes, (label, values) in zip(others, against, strict=True):
        dots.add(axes, density.points(axes, values, residuals, **look), *records)
        panels.reference_line(axes)
        axes.set(xlabel=label, ylabel=labels.flux_label(campaign, "Residual"))
    density.add_scale(figure)
    panels.remark(
        figure,
        campaign,
        f"R² {r2}, n = {observed.size:,}.",
        "Each period has its own trend." * bool(view.regression.by_period),
        labels.only_the_first(predictors, view.predictors, "predictors"),
    )
    return dots


def _label(predictor: Predictor) -> str:
    if predictor.origin == "landcover":
        return style.plain(f"Share of {cover_name(predictor.name.partition(':')[2])}")
    if predictor.origin == "raster":
        return style.plain(f"{predictor.name}, footprint mean")
    return style.axis_label(predictor.name, labels.variable_unit(predictor.name))
