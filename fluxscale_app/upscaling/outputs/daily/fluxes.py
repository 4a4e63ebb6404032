"""The records of H and LE that may enter a daily mean."""

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.derived import close_energy_balance, column
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.records.load import excluded_records
from fluxscale_app.campaign.records.selection import screen, select_times
from fluxscale_app.campaign.scintillometers.inputs import available_energy
from fluxscale_app.upscaling.inputs.daylight import sun_of
from fluxscale_app.validation.findings.review import Review

CALM_WIND = 3.0
"""In m/s. Stable air with no solution is taken to carry no flux if the wind is slower."""

_LONGEST_SIGNED = pd.Timedelta(hours=3)  # A longer record may hold both day and night.
_KEY = ["site", "time"]


def screened_fluxes(campaign: Campaign, review: Review) -> pd.DataFrame:
    """One row for each record on the chosen dates.

    A run screens only its own variable. Here H and LE each pass the same selection, or are NaN.
    ``is_calm`` marks the zeros of a stable night with no solution, and ``is_unsigned`` what was
    left out for its doubtful sign. ``available`` is NETRAD - G, where LE is their residual.
    """
    selection, sites = campaign.settings.selection, campaign.instruments.table
    dates_only = selection.model_copy(update={"time_of_day": None})
    rows = select_times(campaign.records.unselected, dates_only, Ledger()).reset_index(drop=True)
    rows = rows.assign(H=column(rows, "H"), LE=column(rows, "LE"), reason="")
    if selection.energy_closure:
        rows = close_energy_balance(rows, campaign.instruments, Ledger())
    rows["is_night"] = sun_of(campaign, _middles(campaign, rows)).height <= 0
    rows["available"], rows["is_calm"] = _available_and_calm(campaign, rows)
    rows["is_unsigned"] = _unsigned(campaign, rows, review)
    rows.loc[rows["is_calm"], "H"] = 0.0

    chosen = select_times(rows[~_excluded(campaign, rows)], selection, Ledger())
    is_source = chosen["site"].map(sites["role"]) == "source"
    for name in ("H", "LE"):
        passed = screen(chosen, is_source, name, selection, Ledger())[name]
        rows[name] = passed.reindex(rows.index).mask(rows["is_unsigned"])
    rows["is_calm"] &= rows["H"].notna()
    residual = (rows["available"] - rows["H"]).mask(rows["is_calm"], 0.0)
    has_residual = rows["available"].notna().groupby(rows["site"]).transform("any")
    rows["LE"] = residual.where(has_residual, rows["LE"])
    return rows[[*_KEY, "H", "LE", "available", "is_night", "is_calm", "is_unsigned"]]


def _middles(campaign: Campaign, rows: pd.DataFrame) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(rows["time"]) + campaign.records.record_length / 2


def _excluded(campaign: Campaign, rows: pd.DataFrame) -> pd.Series:
    members = campaign.records.members
    named = rows["site"].isin(campaign.settings.selection.exclude_sites)
    if len(single := excluded_records(campaign.settings)):
        windows = pd.MultiIndex.from_frame(
            members.loc[members["excluded"], ["site", "member_time"]]
        )
        named |= pd.MultiIndex.from_frame(rows[_KEY]).isin(single.append(windows))
    return named


def _at_towers(campaign: Campaign, rows: pd.DataFrame, values: pd.Series) -> pd.Series:
    """For each row, the median of the towers in use at its time."""
    sites = campaign.instruments.table
    towers = sites.index[(sites["kind"] == "ec") & (sites["role"] == "source")]
    in_use = rows["site"].isin(towers.difference(list(campaign.settings.selection.exclude_sites)))
    return values.where(in_use).groupby(rows["time"]).transform("median")


def _available_and_calm(campaign: Campaign, rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    sites, paths = campaign.instruments.table, campaign.records.paths
    energy = column(rows, "NETRAD") - column(rows, "G")
    energy = energy.fillna(_at_towers(campaign, rows, energy))
    has_own = rows["LE"].notna().groupby(rows["site"]).transform("any")
    available = energy.where((rows["site"].map(sites["kind"]) == "las") & ~has_own)
    is_calm = pd.Series(False, rows.index)
    for site, path in paths.items():
        own = rows["site"] == site
        at, air = path.table.index.get_indexer(rows.loc[own, "time"]), path.air
        # The sum of the two fluxes keeps any correction of LE.
        lent = pd.Series(available_energy(path.weather)[at], rows.index[own])
        available[own] = (rows["H"] + rows["LE"])[own].fillna(lent)
        is_windless = (air.wind == 0) & path.table["CN2"].notna().to_numpy()
        unsolved = path.table["H"].isna().to_numpy() & (np.isfinite(path.cn2) | is_windless)
        is_calm[own] = (unsolved & (air.sign < 0) & (air.wind < CALM_WIND))[at]
    return available, is_calm & (rows["is_night"] | (_upward(campaign, rows) <= 0))


def _upward(campaign: Campaign, rows: pd.DataFrame) -> pd.Series:
    """Above 0 where H is expected upward: by the towers, else the net radiation, else the sun."""
    unsigned = rows["site"].isin(campaign.settings.selection.unsigned_sites)
    radiation = column(rows, "NETRAD")
    radiation = radiation.fillna(_at_towers(campaign, rows, radiation))
    by_sun = pd.Series(np.where(rows["is_night"], -1.0, 1.0), rows.index)
    return _at_towers(campaign, rows, rows["H"].mask(unsigned)).fillna(radiation).fillna(by_sun)


def _unsigned(campaign: Campaign, rows: pd.DataFrame, review: Review) -> pd.Series:
    """The records of an instrument that gives H one sign, at times when it may have the other."""
    sites, paths = campaign.instruments.table, campaign.records.paths
    lowest = rows["H"].groupby(rows["site"]).min()
    signs = {site: 1.0 for site in lowest.index[lowest >= 0] if sites.loc[site, "kind"] == "las"}
    fixed = {"unstable": 1.0, "stable": -1.0}
    signs |= {site: fixed.get(path.options.sign, np.nan) for site, path in paths.items()}
    signs |= dict.fromkeys(campaign.settings.selection.unsigned_sites, 1.0)
    sign = rows["site"].map(signs).astype(float)
    doubtful = sign * _upward(campaign, rows) < 0
    if campaign.records.record_length > _LONGEST_SIGNED:
        doubtful = sign.notna()
    for finding in review.findings:
        if finding.kind == "unsigned" and sites.loc[finding.site, "kind"] == "las":
            doubtful |= (rows["site"] == finding.site) & rows["time"].isin(finding.times)
    return doubtful & rows["H"].notna()
