"""The base of every page."""

from PySide6.QtGui import QUndoStack

from fluxscale_app.core.errors import Problem
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.lazy import LazyWidget


class Page(LazyWidget):
    """What the main window can turn to. catalogue.py lists them."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.history: QUndoStack = session.document.history
        """What Undo and Redo act on while this page is shown."""

    def show_setting(self, key: str, message: Problem | str = "") -> None:
        """Go to the control of a setting. The ``message`` that names it may tell for which file."""
