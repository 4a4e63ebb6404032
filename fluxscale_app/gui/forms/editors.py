"""One small widget for each type of value. All have the same three members."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSizePolicy, QWidget

from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.core.schema import Setting
from fluxscale_app.gui.widgets.fields import Choice, NumberField
from fluxscale_app.gui.widgets.layouts import hbox
from fluxscale_app.gui.widgets.text import button, label, muted

_MOMENTS = {
    dt.date: ("%Y-%m-%d", "YYYY-MM-DD"),
    dt.time: ("%H:%M", "hh:mm"),
    dt.datetime: ("%Y-%m-%d %H:%M", "YYYY-MM-DD hh:mm"),
}
_NUMBER_WIDTH, _WIDEST_LIST = 170, 700


class Editor(QWidget):
    """``edited`` carries the user's new value, which is None for "leave the key out"."""

    edited = Signal(object)
    mistyped = Signal(str)
    """Advice, when what was typed is no value."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        self.row = hbox(margins=0, spacing=4)
        self.setLayout(self.row)

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def offer(self, preview: Preview, detected: str = "") -> None:
        """Take suggestions from a preview, and say what holds while the field is empty."""

    def hold(self, widget: QWidget) -> None:
        self.row.addWidget(widget, 1)
        self.setFocusProxy(widget)
        widget.setAccessibleName(self.setting.label)

    def blank(self, detected: str) -> str:
        return detected or self.setting.blank or ("None" if self.setting.optional else "")


class Tick(Editor):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.box = QCheckBox(setting.label)
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))
        self.hold(self.box)

    def show_value(self, value: Any) -> None:
        self.box.setChecked(bool(value))


class Pick(Editor):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.choice = _StillChoice()
        self.choice.chosen.connect(self.edited)
        self.offer(Preview())
        self.hold(self.choice)

    def show_value(self, value: Any) -> None:
        self.choice.setCurrentIndex(-1)
        self.choice.set_value(value)

    def offer(self, preview: Preview, detected: str = "") -> None:
        unset = {None: self.blank(detected)} if self.setting.optional else {}
        self.choice.set_options({**unset, **self.setting.choices})


class Number(Editor):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.field = NumberField(blank=self.blank("") if setting.optional else "")
        self.field.setMaximumWidth(_NUMBER_WIDTH)
        self.field.edited.connect(self.edited)
        self.hold(self.field)
        if setting.unit:
            self.row.addWidget(muted(setting.unit))
        self.row.addStretch()

    def show_value(self, value: Any) -> None:
        self.field.set_value(value)

    def offer(self, preview: Preview, detected: str = "") -> None:
        if self.field.placeholderText():
            self.field.setPlaceholderText(self.blank(detected))


class Text(Editor):
    """Free text, with a list of suggestions if the key has any."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._shown = ""
        self._titles = setting.offers if isinstance(setting.offers, Mapping) else {}
        self.field = QLineEdit()
        self.suggestions = _StillChoice() if setting.offers else None
        if self.suggestions is not None:
            self.suggestions.setLineEdit(self.field)
            self.suggestions.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            self.suggestions.setCompleter(None)  # type: ignore[arg-type]
            self.suggestions.activated.connect(self._commit)
        self.field.editingFinished.connect(self._commit)
        self.offer(Preview())
        self.hold(self.field if self.suggestions is None else self.suggestions)

    def parse(self, text: str) -> Any:
        """The value of a text that is not empty; else a ``ValueError`` with advice."""
        return next((value for value, title in self._titles.items() if title == text), text)

    def spell(self, value: Any) -> str:
        return self._titles.get(value, str(value))

    def show_value(self, value: Any) -> None:
        text = "" if value is None else self.spell(value)
        if text != self._shown or not self.field.isModified():
            self._shown = text
            self.field.setText(text)
            self.field.setCursorPosition(0)

    def offer(self, preview: Preview, detected: str = "") -> None:
        self.field.setPlaceholderText(self.blank(detected))
        offers = self.setting.offers
        offers = preview.offers.get(offers, ()) if isinstance(offers, str) else offers
        if self.suggestions is not None and offers:
            typed, modified = self.field.text(), self.field.isModified()
            self.suggestions.set_options({text: self._titles.get(text, text) for text in offers})
            self.suggestions.widen_list()
            self.suggestions.setCurrentIndex(-1)
            self.field.setText(typed)
            self.field.setModified(modified)
            if not self.field.hasFocus():
                self.field.setCursorPosition(0)

    def _commit(self) -> None:
        text = self.field.text().strip()
        self.field.setModified(False)
        if text == self._shown:
            return
        try:
            value = self.parse(text) if text else None
        except ValueError as error:
            self.field.setText(self._shown)
            self.mistyped.emit(str(error))
        else:
            self.show_value(value)
            self.edited.emit(value)


