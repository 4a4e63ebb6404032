"""What a notebook shows of a campaign."""

from typing import TYPE_CHECKING

from fluxscale_app.core.notebook import summary_html
from fluxscale_app.core.wording import counted, listed

if TYPE_CHECKING:
    from fluxscale_app.campaign.campaign import Campaign


def title_of(campaign: "Campaign") -> str:
    name = campaign.settings.name
    is_unsaid = campaign.settings.simulated and "simulated" not in name.lower()
    return name + " (simulated)" * is_unsaid


def campaign_html(campaign: "Campaign") -> str:
    names, times, records = list(campaign.sites.index), campaign.times, campaign.records
    minutes = records.interval.total_seconds() / 60
    span = f"{times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M} {records.timezone or ''}"
    roles = [("Sources", names[: campaign.sources]), ("Targets", names[campaign.sources :])]
    if campaign.lone_path:
        roles = [("Scintillometer", [campaign.lone_path])]
    rows = [
        *((role, listed(sites)) for role, sites in roles),
        ("Periods", f"{len(times):,} of {minutes:g} min, {span.strip()}"),
        ("Records", f"{len(records.table):,} selected, {len(records.skipped):,} left out"),
        ("Flux", campaign.settings.analysis.variable),
        ("Predictors", listed(campaign.settings.analysis.predictors)),
        ("Rasters", listed(list(campaign.rasters))),
        ("Coordinates", f"{campaign.crs}, in cells of {campaign.lattice.cell:g} m"),
    ]
    footer = f"See .notes for {counted(len(campaign.notes), 'note')}." * bool(campaign.notes)
    return summary_html(f"Campaign: {title_of(campaign)}", rows, footer)
