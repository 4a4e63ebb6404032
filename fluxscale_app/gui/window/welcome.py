"""The welcome, which offers three ways to start: your own files, an example, or the lessons."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QIcon, QPalette
from PySide6.QtWidgets import QDialog, QFrame, QLabel, QWidget

from fluxscale_app.core.bundled import RESOURCES
from fluxscale_app.gui.state.view import View
from fluxscale_app.gui.widgets.icons import icon
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, stretched, vbox
from fluxscale_app.gui.widgets.screen import resize_within_screen
from fluxscale_app.gui.widgets.text import button, caption, headline, label, muted
from fluxscale_app.gui.window.files import CampaignFiles
from fluxscale_app.teaching.examples import EXAMPLES

_PURPOSE = "Does your scintillometer agree with your towers? And if it does not, why?"
_OWN_FILES = (
    "Bring the flux files as your software wrote them. A guide shows how each one is read, and "
    "asks for what is missing. Your files are never changed."
)
_LESSONS = (
    "Move towers on a simulated landscape, turn the wind, and see each method against the truth. "
    "Each lesson takes a few minutes."
)
_CARD_STYLE = "_Card { background: palette(base); border: 1px solid #60808080; border-radius: 8px }"
_WIDTH, _ICON_SIDE, _LOGO_SIDE = 940, 40, 56


class Welcome(QDialog):
    """It stands in front of the window, which goes on loading its campaign."""

    def __init__(self, window: QWidget, files: CampaignFiles, view: View) -> None:
        super().__init__(window)
        self.setWindowTitle("Welcome")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        own, examples = _Card("files", "Your own files"), _Card("results", "An example")
        own.offer(_OWN_FILES, "Start a new campaign…", self._closing(files.new))
        own.offer("Or go on with earlier work.", "Open a campaign…", self._closing(files.choose))
        for name, example in EXAMPLES.items():
            show = self._closing(partial(files.open_example, name))
            examples.offer(example.summary, example.title, show)
        lessons = _Card("learn", "The lessons")
        learn = self._closing(lambda: view.page_requested.emit("Learn"))
        lessons.offer(_LESSONS, "Start the lessons", learn)

        logo = QLabel(pixmap=QIcon(str(RESOURCES / "icon.svg")).pixmap(_LOGO_SIDE))
        words = vbox(headline("Welcome to Fluxscale", 1.7), label(_PURPOSE), spacing=2)
        heading = hbox(logo, stretched(words))
        cards = hbox(stretched(own), stretched(examples), stretched(lessons))
        way_back = muted("To come back here, choose Help > Welcome.")
        footer = hbox(way_back, SPACE, button("Close", self.reject))
        layout = vbox(heading, stretched(cards), footer, margins=(20, 20, 20, 14), spacing=14)
        self.setLayout(layout)
        resize_within_screen(self, _WIDTH, 0)
        self.resize(self.width(), layout.totalHeightForWidth(self.width()))

    def _closing(self, act: Callable[[], object]) -> Callable[[], None]:
        def close_and_act() -> None:
            self.accept()
            act()

        return close_and_act


class _Card(QFrame):
    def __init__(self, icon_name: str, title: str) -> None:
        super().__init__()
        self._icon_name, self._picture = icon_name, QLabel()
        self.setStyleSheet(_CARD_STYLE)
        self._column = vbox(self._picture, headline(title, 1.25), SPACE, margins=16, spacing=8)
        self.setLayout(self._column)
        self._paint_icon()

    def offer(self, sentence: str, action: str, act: Callable[[], object]) -> None:
        press = button(caption(action), act)
        press.setAutoDefault(True)  # Enter presses the button that has the focus.
        press.setMinimumHeight(2 * self.fontMetrics().height())
        for widget in (label(sentence, wrap=True), press):
            self._column.insertWidget(self._column.count() - 1, widget)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._paint_icon()

    def _paint_icon(self) -> None:
        drawn = icon(self._icon_name, self, _ICON_SIDE, QPalette.ColorRole.Link)
        self._picture.setPixmap(drawn.pixmap(_ICON_SIDE))
