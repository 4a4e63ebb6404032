"""What can be done with the chosen site and period, in menus and on buttons alike."""

import numpy as np
import pandas as pd
from matplotlib.backend_bases import MouseButton, MouseEvent
from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QCursor
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from fluxscale_app.figures import labels
from fluxscale_app.figures.picking import RecordDots
from fluxscale_app.geostat.scores import Z95
from fluxscale_app.gui.state import exclusions
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.text import caption
from fluxscale_app.teaching.explanation import why_unused
from fluxscale_app.upscaling.result import Result

_LONGEST_NAME = 14


class RecordActions(QObject):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._widget, self._session, self._view = parent, session, session.view
        self.explain = QAction("Explain this estimate…", self)
        self.locate = QAction("Show on the map", self)
        self.toggle_record, self.toggle_site = QAction(self), QAction(self)
        self.all = [self.explain, self.locate, self.toggle_record, self.toggle_site]
        self.explain.triggered.connect(self._explain)
        self.locate.triggered.connect(lambda: self._view.page_requested.emit("Map"))
        self.toggle_record.triggered.connect(self._toggle_record)
        self.toggle_site.triggered.connect(self._toggle_site)
        for signal in (session.view.changed, session.result_changed, session.document.edited):
            signal.connect(self._describe)
        self._describe()

    def pop_up(self) -> None:
        menu = QMenu(self._widget)
        menu.addActions(self.all)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(QCursor.pos())

    def link(self, panel: FigurePanel) -> None:
        """A click on a dot chooses its record, a double click maps it, and the choice is ringed."""

        def click(event: MouseEvent) -> None:
            if record := isinstance(panel.drawn, RecordDots) and panel.drawn.pick(event):
                self._view.select(*record)
                if event.button == MouseButton.RIGHT:
                    self.pop_up()
                elif event.dblclick:
                    self.locate.trigger()

        def ring() -> None:
            if isinstance(panel.drawn, RecordDots):
                panel.drawn.highlight(self._view.site, self._view.time)

        def move_ring() -> None:
            if isinstance(panel.drawn, RecordDots):
                ring()
                panel.redraw(panel.drawn.artists)

        panel.clicked.connect(click)
        panel.redrawn.connect(ring)
        self._view.changed.connect(move_ring)

    def _describe(self) -> None:
        document, result = self._session.document, self._session.result
        site, time = self._view.site, self._view.time
        name = site if site and len(site) <= _LONGEST_NAME else "this site"
        has_record = has_estimate = is_instrument = site_out = record_out = False
        if result and site in result.campaign.sites.index and time in result.times:
            assert site is not None
            record = _position(result, site, time)
            has_estimate = bool(result.view.reported[record])
            has_record = bool(np.isfinite(result.view.observed[record]))
            is_instrument = site in result.campaign.instruments.table.index
            site_out = exclusions.is_excluded(document, site)
            record_out = exclusions.is_excluded(document, site, time)
        for action in (self.explain, self.toggle_site):
            action.setVisible(not (result and result.campaign.lone_path))
        self.explain.setEnabled(has_estimate)
        self.locate.setEnabled(result is not None)
        self.toggle_site.setEnabled(is_instrument)
        self.toggle_site.setText(caption(f"{'Include' if site_out else 'Exclude'} {name}"))
        self.toggle_record.setEnabled(record_out or (has_record and not site_out))
        self.toggle_record.setText(f"{'Include' if record_out else 'Exclude'} this record")

    def _explain(self) -> None:
        from fluxscale_app.gui.pages.learn import explain

        if self._session.result and self._view.site and self._view.time:
            explain(self._widget, self._session, self._view.site, self._view.time)

    def _toggle_site(self) -> None:
        if self._view.site:
            exclusions.toggle_site(self._session.document, self._view.site)

    def _toggle_record(self) -> None:
        if self._view.site:
            exclusions.toggle_record(self._session.document, self._view.site, self._view.time)


def action_button(action: QAction) -> QPushButton:
    button = QPushButton()

    def follow() -> None:
        button.setText(action.text())
        button.setEnabled(action.isEnabled())
        if button.parent() or not action.isVisible():  # or it would open as a window
            button.setVisible(action.isVisible())

    follow()
    action.changed.connect(follow)
    button.clicked.connect(action.trigger)
    return button


def record_in_words(result: Result, site: str, time: pd.Timestamp, methods: tuple[str, ...]) -> str:
    """The observation and the estimates with their 95% intervals, or why there are none."""
    view, (period, column) = result.view, _position(result, site, time)
    unit = labels.flux_unit(result.campaign)
    places, observed = labels.decimals(view.observed[period]), view.observed[period, column]

    def flux(value: float, sd: float = np.nan) -> str:
        interval = f" ± {labels.number(Z95 * sd, places)}" * bool(np.isfinite(sd))
        return f"{labels.number(value, places)}{interval} {unit}".strip()

    parts = [f"observed {flux(observed)}"] * bool(np.isfinite(observed))
    if not view.usable[period, column]:
        why = why_unused(result, site, time)  # A lone path's flux needs no footprint.
        parts.append(why if result.campaign.lone_path else f"not used ({why})")
    elif column >= result.campaign.sources:
        for method in labels.drawn_methods(methods, result):
            value, sd = (grid[period, column] for grid in view.estimate(method))
            name = labels.group_name([method if view.is_upscaled else "tower_mean"], result)
            parts.append(f"{name} {flux(value, sd)}")
    return ", ".join(parts)


def _position(result: Result, site: str, time: pd.Timestamp) -> tuple[int, int]:
    return result.campaign.times.get_loc(time), result.campaign.sites.index.get_loc(site)
