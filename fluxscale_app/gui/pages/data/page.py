"""The Data page: every setting of the campaign but for those of the trend and the variogram."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QTabWidget

from fluxscale_app.campaign.drafting.entries import Entry
from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.core.errors import InputError, Problem
from fluxscale_app.core.progress import Progress
from fluxscale_app.gui.forms.form import Groups
from fluxscale_app.gui.pages.data.form import CampaignForm
from fluxscale_app.gui.pages.data.inputs import INPUT_SECTIONS
from fluxscale_app.gui.pages.data.navigation import go_to_setting
from fluxscale_app.gui.pages.data.overview import Overview
from fluxscale_app.gui.pages.data.section import DataSection
from fluxscale_app.gui.pages.data.workspace import Workspace, report_unused
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.state.session import RUN, Session
from fluxscale_app.gui.widgets.layouts import vbox
from fluxscale_app.upscaling.interface import inspect_campaign, inspect_file

INSPECTION = "Looking for problems"

_CAMPAIGN = {
    "Campaign": ["name", "simulated", "analysis.variable", "analysis.unit"],
    "Time and space": ["timezone", "interval", "cell"],
    "Analysis": ["analysis.min_towers", "analysis.max_missing", "analysis.cross_validate"],
}
_NEEDS_TOWERS = ("analysis.min_towers", "analysis.cross_validate", "analysis.tolerance")
_SELECTION = {
    title: [f"selection.{name}" for name in names.split()]
    for title, names in {
        "Periods": "start end dates time_of_day",
        "Filters": "max_quality min_ustar unstable_only",
        "Processing": "average min_coverage energy_closure",
        "Left out": "exclude_sites exclude_spans exclude_sectors unsigned_sites exclude_records",
    }.items()
} | {"Corrected before the selection": ["corrections"]}


class DataPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.workspace = Workspace(self, session.document, session.jobs)
        self.workspace.added.connect(lambda draft: report_unused(self, draft))
        self.workspace.setting_requested.connect(session.view.setting_requested)
        session.view.scenes_dropped.connect(self._add_scenes)
        self._inspected: tuple[Problem, ...] | None = None
        self._problems: tuple[Problem, ...] = ()
        self._charted = [
            _Charted(self.workspace, _CAMPAIGN, ["", "analysis"]),
            _Charted(self.workspace, _SELECTION, ["selection"]),
        ]
        self.sections: dict[str, DataSection] = {
            "Overview": self._charted[0],
            **{title: section(self.workspace) for title, section in INPUT_SECTIONS.items()},
            "Selection": self._charted[1],
        }
        self.tabs = QTabWidget()
        for title, section in self.sections.items():
            self.tabs.addTab(section, title)
        for charted in self._charted:
            charted.overview.section_requested.connect(self.show_section)
        self.setLayout(vbox(self.tabs, margins=0))
        self.watch(session.changed, session.jobs.changed, self.tabs.currentChanged)

    def show_section(self, title: str, entry: Entry | None = None) -> DataSection:
        self.sections[title].wanted = entry
        self.tabs.setCurrentWidget(self.sections[title])
        return self.sections[title]

    def show_setting(self, key: str, message: Problem | Entry | str = "") -> None:
        if self.session.document.settings:
            go_to_setting(self.sections, self.show_section, key, message)

    def refresh(self) -> None:
        session, settings = self.session, self.session.document.settings
        if session.campaign:
            self.workspace.memo = session.campaign.memo
        for index in range(1, self.tabs.count()):
            self.tabs.setTabEnabled(index, settings is not None)
        if session.problems is not self._inspected:
            self._inspect()
        count = f" ({len(self._problems)})" if self._problems else ""
        self.tabs.setTabText(0, f"Problems{count}" if count else "Overview")
        section = self.tabs.currentWidget()
        if not isinstance(section, _Charted):
            return
        section.form.setEnabled(settings is not None)
        loaded, result = session.campaign, None if session.stale else session.result
        if loaded:
            section.form.offer(Preview(offers={"sites": list(loaded.instruments.table.index)}))
        for key in section.form.editors.keys() & _NEEDS_TOWERS:
            section.form.set_row_visible(key, not (loaded and loaded.lone_path))
        current = loaded if loaded and loaded.settings == settings else None
        running = session.jobs.busy(RUN)
        if current or not running or loaded is None:  # else the last chart stays, not to flicker
            section.overview.show_campaign(current, result)
        notes = result.notes if result else current.notes if current else ()
        finished = not session.jobs.busy(INSPECTION) if self._problems else not running
        faults = len(result.findings) if result else 0
        section.overview.show_findings(self._problems, notes, finished, faults)
        if not (result or self._problems or running):
            section.overview.headline.setText("Not checked: there has been no complete run")

    def _add_scenes(self, paths: Sequence[Path]) -> None:
        self.show_section("Maps")
        self.workspace.add(paths)

    def _inspect(self) -> None:
        """A run stops at its first problems, so the other files are then tried as well."""
        self._inspected = self._problems = first = self.session.problems
        settings, path = self.session.document.settings, self.session.document.path

        def work(progress: Progress) -> tuple[Problem, ...]:
            if settings is None:
                return inspect_file(path, progress).problems
            return inspect_campaign(path, settings, progress).problems

        def show(found: Sequence[Problem]) -> None:
            self._problems = tuple(dict.fromkeys([*first, *found]))

        def refused(error: InputError) -> None:
            show(error.problems)

        if first:
            self.session.jobs.start(INSPECTION, work, show, refused)
        elif self.session.jobs.busy(INSPECTION):
            self.session.jobs.cancel(INSPECTION)


class _Charted(DataSection):
    """A form beside the overview, which shows the effect of each edit."""

    def __init__(self, workspace: Workspace, groups: Groups, tables: list[str]) -> None:
        super().__init__(workspace)
        self.form, self.overview = CampaignForm(workspace, groups, tables), Overview(workspace)
        self.lay_out([self.form], self.overview)

    def refresh(self) -> None:
        self.form.show_values()
