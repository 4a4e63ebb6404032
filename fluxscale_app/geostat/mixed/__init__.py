"""One mixed model of all periods, behind ``wata_uk``.

Its derivation is in docs/wata-uk.md, and every equation number in this package refers to that
page. A fit runs through the modules in this order:

``design``, ``scales``
    Common scales for the data, spikes, and each period's scale (eq. 1-12).
``parameters``, ``likelihood``
    The priors, and the cost with its gradient (eq. 13-22).
``fitting``
    The cost's minimum, and draws around it (eq. 23).
``kriging``, ``model``
    Predictions for one draw, and their average (eq. 24-30).
"""

from fluxscale_app.geostat.mixed.design import FLUX_SLOPE_SD, Design, Kernel, Sources, build_design
from fluxscale_app.geostat.mixed.fitting import fit_mixed_model
from fluxscale_app.geostat.mixed.kriging import Targets
from fluxscale_app.geostat.mixed.model import MixedModel, Prediction
from fluxscale_app.geostat.mixed.parameters import PARAMETERS

__all__ = [
    "FLUX_SLOPE_SD",
    "PARAMETERS",
    "Design",
    "Kernel",
    "MixedModel",
    "Prediction",
    "Sources",
    "Targets",
    "build_design",
    "fit_mixed_model",
]
