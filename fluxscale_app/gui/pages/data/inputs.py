"""The four sections that name the campaign's files: sites, observations, footprints and maps."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QMenu, QPushButton

from fluxscale_app.campaign.drafting.entries import Entry, Role, entries, with_value
from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.campaign.drafting.site_table import read_site_rows
from fluxscale_app.campaign.drafting.survey import observed_sites
from fluxscale_app.gui.forms.form import MORE, Groups
from fluxscale_app.gui.pages.data.form import CampaignForm
from fluxscale_app.gui.pages.data.preview import PreviewPanel
from fluxscale_app.gui.pages.data.scintillometers import ScintillometersSection
from fluxscale_app.gui.pages.data.section import DataSection
from fluxscale_app.gui.pages.data.site_editor import SiteEditor
from fluxscale_app.gui.pages.data.workspace import Workspace
from fluxscale_app.gui.widgets.layouts import SPACE, hbox
from fluxscale_app.gui.widgets.text import button

_LISTED_ROWS = (2, 6)
_OPEN = "   (open question)"
_VALUES, _READING = "Stored values", "band scale offset missing mask"


def _keys(table: str, names: str) -> list[str]:
    return [f"{table}.{name}" for name in names.split()]


class SitesSection(DataSection):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        groups = {"": ["sites.file", "crs", "sites.columns"], MORE: ["sites.heights"]}
        self.form = CampaignForm(workspace, groups, ["sites"])
        self.form.browse.connect(lambda: workspace.choose(Role.SITES))
        self.preview = PreviewPanel(workspace, "sites")
        self.preview.arrived.connect(self.form.offer)
        self.edit_button = button("Type or paste sites…", self._read_rows)
        self.lay_out([hbox(self.edit_button, SPACE), self.form], self.preview)

    def refresh(self) -> None:
        file = self.workspace.settings.sites.file
        self.edit_button.setText("Edit the sites…" if file else "Type or paste sites…")
        self.form.show_values()
        invitation = "Choose a table of the sites' positions and heights, or type them in."
        self.preview.look_at(Entry(Role.SITES, ("sites",), file), invitation)

    def _read_rows(self) -> None:
        settings, folder = self.workspace.settings, self.workspace.folder
        self.workspace.jobs.start(
            "Listing the sites",
            lambda _: (read_site_rows(settings, folder), observed_sites(settings, folder)),
            lambda found: SiteEditor(self.workspace, *found).open(),
        )


class FootprintsSection(DataSection):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        usual = _keys("footprints", "files stamp model source_area site_models")
        more = _keys("footprints", "boundary_layer sigma_v_ratio radius max_distance")
        self.form = CampaignForm(workspace, {"": usual, MORE: more}, ["footprints"])
        self.form.browse.connect(lambda: workspace.choose(Role.FOOTPRINTS))
        self.preview = PreviewPanel(workspace, "footprints")
        self.preview.arrived.connect(self.form.offer)
        self.lay_out([self.form], self.preview)

    def refresh(self) -> None:
        files = self.workspace.settings.footprints.files or ""
        entry = Entry(Role.FOOTPRINTS, ("footprints",), files)
        self.form.show_entry(entry)
        self.preview.look_at(entry)


class _ListSection(DataSection):
    """A list of entries, and the form and preview of the chosen one."""

    invitation = ""

    def __init__(self, workspace: Workspace, name: str, forms: Mapping[Role, Groups]) -> None:
        super().__init__(workspace)
        self._entries: list[Entry] = []
        self.list = QListWidget()
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show_entry)
        self.forms = {
            role: CampaignForm(workspace, groups, [role.name.lower()])
            for role, groups in forms.items()
        }
        for form in self.forms.values():
            form.browse.connect(partial(self._with_entry, workspace.replace_files))
        self.add_button = QPushButton("Add files…", autoDefault=False)
        self.remove_button = button("Remove", partial(self._with_entry, workspace.remove))
        self.preview = PreviewPanel(workspace, name)
        self.preview.arrived.connect(self._offer)
        buttons = hbox(self.add_button, self.remove_button, SPACE)
        self.lay_out([buttons, self.list, *self.forms.values()], self.preview)

    @property
    def entry(self) -> Entry | None:
        return self._entries[self.list.currentRow()] if self._entries else None

    def title(self, entry: Entry) -> str:
        return entry.pattern

    def refresh(self) -> None:
        listed = [entry for entry in entries(self.workspace.settings) if entry.role in self.forms]
        new = [at for at, entry in enumerate(listed) if entry not in self._entries]
        row = new[0] if new else self.list.currentRow()
        row = listed.index(self.wanted) if self.wanted in listed else row
        with QSignalBlocker(self.list):
            if listed != self._entries:
                self.list.clear()
                self.list.addItems([self.title(entry) for entry in listed])
            self._entries, self.wanted = listed, None
            self.list.setCurrentRow(min(row, len(listed) - 1))
        least, most = _LISTED_ROWS
        self.list.setFixedHeight(
            min(max(len(listed), least), most) * self.list.sizeHintForRow(0) + 8
        )
        self.list.setVisible(bool(listed))
        self._show_entry()

    def _show_entry(self) -> None:
        entry = self.entry
        for role, form in self.forms.items():
            form.setVisible(entry is not None and entry.role is role)
        if entry:
            self.forms[entry.role].show_entry(entry)
        is_last = len(self._entries) == 1 and Role.OBSERVATIONS in self.forms
        may_go = self.workspace.may_be_incomplete or not is_last
        self.remove_button.setEnabled(entry is not None and may_go)
        self.preview.look_at(entry, self.invitation)

    def _with_entry(self, action: Callable[[Entry], None]) -> None:
        if self.entry:
            action(self.entry)

    def _offer(self, found: Preview) -> None:
        if self.entry:
            self.forms[self.entry.role].offer(found)


class ObservationsSection(_ListSection):
    invitation = (
        "Add the flux files of the towers and scintillometers, as your software wrote them. "
        "Choose all the towers' files at once."
    )

    def __init__(self, workspace: Workspace) -> None:
        usual = _keys("observations", "file format site stamp timezone interval columns")
        more = "units missing date_order quality_scale layout variable"
        groups = {"": usual, MORE: _keys("observations", more)}
        super().__init__(workspace, "observations", {Role.OBSERVATIONS: groups})
        self.add_button.clicked.connect(lambda: workspace.choose(Role.OBSERVATIONS))
        self.preview.arrived.connect(self._mark_open)

    def _mark_open(self, found: Preview) -> None:
        for row, entry in enumerate(self._entries):
            self.list.item(row).setText(entry.pattern + _OPEN * (entry in found.open_stamps))

    def advance(self) -> bool:
        more = self.list.currentRow() + 1 < self.list.count()
        if more:
            self.list.setCurrentRow(self.list.currentRow() + 1)
        return more


class MapsSection(_ListSection):
    invitation = (
        "Maps are optional, but one thermal satellite scene can explain why your instruments "
        "differ, even with one tower. Drop a Landsat download here as it is. The manual's page "
        "“Scenes and rasters” says how to get one. You can also add your own rasters, land cover, "
        "a satellite's flux to validate, or areas to scale to."
    )

    def __init__(self, workspace: Workspace) -> None:
        forms = {
            Role.SCENES: {"": ["scenes.path", "selection.raster_days"]},
            Role.RASTER: {
                "": [*_keys("rasters", "name file"), "selection.raster_days"],
                _VALUES: _keys("rasters", _READING),
            },
            Role.LANDCOVER: {"": _keys("landcover", "file field names")},
            Role.SATELLITE: {"": ["satellite.file"], _VALUES: _keys("satellite", _READING)},
            Role.TARGETS: {"": _keys("targets", "file name_field")},
        }
        super().__init__(workspace, "maps", forms)
        menu = QMenu(self)
        for role in forms:
            menu.addAction(f"{role.value}…", partial(workspace.choose, role))
        self.add_button.setText("Add")
        self.add_button.setMenu(menu)
        self.preview.correct.clicked.connect(lambda: self._with_entry(self._correct))

    def _correct(self, entry: Entry) -> None:
        if correction := self.preview.shown.correction:
            before = self.workspace.settings
            table = {"file": entry.pattern, **correction.given}
            after = with_value(before, entry.address, table)
            self.workspace.apply("Correct how a raster is read", before, after)

    def title(self, entry: Entry) -> str:
        name = entry.address[1] if entry.role is Role.RASTER else entry.role.value
        return f"{name}:  {entry.pattern}"


INPUT_SECTIONS = {
    "Observations": ObservationsSection,
    "Sites": SitesSection,
    "Scintillometers": ScintillometersSection,
    "Footprints": FootprintsSection,
    "Maps": MapsSection,
}
