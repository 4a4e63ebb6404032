"""The classes of wind, stability and time by which ratios and errors are told apart."""

from typing import NamedTuple

import numpy as np

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.footprints.weather import typical_weather
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.upscaling.inputs.daylight import sun_of
from fluxscale_app.upscaling.inputs.predictors import on_grid

SECTORS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_STABILITY = ("very unstable", "unstable", "neutral", "stable", "very stable")
_STABILITY_EDGES = (-0.5, -0.05, 0.05, 0.5)  # z/L
_HOURS = tuple(f"{hour:02}-{hour + 3:02} h" for hour in range(0, 24, 3))
_USUAL_HEIGHT = 10.0


class Factor(NamedTuple):
    """A way to divide the records: its title in a figure, and the names of its classes."""

    title: str
    classes: tuple[str, ...]


FACTORS = {
    "day_night": Factor("Day and night", ("day", "night")),
    "wind_direction": Factor("Wind from", SECTORS),
    "stability": Factor("Stability (z/L)", _STABILITY),
    "time_of_day": Factor("Time of day", _HOURS),
}


def class_numbers(campaign: Campaign) -> dict[str, Floats]:
    """By factor, (period, site): each record's place among the classes, or NaN if it has none.

    The weather is a site's own, or else the towers'.
    """
    records = campaign.observations.filter(["site", "time", "excluded", "WD", "MO_LENGTH"])
    weather = typical_weather(records, campaign.instruments, "time")
    weather = weather.reindex(campaign.times, columns=["WD", "MO_LENGTH"])

    def known(column: str) -> Floats:
        own = on_grid(campaign, records, column)
        return np.where(np.isnan(own), weather[[column]].to_numpy(float), own)

    sites, length = campaign.sites, known("MO_LENGTH")
    height = (sites["height"] - sites["displacement"].fillna(0)).fillna(_USUAL_HEIGHT)
    stability = height.to_numpy(float) / np.where(length == 0, np.nan, length)
    layering = np.searchsorted(_STABILITY_EDGES, stability)
    every_site = np.ones(len(sites))
    return {
        "day_night": np.outer(sun_of(campaign).height <= 0, every_site),
        "wind_direction": (known("WD") + 22.5) % 360 // 45,
        "stability": np.where(np.isnan(stability), np.nan, layering),
        "time_of_day": np.outer(campaign.times.hour // 3, every_site),
    }
