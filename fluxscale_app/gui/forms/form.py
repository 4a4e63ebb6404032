"""Editors under headings, each with its label, its help and a place for advice."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QToolButton, QWidget

from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.schema import Setting
from fluxscale_app.figures.style import VERMILION
from fluxscale_app.gui.forms.editors import Editor, Files, Tick
from fluxscale_app.gui.forms.rows import Rows, editor_for
from fluxscale_app.gui.widgets.layouts import vbox
from fluxscale_app.gui.widgets.links import bring_into_view
from fluxscale_app.gui.widgets.text import label, muted, tooltip

Groups = Mapping[str, Sequence[str]]
"""The keys of settings under each heading."""

MORE = "More options"
"""The heading of a group that is folded away."""

_MARKED, _MARKED_MS = "QLabel { background: rgba(230, 159, 0, 110); border-radius: 3px }", 4000


class SettingsForm(QWidget):
    """A subclass keeps the values: it shows them in ``editors``, and is given edits in ``keep``.

    Parameters
    ----------
    settings
        The descriptions, by key. Those that ``groups`` does not place go under "More options",
        so a new setting needs no edit here.
    groups
        The keys under each heading.
    """

    label_characters = 21

    def __init__(self, settings: Mapping[str, Setting], groups: Groups) -> None:
        super().__init__()
        self.settings = settings
        self.editors: dict[str, Editor] = {}
        self.advice = label(wrap=True)
        self.advice.setStyleSheet(f"color: {VERMILION}")
        self._places: dict[str, tuple[QGridLayout, int]] = {}
        self._widgets: dict[str, list[QWidget]] = {}
        placed = {key for keys in groups.values() for key in keys}
        self.folded = [*groups.get(MORE, ()), *(key for key in settings if key not in placed)]
        self.more = QToolButton(self, autoRaise=True)
        self.more.setCheckable(True)
        self.more.hide()
        self.setLayout(layout := vbox(self.advice, margins=0))
        self.advice.hide()
        for title, keys in ({**groups, MORE: self.folded} if self.folded else groups).items():
            group = self._group(keys)
            if title:
                layout.addSpacing(8 * bool(self.editors.keys() - keys))
                layout.addWidget(self._fold(group) if title == MORE else label(title, bold=True))
            layout.addWidget(group)
        layout.addStretch()

    def keep(self, key: str, value: Any) -> None:
        """Keep and show a setting's new value, or raise ``InputError``. None leaves it out."""
        raise NotImplementedError

    def show_values(self) -> None:
        """Show the values that are kept."""
        raise NotImplementedError

    def take(self, key: str, value: Any) -> None:
        """The user gave a setting a new value. If it is refused, the old one comes back."""
        self.advice.hide()
        try:
            self.keep(key, value)
        except InputError as error:
            self.advise(key, f"Not changed. {labelled(error.problems[0].remedy)}")
            self.show_values()

    def editor_for(self, key: str) -> Editor:
        return editor_for(self.settings[key])

    def help_for(self, key: str) -> str:
        return self.settings[key].help

    def advise(self, key: str, text: str) -> None:
        grid, row = self._places[key]
        grid.addWidget(self.advice, row, 0, 1, 2)
        self.advice.setText(text)
        self.advice.show()

    def go_to(self, key: str) -> None:
        """Unfold a setting's group, mark its label for a moment, and focus its editor."""
        if key in self.folded:
            self.more.setChecked(True)
        caption, editor = self._widgets[key][:2]
        caption.setStyleSheet(_MARKED)
        QTimer.singleShot(_MARKED_MS, caption, lambda: caption.setStyleSheet(""))
        # The editor has its place only once the form is laid out again.
        QTimer.singleShot(0, editor, lambda: bring_into_view(editor))

    def set_row_visible(self, key: str, visible: bool) -> None:
        for widget in self._widgets[key]:
            widget.setVisible(visible)

    def _group(self, keys: Sequence[str]) -> QWidget:
        group = QWidget()
        grid = QGridLayout(group)
        grid.setContentsMargins(0, 0, 0, 0)
        indent = self.label_characters * self.fontMetrics().averageCharWidth()
        grid.setColumnMinimumWidth(0, indent)
        grid.setColumnStretch(1, 1)
        for number, key in enumerate(keys):
            row, setting, editor = 4 * number, self.settings[key], self.editor_for(key)
            editor.edited.connect(partial(self.take, key))
            editor.mistyped.connect(partial(self.advise, key))
            caption = label("" if isinstance(editor, Tick) else setting.label)
            widgets: list[QWidget] = [caption, editor]
            for widget in widgets:
                widget.setToolTip(tooltip(self.help_for(key)))
            if isinstance(editor, Rows):
                caption.setMinimumWidth(indent)
                editor.heading.insertWidget(0, caption)
            else:
                grid.addWidget(caption, row, 0)
            # Rows and paths need the whole width.
            column, span = (0, 2) if isinstance(editor, Rows | Files) else (1, 1)
            grid.addWidget(editor, row + span - 1, column, 1, span)
            if setting.explained:
                widgets.append(muted(setting.help, wrap=True))
                grid.addWidget(widgets[-1], row + 2, column, 1, span)
            self.editors[key], self._widgets[key] = editor, widgets
            self._places[key] = grid, row + 3
        return group

    def _fold(self, group: QWidget) -> QToolButton:
        def turn(unfolded: bool) -> None:
            group.setVisible(unfolded)
            self.more.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)

        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setText(MORE)
        self.more.toggled.connect(turn)
        self.more.show()
        turn(False)
        return self.more
