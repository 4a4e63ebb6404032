"""The choice of the methods to draw."""

from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QWidget

from fluxscale_app.figures import labels
from fluxscale_app.figures.style import METHOD_COLOURS
from fluxscale_app.gui.state.view import View
from fluxscale_app.gui.widgets.layouts import SPACE, hbox
from fluxscale_app.gui.widgets.text import caption, check_box, label, tooltip
from fluxscale_app.upscaling.interface import METHODS, Groups, about_methods
from fluxscale_app.upscaling.result import Result


class MethodBoxes(QWidget):
    """One box for each group of equal methods: that of its last. One group needs no choice."""

    def __init__(self, view: View) -> None:
        super().__init__()
        self._view = view
        self._groups: Groups = []
        self.boxes = {name: self._box(name) for name in METHODS}
        self.setLayout(hbox(label("Draw"), *self.boxes.values(), SPACE, margins=0, spacing=8))

    def offer(self, groups: Groups, result: Result) -> tuple[str, ...]:
        """Show these groups, and return the methods that are then ticked."""
        self._groups, by_last = groups, {group[-1]: group for group in groups}
        self.setVisible(len(groups) > 1)
        for name, box in self.boxes.items():
            box.setVisible(name in by_last)
        for name, group in by_last.items():
            self.boxes[name].setText(caption(labels.group_name(group, result)))
            about = (about_methods(METHODS[each].label) for each in group)
            self.boxes[name].setToolTip(tooltip("\n".join(about)))
        return self._tick()

    def _tick(self) -> tuple[str, ...]:
        ticked = [group[-1] for group in self._groups if set(group) & set(self._view.methods)]
        ticked = ticked or [self._groups[-1][-1]]
        for name, box in self.boxes.items():
            box.setChecked(name in ticked)
        return tuple(sorted(ticked, key=list(METHODS).index))

    def _box(self, name: str) -> QCheckBox:
        swatch = QPixmap(10, 10)
        swatch.fill(QColor(METHOD_COLOURS[name]))
        box = check_box(METHODS[name].label, "")
        box.setIcon(QIcon(swatch))
        box.setIconSize(swatch.size())
        box.clicked.connect(self._choose)
        return box

    def _choose(self) -> None:
        self._view.select(methods=tuple(n for n, box in self.boxes.items() if box.isChecked()))
        self._tick()  # the last one stays ticked
