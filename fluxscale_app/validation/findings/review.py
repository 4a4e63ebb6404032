"""A campaign's findings under its present selection."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.corrections import in_span
from fluxscale_app.campaign.records.selection import in_sector
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.records import Selection
from fluxscale_app.validation.findings import flagged
from fluxscale_app.validation.findings.clock_and_sign import action_for
from fluxscale_app.validation.findings.finding import Finding, Remedy
from fluxscale_app.validation.findings.network import Network
from fluxscale_app.validation.findings.survey import Survey, survey_of

KINDS = {
    "clock": "Clock offset",
    "sign": "Reversed sign",
    "unsigned": "Positive at night",
    "step": "Step in gain",
    "stuck": "Stuck values",
    "spikes": "Spikes",
    "sector": "Disturbed wind sector",
    "flagged": "Flagged as bad",
}
"""The title of each kind of finding, in the order in which they are best remedied."""

_TYPES = {"site": str, "finding": str, "start": "datetime64[ns]", "end": "datetime64[ns]"}
_TYPES |= {"value": float, "message": str, "remedy": str, "in_use": int}
_NOT_IN_USE = " None of these records is in use."


@dataclass(frozen=True, eq=False)
class Review:
    """The suspected faults of a campaign's instruments.

    Attributes
    ----------
    findings
        By kind and site. One whose records the user has left out by name is not among them.
    in_use
        For each finding, how many of its records the selection keeps.
    survey
        The records that they were found in.
    """

    campaign: Campaign
    findings: tuple[Finding, ...]
    in_use: tuple[int, ...]
    survey: Survey

    @property
    def limits(self) -> tuple[str, ...]:
        """What these records cannot show, in sentences."""
        return self.survey.limits

    @cached_property
    def table(self) -> pd.DataFrame:
        """The rows of ``findings.csv``."""
        rows = [
            (
                *(each.site, each.kind, each.start, each.end, each.value),
                each.message + _NOT_IN_USE * (count == 0 and each.kind != "clock"),
                each.remedies,
                count,
            )
            for each, count in zip(self.findings, self.in_use, strict=True)
        ]
        return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)

    @property
    def decided(self) -> tuple[Finding, ...]:
        """The findings with one remedy. Where there are two, only the user can choose."""
        return tuple(each for each in self.findings if not each.alternative)

    def remedy_for_group(self, finding: Finding) -> Remedy:
        """One edit for all the instruments that share this fault, each with its own dates."""
        same = [
            each
            for each in self.findings
            if each.site in finding.group
            and (each.kind, each.value) == (finding.kind, finding.value)
            and each.start <= finding.end
            and finding.start <= each.end
        ]
        sites = list(dict.fromkeys(each.site for each in same))
        if len(sites) < 2:
            return finding.remedy
        entries = [entry for each in same for entry in each.remedy.value]
        return Remedy(action_for(sites, entries[0]), finding.remedy.key, entries)


def review(campaign: Campaign) -> Review:
    """Look for faults in every instrument's records."""
    survey, variable = survey_of(campaign), campaign.settings.analysis.variable
    members, selection = campaign.records.members, campaign.settings.selection
    is_used = members[variable].notna() & ~members["excluded"]
    used = members[is_used & members["time"].isin(campaign.times)]
    used = used.assign(time=used["member_time"])
    findings = [each for each in survey.findings if not _is_left_out(each, selection, survey.given)]
    findings = [_with_a_sign(each, campaign.settings) for each in findings]
    findings += flagged.find(used, variable)
    sites, kinds = campaign.instruments.table.index, list(KINDS)
    findings.sort(key=lambda each: (kinds.index(each.kind), sites.get_loc(each.site), each.start))
    stamps = dict(list(used.groupby("site")["time"]))
    counts = [each.times.isin(stamps.get(each.site, [])).sum() for each in findings]
    return Review(campaign, tuple(findings), tuple(map(int, counts)), survey)


def _with_a_sign(finding: Finding, settings: Settings) -> Finding:
    """A flux that is derived here from Cn² can be given its sign, and so keeps its nights."""
    signs = {each.site: each.sign for each in settings.scintillometers}
    if finding.kind != "unsigned" or signs.get(finding.site, "towers") == "towers":
        return finding
    action, change = f"Take the sign of {finding.site} from the towers", {"sign": "towers"}
    return replace(finding, remedy=Remedy(action, "scintillometers", {finding.site: change}))


def _is_left_out(finding: Finding, selection: Selection, network: Network) -> bool:
    """Whether the selection names all its records. Dates and hours only hide a fault."""
    site, times = finding.site, finding.times.to_series()
    if site in selection.exclude_sites:
        return True
    if finding.kind == "unsigned" and site in selection.unsigned_sites:
        return True
    single = [
        each.time.replace(tzinfo=None) for each in selection.exclude_records if each.site == site
    ]
    named = times.isin(pd.DatetimeIndex(single)).to_numpy(copy=True)
    for span in selection.exclude_spans:
        named |= in_span(span, pd.Series(site, times.index), times).to_numpy()
    wind = network.wind[np.searchsorted(network.times, finding.times), network.sites.index(site)]
    for sector in (each for each in selection.exclude_sectors if each.site in (site, None)):
        named |= in_sector(pd.Series(wind), sector.start, sector.end).to_numpy()
    return bool(named.all())
