"""Files of footprint weights. The format is told from the content, else from the name."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.file_kinds import damaged, head_of, kind_of
from fluxscale_app.formats.footprints import (
    esri_ascii,
    ffp_text,
    georeferenced,
    matlab,
    npz,
    point_table,
    surfer,
)
from fluxscale_app.formats.footprints.mesh import GridFormat, Label, Mesh, Stack
from fluxscale_app.formats.rasters import sidecars
from fluxscale_app.formats.tables import DatedTableOptions

__all__ = ["FORMATS", "Label", "Mesh", "Stack", "companions", "open_grids"]

FORMATS: dict[str, GridFormat] = {
    "geotiff": georeferenced.GEOTIFF,
    "matlab": matlab.FORMAT,
    "netcdf": georeferenced.NETCDF,
    "npz": npz.FORMAT,
    "esri_ascii": esri_ascii.FORMAT,
    "surfer": surfer.FORMAT,
    "ffp_text": ffp_text.FORMAT,
    "table": point_table.FORMAT,
}
"""The first that recognises a file reads it."""


@contextmanager
def open_grids(path: Path, options: DatedTableOptions = point_table.DETECT) -> Iterator[Stack]:
    """The grids in a file, which stays open for the block. ``options`` apply to tables."""
    format = _format_of(path)
    if format is point_table.FORMAT:
        format = point_table.with_options(options)
    with ExitStack() as resources:
        yield format.open(path, resources)


def companions(path: Path) -> list[Path]:
    """The files beside ``path`` that are read with it."""
    if georeferenced.GEOTIFF.recognises(path, head_of(path)):
        return sidecars(path)
    found = (file for each in FORMATS.values() for file in each.companions(path))
    return [file for file in (*found, path.with_suffix(".prj")) if file.is_file()]


def _format_of(path: Path) -> GridFormat:
    head = head_of(path)
    for candidate in FORMATS.values():
        if candidate.recognises(path, head):
            return candidate
    if (kind := kind_of(head)) and "ZIP" not in kind.name:
        fault = f"This is {kind.name}, which is not read as a footprint"
        raise refuse(path, "", fault, "Save the footprint as GeoTIFF or NetCDF.")
    raise damaged(path, "footprint grid")
