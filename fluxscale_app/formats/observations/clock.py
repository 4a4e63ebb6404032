"""When each row of a table began, and how long it lasted."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.heading_zone import StatedZone, zone_in_headings
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.observations.options import ReadOptions, Stamp
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.timestamps import (
    convert_zone,
    date_orders,
    is_date_only,
    is_time,
    join_times,
    parse_times,
    parse_zone,
)

_STARTS = ("TIMESTAMP_START", "T_begin", "time_start", "start_time", "start")
_ENDS = ("TIMESTAMP_END", "T_end", "time_end", "end_time", "end")
_MIDDLES = ("TIMESTAMP_MIDDLE", "TIMESTAMP_MID", "T_mid", "time_middle", "time_mid", "mid_time")
_STAMP_WORDS: dict[Stamp, set[str]] = {
    "start": {"start", "starting", "begin", "beginning", "开始"},
    "middle": {"mid", "middle", "midpoint", "centre", "center"},
    "end": {"end", "ending", "stop", "结束"},
}
_TIMES = ("time", "timestamp", "datetime", "date/time", "time_utc", "datetime_utc", "时间")
_DATES = ("date", "日期")
_YEARS, _HOURS = ("year", "yyyy"), ("hour", "HH_UTC", "HH", "hhmm")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|开始|结束")
_ZONES = ("timezone", "tz")
TIME_NAMES = (*_STARTS, *_MIDDLES, *_ENDS, *_TIMES, *_DATES, *_YEARS)


class NoTime(InputError):
    """A table has no column of times."""


@dataclass(frozen=True)
class Clock:
    """A table's stamps, the columns that they came from, and what they mean."""

    stamps: pd.Series
    stamp: Stamp
    stamp_is_certain: bool
    stamp_is_stated: bool
    """Whether the settings or the file say what the stamps mark."""
    zone: dt.tzinfo | None
    """The zone that the settings or the file state."""
    written_in: dt.tzinfo | None
    """The zone of ``stamps`` and ``ends``. It is not ``zone`` if the cells have their own."""
    durations: pd.Series | None
    ends: pd.Series | None
    columns: tuple[str, ...]
    dates_only: bool
    """Whether the table gives no time of day."""
    notes: list[Note]


def read_clock(
    table: Table, format: Format, options: ReadOptions, campaign_zone: dt.tzinfo | None
) -> Clock:
    texts, columns = _time_texts(table, options.columns)
    order = options.date_order or format.date_order
    if len(columns) > 1:  # An empty hour or day is spelt nan by now.
        texts = texts.mask(texts.str.contains("nan"), "")
    chosen = parse_zone(options.timezone, table.path) if options.timezone else None
    suffix = _zone_cells(table, texts)
    times = parse_times(texts + suffix, table.path, order, stated=chosen, hint=campaign_zone)
    heading = _stamp_in_heading(table, columns)
    dates_only = is_date_only(texts.iloc[0]) and times.values.dt.normalize().equals(times.values)
    usual = format.stamp(times.values) if callable(format.stamp) else format.stamp
    stamp = options.stamp or heading or ("start" if dates_only else usual)

    named = StatedZone()
    if not chosen:
        named = zone_in_headings(table, _headings(table, columns), times.values, campaign_zone)
    usual_zone = format.timezone(table) if callable(format.timezone) else format.timezone
    name = named.name or usual_zone
    zone = chosen or (parse_zone(name, table.path) if name else times.zone)

    durations = ends = None
    if "duration" in format.columns and (column := table.find("duration")):
        durations = pd.to_timedelta(table.numbers(column).clip(1, 86400).fillna(1), unit="s")
    elif (heading or stamp) == "start" and (column := _end_column(table, columns)):
        spelt = table.texts(column) + suffix
        last = parse_times(spelt, table.path, order, stated=chosen, hint=campaign_zone)
        ends, columns = last.values, (*columns, column)
        if last.zone and times.zone:
            ends = convert_zone(ends, last.zone, times.zone, table.path)
    stated = bool(options.stamp or heading or dates_only)
    return Clock(
        stamps=times.values,
        stamp=stamp,
        stamp_is_certain=stated or format.stamp_is_certain(table),
        stamp_is_stated=stated,
        zone=zone,
        written_in=times.zone or zone,
        durations=durations,
        ends=ends,
        columns=columns,
        dates_only=dates_only,
        notes=[] if times.zone else named.notes,
    )


def common_date_order(tables: list[Table], options: ReadOptions) -> str | None:
    """The one order of day and month that fits all the blocks of a file, if there is one."""
    orders = {"dmy", "mdy", "ymd"}
    for table in tables:
        with suppress(InputError):
            orders &= date_orders(_time_texts(table, options.columns)[0])
    return orders.pop() if len(orders) == 1 else None


def _zone_cells(table: Table, times: pd.Series) -> pd.Series | str:
    """A column of zones, to follow each row's time, unless the times have their own."""
    column = table.find(*_ZONES)
    if not column or not is_time(times.iloc[0] + " +01:00") or is_date_only(times.iloc[0]):
        return ""
    zones = table.texts(column).str.replace(r"^(?=\d\d?(:\d\d)?$)", "+", regex=True)
    return " " + zones if all(is_time(f"2020-01-01 12:00 {z}") for z in zones.unique()) else ""


