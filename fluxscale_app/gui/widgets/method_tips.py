"""A method's full name and one sentence, wherever the mouse rests on its acronym."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QPoint
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QToolTip, QWidget

from fluxscale_app.gui.widgets.text import tooltip
from fluxscale_app.upscaling.interface import about_methods


class MethodTips(QObject):
    """Adds to the tooltip of ``widget``. ``text_at`` gives its text at a point; a label has one."""

    def __init__(self, widget: QWidget, text_at: Callable[[QPoint], str] | None = None) -> None:
        super().__init__(widget)
        self._text_at = text_at
        widget.installEventFilter(self)

    def eventFilter(self, widget: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and isinstance(widget, QWidget)):
            return False
        text = self._text_at(event.pos()) if self._text_at else widget.property("text")
        if about := about_methods(text):
            QToolTip.showText(event.globalPos(), widget.toolTip() + tooltip(about), widget)
        return bool(about)
