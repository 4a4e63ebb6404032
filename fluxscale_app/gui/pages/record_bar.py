"""The line under a page's figures: the chosen record, and what can be done with it."""

from PySide6.QtWidgets import QSizePolicy

from fluxscale_app.figures import labels
from fluxscale_app.gui.pages.record_actions import RecordActions, action_button, record_in_words
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.layouts import hbox, stretched
from fluxscale_app.gui.widgets.lazy import LazyWidget
from fluxscale_app.gui.widgets.method_tips import MethodTips
from fluxscale_app.gui.widgets.text import label

_MOST_METHODS = 2


class RecordBar(LazyWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.record = RecordActions(self, session)
        self.text = label(wrap=True)
        self.text.setToolTip("Click a dot to choose its record. ± gives the 95% interval.")
        MethodTips(self.text)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setLayout(hbox(stretched(self.text), *map(action_button, self.record.all), margins=0))
        self.setFixedHeight(max(self.sizeHint().height(), 2 * self.fontMetrics().lineSpacing()))
        self.watch(session.view.changed, session.result_changed)

    def refresh(self) -> None:
        result, view = self._session.result, self._session.view
        if result is None or view.site is None or view.time is None:
            self.text.clear()
            return
        words = record_in_words(result, view.site, view.time, view.methods[-_MOST_METHODS:])
        self.text.setText(f"{view.site}, {view.time:{labels.TIME_FORMAT}}: {words}")
