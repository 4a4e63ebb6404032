"""The main window: it puts the pages, the menus and the status together."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QGridLayout, QMainWindow, QWidget

from fluxscale_app.core.errors import Problem
from fluxscale_app.gui.pages.catalogue import page_of
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.state.preferences import preferences, recent_campaigns
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.file_dialogs import accept_files
from fluxscale_app.gui.widgets.text import confirm, show_refusal
from fluxscale_app.gui.window.banner import Banner
from fluxscale_app.gui.window.desktop import show_folder
from fluxscale_app.gui.window.exports import Exports
from fluxscale_app.gui.window.files import CampaignFiles
from fluxscale_app.gui.window.menus import Menus
from fluxscale_app.gui.window.page_stack import PageStack
from fluxscale_app.gui.window.status import StatusBar
from fluxscale_app.gui.window.welcome import Welcome

_FIRST_SIZE = (1366, 768)


class MainWindow(QMainWindow):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.session = session
        session.setParent(self)  # file dialogs look for it here, to protect the data files
        self.files = CampaignFiles(self, session)
        self.exports = Exports(self, session)
        self.pages = PageStack(session, "Results")
        self.banner = Banner(session, self.files)
        self.status = StatusBar(session)
        self.setStatusBar(self.status)
        self.setMenuBar(Menus(self))
        self._lay_out()

        document = session.document
        for signal in (document.opened, document.edited, document.saved):
            signal.connect(self._show_title)
        document.history.cleanChanged.connect(self._show_title)
        session.exported.connect(self.status.announce)
        session.view.page_requested.connect(self.show_page)
        session.view.example_requested.connect(self.files.open_example)
        session.view.folder_requested.connect(lambda: show_folder(self, document.path.parent))
        session.view.setting_requested.connect(self.show_setting)
        session.jobs.refused.connect(lambda error: show_refusal(self, error, self.show_setting))
        self._show_title()

    def start(self, campaign: Path | None) -> None:
        """Open ``campaign``, else the last one, else the sample, and welcome a new user."""
        is_new = campaign is None and not recent_campaigns()
        self.files.open_first(campaign)
        if is_new:
            self.show_welcome()

    def show_welcome(self) -> None:
        Welcome(self, self.files, self.session.view).open()

    def show_setting(self, key: str, message: Problem | str = "") -> None:
        """Turn to the page that has a setting's control, and go to that control."""
        self.show_page(page_of(key)).show_setting(key, message)

    def show_page(self, title: str) -> Page:
        """Turn to a page of the catalogue. One that needs a result appears when there is one."""
        return self.pages.show_page(title)

    def show_on_screen(self) -> None:
        """As ``show``, but maximised if the window would not fit the screen."""
        room = self.screen().availableSize()
        if self.width() > room.width() or self.height() >= room.height():
            self.resize(self.size().boundedTo(room))
            self.showMaximized()
        else:
            self.show()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        accept_files(event)

    def dropEvent(self, event: QDropEvent) -> None:
        paths = accept_files(event)
        # The file manager stays frozen until this returns, so any dialog comes afterwards.
        QTimer.singleShot(0, self, lambda: self.files.receive(paths))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.files.notice_changes()
            self.banner.look_at_disk()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.isVisible() and not (self._may_stop_exports() and self.files.may_leave()):
            event.ignore()
            return
        preferences().setValue("geometry", self.saveGeometry())
        self.hide()
        self.session.cancel()
        self.session.jobs.shut_down()
        event.accept()

    def _may_stop_exports(self) -> bool:
        if not self.session.exporting:
            return True
        question = "An export is still being written."
        return confirm(self, question, yes="Stop and quit", no="Keep writing")

    def _lay_out(self) -> None:
        self.setCentralWidget(body := QWidget())
        grid = QGridLayout(body)
        grid.setContentsMargins(6, 6, 6, 0)
        grid.addWidget(self.pages.contents, 0, 0, 2, 1)
        grid.addWidget(self.banner, 0, 1)
        grid.addWidget(self.pages, 1, 1)
        grid.setRowStretch(1, 1)
        geometry = preferences().value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(*_FIRST_SIZE)

    def _show_title(self) -> None:
        document = self.session.document
        name = document.settings.name if document.settings else document.path.name
        # Qt puts its mark of unsaved changes at [*], and takes a doubled one for text.
        title = f"{name.replace('[*]', '[*][*]')}[*] – Fluxscale"
        self.setWindowTitle(title if document.is_open else "Fluxscale[*]")
        self.setWindowModified(document.dirty)
