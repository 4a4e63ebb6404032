"""The facts of a run's methods and of their evaluation."""

from collections.abc import Iterator

import numpy as np

from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.geostat.covariance import MODEL_NAMES, Variogram
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.crossval import REFIT_LIMIT
from fluxscale_app.upscaling.inputs.temperature import SLOPES
from fluxscale_app.upscaling.outputs.facts.inputs import NOTICEABLE
from fluxscale_app.upscaling.outputs.tables import strata_left_out

COLLINEAR = 10  # the usual threshold of the variance inflation factor
_MOST_NAMED = 12
_KRIGINGS = {"wata_rk": "WATA RK", "ata_rk": "ATA RK"}


def regression(analysis: Analysis) -> Note:
    """The trend's form."""
    trend, by_period = analysis.regression.pooled, analysis.regression.by_period
    used = [analysis.dataset.predictors[column] for column in trend.columns]
    how = "in each period" if by_period else "over all periods pooled"
    phrases = {
        "raster": "the footprint-weighted means of",
        "landcover": "the footprint's share of",
        "observed": "each site's",
    }
    terms = [
        f"{phrase} {listed(names, _MOST_NAMED)}"
        for origin, phrase in phrases.items()
        if (names := [p.name.replace("landcover:", "class ") for p in used if p.origin == origin])
    ]
    if not terms:
        is_per_period = analysis.campaign.settings.analysis.trend == "per_period"
        mean = "in each period" if is_per_period else how
        return for_paper(Topic.TREND, f"The trend was the towers' mean {mean}, with no predictor.")
    fit = "" if by_period else f" (R² = {trend.r_squared:.2f})"
    method = f"The trend was a least-squares regression {how} on {' and on '.join(terms)}{fit}."
    if any(p.origin == "observed" and p.name in ("WS_E", "WS_N") for p in used):
        method += " WS_E and WS_N are the eastward and northward components of the wind."
    return for_paper(Topic.TREND, method)


def predictors(analysis: Analysis) -> Iterator[Note]:
    """Which predictors the trend left out, and the doubts about the others."""
    if "regression" in analysis.methods_left_out:
        return
    trend, by_period = analysis.regression.pooled, analysis.regression.by_period
    names = [predictor.name for predictor in analysis.dataset.predictors]
    if analysis.campaign.settings.analysis.stepwise:
        kept = listed([names[column] for column in trend.columns]) or "no predictor"
        dropped = listed([n for at, n in enumerate(names) if at not in trend.columns], _MOST_NAMED)
        outcome = f"left out {dropped}" if dropped else "kept every predictor"
        method = f"Stepwise selection by AIC, on all periods pooled, {outcome}." if names else ""
        yield Note(
            "stepwise_kept",
            f"Stepwise selection kept {kept}.",
            is_routine=True,
            method=method,
            topic=Topic.TREND,
        )
    elif trend.aliased:
        named = listed([names[column] for column in trend.aliased])
        yield Note(
            "predictor_aliased",
            f"Left out of the regression, as constant or collinear with others: {named}.",
            method=f"The regression left out {named}, as constant or collinear with other "
            "predictors.",
            topic=Topic.TREND,
        )
    if periods := sum(bool(own.aliased) for own in by_period.values()):
        left = f"{counted(periods, 'period')} left out a predictor that was constant or collinear"
        yield Note(
            "period_predictor_aliased",
            f"{left} in them.",
            method=f"The fits of {left}.",
            topic=Topic.TREND,
        )
    yield from _doubts(analysis, names)


def _doubts(analysis: Analysis, names: list[str]) -> Iterator[Note]:
    trend = analysis.regression.pooled
    factors = zip(trend.columns, trend.inflation[1:], strict=True)
    if high := [f"{names[c]} {factor:,.0f}" for c, factor in factors if factor > COLLINEAR]:
        yield (
            Note(
                "predictors_collinear",
                f"Some predictors are collinear (variance inflation: {listed(high)}). "
                "Their slopes are unstable, and so is the trend at a target unlike the towers. "
                "Try without one of them.",
            )
        )
    if trend.degrees_of_freedom < 3:
        yield Note(
            "too_many_terms",
            "The regression has almost as many terms as records. Use fewer predictors.",
        )
    if "WD" in names:
        yield (
            Note(
                "angle_as_predictor",
                "WD is an angle, which suits no linear trend. Use WS, split into its components "
                "with `analysis.wind`.",
            )
        )


