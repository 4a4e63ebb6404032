"""The strip above the pages that says what stands between the user and current results."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFrame, QPushButton

from fluxscale_app.campaign.settings.labels import label_of, labelled, named_settings
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.layouts import hbox, stretched
from fluxscale_app.gui.widgets.text import caption, label
from fluxscale_app.gui.window.files import CampaignFiles

_STYLE = (
    "Banner { background: rgba(230, 159, 0, 60); border: 1px solid #E69F00; border-radius: 4px }"
)
_LONGEST_TEXT = 400
_BUTTONS = 3


class _Notice(NamedTuple):
    text: str
    remedies: dict[str, Callable[[], object]]


class Banner(QFrame):
    def __init__(self, session: Session, files: CampaignFiles) -> None:
        super().__init__()
        self._session, self._files = session, files
        self._remedies: dict[str, Callable[[], object]] = {}
        self.setStyleSheet(_STYLE)
        self.message = label(wrap=True)
        self.buttons = [QPushButton() for _ in range(_BUTTONS)]
        self.setLayout(hbox(stretched(self.message), *self.buttons))
        for button in self.buttons:
            button.clicked.connect(lambda _=False, b=button: self._remedies[b.text()]())
        self._changed_on_disk = False
        for signal in (session.changed, session.jobs.changed):
            signal.connect(self._show_notice)
        for signal in (session.document.opened, session.document.saved):
            signal.connect(self.look_at_disk)
        self.hide()

    def look_at_disk(self) -> None:
        self._changed_on_disk = self._session.document.changed_on_disk
        self._show_notice()

    def _show_notice(self) -> None:
        notice = self._notice()
        self.setVisible(notice is not None)
        if notice:
            cut = len(notice.text) > _LONGEST_TEXT
            self.message.setText(notice.text[:_LONGEST_TEXT] + ("…" if cut else ""))
            self._remedies = notice.remedies
            names = iter(notice.remedies)
            for button in self.buttons:
                button.setText(next(names, ""))
                button.setVisible(bool(button.text()))

    def _notice(self) -> _Notice | None:
        session, document = self._session, self._session.document
        if session.problems:
            return _Notice(self._first_problem(), self._ways_out())
        if self._changed_on_disk:
            text = f"Another program has changed {document.path.name}, and so have you."
            remedies = {"Save mine as…": self._files.save_as, "Take theirs": self._files.reload}
            return _Notice(text, dict(remedies))
        if document.settings and not session.computing and (session.stale or not session.result):
            text = "The run was stopped."
            text += " The results shown belong to earlier settings." if session.stale else ""
            return _Notice(text, {"Run": session.resume})
        return None

    def _first_problem(self) -> str:
        first, *others = self._session.problems
        document = self._session.document
        if document.settings and first.file == document.path:  # The remedy is in the window.
            first = replace(first, file=None)
        text = labelled(first) + (f" ({len(others)} more on the Data page.)" if others else "")
        return f"The results shown are out of date. {text}" if self._session.stale else text

    def _ways_out(self) -> dict[str, Callable[[], object]]:
        document = self._session.document
        if document.settings is None:
            ways: dict[str, Callable[[], object]] = {"Open another…": self._files.choose}
            return {"Edit the file": self._edit_file} | ways if document.path.is_file() else ways
        ways = {"Show problems": lambda: self._session.view.page_requested.emit("Data")}
        first = self._session.problems[0]
        for key in named_settings(first)[:1]:
            go = partial(self._session.view.setting_requested.emit, key, first)
            ways = {caption(f"Go to {label_of(key)}"): go, **ways}
        if document.history.canUndo():
            return ways | {"Undo": document.history.undo}
        return ways | {"Try again": self._session.run}

    def _edit_file(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._session.document.path))
