"""How much memory there is, and what to tell the user when it runs out."""

import sys
import traceback
from contextlib import suppress
from pathlib import Path

import psutil

from fluxscale_app.core.errors import Problem

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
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


def usable_memory() -> int:
    """The computer's memory in bytes, or the cap that was put on this process or its container."""
    sizes = [psutil.virtual_memory().total]
    if sys.platform != "win32":
        import resource

        sizes += [resource.getrlimit(cap)[0] for cap in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        with suppress(OSError, ValueError):  # With no cap it is missing, or holds a word.
            sizes.append(int(_CONTAINER_LIMIT.read_text(encoding="ascii")))
    return min(size for size in sizes if size > 0)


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
