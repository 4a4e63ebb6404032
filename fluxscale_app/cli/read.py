"""``fluxscale read``: an observation file as it is understood."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fluxscale_app.cli.options import Command, flags
from fluxscale_app.cli.terminal import print_notes
from fluxscale_app.core.errors import worded
from fluxscale_app.core.wording import counted

if TYPE_CHECKING:
    from fluxscale_app.formats.observations import ObservationTable


class ReadCommand(Command):
    table = "observations."

    def settings(self) -> dict[str, Any]:
        from fluxscale_app.core.schema import describe
        from fluxscale_app.formats.observations import ReadOptions

        return describe(ReadOptions)


def read(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table or an instrument's file.")],
) -> None:
    """Print an observation file as it is understood, as CSV in standard names and units.

    Each option is also a key of [[observations]] in the campaign file. Whatever is left out is
    detected.
    """
    from fluxscale_app.formats.observations import Expected, ReadOptions, read_observations

    options = ReadOptions.checked(context.obj)
    table = read_observations(file, options, Expected(variable=options.variable or "H"))
    _require_flux(table, options.variable)
    print(_summary(table), file=sys.stderr)
    print_notes(worded(note, flags(context)) for note in table.notes)
    typer.echo(_as_csv(table).encode(), nl=False)  # As bytes, it is UTF-8 on Windows too.


def _require_flux(table: "ObservationTable", variable: str | None) -> None:
    from fluxscale_app.formats.observations.variables import FLUXES

    has_flux = any(map(table.measures, (*FLUXES, "CN2"))) and "H" not in table.gap_filled
    if variable or not (has_flux or table.format == "ffponline"):
        table.require(variable or "H")


def _summary(table: "ObservationTable") -> str:
    from fluxscale_app.formats.tables.lines import Use

    renamed = [f"{name} = {column}" for name, column in table.columns.items() if name != column]
    uses = [f"{len(table.line_uses[use]):,} {use.value}" for use in Use if use in table.line_uses]
    return "\n".join(
        [
            f"Format: {table.account.format}, {counted(len(table.frame), 'row')}",
            f"Records: {table.interval.total_seconds() / 60:.6g} min, "
            f"stamped at the {table.stamp}; the times printed are starts",
            f"Lines: {', '.join(uses)}",
            f"Time zone: {table.timezone or 'not stated'}",
            f"Columns: {'; '.join(renamed) or 'as named'}",
        ]
    )


def _as_csv(table: "ObservationTable") -> str:
    frame = table.frame.assign(time=table.frame["time"].dt.round("min"))
    spelling = "%Y-%m-%d %H:%M"
    if frame.duplicated(["site", "time"]).sum() > table.frame.duplicated(["site", "time"]).sum():
        frame, spelling = table.frame, f"{spelling}:%S"
    return frame.to_csv(
        index=False, date_format=spelling, float_format="%.12g", lineterminator="\n"
    )
