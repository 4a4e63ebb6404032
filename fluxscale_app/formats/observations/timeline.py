"""A block's stamps as instants, so that a change of the clocks bends no record."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats import summer_time
from fluxscale_app.formats.observations.clock import Clock
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.lines import named
from fluxscale_app.formats.tables.sheet import refuse_lines

_NONE = np.timedelta64("NaT", "ns")


@dataclass(frozen=True, eq=False)
class Timeline:
    """For each row: its stamp as written, the same in UTC, and its duration if that is stated.

    ``utc`` is None if the zone is not known, and NaT in a repeated hour that is not settled.
    """

    stamps: np.ndarray
    utc: np.ndarray | None
    durations: np.ndarray
    notes: list[Note] = field(default_factory=list)


def place_in_time(
    table: Table, clocks: list[Clock], sites: list[pd.Series], campaign_zone: dt.tzinfo | None
) -> list[Timeline]:
    """The timeline of each block, from its clock and from its rows' sites, indexed by line.

    Blocks with the same kind of clock are placed together, since a header may stand in the
    repeated hour. Stamps with no zone have the campaign's.
    """
    kinds = [(clock.written_in, clock.stamp, clock.dates_only) for clock in clocks]
    stamps = [
        c.stamps.loc[own.index].to_numpy("M8[ns]") for c, own in zip(clocks, sites, strict=True)
    ]
    found = {}
    for kind in dict.fromkeys(kinds):
        alike = [at for at, own in enumerate(kinds) if own == kind]
        names, times = (
            pd.concat(sites[at] for at in alike),
            np.concatenate([stamps[at] for at in alike]),
        )
        order, zone = np.argsort(names.index, kind="stable"), kind[0] or campaign_zone
        utc, notes = _in_utc(table, clocks[alike[0]], names.iloc[order], times[order], zone)
        bounds = np.cumsum([len(sites[at]) for at in alike])[:-1]
        for at, places in zip(alike, np.split(np.argsort(order), bounds), strict=True):
            own = None if utc is None else utc[places]
            durations = _durations(table, clocks[at], sites[at].index.to_numpy(), own, zone)
            found[at] = Timeline(stamps[at], own, durations, notes)
    return [found[at] for at in range(len(clocks))]


def _in_utc(
    table: Table, clock: Clock, sites: pd.Series, stamps: np.ndarray, zone: dt.tzinfo | None
) -> tuple[np.ndarray | None, list[Note]]:
    lines = sites.index.to_numpy()
    utc, notes = None, []
    if zone and not clock.dates_only:
        are_ends = clock.stamp == "end"
        utc, skipped = summer_time.instants(stamps, sites.to_numpy(), zone, are_ends=are_ends)
        unsettled = np.isnat(utc)
        standard = str(dt.timezone(summer_time.standard_offset(zone))).removeprefix("UTC") or "UTC"
        remedy = f'If it keeps standard time all year, set `observations.timezone` to "{standard}".'
        if unsettled.any() and not clock.written_in:
            utc = None
            notes.append(
                Note(
                    "clock_keeps_standard_time",
                    f"The clock does not change with those of {zone}, as line "
                    f"{lines[unsettled][0]} shows, so its times are taken as they stand. {remedy}",
                )
            )
        elif skipped.any():
            time = f"{pd.Timestamp(stamps[skipped][0]):%Y-%m-%d %H:%M}"
            fault = f"The clocks of {zone} skip {time}, so this clock does not follow summer time"
            raise refuse(table.path, f"line {lines[skipped][0]}", fault, remedy)
        elif unsettled.any():
            notes.append(
                Note(
                    "repeated_hour",
                    f"The rows on {named(lines[unsettled])} are left out. In {zone} their hour "
                    "comes twice, when summer time ends, and their order does not show which is "
                    f"meant. See whether the clock follows summer time. {remedy}",
                )
            )
    return utc, notes


def _durations(
    table: Table, clock: Clock, lines: np.ndarray, utc: np.ndarray | None, zone: dt.tzinfo | None
) -> np.ndarray:
    if clock.durations is not None:
        return clock.durations.loc[lines].to_numpy("m8[ns]")
    if clock.ends is None:
        return np.full(len(lines), _NONE)
    ends = clock.ends.loc[lines].to_numpy("M8[ns]")
    durations = ends - clock.stamps.loc[lines].to_numpy("M8[ns]")
    is_judged = np.ones(len(lines), bool)
    if utc is not None and zone and summer_time.has_summer_time(zone):
        early, late = (end - utc for end in summer_time.readings(ends, zone, are_ends=True))
        elapsed = np.where(early > np.timedelta64(0), early, late)
        keeps_clock = np.isnat(elapsed) | (durations >= np.timedelta64(1, "D"))
        durations, is_judged = np.where(keeps_clock, durations, elapsed), ~np.isnat(utc)
    absurd = ~pd.Series(durations, lines).between(pd.Timedelta("1s"), pd.Timedelta("366D"))
    remedy = (
        f"Correct {clock.columns[-1]}. If summer time ends there, set `observations.timezone` to "
        "a name such as Europe/Berlin."
    )
    fault = "The interval does not end soon after it starts"
    refuse_lines(table.path, absurd & is_judged, fault, remedy)
    return durations
