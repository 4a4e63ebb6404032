"""The editor of keys that hold rows, and the choice of an editor by the type of a key."""

import datetime as dt
import typing
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.core.schema import Setting
from fluxscale_app.formats.rasters.reading import QualityMask
from fluxscale_app.gui.forms import editors
from fluxscale_app.gui.forms.editors import Editor
from fluxscale_app.gui.forms.mask import MaskEditor
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, vbox
from fluxscale_app.gui.widgets.text import button, muted, tool_button, tooltip

_MOST_IN_LINE, _IN_LINE_IF_LONG = 4, 3


def editor_for(setting: Setting) -> Editor:
    kind = setting.kind
    if kind is QualityMask:
        return MaskEditor(setting)
    if setting.parts:
        return Rows(setting)
    if setting.choices:
        return editors.Pick(setting)
    if typing.get_origin(kind) is tuple:
        item = typing.get_args(kind)[0]
        return (
            editors.Hours(setting) if item is dt.time else editors.Listing(setting, item is dt.date)
        )
    if kind is bool:
        return editors.Tick(setting)
    if kind in (dt.date, dt.datetime):
        return editors.Moment(setting, kind)
    return editors.Number(setting) if kind in (int, float) else editors.Text(setting)


@dataclass(eq=False)
class _Row:
    widget: QWidget
    cells: list[Editor]
    values: list[Any]


class Rows(Editor):
    """A mapping, a list of names or a list of tables. A row counts once it is complete."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._is_mapping = typing.get_origin(setting.kind) is dict
        self._parts = [replace(part, blank=part.blank or part.label) for part in setting.parts]
        self._fields = [part.name for part in self._parts if part.name]
        self._preview = Preview()
        self.rows: list[_Row] = []
        self._list = QVBoxLayout()
        self._pending = muted("An unfinished or repeated row is not in use.", wrap=True)
        self._pending.hide()
        self.add_button = button(setting.blank, self._add_blank)
        self.setFocusProxy(self.add_button)
        self.heading = hbox(self.add_button, SPACE, spacing=6)
        self.row.addLayout(vbox(self.heading, self._list, self._pending))

    def show_value(self, value: Any) -> None:
        rows = value.items() if self._is_mapping else value
        rows = [self._as_values(row) for row in rows]
        if rows != self._complete():
            self.clear()
            for values in rows:
                self._add(values)

    def clear(self) -> None:
        for row in list(self.rows):
            self._discard(row)
        self._pending.hide()

    def offer(self, preview: Preview, detected: str = "") -> None:
        self._preview = preview
        for cell in (cell for row in self.rows for cell in row.cells):
            cell.offer(preview)

    def _as_values(self, row: Any) -> list[Any]:
        return list(row.values() if self._fields else row if self._is_mapping else [row])

    def _complete(self) -> list[list[Any]]:
        needed = [part.default is ... for part in self._parts]
        complete: dict[object, list[Any]] = {}
        for values in (row.values for row in self.rows):
            if not any(need and value is None for need, value in zip(needed, values, strict=True)):
                complete.setdefault(tuple(values) if self._fields else values[0], values)
        return list(complete.values())

    def _add_blank(self) -> None:
        self._add([None] * len(self._parts))
        self.rows[-1].cells[0].setFocus()

    def _add(self, values: list[Any]) -> None:
        row = _Row(QWidget(), list(map(editor_for, self._parts)), list(values))
        is_long = len(row.cells) > _MOST_IN_LINE
        row.widget.setLayout(column := vbox(margins=(0, 0, 0, 8 * is_long), spacing=4))
        lines: list[QHBoxLayout] = []
        for at, cell in enumerate(row.cells):
            if at == 0 or (is_long and at % _IN_LINE_IF_LONG == 0):
                lines.append(QHBoxLayout())
                column.addLayout(lines[-1])
            cell.offer(self._preview)
            cell.show_value(values[at])
            cell.setToolTip(tooltip(cell.setting.label))
            cell.edited.connect(lambda value, at=at: self._take(row, at, value))
            cell.mistyped.connect(self.mistyped)
            lines[-1].addWidget(cell, 2 if isinstance(cell, editors.Number) else 3)
        lines[0].addWidget(tool_button("×", "Remove this row", lambda: self._remove(row)))
        self.rows.append(row)
        self._list.addWidget(row.widget)

    def _take(self, row: _Row, at: int, value: Any) -> None:
        row.values[at] = value
        self._announce()

    def _remove(self, row: _Row) -> None:
        self._discard(row)
        self._announce()

    def _discard(self, row: _Row) -> None:
        self.rows.remove(row)
        for cell in row.cells:
            cell.blockSignals(True)  # Losing the focus would commit what was typed.
        row.widget.hide()
        row.widget.deleteLater()

    def _announce(self) -> None:
        rows = self._complete()
        self._pending.setVisible(len(rows) < len(self.rows))
        if self._fields:
            self.edited.emit([dict(zip(self._fields, row, strict=True)) for row in rows])
        else:
            self.edited.emit(dict(rows) if self._is_mapping else [row[0] for row in rows])
