"""The facts of the daily means."""

from collections.abc import Iterator

import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted, listed, percent
from fluxscale_app.scintillometry.solver import VAPORISATION
from fluxscale_app.upscaling.outputs.daily.days import LONGEST_GAP_HOURS, MOST_FILLED
from fluxscale_app.upscaling.outputs.daily.fluxes import CALM_WIND
from fluxscale_app.upscaling.outputs.daily.table import Why

REMEDIES = {
    Why.HOURS: "For daily means, clear `selection.time_of_day` and `selection.unstable_only`.",
    Why.UNSIGNED: "For daily means, H needs a sign. From Cn², `scintillometers.sign` gives it one.",
    Why.NO_ENERGY: "For evaporation, add the net radiation and the ground heat flux.",
}


def daily_facts(campaign: Campaign, daily: pd.DataFrame) -> Iterator[Note]:
    """What stands in the way of daily means, and how those that exist were made."""
    for why, remedy in REMEDIES.items():
        if len(lost := daily[daily["reason"] == why]):
            what = "evaporation" if why is Why.NO_ENERGY else "means"
            whose = "" if why is Why.HOURS else f" of {listed(list(lost['site'].unique()))}"
            days = counted(lost["date"].nunique(), "day")
            text = f"On {days} daily.csv lacks the {what}{whose}, because {why}. {remedy}"
            yield Note("no_daily_mean", text, is_routine=True)
    whole = daily[daily[["H", "LE"]].notna().any(axis=1)]
    if whole.empty:
        return
    yield for_paper(
        Topic.DAYS,
        f"Daily means were taken over whole days. Gaps of up to {LONGEST_GAP_HOURS} h were "
        f"interpolated linearly, in at most {percent(MOST_FILLED)} of a day.",
    )
    for site, calm in whole.groupby("site", sort=False)["calm"].mean().loc[lambda c: c > 0].items():
        rule = f"stable air with no solution and a wind below {CALM_WIND:g} m/s"
        share = f"{calm:.1%} of the time"
        yield Note(
            "calm_nights",
            f"The daily means of {site} take the flux as 0 in {rule}: {share}. That tends to "
            "make H too high and evaporation too low.",
            is_routine=True,
            method=f"The fluxes of {site} were taken as zero in {rule} ({share}).",
            topic=Topic.DAYS,
        )
    wet = whole.loc[whole["ET"].notna(), "site"].unique()
    if residual := [site for site in wet if _has_residual(campaign, site)]:
        method = (
            f"The LE of {listed(residual)} was the net radiation less the ground heat flux and H."
        )
        yield for_paper(Topic.DAYS, method)
    if len(wet):
        heat = f"{VAPORISATION / 1e6:g} MJ/kg"
        method = f"Evaporation was LE over a latent heat of {heat} (Allen et al., 1998)."
        yield for_paper(Topic.DAYS, method)


def _has_residual(campaign: Campaign, site: str) -> bool:
    rows = campaign.records.unselected
    has_own = "LE" in rows and rows.loc[rows["site"] == site, "LE"].notna().any()
    return site in campaign.records.paths or not has_own
