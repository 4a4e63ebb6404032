"""The manual that ships with the program, read without a network."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
)
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QTextEdit,
    QWidget,
)

from fluxscale_app.core.bundled import DOCS
from fluxscale_app.core.wording import counted
from fluxscale_app.gui.widgets.layouts import as_widget, hbox, stretched, vbox
from fluxscale_app.gui.widgets.screen import resize_within_screen
from fluxscale_app.gui.widgets.text import muted
from fluxscale_app.gui.window import manual_search
from fluxscale_app.gui.window.manual_search import Section

CONTENTS = {
    "Tutorial": "tutorial teaching sample-campaign",
    "How-to guides": (
        "install new-campaign workbench findings verdict figures downscaling large-runs upgrading"
    ),
    "Methods": "method wata-uk footprints scintillometry downscaling-method",
    "Reference": (
        "glossary input-formats rasters campaign-file results commands python benchmarks references"
    ),
}
"""The pages of each part, in the order of the README's table."""

_PICTURE_WIDTH, _SIDE_WIDTH = 680, 240
_MARKED = QColor(230, 159, 0, 110)
_FILE_NAME = Qt.ItemDataRole.UserRole


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Fluxscale manual")
        resize_within_screen(self, 1040, 660)
        self.query = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.query.setAccessibleName(self.query.placeholderText())
        self.contents, self.hits, self.count = QListWidget(), QListWidget(), muted(wrap=True)
        for each in (self.contents, self.hits):
            each.setWordWrap(True)
            each.setSpacing(3)
            each.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._found: list[Section] = []
        self._pages: dict[str, QListWidgetItem] = {}
        for part, pages in CONTENTS.items():
            self._add_part(part, [f"{page}.md" for page in pages.split()])
        self.browser = _Browser(openLinks=False)
        self.browser.document().setDocumentMargin(16)
        self.browser.anchorClicked.connect(self._follow)
        self.contents.currentItemChanged.connect(self._show_page)
        self.contents.setCurrentItem(next(iter(self._pages.values())))
        side = as_widget(vbox(self.query, self.count, self.contents, self.hits, margins=0))
        side.setFixedWidth(_SIDE_WIDTH)
        self.setLayout(hbox(side, stretched(self.browser)))
        self.query.textChanged.connect(self._search)
        self.query.returnPressed.connect(self._next_hit)
        self.hits.currentRowChanged.connect(self._show_hit)
        QShortcut(QKeySequence.StandardKey.Find, self, self._begin_search)
        self._search("")

    @cached_property
    def _sections(self) -> list[Section]:
        return manual_search.read_sections(self._pages)

    def _begin_search(self) -> None:
        self.query.setFocus()
        self.query.selectAll()

    def _search(self, query: str) -> None:
        """While there is a query, its hits take the place of the contents."""
        words = manual_search.words_of(query)
        self.hits.clear()
        self._found = manual_search.search(self._sections, query) if words else []
        self.hits.addItems([" › ".join(dict.fromkeys([s.page, s.heading])) for s in self._found])
        self.count.setText(
            f"{counted(len(self._found), 'section')}. Enter shows the next."
            if self._found
            else "Nothing found. Try fewer or other words."
        )
        self.contents.setVisible(not words)
        for widget in (self.hits, self.count):
            widget.setVisible(bool(words))
        self.browser.mark(words)
        self.hits.setCurrentRow(0)

    def _next_hit(self) -> None:
        if self._found:
            self.hits.setCurrentRow((self.hits.currentRow() + 1) % len(self._found))

    def _show_hit(self, row: int) -> None:
        if 0 <= row < len(self._found):
            self.contents.setCurrentItem(self._pages[self._found[row].file_name])
            self.browser.scroll_to_heading(_anchor(self._found[row].heading), to_mark=True)

    def _add_part(self, part: str, names: list[str]) -> None:
        heading, bold = QListWidgetItem(part.upper(), self.contents), self.contents.font()
        bold.setBold(True)
        heading.setFont(bold)
        heading.setFlags(Qt.ItemFlag.NoItemFlags)
        for name in names:
            title = (DOCS / name).read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            self._pages[name] = QListWidgetItem(title, self.contents)
            self._pages[name].setData(_FILE_NAME, name)

    def _show_page(self, item: QListWidgetItem) -> None:
        self.browser.setSource(QUrl.fromLocalFile(DOCS / item.data(_FILE_NAME)))
        self.browser.mark(manual_search.words_of(self.query.text()))

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif item := self._pages.get(link.fileName() or self.browser.source().fileName()):
            self.contents.setCurrentItem(item)
            self.browser.scroll_to_heading(link.fragment())


class _Browser(QTextBrowser):
    def mark(self, words: Sequence[str]) -> None:
        """Highlight these words, wherever they stand on the page."""
        text, marks = manual_search.folded(self.toPlainText()), []
        for start, word in sorted((at, w) for w in words for at in manual_search.starts(w, text)):
            mark, cursor = QTextEdit.ExtraSelection(), QTextCursor(self.document())
            cursor.setPosition(start)
            cursor.setPosition(start + len(word), QTextCursor.MoveMode.KeepAnchor)
            mark.cursor = cursor
            mark.format.setBackground(_MARKED)
            marks.append(mark)
        self.setExtraSelections(marks)

    def scroll_to_heading(self, anchor: str, to_mark: bool = False) -> None:
        """With ``to_mark``, go on as far as is needed to show the section's first marked word."""
        block = self.document().begin()
        while block.isValid() and not _is_heading(block, anchor):
            block = block.next()
        if not block.isValid():
            return
        layout, bar = self.document().documentLayout(), self.verticalScrollBar()
        layout.documentSize()  # Finishes the layout, which sets the scroll bar's range.
        bar.setValue(round(layout.blockBoundingRect(block).top()))
        marks = [QTextCursor(each.cursor) for each in self.extraSelections()]
        later = [cursor for cursor in marks if cursor.position() > block.position()]
        height = self.viewport().height()
        if to_mark and later and (depth := self.cursorRect(later[0]).bottom()) > height:
            bar.setValue(bar.value() + depth - height // 2)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture = QImage(DOCS / "images" / QUrl(name).fileName())
        if picture.width() > _PICTURE_WIDTH:
            ratio = self.devicePixelRatio()
            smooth = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), smooth)
            picture.setDevicePixelRatio(ratio)
        return picture


def _anchor(heading: str) -> str:
    """Qt gives Markdown's headings no anchors, so they are matched as GitHub names them."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _is_heading(block: QTextBlock, anchor: str) -> bool:
    return bool(block.blockFormat().headingLevel()) and _anchor(block.text()) == anchor
