"""The Results page: the verdicts, and then its tabs under one choice of methods."""

from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QTabWidget

from fluxscale_app.core.wording import counted
from fluxscale_app.figures.labels import why_left_out
from fluxscale_app.figures.style import METHOD_COLOURS
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.pages.record_bar import RecordBar
from fluxscale_app.gui.pages.sheets.sheet import SHEETS, ResultSheet
from fluxscale_app.gui.pages.sheets.tables import distinct_checks
from fluxscale_app.gui.pages.verdict_pane import VerdictPane
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, stretched, vbox
from fluxscale_app.gui.widgets.text import button, check_box, label, tooltip
from fluxscale_app.report.verdicts import statements
from fluxscale_app.upscaling.methods.table import METHODS, about_methods


class ResultsPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.methods = {name: self._method_box(name) for name in METHODS}
        self.verdicts, self.bar, self.tabs = VerdictPane(), RecordBar(session), QTabWidget()
        self.sheets = {title: ResultSheet(session, title, self.bar.record) for title in SHEETS}
        for title, sheet in self.sheets.items():
            self.tabs.addTab(sheet, title)
        self.to_findings = button("", lambda: session.view.page_requested.emit("Instruments"))
        choices = hbox(label("Draw"), *self.methods.values(), SPACE, self.to_findings, spacing=8)
        self.setLayout(vbox(self.verdicts, choices, stretched(self.tabs), self.bar, margins=0))
        self.watch(session.result_changed, session.view.changed)

    def show_sheet(self, title: str) -> ResultSheet:
        self.tabs.setCurrentWidget(self.sheets[title])
        return self.sheets[title]

    def refresh(self) -> None:
        for name, box in self.methods.items():
            box.setChecked(name in self.session.view.methods)
        if result := self.session.result:
            self.verdicts.show_statements(statements(result))
            self.to_findings.setText(f"See {counted(len(result.findings), 'suspected fault')}")
            self.to_findings.setVisible(not result.findings.empty)
            for name, box in self.methods.items():
                reason = why_left_out(name, result)
                box.setEnabled(not reason)
                box.setChecked(box.isChecked() and not reason)
                box.setToolTip(tooltip(reason or about_methods(METHODS[name].label)))
            index = list(SHEETS).index
            self.tabs.setTabVisible(index("Satellite"), result.campaign.satellite is not None)
            for title in ("Gap", "Beam"):
                self.tabs.setTabVisible(index(title), bool(result.campaign.records.paths))
            self.tabs.setTabText(index("Left out"), f"Left out ({len(result.skipped):,})")
            warnings = (distinct_checks(result)["status"] == "warning").sum()
            self.tabs.setTabText(index("Checks"), "Checks" + f" (⚠ {warnings})" * bool(warnings))

    def _method_box(self, name: str) -> QCheckBox:
        swatch = QPixmap(10, 10)
        swatch.fill(QColor(METHOD_COLOURS[name]))
        box = check_box(METHODS[name].label, about_methods(METHODS[name].label))
        box.setIcon(QIcon(swatch))
        box.setIconSize(swatch.size())
        box.clicked.connect(self._choose_methods)
        return box

    def _choose_methods(self) -> None:
        ticked = tuple(name for name, box in self.methods.items() if box.isChecked())
        self.session.view.select(methods=ticked)
        self.invalidate()  # the last one stays ticked
