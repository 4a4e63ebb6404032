"""How agreement was judged, and what qualifies the judgement."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fluxscale_app.core.wording import listed, percent
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.outputs.paragraph.phrases import MOST_NAMED, named, span
from fluxscale_app.validation.findings.review import KINDS
from fluxscale_app.verdict.ground import OWN_ERROR
from fluxscale_app.verdict.judge import Verdict


def comparison(analysis: Analysis, judged: Sequence[Verdict]) -> Iterator[str]:
    if not judged:
        return
    sides = f"{judged[0].site if len(judged) == 1 else 'target'} over {judged[0].case.versus}"
    is_reversed = any((each.case.pair.directions() < 0).any() for each in judged)
    yield (
        f"Agreement was measured by the ratio of summed fluxes ({sides})"
        f"{', with both signs reversed in periods of downward flux' * is_reversed}."
    )
    if bounded := [each for each in judged if not np.isnan(each.ratio.reach)]:
        yield from _interval(analysis, bounded)
    if unbounded := [each.site for each in judged if each not in bounded]:
        yield (
            f"The ratio of {named(unbounded)} has no confidence interval, for want of a second day "
            "or of a flux well away from zero."
        )
    yield from _suspects(judged)
    yield from _dependence(judged)


def _interval(analysis: Analysis, judged: Sequence[Verdict]) -> Iterator[str]:
    evidence = ["the daily scatter of the ratio"]
    evidence += ["differences among the towers"] * (analysis.dataset.most_towers > 1)
    if any(np.any(np.asarray(each.case.pair.evidence.maps) > 0) for each in judged):
        evidence.append("the contrast of the footprints")
    size = span([100 * each.ratio.ground_sd for each in judged], "%", 2)
    yield (
        "Its 95% interval combined the sampling error between days with a systematic uncertainty"
        f"{f' of {size} (one standard deviation)' if size else ''}, estimated from "
        f"{listed([f'an assumed {percent(OWN_ERROR)} per instrument', *evidence])}."
    )
    yield (
        f"An interval within {percent(judged[0].case.tolerance)} of 1 counted as agreement, any "
        "other that excluded 1 as a difference, and the rest as inconclusive."
    )


def _suspects(judged: Sequence[Verdict]) -> Iterator[str]:
    """The findings whose remedies would move a ratio."""
    kinds: dict[str, dict[str, None]] = defaultdict(dict)
    for finding in (f for each in judged for f in each.case.remedied.findings):
        kinds[finding.site][KINDS[finding.kind].lower()] = None
    if kinds:
        sites = [f"{site} ({', '.join(own)})" for site, own in kinds.items()]
        yield f"Suspected faults of {listed(sites, MOST_NAMED)} were not corrected."


def _dependence(judged: Sequence[Verdict]) -> Iterator[str]:
    by_reasons = defaultdict(list)
    for each in (each for each in judged if each.case.dependence):
        by_reasons[each.case.dependence].append(each.site)
    for reasons, sites in by_reasons.items():
        subject = f"Each of {named(sites)}" if sites[1:] else sites[0]
        yield f"{subject} is not independent of the towers, because {listed(reasons, MOST_NAMED)}."