def _residual_kriging(analysis: Analysis) -> Iterator[Note]:
    if "wata_rk" in analysis.methods_left_out:
        return
    yield for_paper(
        Topic.KRIGING,
        "The trend's residuals were kriged from area to area (Kyriakidis, 2004) within each "
        "period, with the footprint weights (WATA RK; Hu et al., 2015) and with equal weights "
        "over each source area (ATA RK; Ge et al., 2015).",
    )
    yield _variogram_fit(analysis)
    points = {label: analysis.krigings[name].curves.point for name, label in _KRIGINGS.items()}
    unit = analysis.campaign.settings.analysis.flux_unit
    models = {label: _model(point, unit) for label, point in points.items()}
    if len(set(models.values())) == 1:
        models = {"both methods": models["WATA RK"]}
    for label, model in models.items():
        yield for_paper(Topic.KRIGING, f"For {label} the point model was {model}.")
    if pure := [label for label, point in sorted(points.items()) if point.is_pure_nugget]:
        adds = f"{listed(pure)} {'add' if pure[1:] else 'adds'} the mean residual"
        yield Note(
            "pure_nugget",
            f"The variogram is a pure nugget, so {adds}.",
            is_routine=True,
            method="With a pure nugget, kriging adds the period's mean residual.",
            topic=Topic.KRIGING,
        )
    point = points["WATA RK"]
    if not point.is_pure_nugget and point.structures[0].model == "gaussian" and not point.nugget:
        yield Note(
            "gaussian_without_nugget",
            "A Gaussian variogram with no nugget takes the towers for exact, which makes the "
            "weights erratic and the sd too small. Give it a nugget.",
        )
    periods = int(np.any(analysis.estimates["wata_rk"].stabilised == 1, axis=1).sum())
    if periods and (point.sill or point.nugget):
        said = (
            f"The kriging system was nearly singular in {counted(periods, 'period')} and was "
            "given a tiny nugget."
        )
        yield Note(
            "kriging_stabilised",
            f"{said} Allow a nugget, or use a rougher variogram model.",
            method=said,
            topic=Topic.KRIGING,
        )


def _variogram_fit(analysis: Analysis) -> Note:
    given = analysis.campaign.settings.analysis.variogram
    curves = analysis.krigings["wata_rk"].curves
    if given.spec().fixed():
        return for_paper(Topic.KRIGING, "The point variogram was prescribed.")
    fixed = listed(list(given.model_dump(exclude={"model"}, exclude_none=True)))
    method = (
        "Residuals were paired within each period, and the pairs of all periods were pooled into "
        "one empirical variogram. "
    )
    if curves.is_sparse:
        method += "There were too few pairs of towers to determine its structure"
        method += f", so the point model rests on the prescribed {fixed}." if fixed else "."
        note = "There are too few pairs of towers to fit a variogram's shape."
        return Note("variogram_sparse", note, is_routine=True, method=method, topic=Topic.KRIGING)
    method += (
        "A model was fitted to it by weighted least squares, and deconvolved, for each of the two "
        "weightings, to the point model whose regularisation matches it best (after Goovaerts, "
        "2008)"
    )
    return for_paper(Topic.KRIGING, method + (f", with the {fixed} prescribed." if fixed else "."))


def _model(point: Variogram, unit: str) -> str:
    def variance(value: float) -> str:
        digits = np.format_float_positional(value, 3, fractional=False, trim="-")
        return digits + (f" ({unit})²" if unit else "")

    if point.is_pure_nugget:
        return f"a pure nugget of {variance(point.nugget)}"
    structure = point.structures[0]
    order = f" (smoothness {structure.smoothness:g})" if structure.model == "matern" else ""
    return (
        f"{MODEL_NAMES.get(structure.model, structure.model)}{order}, with a partial sill of "
        f"{variance(structure.sill)}, a range parameter of {structure.range:,.0f} m and a nugget "
        f"of {variance(point.nugget)}"
    )