def _stamp_in_heading(table: Table, columns: tuple[str, ...]) -> Stamp | None:
    """What a heading such as ``TIMESTAMP_MIDDLE`` or ``Time (end of period)`` says."""
    for stamp, names in zip(_STAMP_WORDS, (_STARTS, _MIDDLES, _ENDS), strict=True):
        if table.find(*names) in columns:
            return stamp
    words = {word.lower() for word in _WORD.findall(_headings(table, columns))}
    said = [stamp for stamp, known in _STAMP_WORDS.items() if words & known]
    return said[0] if len(said) == 1 else None


def _headings(table: Table, columns: tuple[str, ...]) -> str:
    return " | ".join(f"{name} | {table.units[name]}" for name in columns)


def _end_column(table: Table, columns: tuple[str, ...]) -> str | None:
    """A column of full end times beside the one that gave the stamps."""
    column = table.find(*_ENDS)
    return column if column and column not in columns and is_time(_first(table, column)) else None


def _first(table: Table, column: str) -> str:
    return str(table.texts(column).iloc[0])


def _time_texts(table: Table, chosen: dict[str, str]) -> tuple[pd.Series, tuple[str, ...]]:
    """One text for each row's time, however many columns it is spread over."""

    def column(name: str, *aliases: str) -> str | None:
        return table.require(chosen[name]) if name in chosen else table.find(*aliases)

    time, date = column("time", *_STARTS, *_TIMES, *_ENDS, *_MIDDLES), column("date", *_DATES)
    if time and is_time(_first(table, time)):
        return table.texts(time), (time,)
    if date and (hour := time or table.find(*_HOURS)):
        clocks, columns = _clock_texts(table, hour)
        return join_times(table.texts(date), clocks), (date, *columns)
    if (year := table.find(*_YEARS)) and (hour := time or table.find(*_HOURS)):
        (days, day_columns), (clocks, columns) = _day_texts(table, year), _clock_texts(table, hour)
        return days + " " + clocks, (*day_columns, *columns)
    dated = (name for name in table.columns[:3] if is_time(str(table.cells[name].iloc[0])))
    if found := time or date or next(dated, None):
        return table.texts(found), (found,)
    if year and table.find("DOY", "day_of_year", "day", "dd"):
        return _day_texts(table, year)
    remedy = (
        "Name it time, or assign time in `observations.columns`. "
        f"The columns are {table.listing()}."
    )
    raise NoTime(*refuse(table.path, "header", "There is no time column", remedy).problems)


def _day_texts(table: Table, year: str) -> tuple[pd.Series, tuple[str, ...]]:
    years = _whole(table, year)
    month, day = table.find("month") or _month_and_minute(table)[0], table.find("day", "dd")
    if month and day and table.numbers(day).min() >= 1 and table.numbers(day).max() <= 31:
        return years + "-" + _whole(table, month) + "-" + _whole(table, day), (year, month, day)
    if month and day and not table.find("DOY", "day_of_year"):
        remedy = "Correct it, or give the time in one column."
        raise refuse(table.path, f"column {day}", "These are not days of a month", remedy)
    ordinal = table.require("DOY", "day_of_year", "day")
    texts = years + " " + _whole(table, ordinal)
    days = pd.to_datetime(texts, format="%Y %j", errors="coerce")
    return days.dt.strftime("%Y-%m-%d").fillna(texts), (year, ordinal)


def _clock_texts(table: Table, hour: str) -> tuple[pd.Series, tuple[str, ...]]:
    """Times of day from 12:30, from hours and minutes, from 12.5 or from 1230."""
    texts = table.texts(hour)
    if texts.str.contains(":").any():
        return texts, (hour,)
    if minute := _minute_column(table, hour):
        return _whole(table, hour) + ":" + _whole(table, minute).str.zfill(2), (hour, minute)
    hours = table.numbers(hour)
    if table.throughout(hour).max() > 24 or hour == table.find("hhmm"):
        digits = _whole(table, hour).str.zfill(4)
        return digits.str[:-2] + ":" + digits.str[-2:], (hour,)
    if (hours % 1).round(2).isin([0.15, 0.3, 0.45]).any() or 0 < table.throughout(hour).max() < 1:
        fault = "These times of day may be decimal hours, hours.minutes or fractions of a day"
        raise refuse(table.path, f"column {hour}", fault, "Write them like 12:30.")
    minutes = np.round(hours * 60)
    return minutes.map(lambda total: f"{total // 60:.0f}:{total % 60:02.0f}"), (hour,)


def _minute_column(table: Table, hour: str) -> str | None:
    """``min`` may be a minimum and ``mm`` the rain, so they must stand beside the hour."""
    if minute := table.find("minute", "minutes"):
        return minute
    for column in filter(None, (table.find("min"), _month_and_minute(table)[1])):
        is_beside = abs(table.columns.index(column) - table.columns.index(hour)) == 1
        if is_beside and table.numbers(column).dropna().isin(range(60)).all():
            return column
    return None


def _month_and_minute(table: Table) -> tuple[str | None, str | None]:
    """Both may be headed mm, in either case. The month is the one nearer to the year."""
    year = table.find(*_YEARS)
    found = [name for name in table.columns if name.lower() == "mm"]
    if year is None or table.find("month", "DOY"):
        return None, next(iter(found), None)
    found.sort(key=lambda name: abs(table.columns.index(name) - table.columns.index(year)))
    month, minute, *_ = *found, None, None
    return month, minute


def _whole(table: Table, column: str) -> pd.Series:
    return table.numbers(column).map("{:g}".format)
