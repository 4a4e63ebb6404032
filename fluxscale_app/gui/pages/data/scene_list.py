"""The list of satellite scenes, each with a small picture of the footprints on it."""

import numpy as np
from matplotlib import colormaps
from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QImage, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem
from scipy import ndimage

from fluxscale_app.campaign.drafting.scene_list import PICTURE_SIDE, SceneCard, SceneList
from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.rasters.delivered.table import LST
from fluxscale_app.geostat.arrays import Floats

_GAP, _OUTLINE, _SITES = (205, 205, 205, 255), (0, 200, 255, 255), QColor("white")
_STRETCH = (1, 99)  # percentiles


class SceneListView(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Satellite scenes")
        self.setIconSize(QSize(PICTURE_SIDE, PICTURE_SIDE))
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setWordWrap(True)
        self.setSpacing(4)

    def show_scenes(self, scenes: SceneList | None) -> None:
        self.clear()
        self.setVisible(scenes is not None)
        for card in scenes.cards if scenes else ():
            assert scenes
            self.addItem(item := QListWidgetItem(_text(card, scenes.has_footprints)))
            if card.picture is not None:
                item.setIcon(_icon(card.picture, card.quantities[0], scenes))


def _text(card: SceneCard, has_footprints: bool) -> str:
    lines = [f"{card.day}   {card.product}"] if card.day else []
    if card.clear is not None:
        where = "the footprint of" if has_footprints else "the ground near"
        share, site = f"{card.clear:.0%}", card.least_clear_site
        lines.append(
            "100% clear at every site" if share == "100%" else f"{share} clear over {where} {site}"
        )
    if card.quantities:
        values = np.empty(0) if card.picture is None else card.picture[np.isfinite(card.picture)]
        span = ""
        if values.size:
            low, high = np.percentile(values, _STRETCH)
            is_kelvin = card.quantities[0] == LST
            span = f" ({low:.0f} to {high:.0f} K)" if is_kelvin else f" ({low:.2f} to {high:.2f})"
        lines.append(f"Gives {listed([card.quantities[0] + span, *card.quantities[1:]])}")
    return "\n".join([*lines, *map(labelled, card.remarks), card.name])


def _icon(values: Floats, quantity: str, scenes: SceneList) -> QIcon:
    known = np.isfinite(values)
    low, high = np.percentile(values[known], _STRETCH) if known.any() else (0, 1)
    colours = colormaps["inferno" if quantity == LST else "YlGn"]
    shades = np.interp(np.nan_to_num(values), (low, high + 1e-9), (0.1, 0.9))
    pixels = np.ascontiguousarray(colours(shades, bytes=True))
    pixels[~known] = _GAP
    for inside in scenes.footprints:
        pixels[inside & ~ndimage.binary_erosion(inside)] = _OUTLINE
    side = PICTURE_SIDE
    picture = QPixmap.fromImage(
        QImage(pixels.data, side, side, QImage.Format.Format_RGBA8888).copy()
    )
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for colour, wider in ((QColor("black"), 2), (_SITES, 0)):
            for first, second in scenes.places:
                is_tower = (first == second).all()
                pen = QPen(colour, (5 if is_tower else 1.5) + wider)
                pen.setCapStyle(Qt.PenCapStyle.RoundCap)
                painter.setPen(pen)
                painter.drawLine(QPointF(*first), QPointF(*second + 0.01))
    return QIcon(picture)
