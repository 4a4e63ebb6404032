"""The methods of a run with their references: a paragraph for a paper, and the full account."""

import re

from fluxscale_app.core.notes import Topic, methods_of
from fluxscale_app.upscaling.result import Result

_PARAGRAPHS = (
    (Topic.SCOPE, Topic.RECORDS, Topic.SELECTION),
    (Topic.FOOTPRINTS,),
    (Topic.TREND, Topic.KRIGING),
    (Topic.BASELINES, Topic.EVALUATION),
    (Topic.DAYS,),
)
REFERENCES = {
    "Allen et al., 1998": "Allen, R. G., Pereira, L. S., Raes, D. and Smith, M. (1998). Crop "
    "evapotranspiration: guidelines for computing crop water requirements. FAO Irrigation and "
    "Drainage Paper 56. Rome: FAO.",
    "Andreas, 1988": "Andreas, E. L. (1988). Estimating Cn² over snow and sea ice from "
    "meteorological data. Journal of the Optical Society of America A, 5, 481–495.",
    "De Bruin et al., 1993": "De Bruin et al. (1993): this attribution of the coefficients 4.9 and "
    "9 could not be confirmed. Please check it, and complete the reference.",
    "Hartogensis and De Bruin, 2005": "Hartogensis, O. K. and De Bruin, H. A. R. (2005). "
    "Monin–Obukhov similarity functions of the structure parameter of temperature and turbulent "
    "kinetic energy dissipation rate in the stable boundary layer. Boundary-Layer Meteorology, "
    "116, 253–276. doi:10.1007/s10546-004-2817-1",
    "Hartogensis et al., 2003": "Hartogensis, O. K., Watts, C. J., Rodriguez, J. and De Bruin, "
    "H. A. R. (2003). Derivation of an effective height for scintillometers: La Poza experiment "
    "in northwest Mexico. Journal of Hydrometeorology, 4, 915–928.",
    "Kooijmans and Hartogensis, 2016": "Kooijmans, L. M. J. and Hartogensis, O. K. (2016). "
    "Surface-layer similarity functions for dissipation rate and structure parameters of "
    "temperature and humidity based on eleven field experiments. Boundary-Layer Meteorology, 160, "
    "501–527.",
    "Li et al., 2012": "Li, D., Bou-Zeid, E. and De Bruin, H. A. R. (2012). Monin–Obukhov "
    "similarity functions for the structure parameters of temperature and humidity. "
    "Boundary-Layer Meteorology, 145, 45–67.",
    "Wesely, 1976": "Wesely, M. L. (1976). The combined effect of temperature and humidity "
    "fluctuations on refractive index. Journal of Applied Meteorology, 15, 43–49.",
    "Wyngaard et al., 1971": "Wyngaard, J. C., Izumi, Y. and Collins, S. A. (1971). Behavior of "
    "the refractive-index-structure parameter near the ground. Journal of the Optical Society of "
    "America, 61, 1646–1650.",
    "Ge et al., 2015": "Ge, Y., Liang, Y., Wang, J., Zhao, Q. and Liu, S. (2015). Upscaling "
    "sensible heat fluxes with area-to-area regression kriging. IEEE Geoscience and Remote "
    "Sensing Letters, 12, 656–660.",
    "Goovaerts, 2008": "Goovaerts, P. (2008). Kriging and semivariogram deconvolution in the "
    "presence of irregular geographical units. Mathematical Geosciences, 40, 101–128.",
    "Hu et al., 2015": "Hu, M., Wang, J., Ge, Y., Liu, M., Liu, S., Xu, Z. and Xu, T. (2015). "
    "Scaling flux tower observations of sensible heat flux using weighted area-to-area regression "
    "kriging. Atmosphere, 6, 1032–1044. doi:10.3390/atmos6081032",
    "Kljun et al., 2015": "Kljun, N., Calanca, P., Rotach, M. W. and Schmid, H. P. (2015). A "
    "simple two-dimensional parameterisation for Flux Footprint Prediction (FFP). Geoscientific "
    "Model Development, 8, 3695–3713. doi:10.5194/gmd-8-3695-2015",
    "Kormann and Meixner, 2001": "Kormann, R. and Meixner, F. X. (2001). An analytical footprint "
    "model for non-neutral stratification. Boundary-Layer Meteorology, 99, 207–224. "
    "doi:10.1023/A:1018991015119",
    "Kyriakidis, 2004": "Kyriakidis, P. C. (2004). A geostatistical framework for area-to-point "
    "spatial interpolation. Geographical Analysis, 36, 259–289.",
}
"""In full, by the way in which a fact cites them."""


def methods_file(result: Result) -> str:
    """What ``methods.txt`` holds, and the window copies."""
    return "\n".join([result.paragraph, "", "References", *cited_in(result.paragraph), ""])


def methods_text(result: Result) -> tuple[list[str], list[str]]:
    """The paragraphs of the full account, and the references that they cite."""
    paragraphs = [text for topics in _PARAGRAPHS if (text := methods_of(result.facts, *topics))]
    return paragraphs, cited_in(" ".join(paragraphs))


def cited_in(text: str) -> list[str]:
    """The works that ``text`` cites, in alphabetical order."""
    citing = re.sub(r" \((\d{4})\)", r", \1", text)
    return [full for name, full in sorted(REFERENCES.items()) if name in citing]
