"""One verdict: its headline, the picture of its ratio, and its reasons on demand."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QLabel, QToolButton

from fluxscale_app.figures import style
from fluxscale_app.figures.verdict import draw_gauge, has_ratio
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, stretched, vbox
from fluxscale_app.gui.widgets.text import headline, label
from fluxscale_app.report.verdicts import Statement, caveat, gap_statement

_MARKS = {
    "agrees": ("✓", style.GREEN),
    "differs": ("≠", style.VERMILION),
    "open": ("•", style.GREY),
}
_HEADLINE = 1.3
_GAUGE_CHARACTERS, _GAUGE_LINES = 58, 6


class VerdictCard(QFrame):
    """``scale`` has the ends of the ratio's axis, which all the cards share."""

    def __init__(self, statement: Statement, scale: tuple[float, float]) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.statement, verdict = statement, statement.verdict
        self.headline = headline(statement.headline, _HEADLINE)
        self.headline.setWordWrap(True)
        self.caveat = label(caveat(verdict) if verdict else "", wrap=True)
        self.reasons = label(_reasons(statement), wrap=True)
        for text in (self.headline, self.reasons):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.why = QToolButton(autoRaise=True)
        self.why.setCheckable(True)
        self.why.setText("Why?")
        self.why.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.why.toggled.connect(self._show_reasons)

        words = vbox(self.headline, self.caveat, hbox(self.why, SPACE), self.reasons, SPACE)
        self.setLayout(row := hbox(vbox(_mark(statement), SPACE), stretched(words), spacing=8))
        self.gauge: FigurePanel | None = None
        if verdict and has_ratio(verdict):
            self.gauge = self._gauge(statement.reasons)
            self.gauge.draw(partial(draw_gauge, verdict=verdict, scale=scale))
            row.addLayout(vbox(self.gauge, SPACE))
        self.caveat.setVisible(bool(self.caveat.text()))
        self.why.setVisible(bool(verdict and self.reasons.text()))
        self._show_reasons(verdict is None)  # a remark has nothing else to show

    def _show_reasons(self, is_open: bool) -> None:
        self.why.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.reasons.setVisible(is_open and bool(self.reasons.text()))

    def _gauge(self, description: str) -> FigurePanel:
        panel, metrics = FigurePanel("verdict", toolbar=False), self.fontMetrics()
        panel.setAccessibleName(description)
        panel.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)  # the wheel scrolls
        width = _GAUGE_CHARACTERS * metrics.horizontalAdvance("n")
        panel.canvas.setFixedSize(width, _GAUGE_LINES * metrics.height())
        return panel


def _mark(statement: Statement) -> QLabel:
    sign, colour = _MARKS[statement.tone]
    mark = headline(sign, _HEADLINE)
    mark.setStyleSheet(f"color: {colour}")
    return mark


def _reasons(statement: Statement) -> str:
    gap = gap_statement(statement.verdict) if statement.verdict else None
    return "\n\n".join([*statement.texts[1:], *([" ".join(gap.texts)] if gap else [])])
