"""The sandbox: its controls, its map and its scores. Trials run in the background."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QUndoStack
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from fluxscale_app.figures.verdict import draw_gauge, shared_scale
from fluxscale_app.gui.pages.learn.explainer import Explainer
from fluxscale_app.gui.pages.learn.projector import set_large_text
from fluxscale_app.gui.pages.learn.sandbox_controls import SandboxControls
from fluxscale_app.gui.pages.learn.tower_map import TowerMap
from fluxscale_app.gui.state.history import Change
from fluxscale_app.gui.state.jobs import Jobs
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, stretched, vbox
from fluxscale_app.gui.widgets.text import button, label, muted, showing_refusals
from fluxscale_app.teaching.sandbox import DAYS, Sandbox, Trial
from fluxscale_app.teaching.sandbox_figures import LAYERS, draw_scores
from fluxscale_app.teaching.setup import MOST_TOWERS, Setup
from fluxscale_app.teaching.setup_files import read_setup, save_setup
from fluxscale_app.verdict.judge import Verdict

JOB = "Sandbox"

_HINT = "Drag a tower to move it. Double-click to add one, right-click to remove one."
_ADD_TIP = f"In the emptiest place; at most {MOST_TOWERS}"
_REMOVE_TIP = "The selected tower, or the last"
_SETUPS = {"Sandbox setup": "*.toml"}
_RATIO_AXIS = (0.5, 2.0)
_GAUGE_LINES = 6


class SandboxPanel(QWidget):
    """``setup`` is what the controls show; ``trial`` is the last one that finished."""

    def __init__(self, jobs: Jobs, setup: Setup) -> None:
        super().__init__()
        self._jobs, self._sandbox, self.setup = jobs, Sandbox(), setup
        self.trial: Trial | None = None
        self._before: Trial | None = None
        self._step_to_explain: str | None = None
        self._is_large = False
        self.history = QUndoStack(self)
        """The sandbox's own, so that Ctrl+Z here leaves the user's campaign alone."""
        self.controls = SandboxControls()
        self.map, self.scores = TowerMap(setup), FigurePanel("sandbox scores", toolbar=False)
        self.layer = Choice(LAYERS, "Map layer")
        self.day = Choice(dict(enumerate(DAYS)), "Day")
        self.add = button("Add tower", self._add_tower, _ADD_TIP)
        self.remove = button("Remove tower", self._remove_tower, _REMOVE_TIP)
        self.explain_button = button("Explain this estimate…", lambda: self.explain("footprint"))
        self.files = QMenu(self)
        self.files.addAction("Save the setup…", self._save_setup)
        self.files.addAction("Open a setup…", self._open_setup)
        self.files.addSeparator()
        self.files.addAction("Save the map…", self.map.save)
        self.files.addAction("Save the chart…", self.scores.save)
        self.summary, self.status = muted(), muted(_HINT, wrap=True)
        self.verdict, self.reason = label(wrap=True, bold=True), label(wrap=True)
        self.gauge = FigurePanel("sandbox verdict", toolbar=False)
        self._lay_out()

        self.controls.changed.connect(self._take)
        self.map.edited.connect(partial(self.change, "Change the towers"))
        self.layer.chosen.connect(self._draw)
        self.day.chosen.connect(self._draw)
        jobs.changed.connect(self._show_status)
        self.map.say("Simulating the landscape…")

    @property
    def is_current(self) -> bool:
        return self.trial is not None and self.trial.setup == self.setup

    def change(self, action: str, setup: Setup) -> None:
        """As ``set_up``, as one step that Undo calls ``action``."""
        if setup == self.setup:
            self.set_up(setup)
        else:
            text, drag = f"{action} in the sandbox", self.controls.drag
            self.history.push(Change(text, self.setup, setup, self.set_up, drag))

    def set_up(self, setup: Setup) -> None:
        """Show ``setup`` at once, and its results when they come."""
        is_under_way = setup == self.setup and self._jobs.busy(JOB)
        self.setup = setup
        self.controls.show_setup(setup)
        self.add.setEnabled(setup.has_room)
        self.remove.setEnabled(setup.has_spare)
        if self.map.selected not in [tower.name for tower in setup.towers]:
            self.map.selected = None
        self.map.show_setup(setup)
        if not is_under_way:
            self._step_to_explain = None
            if self.is_current:
                self._jobs.cancel(JOB)
            else:
                sandbox = self._sandbox
                self._jobs.start(JOB, lambda report: sandbox.run(setup, report), self._show)

    def explain(self, step: str) -> None:
        """Open the explanation of the day shown, as soon as the present setup has a result."""
        if not (self.trial and self.is_current):
            self.set_up(self.setup)
            self._step_to_explain = step
            return
        truths = dict(zip(self.trial.result.times, self.trial.truth, strict=True))
        dialog = Explainer(self, self.trial.explanation(self.day.value()), truths)
        dialog.go_to(step)
        dialog.show()
        if self._is_large:
            dialog.enlarge()

    def set_large_text(self, large: bool) -> None:
        self._is_large = large
        set_large_text(self, large)
        self._draw()

    def _take(self, key: str, value: Any, name: str) -> None:
        old = self.setup
        new = old.with_towers(value) if key == "towers" else replace(old, **{key: value})
        self.change(f"Change “{name}”", new)

    def _save_setup(self) -> None:
        if path := file_dialogs.choose_destination(self, "Save the setup", "sandbox", _SETUPS):
            with showing_refusals(self):
                save_setup(self.setup, path)

    def _open_setup(self) -> None:
        if path := file_dialogs.choose_file(self, "Open a setup", _SETUPS):
            with showing_refusals(self):
                self.change("Open a setup", read_setup(path))

    def _add_tower(self) -> None:
        setup = self.setup.added(*self.setup.emptiest_place())
        self.map.selected = setup.towers[-1].name
        self.change("Add a tower", setup)

    def _remove_tower(self) -> None:
        name = self.map.selected or self.setup.towers[-1].name
        self.change("Remove a tower", self.setup.removed(name))

    def _show(self, trial: Trial) -> None:
        self._before, self.trial = self.trial, trial
        self._draw()
        if step := self._step_to_explain:
            self._step_to_explain = None
            self.explain(step)

    def _draw(self) -> None:
        if trial := self.trial:
            day, before = self.day.value(), self._before
            self.map.show_trial(trial, day, self.layer.value())
            self.scores.draw(lambda figure: draw_scores(figure, trial, day, before))
            self.summary.setText(trial.summary(day))
            verdict = trial.verdict
            self.verdict.setText(verdict.headline)
            self.reason.setText("".join(verdict.reasons[:1]))
            self.gauge.draw(lambda figure: draw_gauge(figure, verdict, _scale(verdict)))

    def _show_status(self) -> None:
        stopped = "Stopped: the results are not for this setup. Change anything to compute again."
        waiting = "Computing…" if self._jobs.busy(JOB) else stopped
        self.status.setText(_HINT if self.is_current else waiting)

    def _lay_out(self) -> None:
        predictors = self.controls.predictors, self.controls.ndvi
        choices = hbox(*predictors, SPACE, self.summary, SPACE, label("Show"), self.layer, self.day)
        figures = hbox(stretched(self.map, 5), stretched(self.scores, 4))
        self.gauge.canvas.setFixedHeight(_GAUGE_LINES * self.fontMetrics().height())
        files = QPushButton("Save or open")
        files.setMenu(self.files)
        tools = hbox(self.add, self.remove, files, self.explain_button, SPACE)
        words = vbox(self.verdict, self.reason, SPACE, tools, spacing=2)
        verdict = hbox(stretched(words, 5), stretched(self.gauge, 4))
        self.footer = hbox(stretched(self.status))
        rows = self.controls, choices, stretched(figures), verdict, self.footer
        self.setLayout(vbox(*rows, margins=0, spacing=4))


def _scale(verdict: Verdict) -> tuple[float, float]:
    """The axis holds still while the setup changes, unless the verdict would run off it."""
    ends = [*shared_scale([verdict]), *_RATIO_AXIS]
    return min(ends), max(ends)
