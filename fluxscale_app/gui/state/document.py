"""The open campaign file: its settings, the edits made to them, and saving."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoStack

from fluxscale_app.campaign import document as campaign_file
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core import files
from fluxscale_app.core.bundled import SAMPLE_CAMPAIGN
from fluxscale_app.core.errors import InputError, Problem
from fluxscale_app.gui.state.history import Change
from fluxscale_app.gui.state.relocation import relocated


class Document(QObject):
    """``settings`` is None while no file is open, or if the file has ``problems``."""

    opened = Signal()
    """Another file was opened, or this one was read again."""
    edited = Signal()
    """The settings changed: by an edit, an undo or a redo."""
    saved = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.path = Path(campaign_file.FILE_NAME).absolute()
        self.settings: Settings | None = None
        self.problems: tuple[Problem, ...] = ()
        self.history = QUndoStack(self)
        self._text = ""

    @property
    def is_open(self) -> bool:
        """Whether a file has been opened, be it faulty."""
        return bool(self.settings or self.problems)

    @property
    def dirty(self) -> bool:
        return not self.history.isClean()

    @property
    def read_only(self) -> bool:
        """Whether this is the sample that ships with the program."""
        return self.path.resolve().is_relative_to(SAMPLE_CAMPAIGN.resolve())

    @property
    def changed_on_disk(self) -> bool:
        """Whether another program rewrote the file since it was read or saved here."""
        try:
            return self.is_open and campaign_file.read_text(self.path) != self._text
        except InputError:
            return False

    @property
    def gesture(self) -> object:
        """The drag that made the last step, if one did."""
        step = self.history.command(self.history.index() - 1)
        return step.gesture if isinstance(step, Change) else None

    def checksum(self) -> str | None:
        """Of the file on disk, if that holds the present settings."""
        is_current = self.path.is_file() and not (self.dirty or self.changed_on_disk)
        return files.checksum(self.path) if is_current else None

    def open(self, path: Path | str) -> None:
        """Read a campaign file. A faulty one opens too, with its ``problems``."""
        self.path, self._text = campaign_file.locate(path), ""
        self.settings, self.problems = None, ()
        try:
            self._text = campaign_file.read_text(self.path)
            self.settings = campaign_file.parse_settings(self._text, self.path)
        except InputError as error:
            self.problems = error.problems
        self.history.clear()
        self.opened.emit()

    def edit(self, action: str, changes: Mapping[str, Any], gesture: object = None) -> None:
        """Merge nested ``changes`` into the settings, as one step that Undo calls ``action``.

        ``None`` returns a key to its default. Successive edits of one ``gesture``, such as a
        drag, make one step. Changes that are not valid raise ``InputError`` and change nothing.
        """
        if self.settings:
            self.replace(action, campaign_file.changed(self.settings, changes, self.path), gesture)

    def replace(self, action: str, settings: Settings, gesture: object = None) -> None:
        """As ``edit``, given the whole of the new settings."""
        if self.settings and settings != self.settings:
            self.history.push(Change(action, self.settings, settings, self._show, gesture))

    def save(self, path: Path | None = None, *, with_own_data: bool = False) -> None:
        """Write the file with its comments.

        In another folder it names the same data files, unless that folder has its own copies.
        """
        if self.settings is None:
            return
        path = path.absolute() if path else self.path
        old = path.parent if with_own_data else self.path.parent
        settings = relocated(self.settings, old, path.parent)
        self._text = campaign_file.save(path, settings, self._text)
        self._move_history(old, path.parent)
        renamed, self.path, self.settings = path != self.path, path, settings
        self.history.setClean()
        self.saved.emit()
        if renamed:
            self.edited.emit()

    def _move_history(self, old: Path, new: Path) -> None:
        for index in range(self.history.count()):
            if isinstance(step := self.history.command(index), Change):
                step.before = relocated(step.before, old, new)
                step.after = relocated(step.after, old, new)

    def _show(self, settings: Settings) -> None:
        self.settings = settings
        self.edited.emit()
