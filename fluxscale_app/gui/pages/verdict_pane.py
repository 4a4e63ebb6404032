"""The verdicts, at the head of the Results page."""

import html

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QTextBrowser

from fluxscale_app.figures import style
from fluxscale_app.report.verdicts import Statement

_MOST_LINES = 9
_MARKS = {
    "agrees": ("✓", style.GREEN),
    "differs": ("≠", style.VERMILION),
    "open": ("?", style.GREY),
}


class VerdictPane(QTextBrowser):
    """As high as its text, up to some lines; then it scrolls."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Verdict")
        self.document().setDocumentMargin(6)
        self._statements: list[Statement] = []

    def show_statements(self, statements: list[Statement]) -> None:
        if statements != self._statements:
            self._statements = statements
            self.setHtml(f"<table cellspacing=2>{''.join(map(_row, statements))}</table>")
            self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        wanted = round(self.document().size().height()) + 2 * self.frameWidth()
        self.setFixedHeight(min(wanted, (_MOST_LINES + 1) * self.fontMetrics().lineSpacing()))


def _row(statement: Statement) -> str:
    mark, colour = _MARKS[statement.tone]
    headline, reasons, advice = map(html.escape, statement[:-1])
    text = f"<b>{headline}</b> {reasons} {advice}"
    return f"<tr><td width=18><b style='color:{colour}'>{mark}</b></td><td>{text}</td></tr>"
