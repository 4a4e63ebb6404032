"""The step of an undo history: the campaign has one history, and the sandbox another."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QUndoCommand


class Change(QUndoCommand):
    """From one immutable value to the next. ``show`` is given whichever of them holds.

    Successive changes of one ``gesture``, such as a drag, make one step.
    """

    def __init__(
        self, action: str, before: Any, after: Any, show: Callable[[Any], None], gesture: object
    ) -> None:
        super().__init__(action.replace("&", "&&"))  # a menu would take & for a shortcut
        self.before, self.after, self._show, self.gesture = before, after, show, gesture

    def id(self) -> int:
        return -1 if self.gesture is None else 0

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, Change) or other.gesture is not self.gesture:
            return False
        self.after = other.after
        return True

    def redo(self) -> None:
        self._show(self.after)

    def undo(self) -> None:
        self._show(self.before)
