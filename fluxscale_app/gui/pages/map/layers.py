"""The choice of layers. Those that have to be computed are made in the background."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from fluxscale_app.core.progress import Progress
from fluxscale_app.figures.map_layers import NO_LAYER, SATELLITE, computed_layers, layer_names
from fluxscale_app.gui.state.jobs import Jobs
from fluxscale_app.upscaling.interface import LANDCOVER
from fluxscale_app.upscaling.result import Result

Made = TypeVar("Made")


def layer_choices(result: Result) -> dict[str, str]:
    variable = result.campaign.settings.analysis.variable
    titles = {LANDCOVER: "Land cover", SATELLITE: f"Satellite {variable}"}
    choices = {name: titles.get(name, name) for name in layer_names(result)}
    choices.setdefault(NO_LAYER, "None")
    return choices | {name: layer.title for name, layer in computed_layers(result).items()}


class Latest(QObject, Generic[Made]):
    """Keeps the last thing that a job of this name made."""

    ready = Signal()

    def __init__(self, jobs: Jobs, name: str, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs, self._name = jobs, name
        self._wanted: object = None
        self._made: Made | None = None

    def get(self, wanted: object, work: Callable[[Progress], Made]) -> Made | None:
        """Nothing until ``ready``, and never what was made for another ``wanted``."""
        if wanted != self._wanted or not (self._made or self._jobs.busy(self._name)):
            self._wanted, self._made = wanted, None
            self._jobs.start(self._name, work, self._keep)
        return self._made

    def cancel(self) -> None:
        self._jobs.cancel(self._name)

    def _keep(self, made: Made) -> None:
        self._made = made
        self.ready.emit()
