"""The folder ``inputs`` of the results, for tables and grids that have no file of their own."""

import shutil
from pathlib import Path

from fluxscale_app.campaign import document, patterns
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.named_paths import with_paths
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.formats.objects import saved_name

FOLDER = "inputs"


def write_inputs(campaign: Campaign, results: Path) -> None:
    """Copy the objects' files, with a campaign file that opens them. Without any, do nothing."""
    for file in (file for held in campaign.objects for file in held.files):
        copy = results / FOLDER / str(saved_name(file, campaign.objects))
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    if campaign.objects:
        text = document.render(saved_settings(campaign))
        (results / FOLDER / document.FILE_NAME).write_text(text, encoding="utf-8")


def saved_settings(campaign: Campaign) -> Settings:
    """The settings as seen from `FOLDER`: the objects lie in it, and other files where they are."""

    def moved(path: str) -> str:
        in_place = patterns.located(campaign.path.parent, path)
        return saved_name(path, campaign.objects) or in_place.as_posix()

    return with_paths(campaign.settings, moved)
