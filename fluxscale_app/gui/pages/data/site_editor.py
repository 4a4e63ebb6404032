"""A table to type or paste sites into. It is saved as a new file, never over an old one."""

from collections.abc import Sequence

import pandas as pd
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QDialog, QHeaderView, QTableWidget, QTableWidgetItem

from fluxscale_app.campaign.drafting import site_table
from fluxscale_app.campaign.drafting.site_table import COLUMNS, SiteRows
from fluxscale_app.core.errors import InputError, Problem
from fluxscale_app.core.wording import listed
from fluxscale_app.figures.site_sketch import draw_site_sketch
from fluxscale_app.gui.pages.data.messages import Messages
from fluxscale_app.gui.pages.data.workspace import Workspace
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, splitter, stretched, vbox
from fluxscale_app.gui.widgets.screen import resize_within_screen
from fluxscale_app.gui.widgets.text import button, confirm, label, muted

_POSITIONS = {True: ("Longitude (°E)", "Latitude (°N)"), False: ("Easting (m)", "Northing (m)")}
_OTHERS = ("Height\n(m)", "Displacement\n(m)", "Land cover\nclass", "Kind (ec\nor las)")
_ADVICE = (
    "Give a tower one position, and a scintillometer both ends of its path. Heights are above the "
    "ground; a footprint model needs them. The last three columns may stay empty: towers are then "
    "the sources, and scintillometers the targets. Cells copied from a spreadsheet paste here. "
    "Degrees can be written like -68.9, 68.9°W or 68°54′00″W."
)
_IMPORT, _PLACING = "Importing sites", "Placing the sites"
_PAUSE_BEFORE_MAP_MS = 250
_SPARE_ROWS = 8


class SiteGrid(QTableWidget):
    """Cells of text, with empty rows always at hand."""

    def __init__(self) -> None:
        super().__init__(0, len(COLUMNS))
        # Stretched to fit, the columns would cut their headings on a small screen.
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setMinimumSectionSize(8 * self.fontMetrics().averageCharWidth())
        self.horizontalHeader().setStretchLastSection(True)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.cellChanged.connect(lambda row: self._make_room(row + 2))
        self._make_room(_SPARE_ROWS)

    def rows(self) -> list[dict[str, str]]:
        rows = (
            {name: self._text(row, column) for column, name in enumerate(COLUMNS)}
            for row in range(self.rowCount())
        )
        return [row for row in rows if any(row.values())]

    def put(self, cells: Sequence[Sequence[str]], top: int, left: int = 0) -> None:
        self._make_room(top + len(cells) + 1)
        for row, texts in enumerate(cells, top):
            for column, text in zip(range(left, len(COLUMNS)), texts, strict=False):
                self.setItem(row, column, QTableWidgetItem(text))

    def set_rows(self, rows: Sequence[dict[str, str]]) -> None:
        self.clearContents()
        self.put([[row.get(name, "") for name in COLUMNS] for row in rows], 0)

    def remove_chosen_rows(self) -> None:
        for row in sorted({index.row() for index in self.selectedIndexes()}, reverse=True):
            self.removeRow(row)
        self._make_room(_SPARE_ROWS)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            event.ignore()  # for the dialog, which knows the coordinates
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            for item in self.selectedItems():
                item.setText("")
        else:
            super().keyPressEvent(event)

    def _text(self, row: int, column: int) -> str:
        item = self.item(row, column)
        return item.text().strip() if item else ""

    def _make_room(self, rows: int) -> None:
        self.setRowCount(max(self.rowCount(), rows))


