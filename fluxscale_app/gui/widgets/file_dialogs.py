"""The system's file dialogs, starting where the user last was.

``kinds`` maps a description to its patterns: ``{"Campaigns": "*.toml"}``.
"""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from fluxscale_app.core.files import protect_inputs, safe_name
from fluxscale_app.figures.own_layers import layer_path
from fluxscale_app.gui.state.preferences import last_folder, remember_folder
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.text import showing_refusals

ANY = {"All files": "*"}
RASTERS = {"Rasters": "*.tif *.tiff *.img *.asc *.nc *.vrt"}
LAYERS = "*.kml *.kmz *.gpkg *.shp *.geojson *.json *.fgb"
PLACES = {"Tables, points and lines": f"*.csv *.txt *.tsv *.dat *.xls *.xlsx {LAYERS} *.gpx"}


def choose_file(parent: QWidget, title: str, kinds: Mapping[str, str]) -> Path | None:
    dialog = _dialog(parent, title, kinds, QFileDialog.FileMode.ExistingFile)
    return next(iter(_run(dialog)), None)


def choose_files(parent: QWidget, title: str, kinds: Mapping[str, str]) -> list[Path]:
    return _run(_dialog(parent, title, kinds, QFileDialog.FileMode.ExistingFiles))


def choose_folder(parent: QWidget, title: str) -> Path | None:
    dialog = _dialog(parent, title, {}, QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return next(iter(_run(dialog)), None)


def choose_destination(
    parent: QWidget, title: str, name: str, kinds: Mapping[str, str]
) -> Path | None:
    """A file to write, never one of the data files. ``name`` is offered, with a suffix added.

    The dialog starts beside the campaign, until a file of that campaign is saved elsewhere.
    """
    dialog = _dialog(parent, title, kinds, QFileDialog.FileMode.AnyFile)
    if (session := session_around(parent)) and (folder := _saving_folder(session)):
        dialog.setDirectory(str(folder))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    suffixes = [patterns.split()[0].removeprefix("*.") for patterns in kinds.values()]
    by_filter = dict(zip(dialog.nameFilters(), suffixes, strict=True))
    dialog.setDefaultSuffix(suffixes[0])
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(by_filter[chosen]))
    dialog.selectFile(f"{safe_name(name)}.{suffixes[0]}")
    with showing_refusals(parent):
        paths = _run(dialog)
        protect_inputs(paths, _data_files(parent))
        if session and paths:
            session.view.saving_folder = paths[0].parent
        return next(iter(paths), None)
    return None


def accept_files(event: QDropEvent) -> list[Path]:
    """Accept a drag or a drop if it brings files, and return those."""
    paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
    if paths:
        event.acceptProposedAction()
    return paths


def session_around(widget: QWidget) -> Session | None:
    """The session of the window that holds ``widget``."""
    owner: QObject | None = widget
    while owner is not None and not (session := owner.findChild(Session)):
        owner = owner.parent()
    return session


def _saving_folder(session: Session) -> Path | None:
    """The sample lies inside the program, where nothing is to be written."""
    document = session.document
    is_own = document.path.is_file() and not document.read_only
    return session.view.saving_folder or (document.path.parent if is_own else None)


def _data_files(widget: QWidget) -> list[Path]:
    """The inputs of the campaign that is open in the window around ``widget``."""
    session = session_around(widget)
    if not (campaign := session.campaign if session else None):
        return []
    layers = [layer_path(campaign, layer) for layer in campaign.settings.map_layers]
    return [file for file in (*campaign.checksums, *layers) if file != campaign.path]


def _dialog(
    parent: QWidget, title: str, kinds: Mapping[str, str], mode: QFileDialog.FileMode
) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(last_folder()))
    dialog.setFileMode(mode)
    dialog.setNameFilters([f"{kind} ({patterns})" for kind, patterns in kinds.items()])
    return dialog


def _run(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        remember_folder(paths[0].parent)
    return paths
