"""Every place in the settings that names a file, a folder or a pattern."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fluxscale_app.campaign import document
from fluxscale_app.campaign.settings import Settings


def named_paths(settings: Settings) -> list[str]:
    """The paths as they are written."""
    return [table[key] for table, key in _places(document.as_data(settings))]


def with_paths(settings: Settings, change: Callable[[str], str]) -> Settings:
    """``settings`` with ``change`` applied to each path."""
    data = document.as_data(settings)
    for table, key in _places(data):
        table[key] = change(table[key])
    return document.validate(data, Path(document.FILE_NAME))


def _places(data: dict[str, Any]) -> list[tuple[dict[str, Any], str]]:
    """Each table of ``data`` that holds a path, with its key. Every raster becomes a table."""
    tables = [*data["observations"], *data.get("targets", ()), *data.get("map_layers", ())]
    tables += [data[name] for name in ("sites", "landcover", "satellite") if name in data]
    data["rasters"] = {
        name: document.as_table(each) for name, each in data.get("rasters", {}).items()
    }
    places = [(table, "file") for table in (*tables, *data["rasters"].values())]
    places += [(table["mask"], "file") for table, _ in places if "mask" in table]
    places += [(table, "path") for table in data.get("scenes", ())]
    places += [(data["footprints"], "files")]
    places += [(table, "terrain") for table in data.get("scintillometers", ())]
    return [(table, key) for table, key in places if table.get(key)]
