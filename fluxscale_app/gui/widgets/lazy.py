"""The base of every page, tab and section: it redraws only while it can be seen."""

from PySide6.QtCore import QTimer, SignalInstance
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget


class LazyWidget(QWidget):
    """Build the widgets in ``__init__``, fill them in ``refresh``, and ``watch`` what they show."""

    def __init__(self) -> None:
        super().__init__()
        self._outdated = True
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._catch_up)

    def refresh(self) -> None:
        """Show the present state. Called when first shown, and after a watched signal."""
        raise NotImplementedError

    def watch(self, *signals: SignalInstance) -> None:
        """Refresh after any of these signals: once for many, and not until this is shown."""
        for signal in signals:
            signal.connect(self.invalidate)

    def invalidate(self) -> None:
        self._outdated = True
        self._timer.start()

    def refresh_now(self) -> None:
        self._outdated = False
        self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._timer.start()

    def _catch_up(self) -> None:
        if self._outdated and self.isVisible():
            self.refresh_now()
