"""Every method is a trend, plus a way to spread what the trend leaves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.downscaling import trends
from fluxscale_app.downscaling.forest import forest
from fluxscale_app.downscaling.local_trends import local
from fluxscale_app.downscaling.options import Options

_OF_POINT_MODEL = ("sill", "range", "nugget", "anisotropy", "azimuth", "uncertainty")


@dataclass(frozen=True)
class DownscalingMethod:
    name: str
    title: str
    fit_trend: trends.TrendFitter
    residuals: Literal["area_to_point", "point", "bilinear"]

    @property
    def needs_covariates(self) -> bool:
        return self.fit_trend is not trends.constant

    @property
    def is_coherent(self) -> bool:
        return self.residuals == "area_to_point"

    def uses(self, option: str, fill_gaps: bool = False) -> bool:
        """Whether a field of ``Options`` bears on this method's maps."""
        if option in ("interactions", "eliminate"):
            return self.fit_trend in (trends.linear, local)
        if option in ("bandwidth", "slopes"):
            return self.fit_trend is local
        if option in (*_OF_POINT_MODEL, "realisations", "seed"):
            return self.is_coherent
        if option in ("kriging", "model", "structures"):
            return self.residuals != "bilinear" or fill_gaps
        return option != "radius" or self.residuals != "bilinear"


METHODS = {
    method.name: method
    for method in (
        DownscalingMethod("atpk", "Area-to-point kriging", trends.constant, "area_to_point"),
        DownscalingMethod(
            "atprk", "Area-to-point regression kriging", trends.linear, "area_to_point"
        ),
        DownscalingMethod("gwatprk", "Geographically weighted ATPRK", local, "area_to_point"),
        DownscalingMethod("rk", "Regression kriging from block centres", trends.linear, "point"),
        DownscalingMethod("qrm", "Quadratic regression", trends.quadratic, "bilinear"),
        DownscalingMethod("svr", "Support vector regression", trends.support_vector, "bilinear"),
        DownscalingMethod("forest", "Tree ensemble, area-to-point", forest, "area_to_point"),
    )
}


def possible_methods(has_covariates: bool) -> list[DownscalingMethod]:
    return [method for method in METHODS.values() if has_covariates or not method.needs_covariates]


def method_named(name: str, has_covariates: bool) -> DownscalingMethod:
    place = f"`method` {name}"
    if name not in METHODS:
        raise refuse(None, place, "There is no such method", f"Choose one of {', '.join(METHODS)}.")
    if METHODS[name].needs_covariates and not has_covariates:
        remedy = "Add `covariates`, or set `method` to atpk."
        raise refuse(None, place, "This method needs a covariate", remedy)
    return METHODS[name]


def check_options(methods: Sequence[DownscalingMethod], options: Options) -> tuple[Note, ...]:
    """Refuse a simulation that cannot be made, and give a note on each option that has no use."""
    for method in methods:
        if options.realisations and not method.uses("realisations"):
            fault = f"{method.name} cannot be simulated"
            raise refuse(None, "`realisations`", fault, "Use atpk, atprk, gwatprk or forest.")
    names = " or ".join(method.name for method in methods)
    return tuple(
        Note("option_unused", f"`{option}` has no effect on {names}.")
        for option in options.model_dump(exclude_defaults=True)
        if not any(method.uses(option, options.fill_gaps) for method in methods)
    )
