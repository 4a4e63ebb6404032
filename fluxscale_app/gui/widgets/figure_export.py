"""A figure for a paper: drawn anew on white, at the size that the journal asks for."""

from collections.abc import Mapping
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QGuiApplication, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QWidget

from fluxscale_app.campaign.settings.presentation import FigureSettings, PanelSettings
from fluxscale_app.core.schema import describe
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.figures.export import Drawing, drawn_page, save_figure
from fluxscale_app.figures.style import PrintedPage
from fluxscale_app.gui.state import preferences
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.figure_form import FigureForm
from fluxscale_app.gui.widgets.text import muted, showing_refusals

_CLIPBOARD_DPI, _MOST_PREVIEW_DPI = 300, 170
_PAUSE_BEFORE_PREVIEW_MS = 300
_FORM_CHARACTERS = 50
_MARGIN = 12  # pixels
_Button = QDialogButtonBox.StandardButton


class Subject(NamedTuple):
    """A figure to save or copy, as it is on the screen."""

    name: str
    drawing: Drawing
    shows: Mapping[str, object] = {}
    """The options of ``plot`` for this drawing."""
    zoomed: Mapping[str, PanelSettings] = {}
    """The limits of the panels that are zoomed, by letter."""


class FigurePreview(QWidget):
    """The page on a grey desk, as large as there is room for."""

    resized = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        self.setMinimumSize(320, 240)
        self.setAccessibleName("Preview")

    def show_page(self, page: PrintedPage) -> None:
        room = self.width() - 2 * _MARGIN, self.height() - 2 * _MARGIN
        dpi = min(*(room / page.get_size_inches()), _MOST_PREVIEW_DPI) * self.devicePixelRatio()
        self.image = QImage.fromData(page.png(2 * dpi))  # at few pixels, type takes another width
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(128, 128, 128, 110))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            room = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
            size = self.image.size().toSizeF() / (2 * self.devicePixelRatio())
            place = QRectF(room)
            place.setSize(
                size.scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio).boundedTo(size)
            )
            place.moveCenter(room.center())
            painter.drawImage(place, self.image)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()


class FigureDialog(QDialog):
    """The choices, beside the figure as it will be saved."""

    def __init__(self, parent: QWidget, drawing: Drawing, choices: FigureSettings) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save figure")
        self._drawing = drawing
        self._shown: object = None
        self.form, self.preview, self.measures = FigureForm(choices), FigurePreview(), muted()
        self.buttons = QDialogButtonBox(_Button.Save | _Button.Cancel | _Button.RestoreDefaults)
        self.buttons.button(_Button.Save).setText("Save…")
        self.buttons.button(_Button.RestoreDefaults).clicked.connect(self._restore_defaults)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_PREVIEW_MS)
        self._pause.timeout.connect(self.show_preview)
        self.form.changed.connect(self._follow)
        self.preview.resized.connect(self._follow)
        self.form.setFixedWidth(_FORM_CHARACTERS * self.fontMetrics().horizontalAdvance("n"))
        grid = QGridLayout(self)
        grid.addWidget(self.preview, 0, 0)
        grid.addWidget(self.form, 0, 1)
        grid.addWidget(self.measures, 1, 0)
        grid.addWidget(self.buttons, 1, 1)
        grid.setColumnStretch(0, 1)
        room = self.screen().availableSize()
        self.resize(min(1150, room.width() - 60), min(800, room.height() - 80))

    def show_preview(self) -> None:
        choices = self.form.choices
        if (wanted := (choices, self.preview.size())) == self._shown:
            return
        self._shown, page = wanted, drawn_page(self._drawing, choices)
        self.preview.show_page(page)
        self.form.show_page(page)
        width, height = size = page.get_size_inches()
        across, down = (size * choices.dpi).astype(int)
        pixels = f", {across} × {down} pixels" * (choices.file_type in ("png", "tif"))
        self.measures.setText(f"{25.4 * width:.0f} × {25.4 * height:.0f} mm{pixels}")

    def _follow(self) -> None:
        self.buttons.button(_Button.Save).setEnabled(self.form.is_valid)
        self._pause.start(_PAUSE_BEFORE_PREVIEW_MS if self._shown else 0)

    def _restore_defaults(self) -> None:
        self.form.show_choices(
            FigureSettings().model_copy(update={"shows": self.form.choices.shows})
        )


def export_figure(parent: QWidget, subject: Subject) -> None:
    """Ask how, save, and remember the choices."""
    name, drawing = subject.name, subject.drawing
    dialog = FigureDialog(parent, drawing, _first_choices(parent, subject))
    path = None
    while not path and dialog.exec():  # a cancelled choice of file returns to the dialog
        choices = dialog.form.choices
        kind = describe(FigureSettings)["file_type"].choices[choices.file_type]
        kinds = {kind: f"*.{choices.file_type}"}
        if path := file_dialogs.choose_destination(parent, "Save figure", name, kinds):
            _keep(parent, name, choices)
            with showing_refusals(parent):
                save_figure(drawing, path, choices)
                if session := file_dialogs.session_around(parent):
                    session.exported.emit(path)
    dialog.deleteLater()


def copy_figure(parent: QWidget, subject: Subject) -> None:
    """To the clipboard, with the choices that the dialog would start from."""
    page = drawn_page(subject.drawing, _first_choices(parent, subject))
    QGuiApplication.clipboard().setImage(QImage.fromData(page.png(_CLIPBOARD_DPI)))


def _first_choices(parent: QWidget, subject: Subject) -> FigureSettings:
    """Those last used for this figure, with what is now on the screen."""
    session = file_dialogs.session_around(parent)
    settings = session.document.settings if session else None
    if subject.name in FIGURES and settings:
        kept = settings.figures.get(subject.name, FigureSettings())
    else:
        kept = preferences.figure_format()
    given = {key: value for key, value in subject.shows.items() if value is not None}
    panels = dict(kept.panels)
    for letter, view in subject.zoomed.items():
        limits = view.model_dump(exclude_none=True)
        panels[letter] = panels.get(letter, PanelSettings()).model_copy(update=limits)
    return FigureSettings.checked(dict(kept) | {"shows": given, "panels": panels})


def _keep(parent: QWidget, name: str, choices: FigureSettings) -> None:
    """The campaign keeps those of the catalogue's figures, which its script draws again."""
    session = file_dialogs.session_around(parent)
    if name in FIGURES and session and (settings := session.document.settings):
        changed = settings.model_copy(update={"figures": settings.figures | {name: choices}})
        session.document.replace(f"Keep the choices for “{FIGURES[name].title}”", changed)
    else:
        preferences.remember_figure_format(choices)
