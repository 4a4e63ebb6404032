"""The Results page: the verdict, and the tabs that this campaign has something to say on."""

from PySide6.QtWidgets import QTabWidget, QWidget

from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.pages.record_bar import RecordBar
from fluxscale_app.gui.pages.sheets.catalogue import (
    DETAILS,
    OF_A_LONE_PATH,
    SHEETS,
    TABS,
    VERDICT,
    WHY,
)
from fluxscale_app.gui.pages.sheets.sheet import ResultSheet
from fluxscale_app.gui.pages.sheets.tab import SheetTab
from fluxscale_app.gui.pages.sheets.tables import distinct_checks
from fluxscale_app.gui.pages.verdict.tab import VerdictTab
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.layouts import stretched, vbox


class ResultsPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.verdict, self.bar, self.tabs = VerdictTab(session), RecordBar(session), QTabWidget()
        self.sheets = {title: ResultSheet(session, title, self.bar.record) for title in SHEETS}
        self.sheet_tabs = {
            tab: SheetTab(session, {t: s for t, s in self.sheets.items() if SHEETS[t].tab == tab})
            for tab in TABS[1:]
        }
        for title, tab in {VERDICT: self.verdict, **self.sheet_tabs}.items():
            self.tabs.addTab(tab, title)
        self.setLayout(vbox(stretched(self.tabs), self.bar, margins=0))
        self.tabs.currentChanged.connect(self._show_bar)
        session.document.opened.connect(self.show_verdict)
        self._show_bar()
        self.watch(session.result_changed)

    def show_verdict(self) -> None:
        self.tabs.setCurrentWidget(self.verdict)

    def show_sheet(self, title: str) -> ResultSheet:
        tab = self.sheet_tabs[SHEETS[title].tab]
        tab.show_sheet(title)
        self.tabs.setCurrentWidget(tab)
        return self.sheets[title]

    def outputs(self) -> list[QWidget]:
        return [self.verdict, *self.sheets.values(), self.bar.text]

    def refresh(self) -> None:
        if (result := self.session.result) is None:
            return
        for tab in self.sheet_tabs.values():
            if not (applies := tab.applies()) and tab is self.tabs.currentWidget():
                self.show_verdict()
            self.tabs.setTabVisible(self.tabs.indexOf(tab), applies)
        for title, alone in OF_A_LONE_PATH.items():
            self.tabs.setTabText(TABS.index(title), alone if result.campaign.lone_path else title)
        warnings = (distinct_checks(result)["status"] == "warning").sum()
        self.tabs.setTabText(TABS.index(DETAILS), DETAILS + f" (⚠ {warnings})" * bool(warnings))

    def _show_bar(self) -> None:
        """Only where a single record can be chosen."""
        self.bar.setVisible(TABS[self.tabs.currentIndex()] not in (VERDICT, WHY))
