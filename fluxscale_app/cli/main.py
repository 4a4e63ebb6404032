"""The command line. Heavy libraries load inside the commands, so that --help is instant."""

import sys
from typing import Annotated

import typer

from fluxscale_app import __version__
from fluxscale_app.cli import campaign, downscale, example, las, pack, read, window
from fluxscale_app.cli.options import Command
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.memory import out_of_memory
from fluxscale_app.core.streams import print_any_text, supply_missing_streams

_MOST_PROBLEMS = 60

app = typer.Typer(
    cls=window.CommandsOrCampaign,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command, kind in (
    (window.gui, Command),
    (campaign.run, Command),
    (campaign.check, Command),
    (read.read, read.ReadCommand),
    (las.las, Command),
    (campaign.footprints, Command),
    (campaign.flux_map, Command),
    (pack.pack, Command),
    (downscale.downscale, downscale.DownscaleCommand),
    (downscale.compare, downscale.CompareCommand),
    (example.example, Command),
    (window.shortcut, Command),
):
    app.command(cls=kind)(command)


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Scale flux towers to scintillometers and satellite pixels, and back.

    With no command, open the workbench. With a campaign's file or folder in place of a command,
    open that campaign.
    """
    if version:
        print(f"fluxscale {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        window.gui()


def main() -> None:
    supply_missing_streams()
    print_any_text()
    try:
        # On Windows a quoted * would be expanded too, and patterns are ours to read.
        app(prog_name="fluxscale", windows_expand_args=False)
    except InputError as error:
        for problem in error.problems[:_MOST_PROBLEMS]:
            print(f"Error: {problem}", file=sys.stderr)
        if len(error.problems) > _MOST_PROBLEMS:
            print(f"... and {len(error.problems) - _MOST_PROBLEMS} more.", file=sys.stderr)
        sys.exit(2)
    except MemoryError as error:
        print(f"Error: {out_of_memory(error)}", file=sys.stderr)
        sys.exit(2)
