"""A figure on screen: it follows the light or dark theme, pans and zooms, and can be saved."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_qt import NavigationToolbar2QT
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.text import Text
from PySide6.QtCore import QEvent, QPoint, QTimer, Signal
from PySide6.QtGui import QPalette, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from fluxscale_app.figures import panels, style
from fluxscale_app.figures.export import Drawing
from fluxscale_app.figures.finishing import lettered, view_of
from fluxscale_app.figures.layout import ZOOMS_IN_TIME, plots
from fluxscale_app.gui.widgets.figure_export import Subject, copy_figure, export_figure
from fluxscale_app.gui.widgets.layouts import hbox, stretched, vbox
from fluxscale_app.gui.widgets.method_tips import MethodTips
from fluxscale_app.gui.widgets.screen import figure_dpi
from fluxscale_app.gui.widgets.text import label, tool_button

_Limits = tuple[tuple[float, float], tuple[float, float]]

_ZOOM_PER_NOTCH = 1.25
_RESIZE_PAUSE_MS = 150
_RESIZE_WORTH_A_NEW_LAYOUT = 0.1


class FigurePanel(QWidget):
    """``canvas`` takes matplotlib's events; ``drawn`` is what the last drawing returned."""

    clicked = Signal(object)
    """The ``MouseEvent`` of a click with any button, unless it pans or zooms."""
    redrawn = Signal()
    """``drawn`` is new."""

    def __init__(self, name: str = "figure", *, toolbar: bool = True) -> None:
        super().__init__()
        self.name = name
        self.shows: Mapping[str, object] = {}
        """For a figure of the catalogue: the options with which ``plot`` draws the same."""
        self.figure = Figure(dpi=figure_dpi(self), facecolor=self._paper())
        self.canvas = FigureCanvasQTAgg(self.figure)
        self.canvas.setMinimumSize(220, 160)
        MethodTips(self.canvas, self._text_at)
        self.drawn: Any = None
        self._drawing: Drawing = lambda figure: None
        self._drawn_size = self.figure.get_size_inches()
        self._whole: list[_Limits] = []  # of each panel, before any pan or zoom
        self._moving: list[Artist] = []
        self._still: Any = None  # the picture without the artists that move
        self.readout = label()
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.toolbar = _Navigation(self.canvas, self, self.readout.setText)
        self._pause = QTimer(self, singleShot=True, interval=_RESIZE_PAUSE_MS)
        self._pause.timeout.connect(self._keep_up)
        self.canvas.mpl_connect("resize_event", self._resized)
        self.canvas.mpl_connect("draw_event", self._keep_still)
        self.canvas.mpl_connect("figure_leave_event", lambda _: self.readout.clear())
        self.canvas.mpl_connect("button_press_event", self._click)
        self.setLayout(layout := vbox(stretched(self.canvas), margins=0, spacing=2))
        if toolbar:
            layout.addLayout(self._tools())
            self.canvas.mpl_connect("scroll_event", self._zoom_by_wheel)

    def draw(self, drawing: Drawing, *, keep_zoom: bool = False) -> None:
        """Show ``drawing(figure)``. It is called again for a new theme or size, and to save."""
        zoomed = self._zoomed() if keep_zoom else {}
        self._drawing, self._drawn_size, self._still = drawing, self.figure.get_size_inches(), None
        self.figure.set_facecolor(self._paper())
        self.drawn = drawing(self.figure)
        self._set_moving(getattr(self.drawn, "artists", ()))
        self._whole = list(map(_limits, plots(self.figure)))
        _set_limits(self.figure, zoomed)
        self.canvas.draw_idle()
        self.redrawn.emit()

    def say(self, reason: str) -> None:
        """In place of a figure: why there is none."""
        self.draw(lambda figure: style.styled(panels.explain_absence)(figure, reason))

    def reset_zoom(self) -> None:
        _set_limits(self.figure, dict(enumerate(self._whole)))
        self.canvas.draw_idle()

    def redraw(self, artists: Sequence[Artist]) -> None:
        """Repaint these artists alone: many times quicker than the whole figure.

        For ``drawn.artists`` that holds from the first call, and for others from the second.
        """
        if set(artists) != set(self._moving):
            self._set_moving(artists)
        if self._still is None:
            self.canvas.draw_idle()
            return
        self.canvas.restore_region(self._still)
        self._paint_moving()
        self.canvas.update()

    def save(self) -> None:
        export_figure(self, self._subject())

    def copy(self) -> None:
        copy_figure(self, self._subject())

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._pause.start()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        QTimer.singleShot(0, self, self._keep_up)  # a fault inside showEvent can crash PySide

    def _subject(self) -> Subject:
        zoomed = [plots(self.figure)[index] for index in self._zoomed()]
        by_letter = lettered(self.figure).items()
        views = {letter: view_of(axes) for letter, axes in by_letter if axes in zoomed}
        return Subject(self.name, self._drawing, self.shows, views)

    def _zoomed(self) -> dict[int, _Limits]:
        pairs = zip(map(_limits, plots(self.figure)), self._whole, strict=False)
        return {index: now for index, (now, whole) in enumerate(pairs) if now != whole}

    def _text_at(self, point: QPoint) -> str:
        x, y = self.canvas.mouseEventCoords(point)
        texts = (text for text in self.figure.findobj(Text) if text.get_text())
        return "\n".join(t.get_text() for t in texts if t.get_window_extent().contains(x, y))

    def _paper(self) -> str:
        return self.palette().color(QPalette.ColorRole.Base).name()

    def _tools(self) -> QHBoxLayout:
        self._modes = {
            "pan/zoom": tool_button("Pan", "Drag to move the view", self._pan),
            "zoom rect": tool_button("Zoom", "Drag a box, or turn the wheel", self._zoom),
        }
        for button in self._modes.values():
            button.setCheckable(True)
        return hbox(
            *self._modes.values(),
            tool_button("Reset", "Show the whole figure", self.reset_zoom),
            stretched(self.readout),
            tool_button("Copy", "Copy the figure, for Word or PowerPoint", self.copy),
            tool_button("Save figure…", "For a journal, with a preview", self.save),
        )

    def _pan(self) -> None:
        self.toolbar.pan()
        self._show_mode()

    def _zoom(self) -> None:
        self.toolbar.zoom()
        self._show_mode()

    def _show_mode(self) -> None:
        for mode, button in self._modes.items():
            button.setChecked(self.toolbar.mode == mode)

    def _click(self, event: Any) -> None:
        if event.inaxes and not self.toolbar.mode:
            self.clicked.emit(event)

    def _zoom_by_wheel(self, event: Any) -> None:
        if not (axes := event.inaxes) or not axes.get_navigate():
            return
        scale = _ZOOM_PER_NOTCH**-event.step
        axes.set_xlim(event.xdata + scale * (np.array(axes.get_xlim()) - event.xdata))
        if axes.get_label() != ZOOMS_IN_TIME:
            axes.set_ylim(event.ydata + scale * (np.array(axes.get_ylim()) - event.ydata))
        self.canvas.draw_idle()

    def _resized(self, event: object) -> None:
        self._still = None
        self._pause.start()

    def _set_moving(self, artists: Sequence[Artist]) -> None:
        for artist in self._moving:
            artist.set_animated(False)
        self._moving, self._still = sorted(artists, key=Artist.get_zorder), None
        for artist in self._moving:
            artist.set_animated(True)

    def _keep_still(self, event: object) -> None:
        self._still = self.canvas.copy_from_bbox(self.figure.bbox) if self._moving else None
        self._paint_moving()

    def _paint_moving(self) -> None:
        for artist in self._moving:
            self.figure.draw_artist(artist)

    def _keep_up(self) -> None:
        """Colours, panels and legends suit the theme and size that the figure had when drawn."""
        change = np.abs(self.figure.get_size_inches() / self._drawn_size - 1).max()
        same_theme = same_color(self.figure.get_facecolor(), self._paper())
        if self.isVisible() and (change > _RESIZE_WORTH_A_NEW_LAYOUT or not same_theme):
            self.draw(self._drawing, keep_zoom=True)


class _Navigation(NavigationToolbar2QT):
    """Matplotlib's pan and zoom. Its own buttons stay hidden, for ones that say what they do."""

    def __init__(self, canvas: FigureCanvasQTAgg, parent: QWidget, say: Callable[[str], None]):
        self._say, self._only_in_time = say, False
        super().__init__(canvas, parent, coordinates=False)
        self.hide()

    def press_zoom(self, event: Any) -> None:
        self._only_in_time = event.inaxes and event.inaxes.get_label() == ZOOMS_IN_TIME
        super().press_zoom(event)

    def release_zoom(self, event: Any) -> None:
        if self._only_in_time:
            event.key = "x"  # as if that key were held, which leaves the y limits alone
        super().release_zoom(event)

    def set_message(self, s: str) -> None:
        self._say("" if s == self.mode else s.replace("\n", " "))


def _limits(axes: Axes) -> _Limits:
    return axes.get_xlim(), axes.get_ylim()


def _set_limits(figure: Figure, limits: dict[int, _Limits]) -> None:
    for index, axes in enumerate(plots(figure)):
        if index in limits:
            axes.set(xlim=limits[index][0], ylim=limits[index][1])
