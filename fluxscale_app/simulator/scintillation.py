"""The Cn² that a true flux causes in a beam, and the weather mast that stands under it."""

from typing import Any

import numpy as np

from fluxscale_app.footprints.surface_layer import (
    GAS_CONSTANT,
    GRAVITY,
    KARMAN,
    SPECIFIC_HEAT,
    wind_difference,
)
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.scintillometry.beam import Beam
from fluxscale_app.scintillometry.similarity import SIMILARITY
from fluxscale_app.scintillometry.solver import Air, structure_parameter
from fluxscale_app.simulator.layout import Instrument
from fluxscale_app.simulator.surface import COVERS

MAST, PRESSURE = 10.0, 84.0
"""The height of the anemometer in metres, and the air pressure in kPa."""
CROP = COVERS[1]
"""What a path sees mostly."""

_FUNCTION = "andreas1988"
_HEAT_PER_PRESSURE = SPECIFIC_HEAT / GAS_CONSTANT  # ρ c_p T / P


def obukhov_length(heat: Floats, ustar: Floats) -> Floats:
    return -_HEAT_PER_PRESSURE * 1000 * PRESSURE * ustar**3 / (KARMAN * GRAVITY * heat)


def path_signals(
    path: Instrument, heat: Floats, ustar: Floats, celsius: Floats, latent: Floats | float = 0.0
) -> dict[str, Any]:
    """The columns of a path's logger, for the beam's true height."""
    above = MAST - CROP.displacement
    wind = wind_difference(ustar, obukhov_length(heat, ustar), CROP.roughness, above)
    same = np.ones_like(heat)
    air = Air(
        temperature=celsius + 273.15,
        pressure=1000 * PRESSURE * same,
        wind=wind,
        wind_height=above * same,
        roughness=CROP.roughness * same,
        offset=-CROP.displacement * same,
        sign=np.sign(heat),
        bowen=np.inf * same,
        available=heat + latent,
    )
    beam = Beam.level(np.nan, path.height).levels()
    cn2 = structure_parameter(heat, ustar, air, beam, SIMILARITY[_FUNCTION])
    return {"CN2": [float(f"{value:.4g}") for value in cn2], "WS": wind.round(3), "PA": PRESSURE}


def path_settings(path: Instrument, **more: str) -> dict[str, Any]:
    """The [[scintillometers]] table that undoes `path_signals`."""
    usual = {"similarity": _FUNCTION, "roughness": CROP.roughness, "wind_height": MAST}
    return {"site": path.name, **usual, **more}
