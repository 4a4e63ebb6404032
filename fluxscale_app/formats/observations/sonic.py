"""The crosswind spread, from a logger's statistics along the axes of its sonic anemometer.

In Campbell's programs, Ux and Uy are the sonic's own axes, before any rotation into the wind.
"""

import numpy as np
import pandas as pd

from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations.values import ValueReader

_SPREAD = ("{}_SIGMA", "{}_Std", "{}_stdev", "stdev_{}")
_MEAN = ("{}", "{}_Avg")
_COVARIANCE = ("UxUy_Cov", "cov_Ux_Uy")
_DIRECTION = ("WD_SONIC", "wnd_dir_sonic", "wnd_dir_csat3")


def crosswind_spread(reader: ValueReader) -> tuple[pd.Series, str] | None:
    """V_SIGMA, and the columns that it is derived from.

    For a mean wind at the angle θ to the x axis,
    σv² = σx² sin²θ + σy² cos²θ - 2 cov(x, y) sinθ cosθ.
    """
    table = reader.table
    x, y = (table.find(*(name.format(axis) for name in _SPREAD)) for axis in ("Ux", "Uy"))
    if y is None:
        return None
    spread_y, angle = reader.variable("V_SIGMA", y), _wind_angle(reader)
    if x is None or angle is None:
        reader.notes.append(
            Note(
                "crosswind_unturned",
                f"{y} is the spread along the sonic's own y axis. It stands in for V_SIGMA, "
                "because the file lacks the columns to turn it across the wind; else assign "
                "V_SIGMA in `observations.columns`.",
            )
        )
        return spread_y, y
    sin, cos = np.sin(angle), np.cos(angle)
    variance = (reader.variable("V_SIGMA", x) * sin) ** 2 + (spread_y * cos) ** 2
    note = Note(
        "crosswind_turned",
        f"V_SIGMA is derived by turning {x} and {y} from the sonic's axes across the wind.",
        is_routine=True,
    )
    if covariance := table.find(*_COVARIANCE):
        variance -= 2 * reader.numbers(covariance) * sin * cos
    else:
        note = Note(
            "crosswind_approximate",
            f"{note} It is approximate, because the file lacks their covariance.",
        )
    reader.notes.append(note)
    return np.sqrt(variance.where(variance >= 0)), f"{x}, {y}"


def _wind_angle(reader: ValueReader) -> pd.Series | None:
    table = reader.table
    x, y = (table.find(*(name.format(axis) for name in _MEAN)) for axis in ("Ux", "Uy"))
    if x and y:
        return np.arctan2(reader.numbers(y), reader.numbers(x))
    direction = table.find(*_DIRECTION)
    return np.radians(reader.numbers(direction)) if direction else None
