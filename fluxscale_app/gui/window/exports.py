"""Everything under File > Export. The long ones are written in the background."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMessageBox, QWidget

from fluxscale_app.campaign.campaign import load_campaign
from fluxscale_app.campaign.packs.packing import Pack, pack
from fluxscale_app.core.progress import Progress, portion
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.figure_export import Subject, export_figure
from fluxscale_app.gui.widgets.table import export_table
from fluxscale_app.gui.widgets.text import confirm, message_box
from fluxscale_app.report.folder import save_results
from fluxscale_app.report.footprints import save_footprints
from fluxscale_app.report.html import save_report
from fluxscale_app.report.script import save_script
from fluxscale_app.report.tables import best_values, comparison_table
from fluxscale_app.upscaling.result import Result

_PACKS = {"Packed campaign": "*.zip"}


class Exports(QObject):
    """What is written belongs to the settings at the moment of asking, saved or not."""

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session

    def results(self) -> None:
        if folder := self._folder("Folder for the results", "skipped.csv"):
            self._complete(
                folder, lambda result, report: save_results(result, folder, progress=report)
            )

    def report(self) -> None:
        if path := self._file("Save the report", "report", {"Web page": "*.html"}):
            self._complete(path, lambda result, report: save_report(result, path, progress=report))

    def script(self) -> None:
        if path := self._file("Save the script", "reproduce", {"Python script": "*.py"}):
            campaign = self._session.loading()
            self._session.export(path, lambda report: save_script(campaign(report), path))

    def pack(self) -> None:
        """The files are read afresh, so that the pack is checked against what they hold now."""
        file, settings = self._session.document.path, self._session.document.settings
        if not settings or not (path := self._file("Pack the campaign", settings.name, _PACKS)):
            return

        def work(report: Progress) -> Pack:
            report("Reading", 0)
            return pack(load_campaign(file, settings), path, report)

        def done(packed: Pack) -> None:
            self._session.exported.emit(path)
            if packed.notes:
                text = "\n\n".join(packed.notes)
                message_box(self._window, QMessageBox.Icon.Warning, text).exec()

        self._session.count_as_export(job := f"Export {path}")
        self._session.jobs.start(job, work, done)

    def footprints(self) -> None:
        if folder := self._folder("Folder for the footprints", "*.tif"):
            campaign = self._session.loading()
            self._session.export(
                folder, lambda report: save_footprints(campaign(report), folder, report, None, None)
            )

    def flux_map(self) -> None:
        """Of the period in view: band 1 the estimate by WATA UK, band 2 its standard deviation."""
        result, time = self._session.result, self._session.view.time
        if result and time:
            name = f"{result.campaign.settings.analysis.variable}_{time:%Y%m%d%H%M}"
            if path := self._file("Save the flux map", name, {"GeoTIFF": "*.tif"}):
                self._session.export(
                    path, lambda report: result.flux_map(time, progress=report).save(path)
                )

    def table(self) -> None:
        if result := self._session.result:
            table = comparison_table(result)
            export_table(self._window, "comparison", table, best_values(table))

    def figure(self, name: str) -> None:
        if result := self._session.result:
            subject = Subject(name, lambda page: FIGURES[name].draw(page, result))
            export_figure(self._window, subject)

    def _file(self, title: str, name: str, kinds: dict[str, str]) -> Path | None:
        return file_dialogs.choose_destination(self._window, title, name, kinds)

    def _folder(self, title: str, earlier_files: str) -> Path | None:
        folder = file_dialogs.choose_folder(self._window, title)
        if folder and any(folder.glob(earlier_files)):
            question = f"{folder} is not empty. Replace the files that have the same names?"
            return folder if confirm(self._window, question, yes="Replace", no="Cancel") else None
        return folder

    def _complete(self, path: Path, write: Callable[[Result, Progress], object]) -> None:
        """Write a result that has its cross-validation, finishing that first if need be."""
        completion, share = self._session.completion(), 0.0 if self._session.complete else 0.7

        def work(report: Progress) -> None:
            result = completion(portion(report, 0, share))
            report(f"Writing {path.name}", share)
            write(result, portion(report, share, 1))

        self._session.export(path, work)