class SiteEditor(QDialog):
    def __init__(self, workspace: Workspace, sites: SiteRows, observed: Sequence[str]) -> None:
        """``observed`` sites that the table lacks are given a row to fill in."""
        super().__init__(workspace.window)
        self.setWindowTitle("Sites")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._workspace, self._path = workspace, workspace.new_sites_file()
        self._doubted: SiteRows | None = None
        """The rows whose problems are on show."""
        self.units = Choice({True: "Longitude and latitude (WGS 84)", False: "Metres on a map"})
        self.units.chosen.connect(self._show_units)
        self.grid, self.messages = SiteGrid(), Messages(most_lines=7)
        self.save_button = button("Save", self.accept)
        self.map = FigurePanel("sites", toolbar=False)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_MAP_MS)
        self._pause.timeout.connect(self._follow_edits)
        for signal in (self.grid.cellChanged, self.grid.model().rowsRemoved, self.units.chosen):
            signal.connect(lambda *_: self._pause.start())
        self._lay_out()

        known = {name.casefold() for name in sites.names}
        new = [name for name in observed if name.casefold() not in known]
        self.grid.set_rows([*sites.rows, *({"site": name} for name in new)])
        self.grid.setCurrentCell(0, 1 if sites.rows or new else 0)
        self.grid.setFocus()
        self._show_units(sites.degrees)
        if new:
            self._say(notes=[f"From the observations: {listed(new)}."])
        self._at_first = self.sites()
        self._pause.start()

    def sites(self) -> SiteRows:
        return SiteRows(self.grid.rows(), self.units.value())

    def paste(self) -> None:
        """Rows under a header go to their sites; bare cells go where the cursor is."""
        text = QGuiApplication.clipboard().text()
        if (pasted := site_table.pasted_table(text)) is None:
            corner = min(self.grid.selectedIndexes(), default=self.grid.currentIndex())
            top, left = max(corner.row(), 0), max(corner.column(), 0)
            self.grid.put(site_table.pasted_cells(text), top, left)
        else:
            self._merge(pasted)

    def import_file(self) -> None:
        if path := file_dialogs.choose_file(self, "Sites to add", file_dialogs.PLACES):
            jobs = self._workspace.jobs
            jobs.start(_IMPORT, lambda _: site_table.imported(path), self._merge, self._say)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        else:
            super().keyPressEvent(event)

    def accept(self) -> None:
        self.save_button.setFocus()  # which ends the editing of a cell
        sites = self.sites()
        problems = site_table.row_problems(sites, self._workspace.settings)
        if problems and sites != self._doubted:
            self._doubt(sites, problems)
            return
        kinds = {"Table": "*.csv"}
        if path := self._path or file_dialogs.choose_destination(self, "Sites", "sites", kinds):
            try:
                self._workspace.keep_sites(sites, path)
            except InputError as error:
                self._path = None
                self._say(error, ["Press Save again to choose another place."])
            else:
                super().accept()

    def reject(self) -> None:
        changed = self.sites() != self._at_first
        question = "Discard what you typed?"
        if not changed or confirm(self, question, yes="Discard", no="Keep editing"):
            super().reject()

    def done(self, result: int) -> None:
        self._pause.stop()
        for job in (_IMPORT, _PLACING):
            self._workspace.jobs.cancel(job)
        super().done(result)

    def _follow_edits(self) -> None:
        """Draw the map again, and take the problems that are mended off the list."""
        sites, settings = self.sites(), self._workspace.settings

        def show(found: tuple[pd.DataFrame, list[Problem]]) -> None:
            places, problems = found
            self.map.draw(lambda figure: draw_site_sketch(figure, places, sites.degrees))
            if self._doubted and sites != self._doubted and sites == self.sites():
                self._doubt(sites, problems)

        self._workspace.jobs.start(
            _PLACING,
            lambda _: (site_table.places(sites), site_table.row_problems(sites, settings)),
            show,
        )

    def _doubt(self, sites: SiteRows, problems: Sequence[Problem]) -> None:
        self._doubted = sites if problems else None
        notes = ["To keep the table as it is, press Save again."] if problems else []
        self._say(InputError(*problems), notes)

    def _merge(self, new: SiteRows) -> None:
        try:
            merged = self.sites().merged(new)
        except InputError as error:
            self._say(error)
        else:
            self.grid.set_rows(merged.rows)
            self._show_units(merged.degrees)
            self.messages.hide()

    def _say(self, error: InputError | None = None, notes: Sequence[str] = ()) -> None:
        self.messages.show_messages(error.problems if error else (), notes, self._workspace.folder)

    def _show_units(self, degrees: bool) -> None:
        self.units.set_value(degrees)
        second = [f"Other end\n{name.lower().split()[0]}" for name in _POSITIONS[degrees]]
        first = [name.replace(" ", "\n") for name in _POSITIONS[degrees]]
        titles = ["Site", *first, *second, *_OTHERS, "Role (source\nor target)"]
        self.grid.setHorizontalHeaderLabels(titles)

    def _lay_out(self) -> None:
        tools = hbox(label("Positions are in"), self.units, SPACE)
        tools.addWidget(button("Paste", self.paste))
        tools.addWidget(button("Add from a file…", self.import_file))
        tools.addWidget(button("Remove rows", self.grid.remove_chosen_rows))
        body = splitter({self.grid: 7200, self.map: 2800})
        name = f" as {self._path.name}" if self._path else " in a new file"
        promise = muted(f"They are saved{name}. Your own files stay as they are.")
        footer = hbox(promise, SPACE, self.save_button, button("Cancel", self.reject))
        advice = label(_ADVICE, wrap=True)
        self.setLayout(vbox(advice, tools, stretched(body), self.messages, footer))
        resize_within_screen(self, 1300, 580)
