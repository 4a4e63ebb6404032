"""Satellite scenes as their producers deliver them: in folders or archives, packed, with flags."""

from fluxscale_app.formats.rasters.delivered.layer import Layer
from fluxscale_app.formats.rasters.delivered.search import (
    Delivery,
    Search,
    find_scenes,
    holds_scenes,
    search,
)

__all__ = ["Delivery", "Layer", "Search", "find_scenes", "holds_scenes", "search"]
