"""A DataFrame on screen, to copy into Excel or save. Both give the numbers unrounded."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QResizeEvent,
)
from PySide6.QtWidgets import QTableView, QWidget

from fluxscale_app.core.progress import Progress
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.layouts import hbox, stretched, vbox
from fluxscale_app.gui.widgets.links import WayToSetting
from fluxscale_app.gui.widgets.text import label, tool_button, tooltip
from fluxscale_app.report import cells
from fluxscale_app.report.tables import clipboard_text, save_table
from fluxscale_app.upscaling.interface import about_methods

Index = QModelIndex | QPersistentModelIndex

# Translucent, so that they suit both themes.
GOOD, DOUBTFUL = QColor(0, 158, 115, 60), QColor(230, 159, 0, 80)
_BAND = QColor(128, 128, 128, 28)

_FORMATS = {"Excel workbook": "*.xlsx", "CSV": "*.csv", "LaTeX": "*.tex"}
_ROWS_MEASURED = 150
_MOST_ROWS_WRAPPED = 300
_LONG_TEXT = 30
_PADDING, _ROOMY, _SENTENCE = 14, 48, 180  # pixels
_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag
_DISPLAY, _TOOLTIP = _Role.DisplayRole.value, _Role.ToolTipRole.value
_FONT, _BACKGROUND = _Role.FontRole.value, _Role.BackgroundRole.value
_ALIGNMENT = _Role.TextAlignmentRole.value
_ALIGNMENTS = (_Align.AlignLeft | _Align.AlignVCenter, _Align.AlignRight | _Align.AlignVCenter)


class _FrameModel(QAbstractTableModel):
    def __init__(self, parent: QWidget, mark: QColor) -> None:
        super().__init__(parent)
        self._mark, self._bold = mark, QFont()
        self._bold.setBold(True)
        self.is_narrow = False
        """Whether long headings are broken, to save width."""
        self.load(pd.DataFrame(), None, ())

    def load(
        self, frame: pd.DataFrame, marked: pd.DataFrame | None, significant: Collection[str]
    ) -> None:
        self.frame, self._shape, self._significant = frame, frame.shape, significant
        self._columns = [column.array for _, column in frame.items()]
        self.is_number = [cells.is_number(column) for _, column in frame.items()]
        self._places = cells.decimal_places(frame)
        self._marked = np.zeros(frame.shape, bool) if marked is None else marked.to_numpy()
        # Rows that begin alike are shaded as one band.
        firsts = pd.factorize(frame.iloc[:, 0])[0] if frame.size else np.zeros(len(frame))
        self._shaded = np.cumsum(np.diff(firsts, prepend=firsts[:1]) != 0) % 2 == 1

    def rowCount(self, parent: Index | None = None) -> int:
        return self._shape[0]

    def columnCount(self, parent: Index | None = None) -> int:
        return self._shape[1]

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.text(index.row(), index.column())
        if role == _ALIGNMENT:
            return _ALIGNMENTS[self.is_number[index.column()]]
        if role in (_FONT, _BACKGROUND) and self._marked[index.row(), index.column()]:
            return self._bold if role == _FONT else self._mark
        if role == _BACKGROUND and self._shaded[index.row()]:
            return _BAND
        if role == _TOOLTIP:
            text = self.data(index)
            lines = text * (len(text) > _LONG_TEXT), about_methods(text)
            return tooltip("\n\n".join(filter(None, lines))) or None
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= self._shape[1]:
            return None
        if role == _ALIGNMENT:
            return _ALIGNMENTS[self.is_number[section]]
        heading = str(self.frame.columns[section])
        if role == _TOOLTIP:
            return tooltip(about_methods(heading)) or None
        return (_in_two_lines(heading) if self.is_narrow else heading) if role == _DISPLAY else None

    def text(self, row: int, column: int) -> str:
        value = self._columns[column][row]
        # No thousands separator: 1,867 is too like 1.867, and in many countries is just that.
        if self.frame.columns[column] in self._significant and np.isfinite(value):
            return f"{value:.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
        return cells.cell_text(value, self._places[column])


class TablePanel(QTableView):
    row_chosen = Signal(object)
    """The row that the user moved to, as a Series."""

    def __init__(self, name: str = "table", *, mark: QColor = GOOD) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAccessibleName(name)
        self.setTabKeyNavigation(False)
        self.name = name
        self._marked: pd.DataFrame | None = None
        self._widths: list[int] = []
        self._narrow_widths: list[int] = []
        self._model = _FrameModel(self, mark)
        self.setModel(self._model)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 6)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Copy").triggered.connect(lambda: self.copy())
        self.addAction("Save table…").triggered.connect(lambda: self.save())
        self.clicked.connect(lambda index: self.row_chosen.emit(self.frame.iloc[index.row()]))

    @property
    def frame(self) -> pd.DataFrame:
        return self._model.frame

    def show_frame(
        self,
        frame: pd.DataFrame,
        marked: pd.DataFrame | None = None,
        significant: Collection[str] = (),
    ) -> None:
        """Show the columns of ``frame``, without its index. ``marked`` is true at cells to note.

        Columns named in ``significant`` mix sizes, so show four digits and not fixed decimals.
        """
        self._marked = marked
        same_rows = frame.iloc[:, :1].equals(self.frame.iloc[:, :1])
        if same_rows and frame.columns.equals(self.frame.columns):
            self._model.load(frame, marked, significant)  # the selection stays
            self._measure_columns(at_least=(self._widths, self._narrow_widths))
            self._fit_columns()
            self.viewport().update()
            return
        self._model.beginResetModel()
        self._model.load(frame, marked, significant)
        self._measure_columns()  # before the reset ends, which may resize the view
        self.setWordWrap(False)
        self._model.endResetModel()
        rows = self.verticalHeader()
        rows.setDefaultSectionSize(rows.defaultSectionSize())  # a reset keeps wrapped rows high
        self._fit_columns()

    def natural_width(self, *, narrow: bool = False) -> int:
        """The width that shows every column; with ``narrow``, under broken headings."""
        widths = self._narrow_widths if narrow else self._widths
        return sum(widths) + self.verticalScrollBar().sizeHint().width() + 4

    def copy(self) -> None:
        """The selected block of cells with its headings; the whole table, if there is none."""
        part, blocks = self.frame, list(self.selectionModel().selection().toList())
        if sum(block.width() * block.height() for block in blocks) > 1:
            rows = sorted({r for block in blocks for r in range(block.top(), block.bottom() + 1)})
            columns = {c for block in blocks for c in range(block.left(), block.right() + 1)}
            part = part.iloc[rows, sorted(columns)]
        text = clipboard_text(part.reset_index(drop=True), self.locale().decimalPoint())
        QGuiApplication.clipboard().setText(text)

    def save(self) -> None:
        export_table(self, self.name, self.frame.reset_index(drop=True), self._marked)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _measure_columns(self, at_least: Sequence[Sequence[int]] = ((), ())) -> None:
        """From the longest text of each column, among rows from all along the table."""
        rows = np.unique(np.linspace(0, len(self.frame) - 1, min(len(self.frame), _ROWS_MEASURED)))
        bold = QFont(self.font())
        bold.setBold(True)
        cell, heading = (
            QFontMetrics(bold if self._marked is not None else self.font()),
            QFontMetrics(self.horizontalHeader().font()),
        )
        wide, narrow = list[int](), list[int]()
        for column, name in enumerate(map(str, self.frame.columns)):
            texts = (self._model.text(int(row), column) for row in rows)
            content = max(map(cell.horizontalAdvance, sorted(texts, key=len)[-3:]), default=0)
            for widths, words in ((wide, name), (narrow, _in_two_lines(name))):
                widths.append(max(content, heading.size(0, words).width()) + _PADDING)
        self._widths, self._narrow_widths = (
            list(map(max, new, old or new))
            for new, old in zip((wide, narrow), at_least, strict=True)
        )

    def _fit_columns(self) -> None:
        """Share out spare room. Where it lacks, headings break, and then the longest texts wrap."""
        room = self.viewport().width()
        if not self._widths:
            return
        if (is_narrow := sum(self._widths) > room) != self._model.is_narrow:
            self._model.is_narrow = is_narrow
            self._model.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(self._widths) - 1)
            self.updateGeometries()
        natural = np.array(self._narrow_widths if is_narrow else self._widths)
        widths = natural + np.clip((room - natural.sum()) // natural.size, 0, _ROOMY)
        wraps = ~np.array(self._model.is_number) & (natural > _SENTENCE)
        if (lack := natural.sum() - room) > 0 and wraps.any():
            spare = np.where(wraps, natural - _SENTENCE, 0)
            widths = natural - np.ceil(spare * min(lack / spare.sum(), 1)).astype(int)
        for column, width in enumerate(widths.tolist()):
            self.setColumnWidth(column, width)
        wrapped = self.wordWrap()
        self.setWordWrap(bool((widths < natural).any()) and len(self.frame) <= _MOST_ROWS_WRAPPED)
        if wrapped or self.wordWrap():
            self.resizeRowsToContents()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)


class TableBox(QWidget):
    """A ``table`` with a ``note`` and its buttons underneath."""

    def __init__(self, table: TablePanel, note: str = "") -> None:
        super().__init__()
        self.table, self.note = table, label(note, wrap=True)
        self.way = WayToSetting()
        table.row_chosen.connect(lambda row: self.way.offer(str(row.iloc[-1])))
        table.model().modelReset.connect(self.way.hide)
        copy = tool_button("Copy", "Copy the table, for Excel", table.copy)
        save = tool_button("Save table…", "Excel, CSV or LaTeX", table.save)
        self.footer = hbox(stretched(self.note), self.way, copy, save)
        self._column = vbox(stretched(table), self.footer, margins=0, spacing=2)
        self.setLayout(self._column)

    def note_above_buttons(self) -> None:
        """For a narrow box, in which the note needs the whole width."""
        self.footer.removeWidget(self.note)
        self.footer.insertStretch(0)
        self._column.insertWidget(1, self.note)


def _in_two_lines(heading: str) -> str:
    """Broken before its unit, or else at the space nearest its middle."""
    spaces = [at for at, character in enumerate(heading) if character == " "]
    if "\n" in heading or not spaces:
        return heading
    at = min(
        spaces, key=lambda at: abs(at - len(heading) / 2) - 4 * (heading[at + 1 : at + 2] == "(")
    )
    return f"{heading[:at]}\n{heading[at + 1 :]}"


def export_table(
    parent: QWidget, name: str, frame: pd.DataFrame, bold: pd.DataFrame | None = None
) -> None:
    """Ask where, and write it in the background."""
    session = file_dialogs.session_around(parent)
    assert session is not None
    if path := file_dialogs.choose_destination(parent, "Save table", name, _FORMATS):

        def write(report: Progress) -> None:
            report(f"Writing {path.name}", 0)
            save_table(frame, path, bold)

        session.export(path, write)
