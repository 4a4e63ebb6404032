"""The campaign that the sections work on: an open one, or the draft of a new one."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from fluxscale_app.campaign.drafting import additions, names
from fluxscale_app.campaign.drafting.additions import Draft
from fluxscale_app.campaign.drafting.entries import (
    BLANK,
    Entry,
    Role,
    difference,
    files_in_use,
    with_value,
    without,
)
from fluxscale_app.campaign.drafting.site_table import SiteRows
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import InputError, Problem
from fluxscale_app.core.files import protect_inputs, write_text
from fluxscale_app.core.memo import Memo
from fluxscale_app.formats.tables.archives import PACKED_SUFFIXES, TABLE_SUFFIXES
from fluxscale_app.gui.state.document import Document
from fluxscale_app.gui.state.jobs import Jobs
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.text import show_refusal

ADDING = "Adding files"

_SERIES = {
    "Tables, NetCDF and archives": " ".join(
        f"*{suffix}" for suffix in (*TABLE_SUFFIXES, ".nc", ".nc4", *PACKED_SUFFIXES)
    )
}
_MAPS = {"Rasters and polygons": f"*.tif *.tiff *.img *.asc {file_dialogs.LAYERS}"}
_KINDS: dict[Role | None, dict[str, str]] = {
    Role.SITES: file_dialogs.PLACES,
    Role.OBSERVATIONS: _SERIES,
    Role.SCENES: {"Satellite scenes": "*.tar *.zip *.gz *.tgz *.tif *.TIF *.jp2"},
    Role.RASTER: file_dialogs.RASTERS,
    Role.SATELLITE: file_dialogs.RASTERS,
    Role.LANDCOVER: _MAPS,
    Role.TARGETS: _MAPS,
}


class Workspace(QObject):
    """All changes go through the document, so that they can be undone."""

    added = Signal(object)
    """The ``Draft`` of files that were just added."""

    setting_requested = Signal(str, object)
    """A setting's key, and the ``Entry`` or the message that tells which file it is wanted for."""

    may_be_incomplete = False
    """Whether the last observations may be taken away."""

    def __init__(self, window: QWidget, document: Document, jobs: Jobs) -> None:
        super().__init__(window)
        self.window, self.document, self.jobs = window, document, jobs
        self.leads_to: Callable[[str], bool] = lambda key: True
        """Whether a setting has a control that can be reached from here."""
        self.memo = Memo()
        """What has been read from the files. An open campaign shares its own."""
        self._waiting: dict[Path, Role | None] = {}
        document.opened.connect(self._stop_adding)

    @property
    def settings(self) -> Settings:
        return self.document.settings or BLANK

    @property
    def folder(self) -> Path:
        return self.document.path.parent

    def apply(self, action: str, before: Settings, after: Settings) -> None:
        if before is self.settings:  # Whole, since the order of the rasters sets the cell size.
            self.document.replace(action, after)
        else:  # What the user edited while files were being read stays.
            self.document.edit(action, difference(before, after))

    def remove(self, entry: Entry) -> None:
        self.apply(f"Remove {entry.pattern}", self.settings, without(self.settings, entry))

    def choose(self, role: Role | None) -> None:
        """Ask for files, and add them in this role."""
        if paths := self._ask_for(role):
            self.add(paths, role)

    def add(self, paths: Sequence[Path], role: Role | None = None) -> None:
        """Add files or folders, in the background. With no ``role``, each file's is guessed."""
        # This job supersedes one that is still reading, so it takes over those files.
        earlier = self._waiting if self.jobs.busy(ADDING) else {}
        chosen = self._waiting = earlier | dict.fromkeys(paths, role)
        settings, folder = self.settings, self.folder
        self.jobs.start(
            ADDING,
            lambda progress: additions.add_files(settings, folder, chosen, progress),
            lambda draft: self.take(
                f"Add {role.value.lower() if role else 'files'}", settings, draft
            ),
            lambda error: show_refusal(self.window, error),
        )

    def replace_files(self, entry: Entry) -> None:
        """Ask for other files for an entry, which keeps its options."""
        if not (paths := self._ask_for(entry.role)):
            return
        settings, folder = self.settings, self.folder
        address = (*entry.address, "path" if entry.role is Role.SCENES else "file")
        self.jobs.start(
            ADDING,
            lambda _: additions.pattern_for(entry, paths, settings, folder),
            lambda new: self.apply("Choose files", settings, with_value(settings, address, new)),
            lambda error: show_refusal(self.window, error),
        )

    def take(self, action: str, before: Settings, draft: Draft) -> None:
        self.apply(action, before, draft.settings)
        self.added.emit(draft)

    def new_sites_file(self) -> Path | None:
        """Where typed sites go; None if the user has to be asked."""
        return None if self.document.read_only else names.unused(self.folder / "sites.csv")

    def keep_sites(self, sites: SiteRows, path: Path) -> None:
        """Write typed sites to a file of their own, and use that."""
        protect_inputs([path], self.input_files())
        write_text(path, sites.as_csv())
        draft = Draft(self.settings, self.folder)
        additions.use_sites(draft, path)
        additions.assume_crs(draft)
        self.take("Edit the sites", self.settings, draft)

    def input_files(self) -> list[Path]:
        return files_in_use(self.settings, self.folder)

    def _ask_for(self, role: Role | None) -> list[Path]:
        title = role.value if role else "The campaign's files"
        kinds = _KINDS.get(role, {}) | file_dialogs.ANY
        if role in (Role.SITES, Role.LANDCOVER):
            return list(filter(None, [file_dialogs.choose_file(self.window, title, kinds)]))
        return file_dialogs.choose_files(self.window, title, kinds)

    def _stop_adding(self) -> None:
        self.jobs.cancel(ADDING)


def report_unused(window: QWidget, draft: Draft) -> None:
    if problems := [Problem(f.path.name, "not used", f.reason, "") for f in draft.unused]:
        show_refusal(window, InputError(*problems))
