"""The weather that the towers see together, which targets borrow when they have none."""

from typing import NamedTuple

import pandas as pd

from fluxscale_app.campaign.records.averaging import median_direction
from fluxscale_app.campaign.records.load import Records
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.footprints.models import MODELS

_NOT_WEATHER = ("site", "time", "member_time", "height", "displacement", "excluded")


class ModelInput(NamedTuple):
    """An observed input of the models: its field of `Conditions`, and its name in a sentence."""

    field: str
    words: str


WEATHER = {
    "WS": ModelInput("wind_speed", "wind speed"),
    "WD": ModelInput("bearing", "wind direction"),
    "USTAR": ModelInput("ustar", "u*"),
    "MO_LENGTH": ModelInput("obukhov", "Obukhov length"),
    "V_SIGMA": ModelInput("sigma_v", "crosswind standard deviation σv"),
    "PBLH": ModelInput("boundary_layer", "boundary-layer height"),
}
REQUIRED = ("WS", "WD", "USTAR", "MO_LENGTH")
"""The other inputs have defaults."""


def needs(rows: pd.DataFrame, field: str) -> pd.Series:
    """Which rows have a model that uses this field of `Conditions`."""
    return rows["model"].isin([name for name, model in MODELS.items() if field in model.needs])


def tower_weather(records: Records, sites: Sites) -> pd.DataFrame:
    """By period, the typical value of each variable at the source towers not excluded.

    ``zm`` is the height above displacement to which ``WS`` belongs.
    """
    return typical_weather(records.table, sites, "time")


def typical_weather(table: pd.DataFrame, sites: Sites, by: str) -> pd.DataFrame:
    """Medians; but ``WD`` is taken around the circle, and L is taken through 1/L."""
    sources = sites.table.index[sites.table["role"] == "source"]
    towers = table[table["site"].isin(sources) & ~table["excluded"].astype(bool)]
    values = towers.drop(columns=list(_NOT_WEATHER), errors="ignore").select_dtypes("number")
    if "WS" in values:
        values["zm"] = height_above_displacement(towers).where(values["WS"].notna())
    if "MO_LENGTH" in values:
        values["MO_LENGTH"] = 1 / values["MO_LENGTH"]
    weather = values.groupby(towers[by]).median()
    if "MO_LENGTH" in weather:
        weather["MO_LENGTH"] = 1 / weather["MO_LENGTH"]
    if "WD" in weather:
        weather["WD"] = median_direction(values["WD"], towers[by])
    return weather


def height_above_displacement(table: pd.DataFrame) -> pd.Series:
    return table["height"].astype(float) - table["displacement"].astype(float).fillna(0.0)
