"""The state of a campaign's data: who measured when, and all the problems in one list."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.drafting.entries import Entry, Role
from fluxscale_app.campaign.drafting.survey import entry_at_fault
from fluxscale_app.core.errors import Problem
from fluxscale_app.core.wording import counted
from fluxscale_app.figures.availability import draw_availability
from fluxscale_app.gui.pages.data.messages import Messages
from fluxscale_app.gui.pages.data.workspace import Workspace
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.layouts import splitter, stretched, vbox
from fluxscale_app.gui.widgets.text import label
from fluxscale_app.report import lone_path
from fluxscale_app.upscaling.result import Result

_OWN_SECTIONS = (Role.SITES, Role.OBSERVATIONS, Role.FOOTPRINTS)


class Overview(QWidget):
    section_requested = Signal(str, object)
    """The title of the section where a problem is mended, and the ``Entry`` at fault."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.headline, self.facts = label(bold=True), label(wrap=True)
        self.chart = FigurePanel("availability")
        self.messages = Messages(leads_to=lambda key: workspace.leads_to(key))
        self.messages.setting_followed.connect(workspace.setting_requested)
        self.messages.followed.connect(lambda p: self.section_requested.emit(*self._locate(p)))
        self._drawn: tuple[Campaign | None, Result | None] = None, None
        split = splitter({self.chart: 3000, self.messages: 1000}, vertical=True)
        self.chart.hide()
        self.messages.show()
        self.setLayout(vbox(self.headline, self.facts, stretched(split), margins=0))

    def show_campaign(self, campaign: Campaign | None, result: Result | None = None) -> None:
        self.chart.setVisible(campaign is not None)
        self.facts.setVisible(campaign is not None)
        if campaign and (campaign, result) != self._drawn:
            self.facts.setText(_facts(campaign))
            self.chart.draw(lambda figure: draw_availability(figure, campaign, result))
        self._drawn = campaign, result

    def show_findings(
        self, problems: Sequence[Problem], notes: Sequence[str], finished: bool, faults: int = 0
    ) -> None:
        verdict = "No problems found" + (f", and {counted(len(notes), 'note')}" if notes else "")
        if faults:
            verdict = f"{counted(faults, 'suspected fault')}: see the Instruments page"
        if problems:
            verdict = f"{counted(len(problems), 'problem')} to solve"
        pending = f"{verdict}; looking for more…" if problems else "Checking…"
        self.headline.setText(verdict if finished else pending)
        self.messages.show_messages(
            problems, notes, self._workspace.folder, lambda p: self._locate(p)[0]
        )
        if self.chart.isHidden():  # or nothing would fill the space
            self.messages.show()

    def _locate(self, problem: Problem) -> tuple[str | None, Entry | None]:
        settings = self._workspace.document.settings
        if not (settings and (entry := entry_at_fault(problem, settings, self._workspace.folder))):
            return None, None
        return entry.role.value if entry.role in _OWN_SECTIONS else "Maps", entry


def _facts(campaign: Campaign) -> str:
    times, minutes = campaign.times, campaign.records.interval.total_seconds() / 60
    if campaign.lone_path:
        return lone_path.scope(campaign)
    targets = counted(
        int((campaign.sites["kind"][campaign.sources :] != "satellite").sum()), "target"
    )
    predictors = ", ".join(campaign.settings.analysis.predictors)
    return (
        f"{campaign.settings.analysis.variable} from {counted(campaign.sources, 'tower')} to "
        f"{targets}, in {counted(len(times), 'period')} of {minutes:g} min between "
        f"{times[0]:%Y-%m-%d} and {times[-1]:%Y-%m-%d}, on {campaign.lattice.cell:g} m cells. "
        f"The sites lie at {campaign.instruments.place}."
    ) + f" Predictors: {predictors}." * bool(predictors)
