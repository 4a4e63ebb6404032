"""The figures of a report, as PNG."""

from collections.abc import Collection, Mapping

from fluxscale_app.core.assistant import Job
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.figures.catalogue import FIGURES, plot
from fluxscale_app.figures.rendering import render
from fluxscale_app.upscaling.result import Result

Drawings = Mapping[str, Job[bytes]]

EARLY_FIGURES = (
    *("variogram", "scatter", "trend", "map", "time_series"),
    *("satellite", "availability", "comparison", "error_patterns"),
)
"""They need no cross-validation. The first is quick to plot, so that the assistant starts soon."""

_DPI = 200


def begin_figures(
    result: Result, progress: Progress = silent, names: Collection[str] = FIGURES
) -> Drawings:
    """Those of ``names`` that have something to show. An assistant starts at once."""
    jobs = {}
    for done, name in enumerate(names):
        progress("Drawing figures", done / len(names))
        if FIGURES[name].applies(result):
            jobs[name] = Job(render, plot(result, name), _DPI)
    return jobs


def finish_figures(jobs: Drawings, progress: Progress = silent) -> dict[str, bytes]:
    images = {}
    for done, (name, job) in enumerate(jobs.items()):
        progress("Drawing figures", done / len(jobs))
        images[name] = job.result()
    return {name: images[name] for name in FIGURES if name in images}
