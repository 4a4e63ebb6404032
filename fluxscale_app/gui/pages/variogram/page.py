"""The variogram's curves, with the estimates and scores that follow its sliders."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.text import Text
from PySide6.QtCore import QTimer

from fluxscale_app.figures import labels
from fluxscale_app.figures.scatter import draw_scatter
from fluxscale_app.figures.variogram import draw_variogram
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.pages.record_actions import RecordActions
from fluxscale_app.gui.pages.variogram.controls import VariogramControls
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.layouts import as_widget, hbox, stretched, vbox
from fluxscale_app.gui.widgets.table import TableBox, TablePanel
from fluxscale_app.report.tables import distinct_rows, score_table, without_repeats
from fluxscale_app.upscaling.interface import ALL, METHODS
from fluxscale_app.upscaling.result import Result

_METHOD = "wata_rk"
_SIDE_CHARACTERS = 36
_PAUSE_BEFORE_RESCALING_MS = 500


class VariogramPage(Page):
    """While a slider moves the axes stay, and only the curves and dots are painted again."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.controls = VariogramControls(session)
        self.curves, self.scatter = FigurePanel("variogram"), FigurePanel("scatter")
        self.scatter.shows = {"methods": (_METHOD,)}
        self.scores = TableBox(TablePanel("scores"))
        RecordActions(self, session).link(self.scatter)
        self._result: Result
        self._revision = -1
        self._residuals: object = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_RESCALING_MS)
        self._pause.timeout.connect(self._rescale)

        self._side = as_widget(vbox(self.controls, stretched(self.scores), margins=0))
        figures = vbox(stretched(self.curves), stretched(self.scatter))
        self.setLayout(hbox(self._side, stretched(figures), margins=0))
        self.watch(session.changed)

    def refresh(self) -> None:
        result, settings = self.session.result, self.session.document.settings
        if result is None or settings is None:
            return
        self.controls.show_settings(settings.analysis.variogram, result)
        if self._revision == self.session.revision:
            return
        self._result, self._revision = result, self.session.revision
        self.scores.table.show_frame(_scores(result))
        reason = labels.why_left_out(_METHOD, result)
        self.controls.setEnabled(not reason)
        if reason:
            self._residuals = None
            self._pause.stop()
            self._fit_side()
            self.curves.say(f"There is no variogram. {reason}")
            self.scatter.say("The Results page shows the other methods.")
        elif self._residuals is self._identity(result):
            self._move(result)
        else:
            self._residuals = self._identity(result)
            self._fit_side()
            self._draw()

    def _fit_side(self) -> None:
        least = _SIDE_CHARACTERS * self.fontMetrics().horizontalAdvance("n")
        self._side.setFixedWidth(max(self.scores.table.natural_width(), least))

    @staticmethod
    def _identity(result: Result) -> object:
        """What two results share if nothing but their variograms differ."""
        return result.view.observed

    def _draw(self) -> None:
        self.curves.draw(lambda figure: draw_variogram(figure, self._result))
        self.scatter.draw(lambda figure: draw_scatter(figure, self._result, [_METHOD]))

    def _move(self, result: Result) -> None:
        self.curves.drawn.update(result)
        self.scatter.drawn.update(result)
        self.scatter.drawn.highlight(self.session.view.site, self.session.view.time)
        for panel in (self.curves, self.scatter):
            if self.controls.dragging:
                _hide_text(panel.drawn.artists)
            panel.redraw(panel.drawn.artists)
        self._pause.start()

    def _rescale(self) -> None:
        if self.controls.dragging:
            self._pause.start()
        else:
            self._draw()


def _hide_text(artists: list[Artist]) -> None:
    """It would take half of each frame, and the fields and the table have the same numbers."""
    for artist in artists:
        if isinstance(artist, Text):
            artist.set_visible(False)


def _scores(result: Result) -> pd.DataFrame:
    """WATA RK at each target, and then the methods that it is measured against."""
    scores = result.view.comparison.scores()
    shown = distinct_rows(scores[scores["site"] == ALL], result)
    if len(without_repeats(scores)) == len(scores):
        own = scores[(scores["method"] == _METHOD) & (scores["site"] != ALL)]
        shown = pd.concat([own.assign(label=METHODS[_METHOD].label), shown], ignore_index=True)
    return score_table(shown, labels.flux_unit(result.campaign)).drop(columns=["n", "R²"])
