"""What is remembered between sessions, in one folder of the user's."""

import os
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.core.bundled import SAMPLE_CAMPAIGN

_MOST_RECENT = 8
_FIGURE_FORMAT = {"width", "font", "font_size", "letters", "small_print", "file_type", "dpi"}


def home() -> Path:
    """The folder for preferences and recovery files. ``FLUXSCALE_HOME`` moves it."""
    return Path(
        os.environ.get("FLUXSCALE_HOME") or platformdirs.user_config_dir("Fluxscale", False)
    )


def preferences() -> QSettings:
    return QSettings(str(home() / "workbench.ini"), QSettings.Format.IniFormat)


def recent_campaigns() -> list[Path]:
    """Newest first, and only those that still exist."""
    return [path for path in _remembered() if path.is_file()]


def remember_campaign(path: Path) -> None:
    paths = list(dict.fromkeys([path, *_remembered()]))[:_MOST_RECENT]
    preferences().setValue("recent", "\n".join(map(str, paths)))


def last_folder() -> Path:
    """Where file dialogs start: where the last one ended, or else beside the last campaign."""
    folders = (path.parent for path in recent_campaigns())
    first = next((f for f in folders if f.resolve() != SAMPLE_CAMPAIGN.resolve()), Path.home())
    return Path(str(preferences().value("folder", str(first))))


def remember_folder(folder: Path) -> None:
    preferences().setValue("folder", str(folder))


def figure_format() -> FigureSettings:
    """Where the figures that no campaign keeps start from."""
    try:
        return FigureSettings.model_validate_json(str(preferences().value("figure", "{}")))
    except ValueError:
        return FigureSettings()


def remember_figure_format(choices: FigureSettings) -> None:
    """Without the texts and limits, which would be wrong on the next finding, map or step."""
    preferences().setValue("figure", choices.model_dump_json(include=_FIGURE_FORMAT))


def _remembered() -> list[Path]:
    return [Path(line) for line in str(preferences().value("recent", "")).splitlines()]
