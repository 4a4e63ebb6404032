"""Which site has a record in which period, and whether it is used."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.dates import PeriodLabels, date_axis
from fluxscale_app.geostat.arrays import Ints
from fluxscale_app.upscaling.result import Result

NO_RECORD, LEFT_OUT, USED, ESTIMATED = range(4)

_MOST_NAMES = 40
_MOST_RULED = 80
_MOST_CELLS = 800_000
_SPARSEST = 4  # a record that fills less than one in this many steps is drawn without its gaps


@style.styled
def draw_availability(figure: Figure, campaign: Campaign, result: Result | None = None) -> None:
    """A row per instrument and a column per period. A ``result`` adds what the run left out."""
    table = availability(campaign, result)
    states = table.to_numpy()
    names = {
        USED: ("Used" if result else "Available", style.BLUE),
        ESTIMATED: ("Estimated, not observed", style.SKY),
        LEFT_OUT: ("Left out", style.ORANGE),
        NO_RECORD: ("No record", "#8A8A8A30"),
    }
    (axes,) = panels.grid(figure, 1)
    panels.set_height(
        figure, (0.14 * min(len(table), _MOST_NAMES) + 1.3) * style.type_scale(figure)
    )
    colours = ListedColormap([names[state][1] for state in sorted(names)])
    is_short = len(table.columns) <= _MOST_RULED
    look: dict[str, Any] = {"vmin": -0.5, "vmax": len(names) - 0.5, "aspect": "auto"}
    rows, columns = (np.arange(count + 1) - 0.5 for count in states.shape)
    times, step = pd.DatetimeIndex(table.columns), campaign.records.interval
    if is_regular := bool((np.diff(times) == step).all()):
        columns = dates.date2num(times.append(times[-1:] + step))
    look["extent"] = columns[0], columns[-1], rows[-1], rows[0]
    if is_short:
        axes.imshow(states, colours, interpolation="nearest", interpolation_stage="data", **look)
    else:
        # Smoothing would blend neighbouring sites too, if each had only one row of cells.
        cells = states.repeat(np.clip(_MOST_CELLS // states.size, 1, 8), axis=0)
        axes.imshow(cells, colours, interpolation="hanning", interpolation_stage="rgba", **look)
    rule = {"colors": [figure.get_facecolor()], "lw": 1}
    if len(table) <= _MOST_RULED:
        axes.hlines(rows, columns[0], columns[-1], **rule)  # type: ignore[arg-type]
    if is_short:
        axes.vlines(columns, rows[0], rows[-1], **rule)  # type: ignore[arg-type]
    _label(axes, table, figure.get_figwidth() / style.type_scale(figure), is_regular)
    axes.set_xlabel(labels.time_label(campaign))
    present = [name for state, name in names.items() if (states == state).any()]
    panels.legend(figure, [Patch(fc=colour, label=label) for label, colour in present])
    panels.remark(figure, campaign)


def availability(campaign: Campaign, result: Result | None = None) -> pd.DataFrame:
    """The state of each instrument (rows) in each period (columns)."""
    records, sites = campaign.records, campaign.instruments.table.index
    times = pd.DatetimeIndex(records.table["time"].unique())
    skipped = _in_periods(records.skipped.dropna(subset="time"), times, records.interval)
    times = times.union(pd.DatetimeIndex(skipped["time"].unique())).sort_values()
    if (times[-1] - times[0]) / records.interval < _SPARSEST * len(times):
        times = times.union(pd.date_range(times[0], times[-1], freq=records.interval))
    states: Ints = np.full((len(sites), len(times)), NO_RECORD)

    def mark(rows: pd.DataFrame, state: int) -> None:
        site, time = sites.get_indexer(rows["site"]), times.get_indexer(rows["time"])
        known = (site >= 0) & (time >= 0)
        states[site[known], time[known]] = state

    mark(skipped, LEFT_OUT)
    mark(records.table, LEFT_OUT)
    if campaign.lone_path:  # Its flux needs no footprint.
        mark(records.table[~records.table["excluded"].astype(bool)], USED)
        return pd.DataFrame(states, sites, times).loc[[campaign.lone_path]]
    if result:
        view = result.view
        mark(view.rows(view.usable), ESTIMATED)
        mark(view.rows(view.usable & np.isfinite(view.observed)), USED)
    else:
        has_flux = records.table[campaign.settings.analysis.variable].notna()
        mark(records.table[has_flux & ~records.table["excluded"].astype(bool)], USED)
        mark(campaign.footprints.skipped.merge(records.table[["site", "time"]]), LEFT_OUT)
    return pd.DataFrame(states, sites, times)


def _in_periods(rows: pd.DataFrame, periods: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DataFrame:
    """A record that was left out before averaging is moved to the start of its period."""
    if periods.empty or ((periods - periods[0]) % step > pd.Timedelta(0)).any():
        return rows
    times = pd.DatetimeIndex(rows["time"])
    return rows.assign(time=times - (times - periods[0]) % step)


def _label(axes: Axes, table: pd.DataFrame, width: float, is_regular: bool) -> None:
    rows = range(0, len(table), -(-len(table) // _MOST_NAMES))
    panels.name_rows(axes, rows, [labels.shortened(table.index[row], 16) for row in rows])
    if not is_regular:
        most = max(int(width / 0.75), 2)
        axes.xaxis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(PeriodLabels(pd.DatetimeIndex(table.columns)))
    else:
        date_axis(axes)
    axes.tick_params(axis="y", length=0, labelsize="small")
    axes.spines[:].set_visible(False)
