"""How long each row of a file lasts: as set, as the file states it, or as its stamps suggest."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.observations.clock import Clock
from fluxscale_app.formats.observations.intervals import (
    DAY,
    HALF_HOUR,
    changing_lengths,
    daily_sites,
    detect_lengths,
    length_changes,
    regular_step,
    sparse_run,
    usual_length,
)
from fluxscale_app.formats.observations.options import SHARE_BEFORE_STAMP, Expected, ReadOptions

_HOUR = pd.Timedelta(hours=1)
_SECOND = np.timedelta64(1, "s")
_MOST_CHANGES = 4


def record_lengths(
    when: pd.DataFrame, path: Path, clock: Clock, options: ReadOptions, expected: Expected
) -> tuple[np.ndarray, list[Note]]:
    """Each row's duration, and notes.

    ``when`` has the times of `parts.joined`, and each row's ``site``, ``block`` and the ``share``
    of it that precedes its stamp.
    """
    if options.interval:
        return np.full(len(when), np.timedelta64(round(options.interval * 60), "s"), "m8[ns]"), []
    lengths, notes = when["duration"].to_numpy("m8[ns]", copy=True), list[Note]()
    if (is_open := np.isnat(lengths)).any():
        if clock.dates_only:
            _check_dates(when["site"], when["stamp"], path, clock)
        lengths[is_open], notes = _usual_lengths(when[is_open], clock, expected)
    changes = []
    for site, rows in when.groupby("site", sort=False):
        rows = rows.sort_values("steady", kind="stable")
        free = rows[is_open[rows.index]].drop_duplicates("steady")
        seconds = changing_lengths(
            *(free[name].to_numpy() for name in ("steady", "block", "share"))
        )
        if seconds is not None:
            lengths[free.index] = pd.to_timedelta(seconds, unit="s").to_numpy("m8[ns]")
        is_dense = (free["steady"].diff() <= _HOUR).any()
        if is_dense and (run := sparse_run(free["steady"].to_numpy())):
            notes.append(
                Note(
                    "rows_sparse",
                    f"From line {free['line'].iloc[run[0]]} the rows are {run[1] / _HOUR:g} hours "
                    "apart, but are taken to be as short as the others. If they last so long, give "
                    "them a file of their own and set its `observations.interval`.",
                )
            )
        found = length_changes(lengths[rows.index] / _SECOND)
        changes += [(rows["line"].iloc[at], str(site), old, new) for at, old, new in found]
    return lengths, [*notes, *_notes_on_changes(changes, when["site"].nunique() > 1)]


def _notes_on_changes(
    changes: list[tuple[int, str, float, float]], by_site: bool
) -> Iterator[Note]:
    clauses = [
        f"from {old / 60:g} to {new / 60:g} min on line {line}" + (f" ({site})" if by_site else "")
        for line, site, old, new in sorted(changes)
    ]
    if clauses:
        yield (
            Note(
                "record_length_changes",
                f"The record length changes {listed(clauses, _MOST_CHANGES)}. If rows are only "
                "missing there, set `observations.interval`.",
            )
        )


def _check_dates(sites: pd.Series, dates: pd.Series, path: Path, clock: Clock) -> None:
    """Refuse rows with no time of day that are not days either."""
    place = f"column {', '.join(clock.columns)}"
    if pd.DataFrame({"site": sites, "date": dates}).duplicated().mean() >= 0.5:
        remedy = "In `observations.columns`, assign time to the time of day, or site to the site."
        raise refuse(path, place, "Several rows share each date, and have no time of day", remedy)
    if dates.nunique() > 2 and (dates.dt.day == 1).all():
        fault = "The rows are a month or more apart, and may be monthly means"
        remedy = "Use shorter records, or set `observations.interval` to 1440 for days."
        raise refuse(path, place, fault, remedy)


def _usual_lengths(
    when: pd.DataFrame, clock: Clock, expected: Expected
) -> tuple[np.ndarray, list[Note]]:
    """One length for each site."""
    sites, stamps = when["site"], when["stamp"]
    detected, notes = detect_lengths(sites, when["steady"])
    share = SHARE_BEFORE_STAMP[clock.stamp]
    daily = list(sites.unique()) if clock.dates_only else daily_sites(sites, stamps, share)
    if daily:
        notes.append(
            Note(
                "whole_days_assumed",
                "Rows with no time of day are taken to last a whole day; "
                "else set `observations.interval`.",
            )
        )
    elif step := None if detected else regular_step(stamps):
        notes.append(
            Note(
                "rows_hours_apart",
                f"The rows are {step / _HOUR:g} hours apart. "
                "If they last so long, set `observations.interval`.",
            )
        )
    default = pd.Timedelta(minutes=expected.interval) if expected.interval else HALF_HOUR
    if long := [length.total_seconds() for length in detected.values() if length >= default / 3]:
        default = usual_length(np.array(long))
    detected |= dict.fromkeys(daily, DAY)
    codes, names = pd.factorize(sites)
    lengths = pd.to_timedelta([detected.get(name, default) for name in names]).to_numpy("m8[ns]")
    if not (detected or expected.interval or clock.stamp == "start"):
        notes.append(
            Note(
                "record_length_assumed",
                "Records are taken to last 30 minutes; else set `observations.interval`.",
            )
        )
    return lengths[codes], notes


def stamp_doubts(clock: Clock, stamps: pd.Series, lengths: np.ndarray) -> list[Note]:
    notes = []
    if not clock.stamp_is_certain:
        notes.append(
            Note(
                "stamp_assumed",
                f"Stamps are taken to mark the {clock.stamp} of each record; "
                "else set `observations.stamp`.",
            )
        )
    length = pd.Timedelta(lengths.min())
    halfway = length >= HALF_HOUR and (stamps - stamps.dt.floor(length) == length / 2).all()
    if halfway and len(stamps) > 2 and clock.stamp != "middle" and not clock.stamp_is_stated:
        notes.append(
            Note(
                "stamps_look_centred",
                "The stamps look like the middles of records. "
                'If so, set `observations.stamp` to "middle".',
            )
        )
    return notes
