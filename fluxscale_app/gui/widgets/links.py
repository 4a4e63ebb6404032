"""Messages in which the name of a control is a link to that control."""

import html
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QScrollArea, QWidget

from fluxscale_app.campaign.settings.labels import (
    label_of,
    labelled,
    named_settings,
    setting_labelled_in,
)
from fluxscale_app.core.errors import worded
from fluxscale_app.gui.widgets.file_dialogs import session_around
from fluxscale_app.gui.widgets.text import caption


def linked(text: str, address: Callable[[str], str | None]) -> str:
    """``text`` as HTML. Each setting in it links to its ``address``, if it has one."""
    links = {
        key: f'<a href="{to}">{html.escape(label_of(key))}</a>'
        for key in named_settings(text)
        if (to := address(key))
    }
    return labelled(worded(html.escape(text), links))


def bring_into_view(control: QWidget) -> None:
    """Scroll to a control, and give it the focus."""
    around = control.parentWidget()
    while around and not isinstance(around, QScrollArea):
        around = around.parentWidget()
    if isinstance(around, QScrollArea):
        around.ensureWidgetVisible(control)
    control.setFocus(Qt.FocusReason.ShortcutFocusReason)


class WayToSetting(QPushButton):
    """For a message in plain text, as in a table's cell. It shows only if it leads on."""

    def __init__(self) -> None:
        super().__init__(autoDefault=False)
        self._message = ""
        self.clicked.connect(self._go)
        self.hide()

    def offer(self, message: str) -> None:
        """``message`` has the labels of its controls in it already."""
        self._message, key = message, setting_labelled_in(message)
        self.setText(caption(f"Go to {label_of(key)}") if key else "")
        self.setVisible(key is not None)

    def _go(self) -> None:
        if session := session_around(self):
            # A cell holds only text, but its note knows which file or raster is meant.
            notes = session.result.notes if session.result else ()
            note = next((each for each in notes if labelled(each) == self._message), None)
            session.view.setting_requested.emit(setting_labelled_in(self._message), note)
