"""The footprints that the map outlines: those of one period, or their climatologies."""

from dataclasses import dataclass
from typing import Any

import contourpy
import numpy as np
import pandas as pd

from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.figures import labels
from fluxscale_app.geostat.lattice import Lattice
from fluxscale_app.geostat.support import Support, added
from fluxscale_app.upscaling.interface import sun_of
from fluxscale_app.upscaling.result import Result

PERIOD, NONE = "period", "none"
CLIMATOLOGIES = {"climatology": "", "day": " by day", "night": " at night"}
"""The names of the climatologies, and the words that say which periods they hold."""


@dataclass(frozen=True, eq=False)
class Climatology:
    """The mean footprint of each instrument, by site number, over its records in use."""

    name: str
    supports: dict[int, Support]
    times: pd.DatetimeIndex

    @property
    def title(self) -> str:
        head = f"Footprint climatology{CLIMATOLOGIES[self.name]}"
        if self.times.empty:
            return f"{head}: there is no such period"
        days = " to ".join(dict.fromkeys(f"{time:%Y-%m-%d}" for time in self.times[[0, -1]]))
        return f"{head}, {days} (n\u00a0=\u00a0{len(self.times):,})"


def climatology(result: Result, name: str, progress: Progress = silent) -> Climatology:
    """Average the weights in use, over all periods or over those by day or at night."""
    labels.chosen(name, [PERIOD, *CLIMATOLOGIES, NONE], "choice of footprints")
    view, campaign = result.view, result.campaign
    chosen = np.asarray(view.towers.any(axis=1))
    if name != "climatology":
        chosen = chosen & ((sun_of(campaign).height > 0) == (name == "day"))
    used = view.usable & campaign.sites.index.isin(campaign.instruments.table.index)
    sums: dict[int, Support] = {}
    for period in np.flatnonzero(chosen).tolist():
        progress("Footprint climatology", period / chosen.size)
        for site, support in view.supports(period).items():
            if used[period, site]:
                sums[site] = added(sums.get(site), support)
    means = {site: total.normalised() for site, total in sums.items()}
    return Climatology(name, means, campaign.times[chosen])


def contour(support: Support, lattice: Lattice, share: float) -> list[Any]:
    """The rings around the fewest cells that hold ``share`` of the weight."""
    ranked = np.append(np.sort(support.weights, axis=None)[::-1], 0.0)
    lowest = ranked[np.searchsorted(np.cumsum(ranked), share * ranked.sum())]
    level = (lowest + ranked[ranked < lowest][0]) / 2
    window = support.window.padded(1)
    cells = lattice.x(window), lattice.y(window), np.pad(support.weights, 1)
    return list(contourpy.contour_generator(*cells, line_type="Separate").lines(level))
