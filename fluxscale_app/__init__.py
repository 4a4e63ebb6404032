"""Fluxscale: scale flux-tower observations to scintillometers and satellite pixels, and back.

The names in ``__all__`` are the public API (docs/python.md). All else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from fluxscale_app.campaign.campaign import Campaign, make_campaign, open_campaign
    from fluxscale_app.campaign.scintillometers.table import scintillometer_fluxes
    from fluxscale_app.core.bundled import SAMPLE_CAMPAIGN
    from fluxscale_app.core.errors import Cancelled, InputError
    from fluxscale_app.downscaling import compare_downscaling, downscale
    from fluxscale_app.figures.catalogue import plot
    from fluxscale_app.report.folder import save_results
    from fluxscale_app.upscaling.result import Result
    from fluxscale_app.upscaling.run import upscale

__all__ = [
    "SAMPLE_CAMPAIGN",
    "Campaign",
    "Cancelled",
    "InputError",
    "Result",
    "compare_downscaling",
    "downscale",
    "make_campaign",
    "open_campaign",
    "plot",
    "save_results",
    "scintillometer_fluxes",
    "upscale",
]

# Loaded on first use, so that the command line and the window start at once.
_MODULES = {
    "SAMPLE_CAMPAIGN": "core.bundled",
    "Campaign": "campaign.campaign",
    "Cancelled": "core.errors",
    "InputError": "core.errors",
    "Result": "upscaling.result",
    "compare_downscaling": "downscaling",
    "downscale": "downscaling",
    "make_campaign": "campaign.campaign",
    "open_campaign": "campaign.campaign",
    "plot": "figures.catalogue",
    "save_results": "report.folder",
    "scintillometer_fluxes": "campaign.scintillometers.table",
    "upscale": "upscaling.run",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
