"""One sheet of the Results page: a figure, a table, or both."""

import inspect
from collections.abc import Callable
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt

from fluxscale_app.figures import labels
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.figures.time_series import MOST_PANELS
from fluxscale_app.gui.pages.record_actions import RecordActions
from fluxscale_app.gui.pages.sheets import tables
from fluxscale_app.gui.pages.sheets.catalogue import SHEETS
from fluxscale_app.gui.pages.sheets.method_boxes import MethodBoxes
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.layouts import splitter, stretched, vbox
from fluxscale_app.gui.widgets.lazy import LazyWidget
from fluxscale_app.gui.widgets.table import TableBox, TablePanel
from fluxscale_app.gui.widgets.text import check_box
from fluxscale_app.upscaling.result import Result

_ROWS_AROUND, _MOST_ROWS = 4, 10  # a table's headings and buttons take the room of some rows
_ACROSS = "A row for each method and the sites side by side, as Table 1 of Hu et al. (2015)."


class ResultSheet(LazyWidget):
    def __init__(self, session: Session, title: str, record: RecordActions) -> None:
        super().__init__()
        self._session = session
        self._contents = contents = SHEETS[title]
        self._splitter = splitter({}, vertical=not contents.side_by_side)
        self.panel: FigurePanel | None = None
        self.table: TablePanel | None = None
        self._shown: object = None
        self._shared: object = None
        self.across = check_box("Sites across", _ACROSS)
        self.across.toggled.connect(self._turn_table)
        if contents.figure:
            self.panel = FigurePanel(contents.figure)
            record.link(self.panel)
            self._splitter.addWidget(self.panel)
        if contents.table:
            self.table = TablePanel(title.lower(), mark=contents.mark)
            self.table.row_chosen.connect(self._choose)
            self.box = TableBox(self.table)
            self._splitter.addWidget(self.box)
            if contents.side_by_side:
                self.box.note_above_buttons()
            if contents.table is tables.comparison:
                self.box.footer.insertWidget(0, self.across)
        self._splitter.setStretchFactor(0, 1)
        self.methods = MethodBoxes(session.view) if self._takes_methods() else None
        parts = *filter(None, [self.methods]), stretched(self._splitter)
        self.setLayout(vbox(*parts, margins=(6, 6, 6, 2)))
        self.watch(session.result_changed, session.view.changed)
        if contents.figure == "cross_validation":
            self.watch(session.jobs.changed)

    def applies(self) -> bool:
        """Whether it has something to say of the present result."""
        result, settings = self._session.result, self._session.document.settings
        is_off = settings is not None and not settings.analysis.cross_validate
        if self._contents.figure == "cross_validation" and is_off:
            return False
        return result is not None and self._contents.applies(result)

    def refresh(self) -> None:
        if (result := self._session.result) is None or not self.applies():
            return
        options = self._options(result)
        absence = self._why_absent(result)
        # Cross-validation leaves the revision as it is, but some checks rest on it.
        validated = self._contents.table is tables.checks and result.view.is_validated
        if self._shown == (shown := (self._session.revision, options, absence, validated)):
            return
        self._shown = shown
        if self.table and (make := self._contents.table):
            frame, marked = make(result, **_accepted(make, options))
            self.table.show_frame(frame, marked, self._contents.mixed)
            note = self._contents.note
            self.box.note.setText(note if isinstance(note, str) else note(result))
            if self.panel and self._shared != (shape := self._shape(self.table)):
                self._shared = shape
                self._share_space(self.table)
        if self.panel and absence:
            self.panel.say(absence)
        elif self.panel:
            draw = FIGURES[self.panel.name].draw
            self.panel.shows = shows = _accepted(draw, options)
            self.panel.draw(lambda figure: draw(figure, result, **shows))

    def _options(self, result: Result) -> dict[str, Any]:
        view, options = self._session.view, dict[str, Any]()
        if self._contents.table is tables.comparison:
            self.across.setVisible(result.view.comparison.scored.any(axis=0).sum().item() > 1)
            options["across"] = self.across.isChecked() and not self.across.isHidden()
        if self.methods and result.campaign.lone_path:
            self.methods.hide()
        elif self.methods:
            is_held_out = self._contents.figure == "cross_validation" and result.view.is_validated
            groups = labels.method_groups(result, result.view.validation if is_held_out else None)
            options["methods"] = self.methods.offer(groups, result)
            options["method"] = options["methods"][-1]
        is_crowded = self._contents.figure == "time_series" and len(result.targets) > MOST_PANELS
        if is_crowded and view.site in result.targets:
            first = result.targets.index(view.site) // MOST_PANELS * MOST_PANELS
            options["sites"] = result.targets[first : first + MOST_PANELS]
        return options

    def _takes_methods(self) -> bool:
        shown = FIGURES[self.panel.name].draw if self.panel else self._contents.table
        return bool(shown and _accepted(shown, dict.fromkeys(["method", "methods"])))

    def _why_absent(self, result: Result) -> str:
        if self._contents.figure != "cross_validation" or result.view.is_validated:
            return ""
        return "Cross-validating…" if self._session.computing else "Press F5 to cross-validate."

    def _turn_table(self, across: bool) -> None:
        """A table with the sites across needs the whole width, so it goes under the figure."""
        self._splitter.setOrientation(
            Qt.Orientation.Vertical if across else Qt.Orientation.Horizontal
        )
        self.invalidate()

    @staticmethod
    def _shape(table: TablePanel) -> object:
        """The user's own sharing of the space holds until this changes."""
        return list(table.frame.columns), len(table.frame)

    def _share_space(self, table: TablePanel) -> None:
        if self._splitter.orientation() == Qt.Orientation.Horizontal:
            room = self._splitter.width()
            share = max(min(table.natural_width(), 2 * room // 5), table.natural_width(narrow=True))
            share = min(share, 3 * room // 5)
        else:
            room = self._splitter.height()
            rows = min(len(table.frame) + _ROWS_AROUND, _MOST_ROWS)
            share = min(rows * table.verticalHeader().defaultSectionSize(), room // 2)
        self._splitter.setSizes([room - share, share])

    def _choose(self, row: pd.Series) -> None:
        if (result := self._session.result) and row.get("site") in result.campaign.sites.index:
            time = row.get("time")
            self._session.view.select(row["site"], time if time in result.times else None)


def _accepted(function: Callable[..., Any], options: dict[str, Any]) -> dict[str, Any]:
    names = inspect.signature(function).parameters
    return {name: value for name, value in options.items() if name in names}
