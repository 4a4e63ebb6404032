"""The dialog that leads from a user's files to a campaign file."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QDialog,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QStackedWidget,
    QWidget,
)

from fluxscale_app.campaign.drafting.additions import Draft
from fluxscale_app.campaign.drafting.entries import Entry
from fluxscale_app.campaign.drafting.survey import still_missing
from fluxscale_app.core.wording import counted
from fluxscale_app.gui.pages.data.clock_questions import ASKING
from fluxscale_app.gui.pages.data.draft import SURVEYING, DraftWorkspace
from fluxscale_app.gui.pages.data.inputs import INPUT_SECTIONS
from fluxscale_app.gui.pages.data.navigation import go_to_setting, has_control
from fluxscale_app.gui.pages.data.section import DataSection
from fluxscale_app.gui.pages.data.steps import CHECKING, CheckStep, FilesStep
from fluxscale_app.gui.pages.data.workspace import ADDING, report_unused
from fluxscale_app.gui.widgets.file_dialogs import accept_files
from fluxscale_app.gui.widgets.layouts import hbox, stretched, vbox
from fluxscale_app.gui.widgets.screen import resize_within_screen
from fluxscale_app.gui.widgets.text import (
    button,
    confirm,
    headline,
    muted,
    show_refusal,
    showing_refusals,
)

_QUESTIONS = {
    "Files": "Which files belong to the campaign?",
    "Observations": "Are the observations read correctly?",
    "Sites": "Where do the instruments stand?",
    "Scintillometers": "How is the heat flux derived from Cn²?",
    "Footprints": "What does each instrument see?",
    "Maps": "Are there maps of the surface?",
    "Check": "Is everything ready to run?",
}
_SIZE = (1280, 680)


def new_campaign(parent: QWidget | None, files: Sequence[Path] = ()) -> Path | None:
    """Guide the user to a new campaign file, starting from any dropped ``files``."""
    guide = Guide(parent, files)
    guide.exec()
    guide.deleteLater()
    return guide.path


class Guide(QDialog):
    """``path`` is the campaign file, once it is written."""

    def __init__(self, parent: QWidget | None, files: Sequence[Path] = ()) -> None:
        super().__init__(parent)
        self.setWindowTitle("New campaign")
        self.setAcceptDrops(True)
        self.path: Path | None = None
        self.workspace = workspace = DraftWorkspace(self)
        self._check = CheckStep(workspace)
        self.sections: dict[str, DataSection] = {
            "Files": FilesStep(workspace),
            **{title: section(workspace) for title, section in INPUT_SECTIONS.items()},
            "Check": self._check,
        }
        self.steps, self._stack = QListWidget(), QStackedWidget()
        self._question, self._activity, self._bar = headline("", 1.3), muted(), QProgressBar()
        self._has_cn2 = False
        self.back_button = button("Back", partial(self._step, -1))
        self.next_button = button("Next", self._go_on)
        self.open_button = button("", self._go_to_question)
        self._lay_out()

        self.steps.currentRowChanged.connect(self._show_state)
        self._check.overview.section_requested.connect(self.show_section)
        workspace.document.edited.connect(self._show_state)
        workspace.added.connect(self._report)
        workspace.surveyed.connect(self._mark_questions)
        workspace.leads_to = partial(has_control, self.sections)
        workspace.setting_requested.connect(
            partial(go_to_setting, self.sections, self.show_section)
        )
        workspace.jobs.changed.connect(self._show_state)
        workspace.jobs.progressed.connect(self._show_progress)
        workspace.jobs.refused.connect(lambda error: show_refusal(self, error))
        self.steps.setCurrentRow(0)
        if files:
            workspace.steps_unasked += 1
            workspace.add(files)

    def show_section(self, title: str, entry: Entry | None = None) -> DataSection:
        self.sections[title].wanted = entry
        self.steps.setCurrentRow(list(self.sections).index(title))
        return self.sections[title]

    def accept(self) -> None:
        self.next_button.setFocus()  # which commits a field that is being typed in
        with showing_refusals(self):
            path = self._check.destination()
            self.workspace.create(path)
            self.path = path
            super().accept()

    def reject(self) -> None:
        worked = self.workspace.document.history.count() > self.workspace.steps_unasked
        question = "Discard this new campaign?"
        if not worked or confirm(self, question, yes="Discard", no="Keep working"):
            super().reject()

    def done(self, result: int) -> None:
        super().done(result)
        self.workspace.jobs.shut_down()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        accept_files(event)

    def dropEvent(self, event: QDropEvent) -> None:
        self.show_section("Files")
        self.workspace.add(accept_files(event))

    def _go_on(self) -> None:
        row = self.steps.currentRow()
        if row == self.steps.count() - 1:
            self.accept()
        elif not list(self.sections.values())[row].advance():
            self._step(1)

    def _step(self, direction: int) -> None:
        row = self.steps.currentRow() + direction
        self.steps.setCurrentRow(row + direction if self.steps.isRowHidden(row) else row)

    def _list_steps(self) -> None:
        """The step for Cn² is there only if some file holds it."""
        self._has_cn2 |= bool(self.workspace.settings.scintillometers)
        shown = [title for title in self.sections if self._has_cn2 or title != "Scintillometers"]
        for row, title in enumerate(self.sections):
            self.steps.setRowHidden(row, title not in shown)
            if title in shown:
                self.steps.item(row).setText(f" {shown.index(title) + 1}   {title}")

    def _mark_questions(self) -> None:
        """They stay in sight, by whichever way the user leaves their step."""
        questions = self.workspace.questions
        count = len(questions.stamps) + questions.zone
        self.open_button.setText(counted(count, "open question"))
        self.open_button.setVisible(bool(count))

    def _go_to_question(self) -> None:
        self.show_section("Observations", next(iter(self.workspace.questions.stamps), None))
        self.sections["Observations"].invalidate()

    def _report(self, draft: Draft) -> None:
        self._has_cn2 |= draft.has_cn2
        self._list_steps()
        if self.steps.currentRow() > 0:  # The first step lists them itself.
            report_unused(self, draft)

    def _show_state(self) -> None:
        row, jobs = self.steps.currentRow(), self.workspace.jobs
        is_last = row == self.steps.count() - 1
        self._list_steps()
        self._stack.setCurrentIndex(row)
        self._question.setText(_QUESTIONS[list(self.sections)[row]])
        self.back_button.setEnabled(row > 0)
        self.next_button.setText("Create and run" if is_last else "Next")
        unready = bool(still_missing(self.workspace.settings)) or jobs.busy(ADDING)
        unready |= jobs.busy(SURVEYING) or bool(self.workspace.questions.stamps)
        self.next_button.setEnabled(not (is_last and unready))
        activity = next(filter(jobs.busy, (ADDING, SURVEYING, CHECKING)), "")
        if activity != self._activity.text():
            self._activity.setText(activity)
            self._bar.setRange(0, 0)
            self._bar.setVisible(bool(activity))

    def _show_progress(self, job: str, stage: str, done: float) -> None:
        if job == self._activity.text():
            self._bar.setRange(0, 100)
            self._bar.setValue(round(100 * done))

    def _lay_out(self) -> None:
        line, width = self.fontMetrics().height(), self.fontMetrics().averageCharWidth()
        for title, section in self.sections.items():
            QListWidgetItem(title, self.steps).setSizeHint(QSize(0, 2 * line))
            self._stack.addWidget(section)
        self.steps.setFixedWidth(23 * width)
        self._question.setContentsMargins(9, 2, 0, 0)
        self._bar.setFixedWidth(25 * width)
        self._bar.setTextVisible(False)
        self._bar.hide()
        self.open_button.setStyleSheet(f"QPushButton {{ {ASKING}; padding: 3px 10px }}")
        self.open_button.hide()
        buttons = (
            self.open_button,
            self.back_button,
            self.next_button,
            button("Cancel", self.reject),
        )
        footer = hbox(self._bar, stretched(self._activity), *buttons)
        self.setLayout(vbox(hbox(self.steps, vbox(self._question, self._stack)), footer))
        resize_within_screen(self, *_SIZE)