class Moment(Text):
    """A date, a time of day, or both."""

    def __init__(self, setting: Setting, kind: type) -> None:
        self._kind = kind
        super().__init__(setting)
        self.field.setMinimumWidth(self.fontMetrics().horizontalAdvance(self.blank("")) + 14)

    def blank(self, detected: str) -> str:
        return _MOMENTS[self._kind][1]

    def parse(self, text: str) -> Any:
        return _moment(text, self._kind)

    def spell(self, value: Any) -> str:
        return value.strftime(_MOMENTS[self._kind][0])


class Listing(Text):
    """Dates, or else codes, with commas between them."""

    def __init__(self, setting: Setting, of_dates: bool) -> None:
        super().__init__(setting)
        self._of_dates = of_dates

    def parse(self, text: str) -> Any:
        items = filter(None, map(str.strip, re.split("[,;]", text)))
        return [_moment(item, dt.date) if self._of_dates else _code(item) for item in items]

    def spell(self, value: Any) -> str:
        return ", ".join(f"{item:.15g}" if isinstance(item, float) else str(item) for item in value)


class Hours(Editor):
    """From one time of day to another. One end alone runs from or to midnight."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._times: list[dt.time | None] = [None, None]
        self.ends = Moment(setting, dt.time), Moment(setting, dt.time)
        for at, end in enumerate(self.ends):
            end.edited.connect(lambda time, at=at: self._take(at, time))
            end.mistyped.connect(self.mistyped)
        self.hold(self.ends[0])
        self.row.addWidget(label("to"))
        self.row.addWidget(self.ends[1], 1)

    def show_value(self, value: Any) -> None:
        self._times = list(value or (None, None))
        for end, time in zip(self.ends, self._times, strict=True):
            end.show_value(time)

    def _take(self, at: int, time: dt.time | None) -> None:
        self._times[at] = time
        self.edited.emit(time and [each or dt.time() for each in self._times])


class Files(Text):
    browse = Signal()

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.button = button("Choose…", self.browse.emit)
        self.row.addWidget(self.button)


class _StillChoice(Choice):
    """As wide as its place allows, and deaf to the wheel that scrolls the form past it."""

    def __init__(self) -> None:
        super().__init__()
        self.allow_narrow(4)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def widen_list(self) -> None:
        """Let the open list show whole names, however narrow the field is."""
        view, texts = self.view(), map(self.itemText, range(self.count()))
        longest = max(map(self.fontMetrics().horizontalAdvance, texts), default=0)
        margins = 2 * view.verticalScrollBar().sizeHint().width()
        view.setMinimumWidth(min(longest + margins, _WIDEST_LIST))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def _moment(text: str, kind: type) -> Any:
    spelling, example = _MOMENTS[kind]
    try:
        moment = dt.datetime.strptime(text, spelling)
    except ValueError:
        raise ValueError(f"“{text}” was not taken. Write it as {example}.") from None
    return {dt.date: moment.date(), dt.time: moment.time()}.get(kind, moment)


def _code(text: str) -> float | str:
    try:
        return float(text) if math.isfinite(float(text)) else text
    except ValueError:
        return text
