"""The sandbox's map, on which towers are dragged, added and removed."""

from typing import Any

from matplotlib.backend_bases import MouseButton
from matplotlib.figure import Figure
from PySide6.QtCore import Qt, Signal

from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.teaching.sandbox import Trial
from fluxscale_app.teaching.sandbox_figures import SandboxMap, draw_sandbox
from fluxscale_app.teaching.setup import Setup


class TowerMap(FigurePanel):
    """The towers follow ``setup`` at once; the rest follows the last trial."""

    edited = Signal(object)
    """The ``Setup`` that the user asks for. A drag sends it when the tower is dropped."""

    def __init__(self, setup: Setup) -> None:
        super().__init__("sandbox", toolbar=False)
        self.setup = setup
        self.selected: str | None = None
        self._trial: Trial | None = None
        self._background: tuple[object, ...] | None = None
        self._grip: tuple[float, float] | None = None  # from the mouse to the tower that it holds
        self.canvas.setAccessibleName("Map of the simulated landscape")
        self.canvas.mpl_connect("button_press_event", self._press)
        self.canvas.mpl_connect("motion_notify_event", self._move)
        self.canvas.mpl_connect("button_release_event", self._release)

    def show_trial(self, trial: Trial, day: int, layer: str) -> None:
        def drawing(figure: Figure) -> SandboxMap:
            view = draw_sandbox(figure, trial, day, layer)
            view.show(self._trial or trial, self.setup, self.selected)
            return view

        self._trial = trial
        background = day, layer, self.figure.dpi, trial.setup.mixed, trial.shows_weights
        if self._background == background:
            self.show_setup(self.setup)
        else:
            self._background = background
            self.draw(drawing)

    def show_setup(self, setup: Setup) -> None:
        self.setup = setup
        if self._trial:
            self.drawn.show(self._trial, setup, self.selected)
            self.redraw(self.drawn.artists)

    def _press(self, event: Any) -> None:
        if not self.drawn or event.inaxes is not self.drawn.axes:
            return
        name = self.drawn.tower_at(event.xdata, event.ydata)
        if name and event.button == MouseButton.RIGHT:
            self.edited.emit(self.setup.removed(name))
        elif event.button == MouseButton.LEFT:
            self.selected = name
            self.show_setup(self.setup)
            if name:
                tower = next(tower for tower in self.setup.towers if tower.name == name)
                self._grip = tower.x - event.xdata, tower.y - event.ydata
            elif event.dblclick:
                self.edited.emit(self.setup.added(event.xdata, event.ydata))

    def _move(self, event: Any) -> None:
        if not self.drawn:
            return
        # From the pixels, since the event has no map coordinates once the mouse leaves the map.
        x, y = self.drawn.axes.transData.inverted().transform((event.x, event.y))
        if self._grip and self.selected:
            self.show_setup(self.setup.moved(self.selected, x + self._grip[0], y + self._grip[1]))
        elif self.drawn.tower_at(x, y):
            self.canvas.setCursor(Qt.CursorShape.OpenHandCursor)
        else:
            self.canvas.unsetCursor()

    def _release(self, event: Any) -> None:
        if self._grip and event.button == MouseButton.LEFT:
            self._grip = None
            self.edited.emit(self.setup)
