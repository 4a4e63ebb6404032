"""Keeps the results in step with the document, computing no more than an edit calls for."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from fluxscale_app.campaign.campaign import Campaign, load_campaign
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.edits import Redo, to_redo
from fluxscale_app.core.errors import InputError, Problem
from fluxscale_app.core.memo import Memo, Stamp, stamp
from fluxscale_app.core.progress import Progress
from fluxscale_app.gui.state import cache
from fluxscale_app.gui.state.document import Document
from fluxscale_app.gui.state.jobs import Jobs
from fluxscale_app.gui.state.view import View
from fluxscale_app.upscaling.interface import upscale
from fluxscale_app.upscaling.result import Result

RUN, VALIDATION = "Computing", "Cross-validation"

_PAUSE_BEFORE_VALIDATION_MS = 600
# Made in the background, so that no page has to wait for them.
_SLOW_TABLES = ["estimates", "metrics", "differences", "crossval_metrics", "error_patterns"]
_SLOW_TABLES += ["satellite_metrics", "checks", "notes", "skipped", "coefficients", "view"]
_SLOW_TABLES += ["agreement", "path_pairs", "findings"]


class Session(QObject):
    """All that the window holds. Edit ``document``, and the rest follows by itself.

    Cross-validation is most of a run's time, so a result comes first without it, then with it.
    """

    changed = Signal()
    """``campaign``, ``result``, ``problems`` or ``stale`` changed."""
    result_changed = Signal()
    exported = Signal(Path)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document, self.view, self.jobs = Document(self), View(self), Jobs(self)
        self.campaign: Campaign | None = None
        """The last campaign that loaded; it comes before its result."""
        self.result: Result | None = None
        """The last result that finished; see ``stale``."""
        self.problems: tuple[Problem, ...] = ()
        """Why the present settings give no result."""
        self.stale = False
        """Whether ``result`` belongs to earlier settings or data."""
        self.revision = 0
        """Rises with each result that has new estimates, and not with its cross-validation."""
        self._stamps: dict[Path, Stamp] = {}
        self._memo = Memo()
        self._exports: set[str] = set()
        self._followed: Settings | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_VALIDATION_MS)
        self._pause.timeout.connect(self._validate)
        self.document.opened.connect(self._start_afresh)
        self.document.edited.connect(self._follow_edit)

    @property
    def complete(self) -> bool:
        """Whether ``result`` is all that ``fluxscale run`` would give for the present settings."""
        if self.result is None or self.stale:
            return False
        return self.result.campaign.settings == self.document.settings

    @property
    def computing(self) -> bool:
        return self.jobs.busy(RUN) or self.jobs.busy(VALIDATION) or self._pause.isActive()

    @property
    def exporting(self) -> bool:
        return any(map(self.jobs.busy, self._exports))

    def export(self, path: Path, write: Callable[[Progress], object]) -> None:
        """Write a file or folder in the background."""
        self.count_as_export(job := f"Export {path}")
        self.jobs.start(job, write, lambda _: self.exported.emit(path))

    def count_as_export(self, job: str) -> None:
        """Jobs of this name write the user's files, so the window asks before it stops one."""
        self._exports.add(job)

    def run(self) -> None:
        """Read all the data files again, even those that look unchanged, and compute."""
        self._memo = Memo()
        self._reload()

    def resume(self) -> None:
        """Do at once whatever is missing from a complete result."""
        if self.complete or self.jobs.busy(RUN) or self.jobs.busy(VALIDATION):
            return
        if self.result and not self.stale:
            self._validate()
        else:
            self._update()

    def loading(self) -> Callable[[Progress], Campaign]:
        """Work that gives the campaign of the present settings, whatever is edited next."""
        path, settings = self.document.path, self.document.settings
        assert settings is not None
        return functools.partial(_load, path, settings, self.campaign, self._memo)

    def completion(self) -> Callable[[Progress], Result]:
        """As ``loading``, for the complete result."""
        result, campaign, digest = self.result, self.loading(), self.document.checksum()
        if result and self.complete:
            return lambda report: _with_file_checksum(result, digest)
        return lambda report: _with_file_checksum(_run(campaign(report), result, report), digest)

    def cancel(self) -> None:
        self._pause.stop()
        self.jobs.cancel()

    def notice_changed_data(self) -> None:
        """Run again if another program has changed a data file, or one that has a problem."""
        if (self.campaign or self.problems) and _stamps(self._stamps) != self._stamps:
            self._reload()

    def _reload(self) -> None:
        self.campaign, self._stamps = None, _stamps(self._stamps)
        self._update()

    def _start_afresh(self) -> None:
        self.jobs.cancel(RUN)
        self.result, self._stamps = None, {}
        self.view.forget()
        self.run()
        self.result_changed.emit()

    def _follow_edit(self) -> None:
        """An edit of the figures or the map layers leaves all work as it is."""
        before, now = self._followed, self.document.settings
        is_same_file = not self.campaign or self.campaign.path == self.document.path
        if before and now and is_same_file and to_redo(before, now) is Redo.DRAWING:
            self._followed = now
            self._restyle()
            self.changed.emit()
        else:
            self._update()

    def _restyle(self) -> None:
        """Also after work that began before such an edit."""
        if (settings := self.document.settings) and self.campaign:
            self.campaign = self.campaign.adopt(self.campaign.settings.styled_like(settings))
        if settings and self.result:
            self.result = self.result.styled_like(settings)

    def _update(self) -> None:
        self._pause.stop()
        self.jobs.cancel(VALIDATION)
        settings = self._followed = self.document.settings
        self.problems, self.stale = self.document.problems, self.result is not None
        if settings and not self._rekrige(settings):
            self.jobs.start(RUN, self.loading(), self._compute, self._fail)
        self.changed.emit()

    def _rekrige(self, settings: Settings) -> bool:
        """Take the quick way, if the variogram is all that differs from the last result's."""
        result, loaded = self.result, self.campaign
        if not (result and loaded and loaded.records is result.campaign.records):
            return False
        same_file = loaded.path == self.document.path
        if not same_file or to_redo(result.campaign.settings, settings) > Redo.KRIGING:
            return False
        self.campaign = loaded.adopt(settings)
        variogram = settings.analysis.variogram.model_dump()
        self.jobs.start(RUN, lambda _: result.with_variogram(**variogram), self._revise, self._fail)
        return True

    def _compute(self, campaign: Campaign) -> None:
        if not self.campaign or campaign.records is not self.campaign.records:
            self._stamps = _stamps(file for file in campaign.checksums if file != campaign.path)
        self.campaign = campaign
        self._restyle()
        self._upscale(RUN, campaign.with_settings(analysis={"cross_validate": False}))
        self.changed.emit()

    def _validate(self) -> None:
        self._pause.stop()
        if self.campaign:
            self._upscale(VALIDATION, self.campaign)

    def _upscale(self, job: str, campaign: Campaign) -> None:
        previous = self.result

        def work(report: Progress) -> Result:
            result = _run(campaign, previous, report)
            for table in _SLOW_TABLES:
                report("Tables", 1)
                getattr(result, table)
            return result

        self.jobs.start(job, work, self._revise if job == RUN else self._show, self._fail)

    def _revise(self, result: Result) -> None:
        self.revision += 1
        self._show(result)

    def _show(self, result: Result) -> None:
        self.result, self.stale = result, False
        self._restyle()
        if not self.complete:
            self._pause.start()
        self.view.fit_to(result)
        self.result_changed.emit()
        self.changed.emit()

    def _fail(self, error: InputError) -> None:
        self.problems = error.problems
        at_fault = {Path(problem.file) for problem in error.problems if problem.file}
        self._stamps = _stamps(at_fault - {self.document.path}) | self._stamps
        self.changed.emit()


def _load(
    path: Path, settings: Settings, loaded: Campaign | None, memo: Memo, report: Progress
) -> Campaign:
    report("Reading", 0)
    if loaded and loaded.path == path:
        return loaded.adopt(settings)
    return load_campaign(path, settings, memo)


def _run(campaign: Campaign, previous: Result | None, report: Progress) -> Result:
    kept = cache.folder_for(campaign.path)
    try:
        return upscale(campaign, previous=previous, progress=report, checkpoints=kept)
    finally:
        cache.shrink()


def _with_file_checksum(result: Result, digest: str | None) -> Result:
    """The campaign file counts as an input only as it is now, and if it holds these settings."""
    campaign = result.campaign
    data = {file: value for file, value in campaign.checksums.items() if file != campaign.path}
    checksums = {campaign.path: digest, **data} if digest else data
    return result if checksums == campaign.checksums else result.with_checksums(checksums)


def _stamps(files: Iterable[Path]) -> dict[Path, Stamp]:
    return {file: stamp(file) for file in files}
