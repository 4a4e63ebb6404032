"""Which findings matter to a ratio: those whose remedies would move it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.validation.findings.finding import Finding
from fluxscale_app.validation.findings.review import Review
from fluxscale_app.verdict.series import Paired

NOTICEABLE = 0.02
"""The share by which the remedies must move a ratio, before its verdict names them."""

_PART = NOTICEABLE / 4  # of one finding among several


class Source(NamedTuple):
    """An instrument behind the reference: its flux and its weight, by period."""

    flux: Floats
    weight: Floats | float = 1.0


@dataclass(frozen=True)
class Remedied:
    """The findings that qualify a verdict, and the ratio after them: NaN if no record is left."""

    findings: tuple[Finding, ...] = ()
    ratio: float = np.nan


def remedied(pair: Paired, site: str, sources: Mapping[str, Source], review: Review) -> Remedied:
    """Foretell the ratio of ``site`` after the remedies, with the sources' weights as they are."""
    own = [each for each in review.findings if each.site == site or each.site in sources]
    if not pair.both.any():  # a wrong clock can be the very reason for that
        return Remedied(tuple(each for each in own if each.kind == "clock"))
    in_use = dict(zip(review.findings, review.in_use, strict=True))
    own, now = [each for each in own if in_use[each]], pair.ratio().value

    def after(findings: Sequence[Finding]) -> float:
        target, change, lost = pair.target, np.zeros(len(pair.times)), np.zeros(len(pair.times))
        for name in dict.fromkeys(each.site for each in findings):
            added = _added([each for each in findings if each.site == name], review, pair.times)
            if name == site:
                target = target + added
                continue
            flux, weight = (np.nan_to_num(part) for part in sources[name])
            # A record that is left out hands its weight to the other towers.
            change += weight * np.where(np.isnan(added), pair.reference - flux, added)
            lost += weight * np.isnan(added)
        reference = pair.reference + change / np.where(lost < 0.999, 1 - lost, np.nan)
        return replace(pair, target=target, reference=reference).ratio().value

    def moves(ratio: float, share: float) -> bool:
        return not abs(ratio - now) < share * abs(now)

    alone = {each: after([each]) for each in own if np.isfinite(now)}
    together = after(own) if len(alone) > 1 else next(iter(alone.values()), now)
    share = _PART if moves(together, NOTICEABLE) else NOTICEABLE
    named = [each for each in alone if moves(alone[each], share)]
    named.sort(key=lambda each: each.site != site)
    return Remedied(tuple(named), together) if named else Remedied()


def _added(findings: Sequence[Finding], review: Review, times: pd.DatetimeIndex) -> Floats:
    """What one site's remedies add to its flux in each period; NaN where they leave it out."""
    campaign, site = review.campaign, findings[0].site
    records, variable = campaign.records, campaign.settings.analysis.variable
    rows = records.unselected[records.unselected["site"] == site]
    stamps, before = pd.DatetimeIndex(rows["time"]), rows[variable].to_numpy(float)
    after = before
    # Every finding names its records by their present stamps, so the clocks are moved last.
    for finding in sorted(findings, key=lambda each: each.kind == "clock"):
        after = finding.remedied(stamps, after)
    members = records.members[records.members["site"] == site]
    added = pd.Series(after - before, stamps).reindex(members["member_time"])
    return added.groupby(members["time"].to_numpy()).mean().reindex(times).to_numpy()
