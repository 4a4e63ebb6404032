"""Several remedies as one edit of the settings.

Exclusions name records by their corrected times. So when a remedy moves a clock, whatever is
left out must move with it, or a sound record would be dropped and the faulty one kept.
"""

from collections.abc import Sequence

import pandas as pd

from fluxscale_app.campaign import document
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.corrections import as_duration, in_span
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.records import RecordKey
from fluxscale_app.campaign.settings.remedies import Correction
from fluxscale_app.validation.findings.finding import Remedy

_NEARBY_DAYS = (-1, 1, 0)


def with_remedies(campaign: Campaign, remedies: Sequence[Remedy]) -> Settings:
    """The campaign's settings after remedies that were all found in its present records."""
    settings = campaign.settings
    for remedy in remedies:
        settings = document.changed(settings, remedy.changes(settings), campaign.path)
    if not any(each.shift for each in settings.corrections[len(campaign.settings.corrections) :]):
        return settings
    records = _carried_exclusions(campaign, settings)
    selection = settings.selection.model_copy(update={"exclude_records": records})
    return settings.model_copy(update={"selection": selection})


def _carried_exclusions(campaign: Campaign, after: Settings) -> tuple[RecordKey, ...]:
    """The single records to leave out, by their new times."""
    rows = campaign.records.unselected
    sites, times = rows["site"], rows["time"]
    stamps = _as_read(sites, times, campaign.settings.corrections)
    moved = stamps + _shifts(sites, stamps, after.corrections)
    # A record that lands on one that stays is dropped, and must not pass its exclusion on.
    stays = (moved == times) & rows[after.analysis.variable].notna()
    taken = pd.MultiIndex.from_arrays([sites[stays], times[stays]])
    is_lost = (moved != times) & pd.MultiIndex.from_arrays([sites, moved]).isin(taken)
    steps = (moved - times).mask(is_lost).set_axis(pd.MultiIndex.from_arrays([sites, times]))

    records = []
    for each in after.selection.exclude_records:
        step = steps.get((each.site, each.time.replace(tzinfo=None)), pd.Timedelta(0))
        if pd.notna(step):
            records.append(RecordKey(site=each.site, time=each.time + step.to_pytimedelta()))
    for span in after.selection.exclude_spans:  # whole days, which some records now leave
        slipped = in_span(span, sites, times) & ~in_span(span, sites, moved) & ~is_lost
        records += [RecordKey(site=span.site, time=t.to_pydatetime()) for t in moved[slipped]]
    return tuple(dict.fromkeys(records))


def _shifts(sites: pd.Series, stamps: pd.Series, corrections: Sequence[Correction]) -> pd.Series:
    minutes = pd.Series(0.0, stamps.index)
    for each in corrections:
        minutes += in_span(each, sites, stamps) * (each.shift or 0)
    return as_duration(minutes)


def _as_read(sites: pd.Series, times: pd.Series, corrections: Sequence[Correction]) -> pd.Series:
    """The stamps in the files. Near midnight, a record may have come from another day."""
    stamps = times
    for days in _NEARBY_DAYS:
        guess = times - _shifts(sites, times + pd.Timedelta(days=days), corrections)
        stamps = stamps.mask(guess + _shifts(sites, guess, corrections) == times, guess)
    return stamps
