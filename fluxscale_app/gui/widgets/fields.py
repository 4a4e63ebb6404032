"""Fields for numbers and choices. Their signals tell of the user's changes, not the program's."""

import math
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QToolTip, QWidget

from fluxscale_app.gui.widgets.method_tips import MethodTips
from fluxscale_app.gui.widgets.text import tooltip
from fluxscale_app.upscaling.interface import about_methods


class NumberField(QLineEdit):
    """A number of any size. With ``blank``, the text to show when empty, it may also be None."""

    edited = Signal(object)

    def __init__(
        self, minimum: float = -math.inf, maximum: float = math.inf, *, blank: str = ""
    ) -> None:
        super().__init__(placeholderText=blank)
        self._limits = minimum, maximum
        self._value: float | None = None
        self.editingFinished.connect(self._commit)

    def value(self) -> float | None:
        return self._value

    def set_value(self, value: float | None) -> None:
        if value != self._value or not self.isModified():
            self._value = value
            self.setText("" if value is None else f"{value:.10g}")

    def _commit(self) -> None:
        if not self.isModified():
            return
        self.setModified(False)
        before = self._value
        try:
            self.set_value(self._typed())
        except ValueError:
            self.set_value(before)
            self._explain_limits()
        if self._value != before:
            self.edited.emit(self._value)

    def _typed(self) -> float | None:
        text = self.text().strip().replace(self.locale().decimalPoint(), ".")
        if not text and self.placeholderText():
            return None
        value, (minimum, maximum) = float(text), self._limits
        if not (math.isfinite(value) and minimum <= value <= maximum):
            raise ValueError(text)
        return value

    def _explain_limits(self) -> None:
        bounds = zip(("at least", "at most"), self._limits, strict=True)
        limits = "".join(f", {word} {limit:g}" for word, limit in bounds if math.isfinite(limit))
        advice = tooltip(f"Type a number such as 2.5{limits}.")
        QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), advice, self)


class Choice(QComboBox):
    """One of several values, given as ``{value: label}``. A screen reader calls it ``name``."""

    chosen = Signal(object)

    def __init__(self, options: Mapping[Any, str] | None = None, name: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._options: dict[Any, str] = {}
        self.set_options(options or {})
        MethodTips(self, lambda _: self.currentText())
        self.activated.connect(self._announce)

    def value(self) -> Any:
        return list(self._options)[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        if value in self._options:
            self.setCurrentIndex(list(self._options).index(value))

    def set_options(self, options: Mapping[Any, str]) -> None:
        """Replace the options, keeping the value if it is among the new ones."""
        if list(options.items()) != list(self._options.items()):
            had_options, value, self._options = bool(self._options), self.value(), dict(options)
            self.clear()
            self.addItems(list(options.values()))
            for row, text in enumerate(options.values()):
                if about := about_methods(text):
                    self.setItemData(row, tooltip(about), Qt.ItemDataRole.ToolTipRole)
            if had_options:
                self.set_value(value)

    def allow_narrow(self, characters: int = 0) -> None:
        """Let it be as narrow as this, however long its labels are."""
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(characters)

    def _announce(self) -> None:
        self.chosen.emit(self.value())


def finish_typing(around: QWidget) -> None:
    """Commit the text that is being typed. A shortcut, or a click on some systems, does not."""
    if field := around.focusWidget():
        field.clearFocus()
        field.setFocus()
