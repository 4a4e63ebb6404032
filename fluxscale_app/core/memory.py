"""What to tell the user when the memory runs out, which depends on the work that was going on."""

import traceback
from pathlib import Path

from fluxscale_app.core.errors import Problem

_SMALLER_TABLE = "Split it into several files, or remove the columns that are not needed."
STAGES = {
    "formats.tables": ("reading this table", _SMALLER_TABLE),
    "formats.observations": ("reading this table", _SMALLER_TABLE),
    "formats.footprints": ("reading this footprint", "Crop it, or save it with larger cells."),
    "formats.rasters": ("working on this raster", "Crop it, or save it with larger pixels."),
    "campaign.records": ("joining the observations", "List fewer files, or shorter ones."),
    "downscaling": ("downscaling", "Use a smaller area, larger fine cells or fewer workers."),
    "upscaling": (
        "computing the footprints and estimates",
        "Select fewer periods, set a larger `cell`, or use fewer workers.",
    ),
    "figures": ("drawing a figure", "Choose a lower resolution, or select fewer periods."),
}
"""By package: what it does, and how to make it need less."""


def out_of_memory(error: MemoryError) -> Problem:
    """The problem of the innermost of the ``STAGES`` that ``error`` passed through."""
    fault, remedy, file = "The memory ran out", "", None
    for frame, _ in traceback.walk_tb(error.__traceback__):
        module = f"{frame.f_globals.get('__name__')}."
        for package, (work, advice) in STAGES.items():
            if module.startswith(f"fluxscale_app.{package}."):
                fault, remedy = f"The memory ran out while {work}", advice
                path = frame.f_locals.get("path")
                file = (path if isinstance(path, Path) else file) if "formats" in package else None
    more = "Closing other programs may help. Earlier results are unchanged."
    return Problem(file, "", fault, f"{remedy} {more}".strip())
