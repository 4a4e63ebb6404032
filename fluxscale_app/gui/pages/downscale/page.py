"""The form on the left, the outcome on the right, and the jobs that lead from one to the other."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QProgressBar, QStackedWidget, QWidget

from fluxscale_app.campaign.drafting.names import unused
from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.progress import Progress
from fluxscale_app.downscaling import Downscaled
from fluxscale_app.figures import labels
from fluxscale_app.gui.pages.downscale import example
from fluxscale_app.gui.pages.downscale.form import DownscaleForm, with_links
from fluxscale_app.gui.pages.downscale.request import CampaignRaster, DownscaleOutcome, name_of
from fluxscale_app.gui.pages.downscale.views import OutcomeTabs
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.state.preferences import home
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.fields import finish_typing
from fluxscale_app.gui.widgets.layouts import SPACE, as_widget, hbox, scrolling, stretched, vbox
from fluxscale_app.gui.widgets.text import button, label
from fluxscale_app.report.downscaling import write_comparison

_RUN, _SAVE = _JOBS = "Downscaling", "Saving the downscaled grids"

_FORM_WIDTH = 21  # lines of text, so that it grows with the font
_GEOTIFF, _NETCDF = {"GeoTIFF": "*.tif"}, {"NetCDF": "*.nc"}
_WARNING = "background: #E69F00; color: black; border-radius: 3px; padding: 4px 8px"
_STALE = "The form has changed since these maps were made. Press Downscale to update them."
_WELCOME = (
    "Downscaling turns a coarse satellite grid into a fine one. Fine covariates, such as "
    "elevation or NDVI, supply the detail, and kriging makes the fine cells average back to each "
    "coarse value.\n\nChoose your grids on the left, or see it work first."
)


class DownscalePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outcome: DownscaleOutcome | None = None
        self.form, self.views = DownscaleForm(), OutcomeTabs()
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.stale = label(_STALE, wrap=True)
        self.stale.setStyleSheet(_WARNING)
        self.bar = QProgressBar()
        self.run_button = button("&Downscale", self.run)
        self.cancel_button = button("Cancel", self.cancel)
        self.example_button = button("Example", self.try_example, example.DESCRIPTION)
        self.welcome_button = button("Try a simulated example", self.try_example)
        self.save_button = button("Save fine grid…", self.save, "Estimate and standard deviation")
        self.report_button = button(
            "Save comparison…", self.save_comparison, "The table and the figures, in a new folder"
        )
        self.add_button = button(
            "Add to campaign…",
            self.add_to_campaign,
            "Save the fine grid as a raster of the open campaign, to use as a predictor",
        )
        self._lay_out()
        self._say("")
        self.form.changed.connect(self.refresh)
        self.message.linkActivated.connect(self.form.go_to)
        self.views.notes.anchorClicked.connect(lambda link: self.form.go_to(link.path()))
        self.views.compare_all.clicked.connect(self._compare_all)
        session.count_as_export(_SAVE)
        session.jobs.progressed.connect(self._show_progress)
        session.jobs.changed.connect(self.refresh)
        self.watch(session.changed)
        self.refresh()

    def refresh(self) -> None:
        busy = any(map(self.session.jobs.busy, _JOBS))
        for widget in (self.run_button, self.example_button):
            widget.setVisible(not busy)
        for working in (self.bar, self.cancel_button):
            working.setVisible(busy)
        self.welcome_button.setEnabled(not busy)
        self.views.compare_all.setEnabled(not busy)
        ready = self.outcome is not None and not busy
        self.save_button.setEnabled(ready)
        self.report_button.setEnabled(ready)
        self.add_button.setEnabled(ready and self.session.campaign is not None)
        self.stale.setVisible(ready and self._is_stale())
        self._stack.setCurrentIndex(self.outcome is not None)

    def run(self) -> None:
        finish_typing(self.window())
        try:
            request = self.form.request()
        except InputError as error:
            self._refuse(error)
        else:
            self._start(_RUN, request.run, self._show)

    def cancel(self) -> None:
        for job in _JOBS:
            self.session.jobs.cancel(job)
        self._say("Cancelled.")

    def try_example(self) -> None:
        try:
            self.form.load(example.write_example(home() / "example"))
        except InputError as error:
            self._refuse(error)
        else:
            self.run()

    def save(self) -> None:
        kinds = _NETCDF | _GEOTIFF if self.views.result.is_stack else _GEOTIFF | _NETCDF
        if self.outcome and (path := self._destination("Save the fine grid", kinds)):
            work = partial(self.outcome.save, self.views.result.method, path)
            self._start(_SAVE, work, self._saved)

    def save_comparison(self) -> None:
        parent = file_dialogs.choose_folder(self, "Choose where to put the comparison's folder")
        if self.outcome and parent:
            folder = unused(parent / self.outcome.file_stem("comparison"))
            work = partial(write_comparison, self.outcome.comparison, folder)
            news = f"Saved the table and the figures in {folder}"
            self._start(_SAVE, work, lambda _: self._say(news))

    def add_to_campaign(self) -> None:
        path = self._destination("Save the raster, which takes the name of its file", _GEOTIFF)
        if self.outcome and path and (campaign := self.session.campaign):
            work = partial(self.outcome.save_for, campaign, self.views.result.method, path)
            self._start(_SAVE, work, partial(self._add_raster, campaign.path))

    def _lay_out(self) -> None:
        scroll = scrolling(self.form)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        running = hbox(
            stretched(self.run_button), self.example_button, stretched(self.bar), self.cancel_button
        )
        self.run_button.setDefault(True)
        left = as_widget(vbox(stretched(scroll), running, margins=0))
        left.setFixedWidth(_FORM_WIDTH * self.fontMetrics().height())

        self._stack = QStackedWidget()
        self._stack.addWidget(self._welcome())
        self._stack.addWidget(self.views)
        saving = hbox(SPACE, self.report_button, self.add_button, self.save_button)
        right = vbox(self.message, self.stale, stretched(self._stack), saving)
        self.setLayout(hbox(left, stretched(right), margins=(6, 0, 0, 6)))

    def _welcome(self) -> QWidget:
        title = label("From a coarse grid to a fine one", bold=True)
        text = label(_WELCOME, wrap=True)
        text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        text.setFixedWidth(28 * self.fontMetrics().height())
        text.setMinimumHeight(text.heightForWidth(text.width()))
        panel = QFrame(frameShape=QFrame.Shape.StyledPanel)
        centred = (hbox(SPACE, widget, SPACE) for widget in (title, text, self.welcome_button))
        panel.setLayout(vbox(SPACE, *centred, SPACE, spacing=12))
        return panel

    def _is_stale(self) -> bool:
        try:
            return self.outcome is not None and self.form.request() != self.outcome.request
        except InputError:
            return True

    def _compare_all(self) -> None:
        self.form.take("method", None)
        self.run()

    def _destination(self, title: str, kinds: dict[str, str]) -> Path | None:
        name = self.outcome.file_stem(self.views.result.method) if self.outcome else ""
        return file_dialogs.choose_destination(self, title, name, kinds)

    def _start(
        self, job: str, work: Callable[[Progress], Any], done: Callable[[Any], object]
    ) -> None:
        self._say("")
        self._show_progress(job, "Starting", 0.0)
        self.session.jobs.start(job, work, done, self._refuse)

    def _show_progress(self, job: str, stage: str, done: float) -> None:
        if job in _JOBS:
            self.bar.setFormat(f"{stage}…")
            self.bar.setValue(round(100 * done))

    def _show(self, outcome: DownscaleOutcome) -> None:
        self.outcome, request = outcome, outcome.request
        quantity = labels.shortened(name_of(request.coarse))
        if request.coarse_file.name == example.FILE_NAME:
            quantity = example.QUANTITY
            self._say(example.DESCRIPTION)
        self.refresh()  # the figures are laid out for the size that they then have
        more_methods = bool(request.method and request.covariates)
        self.views.show_comparison(outcome.comparison, quantity, more_methods=more_methods)

    def _saved(self, result: Downscaled) -> None:
        self._say(f"Saved the {result.method} maps in {result.files[0]}")

    def _add_raster(self, campaign_file: Path, raster: CampaignRaster) -> None:
        document = self.session.document
        if document.path != campaign_file or document.settings is None:
            self._say(f"Saved {raster.pattern}, but its campaign is no longer open.", warn=True)
            return
        document.edit(f"Add raster {raster.name}", {"rasters": {raster.name: raster.pattern}})
        serves = "has a file for each date" if raster.by_date else "serves all periods"
        text = f"Added the raster {raster.name} to the campaign, where it {serves}."
        # With too few towers for a trend, the window does not list its page.
        if (result := self.session.result) and "regression" not in result.methods_left_out:
            text += " Choose it as a predictor on the Trend page."
        self._say(text)

    def _refuse(self, error: InputError) -> None:
        # Black, since the palette's colour for links is faint on the warning's orange.
        text = labelled(with_links(str(error)))
        self._say(f"<style>a {{ color: black }}</style>{text}", warn=True, rich=True)

    def _say(self, text: str, *, warn: bool = False, rich: bool = False) -> None:
        self.message.setTextFormat(Qt.TextFormat.RichText if rich else Qt.TextFormat.PlainText)
        self.message.setText(text)
        self.message.setStyleSheet(_WARNING if warn else "")
        self.message.setVisible(bool(text))
