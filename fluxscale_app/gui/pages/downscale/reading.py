"""The dialog in which the user says how a grid's stored numbers become values."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.schema import describe
from fluxscale_app.formats.rasters import scene_choices
from fluxscale_app.formats.rasters.products import product_named
from fluxscale_app.formats.rasters.reading import Reading, Source, file_and_reading
from fluxscale_app.gui.forms.form import SettingsForm
from fluxscale_app.gui.widgets.fields import finish_typing
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, vbox
from fluxscale_app.gui.widgets.text import button, label


class ReadingForm(SettingsForm):
    label_characters = 16

    def __init__(self, reading: Reading) -> None:
        super().__init__(describe(Reading), {"": list(Reading.model_fields)})
        self.show_reading(reading)

    def show_reading(self, reading: Reading) -> None:
        self.reading = reading
        self.show_values()

    def show_values(self) -> None:
        for key, editor in self.editors.items():
            editor.show_value(getattr(self.reading, key))

    def keep(self, key: str, value: Any) -> None:
        values = self.reading.given | {key: value}
        self.show_reading(Reading.checked({k: v for k, v in values.items() if v is not None}))


class ReadingDialog(QDialog):
    """Once it is accepted, ``source`` is the file with what the user said about it."""

    def __init__(self, parent: QWidget, source: Source) -> None:
        super().__init__(parent)
        self._file, reading = file_and_reading(source)
        self.setWindowTitle(f"How to read {Path(self._file).name}")
        self.setMinimumWidth(56 * self.fontMetrics().averageCharWidth())
        self.form = ReadingForm(reading)
        with suppress(InputError):  # a faulty file is reported when it is run
            bands = [band for band in scene_choices(Path(self._file)) if band]
            self.form.editors["band"].offer(Preview(offers={"bands": bands}))
        text = "Each value is the stored number times the scale, plus the offset."
        self.setLayout(layout := vbox(label(text, wrap=True), self.form))
        if product := product_named(Path(self._file).name):
            self.use_product = button(
                "Use its scaling",
                lambda: self.form.show_reading(self.form.reading.corrected(product.reading)),
            )
            layout.addWidget(label(f"By its name this is {product.title}.", wrap=True))
            layout.addLayout(hbox(self.use_product, SPACE))
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout.addWidget(buttons)

    def accept(self) -> None:
        finish_typing(self)
        super().accept()

    @property
    def source(self) -> Source:
        given = self.form.reading.given
        return {"file": self._file, **given} if given else self._file
