"""The facts of the verdict, and of what too few towers rule out."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fluxscale_app.core.notes import Note, Topic, dependence_of, for_paper
from fluxscale_app.core.wording import listed, percent
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.methods.table import METHODS
from fluxscale_app.upscaling.outputs import pairs
from fluxscale_app.verdict.ground import OWN_ERROR


def _left_out(analysis: Analysis) -> Iterator[Note]:
    by_reason = defaultdict(list)
    for method, reason in analysis.methods_left_out.items():
        by_reason[reason].append(METHODS[method].label)
    for reason, labels in by_reason.items():
        names, are, were = listed(labels), *(("are", "were") if labels[1:] else ("is", "was"))
        yield Note(
            "method_left_out",
            f"{names} {are} left out: {reason}.",
            is_routine=True,
            method=f"{names} {were} left out, because {reason}.",
            topic=Topic.BASELINES,
        )
    if analysis.dataset.most_towers == 1 and analysis.campaign.settings.analysis.cross_validate:
        note = "There is no cross-validation, because it needs two towers at the same time."
        yield Note("no_crossval", note, is_routine=True)
    elif analysis.held_out and np.isnan(analysis.held_out["regression"].value).all():
        method = "The methods with a trend could not be cross-validated with so few towers."
        yield Note(
            "no_trend_crossval", method, is_routine=True, method=method, topic=Topic.EVALUATION
        )


def _agreement(analysis: Analysis) -> Iterator[Note]:
    campaign, targets = analysis.campaign, pairs.observed_targets(analysis)
    if not any(pairs.paired(analysis, site).both.any() for site in targets):
        return
    yield for_paper(
        Topic.EVALUATION,
        "Agreement was measured by the ratio of each target's summed flux to that of the WATA UK "
        "estimates. The sign of periods with a downward flux was reversed in both sums, so that "
        "the night did not cancel the day. A target was taken to agree if the "
        f"95% interval of this ratio lay within {percent(campaign.settings.analysis.tolerance)} "
        "of 1, and otherwise to differ if the interval excluded 1.",
    )
    yield for_paper(
        Topic.EVALUATION,
        "The interval combined the sampling error with a lasting error. This allowed "
        f"{percent(OWN_ERROR)} for each instrument, and was otherwise estimated from the "
        "day-to-day scatter of the ratio, any differences among the towers, and any maps.",
    )
    if dependent := [site for site in targets if dependence_of(campaign.records.facts, site)]:
        method = f"The flux of {listed(dependent)} was not independent of the towers."
        yield for_paper(Topic.EVALUATION, method)


FINDERS = (_left_out, _agreement)
