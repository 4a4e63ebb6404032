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
    """Foretell the ratio of ``site`` after the remedies, without fitting the towers again."""
    own = [each for each in review.findings if each.site == site or each.site in sources]
    if not pair.both.any():  # a wrong clock can be the very reason for that
        return Remedied(tuple(each for each in own if each.kind == "clock"))
    in_use = dict(zip(review.findings, review.in_use, strict=True))
    own, now = [each for each in own if in_use[each]], pair.ratio().value
    if not np.isfinite(now):  # and a dead tower for a reference of zero
        return Remedied(tuple(each for each in own if each.site != site))

    def after(findings: Sequence[Finding]) -> float:
        added = {
            name: _added([each for each in findings if each.site == name], review, pair.times)
            for name in dict.fromkeys(each.site for each in findings)
        }
        target = pair.target + added.pop(site, 0.0)
        reference = pair.reference + (_change(sources, added) if added else 0.0)
        return replace(pair, target=target, reference=reference).ratio().value

    def moves(ratio: float, share: float) -> bool:
        return not abs(ratio - now) < share * abs(now)

    alone = {each: after([each]) for each in own}
    together = after(own) if len(alone) > 1 else next(iter(alone.values()), now)
    share = _PART if moves(together, NOTICEABLE) else NOTICEABLE
    named = [each for each in alone if moves(alone[each], share)]
    named.sort(key=lambda each: each.site != site)
    return Remedied(tuple(named), together) if named else Remedied()


def _change(sources: Mapping[str, Source], added: Mapping[str, Floats]) -> Floats:
    """By period, how the sources' weighted mean moves when so much is ``added`` to some of them."""
    fluxes = np.array([source.flux for source in sources.values()])
    weights = np.array([np.broadcast_to(s.weight, s.flux.shape) for s in sources.values()])
    changes = np.array([added.get(name, np.zeros(fluxes.shape[1])) for name in sources])
    present = np.isfinite(fluxes) & (np.nan_to_num(weights) != 0)
    # The weights show how a passing fault enters. One that lasts is taken for an effect of its
    # site, and then enters as it does the plain mean, however little the tower is trusted.
    lasting = np.max((present & (changes != 0)).sum(axis=1) / present.sum(axis=1).clip(1))
    weights = (1 - lasting) * weights + lasting / present.sum(axis=0).clip(1)

    def mean(values: Floats) -> Floats:
        kept = np.where(present & np.isfinite(values), weights, 0.0)
        total = kept.sum(axis=0)
        return np.nansum(kept * values, axis=0) / np.where(total > 0.001, total, np.nan)

    return mean(fluxes + changes) - mean(fluxes)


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
    both = pd.DataFrame({"before": before, "after": after}, stamps).reindex(members["member_time"])
    periods = both.groupby(members["time"].to_numpy())
    means, counts = periods.mean(), periods.count()
    is_kept = counts["after"] >= campaign.settings.selection.min_coverage * counts["before"]
    return (means["after"] - means["before"]).where(is_kept).reindex(times).to_numpy()
