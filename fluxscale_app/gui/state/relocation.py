"""Keeps a campaign's paths valid when its file is saved in another folder."""

import os
from pathlib import Path

from fluxscale_app.campaign.named_paths import with_paths
from fluxscale_app.campaign.settings import Settings


def relocated(settings: Settings, old: Path, new: Path) -> Settings:
    """``settings`` whose paths lead from the folder ``new`` where they led from ``old``."""
    if old == new:
        return settings
    return with_paths(settings, lambda name: _seen_from(new, old, name))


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
