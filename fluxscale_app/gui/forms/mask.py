"""The editor of a raster's mask: its file, and what in it marks a gap."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFormLayout, QWidget

from fluxscale_app.core.schema import Setting
from fluxscale_app.formats.rasters.reading import QualityMask
from fluxscale_app.gui.forms.editors import Editor, Files, Listing, Text
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.layouts import vbox
from fluxscale_app.gui.widgets.text import tooltip

_LANDSAT_BITS = [0, 1, 2, 3, 4]


class MaskEditor(Editor):
    """Only the file is shown until there is one."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        parts = {part.name: part for part in setting.parts}
        self._mask: dict[str, Any] = {}
        self.file = Files(parts["file"])
        self.file.browse.connect(self._choose)
        self.cells: dict[str, Editor] = {
            "file": self.file,
            "bits": Listing(parts["bits"], of_dates=False),
            "values": Listing(parts["values"], of_dates=False),
            "band": Text(parts["band"]),
        }
        self._details = QWidget()
        form = QFormLayout(self._details)
        form.setContentsMargins(0, 0, 0, 0)
        for key, cell in self.cells.items():
            cell.setToolTip(tooltip(cell.setting.help))
            cell.edited.connect(partial(self._take, key))
            if cell is not self.file:
                form.addRow(cell.setting.label, cell)
        self.row.addLayout(vbox(self.file, self._details, margins=0, spacing=4))
        self.setFocusProxy(self.file)

    def show_value(self, value: Any) -> None:
        self._mask = value.model_dump() if isinstance(value, QualityMask) else dict(value or {})
        for key, cell in self.cells.items():
            cell.show_value(self._mask.get(key))
        self._details.setVisible(bool(self._mask))

    def _choose(self) -> None:
        if path := file_dialogs.choose_file(self, "Mask", file_dialogs.RASTERS | file_dialogs.ANY):
            self._take("file", path.as_posix())

    def _take(self, key: str, value: Any) -> None:
        mask = {name: each for name, each in (self._mask | {key: value}).items() if each}
        if not self._mask and "QA_PIXEL" in Path(mask.get("file", "")).name.upper():
            mask["bits"] = _LANDSAT_BITS  # none of its numbers is 0, so all would be gaps
        self.edited.emit(mask if "file" in mask else None)
