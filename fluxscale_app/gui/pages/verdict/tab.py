"""The verdicts, with the ways on from them."""

from PySide6.QtWidgets import QSizePolicy, QWidget

from fluxscale_app.core.wording import counted
from fluxscale_app.figures import labels
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.figures.verdict import shared_scale
from fluxscale_app.gui.pages.verdict.card import VerdictCard
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.figure_export import Subject, export_figure
from fluxscale_app.gui.widgets.layouts import SPACE, as_widget, hbox, scrolling, stretched, vbox
from fluxscale_app.gui.widgets.lazy import LazyWidget
from fluxscale_app.gui.widgets.methods_button import MethodsButton
from fluxscale_app.gui.widgets.text import button, muted
from fluxscale_app.report.headlines import what_more
from fluxscale_app.report.verdicts import statements
from fluxscale_app.upscaling.result import Result

_KEY = "The dot is the ratio, and the green band shows where a sound instrument could lie."
_TOLERANCE = "Dotted lines mark the tolerance."


class VerdictTab(LazyWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._revision = session, -1
        self.cards: list[VerdictCard] = []
        self.key, self.more = muted(wrap=True), muted(wrap=True)
        self.to_findings = button("", lambda: session.view.page_requested.emit("Instruments"))
        self.save_button = button("Save figure…", self._save, "The ratios, for a journal")
        self._list = vbox()
        actions = hbox(self.to_findings, SPACE, MethodsButton(session), self.save_button)
        self._rest = QWidget()  # or the cards would grow to fill the tab
        self.flux = FigurePanel("time_series")
        self.flux.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.flux.hide()
        fillers = map(stretched, (self._rest, self.flux))
        body = vbox(self._list, self.key, actions, self.more, *fillers, spacing=10)
        self.setLayout(vbox(scrolling(as_widget(body)), margins=0))
        self.watch(session.result_changed)

    def refresh(self) -> None:
        result = self._session.result
        if result is None or self._revision == self._session.revision:
            return
        self._revision = self._session.revision
        self._show_cards(result)
        drawn = [card.statement.verdict for card in self.cards if card.gauge]
        way = labels.ratio_direction([each.site for each in drawn if each])
        agrees = any(card.statement.tone == "agrees" for card in self.cards)
        self.key.setText(" ".join([_KEY, way, *[_TOLERANCE] * agrees]))
        self.key.setVisible(bool(drawn))
        self.more.setText(what_more(result))
        self.to_findings.setText(f"See {counted(len(result.findings), 'suspected fault')}")
        self.to_findings.setVisible(not result.findings.empty)
        self.save_button.setVisible(FIGURES["verdict"].applies(result))
        # A scintillometer with no tower has no verdict, so its flux takes the room.
        self.flux.setVisible(is_alone := bool(result.campaign.lone_path))
        self._rest.setVisible(not is_alone)
        if is_alone:
            self.flux.draw(lambda figure: FIGURES[self.flux.name].draw(figure, result))

    def _show_cards(self, result: Result) -> None:
        """Reasons that were open stay open."""
        opened = {_pair(card) for card in self.cards if card.why.isChecked()}
        for card in self.cards:
            _discard(card)
        shown = statements(result, with_gaps=False)
        scale = shared_scale(each.verdict for each in shown if each.verdict)
        self.cards = [VerdictCard(each, scale) for each in shown]
        for card in self.cards:
            self._list.addWidget(card)
            card.why.setChecked(_pair(card) in opened)

    def _save(self) -> None:
        if result := self._session.result:
            draw = FIGURES["verdict"].draw
            export_figure(self, Subject("verdict", lambda page: draw(page, result)))


def _pair(card: VerdictCard) -> tuple[str, str] | None:
    verdict = card.statement.verdict
    return (verdict.site, verdict.case.versus) if verdict else None


def _discard(widget: QWidget) -> None:
    widget.hide()
    widget.deleteLater()
