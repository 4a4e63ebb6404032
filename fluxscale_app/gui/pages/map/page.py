"""One period's sites and footprints over a layer, with each tower's weight in an estimate."""

import functools

import numpy as np
import pandas as pd
from matplotlib.backend_bases import MouseButton, MouseEvent
from matplotlib.figure import Figure
from PySide6.QtWidgets import QFormLayout, QWidget

from fluxscale_app.figures import labels, style
from fluxscale_app.figures.map_footprints import (
    CLIMATOLOGIES,
    NONE,
    PERIOD,
    Climatology,
    climatology,
)
from fluxscale_app.figures.map_layers import NO_LAYER, LayerChoice, computed_layers, usual_layer
from fluxscale_app.figures.map_view import MapView, tower_weights
from fluxscale_app.figures.site_map import draw_map
from fluxscale_app.gui.pages.map.layers import Latest, layer_choices
from fluxscale_app.gui.pages.map.own_layers import OwnLayerList
from fluxscale_app.gui.pages.map.period import PeriodSlider
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.pages.record_actions import RecordActions, action_button, record_in_words
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import as_widget, hbox, stretched, vbox
from fluxscale_app.gui.widgets.table import TablePanel
from fluxscale_app.gui.widgets.text import button, label, showing_refusals
from fluxscale_app.report.cells import with_unit
from fluxscale_app.upscaling.interface import METHODS, FluxMap
from fluxscale_app.upscaling.result import Result

_SIDE_CHARACTERS = 46
_FOOTPRINTS = {PERIOD: "Of this period"}
_FOOTPRINTS |= {name: f"Climatology{words}" for name, words in CLIMATOLOGIES.items()}
_FOOTPRINTS |= {NONE: "None"}


