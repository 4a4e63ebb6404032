"""Editors that hold input files: one grid or table, and the list of covariates."""

import json
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, count
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QInputDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QWidget,
)

from fluxscale_app.core.errors import InputError
from fluxscale_app.core.schema import Setting
from fluxscale_app.formats.rasters import scene_choices
from fluxscale_app.formats.rasters.delivered import holds_scenes
from fluxscale_app.formats.rasters.delivered.members import is_archive
from fluxscale_app.formats.rasters.reading import Source, file_and_reading
from fluxscale_app.gui.forms.editors import Editor
from fluxscale_app.gui.pages.downscale.reading import ReadingDialog
from fluxscale_app.gui.pages.downscale.request import name_of
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, vbox
from fluxscale_app.gui.widgets.text import showing_refusals, tool_button, tooltip

_FILES = "*.tif *.tiff *.nc *.nc4 *.h5 *.hdf5 *.he5 *.jp2 *.zip *.tar *.tgz *.tar.gz"
_GRIDS = {"GeoTIFF, NetCDF or satellite scene": _FILES} | file_dialogs.ANY
_TABLES = file_dialogs.PLACES | file_dialogs.ANY

_SOURCE = Qt.ItemDataRole.UserRole
_ROWS_SHOWN = 3
_READING_TIP = "Set the band, scale, offset, no-data values and mask"


class SourceField(Editor):
    """Shows the file's name; its tooltip has the whole path."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._title = f"Choose the file for “{setting.label}”"
        self._is_grid = setting.file == "grid"
        self._source: Source = ""
        self._name = QLineEdit(readOnly=True, placeholderText="none")
        self._name.setAccessibleName(setting.label)
        self.browse = tool_button("Choose…", self._title, self._choose)
        self.clear = tool_button("×", "Use no file", lambda: self.edited.emit(None))
        self.values = tool_button(
            "Values…", _READING_TIP, lambda: _ask_reading(self, self._source, self.edited.emit)
        )
        self.setFocusProxy(self.browse)
        file = hbox(self._name, self.clear, self.browse)
        self.row.addLayout(vbox(file, hbox(self.values, SPACE), spacing=2))

    def show_value(self, value: Source | None) -> None:
        self._source = value or ""
        self._name.setText(Path(file_and_reading(self._source)[0]).name)
        self._name.setCursorPosition(0)
        self._name.setToolTip(tooltip(_described(self._source)))
        self.values.setVisible(bool(value) and self._is_grid)
        self.clear.setVisible(bool(value))
        self.browse.setText("…" if value else "Choose…")  # leaves room for the name

    def _choose(self) -> None:
        path = file_dialogs.choose_file(self, self._title, _GRIDS if self._is_grid else _TABLES)
        if path and (source := _part_of(self, path) if self._is_grid else str(path)):
            self.edited.emit(source)


class CovariateList(Editor):
    """Each row is a name, which can be edited, for a file."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.rows = QListWidget()
        self.rows.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.rows.setFixedHeight(_ROWS_SHOWN * (self.fontMetrics().height() + 4) + 6)
        self.add = tool_button("Add…", "Add fine grids that explain the coarse one", self._choose)
        self.remove = tool_button("Remove", "Remove the selected covariate", self._remove)
        self.values = tool_button(
            "Values…", f"{_READING_TIP} of the selected covariate", self._edit
        )
        self.rows.itemChanged.connect(self._tidy)
        self.rows.model().rowsMoved.connect(self._tidy)
        self.rows.currentRowChanged.connect(self._select)
        self._select(-1)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.hold(self.rows)
        self.row.addLayout(vbox(self.add, self.values, self.remove, spacing=0))
        self.row.setSpacing(2)
        self.setFocusProxy(self.add)

    def value(self) -> tuple[tuple[str, Source], ...]:
        return tuple((item.text(), json.loads(item.data(_SOURCE))) for item in self._items())

    def show_value(self, value: Sequence[tuple[str, Source]]) -> None:
        if tuple(value) != self.value():
            with QSignalBlocker(self):
                self._fill(value)

    def _fill(self, covariates: Iterable[tuple[str, Source]]) -> None:
        self.rows.clear()
        for name, source in covariates:
            item = QListWidgetItem(name)
            item.setData(_SOURCE, json.dumps(source))  # as text, which survives a drag
            item.setToolTip(
                tooltip(f"{_described(source)}\nDouble-click to rename, drag to reorder.")
            )
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            self.rows.addItem(item)
        self._tidy()

    def _items(self) -> list[QListWidgetItem]:
        return [self.rows.item(row) for row in range(self.rows.count())]

    def _choose(self) -> None:
        paths = file_dialogs.choose_files(self, "Add covariates", _GRIDS)
        sources = [source for path in paths if (source := _part_of(self, path))]
        self._fill([*self.value(), *(("", source) for source in sources)])

    def _select(self, row: int) -> None:
        self.remove.setEnabled(row >= 0)
        self.values.setEnabled(row >= 0)

    def _edit(self) -> None:
        covariates, row = list(self.value()), self.rows.currentRow()

        def take(source: Source) -> None:
            covariates[row] = covariates[row][0], source
            self._fill(covariates)
            self.rows.setCurrentRow(row)

        _ask_reading(self, covariates[row][1], take)

    def _remove(self) -> None:
        self.rows.takeItem(self.rows.currentRow())
        self._tidy()

    def _tidy(self) -> None:
        """Give every row a name of its own, or one covariate would hide another."""
        taken: set[str] = set()
        for item in self._items():
            base = item.text().strip() or name_of(json.loads(item.data(_SOURCE)))
            names = chain([base], (f"{base} {number}" for number in count(2)))
            taken.add(name := next(name for name in names if name not in taken))
            item.setText(name)
        self.edited.emit(self.value())


def _ask_reading(parent: QWidget, source: Source, take: Callable[[Source], None]) -> None:
    dialog = ReadingDialog(parent, source)
    dialog.accepted.connect(lambda: take(dialog.source))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def _described(source: Source) -> str:
    file, reading = file_and_reading(source)
    return "\n".join([file, *(f"{key}: {value}" for key, value in reading.given.items())])


def _part_of(parent: QWidget, path: Path) -> str | None:
    """The file, or the variable or band of it that the user picks."""
    with showing_refusals(parent):
        own = scene_choices(path)
        parts = _scene_around(path) | {
            text: f"{path}#{key}" if key and len(own) > 1 else str(path)
            for key, text in own.items()
        }
        if len(parts) < 2:
            return str(path)
        question = "The file gives several grids. Which one?"
        text, accepted = QInputDialog.getItem(parent, path.name, question, list(parts), 0, False)
        if accepted:
            return parts[text]
    return None


def _scene_around(path: Path) -> dict[str, str]:
    """What an unpacked scene gives, by label, if ``path`` is one of its bands."""
    if is_archive(path) or not holds_scenes(path):
        return {}
    try:
        choices = scene_choices(path.parent)
    except InputError:  # the folder holds several scenes, or too few bands
        return {}
    return {f"{text}, scaled and masked": f"{path.parent}#{key}" for key, text in choices.items()}
