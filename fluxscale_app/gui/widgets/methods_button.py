"""The button that copies the methods paragraph."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QPushButton

from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.text import tooltip
from fluxscale_app.report.methods_text import methods_file

_CAPTION = "Copy the methods paragraph"
_CONFIRMED_MS = 2500


class MethodsButton(QPushButton):
    """It is off while the results are out of date, since the text would be that of another run."""

    def __init__(self, session: Session) -> None:
        super().__init__(_CAPTION, autoDefault=False)
        self._session = session
        self.setToolTip(tooltip("With its references, to paste into a paper and adapt."))
        self.clicked.connect(self._copy)
        for signal in (session.changed, session.result_changed):
            signal.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        self.setEnabled(self._session.result is not None and not self._session.stale)

    def _copy(self) -> None:
        if result := self._session.result:
            QGuiApplication.clipboard().setText(methods_file(result))
            self.setMinimumWidth(self.width())
            self.setText(f"Copied {len(result.paragraph.split())} words")
            QTimer.singleShot(_CONFIRMED_MS, self, lambda: self.setText(_CAPTION))
