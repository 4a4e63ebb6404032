"""The base of every page."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QUndoStack
from PySide6.QtWidgets import QWidget

from fluxscale_app.core.errors import Problem
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.lazy import LazyWidget
from fluxscale_app.gui.widgets.table import TableBox


class Page(LazyWidget):
    """What the main window can turn to. catalogue.py lists them."""

    staleness_changed = Signal()
    """For a page whose `is_stale` can change while the session does not."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.history: QUndoStack = session.document.history
        """What Undo and Redo act on while this page is shown."""

    def outputs(self) -> list[QWidget]:
        """What is veiled while the page `is_stale`, if the catalogue says that it can be."""
        return [*self.findChildren(FigurePanel), *self.findChildren(TableBox)]

    def is_stale(self) -> bool:
        """Whether its outputs belong to earlier settings or data."""
        return self.session.stale

    def show_setting(self, key: str, message: Problem | str = "") -> None:
        """Go to the control of a setting. The ``message`` that names it may tell for which file."""
