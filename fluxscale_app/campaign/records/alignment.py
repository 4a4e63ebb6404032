"""Rows with their own stamps and lengths, brought to one row for each site and period."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign.records.averaging import average
from fluxscale_app.campaign.records.corrections import SHIFT
from fluxscale_app.campaign.records.files import ORIGIN, FileRows
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.records.reasons import reason
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations.intervals import usual_length
from fluxscale_app.formats.observations.variables import flag_of

_KEY = ["site", "time"]
_MAX_DRIFT = 1 / 6
"""The share of an interval by which a stamp or a length may be off."""


def align(
    files: FileRows, settings: Settings, sources: Collection[str], ledger: Ledger
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """The rows by period, and the periods' length. ``reason`` is the code of why a flux is lost."""
    rows, variable = files.rows, settings.analysis.variable
    paths = tuple(reading.path for reading in files.readings)
    towers = rows[rows["site"].isin(sources) & rows[variable].notna()]
    towers = rows if towers.empty else towers
    interval = _interval(towers, settings, ledger)
    _refuse_long_records(rows, interval, paths)

    short = rows["length"] < interval * (1 - _MAX_DRIFT)
    starts = _period_starts(rows, towers[~short[towers.index]], interval)
    drift = (rows["time"] - starts).abs()
    paired = starts.notna() & (short | (drift <= interval * _MAX_DRIFT))
    if moved := (paired & ~short & (drift > pd.Timedelta(0))).sum():
        ledger.note(
            Note(
                "stamps_drifted",
                f"Stamps that had drifted were moved to the nearest period: {moved:,}.",
                is_routine=True,
            )
        )
    ledger.skip(rows[~paired], reason("off_period"))
    pools = _pools(rows[paired & short], variable, paths)
    rows = rows.assign(time=starts)

    whole = rows[paired & ~short].assign(reason="")
    if (again := whole.duplicated([*_KEY, "file"])).any():
        raise _duplicate(whole, again, paths)
    pieces = rows[paired & short].groupby(pools)
    parts = [whole, *(_lengthen(part, interval, settings, ledger) for _, part in pieces)]
    rows = pd.concat([part for part in parts if len(part)] or [whole], ignore_index=True)
    return _merge(rows, variable, paths, ledger).drop(columns=ORIGIN), interval


def _interval(towers: pd.DataFrame, settings: Settings, ledger: Ledger) -> pd.Timedelta:
    if settings.interval:
        return pd.Timedelta(seconds=max(1, round(settings.interval * 60)))
    seconds = towers["length"].dt.total_seconds().groupby(towers["site"])
    interval = max(usual_length(lengths.to_numpy()) for _, lengths in seconds)
    if interval != pd.Timedelta(minutes=30):
        ledger.note(
            Note(
                "period_length",
                f"Periods last {_minutes(interval)}, as the records do.",
                is_routine=True,
            )
        )
    return interval


def _refuse_long_records(
    rows: pd.DataFrame, interval: pd.Timedelta, paths: tuple[Path, ...]
) -> None:
    if (is_long := rows["length"] > interval * (1 + _MAX_DRIFT)).any():
        row = next(rows[is_long].itertuples())
        fault = (
            f"The records of {row.site} last {_minutes(row.length)}, "
            f"but the campaign's periods last {_minutes(interval)}"
        )
        remedy = (
            f"Set the campaign's `interval` to {row.length.total_seconds() / 60:g} to average the "
            "others to match. If they are shorter than their spacing, set this file's interval."
        )
        raise refuse(paths[row.file], f"line {row.line}", fault, remedy)


def _period_starts(rows: pd.DataFrame, towers: pd.DataFrame, interval: pd.Timedelta) -> pd.Series:
    """The period that holds the middle of each row.

    Periods follow the clock, unless the towers do not: then they start at the towers' stamps.
    """
    middles = rows["time"] + rows["length"] / 2
    off_clock = (towers["time"] - towers["time"].dt.round(interval)).abs() >= interval * _MAX_DRIFT
    if off_clock.sum() <= len(towers) / 2:
        return middles.dt.floor(interval)
    counts = towers["time"].value_counts().sort_index()
    cluster = (counts.index.to_series().diff() > interval * _MAX_DRIFT).cumsum()
    starts = pd.DatetimeIndex(counts.groupby(cluster).idxmax())
    before = starts[np.maximum(starts.searchsorted(middles, "right") - 1, 0)]
    found = pd.Series(before, rows.index)
    return found.where((found <= middles) & (middles < found + interval))


