"""Keeps a campaign's paths valid when its file is saved in another folder."""

import os
from pathlib import Path

from fluxscale_app.campaign import document
from fluxscale_app.campaign.settings import Settings


def relocated(settings: Settings, old: Path, new: Path) -> Settings:
    """``settings`` whose paths lead from the folder ``new`` where they led from ``old``."""
    if old == new:
        return settings
    data = document.as_data(settings)
    tables = [*data["observations"], *data.get("targets", ()), *data.get("map_layers", ())]
    tables += [data[name] for name in ("sites", "landcover", "satellite") if name in data]
    data["rasters"] = {
        name: document.as_table(each) for name, each in data.get("rasters", {}).items()
    }
    places = [(table, "file") for table in (*tables, *data["rasters"].values())]
    places += [(table["mask"], "file") for table, _ in places if "mask" in table]
    places += [(table, "path") for table in data.get("scenes", ())]
    if settings.footprints.files:
        places.append((data["footprints"], "files"))
    places += [(each, "terrain") for each in data.get("scintillometers", ()) if "terrain" in each]
    for table, key in places:
        table[key] = _seen_from(new, old, table[key])
    return document.validate(data, new / document.FILE_NAME)


def _seen_from(new: Path, old: Path, name: str) -> str:
    path = Path(name.replace("\\", "/"))
    if path.expanduser().is_absolute():
        return name
    return name_from(new, old.resolve() / path)


def name_from(folder: Path, target: Path) -> str:
    """What a campaign file in ``folder`` calls the file ``target``."""
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()
