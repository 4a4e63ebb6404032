"""The [[corrections]] tables: clocks are shifted and fluxes scaled in memory, never in the files.

Where corrections overlap, their shifts add up and their factors multiply. Each chooses its days
by the stamps as they were read, so their order does not matter.
"""

import numpy as np
import pandas as pd

from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.records.reasons import reason
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.remedies import Correction, SiteSpan
from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted
from fluxscale_app.geostat.arrays import Floats

SHIFT = "clock_shift"
"""The minutes that were added to a row's stamp. The column is there only if some clock moved."""


def shift_clocks(rows: pd.DataFrame, settings: Settings, ledger: Ledger) -> pd.DataFrame:
    """The rows of the files with corrected stamps, without those that landed on another record."""
    shifts = [each for each in settings.corrections if each.shift]
    if not shifts:
        return rows
    minutes = pd.Series(0.0, rows.index)
    for each in shifts:
        chosen = in_span(each, rows["site"], rows["time"])
        minutes += chosen * each.shift
        way = "later" if (each.shift or 0) > 0 else "earlier"
        done = f"The time stamps of {each.site} were moved {abs(each.shift or 0):g} min {way}"
        ledger.facts.append(_fact(each, done, chosen.any()))
    moved = rows.assign(time=rows["time"] + as_duration(minutes), **{SHIFT: minutes})
    lost = _displaced(moved, settings.analysis.variable)
    if lost.any():
        ledger.skip(rows[lost & (minutes == 0)], reason("replaced_by_shifted"))
        ledger.skip(rows[lost & (minutes != 0)], reason("shifted_onto_record"))
        method = (
            f"Where two records then had the same time, one was left out ({lost.sum():,} in all)."
        )
        ledger.facts.append(for_paper(Topic.RECORDS, method))
    return moved[~lost]


def scale_fluxes(rows: pd.DataFrame, settings: Settings, ledger: Ledger) -> pd.DataFrame:
    """The rows of each period, with the factors applied. No other measured value changes."""
    stamps = rows["time"] - as_duration(rows[SHIFT]) if SHIFT in rows else rows["time"]
    compared, paths = settings.analysis.variable, [path.site for path in settings.scintillometers]
    for each in settings.corrections:
        name = each.variable or compared
        if each.factor in (None, 1):
            continue
        if not pd.api.types.is_float_dtype(rows.get(name)):
            ledger.note(
                Note(
                    "correction_unused",
                    f"One of the `corrections` does nothing: no file gives a flux {name!r}.",
                )
            )
            continue
        chosen = in_span(each, rows["site"], stamps) & rows[name].notna()
        rows = rows.assign(**{name: rows[name].mask(chosen, rows[name] * each.factor)})
        done = f"{name} of {each.site} was multiplied by {each.factor:g}"
        fact = _fact(each, done, chosen.any(), counted(int(chosen.sum()), "record"))
        moves_residual = (name, compared) == ("H", "LE") and each.site in paths
        # A reversed sign takes nothing from the towers but the convention.
        if chosen.any() and (name == compared or moves_residual) and each.factor != -1:
            what = "the H of its residual" if moves_residual else "its flux"
            why = f"{what} was scaled by {each.factor:g}{each.days}"
            fact = for_paper(Topic.RECORDS, fact.method, [(each.site, why)])
        ledger.facts.append(fact)
        if name == "H" and rows.loc[chosen].filter(["MO_LENGTH", "ZL"]).notna().any(axis=None):
            method = f"The Obukhov length of {each.site} was used as given."
            ledger.facts.append(for_paper(Topic.RECORDS, method))
    return rows


def heat_factors(rows: pd.DataFrame, settings: Settings) -> Floats:
    """What `scale_fluxes` will multiply the H of each row by."""
    return scale_fluxes(rows.assign(H=1.0), settings, Ledger())["H"].to_numpy()


def in_span(span: SiteSpan, sites: pd.Series, times: pd.Series) -> pd.Series:
    """Which records belong to the span's site and days."""
    days, chosen = times.to_numpy("datetime64[D]"), sites == span.site
    if span.start:
        chosen &= days >= np.datetime64(span.start)
    if span.end:
        chosen &= days <= np.datetime64(span.end)
    return chosen


def as_duration(minutes: pd.Series) -> pd.Series:
    return pd.to_timedelta((minutes.fillna(0) * 60).round(), unit="s")


def _displaced(rows: pd.DataFrame, variable: str) -> pd.Series:
    """Of records that meet after different shifts, one with a flux stays, then the least moved."""
    lost = pd.Series(False, rows.index)
    rows = rows[rows.groupby("site")[SHIFT].transform("nunique") > 1]
    if rows.empty:
        return lost
    length = rows.groupby(["site", "file"])["length"].transform("median")
    # A stamp may have drifted to just before its period.
    slot = (rows["time"] + length / 6 - pd.Timestamp(0)) // length
    ranked = rows[["site", SHIFT]].assign(
        length=length, slot=slot, empty=rows[variable].isna(), distance=rows[SHIFT].abs()
    )
    ranked = ranked.sort_values(["empty", "distance", SHIFT])
    winner = ranked.groupby(["site", "length", "slot"])[SHIFT].transform("first")
    lost[ranked.index] = ranked[SHIFT] != winner
    return lost


def _fact(correction: Correction, done: str, applies: bool, count: str = "") -> Note:
    days = correction.days
    if not applies:
        note = f"One of the `corrections` does nothing: {correction.site} has no record{days}."
        return Note("correction_unused", note)
    remarks = "; ".join(filter(None, [count, (correction.reason or "").strip().rstrip(".")]))
    return for_paper(Topic.RECORDS, f"{done}{days}{f' ({remarks})' if remarks else ''}.")
