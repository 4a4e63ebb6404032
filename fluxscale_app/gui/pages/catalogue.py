"""The table of pages, in the order of the work. Each has its icon in resources/icons."""

import importlib
from collections.abc import Callable
from typing import NamedTuple

from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.gui.pages.page import Page
from fluxscale_app.gui.state.session import Session
from fluxscale_app.upscaling.interface import TOWERS_FOR_A_TREND


class PageEntry(NamedTuple):
    """A page that is not ``listed`` still opens for a link to one of its settings."""

    purpose: str
    needs_result: bool = False
    can_be_stale: bool = False
    listed: Callable[[Session], bool] = lambda session: True


def _may_have_a_trend(session: Session) -> bool:
    settings, result = session.document.settings, session.result
    if result and result.campaign.lone_path:
        return False
    if settings and settings.analysis.predictors:  # they may be what stops the run
        return True
    if result is None or "regression" in result.methods_left_out:
        return False
    has_maps = bool(result.campaign.rasters or result.campaign.landcover)
    return has_maps or result.view.most_towers >= TOWERS_FOR_A_TREND


def _has_a_variogram(session: Session) -> bool:
    if (result := session.result) is None or "wata_rk" in result.methods_left_out:
        return False
    is_given = result.campaign.settings.analysis.variogram.model_dump(exclude_defaults=True)
    return bool(is_given) or FIGURES["variogram"].applies(result)


PAGES = {
    "Data": PageEntry("The campaign's files, settings and problems"),
    "Results": PageEntry("The verdict, the estimates and the checks", True, True),
    "Instruments": PageEntry("Suspected faults, their remedies, and the raw records", False, True),
    "Map": PageEntry("Sites, footprints and maps of the flux", True, True),
    "Trend": PageEntry("The predictors and the regression", False, True, _may_have_a_trend),
    "Variogram": PageEntry("How the residuals vary with distance", True, True, _has_a_variogram),
    "Learn": PageEntry("Lessons and a sandbox"),
    "Downscale": PageEntry("From a coarse satellite grid to a fine one", listed=lambda _: False),
}
TOOLS = {"Downscale": "&Downscale a satellite grid"}
"""The pages that stand beside the campaign, with their entries in the Tools menu."""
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