def _pools(rows: pd.DataFrame, variable: str, paths: tuple[Path, ...]) -> pd.Series:
    """Which short records are averaged together: a file's own, or all that give a site's flux.

    A scintillometer's files may end in the middle of a period.
    """
    gives_flux = pd.Series(False, rows.index)
    for name in rows.filter([variable, flag_of("CN2")]):  # Each row of Cn² in use has that flag.
        fluxes = rows[rows[name].notna()]
        if (again := fluxes.duplicated(_KEY)).any():
            raise _duplicate(fluxes, again, paths)
        gives_flux |= rows.groupby(["file", "site"])[name].transform("count") > 0
    return rows["file"].mask(gives_flux, -1)


def _lengthen(
    rows: pd.DataFrame, interval: pd.Timedelta, settings: Settings, ledger: Ledger
) -> pd.DataFrame:
    """Short records, averaged to periods."""
    variable, selection = settings.analysis.variable, settings.selection
    by_period = rows.groupby(_KEY, sort=False)
    had_flux, first = by_period[variable].count().to_numpy() > 0, by_period[ORIGIN].first()
    if selection.max_quality is not None and (flag := flag_of(variable)) in rows:
        rows = rows.copy()  # One bad minute must not spoil its half-hour.
        rows.loc[rows[flag] > selection.max_quality, [variable, flag]] = np.nan
    variables = list(rows.columns.drop([*_KEY, *ORIGIN]))
    means = average(rows, variables, rows["length"] / interval, selection.min_coverage)
    ledger.note(
        Note(
            "records_averaged",
            f"Short records were averaged to {_minutes(interval)}, "
            f"where they cover {selection.min_coverage:.0%} of the period.",
            is_routine=True,
            method=f"Shorter records were averaged to {_minutes(interval)}, where they covered at "
            f"least {selection.min_coverage:.0%} of the period.",
        )
    )
    poor = had_flux & means[variable].isna()
    codes = np.where(poor, "period_not_covered", "")
    origin = {name: first[name].to_numpy() for name in ("file", "line")}
    return means.assign(**origin, length=interval, reason=codes)


def _merge(
    rows: pd.DataFrame, variable: str, paths: tuple[Path, ...], ledger: Ledger
) -> pd.DataFrame:
    """Join what several files say about one site and period. They must agree on the flux."""
    shared = rows.duplicated(_KEY, keep=False)
    if not shared.any():
        return rows
    fluxes = rows[shared & rows[variable].notna()]
    if (again := fluxes.duplicated(_KEY)).any():
        values = fluxes.drop(columns=[*ORIGIN, "reason"]).groupby(_KEY, sort=False)
        differs = (values.transform("nunique") > 1).any(axis=1)
        if (again & differs).any():
            raise _duplicate(fluxes, again & differs, paths)
    parts = rows[shared].sort_values("file", kind="stable")
    # The flag must come from the file that gives the flux.
    if (flag := flag_of(variable)) in parts:
        parts[flag] = parts[flag].where(parts[variable].notna())
    parts["reason"] = parts["reason"].where(parts["reason"] != "")
    groups = parts.groupby(_KEY, sort=False)
    counts = groups.count().drop(columns=[*ORIGIN, "reason", SHIFT], errors="ignore").max()
    if twice := ", ".join(counts.index[counts > 1]):
        ledger.note(
            Note(
                "variable_in_several_files",
                f"Several files give {twice} for one site and time; the first listed is used.",
            )
        )
    merged = groups.first().reset_index()
    merged["reason"] = merged["reason"].where(merged[variable].isna()).fillna("")
    return pd.concat([rows[~shared], merged], ignore_index=True)


def _duplicate(rows: pd.DataFrame, again: pd.Series, paths: tuple[Path, ...]) -> InputError:
    second = rows[again].iloc[0]
    first = rows[(rows["site"] == second["site"]) & (rows["time"] == second["time"])].iloc[0]
    fault = (
        f"Duplicate row: {second['site']} at {second['time']:%Y-%m-%d %H:%M} "
        f"is also in {paths[first['file']].name}, line {first['line']}, with other values"
    )
    remedy = "Keep one row for each site and period."
    return refuse(paths[second["file"]], f"line {second['line']}", fault, remedy)


def _minutes(length: pd.Timedelta) -> str:
    return f"{length.total_seconds() / 60:g} min"
