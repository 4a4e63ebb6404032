"""The figures of a report, as PNG."""

from collections.abc import Mapping

from fluxscale_app.core.assistant import Job
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.figures.catalogue import FIGURES, plot
from fluxscale_app.figures.rendering import render
from fluxscale_app.upscaling.result import Result

Drawings = Mapping[str, Job[bytes]]

_DPI = 200


def begin_figures(
    result: Result, progress: Progress = silent, begun: Drawings | None = None
) -> Drawings:
    """Each figure that has something to show, unless ``begun``. An assistant starts at once."""
    jobs, begun = {}, begun or {}
    for done, (name, entry) in enumerate(FIGURES.items()):
        progress("Drawing figures", done / len(FIGURES))
        if entry.applies(result):
            jobs[name] = begun.get(name) or Job(render, plot(result, name), _DPI)
    return jobs


def finish_figures(jobs: Drawings, progress: Progress = silent) -> dict[str, bytes]:
    images = {}
    for done, (name, job) in enumerate(jobs.items()):
        progress("Drawing figures", done / len(jobs))
        images[name] = job.result()
    return images
