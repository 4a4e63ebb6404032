"""The frame of every section: controls on the left, and what they lead to on the right."""

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QWidget

from fluxscale_app.campaign.drafting.entries import Entry
from fluxscale_app.gui.pages.data.form import CampaignForm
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
from fluxscale_app.gui.widgets.lazy import LazyWidget

_CONTROL_CHARACTERS = 68


class DataSection(LazyWidget):
    """``refresh`` is called whenever the section is shown, and after edits while it is."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.wanted: Entry | None = None
        """The entry to turn to at the next refresh, in a section that lists several."""
        self.watch(workspace.document.edited, workspace.document.opened)

    def advance(self) -> bool:
        """Show the next thing that a newcomer should look at here, if there is one."""
        return False

    def has_setting(self, key: str) -> bool:
        return any(key in form.editors for form in self.findChildren(CampaignForm))

    def go_to(self, key: str) -> None:
        """Go to a setting's control. The section must be the one on show."""
        self.refresh_now()
        forms = [form for form in self.findChildren(CampaignForm) if key in form.editors]
        min(forms, key=CampaignForm.isHidden).go_to(key)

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
