"""Stepping through the periods."""

import pandas as pd
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QWidget

from fluxscale_app.figures import labels
from fluxscale_app.gui.state.view import View
from fluxscale_app.gui.widgets.layouts import hbox, stretched
from fluxscale_app.gui.widgets.text import label, tool_button

_MOST_TICKS = 60


class PeriodSlider(QWidget):
    def __init__(self, view: View) -> None:
        super().__init__()
        self._times = pd.DatetimeIndex([])
        self.slider = slider = QSlider(Qt.Orientation.Horizontal)
        slider.setAccessibleName("Period")
        self.text = label()
        slider.valueChanged.connect(lambda index: view.select(time=self._times[index]))
        back = tool_button("◀", "The period before", lambda: self._step(-1))
        forward = tool_button("▶", "The next period", lambda: self._step(1))
        parts = label("Period"), stretched(slider), back, forward, self.text
        self.setLayout(hbox(*parts, margins=0))

    def show_time(self, times: pd.DatetimeIndex, time: pd.Timestamp) -> None:
        self._times, index, ticks = times, times.get_loc(time), QSlider.TickPosition
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, len(times) - 1)
            self.slider.setPageStep(max(len(times) // 20, 1))
            self.slider.setTickPosition(
                ticks.NoTicks if len(times) > _MOST_TICKS else ticks.TicksBelow
            )
            self.slider.setValue(index)
        self.text.setText(f"{time:{labels.TIME_FORMAT}}   {index + 1:,} of {len(times):,}")
        # The slider must not change its length under the mouse.
        widest = f"{self.text.text().partition('   ')[0]}   {len(times):,} of {len(times):,} "
        self.text.setFixedWidth(self.fontMetrics().horizontalAdvance(widest) + 4)

    def _step(self, periods: int) -> None:
        self.slider.setValue(self.slider.value() + periods)
