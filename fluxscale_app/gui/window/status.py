"""The status bar: progress and cancel, whether the results are current, and an edit's effect."""

from pathlib import Path

import pandas as pd
from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressBar, QStatusBar

from fluxscale_app.core.wording import counted
from fluxscale_app.figures import labels
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.method_tips import MethodTips
from fluxscale_app.gui.widgets.text import caption, label, tool_button
from fluxscale_app.upscaling.interface import METHODS
from fluxscale_app.upscaling.result import Result

_SHORTEST_WORK_SHOWN_MS = 250
_NEWS_MS = 20_000
_WARNING_STYLE = "background: #E69F00; color: black; border-radius: 3px; padding: 1px 8px"


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._revision, self._saved = 0, Path()
        self._earlier = self._latest = pd.DataFrame()
        self._gesture: object = None
        self._stages: dict[str, tuple[str, float]] = {}
        self.summary, self.stage = label(), label()
        MethodTips(self.summary)
        self.summary.setIndent(6)
        self.summary.setMinimumWidth(1)  # a long text is cut, and does not widen the window
        self.stale_mark = label("Results are out of date", bold=True)
        self.stale_mark.setStyleSheet(_WARNING_STYLE)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setMaximumSize(160, 14)
        self.cancel = tool_button("Cancel", "Stop what is being computed", session.cancel)
        self.news = tool_button("", "Open it", self._open_saved)
        self.news.hide()
        self._news_timer = QTimer(self, singleShot=True, interval=_NEWS_MS)
        self._news_timer.timeout.connect(self.news.hide)
        self.addWidget(self.summary, 1)
        for widget in (self.news, self.stale_mark, self.stage, self.bar, self.cancel):
            self.addPermanentWidget(widget)
        self.setMinimumHeight(self.cancel.sizeHint().height() + 6)

        self._patience = QTimer(self, singleShot=True, interval=_SHORTEST_WORK_SHOWN_MS)
        self._patience.timeout.connect(self._show_work)
        session.jobs.progressed.connect(self._note_progress)
        session.jobs.changed.connect(self._work_changed)
        session.changed.connect(self._work_changed)
        session.result_changed.connect(self._summarise)
        self._show_work()

    def announce(self, saved: Path) -> None:
        """Say that an export is done, and offer to open it."""
        self._saved = saved
        self.news.setText(caption(f"✓ Saved {saved.name}. Open…"))
        self.news.show()
        self._news_timer.start()

    def _open_saved(self) -> None:
        is_viewable = self._saved.is_dir() or self._saved.suffix == ".html"
        place = self._saved if is_viewable else self._saved.parent  # opening a script may run it
        QDesktopServices.openUrl(QUrl.fromLocalFile(place))

    def _note_progress(self, job: str, stage: str, done: float) -> None:
        self._stages[job] = stage, done
        if not self._patience.isActive():
            self._show_work()

    def _work_changed(self) -> None:
        """Short work comes and goes unannounced, or a slider would make the bar flicker."""
        if not self._session.jobs.busy():
            self._patience.stop()
            self._show_work()
        elif not self.bar.isHidden():
            self._show_work()
        elif not self._patience.isActive():
            self._patience.start()

    def _show_work(self) -> None:
        jobs = self._session.jobs
        self._stages = {job: report for job, report in self._stages.items() if jobs.busy(job)}
        stage, done = next(iter(self._stages.values()), ("Working", 0.0))
        self.stage.setText(f"{stage}…")
        self.bar.setValue(round(100 * done))
        for widget in (self.stage, self.bar, self.cancel):
            widget.setVisible(jobs.busy())
        self.stale_mark.setVisible(self._session.stale)
        self.summary.setEnabled(not self._session.stale)

    def _summarise(self) -> None:
        result = self._session.result
        if result is None:
            self._latest = pd.DataFrame()
            self.summary.clear()
        elif self._revision != self._session.revision:
            now, gesture = _errors(result), self._session.document.gesture
            if gesture is None or gesture is not self._gesture:  # a whole drag is one edit
                self._earlier = self._latest
            self.summary.setText(_counts(result) + _scores(result, now, self._earlier))
            self._revision, self._latest, self._gesture = self._session.revision, now, gesture


def _counts(result: Result) -> str:
    if path := result.campaign.lone_path:
        return f"Scintillometer: {path}   Periods: {len(result.times):,}"
    towers = result.view.towers.any(axis=0).sum()
    return f"Towers: {towers}   Targets: {len(result.targets):,}   Periods: {len(result.times):,}"


def _scores(result: Result, now: pd.DataFrame, before: pd.DataFrame) -> str:
    """The kriging methods' RMSE over all targets, and how the last edit changed it.

    An edit that drops the worst records lowers the RMSE without improving any estimate. So
    "was" only ever compares the records that were scored both before the edit and after it.
    """
    if now.empty:
        return ""
    shared = now.index.intersection(before.index) if len(before) else now.index[:0]
    values, new = _rmse(now), _rmse(now.loc[shared])
    old = _rmse(before.loc[shared]) if len(shared) else {}
    changes = {m: f"{new[m]} (was {old[m]})" for m in new if old.get(m, new[m]) != new[m]}
    unit = result.campaign.settings.analysis.flux_unit
    text = f"      RMSE{f' in {unit}' if unit else ''}: "
    if len(shared) == len(now):
        return text + _listed(values | changes, result)
    both = f". On the {counted(len(shared), 'record')} that it had before: "
    both += _listed(changes, result)
    return text + _listed(values, result) + both * bool(changes)


def _listed(values: dict[str, str], result: Result) -> str:
    """Where there is only the tower's own flux, no method is named."""
    if not result.view.is_upscaled:
        return ", ".join(values.values())
    return ", ".join(f"{METHODS[method].label} {value}" for method, value in values.items())


def _errors(result: Result) -> pd.DataFrame:
    """A column for each kriging method, and a row for each record that is scored."""
    view, scored = result.view, result.view.comparison.pooled
    methods = [name for name in ("wata_rk", "wata_uk") if name not in result.methods_left_out]
    errors = {name: (view.estimate(name)[0] - view.observed)[scored] for name in methods}
    periods, sites = scored.nonzero()
    campaign = result.campaign
    levels = [[campaign.settings.analysis.variable], campaign.sites.index, campaign.times]
    return pd.DataFrame(errors, pd.MultiIndex(levels, [0 * sites, sites, periods]))


def _rmse(errors: pd.DataFrame) -> dict[str, str]:
    return {str(name): labels.number((column**2).mean() ** 0.5) for name, column in errors.items()}