def _universal_kriging(analysis: Analysis) -> Iterator[Note]:
    dataset, universal = analysis.dataset, analysis.universal
    if dataset.towers.any(axis=0).sum() == 1:
        gave = "started from" if universal.warmth else "gave"
        yield for_paper(
            Topic.KRIGING, f"With one tower, universal kriging (WATA UK) {gave} its flux."
        )
        return
    names = [dataset.predictors[column].name for column in universal.columns]
    weather = [
        name for name, offsets in zip(names, universal.offsets.T, strict=True) if offsets.any()
    ]
    names += ["the land-cover shares"] if dataset.surfaces.classes else []
    slopes = f"shrunken slopes (which could vary between periods) on {listed(names, _MOST_NAMED)}, "
    yield for_paper(
        Topic.KRIGING,
        "Universal kriging on the same footprints (WATA UK) used one mixed model, with a level for "
        f"each period, {slopes if names else ''}an exponential spatial field for each period, "
        "another that persists, a lasting offset and gain of each site, and a noise variance for "
        "each tower. Its covariance "
        "parameters were estimated from the restricted likelihood under weak priors, and the "
        "predictions were averaged over their uncertainty.",
    )
    if weather:
        yield for_paper(
            Topic.KRIGING,
            f"In this model, each site's usual offset from the towers' mean of {listed(weather)} "
            "was removed first, since it reflects the instrument's height.",
        )


def _prior_spread(analysis: Analysis) -> Iterator[Note]:
    where = "the fit" * analysis.universal.model.has_prior_spread
    if not where and analysis.held_out:
        folds = int(np.any(analysis.held_out["wata_uk"].stabilised == 1, axis=0).sum())
        where = f"{counted(folds, 'fit')} of the cross-validation" * bool(folds)
    if where:
        said = (
            f"In {where}, the likelihood did not show how uncertain WATA UK's covariance "
            "parameters were, so the spread of their priors was used."
        )
        note = f"{said} Its sd is then less reliable. Look for a repeated tower or predictor."
        yield Note("prior_spread", note, method=said, topic=Topic.KRIGING)


def _warmth(analysis: Analysis) -> Iterator[Note]:
    dataset, settings = analysis.dataset, analysis.campaign.settings.analysis
    if not (temperature := dataset.temperature) or not (warmth := analysis.universal.warmth):
        return
    slope, name = f"{SLOPES[settings.variable]:g} W/m² per kelvin", temperature.name
    learnt = ", as a prior that the towers could overrule" * (dataset.most_towers > 1)
    yield Note(
        "temperature_used",
        f"WATA UK allows for warmer or cooler ground by {name}, starting from {slope}. To turn "
        'this off, set `analysis.temperature` to "none".',
        is_routine=True,
        method=f"WATA UK allowed for the surface temperature ({name}) of each footprint with a "
        f"slope of {slope} in the late morning{learnt}. The slope followed the towers' flux "
        "through the day, and was zero at night.",
        topic=Topic.KRIGING,
    )
    if not analysis.campaign.records.timezone:
        note = f"To tell day from night for {name}, the clock is taken as solar time. "
        note += "If it does not keep local time, set `timezone`."
        yield Note("solar_time_assumed", note, is_routine=True)
    is_known = np.isfinite(dataset.temperatures - warmth.centres[:, None])
    if lacking := int((analysis.reported & ~is_known).sum()):
        what = f"{counted(lacking, 'estimate')} of WATA UK"
        why = f"at the target or at all the towers, {name} is missing, may be clouded, "
        why += "or is impossible in the unit of its other values"
        yield Note(
            "temperature_unused",
            f"The surface temperature does not correct {what}: {why}.",
            method=f"For {what}, the surface temperature was not known and was not allowed for.",
            topic=Topic.KRIGING,
        )


