"""The figures of a report, as PNG."""

from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.figures.catalogue import FIGURES, FigureEntry
from fluxscale_app.figures.export import Drawing, drawn_page
from fluxscale_app.upscaling.result import Result

_DPI = 200
_USUAL = FigureSettings()


def draw_figures(result: Result, progress: Progress = silent) -> dict[str, bytes]:
    """Every figure that has something to show, by name."""
    images = {}
    for done, (name, figure) in enumerate(FIGURES.items()):
        progress("Drawing figures", done / len(FIGURES))
        if figure.applies(result):
            images[name] = _image(figure, result)
    return images


def _image(figure: FigureEntry, result: Result) -> bytes:
    return draw_image(lambda page: figure.draw(page, result))


def draw_image(draw: Drawing, choices: FigureSettings = _USUAL) -> bytes:
    return drawn_page(draw, choices).png(_DPI)
