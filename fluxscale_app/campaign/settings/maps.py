"""The tables that name maps of the ground."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from fluxscale_app.core.schema import Section, Setting, setting
from fluxscale_app.formats.rasters.reading import AS_DECLARED, Reading

BY_DATE = "{time:%Y%m%d} stands for the date. Without it, one file serves all periods."


class _File(Section):
    """Listed as the last base, it puts ``file`` first."""

    file: str


class RasterSettings(Reading, _File):
    file: str = setting(..., "Files", BY_DATE, explained=True)


class SatelliteSettings(Reading, _File):
    file: str = setting(
        ..., "Files", f"A map of the flux, to check against the towers. {BY_DATE}", explained=True
    )


class SceneSettings(Section):
    path: str = setting(
        ...,
        "Scenes",
        "A folder or an archive, as it was downloaded. In a name, * stands for any text.",
        explained=True,
    )


class LandCoverSettings(Reading, _File):
    file: str = setting(
        ..., "File", "A raster of class numbers, or polygons, for the baselines.", explained=True
    )
    field: str | None = setting(
        None, "Class field", "The polygons' attribute to use.", offers="fields"
    )
    names: dict[str, str] = setting(
        {},
        "Class names",
        "Classes that are given one name are merged.",
        blank="Name a class",
        parts=(Setting("Class", offers="classes"), Setting("Name")),
    )


def _path_or_table(given: Any) -> str | RasterSettings:
    """Checked here, or a fault would be reported once for each of the two forms."""
    if isinstance(given, str):
        return given
    if not isinstance(given, Mapping | RasterSettings):
        raise ValueError('give a path in quotes, or a table such as { file = "lst.tif", band = 1 }')
    table = RasterSettings.model_validate(given)
    return table if table.given else table.file


Raster = Annotated[str | RasterSettings, BeforeValidator(_path_or_table)]
"""A path, or a table if there is more to say than the path."""


def file_of(raster: str | _File) -> str:
    return raster if isinstance(raster, str) else raster.file


def reading_of(raster: str | Reading) -> Reading:
    return AS_DECLARED if isinstance(raster, str) else raster.reading
