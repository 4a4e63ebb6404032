"""The sandbox's sliders and boxes: everything in a setup but the towers' places."""

from functools import partial

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QGridLayout, QSlider, QSpinBox, QWidget

from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import hbox
from fluxscale_app.gui.widgets.text import check_box, label, tooltip
from fluxscale_app.teaching.setup import (
    ALL_METHODS,
    FEWEST_TOWERS,
    LIMITS,
    MOST_TOWERS,
    STABILITIES,
    UP_TO,
    Setup,
)
from fluxscale_app.upscaling.interface import METHODS

# Label, step, unit and help.
_NUMBERS = {
    "towers": ("Towers", 1, "", "The last one goes first, and a new one takes the emptiest place."),
    "mixed": ("Mixed ground", 10, "%", "At 0%, the same maize grows everywhere."),
    "wind": ("Wind from", 5, "°", "Clockwise from north, on all days."),
    "tower_height": ("Tower height", 1, " m", "A higher tower sees more ground."),
    "noise": ("Tower noise", 1, " W/m²", "The standard deviation of each tower's random error."),
    "path_height": ("Beam height", 1, " m", "The scintillometer's height above the ground."),
    "path_error": ("Beam error", 1, "%", "How much too high the scintillometer reads."),
}
_STABILITY = (
    "It changes the wind speed and keeps the heat flux. A strong wind makes the air nearly "
    "neutral, and the footprints long."
)
_COLUMNS = (
    ("mixed", "wind", "stability"),
    ("towers", "tower_height", "noise"),
    ("up_to", "path_height", "path_error"),
)
_LIMITS = LIMITS | {"towers": (FEWEST_TOWERS, MOST_TOWERS)}


class SandboxControls(QWidget):
    changed = Signal(str, object, str)
    """The field of the setup that the user changed, its value, and its label."""

    def __init__(self) -> None:
        super().__init__()
        self.drag: object = None
        """While a slider is held, a token that makes all its changes one step to undo."""
        self.numbers = {key: _Number(key) for key in _NUMBERS}
        for key, number in self.numbers.items():
            number.changed.connect(partial(self._announce, key, _NUMBERS[key][0]))
            number.slider.sliderPressed.connect(lambda: self._set_drag(object()))
            number.slider.sliderReleased.connect(lambda: self._set_drag(None))
        self.stability = Choice({name: name.capitalize() for name in STABILITIES}, "Stability")
        self.stability.setToolTip(tooltip(_STABILITY))
        self.stability.chosen.connect(partial(self._announce, "stability", "Stability"))
        shown = {name: f"Up to {METHODS[name].label}" for name in UP_TO if name in METHODS}
        self.methods = Choice(
            shown | {UP_TO[0]: f"{METHODS[UP_TO[0]].label} only", ALL_METHODS: "All"}, "Methods"
        )
        self.methods.chosen.connect(partial(self._announce, "up_to", "Methods"))
        self.predictors = check_box(
            "Satellite predictors", "Surface temperature (LST) and vegetation cover (FVC)."
        )
        self.ndvi = check_box("NDVI too", "The vegetation cover is computed from NDVI.")
        for key, box in (("predictors", self.predictors), ("ndvi", self.ndvi)):
            box.clicked.connect(
                lambda _=False, k=key, b=box: self._announce(k, b.text(), b.isChecked())
            )
        self._lay_out()

    def show_setup(self, setup: Setup) -> None:
        for key, number in self.numbers.items():
            number.set_value(len(setup.towers) if key == "towers" else getattr(setup, key))
        self.methods.set_value(setup.up_to)
        self.stability.set_value(setup.stability)
        self.predictors.setChecked(setup.predictors)
        self.ndvi.setChecked(setup.ndvi)
        self.ndvi.setEnabled(setup.predictors)

    def _set_drag(self, drag: object) -> None:
        self.drag = drag

    def _announce(self, key: str, name: str, value: object) -> None:
        self.changed.emit(key, value, name)

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        controls = {**self.numbers, "stability": self.stability, "up_to": self.methods}
        for column, keys in enumerate(_COLUMNS):
            grid.setColumnStretch(2 * column + 1, 1)
            for row, key in enumerate(keys):
                control = controls[key]
                name = label(control.accessibleName())
                name.setToolTip(control.toolTip())
                name.setIndent(10 * bool(column))
                grid.addWidget(name, row, 2 * column)
                grid.addWidget(control, row, 2 * column + 1)


class _Field(QSpinBox):
    """It leaves Undo and Redo to the sandbox's history."""

    def event(self, event: QEvent) -> bool:
        keys = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
        is_offer = event.type() == QEvent.Type.ShortcutOverride
        if is_offer and isinstance(event, QKeyEvent) and any(map(event.matches, keys)):
            return False
        return super().event(event)


class _Number(QWidget):
    """A slider, paired with a number field. ``changed`` tells of the user's changes."""

    changed = Signal(int)

    def __init__(self, key: str) -> None:
        super().__init__()
        name, step, unit, help = _NUMBERS[key]
        self.setAccessibleName(name)
        self.setToolTip(tooltip(help))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(5 * step)
        self.field = _Field(suffix=unit)
        self.field.setKeyboardTracking(False)
        self.setLayout(hbox(self.slider, self.field, margins=0))
        for control in (self.slider, self.field):
            control.setAccessibleName(name)
            control.setRange(*_LIMITS[key])
            control.setSingleStep(step)
            control.valueChanged.connect(self.changed)

    def set_value(self, value: int) -> None:
        for control in (self.slider, self.field):
            with QSignalBlocker(control):
                control.setValue(value)
