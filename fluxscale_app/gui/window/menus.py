"""The menus and their shortcuts."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QMessageBox

from fluxscale_app import __version__
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.gui.pages.catalogue import PAGES, TOOLS
from fluxscale_app.gui.pages.record_actions import RecordActions
from fluxscale_app.gui.state import cache, exclusions, preferences
from fluxscale_app.gui.widgets.text import caption
from fluxscale_app.gui.window import desktop, themes
from fluxscale_app.gui.window.manual import Manual
from fluxscale_app.teaching.examples import EXAMPLES

if TYPE_CHECKING:
    from fluxscale_app.gui.window.main_window import MainWindow

_Key = QKeySequence.StandardKey
_CLEAR = "Clear the cac&he of footprints"
_ABOUT = (
    f"<h3>Fluxscale {__version__}</h3>"
    "<p>Scales eddy-covariance towers to scintillometers and satellite pixels, and back.</p>"
    "<p>The method is the weighted area-to-area regression kriging of Hu et al. (2015). "
    "The exported report has a methods paragraph with the works to cite.</p>"
)


class Menus(QMenuBar):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self._conditions: dict[QAction, Callable[[], object]] = {}
        self._pages: dict[str, QAction] = {}
        self._manual: Manual | None = None
        self._file_menu(self.addMenu("&File"))
        self._edit_menu(self.addMenu("&Edit"))
        self._view_menu(self.addMenu("&View"))
        self._run_menu(self.addMenu("&Run"))
        self._tools_menu(self.addMenu("&Tools"))
        self._help_menu(self.addMenu("&Help"))
        for signal in (self._session.changed, self._session.jobs.changed):
            signal.connect(self._enable)
        self._enable()

    def _file_menu(self, menu: QMenu) -> None:
        files = self._window.files
        self._add(menu, "&New campaign…", files.new, _Key.New)
        self._add(menu, "&Open…", files.choose, _Key.Open)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        examples = menu.addMenu("Open an exa&mple")
        for name, example in EXAMPLES.items():
            self._add(examples, caption(example.title), functools.partial(files.open_example, name))
        show_folder = self._session.view.folder_requested.emit
        self._add(menu, "Show the campaign's &folder", show_folder, when=self._has_settings)
        menu.addSeparator()
        self._add(menu, "&Save", files.save, _Key.Save, self._has_settings)
        self._add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S", self._has_settings)
        pack = self._window.exports.pack
        self._add(menu, "&Pack with its data (ZIP)…", pack, when=self._has_settings)
        self._export_menu(menu.addMenu("&Export"))
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q")

    def _export_menu(self, menu: QMenu) -> None:
        exports, session = self._window.exports, self._session

        def can_run() -> bool:
            return self._has_settings() and not session.problems

        def is_current(figure: str = "map") -> bool:
            result = session.result
            return result is not None and not session.stale and FIGURES[figure].applies(result)

        def has_flux_map() -> bool:
            return is_current() and not (session.result and session.result.campaign.lone_path)

        self._add(menu, "&All results…", exports.results, "Ctrl+E", can_run)
        self._add(menu, "&Report (HTML)…", exports.report, when=can_run)
        self._add(menu, "Comparison &table…", exports.table, when=lambda: is_current("scatter"))
        self.figures = menu.addMenu("&Figure")
        entries = {
            name: self._add(
                self.figures, f"{entry.title}…", functools.partial(exports.figure, name)
            )
            for name, entry in FIGURES.items()
        }

        def enable_figures() -> None:
            for name, action in entries.items():
                action.setVisible(is_current(name))

        # Not after every run: to know whether some figures apply takes seconds of computing.
        self._conditions[self.figures.menuAction()] = is_current
        self.figures.aboutToShow.connect(enable_figures)
        self._add(menu, "Flux &map of this period (GeoTIFF)…", exports.flux_map, when=has_flux_map)
        self._add(menu, "F&ootprints…", exports.footprints, when=can_run)
        self._add(menu, "Python &script…", exports.script, when=can_run)

    def _edit_menu(self, menu: QMenu) -> None:
        document, record = self._session.document, RecordActions(self._window, self._session)
        undo = self._window.pages.histories.createUndoAction(self, "&Undo")
        redo = self._window.pages.histories.createRedoAction(self, "&Redo")
        undo.setShortcuts(_Key.Undo)
        redo.setShortcuts(_Key.Redo)
        menu.addActions([undo, redo])
        menu.addSeparator()
        menu.addActions([record.toggle_record, record.toggle_site])
        include = functools.partial(exclusions.include_all, document)
        self._add(menu, "&Include all again", include, when=lambda: exclusions.count(document))

    def _view_menu(self, menu: QMenu) -> None:
        for number, title in enumerate(PAGES, 1):
            if title not in TOOLS:
                show = functools.partial(self._window.show_page, title)
                self._pages[title] = self._add(menu, title, show, f"Ctrl+{number}")
        menu.addSeparator()
        submenu, group = menu.addMenu("&Theme"), QActionGroup(self)
        for name, text in themes.THEMES.items():
            action = self._add(submenu, text, functools.partial(themes.choose_theme, name))
            action.setCheckable(True)
            action.setChecked(name == themes.chosen_theme())
            group.addAction(action)

    def _run_menu(self, menu: QMenu) -> None:
        session = self._session
        self._add(menu, "Read the files and &run again", session.run, "F5", self._has_settings)
        self._add(menu, "&Cancel", session.cancel, "Ctrl+.", session.jobs.busy)
        menu.addSeparator()
        clear = self._add(menu, _CLEAR, lambda: cache.shrink(0))
        menu.aboutToShow.connect(lambda: clear.setText(f"{_CLEAR} ({cache.size() / 1e6:,.0f} MB)"))

    def _tools_menu(self, menu: QMenu) -> None:
        for title, text in TOOLS.items():
            show = functools.partial(self._window.show_page, title)
            self._add(menu, text, show, f"Ctrl+{list(PAGES).index(title) + 1}")

    def _help_menu(self, menu: QMenu) -> None:
        self._add(menu, "&Welcome", self._window.show_welcome)
        self._add(menu, "&Manual", self._show_manual, "F1")
        self._add(menu, "&Lessons", lambda: self._window.show_page("Learn"))
        self._add(menu, "Add a desktop &shortcut", lambda: desktop.add_shortcut(self._window))
        about = functools.partial(QMessageBox.about, self._window, "About Fluxscale", _ABOUT)
        self._add(menu, "&About Fluxscale", about)

    def _add(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        shortcut: QKeySequence.StandardKey | str = "",
        when: Callable[[], object] | None = None,
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcut(QKeySequence(shortcut))
        action.triggered.connect(lambda: act())
        if when:
            self._conditions[action] = when
        return action

    def _enable(self) -> None:
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition()))
        for title, action in self._pages.items():
            action.setVisible(self._window.pages.is_listed(title))

    def _has_settings(self) -> bool:
        return self._session.document.settings is not None

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in preferences.recent_campaigns():
            reopen = functools.partial(self._window.files.open, path)
            self._add(self.recent, caption(str(path)), reopen)
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _show_manual(self) -> None:
        self._manual = self._manual or Manual(self._window)
        self._manual.show()
        self._manual.raise_()
