"""Single plots of the instruments' records. The overviews and the evidence are made of these."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.ndimage import convolve1d

from fluxscale_app.figures import panels, style
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.validation.findings.lags import flicker_of, flicker_scores, reach_of
from fluxscale_app.validation.findings.network import (
    Network,
    has_daily_cycles,
    median_of_others,
    of_known,
)
from fluxscale_app.validation.findings.noon import daily_waves
from fluxscale_app.validation.findings.ratios import daily_ratios

Look = dict[str, Any]

OWN: Look = {"color": style.BLUE, "zorder": 3}
OTHERS: Look = {"color": style.GREY, "zorder": 2}
FAULTY: Look = {"color": style.VERMILION, "zorder": 4}
LAG_DAYS = 7
_CLEAR_LAG = 3.5  # standard errors
_LEAST_WEIGHT = 0.15
_FINE_DAY = 0.7
_MOST_MARKED = 150


def flux_axis(network: Network) -> str:
    return style.axis_label(network.variable, network.unit)


def dot_look(count: int) -> Look:
    return {"marker": "o", "ls": "none", "ms": 4, "mew": 0, **panels.dots(count)}


def series(
    axes: Axes, network: Network, flux: Floats, look: Look, shown: Mask | None = None
) -> None:
    """A line that breaks at gaps, with a dot for each record that stands alone."""
    flux = flux if shown is None else np.where(shown, flux, np.nan)
    known = np.pad(np.isfinite(flux), 1)
    is_long = known.sum() > _MOST_MARKED
    alone = known[1:-1] & ~(is_long & (known[:-2] | known[2:]))
    width, size = (0.6, 1.5) if is_long else (1.2, 3.5)
    axes.plot(network.times, flux, lw=width, rasterized=is_long, **look)
    axes.plot(network.times[alone], flux[alone], "o", ms=size, mew=0, rasterized=is_long, **look)
    axes.set_ylabel(flux_axis(network))


def cycle(axes: Axes, network: Network, flux: Floats, look: Look) -> None:
    """The mean at each time of day."""
    means = of_known(np.nanmean, network.by_day(flux), axis=0)
    hours = (np.arange(network.slots) + 0.5) * network.minutes / 60
    axes.plot(hours, means, marker="" if has_daily_cycles(network) else "o", ms=4, **look)
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6), xlabel="Hour of the day")
    axes.set_ylabel(f"Mean {flux_axis(network)}")


def weekly_lags(network: Network, mended: Network) -> Floats:
    """(day, site): the minutes to add that best match a week's flicker, where that is clear."""
    own = flicker_of(network)
    others = median_of_others(flicker_of(mended))
    lags, week = np.full((len(network.days), own.shape[1]), np.nan), np.ones(LAG_DAYS)
    for site in range(own.shape[1]):
        daily = flicker_scores(network, own[:, site], others[:, site])
        counted = daily.any(axis=1)
        days = np.maximum(convolve1d(counted * 1.0, week, mode="constant"), 1)
        scores = np.abs(convolve1d(daily, week, axis=0, mode="constant")) / np.sqrt(days)[:, None]
        clear = counted & (scores.max(axis=1) >= _CLEAR_LAG)
        lags[clear, site] = (scores.argmax(axis=1)[clear] - reach_of(network)) * network.minutes
    return lags


def lags(axes: Axes, network: Network, minutes: Floats, look: Look) -> None:
    axes.plot(middays(network), minutes, "o", ms=4, mew=0, **look)
    axes.set_ylabel("Minutes to add to the stamps")
    axes.update_datalim([(0, -1.5 * network.minutes), (0, 1.5 * network.minutes)], updatex=False)


def centres(axes: Axes, network: Network, values: Floats, looks: list[tuple[Mask, Look]]) -> None:
    """When the fine days are centred, against solar noon. Each look has its days."""
    crests, heights = daily_waves(network, values)
    for days, look in looks:
        shown = days & (heights > _FINE_DAY)
        axes.plot(middays(network)[shown], crests[shown], "o", ms=3, mew=0, **look)


def ratios(axes: Axes, network: Network, site: int, look: Look) -> Floats:
    """Returns the daily ratios that it drew."""
    values, weights = daily_ratios(network, site)
    shown = weights > _LEAST_WEIGHT
    axes.plot(middays(network)[shown], values[shown], "o-", ms=3, mew=0, lw=0.6, **look)
    axes.set_ylabel("Ratio to the others")
    return np.where(shown, values, np.nan)


def middays(network: Network) -> pd.DatetimeIndex:
    return network.days + pd.Timedelta(hours=12)
