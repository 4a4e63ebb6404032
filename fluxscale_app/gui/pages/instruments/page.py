"""The Instruments page: suspected faults, their evidence and remedies, and all the raw records."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.settings.edits import Redo, to_redo
from fluxscale_app.figures.instruments import overview
from fluxscale_app.figures.instruments.evidence import draw_evidence
from fluxscale_app.gui.pages.instruments.comparison import Applied, BeforeAndAfter
from fluxscale_app.gui.pages.instruments.findings_list import FindingsList
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import hbox, stretched
from fluxscale_app.gui.widgets.text import showing_refusals
from fluxscale_app.validation.findings.finding import Finding, Remedy
from fluxscale_app.validation.findings.review import Review, review
from fluxscale_app.validation.findings.together import with_remedies

SEARCH = "Looking for faults"
EVIDENCE, CLOSURE, EFFECT = "Evidence", "Energy balance", "Before and after"
_ALL = "All instruments"
_OVERVIEWS = {
    "Series": overview.draw_series,
    "Daily cycle": overview.draw_cycles,
    "Lag": overview.draw_lags,
    "Daily ratio": overview.draw_ratios,
    CLOSURE: overview.draw_closure,
}


class InstrumentsPage(Page):
    """It works without a result, as a fault may be what keeps the campaign from running."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.review: Review | None = None
        self._asked: Campaign | None = None
        self._applied: Applied | None = None
        self._drawn: dict[str, object] = {}
        self.findings, self.comparison = FindingsList(), BeforeAndAfter(session)
        self.tabs = QTabWidget()
        self.panels = {title: FigurePanel(title.lower()) for title in (EVIDENCE, *_OVERVIEWS)}
        self._sheets = {**self.panels, EFFECT: self.comparison}
        for title, sheet in self._sheets.items():
            self.tabs.addTab(sheet, title)
        self.site = Choice(name="Instrument to pick out")
        self.site.allow_narrow(len(_ALL))
        self.tabs.setCornerWidget(self.site, Qt.Corner.TopRightCorner)
        self.setLayout(hbox(self.findings, stretched(self.tabs), margins=0))
        self.findings.chosen.connect(self._show_evidence)
        self.findings.listing.clicked.connect(self._show_evidence)
        self.findings.remedy_requested.connect(self._apply_one)
        self.findings.all_requested.connect(self._apply_all)
        self.watch(session.changed, self.tabs.currentChanged, self.site.chosen)

    def show_sheet(self, title: str) -> None:
        self.tabs.setCurrentWidget(self._sheets[title])

    def outputs(self) -> list[QWidget]:
        return [*self.panels.values(), self.findings.details]

    def is_stale(self) -> bool:
        found, settings = self.review, self.session.document.settings
        if not (found and settings):
            return False
        is_loaded = self.session.campaign is not None
        return not is_loaded or to_redo(found.campaign.settings, settings) > Redo.DRAWING

    def refresh(self) -> None:
        campaign, settings = self.session.campaign, self.session.document.settings
        if campaign is not self._asked:
            self._search(campaign)
        found = self.review
        is_current = found is not None and found.campaign.settings == settings
        findings = self.findings
        for button in (findings.apply_button, findings.other_button, findings.all_button):
            button.setEnabled(is_current)
        applied = self._applied if self._applied and self._applied.settings == settings else None
        self._offer(EFFECT, applied is not None)
        self._offer(EVIDENCE, self.findings.finding is not None)
        title = list(self._sheets)[self.tabs.currentIndex()]
        is_choice = title == EFFECT and applied is not None and len(applied.groups) > 1
        self.site.setEnabled(title in _OVERVIEWS or is_choice)
        if title != EFFECT:
            self._draw(title)
        elif applied:
            self.comparison.show_effect(applied, self.site.value())

    def _search(self, campaign: Campaign | None) -> None:
        self._asked = campaign
        if campaign:
            self.session.jobs.start(SEARCH, lambda _: review(campaign), self._take)
        else:
            self.session.jobs.cancel(SEARCH)
            self._take(None)

    def _take(self, found: Review | None) -> None:
        is_first, self.review = self.review is None, found
        self.findings.show_review(found)
        self.staleness_changed.emit()
        sites = found.survey.given.sites if found else ()
        self.site.set_options({None: _ALL, **{name: name for name in sites}})
        self._offer(CLOSURE, bool(found and len(overview.closure_terms(found.campaign))))
        for title in ("Lag", "Daily ratio"):  # These compare an instrument with the others.
            self._offer(title, len(sites) != 1)
        if is_first and self.findings.finding:
            self._show_evidence()
        self.invalidate()

    def _offer(self, title: str, visible: bool) -> None:
        index = list(self._sheets).index(title)
        if not visible and self.tabs.currentIndex() == index:
            self.show_sheet(EVIDENCE if self.findings.finding else "Series")
        self.tabs.setTabVisible(index, visible)

    def _draw(self, title: str) -> None:
        found, finding, panel = self.review, self.findings.finding, self.panels[title]
        if found is None:
            self._drawn.pop(title, None)
            waiting = self.session.campaign or self.session.computing
            panel.say(f"{SEARCH}…" if waiting else "The records have not been read.")
            return
        subject = finding if title == EVIDENCE else self.site.value()
        if self._drawn.get(title) == (state := (found.survey, subject)):
            return
        self._drawn[title] = state
        if title == EVIDENCE:
            panel.draw(partial(draw_evidence, review=found, findings=[finding] if finding else []))
        else:
            panel.draw(partial(_OVERVIEWS[title], review=found, site=self.site.value()))

    def _show_evidence(self) -> None:
        if finding := self.findings.finding:
            self.site.set_value(finding.site)
            self._offer(EVIDENCE, True)
            self.show_sheet(EVIDENCE)
            self.invalidate()

    def _apply_one(self, remedy: Remedy) -> None:
        if finding := self.findings.finding:
            self._apply([finding], [remedy])

    def _apply_all(self) -> None:
        if self.review and (findings := self.review.decided):
            self._apply(findings, [each.remedy for each in findings])

    def _apply(self, findings: Sequence[Finding], remedies: Sequence[Remedy]) -> None:
        """As one step of undo, and so one run."""
        session, found = self.session, self.review
        if not (found and found.campaign.settings == session.document.settings):
            return
        result = None if session.stale else session.result
        actions = list(dict.fromkeys(each.action for each in remedies))
        with showing_refusals(self):
            settings = with_remedies(found.campaign, remedies)
            step = f"Apply {len(actions)} remedies" if actions[1:] else actions[0]
            session.document.replace(step, settings)
            if len(found.survey.given.sites) == 1:  # The effect is measured against the others.
                return
            groups = {each.site: each.group for each in findings}
            self._applied = Applied(groups, actions, found.campaign, result, settings)
            self._offer(EFFECT, True)
            self.show_sheet(EFFECT)
