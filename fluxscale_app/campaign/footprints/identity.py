"""What decides a footprint. Records that agree in all of it share one."""

import pandas as pd

from fluxscale_app.campaign.footprints.weather import WEATHER, needs

_ALWAYS = ["site", "x", "y", "path_east", "path_north", "north", "model", "file"]
_FIELDS = {"zm": "zm"} | {column: each.field for column, each in WEATHER.items()}


def deciding_inputs(requests: pd.DataFrame) -> pd.DataFrame:
    """The cells of a plan's rows that `build_footprints` turns into weights; the rest are empty.

    A disc reads no weather, and a file with no times reads no stamp.
    """
    inputs = requests[_ALWAYS].copy()
    for column, field in _FIELDS.items():
        if column in requests:
            inputs[column] = requests[column].where(needs(requests, field)).astype(float)
    if "stamp" in requests:
        inputs["stamp"] = requests["stamp"].mask(requests["is_timeless"].eq(True))
        inputs["serves_several"] = requests["periods"] > 1
        for column in ("named_by_site", "named_by_time"):
            inputs[column] = requests[column].eq(True)
    return inputs
