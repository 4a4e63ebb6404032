"""One tab of the Results page: a figure, a table, or both."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.figures.time_series import MOST_PANELS
from fluxscale_app.gui.pages.record_actions import RecordActions
from fluxscale_app.gui.pages.sheets import tables
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.layouts import splitter, vbox
from fluxscale_app.gui.widgets.lazy import LazyWidget
from fluxscale_app.gui.widgets.table import DOUBTFUL, GOOD, TableBox, TablePanel
from fluxscale_app.gui.widgets.text import check_box
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.gap_sentences import CAUTION


class SheetContents(NamedTuple):
    """``figure`` is a name in the catalogue of figures."""

    figure: str | None = None
    table: Callable[..., tables.Marked] | None = None
    note: str = ""
    side_by_side: bool = False
    mark: QColor = GOOD


_WAY = "Click a row that names a setting to be led to it."
SHEETS = {
    "Comparison": SheetContents("scatter", tables.comparison, "The best values are marked.", True),
    "Agreement": SheetContents("agreement", tables.agreement, "Above 1, the site reads higher."),
    "Difference": SheetContents("difference"),
    "Ground": SheetContents("ground", tables.ground, "What each instrument sees of the ground."),
    "Gap": SheetContents("gap", tables.gap, CAUTION, True),
    "Beam": SheetContents("beam"),
    "Confidence": SheetContents(
        "comparison", tables.gains, "Marked methods are clearly better than the tower mean."
    ),
    "Time series": SheetContents("time_series"),
    "Cross-validation": SheetContents(
        "cross_validation", tables.cross_validation, "Each tower is predicted from the others."
    ),
    "Errors": SheetContents("error_patterns"),
    "Satellite": SheetContents("satellite", tables.satellite),
    "Checks": SheetContents(
        None, tables.checks, f"Why an estimate may miss its target. {_WAY}", mark=DOUBTFUL
    ),
    "Estimates": SheetContents(None, tables.estimates),
    "Left out": SheetContents(
        None, tables.left_out, f"Every record that is not used, and why. {_WAY}"
    ),
}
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
            self._splitter.addWidget(box := TableBox(self.table, contents.note))
            if contents.table is tables.comparison:
                box.footer.insertWidget(1, self.across)
        self._splitter.setStretchFactor(0, 1)
        self.setLayout(vbox(self._splitter, margins=(4, 4, 4, 2)))
        self.watch(session.result_changed, session.view.changed)
        if contents.figure == "cross_validation":
            self.watch(session.jobs.changed)

    def refresh(self) -> None:
        if (result := self._session.result) is None:
            return
        options = self._options(result)
        absence = self._why_absent(result)
        # Cross-validation leaves the revision as it is, but some checks rest on it.
        validated = self._contents.table is tables.checks and result.view.is_validated
        if self._shown == (shown := (self._session.revision, options, absence, validated)):
            return
        self._shown = shown
        if self.table and (make := self._contents.table):
            self.table.show_frame(*make(result, **_accepted(make, options)))
            if self.panel and self._shared != (headings := list(self.table.frame.columns)):
                self._shared = headings
                self._share_space(self.table)
        if self.panel and absence:
            self.panel.say(absence)
        elif self.panel:
            draw = FIGURES[self.panel.name].draw
            self.panel.shows = shows = _accepted(draw, options)
            self.panel.draw(lambda figure: draw(figure, result, **shows))

    def _options(self, result: Result) -> dict[str, Any]:
        view = self._session.view
        options: dict[str, Any] = {"methods": view.methods, "across": self.across.isChecked()}
        if self._contents.figure == "satellite":
            options["method"] = view.methods[-1]
        is_crowded = self._contents.figure == "time_series" and len(result.targets) > MOST_PANELS
        if is_crowded and view.site in result.targets:
            first = result.targets.index(view.site) // MOST_PANELS * MOST_PANELS
            options["sites"] = result.targets[first : first + MOST_PANELS]
        return options

    def _why_absent(self, result: Result) -> str:
        if self._contents.figure != "cross_validation" or result.view.is_validated:
            return ""
        if result.view.most_towers == 1:
            return "Cross-validation needs two towers: one to leave out, and one to predict it."
        if self._session.complete:
            return "Cross-validation is turned off in this campaign."
        return "Cross-validating…" if self._session.computing else "Press F5 to cross-validate."

    def _turn_table(self, across: bool) -> None:
        """A table with the sites across needs the whole width, so it goes under the figure."""
        self._splitter.setOrientation(
            Qt.Orientation.Vertical if across else Qt.Orientation.Horizontal
        )
        self.invalidate()

    def _share_space(self, table: TablePanel) -> None:
        if self._splitter.orientation() == Qt.Orientation.Horizontal:
            room = self._splitter.width()
            share = max(min(table.natural_width(), 2 * room // 5), table.natural_width(narrow=True))
            share = min(share, 3 * room // 5)
        else:
            room = self._splitter.height()
            share = min(11 * table.verticalHeader().defaultSectionSize(), room // 2)
        self._splitter.setSizes([room - share, share])

    def _choose(self, row: pd.Series) -> None:
        if (result := self._session.result) and row["site"] in result.campaign.sites.index:
            time = row.get("time")
            self._session.view.select(row["site"], time if time in result.times else None)


def _accepted(function: Callable[..., Any], options: dict[str, Any]) -> dict[str, Any]:
    names = inspect.signature(function).parameters
    return {name: value for name, value in options.items() if name in names}