class MapPage(Page):
    """The weights stay those of the last target chosen, while a tower is looked at or excluded."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.panel, self.period = FigurePanel("map"), PeriodSlider(session.view)
        self.layer, self.target = Choice(), Choice()
        self.method = Choice({"wata_uk": METHODS["wata_uk"].label})
        self.save_layer = button("Save the layer as GeoTIFF…", self._save_layer)
        self.estimate, self.chosen = label(wrap=True), label(wrap=True)
        self.weights = TablePanel("weights")
        self.record = RecordActions(self, session)
        self.footprints, self.own = Choice(_FOOTPRINTS), OwnLayerList(session)
        self._maps: Latest[FluxMap] = Latest(session.jobs, "Map layer", self)
        self._means: Latest[Climatology] = Latest(session.jobs, "Footprint climatology", self)
        self._footprints: Climatology | str = PERIOD
        self._result: Result | None = None
        self._layer: LayerChoice = None
        self._drawn: object = None
        self._lay_out()

        view = session.view
        self.target.chosen.connect(view.select)
        self.weights.row_chosen.connect(lambda row: view.select(row["tower"]))
        self.panel.clicked.connect(self._choose)
        self.own.image_added.connect(lambda: self.layer.set_value(NO_LAYER))
        self.watch(session.result_changed, view.changed, self._maps.ready, self._means.ready)
        self.watch(self.layer.chosen, self.method.chosen, self.footprints.chosen)
        self.watch(session.document.edited)

    def refresh(self) -> None:
        result, view = self.session.result, self.session.view
        if result is None or view.time is None:
            return
        same_place = self._result is not None and self._result.campaign.path == result.campaign.path
        self._result, self._time, self._site = result, view.time, view.site
        self.layer.set_options(layer_choices(result))
        if not same_place:
            self.layer.set_value(usual_layer(result))
        self.own.show_layers()
        self.target.set_options({name: name for name in result.targets})
        self.target.set_value(view.site)
        self._offer_weights(result)
        self.period.show_time(result.times, view.time)
        self._layer, self._footprints = self._chosen_layer(result), self._chosen_footprints(result)
        self.panel.shows = self._shows()
        self.save_layer.setVisible(isinstance(self._layer, tuple))
        own = result.campaign.settings.map_layers
        if (drawn := (self.session.revision, self._layer, self._footprints, own)) == self._drawn:
            self._show_period(self.panel.drawn)
            self.panel.canvas.draw_idle()
        else:
            self._drawn = drawn
            self.panel.draw(self._draw, keep_zoom=same_place)
        self._show_numbers(result)

    def outputs(self) -> list[QWidget]:
        return [self.panel, self.weights, self.estimate, self.chosen]

    def _offer_weights(self, result: Result) -> None:
        """One tower has all the weight, and one target needs no choice."""
        groups = (group for group in labels.method_groups(result) if group != ("regression",))
        methods = {group[-1]: labels.group_name(group, result) for group in groups}
        earlier = self.method.value()
        self.method.set_options(methods)
        self.method.set_value(earlier if earlier in methods else "wata_uk")
        has_weights = result.view.most_towers > 1 and bool(result.targets)
        self._form.setRowVisible(self.target, len(result.targets) > 1)
        self._form.setRowVisible(self.method, has_weights)
        self.weights.setVisible(has_weights)

    def _chosen_layer(self, result: Result) -> LayerChoice:
        if not (computed := computed_layers(result).get(name := self.layer.value())):
            self._maps.cancel()
            return str(name)
        wanted = self.session.revision, computed.method, self._time if computed.method else None
        made = self._maps.get(wanted, functools.partial(computed.compute, result, self._time))
        return (made, computed.layer) if made else None

    def _chosen_footprints(self, result: Result) -> Climatology | str:
        if (name := self.footprints.value()) not in CLIMATOLOGIES:
            self._means.cancel()
            return str(name)
        wanted = self.session.revision, name
        return self._means.get(wanted, functools.partial(climatology, result, name)) or NONE

    def _shows(self) -> dict[str, object]:
        """The options with which ``plot`` draws what is on the screen."""
        shows = {"time": f"{self._time:{labels.TIME_FORMAT}}", "marked": self._site}
        choices = {"layer": self.layer, "footprints": self.footprints, "method": self.method}
        choices["selected"] = self.target
        return shows | {option: choice.value() for option, choice in choices.items()}

    def _draw(self, figure: Figure) -> MapView:
        assert self._result is not None
        chosen = self.target.value(), self.method.value(), self._site
        return draw_map(figure, self._result, self._time, self._layer, *chosen, self._footprints)

    def _show_period(self, drawn: MapView) -> None:
        with style.theme(self.panel.figure):
            drawn.show(self._time, self.target.value(), self.method.value(), self._site)

    def _show_numbers(self, result: Result) -> None:
        target, method, time = self.target.value(), self.method.value(), self._time
        for text, site in ((self.estimate, target), (self.chosen, self._site)):
            words = record_in_words(result, site, time, (method,)) if site else ""
            text.setText(words and f"{site}: {words}")
        self.chosen.setVisible(self._site != target)
        campaign, period = result.campaign, result.period(time)
        flux = with_unit(campaign.settings.analysis.variable, labels.flux_unit(campaign))
        table = pd.DataFrame(
            {
                "tower": campaign.sites.index,
                flux: result.view.observed[period],
                "weight": tower_weights(result, period, target, method),
            }
        )[: campaign.sources]
        order = np.argsort(-table["weight"].abs().to_numpy(), kind="stable")
        self.weights.show_frame(table.iloc[order])

    def _choose(self, event: MouseEvent) -> None:
        if site := self.panel.drawn.pick(event):
            self.session.view.select(site)
            if event.button == MouseButton.RIGHT:
                self.record.pop_up()

    def _save_layer(self) -> None:
        if isinstance(layer := self._layer, tuple):
            name = f"{self.layer.currentText()} {self._time:%Y%m%d%H%M}"
            kinds = {"GeoTIFF": "*.tif"}
            if path := file_dialogs.choose_destination(self, "Save the layer", name, kinds):
                with showing_refusals(self):
                    layer[0].save(path)

    def _lay_out(self) -> None:
        self._form = form = QFormLayout()
        form.addRow("&Layer", self.layer)
        form.addRow("", self.save_layer)
        form.addRow("F&ootprints", self.footprints)
        form.addRow("Your layers", self.own)
        form.addRow("&Target", self.target)
        form.addRow("&Method", self.method)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.layer.allow_narrow()
        self.target.allow_narrow()
        self.method.allow_narrow()
        toggles = map(action_button, (self.record.toggle_record, self.record.toggle_site))
        buttons = vbox(action_button(self.record.explain), hbox(*toggles))
        numbers = self.estimate, stretched(self.weights), self.chosen
        side = as_widget(column := vbox(form, *numbers, buttons, margins=0))
        column.addStretch(0)  # takes the room when the weights are hidden
        side.setFixedWidth(_SIDE_CHARACTERS * self.fontMetrics().horizontalAdvance("n"))
        self.setLayout(hbox(vbox(stretched(self.panel), self.period), side, margins=0))
