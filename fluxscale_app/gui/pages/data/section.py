"""The frame of every section: controls on the left, and what they lead to on the right."""

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QWidget

from fluxscale_app.campaign.drafting.entries import Entry
from fluxscale_app.gui.pages.data.form import Form
from fluxscale_app.gui.pages.data.workspace import Workspace
from fluxscale_app.gui.widgets.layouts import (
    SPACE,
    Part,
    as_widget,
    hbox,
    scrolling,
    stretched,
    vbox,
)

_CONTROL_CHARACTERS = 68


class DataSection(QWidget):
    """``refresh`` is called whenever the section is shown, and after edits while it is."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.wanted: Entry | None = None
        """The entry to turn to at the next refresh, in a section that lists several."""
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._catch_up)
        workspace.document.edited.connect(self.invalidate)
        workspace.document.opened.connect(self.invalidate)

    def refresh(self) -> None:
        raise NotImplementedError

    def advance(self) -> bool:
        """Show the next thing that a newcomer should look at here, if there is one."""
        return False

    def has_setting(self, key: str) -> bool:
        return any(key in form.editors for form in self.findChildren(Form))

    def go_to(self, key: str) -> None:
        """Go to a setting's control. The section must be the one on show."""
        self._timer.stop()
        self.refresh()
        forms = [form for form in self.findChildren(Form) if key in form.editors]
        min(forms, key=Form.isHidden).go_to(key)

    def invalidate(self) -> None:
        self._timer.start()

    def lay_out(self, controls: list[Part], outcome: QWidget) -> None:
        inside = as_widget(vbox(*controls, SPACE, margins=(0, 0, 12, 0)))
        scroll = scrolling(inside)
        scroll.setFixedWidth(_CONTROL_CHARACTERS * self.fontMetrics().averageCharWidth())
        for widget in (scroll.viewport(), inside):
            widget.setAutoFillBackground(False)
        self.setLayout(hbox(scroll, stretched(outcome)))

    def event(self, event: QEvent) -> bool:
        # The user may be coming back from mending a file in another program.
        if event.type() in (QEvent.Type.Show, QEvent.Type.WindowActivate):
            self.invalidate()
        return super().event(event)

    def _catch_up(self) -> None:
        if self.isVisible():
            self.refresh()