def _robust_weights(analysis: Analysis) -> Iterator[Note]:
    model = analysis.universal.model
    if spikes := int(np.count_nonzero(model.design.spike_variance)):
        what = f"less weight to {counted(spikes, 'spike')} in the towers' records"
        yield Note(
            "spikes_downweighted",
            f"WATA UK gives {what}.",
            method=f"WATA UK gave {what}.",
            topic=Topic.KRIGING,
        )
    if noisy := listed(list(analysis.campaign.sites.index[model.noisy_sources()])):
        yield Note(
            "tower_noisy",
            f"WATA UK gives little weight to {noisy}, whose noise is far above the rest.",
            method=f"WATA UK gave little weight to {noisy}, whose noise was far above the rest.",
            topic=Topic.KRIGING,
        )


def _sample(analysis: Analysis) -> Iterator[Note]:
    if analysis.dataset.most_towers == 1:
        return
    dataset = analysis.dataset
    periods, _ = dataset.supports.sample
    used = dataset.towers.any(axis=1)
    if (sampled := int(dataset.towers[periods].any(axis=1).sum())) < used.sum():
        prescribed = analysis.campaign.settings.analysis.variogram.spec().fixed()
        what = "" if prescribed or "wata_rk" in analysis.methods_left_out else "The variogram and "
        yield Note(
            "periods_sampled",
            f"Covariance parameters are fitted on {sampled} periods spread over the record.",
            is_routine=True,
            method=f"{what}WATA UK's covariance parameters were fitted on {sampled:,} of the "
            f"{used.sum():,} periods, spread over the record.",
            topic=Topic.KRIGING,
        )


def _baselines(analysis: Analysis) -> Iterator[Note]:
    if "footprint_weighted" in analysis.methods_left_out:
        yield for_paper(Topic.BASELINES, "The baseline was the mean of the towers.")
        return
    mapped = analysis.dataset.surfaces.classes
    strata = "land-cover classes" if mapped else "the towers' Thiessen polygons"
    yield for_paper(
        Topic.BASELINES,
        f"The baselines were the mean of the towers, and the fluxes of {strata} weighted by their "
        "share of the source area or of the footprint weight.",
    )
    shares = np.where(analysis.reported, strata_left_out(analysis), 0)
    if shares.max() >= NOTICEABLE:
        site = analysis.campaign.sites.index[shares.max(axis=0).argmax()]
        yield Note(
            "cover_without_tower",
            "The area- and footprint-weighted methods leave out land cover that has no tower: "
            f"up to {shares.max():.0%} of a footprint, at {site}.",
            is_routine=True,
            method=f"Land cover with no tower (up to {shares.max():.0%} of a footprint) was left "
            "out of these, and the rest was rescaled.",
            topic=Topic.BASELINES,
        )


def _evaluation(analysis: Analysis) -> Iterator[Note]:
    if scored := int(analysis.comparison.pooled.sum()):
        yield for_paper(
            Topic.EVALUATION,
            f"All methods were scored on the same {counted(scored, 'target observation')}, which "
            "entered no fit, by the slope through the origin, the root-mean-square error and the "
            "mean bias error (estimate minus observation).",
        )
        if analysis.comparison.has_intervals:
            intervals = "The 95% confidence intervals come from a bootstrap of whole days."
            yield for_paper(Topic.EVALUATION, intervals)
    if analysis.campaign.satellite:
        yield for_paper(
            Topic.EVALUATION,
            "The satellite product was compared with the towers scaled to its pixels, and with "
            "any target's observations after averaging it over that target's footprint.",
        )
    if analysis.held_out is not None:
        method = (
            "In cross-validation each tower was left out of all periods in turn, and every method "
            "was fitted again"
        )
        if analysis.dataset.towers.any(axis=0).sum() <= REFIT_LIMIT:
            yield for_paper(Topic.EVALUATION, f"{method}.")
        else:
            yield Note(
                "crossval_not_refitted",
                f"With more than {REFIT_LIMIT} towers, the cross-validation of WATA UK keeps the "
                "covariance parameters of the full fit.",
                is_routine=True,
                method=f"{method}, except for WATA UK's covariance parameters.",
                topic=Topic.EVALUATION,
            )


FINDERS = (
    predictors,
    _residual_kriging,
    _universal_kriging,
    _prior_spread,
    _warmth,
    _robust_weights,
    _sample,
    _baselines,
    _evaluation,
)
