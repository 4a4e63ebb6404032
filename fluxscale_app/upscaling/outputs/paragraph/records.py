"""What was done to the records: their corrections, and which were left out."""

from collections.abc import Iterator, Sequence

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.corrections import SHIFT, as_duration, in_span
from fluxscale_app.core.notes import Note, Topic, methods_of
from fluxscale_app.upscaling.inputs.dataset import Dataset

_TURBULENT = ("H", "LE")


def treatment(dataset: Dataset, facts: Sequence[Note]) -> Iterator[str]:
    campaign = dataset.campaign
    variable = campaign.settings.analysis.variable
    used = set(campaign.sites.index[dataset.usable.any(axis=0)])
    yield from _corrections(campaign, used)
    if any(variable in r.gap_filled and used & set(r.sites) for r in campaign.records.readings):
        yield "Gap-filled values were not used."
    yield methods_of(facts, Topic.SELECTION)
    has_towers = (campaign.sites.loc[list(used), "kind"] == "ec").any()
    if has_towers and variable in _TURBULENT and not campaign.settings.selection.energy_closure:
        # The files' fluxes may have been closed before they came here.
        yield "No energy-balance closure was applied in this analysis."


def _corrections(campaign: Campaign, used: set[str]) -> Iterator[str]:
    """Those that changed a record of a site in use, or of one that may lend it the weather."""
    rows, compared = campaign.records.unselected, campaign.settings.analysis.variable
    stamps = rows["time"] - as_duration(rows[SHIFT]) if SHIFT in rows else rows["time"]
    bearing = used | {path.options.weather for path in campaign.records.paths.values()}
    for each in campaign.settings.corrections:
        if each.site not in bearing or not (chosen := in_span(each, rows["site"], stamps)).any():
            continue
        done, flux = [], each.variable or compared
        if each.shift:
            way = "later" if each.shift > 0 else "earlier"
            done.append(f"the time stamps of {each.site} were moved {abs(each.shift):g} min {way}")
        if each.factor not in (None, 1) and flux in rows and rows.loc[chosen, flux].notna().any():
            done.append(f"{flux} of {each.site} was multiplied by {each.factor:g}")
        if text := " and ".join(done):
            reason = (each.reason or "").strip().rstrip(".")
            yield f"{text[0].upper()}{text[1:]}{each.days}{f' ({reason})' if reason else ''}."
