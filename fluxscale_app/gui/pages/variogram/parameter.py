"""One parameter of the variogram: a slider, a number field, and whether it is fitted."""

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QSlider, QWidget

from fluxscale_app.core.schema import Setting
from fluxscale_app.gui.widgets.fields import NumberField
from fluxscale_app.gui.widgets.layouts import hbox, stretched, vbox
from fluxscale_app.gui.widgets.text import check_box, label, tooltip
from fluxscale_app.report.cells import with_unit

_STEPS = 400


def rounded(value: float) -> float:
    """To four digits, which is what the field shows and the campaign file keeps."""
    return float(f"{value:.4g}")


class Parameter(QWidget):
    """The slider's scale is logarithmic, unless it starts at zero."""

    slid = Signal(float)

    def __init__(self, setting: Setting, minimum: float, maximum: float = np.inf) -> None:
        super().__init__(toolTip=tooltip(setting.help))
        name = with_unit(setting.label, setting.unit)
        self.title = label(name)
        self.field = NumberField(minimum, maximum)
        self.field.setAccessibleName(name)
        self.field.setFixedWidth(10 * self.fontMetrics().horizontalAdvance("0"))
        self.fitted = check_box("Fit", "Fit it to the residuals, and do not hold it fixed")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(name)
        self.slider.setMaximum(_STEPS)
        self.slider.setSingleStep(_STEPS // 100)
        self.slider.setPageStep(_STEPS // 10)
        self._scale = [0.0] * (_STEPS + 1)
        self.slider.valueChanged.connect(lambda step: self.slid.emit(rounded(self._scale[step])))
        top = hbox(stretched(self.title), self.field, self.fitted, spacing=6)
        self.setLayout(vbox(top, self.slider, margins=(0, 4, 0, 0), spacing=2))

    def show_value(self, value: float | None, is_fitted: bool, span: tuple[float, float]) -> None:
        self.field.set_value(value)
        self.fitted.setChecked(is_fitted)
        if not self.slider.isSliderDown():
            scale = (np.geomspace if span[0] else np.linspace)(*span, _STEPS + 1)
            self._scale = scale.tolist()
            with QSignalBlocker(self.slider):
                self.slider.setValue(int(np.abs(scale - (value or 0)).argmin()))
