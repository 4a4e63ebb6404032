"""A finished run: its maps, variogram and scores, for the chosen method and time."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QPlainTextEdit, QPushButton, QTabWidget, QTextBrowser, QWidget

from fluxscale_app.downscaling import Comparison, Downscaled
from fluxscale_app.downscaling.methods import METHODS
from fluxscale_app.figures.downscaling import draw_block_variogram, draw_maps, draw_simulations
from fluxscale_app.figures.downscaling_comparison import (
    draw_coherence,
    draw_distributions,
    draw_taylor,
)
from fluxscale_app.figures.downscaling_doubt import draw_least_sure
from fluxscale_app.gui.pages.downscale.form import with_links
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, as_widget, hbox, stretched, vbox
from fluxscale_app.gui.widgets.table import TableBox, TablePanel
from fluxscale_app.gui.widgets.text import label
from fluxscale_app.report.downscaling import best_scores, readable_scores

_PLOTS = {
    draw_taylor: "Taylor diagram",
    draw_distributions: "Distributions",
    draw_coherence: "Coherence",
}
_TABLE_NOTE = (
    "The row “coarse” is no downscaling at all. Coherence is the largest gap between a coarse "
    "value and the mean of its fine cells, as a share of the range. Held-out RMSE is the error of "
    "predicting each coarse cell from its neighbours, and needs no fine truth."
)
_NO_ADVICE = "To get a recommendation, compare all the methods. It needs no fine truth."
_MOST_NOTES_SHOWN = 4


class OutcomeTabs(QWidget):
    """Only the tab in front is drawn."""

    def __init__(self) -> None:
        super().__init__()
        self.comparison: Comparison | None = None
        self._quantity = ""
        self.method, self.time = Choice(name="Method shown"), Choice(name="Time shown")
        self.maps, self.simulations = FigurePanel("downscaled maps"), FigurePanel("realisations")
        self.least_sure, self.advice = FigurePanel("least sure places"), label(wrap=True)
        self.variogram, self.fit = FigurePanel("residual variogram"), QPlainTextEdit(readOnly=True)
        self.fit.setAccessibleName("The fit")
        self.table = TablePanel("downscaling comparison")
        self.plot, self.plot_choice = FigurePanel("downscaling comparison"), Choice()
        self.compare_all = QPushButton("Compare all methods")
        self.notes = QTextBrowser(openLinks=False)
        self.notes.setAccessibleName("Notes")
        self.tabs = QTabWidget()
        self._drawers: dict[QWidget, Callable[[], None]] = {}
        self._drawn: set[QWidget] = set()
        self._lay_out()
        self.method.chosen.connect(self._show_method)
        self.time.chosen.connect(self._outdate)
        self.plot_choice.chosen.connect(self._outdate)
        self.tabs.currentChanged.connect(self._draw_tab)

    @property
    def result(self) -> Downscaled:
        assert self.comparison is not None
        return self.comparison.results[self.method.value()]

    def show_comparison(self, comparison: Comparison, quantity: str, *, more_methods: bool) -> None:
        """``quantity`` names what the maps show."""
        self._quantity = quantity
        earlier, self.comparison = self.comparison, comparison
        titles = {name: f"{name}: {METHODS[name].title}" for name in comparison.results}
        if advice := comparison.advice:
            titles[advice.method] += " (recommended)"
        self.method.set_options(titles)
        if earlier is None or len(earlier.results) == 1:
            self.method.set_value(advice.method if advice else "atprk")
        self.advice.setText(str(advice or _NO_ADVICE))
        self.advice.setVisible(bool(advice) or more_methods)
        self.compare_all.setVisible(more_methods)
        scores, best = readable_scores(comparison), best_scores(comparison)
        self.table.show_frame(scores, best, significant=["coherence"])
        self.plot_choice.set_options(
            {draw: t for draw, t in _PLOTS.items() if comparison.has_truth or draw != draw_taylor}
        )
        for panel in (self.maps, self.least_sure, self.simulations):
            panel.drawn = None  # another run may be of another place
        self._show_method()

    def _lay_out(self) -> None:
        variogram_tab = as_widget(vbox(stretched(self.variogram), self.fit))
        plots = hbox(vbox(label("Plot"), self.plot_choice, SPACE), stretched(self.plot))
        scores_tab = as_widget(vbox(TableBox(self.table, _TABLE_NOTE), stretched(plots)))
        self._add_tab(self.maps, "Maps", partial(self._draw_values, self.maps, draw_maps))
        least_sure = partial(self._draw_maps, self.least_sure, draw_least_sure)
        self._add_tab(self.least_sure, "Least sure", least_sure)
        simulations = partial(self._draw_values, self.simulations, draw_simulations)
        self._add_tab(self.simulations, "Realisations", simulations)
        self._add_tab(variogram_tab, "Variogram and trend", self._draw_variogram)
        self._add_tab(scores_tab, "Comparison", self._draw_scores)
        for choice in (self.method, self.time):
            choice.setToolTip(choice.accessibleName())
            choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.tabs.setCornerWidget(as_widget(hbox(self.method, self.time, margins=(0, 0, 0, 2))))
        advice = hbox(stretched(self.advice), self.compare_all)
        self.setLayout(vbox(advice, stretched(self.tabs), self.notes, margins=0))

    def _add_tab(self, tab: QWidget, title: str, draw: Callable[[], None]) -> None:
        self.tabs.addTab(tab, title)
        self._drawers[tab] = draw

    def _show_method(self) -> None:
        assert self.comparison is not None
        result = self.result
        self.time.set_options({index: layer.label for index, layer in enumerate(result.layers)})
        self.time.setVisible(result.is_stack)
        notes: list[str] = list(self.comparison.notes)
        if result.step > 1:
            notes.append(f"Maps show one row and column in {result.step}; saved files hold all.")
        self.notes.setHtml("<br>".join(f"Note: {with_links(note)}" for note in notes))
        self.notes.setVisible(bool(notes))
        _fit_lines(self.notes, min(len(notes), _MOST_NOTES_SHOWN))
        self._drawn.clear()
        simulated = result.layers[0].realisations is not None
        self.tabs.setTabVisible(self.tabs.indexOf(self.simulations), simulated)
        self._draw_tab()

    def _outdate(self) -> None:
        self._drawn.clear()
        self._draw_tab()

    def _draw_tab(self) -> None:
        tab = self.tabs.currentWidget()
        if self.comparison and tab not in self._drawn:
            self._drawn.add(tab)
            self._drawers[tab]()

    def _draw_maps(self, panel: FigurePanel, drawing: Callable[..., object]) -> None:
        """Another method or time keeps the zoom, so that they can be compared."""
        drawing = partial(drawing, result=self.result, layer=self.time.value())
        panel.draw(drawing, keep_zoom=bool(panel.drawn))

    def _draw_values(self, panel: FigurePanel, drawing: Callable[..., object]) -> None:
        self._draw_maps(panel, partial(drawing, quantity=self._quantity))

    def _draw_variogram(self) -> None:
        result, layer = self.result, self.time.value()
        self.variogram.draw(partial(draw_block_variogram, result=result, layer=layer))
        lines = result.describe(result.layers[layer])
        self.fit.setPlainText("\n".join(lines))
        _fit_lines(self.fit, len(lines))

    def _draw_scores(self) -> None:
        rows, header = self.table.verticalHeader(), self.table.horizontalHeader()
        scroll = self.table.horizontalScrollBar().sizeHint().height()
        self.table.setFixedHeight(rows.length() + header.sizeHint().height() + scroll + 4)
        self.plot.draw(partial(self.plot_choice.value(), comparison=self.comparison))


def _fit_lines(box: QWidget, lines: int) -> None:
    box.setFixedHeight(lines * (box.fontMetrics().lineSpacing() + 1) + 12)
