"""The named arguments of a run, described for the commands and the form."""

from fluxscale_app.core.schema import Section, setting
from fluxscale_app.downscaling.methods import METHODS


def _methods() -> dict[str, str]:
    return {name: f"{name}: {method.title}" for name, method in METHODS.items()}


class Arguments(Section):
    """The description of the named arguments of ``downscale`` and ``compare_downscaling``."""

    coarse: str = setting(..., "Coarse grid", "One map, or a stack of times.", file="grid")
    covariates: dict[str, str] = setting(
        {},
        "Covariates",
        "Fine grids that explain the coarse one. The first sets the output's cells.",
        flag="covariate",
        metavar="NAME=FILE",
    )
    method: str | None = setting(
        None,
        "Method",
        "Only the area-to-point methods return the coarse values exactly.",
        blank="atprk, or atpk without covariates",
        choices=_methods,
    )
    methods: tuple[str, ...] = setting(
        (), "Method", "The methods to compare.", blank="All", choices=_methods, flag="method"
    )
    truth: str | None = setting(
        None, "Fine truth", "A fine grid of the same variable, to score against.", file="grid"
    )
    stations: str | None = setting(
        None,
        "Stations",
        "A table of x and y (or lon and lat) or a layer of points, with value, and for a stack "
        "time.",
        file="table",
    )
    proxy: str | None = setting(
        None, "Proxy", "A fine grid of a related variable, to compare patterns with.", file="grid"
    )
    collocate: tuple[str, str] | None = setting(
        None, "Other products", "Two independent products, for triple collocation.", file="grid"
    )
    baseline: str = setting(
        "coarse",
        "Gain over",
        "The row that relative improvement is measured from.",
        choices=lambda: {"coarse": "The coarse grid"} | {name: name for name in _methods()},
    )
