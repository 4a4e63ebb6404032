"""The sun over a campaign's periods."""

import numpy as np
import pandas as pd
import pyproj

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.validation.findings.sun import Sun, sun_at

_HOUR = pd.Timedelta(hours=1)
_OVERPASS = -1.25  # hours after solar noon


def sun_of(campaign: Campaign, times: pd.DatetimeIndex | None = None) -> Sun:
    """At ``times``, or in the middle of each period. With no zone, the clock keeps solar time."""
    x, y = campaign.instruments.table[["x", "y"]].median()
    longitude, latitude = pyproj.Proj(campaign.crs)(x, y, inverse=True)
    times = campaign.times + campaign.records.interval / 2 if times is None else times
    return sun_at(times, campaign.records.timezone, longitude, latitude)


def sun_heights(campaign: Campaign) -> tuple[Floats, Floats]:
    """The sine of the sun's elevation: its mean over each period, and at that day's overpass."""
    times, length = campaign.times, campaign.records.interval
    parts = int(np.ceil(length / _HOUR))
    suns = [sun_of(campaign, times + length * (part + 0.5) / parts) for part in range(parts)]
    after_noon = suns[0].hour_angle * 12 / np.pi
    overpasses = times + length / 2 / parts + pd.to_timedelta(_OVERPASS - after_noon, "h")
    heights = np.mean([np.maximum(sun.height, 0) for sun in suns], axis=0)
    return heights, sun_of(campaign, overpasses).height
