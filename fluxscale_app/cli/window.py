"""The commands that open the window, and that add a shortcut to it."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from fluxscale_app.core.errors import refuse


class CommandsOrCampaign(TyperGroup):
    """Takes ``fluxscale CAMPAIGN`` as ``fluxscale gui CAMPAIGN``. A command's name comes first."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands and _is_path(args[0]):
            _require_campaign(args[0])
            args = ["gui", *args]
        return super().resolve_command(ctx, args)


def gui(
    campaign: Annotated[
        Path | None, typer.Argument(help="A .toml file, its folder, or a pack.")
    ] = None,
) -> None:
    """Open the workbench: on CAMPAIGN, else the last one used, else the sample."""
    from fluxscale_app.gui.launch import launch

    raise typer.Exit(launch(campaign))


def shortcut() -> None:
    """Add Fluxscale to your desktop and to the menu of applications."""
    from fluxscale_app.gui.launch import qt_fault

    if fault := qt_fault():
        raise refuse(None, "", "A shortcut could not open the window", fault)
    from fluxscale_app.gui.shortcut import add_shortcuts

    for path in add_shortcuts():
        print(f"Wrote {path}")


def _is_path(word: str) -> bool:
    """Any other word is a mistyped command, for which Typer suggests the right one."""
    return os.path.lexists(word) or any(mark in word for mark in "./\\")


def _require_campaign(word: str) -> None:
    from fluxscale_app.campaign.document import FILE_NAME, locate

    path = locate(word)
    remedy = f"Give a .toml file, a folder that holds {FILE_NAME}, or a command (fluxscale --help)."
    if not os.path.isfile(path):  # noqa: PTH113 (Path's raises for a name that is too long)
        raise refuse(path, "", "There is no such campaign", remedy)
    if path.suffix.lower() not in (".toml", ".zip"):
        raise refuse(path, "", "This is not a campaign file", remedy)
