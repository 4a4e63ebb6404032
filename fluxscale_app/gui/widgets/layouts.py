"""Rows and columns, written in the order in which they stand on the screen.

``vbox(title, stretched(table), hbox(SPACE, save))`` is a title, a table that takes the spare
height, and a button at the right.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QScrollArea,
    QSplitter,
    QVBoxLayout,
    QWidget,
)


class _Stretched(NamedTuple):
    content: QWidget | QLayout | None
    share: int


Part = QWidget | QLayout | _Stretched
Margins = int | tuple[int, int, int, int]
"""In pixels: one for all sides, or left, top, right and bottom."""

SPACE = _Stretched(None, 0)
"""A gap that takes the spare room, unless another part is stretched."""

_Box = TypeVar("_Box", bound=QBoxLayout)


def stretched(content: QWidget | QLayout, share: int = 1) -> Part:
    """A part that takes the spare room, or its ``share`` of it if there are several."""
    return _Stretched(content, share)


def hbox(*parts: Part, margins: Margins | None = None, spacing: int | None = None) -> QHBoxLayout:
    """The parts from left to right. Margins and spacing are the style's, unless given."""
    return _filled(QHBoxLayout(), parts, margins, spacing)


def vbox(*parts: Part, margins: Margins | None = None, spacing: int | None = None) -> QVBoxLayout:
    """As ``hbox``, from top to bottom."""
    return _filled(QVBoxLayout(), parts, margins, spacing)


def as_widget(layout: QLayout) -> QWidget:
    """For a layout that is to be hidden, sized or scrolled as one."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def splitter(sizes: Mapping[QWidget, int], *, vertical: bool = False) -> QSplitter:
    """Widgets with a handle between them. Their first sizes are in proportion to ``sizes``."""
    direction = Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal
    split = QSplitter(direction, childrenCollapsible=False)
    for widget in sizes:
        split.addWidget(widget)
    split.setSizes(list(sizes.values()))
    return split


def scrolling(widget: QWidget) -> QScrollArea:
    """``widget``, with scroll bars where it does not fit."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(widget)
    return area


def _filled(
    box: _Box, parts: tuple[Part, ...], margins: Margins | None, spacing: int | None
) -> _Box:
    if margins is not None:
        box.setContentsMargins(*(margins if isinstance(margins, tuple) else [margins] * 4))
    if spacing is not None:
        box.setSpacing(spacing)
    for part in parts:
        content, share = part if isinstance(part, _Stretched) else (part, 0)
        if isinstance(content, QWidget):
            box.addWidget(content, share)
        elif isinstance(content, QLayout):
            box.addLayout(content, share)
        else:
            box.addStretch()
    return box
