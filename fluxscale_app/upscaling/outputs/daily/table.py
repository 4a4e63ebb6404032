"""Each instrument's daily means, with the upscaled towers beside each target."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.outputs.daily.days import Days
from fluxscale_app.upscaling.outputs.daily.fluxes import screened_fluxes
from fluxscale_app.upscaling.outputs.pairs import METHOD
from fluxscale_app.validation.findings.network import HEAT_FLUXES
from fluxscale_app.validation.findings.review import Review

_OWN, _TOWERS = ["coverage", "H", "LE", "ET", "calm"], ["H_towers", "LE_towers", "ET_towers"]


class Why(StrEnum):
    """Why a day has no mean."""

    HOURS = "only some hours are selected"
    UNSIGNED = "the sign of H is not known all day"
    GAPS = "gaps are too long or too many"
    NO_ENERGY = "LE needs NETRAD and G"
    NOT_MEASURED = "H or LE is not measured"


def daily(analysis: Analysis, review: Review) -> pd.DataFrame:
    """One row for each site and day, as `Result.daily` describes."""
    campaign = analysis.campaign
    rows, records = screened_fluxes(campaign, review), campaign.records
    times, has_all_dates = pd.DatetimeIndex(rows["time"]), not campaign.settings.selection.dates
    days = Days.of(times, records.record_length, records.timezone, with_outages=has_all_dates)
    found: dict[str, dict[str, Any]] = {}
    for site, own in rows.groupby("site"):
        if site not in campaign.settings.selection.exclude_sites and (
            site == campaign.lone_path or not campaign.lone_path
        ):
            found[str(site)] = _measured(campaign, days, str(site), own.set_index("time"))
    for site, upscaled in _upscaled(analysis, days, rows):
        found.setdefault(site, {}).update(upscaled)
    sites = campaign.sites.index[campaign.sites.index.isin(list(found))]
    table = {"site": sites.repeat(len(days.dates)), "date": np.tile(days.dates, len(sites))}
    numbers = _OWN if campaign.lone_path else _OWN + _TOWERS
    for name, blank in (dict.fromkeys(numbers, np.nan) | {"reason": ""}).items():
        blanks = np.full(len(days.dates), blank)
        table[name] = np.ravel([found[site].get(name, blanks) for site in sites])
    return pd.DataFrame(table)


def _measured(campaign: Campaign, days: Days, site: str, own: pd.DataFrame) -> dict[str, Any]:
    known = {name: days.spread(own[name]) for name in HEAT_FLUXES}
    heat, latent = days.bridged(known["H"]), days.bridged(known["LE"])
    # The radiation goes on through a gap in H, and tells more than a straight line does.
    residual = days.spread(own["available"]) - heat
    is_bridged = np.isnan(known["LE"]) & np.isfinite(latent + residual)
    means = {"H": days.mean(heat), "LE": days.mean(np.where(is_bridged, residual, latent))}
    is_calm, is_unsigned = (days.spread(own[name]) > 0 for name in ("is_calm", "is_unsigned"))

    first, second = (
        reversed(HEAT_FLUXES) if campaign.settings.analysis.variable == "LE" else HEAT_FLUXES
    )
    selection, is_path = campaign.settings.selection, campaign.sites.loc[site, "kind"] == "las"
    lacks_first, lacks_second = np.isnan(means[first]), np.isnan(means[second])
    never = bool(np.isnan(known[second]).all())
    reasons = {
        Why.HOURS: lacks_first & bool(selection.time_of_day or selection.unstable_only),
        Why.UNSIGNED: lacks_first & (days.mean(is_unsigned) > 0),
        Why.GAPS: lacks_first | (lacks_second & (not never)),
        Why.NO_ENERGY if is_path and second == "LE" else Why.NOT_MEASURED: lacks_second,
    }
    return means | {
        "coverage": days.mean(np.isfinite(known[first]) & ~is_calm),
        "ET": days.evaporation(means["LE"]),
        "calm": days.mean(is_calm),
        "reason": np.select(list(reasons.values()), [why.value for why in reasons], ""),
    }


def _upscaled(
    analysis: Analysis, days: Days, rows: pd.DataFrame
) -> Iterator[tuple[str, dict[str, Floats]]]:
    """The towers' mean in each record, moved as WATA UK moves it in that record's period.

    Footprint models fail on calm nights, so a night with no estimate keeps the plain mean. The
    other flux takes what is left of the towers' H + LE.
    """
    campaign, variable = analysis.campaign, analysis.campaign.settings.analysis.variable
    if variable not in HEAT_FLUXES:
        return
    towers = rows[rows["site"].isin(campaign.sites.index[: campaign.sources])]
    towers = towers.assign(total=towers["H"] + towers["LE"])
    means = towers.groupby("time")[[variable, "total", "is_night"]].mean()
    plain, total = days.spread(means[variable]), days.spread(means["total"])
    if np.isnan(days.mean(days.bridged(plain))).all():
        return
    members = campaign.records.members.drop_duplicates("member_time").set_index("member_time")
    periods = campaign.times.get_indexer(members["time"].reindex(means.index))
    levels = means[variable].groupby(periods).transform("mean")
    unmoved = pd.Series(0.0, means.index).where(means["is_night"] > 0)
    other = HEAT_FLUXES[variable == "H"]
    for site in np.flatnonzero(analysis.reported.any(axis=0)):
        estimates = analysis.estimates[METHOD].value[:, site - campaign.sources]
        moves = (np.where(periods >= 0, estimates[periods], np.nan) - levels).fillna(unmoved)
        flux = plain + days.spread(moves)
        found: dict[str, Floats] = {variable: flux, other: total - flux}
        found = {name: days.mean(days.bridged(values)) for name, values in found.items()}
        found["ET"] = days.evaporation(found["LE"])
        yield campaign.sites.index[site], {f"{name}_towers": v for name, v in found.items()}
