"""A tab of the Results page: those of its sheets that have something to say, one at a time."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QSizePolicy, QStackedWidget

from fluxscale_app.gui.pages.sheets.catalogue import SHEETS
from fluxscale_app.gui.pages.sheets.sheet import ResultSheet
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.layouts import as_widget, hbox, stretched, vbox
from fluxscale_app.gui.widgets.lazy import LazyWidget
from fluxscale_app.gui.widgets.text import muted, tool_button

_STYLE = """
QToolButton { border: 1px solid rgba(128, 128, 128, 110); border-radius: 9px; padding: 2px 6px }
QToolButton:hover, QToolButton:focus { border-color: palette(highlight) }
QToolButton:checked { background: rgba(86, 180, 233, 90); border-color: palette(highlight) }
"""


class SheetTab(LazyWidget):
    """Its sheets are sorted out only when it is shown, as that can take seconds in a season."""

    def __init__(self, session: Session, sheets: Mapping[str, ResultSheet]) -> None:
        super().__init__()
        self._sheets, self._stack, self.question = sheets, QStackedWidget(), muted()
        self.question.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.question.setIndent(8)
        self.buttons = {
            title: tool_button(title, SHEETS[title].question, partial(self.show_sheet, title))
            for title in sheets
        }
        for title, button in self.buttons.items():
            button.setCheckable(True)
            button.setStyleSheet(_STYLE)
            self._stack.addWidget(sheets[title])
        choices = hbox(*self.buttons.values(), stretched(self.question), margins=(6, 6, 6, 0))
        self._choices = as_widget(choices)
        self.setLayout(vbox(self._choices, stretched(self._stack), margins=0, spacing=0))
        self._wanted = next(iter(sheets))
        self.watch(session.result_changed)

    def applies(self) -> bool:
        return any(sheet.applies() for sheet in self._sheets.values())

    def show_sheet(self, title: str) -> None:
        self._wanted = title
        self.refresh_now()

    def refresh(self) -> None:
        offered = [title for title, sheet in self._sheets.items() if sheet.applies()]
        shown = self._wanted if self._wanted in offered or not offered else offered[0]
        for title, button in self.buttons.items():
            button.setVisible(title in offered)
            button.setChecked(title == shown)
        self._choices.setVisible(len(offered) > 1)
        self.question.setText(SHEETS[shown].question)
        self._stack.setCurrentWidget(self._sheets[shown])
