"""Everything that a run did, assumed or left out. See `fluxscale_app.core.notes`."""

from fluxscale_app.core.notes import Note, notes_of
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.outputs.facts import fit, inputs, verdict, warnings


def run_facts(analysis: Analysis) -> tuple[Note, ...]:
    """All the facts of a finished run."""
    if analysis.campaign.lone_path:
        return tuple(input_facts(analysis.dataset))
    # The trend comes first, since some facts of the inputs qualify it.
    has_trend = "regression" not in analysis.methods_left_out
    stated = [*([fit.regression(analysis)] if has_trend else []), *input_facts(analysis.dataset)]
    stated += [fact for find in (*fit.FINDERS, *verdict.FINDERS) for fact in find(analysis)]
    return (*stated, *warnings.on_satellite(analysis))


def trend_notes(analysis: Analysis) -> tuple[Note, ...]:
    return notes_of(fit.predictors(analysis))


def input_facts(dataset: Dataset) -> list[Note]:
    """The facts that are known before anything is fitted."""
    stated = [fact for find in inputs.FINDERS for fact in find(dataset)]
    return [*stated, *warnings.on_inputs(dataset), *warnings.on_skipped(dataset)]
