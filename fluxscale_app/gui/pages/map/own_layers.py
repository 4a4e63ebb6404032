"""The list of the user's own images and GIS layers. Each change is one step to undo."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QPixmap
from PySide6.QtWidgets import QColorDialog, QListWidget, QListWidgetItem, QWidget

from fluxscale_app.campaign.settings.presentation import MapLayerSettings
from fluxscale_app.figures.own_layers import layer_colours, read_own_layer
from fluxscale_app.figures.site_map import map_bounds
from fluxscale_app.formats.features import is_vector
from fluxscale_app.gui.state.relocation import name_from
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.layouts import SPACE, hbox, vbox
from fluxscale_app.gui.widgets.text import show_refusal, tool_button, tooltip

_IMAGES = "*.tif *.tiff *.jpg *.jpeg *.png *.jp2 *.img *.vrt"
_KINDS = {"Images and GIS layers": f"{_IMAGES} {file_dialogs.LAYERS} *.gpx"}
_MOST_ROWS = 4
_State = Qt.CheckState


class OwnLayerList(QWidget):
    image_added = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: tuple[MapLayerSettings, ...] | None = None
        self.list = QListWidget()
        self.list.setAccessibleName("Your layers")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemChanged.connect(self._toggle)
        self.list.currentRowChanged.connect(self._offer_buttons)
        tip = "An aerial image, or a GIS file of points, lines or polygons"
        self.add = tool_button("Add…", tip, self._choose)
        self.remove = tool_button("Remove", "Take it off the map. The file stays", self._remove)
        self.colour = tool_button("Colour…", "For points, lines and outlines", self._recolour)
        self.add.setAutoRaise(False)
        buttons = hbox(self.add, self.remove, self.colour, SPACE)
        self.setLayout(vbox(self.list, buttons, margins=0, spacing=2))
        self.show_layers()

    @property
    def _layers(self) -> list[MapLayerSettings]:
        settings = self._session.document.settings
        return list(settings.map_layers) if settings else []

    def show_layers(self) -> None:
        if (layers := tuple(self._layers)) == self._shown:
            return
        self._shown, row = layers, self.list.currentRow()
        with QSignalBlocker(self.list):
            self.list.clear()
            for layer, colour in zip(layers, layer_colours(layers), strict=True):
                item = QListWidgetItem(Path(layer.file).name, self.list)
                item.setToolTip(tooltip(layer.file))
                item.setCheckState(_State.Checked if layer.visible else _State.Unchecked)
                if colour:
                    swatch = QPixmap(10, 10)
                    swatch.fill(QColor(colour))
                    item.setIcon(swatch)
            self.list.setCurrentRow(row if 0 <= row < len(layers) else len(layers) - 1)
        self.list.setFixedHeight(min(len(layers), _MOST_ROWS) * self.list.sizeHintForRow(0) + 6)
        for widget in (self.list, self.remove, self.colour):
            widget.setVisible(bool(layers))
        self._offer_buttons()

    def _offer_buttons(self) -> None:
        chosen = self._layers[self.list.currentRow() :][:1]
        self.colour.setEnabled(any(is_vector(Path(layer.file)) for layer in chosen))

    def _choose(self) -> None:
        """The file is read in the background first, so that a faulty one is never added."""
        if not (result := self._session.result):
            return
        if path := file_dialogs.choose_file(self, "Add a layer to the map", _KINDS):
            crs, bounds = result.campaign.crs, map_bounds(result)
            self._session.jobs.start(
                f"Reading {path}",
                lambda _: read_own_layer(path, crs, bounds),
                lambda _: self._append(path, result.campaign.path),
                lambda error: show_refusal(self, error),
            )

    def _append(self, path: Path, campaign_file: Path) -> None:
        if campaign_file != self._session.document.path:  # another has been opened meanwhile
            return
        layer = MapLayerSettings.checked({"file": name_from(campaign_file.parent, path)})
        others = [other for other in self._layers if other.file != layer.file]
        if not is_vector(path):
            self.image_added.emit()
        self._keep(f"Add {path.name} to the map", [*others, layer])

    def _remove(self) -> None:
        layers = self._layers
        gone = layers.pop(self.list.currentRow())
        self._keep(f"Remove {Path(gone.file).name} from the map", layers)

    def _toggle(self, item: QListWidgetItem) -> None:
        visible = item.checkState() == _State.Checked
        action = f"{'Show' if visible else 'Hide'} {item.text()}"
        self._change(action, self.list.row(item), visible=visible)

    def _recolour(self) -> None:
        row = self.list.currentRow()
        colour = QColorDialog.getColor(QColor(layer_colours(tuple(self._layers))[row] or ""), self)
        if colour.isValid():
            self._change(f"Colour {self.list.item(row).text()}", row, colour=colour.name())

    def _change(self, action: str, row: int, **changes: object) -> None:
        layers = self._layers
        layers[row] = layers[row].model_copy(update=changes)
        self._keep(action, layers)

    def _keep(self, action: str, layers: list[MapLayerSettings]) -> None:
        document = self._session.document
        document.edit(action, {"map_layers": [layer.model_dump() for layer in layers]})
