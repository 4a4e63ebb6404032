"""Which files a raster's pattern names for each period, and which mask goes with each."""

import datetime as dt
import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.drafting.names import stamps
from fluxscale_app.campaign.layers.series import MOST_TRIED
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.rasters import Reading
from fluxscale_app.formats.rasters.delivered.members import matching

_USUAL_DAYS = 366
_MOST_DAYS = 36_600  # further than any scene, and within the dates that pandas can hold


class Dated(NamedTuple):
    """A file, the time that its pattern was filled with, and its days from the period."""

    path: Path
    time: dt.datetime | None
    age: float


def files_by_period(
    folder: Path, pattern: str, times: pd.DatetimeIndex, days: float
) -> list[tuple[Dated, ...]]:
    """For each period, the files within ``days`` of it: the nearest first, then the earlier."""
    reach = min(math.floor(days), _MOST_DAYS)
    if "time" not in patterns.fields(pattern):
        files = _files(patterns.fill(folder, pattern))
        if len(files) < 2:
            return [tuple(Dated(file, None, math.nan) for file in files)] * len(times)
        return _nearest(times.normalize(), reach, _by_names(files, folder / pattern))
    at_midnight = patterns.fill(folder, pattern, time=times[0].normalize())
    late = times[0].normalize() + pd.Timedelta("23:59:59")
    moments = (
        times.normalize() if patterns.fill(folder, pattern, time=late) == at_midnight else times
    )
    listing = functools.cache(_files)

    @functools.cache
    def files_at(time: dt.datetime) -> list[Path]:
        return listing(patterns.fill(folder, pattern, time=time))

    found = _nearest(moments, min(reach, _USUAL_DAYS), files_at)
    return found if all(found) or reach <= _USUAL_DAYS else _nearest(moments, reach, files_at)


def reading_for(reading: Reading, folder: Path, path: Path, time: dt.datetime | None) -> Reading:
    """``reading`` with the mask of one file in place of the mask's pattern."""
    if not reading.mask:
        return reading
    own = _time_of(path)
    wanted = patterns.fill(folder, reading.mask.file, time=time or own)
    found = [file for file in _files(wanted) if file != path or reading.mask.band]
    if "*" in reading.mask.file and own:
        found = [file for file in found if _time_of(file) in (own, None)]
    shared = [_shared_start(file.as_posix(), path.as_posix()) for file in found]
    found = [file for file, length in zip(found, shared, strict=True) if length == max(shared)]
    if len(found) > 1:
        fault = f"Several masks match {path.name}: {listed([file.name for file in found])}"
        raise refuse(wanted, "`mask`", fault, "Write more of the mask's name in place of *.")
    if not found:
        fault = f"There is no mask for {path.name}"
        raise refuse(wanted, "`mask`", fault, "Correct the mask's path, or put the file there.")
    return reading.masked_by(found[0])


def _shared_start(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((at for at, (a, b) in pairs if a != b), min(len(one), len(other)))


def _files(pattern: Path) -> list[Path]:
    return list(filter(Path.is_file, matching(pattern)))


def _time_of(path: Path) -> dt.datetime | None:
    """The first time in a name. A second one is usually that of the processing."""
    found = stamps(path.name) or stamps(path.parent.name)
    return found[0].time if found else None


def _by_names(files: list[Path], pattern: Path) -> Callable[[dt.datetime], list[Path]]:
    by_day: dict[dt.date, list[Path]] = {}
    for file in files:
        if not (time := _time_of(file)):
            fault = f"Several files match, and the name {file.name} holds no date"
            raise refuse(pattern, "", fault, "Name one file, or put {time:%Y%m%d} for the date.")
        by_day.setdefault(time.date(), []).append(file)
    return lambda time: by_day.get(time.date(), [])


def _nearest(
    moments: pd.DatetimeIndex, reach: int, files_at: Callable[[dt.datetime], list[Path]]
) -> list[tuple[Dated, ...]]:
    shifts = sorted(range(-reach, reach + 1), key=lambda day: (abs(day), day))

    @functools.cache
    def around(moment: dt.datetime) -> tuple[Dated, ...]:
        found: dict[Path, Dated] = {}
        for shift in shifts:
            time = moment + dt.timedelta(days=shift)
            for path in files_at(time):
                found.setdefault(path, Dated(path, time, abs(shift)))
            if len(found) >= MOST_TRIED:
                break
        return tuple(found.values())

    return [around(moment) for moment in moments.to_pydatetime()]
