"""The methods paragraph for a paper: only what the verdict rests on, in about 250 words.

The run's facts give the full account. Here nothing is said of the baselines, the other methods or
the scores, and what several instruments share is said once. A work is cited as in a `Note`.
"""

from collections.abc import Sequence

from fluxscale_app.core.notes import Note, Topic, methods_of
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.outputs.paragraph import agreement, ground, records, scintillometers
from fluxscale_app.upscaling.outputs.paragraph.scope import scope
from fluxscale_app.verdict.judge import Verdict


def paragraph(analysis: Analysis, facts: Sequence[Note], verdicts: Sequence[Verdict]) -> str:
    """One line of text, in the order in which the work was done."""
    dataset = analysis.dataset
    judged = [each for each in verdicts if each.ratio.n]
    sentences = [
        *scope(analysis, judged),
        *scintillometers.derivations(dataset),
        *records.treatment(dataset, facts),
        *ground.footprints(dataset),
        *ground.upscaling(analysis),
        *agreement.comparison(analysis, judged),
    ]
    if analysis.campaign.lone_path:  # In place of a verdict, it has its sensitivity and its days.
        sentences.append(methods_of(facts, Topic.EVALUATION, Topic.DAYS))
    return " ".join(" ".join(sentences).split())  # a user's words may hold line breaks
