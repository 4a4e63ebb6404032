"""Before and after the last remedies, on the same records."""

from dataclasses import dataclass

import pandas as pd
from PySide6.QtWidgets import QWidget

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.figures import labels
from fluxscale_app.figures.instruments.remedy import draw_remedy
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.layouts import hbox, stretched, vbox
from fluxscale_app.gui.widgets.table import TableBox, TablePanel
from fluxscale_app.gui.widgets.text import button, label
from fluxscale_app.upscaling.result import Result
from fluxscale_app.validation.findings import effect

_METHOD = "wata_uk"
_TABLE_ROWS, _MOST_NAMED = 10, 6
_NOTE = "Both scores use the same n periods. Periods that were lost or gained are only counted."


@dataclass(frozen=True, eq=False)
class Applied:
    """Some remedies, what there was before them, and the settings that they led to."""

    groups: dict[str, tuple[str, ...]]
    """By remedied site, the instruments that shared its fault."""
    actions: list[str]
    campaign: Campaign
    result: Result | None
    settings: Settings


class BeforeAndAfter(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: object = None
        self.heading, self.panel = label(wrap=True), FigurePanel("remedy")
        self.undo_button = button("Undo the remedy", session.document.history.undo)
        self.scores = TableBox(TablePanel("remedy"), _NOTE)
        self.scores.setFixedHeight(round(_TABLE_ROWS * self.fontMetrics().height()))
        top = hbox(stretched(self.heading), self.undo_button)
        self.setLayout(vbox(top, stretched(self.panel), self.scores))

    def show_effect(self, applied: Applied, chosen: str | None) -> None:
        """The figure is of the ``chosen`` site if it was remedied, or else of the first."""
        session, groups = self._session, applied.groups
        site = chosen if chosen in groups else next(iter(groups))
        after, result = session.campaign, None if session.stale else session.result
        actions = applied.actions
        more = [f"And {len(actions) - _MOST_NAMED} more"] * (len(actions) > _MOST_NAMED)
        self.heading.setText(f"Applied: {'. '.join([*actions[:_MOST_NAMED], *more])}.")
        self.undo_button.setText("Undo the remedies" if actions[1:] else "Undo the remedy")
        if not after or after.settings != applied.settings or not (result or session.problems):
            self._shown = None
            self.panel.say("The campaign now has a problem." if session.problems else "Computing…")
            self.scores.table.show_frame(pd.DataFrame())
            return
        if self._shown == (state := (applied, session.revision, site)):
            return
        self._shown = state
        pairs = {
            name: effect.beside_the_others(applied.campaign, after, name, group)
            for name, group in groups.items()
        }
        self.panel.draw(lambda figure: draw_remedy(figure, after, site, pairs[site]))
        comparisons = {f"{name} − the others": each for name, each in pairs.items()}
        if applied.result and result:
            tables = (each.estimates for each in (applied.result, result))
            targets = effect.at_the_targets(*(t[t["method"] == _METHOD] for t in tables))
            comparisons |= {f"WATA UK − {name}": each for name, each in targets.items()}
        unit = labels.flux_unit(after)
        self.scores.note.setText(f"{_NOTE} Scores are in {unit}." if unit else _NOTE)
        self.scores.table.show_frame(effect.scores(comparisons))
