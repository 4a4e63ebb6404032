"""Figures as files, at the widths that journals print."""

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from fluxscale_app.campaign.settings.presentation import WIDTHS, FigureSettings
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import atomic_file
from fluxscale_app.figures import style
from fluxscale_app.figures.finishing import finish

Drawing = Callable[[Figure], object]

SUFFIXES = (".png", ".tif", ".tiff", ".svg", ".pdf")
_USUAL = FigureSettings()


def new_page(choices: FigureSettings = _USUAL) -> style.PrintedPage:
    """An empty white page."""
    width = WIDTHS[choices.width] / 25.4
    height = choices.height / 25.4 if choices.height else max(0.7 * width, 3.2)
    page = style.PrintedPage((width, height), facecolor="white")
    page.choices = choices
    return page


def drawn_page(draw: Drawing, choices: FigureSettings = _USUAL) -> style.PrintedPage:
    """A new page that ``draw`` has filled, with its panel letters and the ``choices``."""
    page = new_page(choices)
    with style.theme(page):
        draw(page)
    finish(page)
    return page


def save_figure(
    draw: Drawing, path: Path | str, choices: FigureSettings = _USUAL, dpi: float | None = None
) -> None:
    """Have ``draw`` fill a new page, and write it in the format that the suffix names."""
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        remedy = f"End the name in one of: {', '.join(SUFFIXES)}."
        raise refuse(path, "", "This is not a format for figures", remedy)
    page = drawn_page(draw, choices)
    with atomic_file(path) as temporary:
        page.savefig(temporary, format=path.suffix[1:].lower(), dpi=dpi or page.choices.dpi)
