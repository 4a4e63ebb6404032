"""The dialog that walks through one estimate."""

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd
from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QDialog, QTabBar, QWidget

from fluxscale_app.figures.labels import TIME_FORMAT
from fluxscale_app.gui.pages.learn.projector import set_large_text
from fluxscale_app.gui.pages.learn.prose import Prose
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, splitter, stretched, vbox
from fluxscale_app.gui.widgets.method_tips import MethodTips
from fluxscale_app.gui.widgets.screen import resize_within_screen
from fluxscale_app.gui.widgets.table import TablePanel
from fluxscale_app.gui.widgets.text import button, label, showing_refusals
from fluxscale_app.gui.widgets.veil import Veils
from fluxscale_app.teaching.explanation import (
    Explanation,
    estimated_times,
    explain_estimate,
    nearest_estimate,
)
from fluxscale_app.teaching.step_tables import MIXED_COLUMNS
from fluxscale_app.teaching.steps import steps_of

_SIZE = (1180, 780)
_PAUSE_BEFORE_FOLLOWING_MS = 300


def explain(
    parent: QWidget | None, session: Session, site: str, time: str | dt.datetime
) -> "Explainer | None":
    """Open the explanation of one estimate; or say why there is none, and return ``None``."""
    assert session.result is not None
    with showing_refusals(parent):
        dialog = Explainer(parent, explain_estimate(session.result, site, time))
        dialog.follow(session)
        dialog.show()
        return dialog
    return None


class Explainer(QDialog):
    """``truths`` are a simulation's, by period."""

    def __init__(
        self,
        parent: QWidget | None,
        case: Explanation,
        truths: Mapping[pd.Timestamp, float] | None = None,
    ) -> None:
        super().__init__(parent)
        self.case, self._truths = case, truths or {}
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Explain this estimate – {case.result.campaign.settings.name}")
        self.sites = Choice({site: site for site in case.result.targets}, "Target")
        self.times = Choice(name="Period")
        self.times.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.steps = QTabBar(expanding=False, drawBase=False)
        MethodTips(self.steps, lambda point: self.steps.tabText(self.steps.tabAt(point)))
        self.text = Prose("Explanation")
        self.figure = FigurePanel("explanation")
        self.table = TablePanel("explanation")
        self.back = button("&Back", lambda: self._step(-1))
        self.next = button("&Next", lambda: self._step(1))
        self.next.setDefault(True)
        self._lay_out()

        self.sites.chosen.connect(lambda site: self._turn_to(site, self.case.time))
        self.times.chosen.connect(lambda time: self._turn_to(self.case.site, time))
        self.steps.currentChanged.connect(self._show_step)
        self._show_case()

    def follow(self, session: Session) -> None:
        """Show each new result of the open campaign, and close when another is opened."""
        pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_FOLLOWING_MS)
        pause.timeout.connect(lambda: self._catch_up(session))
        session.result_changed.connect(pause.start)
        session.document.opened.connect(self.close)
        veils = Veils(self, [self.text, self.figure, self.table], lambda: session.stale)
        session.changed.connect(veils.follow)

    def enlarge(self) -> None:
        """Show it in large text."""
        set_large_text(self, True)
        self._show_step()

    def go_to(self, step: str) -> None:
        self.steps.setCurrentIndex(list(steps_of(self.case)).index(step))

    def _lay_out(self) -> None:
        evidence = splitter({self.figure: 680, self.table: 320}, vertical=True)
        body = splitter({self.text: 400, evidence: 780})
        choices = label("Target"), self.sites, label("Period"), self.times
        bottom = hbox(*choices, SPACE, self.back, self.next, button("Close", self.close))
        self.setLayout(vbox(self.steps, stretched(body), bottom))
        resize_within_screen(self, *_SIZE)

    def _step(self, direction: int) -> None:
        self.steps.setCurrentIndex(self.steps.currentIndex() + direction)

    def _catch_up(self, session: Session) -> None:
        result = session.result
        if result is None or not result.targets:
            self.close()
        elif result is not self.case.result:
            site, time = nearest_estimate(result, self.case.site, self.case.time)
            self.case = explain_estimate(result, site, time)
            self.sites.set_options({site: site for site in result.targets})
            self._show_case()

    def _turn_to(self, site: str, time: pd.Timestamp) -> None:
        site, time = nearest_estimate(self.case.result, site, time)
        self.case = explain_estimate(self.case.result, site, time, self._truths.get(time, np.nan))
        self._show_case()

    def _name_steps(self) -> None:
        if self.steps.count() != len(steps := steps_of(self.case)):
            with QSignalBlocker(self.steps):
                while self.steps.count():
                    self.steps.removeTab(0)
                for number, step in enumerate(steps.values(), 1):
                    self.steps.addTab(f"{number}  {step.title}")

    def _show_case(self) -> None:
        self._name_steps()
        times = estimated_times(self.case.result, self.case.site)
        self.sites.set_value(self.case.site)
        self.times.set_options(dict(zip(times, times.strftime(TIME_FORMAT), strict=True)))
        self.times.set_value(self.case.time)
        self._show_step()

    def _show_step(self) -> None:
        index, case = self.steps.currentIndex(), self.case
        step = list(steps_of(case).values())[index]
        self.text.show_paragraphs(step.narrate(case))
        self.figure.draw(lambda figure: step.draw(figure, case))
        self.table.show_frame(step.tabulate(case), significant=MIXED_COLUMNS)
        self.back.setEnabled(index > 0)
        self.next.setEnabled(index < self.steps.count() - 1)
