"""The Trend page: the choice of predictors, and the regression that follows from it."""

import pandas as pd
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem

from fluxscale_app.campaign.settings import AnalysisSettings
from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.schema import describe
from fluxscale_app.figures.trend import draw_trend
from fluxscale_app.formats.observations.variables import FLUXES, flag_of
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.pages.record_bar import RecordBar
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.layouts import as_widget, hbox, vbox
from fluxscale_app.gui.widgets.table import DOUBTFUL, TableBox, TablePanel
from fluxscale_app.gui.widgets.text import check_box, label
from fluxscale_app.upscaling.interface import COLLINEAR, LANDCOVER, offered_predictors
from fluxscale_app.upscaling.result import Result

_NAME = Qt.ItemDataRole.UserRole
_SIDE_CHARACTERS = 34
_TABLE_ROWS = 10
_MEANINGS = {
    LANDCOVER: "all classes",
    "WS": "wind speed",
    "WD": "wind direction",
    "WS_E": "eastward wind",
    "WS_N": "northward wind",
    "TA": "air temperature",
    "USTAR": "friction velocity",
    "MO_LENGTH": "Obukhov length",
    "V_SIGMA": "crosswind spread",
    "PBLH": "boundary layer",
    "NETRAD": "net radiation",
    "G": "ground heat flux",
    "H": "sensible heat flux",
    "LE": "latent heat flux",
    "PA": "air pressure",
}
_NOT_OFFERED = {"CN2", "CN2_FLAG", "SIGNAL", *map(flag_of, FLUXES)}
"""Flags and a scintillometer's signals say nothing of the ground."""
# Each key of [analysis] has two values: the default comes first, and a tick is the other.
_OPTIONS = {key: describe(AnalysisSettings)[key] for key in ("stepwise", "trend", "wind")}
_HEADINGS = {"standard_error": "standard error", "p_value": "p", "vif": "variance inflation"}


class TrendPage(Page):
    """It works without a result, as a predictor may be what keeps the campaign from running."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.predictors = QListWidget()
        self.predictors.setAccessibleName("Predictors")
        self.predictors.setSpacing(1)
        self.predictors.itemChanged.connect(self._toggle_predictor)
        self.options = {key: self._option(key) for key in _OPTIONS}
        self.panel, self.bar = FigurePanel("trend"), RecordBar(session)
        self.bar.record.link(self.panel)
        self.coefficients = TableBox(TablePanel("coefficients", mark=DOUBTFUL))
        self._revision: int | None = -1
        self._lay_out()
        self.watch(session.changed, session.result_changed)

    def refresh(self) -> None:
        settings, result = self.session.document.settings, self.session.result
        self.setEnabled(settings is not None)
        analysis = settings.analysis if settings else AnalysisSettings()
        self._show_predictors(analysis.predictors)
        for key, box in self.options.items():
            box.setChecked(getattr(analysis, key) != _OPTIONS[key].default)
        if self._revision != (revision := self.session.revision if result else None):
            self._revision = revision
            self._show_regression(result)

    def show_setting(self, key: str, message: object = "") -> None:
        self.options.get(key.removeprefix("analysis."), self.predictors).setFocus()

    def _show_predictors(self, ticked: tuple[str, ...]) -> None:
        campaign, result, listing = self.session.campaign, self.session.result, self.predictors
        classes = result.view.surfaces.classes if result else ()
        names = offered_predictors(campaign) if campaign else []
        names = [name for name in names if name not in _NOT_OFFERED]
        names = list(dict.fromkeys([*names, *(f"{LANDCOVER}:{c}" for c in classes), *ticked]))
        with QSignalBlocker(listing):
            if names != [listing.item(row).data(_NAME) for row in range(listing.count())]:
                listing.clear()
                for name in names:
                    is_raster = campaign and name in campaign.rasters
                    meaning = "raster" if is_raster else _MEANINGS.get(name)
                    item = QListWidgetItem(f"{name} ({meaning})" if meaning else name, listing)
                    item.setData(_NAME, name)
            for row, name in enumerate(names):
                state = Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked
                listing.item(row).setCheckState(state)

    def _show_regression(self, result: Result | None) -> None:
        if result is None:
            self.panel.say("There is no regression yet.")
            self.coefficients.table.show_frame(pd.DataFrame())
            self.coefficients.note.clear()
            return
        self.panel.draw(lambda figure: draw_trend(figure, result))
        table = result.coefficients.rename(columns=_HEADINGS | {"r2": "R²"})
        table = table if result.view.regression.by_period else table.drop(columns="time")
        marked = pd.DataFrame(False, table.index, table.columns)
        marked[_HEADINGS["vif"]] = table[_HEADINGS["vif"]] > COLLINEAR
        mixed = ("coefficient", _HEADINGS["standard_error"], "p")
        self.coefficients.table.show_frame(table, marked, significant=mixed)
        self.coefficients.note.setText(labelled(" ".join(result.trend_notes)))

    def _toggle_predictor(self, item: QListWidgetItem) -> None:
        if settings := self.session.document.settings:
            name, is_ticked = item.data(_NAME), item.checkState() == Qt.CheckState.Checked
            names = [other for other in settings.analysis.predictors if other != name]
            changes = {"analysis": {"predictors": names + [name] * is_ticked}}
            self.session.document.edit(f"{'Add' if is_ticked else 'Remove'} {name}", changes)

    def _option(self, key: str) -> QCheckBox:
        text, values = _OPTIONS[key].label, list(_OPTIONS[key].choices) or [False, True]
        box = check_box(text, _OPTIONS[key].help)

        def edit() -> None:
            is_ticked = box.isChecked()
            action = f"Turn {'on' if is_ticked else 'off'} {text.lower()}"
            self.session.document.edit(action, {"analysis": {key: values[is_ticked]}})

        box.clicked.connect(edit)
        return box

    def _lay_out(self) -> None:
        heading = label("Predictors", bold=True)
        side = as_widget(vbox(heading, self.predictors, *self.options.values(), margins=0))
        side.setFixedWidth(_SIDE_CHARACTERS * self.fontMetrics().horizontalAdvance("n"))
        self.coefficients.setFixedHeight(round(_TABLE_ROWS * 1.2 * self.fontMetrics().height()))
        self.setLayout(vbox(hbox(side, vbox(self.panel, self.coefficients)), self.bar, margins=0))
