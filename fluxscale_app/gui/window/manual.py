"""The manual that ships with the program, read without a network."""

import re
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QTextBrowser, QWidget

from fluxscale_app.core.bundled import DOCS
from fluxscale_app.gui.widgets.layouts import hbox, stretched
from fluxscale_app.gui.widgets.screen import resize_within_screen

CONTENTS = {
    "Tutorial": "tutorial teaching sample-campaign",
    "How-to guides": (
        "install new-campaign workbench findings verdict figures downscaling large-runs upgrading"
    ),
    "Methods": "method wata-uk footprints scintillometry downscaling-method",
    "Reference": (
        "glossary input-formats rasters campaign-file results commands python benchmarks "
        "references architecture"
    ),
}
"""The pages of each part, in the order of the README's table."""

_PICTURE_WIDTH = 680
_FILE_NAME = Qt.ItemDataRole.UserRole


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Fluxscale manual")
        resize_within_screen(self, 1040, 660)
        self.contents = QListWidget()
        self.contents.setMaximumWidth(240)
        self.contents.setWordWrap(True)
        self.contents.setSpacing(3)
        self._pages: dict[str, QListWidgetItem] = {}
        for part, pages in CONTENTS.items():
            self._add_part(part, [f"{page}.md" for page in pages.split()])
        self.browser = _Browser(openLinks=False)
        self.browser.document().setDocumentMargin(16)
        self.browser.anchorClicked.connect(self._follow)
        self.contents.currentItemChanged.connect(self._show_page)
        self.contents.setCurrentItem(next(iter(self._pages.values())))
        self.setLayout(hbox(self.contents, stretched(self.browser)))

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

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif item := self._pages.get(link.fileName() or self.browser.source().fileName()):
            self.contents.setCurrentItem(item)
            self.browser.scroll_to_heading(link.fragment())


class _Browser(QTextBrowser):
    def scroll_to_heading(self, anchor: str) -> None:
        """Qt gives Markdown's headings no anchors, so they are matched as GitHub names them."""
        block = self.document().begin()
        while block.isValid():
            name = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and name == anchor:
                layout = self.document().documentLayout()
                layout.documentSize()  # Finishes the layout, which sets the scroll bar's range.
                self.verticalScrollBar().setValue(round(layout.blockBoundingRect(block).top()))
                return
            block = block.next()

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
