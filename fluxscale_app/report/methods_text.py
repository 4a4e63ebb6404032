"""A methods section that is true to one run, to adapt for a manuscript."""

from collections.abc import Iterator

from fluxscale_app import __version__
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.figures import labels
from fluxscale_app.figures.variogram import MODEL_NAMES
from fluxscale_app.footprints.models import MODELS
from fluxscale_app.footprints.source_area import MAX_SHARE
from fluxscale_app.upscaling.crossval import REFIT_LIMIT
from fluxscale_app.upscaling.result import Result

_REFERENCES = {
    "Goovaerts": "Goovaerts, P. (2008). Kriging and semivariogram deconvolution in the presence "
    "of irregular geographical units. Mathematical Geosciences, 40, 101–128.",
    "Hu et al.": "Hu, M., Wang, J., Ge, Y., Liu, M., Liu, S., Xu, Z. and Xu, T. (2015). Scaling "
    "flux tower observations of sensible heat flux using weighted area-to-area regression "
    "kriging. Atmosphere, 6, 1032–1044. doi:10.3390/atmos6081032",
    "Kljun et al.": "Kljun, N., Calanca, P., Rotach, M. W. and Schmid, H. P. (2015). A simple "
    "two-dimensional parameterisation for Flux Footprint Prediction (FFP). Geoscientific Model "
    "Development, 8, 3695–3713. doi:10.5194/gmd-8-3695-2015",
    "Kormann and Meixner": "Kormann, R. and Meixner, F. X. (2001). An analytical footprint model "
    "for non-neutral stratification. Boundary-Layer Meteorology, 99, 207–224. "
    "doi:10.1023/A:1018991015119",
    "Kyriakidis": "Kyriakidis, P. C. (2004). A geostatistical framework for area-to-point spatial "
    "interpolation. Geographical Analysis, 36, 259–289.",
}
_MOST_NAMED = 12
_TARGETS = {"las": "scintillometer path", "ec": "other tower", "satellite": "satellite pixel"}


def methods_text(result: Result) -> tuple[list[str], list[str]]:
    """The paragraphs, and the references that they cite."""
    parts = (
        [*_data(result), *_selection(result.campaign), *_footprints(result.campaign)],
        [*_trend(result), *_kriging(result), *_universal(result)],
        [*_baselines(result), *_scores(result)],
    )
    paragraphs = [" ".join(sentences) for sentences in parts]
    cited = [full for name, full in _REFERENCES.items() if name in " ".join(paragraphs)]
    return paragraphs, cited


def _data(result: Result) -> Iterator[str]:
    campaign, towers = result.campaign, result.analysis.dataset.towers
    estimated = result.analysis.dataset.usable.any(axis=0) & (campaign.sites["role"] == "target")
    kinds = campaign.sites.loc[estimated, "kind"].value_counts(sort=False)
    targets = [counted(count, _TARGETS.get(kind, kind)) for kind, count in kinds.items()]
    yield (
        f"{'Simulated observations' if campaign.settings.simulated else 'Observations'} of "
        f"{campaign.settings.analysis.variable} from "
        f"{counted(int(towers.any(axis=0).sum()), 'tower')} were scaled to "
        f"{listed(targets or ['no target'])} with Fluxscale {__version__}, in "
        f"{counted(len(result.times), 'period')} of "
        f"{campaign.records.interval.total_seconds() / 60:g} min "
        f"({counted(int(towers.sum()), 'tower record')})."
    )


def _selection(campaign: Campaign) -> Iterator[str]:
    chosen, rules = campaign.settings.selection, []
    if ends := [f"{w} {day}" for w, day in (("from", chosen.start), ("to", chosen.end)) if day]:
        rules.append(f"dates {' '.join(ends)}")
    if chosen.dates:
        rules.append(counted(len(chosen.dates), "chosen date"))
    if chosen.time_of_day:
        rules.append("the hours from {:%H:%M} to {:%H:%M}".format(*chosen.time_of_day))
    if chosen.unstable_only:
        rules.append("unstable conditions")
    if chosen.min_ustar is not None:
        rules.append(f"u* of at least {chosen.min_ustar:g} m/s")
    if chosen.max_quality is not None:
        rules.append(f"quality flags, where given, of at most {chosen.max_quality}")
    if rules:
        yield f"Records were restricted to {listed(rules, _MOST_NAMED)}."
    if chosen.exclude_sites:
        yield f"All records of {listed(chosen.exclude_sites, _MOST_NAMED)} were excluded."
    if chosen.exclude_records:
        yield f"The analysis excluded {counted(len(chosen.exclude_records), 'single record')}."
    if chosen.energy_closure:
        yield "Where its terms allowed, the towers' energy balance was closed at the Bowen ratio."
    if chosen.average:
        yield (
            f"Records and footprints were averaged over {chosen.average:g} min, where they "
            f"covered at least {_percent(chosen.min_coverage)} of that window."
        )


