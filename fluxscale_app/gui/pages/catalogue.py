"""The table of pages, in the order of the work. Each has its icon in resources/icons."""

import importlib
from typing import NamedTuple

from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.state.session import Session


class PageEntry(NamedTuple):
    purpose: str
    needs_result: bool


PAGES = {
    "Data": PageEntry("The campaign's files, settings and problems", False),
    "Results": PageEntry("The verdict, the estimates and the checks", True),
    "Instruments": PageEntry("Suspected faults, their remedies, and the raw records", False),
    "Map": PageEntry("Sites, footprints and maps of the flux", True),
    "Trend": PageEntry("The predictors and the regression", False),
    "Variogram": PageEntry("How the residuals vary with distance", True),
    "Downscale": PageEntry("From a coarse satellite grid to a fine one", False),
    "Learn": PageEntry("Lessons and a sandbox", False),
}
ON_TREND = tuple(f"analysis.{name}" for name in ("predictors", "stepwise", "trend", "wind"))
"""The settings that the Trend page has, and the Data page leaves to it."""


def page_of(key: str) -> str:
    """The title of the page that has a setting's control."""
    if key.startswith("analysis.variogram."):
        return "Variogram"
    if key.startswith("map_layers."):
        return "Map"
    return "Trend" if key in ON_TREND else "Data"


def build_page(title: str, session: Session) -> Page:
    """The page "Map" is ``pages.map.MapPage``. Each is imported when first shown."""
    module = importlib.import_module(f"{__package__}.{title.lower()}")
    return getattr(module, f"{title}Page")(session)
