"""What happens on an unexpected error: the work is kept, and a dialog says so."""

import sys
import traceback
from collections.abc import Callable
from types import TracebackType

from PySide6.QtWidgets import QMessageBox, QWidget

from fluxscale_app import __version__
from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.memory import out_of_memory
from fluxscale_app.gui.widgets.text import message_box

_APOLOGY = (
    "Fluxscale could not finish that, through a fault of its own.\n\n"
    "Your work is kept: you can carry on, undo the last step, or save. "
    "If you report the fault, please include the details."
)


class FaultDialog:
    """Serves as ``sys.excepthook``. It shows one dialog at a time, as faults come in bursts."""

    def __init__(self, window: QWidget, keep_work: Callable[[], None]) -> None:
        self._keep_work = keep_work
        self.box = message_box(window, QMessageBox.Icon.Warning, "")
        self.box.setStandardButtons(QMessageBox.StandardButton.Ok)

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        if isinstance(error, MemoryError):
            error = InputError(out_of_memory(error))
        if isinstance(error, InputError):
            text, details = labelled(error), ""
        else:
            sys.__excepthook__(kind, error, trace)
            text = _APOLOGY
            details = f"Fluxscale {__version__}\n{''.join(traceback.format_exception(error))}"
        if not self.box.isVisible():
            self.box.setText(text)
            self.box.setDetailedText(details)
            self.box.open()
        self._keep_work()
