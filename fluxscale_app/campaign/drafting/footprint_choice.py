"""The footprint model that a campaign's observations can support, and the reason for it."""

from dataclasses import dataclass
from pathlib import Path

from fluxscale_app.campaign.drafting.entries import USUAL_MODEL, with_value
from fluxscale_app.campaign.drafting.survey import footprint_counts
from fluxscale_app.campaign.extent import sites_and_records
from fluxscale_app.campaign.footprints.weather import REQUIRED, WEATHER
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed

DISC = "disc"


@dataclass(frozen=True)
class ModelInputs:
    lacking: dict[str, tuple[str, ...]]
    """For each site with no footprint files, the variables that a model of the wind lacks."""

    def supported(self, settings: Settings) -> Settings:
        """``settings`` with the usual model wherever it can work, and a disc elsewhere."""
        windless = [site for site, names in self.lacking.items() if names]
        are_all = len(windless) == len(self.lacking)
        exceptions = {} if are_all else dict.fromkeys(windless, DISC)
        settings = with_value(settings, ("footprints", "model"), DISC if are_all else USUAL_MODEL)
        return with_value(settings, ("footprints", "site_models"), exceptions)

    def notes(self, settings: Settings) -> list[Note]:
        """Why some sites have a disc, and what that costs."""
        options, by_cause = settings.footprints, dict[tuple[str, ...], list[str]]()
        for site, names in self.lacking.items():
            if names and options.site_models.get(site, options.model) == DISC:
                by_cause.setdefault(names, []).append(site)
        causes = [
            f"the {listed([WEATHER[name].words for name in names])} for {listed(sites)}"
            for names, sites in by_cause.items()
        ]
        text = (
            f"The files do not give {', or '.join(causes)}. So the footprint there is a disc: "
            f"all the ground within {options.radius:g} m of the instrument, whatever the wind. "
            "If a file has them under other headings, assign those in `observations.columns`."
        )
        return [Note("disc_for_lack_of_wind", text)] if causes else []


def model_inputs(settings: Settings, folder: Path, memo: Memo) -> ModelInputs | None:
    """None if no footprint is modelled, or while the sites or the records cannot be loaded."""
    if not settings.footprints.model:
        return None
    try:
        sites, records = sites_and_records(settings, folder, memo)
        from_files = footprint_counts(settings, folder, list(sites.table.index))
    except InputError:
        return None
    rows, roles = records.members, sites.table["role"]
    given = rows.reindex(columns=list(REQUIRED)).notna().groupby(rows["site"]).any()
    towers = given[roles[given.index] == "source"]
    # A target borrows what it lacks from the towers. A tower with no records needs no footprint.
    targets = given.reindex(roles.index[roles == "target"], fill_value=False) | towers.any()
    lacking = {
        str(site): tuple(row.index[~row])
        for table in (towers, targets)
        for site, row in table.iterrows()
        if not from_files.get(str(site))
    }
    return ModelInputs(lacking) if lacking and len(towers) else None
