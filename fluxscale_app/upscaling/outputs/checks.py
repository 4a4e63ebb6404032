"""Named checks that say, in plain sentences, why an estimate may disagree with its target."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.core.wording import cover_name
from fluxscale_app.geostat.mixed.design import SAMPLED, best_seen
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.outputs.pairs import paired
from fluxscale_app.verdict.ratio import HIGH, LOW

OK, WARNING, NOTE, NOT_CHECKED = "ok", "warning", "note", "not checked"

_VISIBLE = 0.005  # of a footprint; a smaller share would be printed as 0%
_MUCH = 0.1  # of a footprint, or of the periods
_NO_TREND = "The methods with a trend are left out."
_MARGIN = 0.05  # of a predictor's range among the towers


class CheckResult(NamedTuple):
    """A warning asks the user to do something. A note is worth knowing, and asks for nothing."""

    status: str
    value: float
    message: str


def _unsampled_cover(analysis: Analysis, site: int) -> CheckResult:
    dataset = analysis.dataset
    classes, cover = dataset.surfaces.classes, dataset.surfaces.cover
    if not classes:
        return _not_checked("There is no land-cover map to check against.")
    unsampled = best_seen(cover[:, : dataset.sources], dataset.towers) < SAMPLED
    shares = cover[dataset.usable[:, site], site].mean(axis=0) * unsampled
    total = float(shares.sum())
    if total < _VISIBLE:
        return CheckResult(OK, total, "The towers sample all the land cover in its footprint.")
    largest = [c for c in np.argsort(-shares) if shares[c] >= _VISIBLE]
    listed = ", ".join(f"{cover_name(classes[c])}: {shares[c]:.0%}" for c in largest)
    text = f"{total:.0%} of its footprint lies on land cover that no tower samples"
    if total < _MUCH:
        return CheckResult(OK, total, f"Only {text}{f' ({listed})' if listed else ''}.")
    advice = "The flux there is extrapolated; a tower on it would settle the matter."
    return CheckResult(WARNING, total, f"{text} ({listed}). {advice}")


def _predictor_range(analysis: Analysis, site: int) -> CheckResult:
    dataset = analysis.dataset
    if not dataset.predictors:
        return _not_checked("There are no predictors.")
    if "regression" in analysis.methods_left_out:
        return _not_checked(_NO_TREND)
    periods = dataset.usable[:, site]
    values = dataset.features.predictors[periods]
    towers = np.where(dataset.towers[periods, :, None], values[:, : dataset.sources], np.nan)
    low, high = np.nanmin(towers, axis=1), np.nanmax(towers, axis=1)
    beyond = np.maximum(low - values[:, site], values[:, site] - high)
    outside = beyond > _MARGIN * (high - low) + 1e-6 * np.abs(high)
    records = dataset.features.predictors[:, : dataset.sources][dataset.towers]
    together = analysis.regression.pooled.extrapolates(values[:, site], records)
    outside = np.column_stack([outside, together])
    share = float(outside.any(axis=1).mean())
    names = [*(predictor.name for predictor in dataset.predictors), "their combination"]
    counts = zip(names, outside.sum(axis=0), strict=True)
    listed = ", ".join(f"{name} in {count}" for name, count in counts if count)
    if not listed:
        return CheckResult(
            OK, share, "Its predictors stay within the towers' range in every period."
        )
    text = f"Predictors lie outside the towers' range: {listed} of {len(outside)} periods."
    if share <= 2.5 * _MUCH:
        return CheckResult(OK, share, text)
    advice = "The trend is extrapolated there: see if the estimates hold without that predictor."
    return CheckResult(WARNING, share, f"{text} {advice}")


def _bias(analysis: Analysis, site: int) -> CheckResult:
    """The verdict's ratio, told in the flux's unit."""
    pair = paired(analysis, analysis.campaign.sites.index[site])
    ratio = pair.ratio()
    if np.isnan(ratio.sampling_sd):
        return _not_checked("It has observations on fewer than two days.")
    bias = float(np.nanmean(pair.reference - pair.target))
    side = "above" if bias > 0 else "below"
    text = f"WATA UK runs {_flux(analysis, abs(bias))} {side} its observations on average."
    if ratio.verdict(analysis.campaign.settings.analysis.tolerance) in (HIGH, LOW):
        return CheckResult(
            WARNING, bias, f"{text} The ground does not explain that: see the verdict."
        )
    return CheckResult(OK, bias, f"{text} That shows no fault of the instrument.")


def _variogram_bound(analysis: Analysis, site: int) -> CheckResult:
    if "wata_rk" in analysis.methods_left_out:
        return _not_checked(_NO_TREND)
    curves = analysis.krigings["wata_rk"].curves
    if curves.point.is_pure_nugget:
        text = "The variogram is a pure nugget: the residuals show no spatial structure."
        advice = "WATA RK adds their plain mean, and its sd is likely too small."
        return CheckResult(NOTE, np.nan, f"{text} {advice}")
    reach = curves.point.structures[0].range
    if not curves.on_bound:
        return CheckResult(
            OK, reach, f"No variogram parameter is on a bound (range {reach:,.0f} m)."
        )
    advice = "The towers' spacing cannot determine it, so the sd of WATA RK is unreliable."
    return CheckResult(
        NOTE, reach, f"The variogram's range ({reach:,.0f} m) is on a bound. {advice}"
    )


def _kriging_gain(analysis: Analysis, site: int) -> CheckResult:
    if "wata_rk" in analysis.methods_left_out:
        return _not_checked(_NO_TREND)
    comparison, against = analysis.comparison, "Against its observations"
    rk = comparison.methods.index("wata_rk")  # it has no cross-validation with two towers
    chosen = comparison.scored & (np.arange(len(comparison.sites)) == site)
    if chosen.sum() < 3:
        comparison, against = analysis.validation, "In cross-validation"
        chosen = comparison.pooled & np.isfinite(comparison.estimates[..., rk])
    if chosen.sum() < 3:
        return _not_checked("There are too few observations to compare the methods.")
    errors = comparison.estimates[chosen] - comparison.observed[chosen, None]
    rmse = dict(zip(comparison.methods, np.sqrt(np.mean(errors**2, axis=0)), strict=True))
    names = {"wata_rk": "WATA RK", "wata_uk": "WATA UK"}
    listed = " and ".join(f"{rmse[method]:.1f} for {name}" for method, name in names.items())
    plain = _flux(analysis, rmse["tower_mean"])
    text = f"{against}, the RMSE is {plain} for the tower mean, {listed}."
    ratio = min(rmse[method] for method in names) / max(rmse["tower_mean"], 1e-30)
    if worse := [name for method, name in names.items() if rmse[method] >= rmse["tower_mean"]]:
        verdict = "Kriging" if len(worse) > 1 else worse[0]
        return CheckResult(NOTE, ratio, f"{verdict} is no better than the tower mean. {text}")
    return CheckResult(OK, ratio, text)


def _missing_cells(analysis: Analysis, site: int) -> CheckResult:
    periods = analysis.dataset.usable[:, site]
    layers = {name: grid[periods, site] for name, grid in analysis.dataset.surfaces.missing.items()}
    worst = {
        name: float(np.nanmax(part)) for name, part in layers.items() if np.isfinite(part).any()
    }
    if not worst:
        return _not_checked("There are no rasters.")
    name, share = max(worst.items(), key=lambda layer: layer[1])
    if share < _VISIBLE:
        return CheckResult(OK, share, "The rasters cover its whole footprint.")
    text = f"Up to {share:.0%} of its footprint is off the map or on missing cells of {name}."
    if share < _MUCH:
        return CheckResult(OK, share, text)
    return CheckResult(WARNING, share, f"{text} Use a map that covers all of it, if there is one.")


CHECKS: dict[str, Callable[[Analysis, int], CheckResult]] = {
    "unsampled_cover": _unsampled_cover,
    "predictor_range": _predictor_range,
    "bias": _bias,
    "variogram_bound": _variogram_bound,
    "kriging_gain": _kriging_gain,
    "missing_cells": _missing_cells,
}


def run_checks(analysis: Analysis) -> pd.DataFrame:
    rows = []
    for site in np.flatnonzero(analysis.reported.any(axis=0)).tolist():
        for name, check in CHECKS.items():
            rows.append((analysis.campaign.sites.index[site], name, *check(analysis, site)))
    return pd.DataFrame(rows, columns=["site", "check", "status", "value", "message"])


def _not_checked(reason: str) -> CheckResult:
    return CheckResult(NOT_CHECKED, np.nan, reason)


def _flux(analysis: Analysis, value: float) -> str:
    return f"{value:.1f} {analysis.campaign.settings.analysis.flux_unit}".strip()
