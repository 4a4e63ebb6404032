"""The choices of the "Save figure" dialog, as a form."""

import functools
from typing import Any

from matplotlib.axes import Axes
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFormLayout, QGroupBox, QLineEdit, QVBoxLayout, QWidget

from fluxscale_app.campaign.settings.presentation import FigureSettings, PanelSettings
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.schema import describe
from fluxscale_app.figures import style
from fluxscale_app.figures.finishing import lettered, view_of
from fluxscale_app.figures.layout import title_of
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import hbox, vbox
from fluxscale_app.gui.widgets.text import check_box, label, tooltip

WHOLE = ""
"""In place of a panel's letter: the whole figure."""

_SETTINGS = describe(FigureSettings)
_OF_A_PANEL = tuple(PanelSettings.model_fields)
_TEXTS = ("title", "x_label", "y_label")
_FONTS = ("Arial", "Helvetica", "Liberation Sans", "Times New Roman", "Liberation Serif")
_RESOLUTIONS = (150, 300, 600, 1200)


class FigureForm(QWidget):
    """``choices`` follow every key that is typed. An entry that is not valid waits in its field."""

    changed = Signal()

    def __init__(self, choices: FigureSettings) -> None:
        super().__init__()
        self.choices = choices
        self._page: style.PrintedPage | None = None
        self.panel, self.advice = Choice({WHOLE: "The whole figure"}), label(wrap=True, bold=True)
        self.fields = {key: QLineEdit() for key in (*_OF_A_PANEL, "height", "font_size")}
        self.ticks = {
            key: check_box(_SETTINGS[key].label, "") for key in ("letters", "small_print")
        }
        fonts = dict.fromkeys([*style.installed_fonts(_FONTS), *filter(None, [choices.font])])
        self.lists = {
            "width": Choice(_SETTINGS["width"].choices),
            "font": Choice({None: "DejaVu Sans"} | {font: font for font in fonts}),
            "file_type": Choice(_SETTINGS["file_type"].choices),
            "dpi": Choice({n: f"{n} dots per inch" for n in sorted({*_RESOLUTIONS, choices.dpi})}),
        }
        self._controls: dict[str, QWidget] = {**self.fields, **self.ticks, **self.lists}
        for key, control in self._controls.items():
            control.setToolTip(tooltip(_SETTINGS[key].help))
            control.setAccessibleName(_SETTINGS[key].label)
        for field in self.fields.values():
            field.textChanged.connect(self._take)
        for tick in self.ticks.values():
            tick.toggled.connect(self._take)
        for choice in self.lists.values():
            choice.currentIndexChanged.connect(self._take)
        self.panel.currentIndexChanged.connect(lambda: self.show_choices(self.choices))
        self._lay_out()
        self.show_choices(choices)

    @property
    def is_valid(self) -> bool:
        return not self.advice.text()

    def show_choices(self, choices: FigureSettings) -> None:
        self.choices, letter = choices, self.panel.value()
        own = choices.panels.get(letter, PanelSettings()) if letter else choices
        for key, control in self._controls.items():
            value = getattr(own if key in _OF_A_PANEL else choices, key)
            with QSignalBlocker(control):
                if key in self.fields:
                    self.fields[key].setText(_text(value))
                elif key in self.ticks:
                    self.ticks[key].setChecked(value)
                else:
                    self.lists[key].set_value(value)
        self.advice.clear()
        self._show_hints()
        self.changed.emit()

    def show_page(self, page: style.PrintedPage) -> None:
        """Offer the panels of the figure as it is drawn, and show its texts and limits in grey."""
        self._page, panels = page, lettered(page)
        names = {key: f"Panel ({key}) {_name(key, axes)}" for key, axes in panels.items()}
        if len(panels) < 2:  # but a zoom is kept by letter
            names = {key: "The panel" for key in panels if key in self.choices.panels}
        with QSignalBlocker(self.panel):
            self.panel.set_options({WHOLE: "The whole figure"} | names)
        self.panel.setEnabled(bool(names))
        self._show_hints()

    def _show_hints(self) -> None:
        if self._page is None:
            return
        panels, letter = lettered(self._page), self.panel.value()
        chosen = [panels[letter]] if letter else list(panels.values())
        views = list(map(view_of, chosen))
        drawn: dict[str, list[Any]] = {key: [getattr(v, key) for v in views] for key in _OF_A_PANEL}
        drawn["title"] = [_name(letter, chosen[0])] if letter else []
        drawn["x_label"] = [axes.get_xlabel() for axes in chosen]
        drawn["y_label"] = [axes.get_ylabel() for axes in chosen]
        drawn["height"] = [f"{25.4 * self._page.get_figheight():.0f} (automatic)"]
        for key, values in drawn.items():
            hints = {" ".join(_text(value).split()) for value in values} - {""}
            hint = "Varies by panel" if len(hints) > 1 else next(iter(hints), "")
            self.fields[key].setPlaceholderText(hint)
            self.fields[key].setEnabled(bool(hint) or key in _TEXTS)  # named rows have no limits

    def _take(self) -> None:
        values = {key: self._typed(key) for key in self.fields}
        values["font_size"] = values["font_size"] or _SETTINGS["font_size"].default
        values |= {key: tick.isChecked() for key, tick in self.ticks.items()}
        values |= {key: choice.value() for key, choice in self.lists.items()}
        try:
            if letter := self.panel.value():
                own = PanelSettings.checked({key: values.pop(key) for key in _OF_A_PANEL})
                panels = (self.choices.panels | {letter: own}).items()
                values["panels"] = {key: each for key, each in panels if each != PanelSettings()}
            self.choices = FigureSettings.checked(dict(self.choices) | values)
            self.advice.clear()
        except InputError as error:
            problem = error.problems[0]
            setting = _SETTINGS.get(problem.place.strip("`"))
            self.advice.setText(f"{setting.label}: {problem.remedy}" if setting else problem.remedy)
        self.changed.emit()

    def _typed(self, key: str) -> Any:
        """A space alone stands for no text at all, and an empty field for the usual one."""
        text = self.fields[key].text()
        if key in _TEXTS:
            return text.strip() if text else None
        return text.strip().replace(self.locale().decimalPoint(), ".") or None

    def _lay_out(self) -> None:
        self.setLayout(layout := vbox(margins=0))
        size, axes, file = map(functools.partial(_group, layout), ("Size", "Text and axes", "File"))
        axes.addRow("Apply to", self.panel)
        groups = (size, ("width", "height", "font", "font_size")), (axes, _TEXTS)
        for form, keys in (*groups, (file, ("file_type", "dpi"))):
            for key in keys:
                setting = _SETTINGS[key]
                unit = f" ({setting.unit})" * bool(setting.unit and key in self.fields)
                form.addRow(setting.label + unit, self._controls[key])
        for name in "xy":
            ends = self.fields[f"{name}_min"], label("to"), self.fields[f"{name}_max"]
            axes.addRow(f"{name.upper()} from", hbox(*ends, spacing=6))
        axes.addRow(hbox(*self.ticks.values(), spacing=6))
        layout.addWidget(self.advice)
        layout.addStretch()


def _group(layout: QVBoxLayout, title: str) -> QFormLayout:
    box = QGroupBox(title)
    layout.addWidget(box)
    form = QFormLayout(box)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    form.setVerticalSpacing(4)
    return form


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value) or " "


def _name(letter: str, axes: Axes) -> str:
    return " ".join(title_of(axes).get_text().removeprefix(f"({letter})").split())