def _footprints(campaign: Campaign) -> Iterator[str]:
    options, requests = campaign.settings.footprints, campaign.footprints.requests
    sites = requests.groupby("model")["site"].nunique()
    modelled = f"{_percent(min(options.source_area, MAX_SHARE))} source areas"
    for model, count in sites.items():
        whose = "Footprints" if len(sites) == 1 else f"The footprints of {counted(count, 'site')}"
        if model == "":
            cut = f"cut to the cells that hold {_percent(options.source_area)} of their weight"
            how = f"read from files and {cut if options.source_area < 1 else 'used whole'}"
        elif model == "disc":
            how = f"the {modelled} of uniform discs of {options.radius:g} m radius"
        else:
            how = f"the {modelled} of the model of {MODELS[model].title}"
        yield f"{whose} were {how}."
    paths = campaign.sites.index[campaign.sites["kind"] == "las"]
    if (requests["site"].isin(paths) & (requests["model"] != "")).any():
        yield "For a scintillometer, the model was summed along the path with its path weight."
    yield f"All weights were put on a {campaign.lattice.cell:g} m lattice and rescaled to sum to 1."


def _trend(result: Result) -> Iterator[str]:
    settings, trend = result.campaign.settings, result.analysis.regression.pooled
    predictors = result.analysis.dataset.predictors
    used = [predictors[column] for column in trend.columns]
    how = "in each period" if settings.analysis.trend == "per_period" else "over all periods pooled"
    terms = [
        f"{phrase} {listed(names, _MOST_NAMED)}"
        for phrase, observed in (("the footprint-weighted means of", False), ("observed", True))
        if (names := [p.name for p in used if (p.origin == "observed") == observed])
    ]
    if not terms:
        yield f"The trend was the towers' mean {how}, with no predictor."
    else:
        fit = "" if result.analysis.regression.by_period else f" (R² = {trend.r_squared:.2f})"
        yield f"The trend was a least-squares regression {how} on {' and on '.join(terms)}{fit}."
    if dropped := [p.name for p in predictors if p not in used]:
        why = "Stepwise selection by AIC" if settings.analysis.stepwise else "The fit"
        yield f"{why} left out {listed(dropped, _MOST_NAMED)}."
    elif used and settings.analysis.stepwise:
        yield "Stepwise selection by AIC kept every predictor."
    if settings.selection.raster_days and any(p.origin == "raster" for p in used):
        yield f"A raster served the periods within {settings.selection.raster_days:g} days of it."


def _kriging(result: Result) -> Iterator[str]:
    given, curves = result.campaign.settings.analysis.variogram, result.variogram
    yield (
        "Its residuals were kriged from area to area (Kyriakidis, 2004), with the footprint "
        "weights (WATA RK; Hu et al., 2015) and with equal weights over each source area (ATA RK)."
    )
    fixed = list(given.model_dump(exclude={"model"}, exclude_none=True))
    if given.spec().fixed():
        yield "The point variogram was prescribed."
    elif curves.is_sparse:
        yield "There were too few pairs of towers to determine a variogram's structure."
    else:
        periods = len(result.analysis.dataset.prepared.sample[0])
        where = "each period"
        if periods < len(result.campaign.times):
            where = f"each of {periods:,} periods spread over the record"
        yield (
            f"A variogram was fitted to the pairs of residuals within {where}, and deconvolved "
            "to the point model whose regularisation matches it best (after Goovaerts, 2008)"
            + (f", with the {listed(fixed)} prescribed." if fixed else ".")
        )
    unit = labels.flux_unit(result.campaign)
    squared = f" ({unit})²" if unit else ""
    nugget = f"{labels.number(curves.point.nugget) if curves.point.nugget else 0}{squared}"
    if curves.point.is_pure_nugget:
        yield f"For WATA RK it was a pure nugget of {nugget}."
        return
    point = curves.point.structures[0]
    order = f" (smoothness {point.smoothness:g})" if point.model == "matern" else ""
    yield (
        f"For WATA RK the model was {MODEL_NAMES.get(point.model, point.model)}{order}, with a "
        f"partial sill of {labels.number(point.sill)}{squared}, a range parameter of "
        f"{point.range:,.0f} m and a nugget of {nugget}."
    )


def _universal(result: Result) -> Iterator[str]:
    dataset = result.analysis.dataset
    names = [dataset.predictors[column].name for column in result.analysis.universal.columns]
    names += ["the land-cover shares"] if dataset.surfaces.classes else []
    slopes = f"shrunken slopes on {listed(names, _MOST_NAMED)}, " if names else ""
    yield (
        "Universal kriging on the same footprints (WATA UK) used one mixed model, with a level for "
        f"each period, {slopes}an exponential spatial field for each period, another that "
        "persists, a lasting effect of each tower and a nugget. Its covariance parameters were "
        "estimated from the restricted likelihood under weak priors, and the predictions were "
        "averaged over their uncertainty."
    )


def _baselines(result: Result) -> Iterator[str]:
    mapped = result.analysis.dataset.surfaces.classes
    strata = "land-cover classes" if mapped else "the towers' Thiessen polygons"
    yield (
        f"The baselines were the mean of the towers, and the fluxes of {strata} weighted by their "
        "share of the source area or of the footprint weight."
    )


def _scores(result: Result) -> Iterator[str]:
    analysis = result.analysis
    if scored := int(analysis.comparison.scored.sum()):
        yield (
            f"All methods were scored on the same {counted(scored, 'target observation')}, which "
            "entered no fit, by the slope through the origin, the root-mean-square error and the "
            "mean bias error (estimate less observation)."
        )
        if result.metrics["mbe_low"].notna().any():
            yield "The 95% confidence intervals come from a bootstrap of whole days."
    if analysis.held_out is not None:
        kept = analysis.dataset.towers.any(axis=0).sum() > REFIT_LIMIT
        yield (
            "In cross-validation each tower was left out of all periods in turn, and every method "
            "was fitted again" + (", but for WATA UK's covariance parameters." if kept else ".")
        )


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
