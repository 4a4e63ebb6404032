"""What makes an output look out of date."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QEvent, QObject, QRect, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QWidget

from fluxscale_app.figures import style

_PATIENCE_MS = 250
_TEXT = "Out of date"


class Veil(QWidget):
    """It pales the widget under it, which then cannot be copied or saved."""

    def __init__(self, over: QWidget) -> None:
        super().__init__(over)
        self._over = over
        self.setAccessibleName(_TEXT)
        self.hide()
        over.installEventFilter(self)

    def cover(self, is_stale: bool) -> None:
        if is_stale == self.isHidden():
            self._over.setEnabled(not is_stale)
            self.setGeometry(self._over.rect())
            self.setVisible(is_stale)
            self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(self._over.rect())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        wash = self.palette().color(QPalette.ColorRole.Window)
        wash.setAlpha(120)
        badge = QRect(0, 0, *(self.fontMetrics().size(0, _TEXT) * 1.8).toTuple())  # type: ignore[misc]
        badge.moveCenter(self.rect().center())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), wash)
            if self.height() > 2 * badge.height():  # it would hide a line of text
                painter.fillRect(badge, QColor(style.ORANGE))
                painter.setPen(Qt.GlobalColor.black)
                painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, _TEXT)


class Veils(QObject):
    """Those of one page. A moment's delay keeps them from flickering while a slider moves."""

    def __init__(
        self, parent: QObject, outputs: Iterable[QWidget], is_stale: Callable[[], bool]
    ) -> None:
        super().__init__(parent)
        self._veils, self._is_stale = list(map(Veil, outputs)), is_stale
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self.catch_up)
        self.catch_up()

    def follow(self) -> None:
        if not self._is_stale():
            self.catch_up()
        elif not self._patience.isActive():
            self._patience.start()

    def catch_up(self) -> None:
        self._patience.stop()
        is_stale = self._is_stale()
        for veil in self._veils:
            veil.cover(is_stale)
