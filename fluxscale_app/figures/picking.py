"""Which record a drawn dot stands for, so that a click on it can lead to the other views."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import MouseEvent
from matplotlib.lines import Line2D

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.geostat.arrays import Ints

_REACH = 8  # points from a dot within which a click picks it


class _Dots(NamedTuple):
    line: Line2D
    ring: Line2D
    periods: Ints
    sites: Ints


class RecordDots:
    """The dots of a figure. ``artists`` are all that move without a new drawing."""

    def __init__(self, campaign: Campaign) -> None:
        self._sites, self._times = campaign.sites.index, campaign.times
        self._series: list[_Dots] = []
        self.artists: list[Artist] = []

    def add(self, axes: Axes, line: Line2D, periods: Ints, sites: Ints) -> None:
        """``periods`` and ``sites`` are the positions in the campaign of each point of ``line``."""
        look: dict[str, Any] = {"marker": "o", "ls": "none", "ms": 11, "mfc": "none", "mew": 1.2}
        ring = Line2D([], [], mec=axes.xaxis.label.get_color(), zorder=6, **look)
        ring.set_transform(line.get_transform())
        axes.add_artist(ring)
        self._series.append(_Dots(line, ring, periods, sites))
        self.artists.append(ring)

    def pick(self, event: MouseEvent) -> tuple[str, pd.Timestamp] | None:
        """The site and period of the dot under the mouse."""
        nearest, found = _REACH * event.canvas.figure.dpi / 72, None
        for line, _, periods, sites in self._series:
            if line.axes is event.inaxes and periods.size and line.get_visible():
                pixels = line.get_transform().transform(line.get_xydata())
                distances = np.nan_to_num(np.hypot(*(pixels - (event.x, event.y)).T), nan=np.inf)
                if distances[dot := distances.argmin()] < nearest:
                    nearest = distances[dot]
                    found = self._sites[sites[dot]], self._times[periods[dot]]
        return found

    def highlight(self, site: str | None, time: pd.Timestamp | None) -> None:
        """Ring one record's dots, or none."""
        is_site, is_time = self._sites == site, self._times == time
        for line, ring, periods, sites in self._series:
            ring.set_data(*np.asarray(line.get_xydata())[is_site[sites] & is_time[periods]].T)
