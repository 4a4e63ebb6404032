"""The line drawings of resources/icons, in the colours of a widget's text."""

from functools import cache

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from fluxscale_app.core.bundled import RESOURCES

_SCALES = (1.0, 1.25, 1.5, 2.0, 3.0)  # The window may be moved to another screen.
_Role = QPalette.ColorRole


def icon(name: str, widget: QWidget, side: int, role: QPalette.ColorRole = _Role.Text) -> QIcon:
    """An icon of ``side`` logical pixels. Make it again when the widget's palette changes."""
    made, palette = QIcon(), widget.palette()
    for mode, ink in ((QIcon.Mode.Normal, role), (QIcon.Mode.Selected, _Role.HighlightedText)):
        for scale in {*_SCALES, widget.devicePixelRatio()}:
            picture = _painted(name, palette.color(ink).name(), side, scale)
            made.addPixmap(QPixmap.fromImage(picture), mode)
    return made


@cache
def _painted(name: str, ink: str, side: int, scale: float) -> QImage:
    drawing = (RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    picture = QImage(QSize(side, side) * scale, QImage.Format.Format_ARGB32_Premultiplied)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        QSvgRenderer(drawing.replace("currentColor", ink).encode()).render(painter)
    picture.setDevicePixelRatio(scale)
    return picture
