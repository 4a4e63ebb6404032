"""The Learn page: a lesson beside the sandbox."""

from functools import partial

from fluxscale_app.gui.pages.learn.explainer import explain
from fluxscale_app.gui.pages.learn.lesson_pane import LessonPane
from fluxscale_app.gui.pages.learn.projector import set_large_text
from fluxscale_app.gui.pages.learn.sandbox_panel import SandboxPanel
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.layouts import as_widget, hbox, splitter, vbox
from fluxscale_app.gui.widgets.text import button, check_box, tooltip
from fluxscale_app.teaching.explanation import nearest_estimate

_LONGEST_LINE = 66  # characters: the rest of a wide window goes to the map


class LearnPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.lessons = LessonPane(session.view)
        self.sandbox = SandboxPanel(session.jobs, self.lessons.lesson.setups[0])
        self.explain_button = button("Explain my own estimate…", self._explain_campaign)
        self.history = self.sandbox.history
        self.large_text = check_box("Large text", "For a projector.")
        self.sandbox.footer.addWidget(self.large_text)
        self._left = as_widget(vbox(self.lessons, self.explain_button, margins=(0, 0, 4, 0)))
        split = splitter({self._left: 2900, self.sandbox: 7100})
        split.setCollapsible(0, True)
        self.setLayout(hbox(split, margins=0))

        self.lessons.setup_requested.connect(partial(self.sandbox.change, "Set up the lesson"))
        self.lessons.lessons.chosen.connect(self._fit_to_lesson)
        self.large_text.toggled.connect(self.sandbox.set_large_text)
        self.large_text.toggled.connect(partial(set_large_text, self.lessons))
        self.lessons.explanation_requested.connect(self.sandbox.explain)
        self.watch(session.changed)
        self._fit_to_lesson()

    def refresh(self) -> None:
        result = self.session.result
        is_ready = bool(result and result.targets) and not self.session.stale
        self.explain_button.setEnabled(is_ready)
        why = "An estimate of the open campaign, step by step" if is_ready else "It needs results"
        self.explain_button.setToolTip(tooltip(why))
        if self.sandbox.trial is None:
            self.sandbox.set_up(self.sandbox.setup)

    def _fit_to_lesson(self) -> None:
        """A lesson on an example has nothing to do with the sandbox, and takes its room."""
        is_alone = self.lessons.lesson.example is not None
        self.sandbox.setVisible(not is_alone)
        characters = _LONGEST_LINE * (2 if is_alone else 1)
        self._left.setMaximumWidth(characters * self.fontMetrics().averageCharWidth())

    def _explain_campaign(self) -> None:
        result, view = self.session.result, self.session.view
        if result:
            dialog = explain(self, self.session, *nearest_estimate(result, view.site, view.time))
            if dialog and self.large_text.isChecked():
                dialog.enlarge()
