"""Axes of dates that can be read at any width and zoom."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter

# Not from the locale, which Qt sets: a paper's figure must not change language with the computer.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MINUTES = (1, 5, 10, 30, 60, 120, 180, 360, 720, 1440, 2880)
_DAYS_OF_MONTH = ((1, 6, 11, 16, 21, 26), (1, 11, 21), (1, 15), (1,))
_MONTH_STEPS = (2, 3, 6, 12, 24, 60, 120, 600)
_LABEL_WIDTH = 4.8  # in font sizes, with the gap to the next


class DateTicks(dates.DateLocator):
    """The finest round times whose labels have room."""

    def __init__(self, whole_days: bool = False) -> None:
        super().__init__()
        self._whole_days = whole_days

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        points = axis.axes.bbox.width * 72 / axis.axes.figure.dpi
        most = max(points / (_LABEL_WIDTH * axis.label.get_fontsize()), 2.5)
        times = round_times(time_at(low), time_at(high), min(most, 12))
        return list(
            dates.date2num(times[times == times.normalize()] if self._whole_days else times)
        )


class DateLabels(Formatter):
    """Two lines: the time or day, and under it the day or year wherever that changes."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{time_at(x):%Y-%m-%d %H:%M}"

    def format_ticks(self, values: Any) -> list[str]:
        return date_labels([time_at(value) for value in values])


class PeriodLabels(Formatter):
    """For an axis that counts periods, however far apart they are."""

    def __init__(self, times: pd.DatetimeIndex) -> None:
        self._times = dict(enumerate(times))

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{time:%Y-%m-%d %H:%M}" if (time := self._times.get(round(x))) else ""

    def format_ticks(self, values: Any) -> list[str]:
        known = [index for index in map(round, values) if index in self._times]
        texts = dict(zip(known, date_labels([self._times[i] for i in known]), strict=True))
        return [texts.get(round(value), "") for value in values]


def round_times(first: pd.Timestamp, last: pd.Timestamp, most: float) -> pd.DatetimeIndex:
    """Round times from ``first`` to ``last``, with at most about ``most`` steps between those."""
    least = (last - first) / most
    for step in (pd.Timedelta(minutes=minutes) for minutes in _MINUTES):
        if step >= least:
            return pd.date_range(first.ceil(step), last, freq=step)
    days = pd.date_range(first.ceil("D"), last)
    for chosen in _DAYS_OF_MONTH:
        if pd.Timedelta(days=30 / len(chosen)) >= least:
            return days[days.day.isin(chosen)]
    months = next((n for n in _MONTH_STEPS if 30 * n >= least.days), _MONTH_STEPS[-1])
    return days[(days.day == 1) & ((12 * days.year + days.month - 1) % months == 0)]


def date_labels(times: Sequence[pd.Timestamp]) -> list[str]:
    """Labels for a row of ticks."""
    has_hours = any(time != time.normalize() for time in times)
    has_days = any(time.day != 1 for time in times) or _span(times).days < 365
    texts, before = [], None
    for time in times:
        month = _MONTHS[time.month - 1]
        day = f"{time.day} {month}"
        if has_hours:
            upper, lower = f"{time:%H:%M}", day
        else:
            upper, lower = day if has_days else month, str(time.year)
        year = f" {time.year}" * (has_hours and before is None)
        texts.append(upper if lower == before else f"{upper}\n{lower}{year}")
        before = lower
    return texts


def _span(times: Sequence[pd.Timestamp]) -> pd.Timedelta:
    return max(times) - min(times) if times else pd.Timedelta(0)


def date_axis(axes: Axes, whole_days: bool = False) -> None:
    """Label the x axis, whose values are matplotlib's date numbers, with readable dates."""
    if not isinstance(axes.xaxis.get_major_locator(), DateTicks):
        axes.xaxis.set_major_locator(DateTicks(whole_days))
    axes.xaxis.set_major_formatter(DateLabels())


def shows_dates(axis: Axis) -> bool:
    return isinstance(axis.get_major_locator(), dates.DateLocator)


def time_at(days: float) -> pd.Timestamp:
    """Within the years 1860 to 2080, however far the view is zoomed out."""
    time = dates.num2date(min(max(days, -40_000), 40_000))
    return pd.Timestamp(time).tz_localize(None).round("s")
