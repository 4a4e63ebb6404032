"""The [selection] table, applied to the records."""

import datetime as dt
from collections.abc import Iterable, Iterator

import pandas as pd

from fluxscale_app.campaign.records.averaging import median_direction
from fluxscale_app.campaign.records.corrections import in_span
from fluxscale_app.campaign.records.derived import column
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.records.reasons import NOT_SCORED, reason
from fluxscale_app.campaign.settings.records import Selection
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations.variables import flag_of


def select_times(rows: pd.DataFrame, selection: Selection, ledger: Ledger) -> pd.DataFrame:
    """The rows on the chosen dates and at the chosen time of day."""
    days = rows["time"].dt.normalize()
    chosen = pd.Series(True, rows.index)
    if selection.start:
        chosen &= rows["time"].to_numpy("datetime64[D]") >= pd.Timestamp(selection.start).asm8
    if selection.end:
        chosen &= rows["time"].to_numpy("datetime64[D]") <= pd.Timestamp(selection.end).asm8
    if selection.dates:
        present = {day.date(): day for day in days.drop_duplicates()}
        chosen &= days.isin([present[date] for date in selection.dates if date in present])
        if absent := [str(date) for date in selection.dates if date not in present]:
            ledger.note(Note("dates_absent", f"There are no records on {', '.join(absent)}."))
    ledger.skip(rows[~chosen], reason("outside_dates"))
    if selection.time_of_day:
        first, last = map(since_midnight, selection.time_of_day)
        day = pd.Timedelta(days=1)
        elapsed = (rows["time"] - days - first) % day  # The range may span midnight.
        inside = (elapsed < (last - first) % day) | (elapsed == pd.Timedelta(0))
        ledger.skip(rows[chosen & ~inside], reason("outside_hours"))
        chosen &= inside
    return rows[chosen]


def since_midnight(time: dt.time) -> pd.Timedelta:
    return pd.Timedelta(hours=time.hour, minutes=time.minute, seconds=time.second)


def screen(
    rows: pd.DataFrame, is_source: pd.Series, variable: str, selection: Selection, ledger: Ledger
) -> pd.DataFrame:
    """Drop the sources that fail a filter. A target keeps its row, but loses its flux."""
    measured = rows[variable].notna()
    faults = [(reason(code), rows["reason"] == code) for code in rows["reason"].unique() if code]
    faults.append((reason("not_measured", variable=variable), ~measured & is_source))
    for code, failed in _failures(rows, is_source, variable, selection):
        faults.append((reason(code), measured & failed))
    return set_aside(rows.drop(columns="reason"), faults, is_source, variable, ledger)


def set_aside(
    rows: pd.DataFrame,
    faults: Iterable[tuple[Note, pd.Series]],
    is_source: pd.Series,
    variable: str,
    ledger: Ledger,
) -> pd.DataFrame:
    """Take out the sources that have a fault, and the flux of the targets that have one.

    Each fault is a reason and the rows that it applies to. A row is listed under its first.
    """
    failed, keys = pd.Series(False, rows.index), rows[["site", "time"]]
    for why, applies in faults:
        ledger.skip(keys[applies & ~failed & is_source], why)
        ledger.skip(keys[applies & ~failed & ~is_source], why.saying(NOT_SCORED + why))
        failed |= applies
    return rows.assign(**{variable: rows[variable].mask(failed)})[~(failed & is_source)]


def wind_directions(rows: pd.DataFrame, is_source: pd.Series) -> pd.Series:
    """Each record's own wind direction, or else the towers' in that period."""
    own = column(rows, "WD") % 360
    if own.notna().all() or own[is_source].isna().all():
        return own
    return own.fillna(rows["time"].map(median_direction(own[is_source], rows["time"][is_source])))


def in_sector(directions: pd.Series, start: float, end: float) -> pd.Series:
    """From ``start``, which is included, clockwise to ``end``, which is not."""
    return (directions - start) % 360 < (end - start) % 360


def _failures(
    rows: pd.DataFrame, is_source: pd.Series, variable: str, selection: Selection
) -> Iterator[tuple[str, pd.Series]]:
    for span in selection.exclude_spans:
        yield "excluded_span", in_span(span, rows["site"], rows["time"])
    if selection.unsigned_sites:
        unsigned = rows["site"].isin(selection.unsigned_sites)
        signed = column(rows, "H").where(is_source & ~unsigned)
        downward = signed.groupby(rows["time"]).transform("median") < 0
        yield "unsigned", unsigned & downward
    if selection.exclude_sectors:
        directions = wind_directions(rows, is_source)
        for sector in selection.exclude_sectors:
            named = (rows["site"] == sector.site) | (sector.site is None)
            inside = in_sector(directions, sector.start, sector.end)
            yield "excluded_sector", named & inside
            yield "no_wind_direction", named & directions.isna()
    if selection.max_quality is not None:
        flags = column(rows, flag_of(variable))
        flagged = flags.notna().groupby(rows["site"]).transform("any").astype(bool)
        yield "poor_quality", flags > selection.max_quality
        yield "no_quality_flag", flags.isna() & flagged & is_source
    if selection.min_ustar is not None:
        ustar = column(rows, "USTAR")
        yield "low_ustar", ustar < selection.min_ustar
        yield "no_ustar", ustar.isna() & is_source
    if selection.unstable_only:
        # L, z/L and -H share their sign.
        sign = column(rows, "MO_LENGTH").fillna(column(rows, "ZL")).fillna(-column(rows, "H"))
        yield "not_unstable", sign >= 0
        yield "no_stability", sign.isna() & is_source
