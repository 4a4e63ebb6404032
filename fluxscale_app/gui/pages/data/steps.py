"""The first and the last step of a new campaign. Those between are the Data page's own."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem

from fluxscale_app.campaign.campaign import Campaign, load_campaign
from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.drafting.additions import Draft
from fluxscale_app.campaign.drafting.entries import Entry, Role, entries, inventory
from fluxscale_app.campaign.drafting.survey import still_missing
from fluxscale_app.core.errors import Problem
from fluxscale_app.core.schema import Setting
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.gui.forms.editors import Pick
from fluxscale_app.gui.pages.data.draft import SURVEYING, DraftWorkspace
from fluxscale_app.gui.pages.data.form import CampaignForm
from fluxscale_app.gui.pages.data.messages import Messages
from fluxscale_app.gui.pages.data.overview import Overview
from fluxscale_app.gui.pages.data.section import DataSection
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, stretched, vbox
from fluxscale_app.gui.widgets.text import button, label, muted, tooltip
from fluxscale_app.upscaling.interface import Inspection, inspect_campaign

CHECKING = "Checking"

_ROLE = Setting("Use as", optional=False, choices={role: role.value for role in Role})
_MOST_UNUSED_ROWS = 10  # of one kind; more share a row
_DROP_ZONE = ".QFrame { border: 2px dashed palette(mid); border-radius: 8px }"
_WHAT_TO_BRING = (
    "Flux files as EddyPro, a logger or Excel wrote them, and a table of the sites if you have "
    "one.\nSatellite scenes, footprint grids and land cover are optional. "
    "No file is changed or moved."
)
_CHECK_FORM = {
    "Campaign": ["name", "analysis.variable", "timezone", "cell"],
    "Records to use": [
        f"selection.{key}" for key in ("start", "end", "time_of_day", "max_quality")
    ],
}


class FilesStep(DataSection):
    """What each file was taken for, with a choice to say otherwise."""

    def __init__(self, workspace: DraftWorkspace) -> None:
        super().__init__(workspace)
        self._unused: dict[Path, str] = {}
        self._notes: Sequence[str] = []
        self._listed: dict[Entry, list[Path]] | None = None
        self.tree = QTreeWidget()
        self.tree.setRootIsDecorated(False)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.tree.setHeaderLabels(["Use as", "Files", "Found"])
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        self.tree.setColumnWidth(0, 26 * self.fontMetrics().averageCharWidth())
        self.tree.hide()
        self.messages = Messages(most_lines=6)
        self.setLayout(vbox(stretched(self._drop_zone()), stretched(self.tree, 100), self.messages))
        workspace.added.connect(self._note)

    def refresh(self) -> None:
        settings, folder = self.workspace.settings, self.workspace.folder
        self.workspace.jobs.start("Listing", lambda _: inventory(settings, folder), self._show)

    def _note(self, draft: Draft) -> None:
        self._unused |= {file.path: file.reason for file in draft.unused}
        self._notes, self._listed = draft.notes, None
        self.invalidate()

    def _show(self, inputs: dict[Entry, list[Path]]) -> None:
        settings, folder = self.workspace.settings, self.workspace.folder
        if inputs == self._listed:  # or a list of roles that is open would close
            return
        self._listed = inputs
        self.tree.clear()
        for entry, files in inputs.items():
            name = f", as {entry.address[1]}" if entry.role is Role.RASTER else ""
            self._add_row(entry, files, entry.pattern, counted(len(files), "file") + name)
        used = {file for files in inputs.values() for file in files}
        groups = defaultdict(list)
        for path in (path for path in self._unused if path not in used):
            groups[path.parent, path.suffix, self._unused[path]].append(path)
        for (*_, reason), files in groups.items():
            for part in [files] if len(files) > _MOST_UNUSED_ROWS else [[file] for file in files]:
                text = listed([names.relative(file, folder) for file in part])
                self._add_row(None, part, text, reason)
        self.tree.setVisible(bool(inputs or groups))
        missing = [f"{p.fault}. {p.remedy}" for p in still_missing(settings)] if inputs else []
        self.messages.show_messages((), [*missing, *self._notes], folder)

    def _add_row(self, entry: Entry | None, files: list[Path], text: str, remark: str) -> None:
        item = QTreeWidgetItem(self.tree, ["", text, remark])
        for column in (1, 2):
            item.setToolTip(column, tooltip(item.text(column)))
        role = Pick(_ROLE)
        role.row.setContentsMargins(2, 2, 8, 2)
        role.show_value(entry.role if entry else Role.UNUSED)
        role.edited.connect(partial(self._recast, entry, files))
        item.setSizeHint(0, role.sizeHint())
        self.tree.setItemWidget(item, 0, role)

    def _recast(self, entry: Entry | None, files: list[Path], role: Role) -> None:
        if entry and (entry.role is role or entry not in entries(self.workspace.settings)):
            return
        # What a choice displaces is then listed as unused, so that it can be brought back.
        self._unused |= dict.fromkeys(self.workspace.input_files(), "")
        if entry:
            self.workspace.remove(entry)
        if role is not Role.UNUSED:
            self.workspace.add(files, role)

    def _drop_zone(self) -> QFrame:
        zone = QFrame()
        zone.setStyleSheet(_DROP_ZONE)
        self.files_button = button("Add files…", lambda: self.workspace.choose(None))
        self.folder_button = button("Add a folder…", self._add_folder)
        texts = label("Drop files or a folder here", bold=True), muted(_WHAT_TO_BRING)
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = hbox(SPACE, self.files_button, self.folder_button, SPACE)
        zone.setLayout(vbox(SPACE, *texts, buttons, SPACE, margins=12))
        return zone

    def _add_folder(self) -> None:
        if folder := file_dialogs.choose_folder(self, "The folder of the campaign's files"):
            self.workspace.add([folder])


class CheckStep(DataSection):
    """The chart comes as soon as the files are read, and the verdict once all is tried."""

    def __init__(self, workspace: DraftWorkspace) -> None:
        super().__init__(workspace)
        self._draft = workspace
        self._chosen: Path | None = None
        self.form, self.overview = CampaignForm(workspace, _CHECK_FORM), Overview(workspace)
        self.place = label(wrap=True)
        self.place_button = button("Save elsewhere…", self._choose_place)
        heading = label("Campaign file", bold=True)
        heading.setContentsMargins(0, 8, 0, 0)
        self.lay_out(
            [self.form, heading, self.place, hbox(self.place_button, SPACE)], self.overview
        )
        self.watch(workspace.surveyed)

    def destination(self) -> Path:
        return self._chosen or self._draft.usual_destination()

    def refresh(self) -> None:
        settings, path = self.workspace.settings, self.workspace.document.path
        self.form.show_values()
        self.place.setText(re.sub(r"[\\/]", "\\g<0>\u200b", str(self.destination())))  # to wrap
        if missing := still_missing(settings):
            self.workspace.jobs.cancel(CHECKING)
            self.overview.show_campaign(None)
            self.overview.show_findings(missing, (), finished=True)
            return
        self._list((), (), finished=False)
        if self.workspace.jobs.busy(SURVEYING):  # which may change the footprint model
            self.workspace.jobs.cancel(CHECKING)
            return
        self.workspace.jobs.start(
            CHECKING,
            lambda _: load_campaign(path, settings, self.workspace.memo),
            lambda campaign: self._inspect(campaign, ()),
            lambda error: self._inspect(None, error.problems),
        )

    def _inspect(self, campaign: Campaign | None, problems: tuple[Problem, ...]) -> None:
        settings, path = self.workspace.settings, self.workspace.document.path
        self.overview.show_campaign(campaign)
        self._list(problems, campaign.notes if campaign else (), finished=False)
        self.workspace.jobs.start(CHECKING, partial(inspect_campaign, path, settings), self._show)

    def _show(self, found: Inspection) -> None:
        self._list(found.problems, found.notes, finished=True)

    def _list(self, problems: Sequence[Problem], notes: Sequence[str], finished: bool) -> None:
        own = self._draft.questions.problems, self._draft.notes
        self.overview.show_findings([*own[0], *problems], [*own[1], *notes], finished)

    def _choose_place(self) -> None:
        kinds = {"Campaign": "*.toml"}
        if path := file_dialogs.choose_destination(self, "Save the campaign", "campaign", kinds):
            self._chosen = path
            self.invalidate()
