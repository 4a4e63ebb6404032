"""The pages, and the list that leads to them. A page is built when it is first shown."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QUndoGroup, QUndoStack
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget

from fluxscale_app.gui.pages.catalogue import PAGES, TOOLS, build_page
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.icons import icon
from fluxscale_app.gui.widgets.text import label
from fluxscale_app.gui.widgets.veil import Veils

_LIST_STYLE = """
QListWidget { background: transparent; border: none; outline: none }
QListWidget::item { padding-top: 6px; border-radius: 4px }
QListWidget::item:hover { background: rgba(128, 128, 128, 40) }
QListWidget::item:selected { background: palette(highlight); color: palette(highlighted-text) }
"""
_ICON_SIDE = 24


class PageStack(QStackedWidget):
    """``contents`` is the list of titles, for the window to place.

    ``histories`` has the undo history of the page on show as its active one.
    """

    def __init__(self, session: Session, title: str) -> None:
        super().__init__()
        self._session = session
        self._pages: dict[str, Page] = {}
        self.title = title
        self.histories = QUndoGroup(self)
        self._undo_in(session.document.history)
        self.waiting = label(wrap=True)
        self.waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.addWidget(self.waiting)
        self.contents = _Contents()
        self.contents.setCurrentRow(list(PAGES).index(title))
        self.contents.currentTextChanged.connect(self._turn_to)
        for signal in (session.changed, session.jobs.changed):
            signal.connect(self._show_current)
        self._list_pages()

    def is_listed(self, title: str) -> bool:
        """A tool stays in the list once it is open, so that its work is not out of sight."""
        is_in_use = title == self.title or (title in TOOLS and title in self._pages)
        return is_in_use or PAGES[title].listed(self._session)

    def show_page(self, title: str) -> Page:
        self._turn_to(title)
        self.contents.setCurrentRow(list(PAGES).index(title))
        return self._page(title)

    def _turn_to(self, title: str) -> None:
        self.title = title
        self._show_current()

    def _list_pages(self) -> None:
        for row, title in enumerate(PAGES):
            self.contents.setRowHidden(row, not self.is_listed(title))

    def _show_current(self) -> None:
        self._list_pages()
        if PAGES[self.title].needs_result and self._session.result is None:
            self.waiting.setText(self._why_no_result())
            self.setCurrentWidget(self.waiting)
            self._undo_in(self._session.document.history)
        else:
            self.setCurrentWidget(page := self._page(self.title))
            self._undo_in(page.history)

    def _undo_in(self, history: QUndoStack) -> None:
        self.histories.addStack(history)
        self.histories.setActiveStack(history)

    def _page(self, title: str) -> Page:
        if title not in self._pages:
            self._pages[title] = page = build_page(title, self._session)
            self.addWidget(page)
            if PAGES[title].can_be_stale:
                veils = Veils(page, page.outputs(), page.is_stale)
                for signal in (self._session.changed, page.staleness_changed):
                    signal.connect(veils.follow)
        return self._pages[title]

    def _why_no_result(self) -> str:
        if self._session.problems:
            return "There are no results until the campaign's problems are put right."
        return "Computing…" if self._session.computing else "There are no results yet."


class _Contents(QListWidget):
    """Each title stands under its icon, which leaves the most width to the pages."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Pages")
        self.setStyleSheet(_LIST_STYLE)
        self.setViewMode(QListWidget.ViewMode.IconMode)
        self.setMovement(QListWidget.Movement.Static)
        self.setFlow(QListWidget.Flow.TopToBottom)
        self.setWrapping(False)
        self.setIconSize(QSize(_ICON_SIDE, _ICON_SIDE))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        metrics = self.fontMetrics()
        width = max(map(metrics.horizontalAdvance, PAGES)) + 20
        for number, (title, entry) in enumerate(PAGES.items(), 1):
            item = QListWidgetItem(title, self)
            item.setToolTip(f"{entry.purpose} (Ctrl+{number})")
            item.setSizeHint(QSize(width, _ICON_SIDE + metrics.height() + 16))
        self.setFixedWidth(width + 2)
        self._paint_icons()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._paint_icons()

    def _paint_icons(self) -> None:
        for item in map(self.item, range(self.count())):
            item.setIcon(icon(item.text().lower(), self, _ICON_SIDE))
