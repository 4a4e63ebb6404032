"""The lessons, whose button and links drive the sandbox, or lead through an example."""

from PySide6.QtCore import QEvent, QUrl, Signal
from PySide6.QtWidgets import QWidget

from fluxscale_app.gui.pages.learn.prose import Prose
from fluxscale_app.gui.state.view import View
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import vbox
from fluxscale_app.gui.widgets.text import button
from fluxscale_app.teaching.lessons import Lesson, load_lessons


class LessonPane(QWidget):
    setup_requested = Signal(object)
    explanation_requested = Signal(str)
    """The step to open it at."""

    def __init__(self, view: View) -> None:
        super().__init__()
        self._view = view
        lessons = enumerate(load_lessons(), 1)
        titles = {each: f"{number}. {each.title}" for number, each in lessons}
        self.lessons = Choice(titles, "Lesson")
        self.lessons.allow_narrow()
        self.start = button("", self._start)
        self.text = Prose("Lesson text")
        self.setLayout(vbox(self.lessons, self.start, self.text, margins=0))

        self.lessons.chosen.connect(self._show_lesson)
        self.text.anchorClicked.connect(self._follow)
        self._show_lesson()

    @property
    def lesson(self) -> Lesson:
        return self.lessons.value()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._show_lesson()  # links keep the colour that they had when the text was set

    def _show_lesson(self) -> None:
        self.start.setText("Make the example…" if self.lesson.example else "Set up this lesson")
        self.text.show_markdown(self.lesson.text)

    def _start(self) -> None:
        if self.lesson.example:
            self._view.example_requested.emit(self.lesson.example)
        else:
            self.setup_requested.emit(self.lesson.setups[0])

    def _follow(self, link: QUrl) -> None:
        if link.scheme() == "setup":
            self.setup_requested.emit(self.lesson.setups[int(link.path()) - 1])
        elif link.scheme() == "example":
            self._view.example_requested.emit(link.path())
        elif link.scheme() == "setting":
            self._view.setting_requested.emit(link.path(), "")
        elif link.scheme() == "page":
            self._view.page_requested.emit(link.path())
        elif link.scheme() == "folder":
            self._view.folder_requested.emit()
        else:
            self.explanation_requested.emit(link.path())
