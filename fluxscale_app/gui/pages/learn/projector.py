"""Larger text, for a class that reads the screen from a projector."""

from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication, QWidget

from fluxscale_app.gui.pages.learn.prose import Prose
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.screen import figure_dpi

_CONTROLS, _PROSE, _FIGURES = 1.2, 1.5, 1.3


def set_large_text(page: QWidget, large: bool) -> None:
    """Enlarge the controls, the running text and the figures' type, or return them to normal."""
    font = QFont(QApplication.font())
    font.setPointSizeF(font.pointSizeF() * (_CONTROLS if large else 1))
    # One by one, because a font does not pass down to children under a style sheet.
    for widget in (page, *page.findChildren(QWidget)):
        if widget.window() is page.window():
            font.setBold(widget.font().bold())
            widget.setFont(font)
    for prose in page.findChildren(Prose):
        prose.magnify(_PROSE if large else 1)
    for panel in page.findChildren(FigurePanel):
        figure, (width, height) = panel.figure, panel.figure.bbox.size
        dpi = figure_dpi(panel) * panel.canvas.device_pixel_ratio * (_FIGURES if large else 1)
        figure.set_dpi(dpi)
        figure.set_size_inches(width / dpi, height / dpi, forward=False)
