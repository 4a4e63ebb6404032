"""All that the front ends may take from ``upscaling``, beside ``result.Result``.

The commands, the window, the lessons, the report and the figures import no other module of it, so
its rooms can be rearranged without them. Prefer a field of ``ResultView`` to a new name here.
"""

from fluxscale_app.upscaling.inputs.daylight import sun_of
from fluxscale_app.upscaling.inputs.fewest_towers import TOWERS_FOR_A_TREND
from fluxscale_app.upscaling.inputs.predictors import (
    LANDCOVER,
    Predictor,
    offered_predictors,
    on_grid,
)
from fluxscale_app.upscaling.inspection import Inspection, inspect_campaign, inspect_file
from fluxscale_app.upscaling.methods.residual_kriging import KrigingSystem
from fluxscale_app.upscaling.methods.table import METHODS, about_methods
from fluxscale_app.upscaling.outputs.conditions import FACTORS, SECTORS
from fluxscale_app.upscaling.outputs.contrast import MEAN, OVERLAP, SHARE
from fluxscale_app.upscaling.outputs.distinct import Groups, equal_methods
from fluxscale_app.upscaling.outputs.facts.days import REMEDIES
from fluxscale_app.upscaling.outputs.facts.fit import COLLINEAR
from fluxscale_app.upscaling.outputs.maps import MAP_METHODS, FluxMap
from fluxscale_app.upscaling.outputs.pairs import METHOD
from fluxscale_app.upscaling.outputs.provenance import provenance
from fluxscale_app.upscaling.outputs.satellite import OBSERVED, PIXELS
from fluxscale_app.upscaling.outputs.scoring import ALL, Scoreboard
from fluxscale_app.upscaling.outputs.sensitivity import extremes, measured_flux
from fluxscale_app.upscaling.run import cross_validated, estimate, upscale
from fluxscale_app.upscaling.view import ResultView

__all__ = [
    "ALL",
    "COLLINEAR",
    "FACTORS",
    "LANDCOVER",
    "MAP_METHODS",
    "MEAN",
    "METHOD",
    "METHODS",
    "OBSERVED",
    "OVERLAP",
    "PIXELS",
    "REMEDIES",
    "SECTORS",
    "SHARE",
    "TOWERS_FOR_A_TREND",
    "FluxMap",
    "Groups",
    "Inspection",
    "KrigingSystem",
    "Predictor",
    "ResultView",
    "Scoreboard",
    "about_methods",
    "cross_validated",
    "equal_methods",
    "estimate",
    "extremes",
    "inspect_campaign",
    "inspect_file",
    "measured_flux",
    "offered_predictors",
    "on_grid",
    "provenance",
    "sun_of",
    "upscale",
]
