"""The folder ``inputs`` of the results, for tables and grids that have no file of their own."""

import shutil
from pathlib import Path

from fluxscale_app.campaign import document, patterns
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.named_paths import with_paths
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.objects import saved_name

FOLDER = "inputs"
_FIRST_LINE = "# Saved with the results, and replaced when they are saved again.\n"


def write_inputs(campaign: Campaign, staging: Path, results: Path) -> None:
    """Copy the objects' files, with a campaign file that opens them. Without any, do nothing."""
    if not campaign.objects:
        return
    earlier = results / FOLDER / document.FILE_NAME
    if earlier.is_file() and not document.read_text(earlier).startswith(_FIRST_LINE.strip()):
        raise refuse(earlier, "", "This campaign file would be replaced", "Choose another folder.")
    for file in (file for held in campaign.objects for file in held.files):
        copy = staging / FOLDER / str(saved_name(file, campaign.objects))
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    text = _FIRST_LINE + document.render(saved_settings(campaign))
    (staging / FOLDER / document.FILE_NAME).write_text(text, encoding="utf-8")


def saved_settings(campaign: Campaign) -> Settings:
    """The settings as seen from `FOLDER`: the objects lie in it, and other files where they are."""

    def moved(path: str) -> str:
        in_place = patterns.located(campaign.path.parent, path)
        return saved_name(path, campaign.objects) or in_place.as_posix()

    return with_paths(campaign.settings, moved)
