"""One mixed model of all periods, behind ``wata_uk``. For source i in period t,

    y_ti = level_t + x_ti (b + l_t c) + s_t (x_ti d_t + F_t(support_ti) + P(place_i) + u_i + e_ti)

``b`` are shared slopes and ``c`` their change with the period's mean flux ``l_t``; ``d_t``
are the period's own departures. ``F_t`` is a field drawn afresh each period and ``P`` one
that persists, both exponential; ``u_i`` is what persists below the scale of a footprint, and
``e_ti`` the nugget. ``s_t`` is the period's scale. The levels are free, so the likelihood is
the restricted one; all else is random, and shrinks to zero unless the data support it.
"""

from fluxscale_app.geostat.mixed.design import Design, Kernel, Sources, build_design
from fluxscale_app.geostat.mixed.likelihood import PARAMETERS
from fluxscale_app.geostat.mixed.model import MixedModel, Prediction, Targets, fit_mixed_model

__all__ = [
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
