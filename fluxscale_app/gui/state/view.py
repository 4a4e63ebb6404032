"""What the user is looking at. All pages follow it, which is what links them."""

from pathlib import Path

import pandas as pd
from PySide6.QtCore import QObject, Signal

from fluxscale_app.figures.site_map import fullest_period
from fluxscale_app.upscaling.result import Result


class View(QObject):
    """The chosen site, period and methods, kept among those that the result has."""

    changed = Signal()
    page_requested = Signal(str)
    """Emit it with the title of a page to bring that page to the front."""
    example_requested = Signal(str)
    """Emit it with the name of one of the ``EXAMPLES`` to open that."""
    scenes_dropped = Signal(object)
    """The paths of satellite scenes, which the Data page adds to the open campaign."""
    folder_requested = Signal()
    """Emit it to show the campaign's folder in the system's file manager."""
    setting_requested = Signal(str, object)
    """Emit it with a setting's key, and the problem or note that names it, to go to its control."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.site: str | None = None
        self.time: pd.Timestamp | None = None
        self.methods: tuple[str, ...] = ("wata_rk", "wata_uk")
        self.saving_folder: Path | None = None
        """Where this campaign's last file was saved."""

    def select(
        self,
        site: str | None = None,
        time: pd.Timestamp | None = None,
        methods: tuple[str, ...] | None = None,
    ) -> None:
        """Change the choices that are given, and keep the others."""
        chosen = (site or self.site, self.time if time is None else time, methods or self.methods)
        if chosen != (self.site, self.time, self.methods):
            self.site, self.time, self.methods = chosen
            self.changed.emit()

    def forget(self) -> None:
        self.site = self.time = self.saving_folder = None

    def fit_to(self, result: Result) -> None:
        """Move to the nearest choices that ``result`` has."""
        if self.time is None:
            time = fullest_period(result)
        else:
            time = result.times[abs(result.times - self.time).argmin()]
        known = self.site in result.campaign.instruments.table.index or self.site in result.targets
        first = result.campaign.lone_path or (result.targets or result.campaign.sites.index)[0]
        self.select(self.site if known else first, time)
