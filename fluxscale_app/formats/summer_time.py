"""Clock times in a zone with summer time, which skips one hour and repeats another each year."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

_TICK = pd.Timedelta(seconds=1)
_NONE = np.datetime64("NaT", "ns")


class Instants(NamedTuple):
    """Times in UTC. They are NaT where they are not settled, or are ``skipped`` by the clocks."""

    utc: np.ndarray
    skipped: np.ndarray


def has_summer_time(zone: dt.tzinfo) -> bool:
    return zone.utcoffset(None) is None


def standard_offset(zone: dt.tzinfo) -> dt.timedelta:
    """Summer time is ahead of standard time in either hemisphere."""
    days = (dt.datetime(2020, month, 1) for month in (1, 7))
    return min(zone.utcoffset(day) or dt.timedelta() for day in days)


def clock_times(utc: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """What the clocks of a zone show at times in UTC."""
    return pd.DatetimeIndex(utc, tz=dt.UTC).tz_convert(zone).tz_localize(None).to_numpy("M8[ns]")


def readings(times: np.ndarray, zone: dt.tzinfo, *, are_ends: bool) -> tuple[np.ndarray, ...]:
    """The earlier and the later instant that each clock time may name, in UTC.

    A record that ends just as the clocks change may be stamped by the old time or by the new.
    """
    index = pd.DatetimeIndex(times)

    def in_utc(clock: pd.DatetimeIndex, is_summer: bool) -> np.ndarray:
        aware = clock.tz_localize(zone, np.full(len(clock), is_summer), nonexistent="NaT")
        return aware.tz_convert(None).to_numpy("M8[ns]")

    found = [in_utc(index, True), in_utc(index, False)]
    if are_ends:
        found.append(in_utc(index - _TICK, True) + _TICK.to_timedelta64())
    return np.fmin.reduce(found), np.fmax.reduce(found)


def instants(times: np.ndarray, series: np.ndarray, zone: dt.tzinfo, *, are_ends: bool) -> Instants:
    """Clock times in UTC. In each of the ``series``, the rows' order settles the repeated hour."""
    early, late = readings(times, zone, are_ends=are_ends)
    utc, skipped = late.copy(), np.isnat(late)
    unclear = (early != late) & ~skipped
    for name in pd.unique(series[unclear]):
        rows = np.flatnonzero(series == name)
        if (np.diff(times[rows]) < np.timedelta64(0)).mean() > 0.5 if len(rows) > 3 else False:
            rows = rows[::-1]  # The newest row comes first.
        places = np.flatnonzero(unclear[rows])
        for run in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1):
            own = rows[run]
            turn = _turn(times[own], run[0] == 0, run[-1] == len(rows) - 1)
            if turn is not None:
                utc[own[:turn]] = early[own[:turn]]
            else:
                plain = readings(times[own], zone, are_ends=False)
                utc[own] = np.where(plain[0] == plain[1], plain[0], _NONE)
    return Instants(utc, skipped)


def _turn(times: np.ndarray, opens: bool, closes: bool) -> int | None:
    """How many rows of the repeated hour came before the clocks went back, if that is plain."""
    steps = np.diff(times)
    back = np.flatnonzero(steps < np.timedelta64(0))
    back = back if len(back) else np.flatnonzero(steps == np.timedelta64(0))
    if len(back):
        return int(back[0]) + 1 if len(back) == 1 else None
    return None if opens == closes else 0 if opens else len(times)
