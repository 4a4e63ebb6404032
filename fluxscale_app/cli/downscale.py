"""The commands that bring a coarse grid down to a fine one."""

from collections.abc import Container
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from fluxscale_app.cli.options import Command, flags
from fluxscale_app.cli.terminal import SchedulerOption, WorkersOption, print_notes, progress_bar
from fluxscale_app.core.errors import refuse, worded

_MASK = {"mask": "file", "mask_bits": "bits", "mask_values": "values"}
_READING = ("band", "scale", "offset", "missing", *_MASK)

Coarse = Annotated[
    str,
    typer.Argument(
        metavar="COARSE",
        help="A GeoTIFF or NetCDF file, or the folder or archive of one satellite scene. "
        "FILE#NAME picks a variable or band.",
    ),
]


class DownscaleCommand(Command):
    left_out: tuple[str, ...] = ("methods", "truth", "stations", "proxy", "collocate", "baseline")

    def settings(self) -> dict[str, Any]:
        from fluxscale_app.core.schema import describe
        from fluxscale_app.downscaling.arguments import Arguments
        from fluxscale_app.downscaling.options import Options

        settings = describe(Arguments) | describe(Options)
        parts = {part.name: part for part in settings["mask"].parts}
        for key in ("mask_bits", "mask_values"):
            settings[key] = replace(parts[_MASK[key]], name=key)
        for key in _READING:
            text = f"{settings[key].help} VALUE is for the coarse grid, NAME=VALUE for another."
            settings[key] = replace(
                settings[key], kind=tuple[str, ...], help=text, metavar="[NAME=]VALUE"
            )
        return {
            key: each for key, each in settings.items() if key not in ("coarse", *self.left_out)
        }


class CompareCommand(DownscaleCommand):
    left_out = ("method", "realisations")


def downscale(
    context: typer.Context,
    coarse: Coarse,
    out: Annotated[
        Path, Option(metavar="FILE", help="A .tif or .nc file. May hold {time:%Y%m%d}.")
    ],
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Bring a coarse grid down to the grid of its covariates."""
    from fluxscale_app import downscaling

    with progress_bar() as progress:
        result = downscaling.downscale(
            coarse,
            out=out,
            progress=progress,
            workers=workers,
            scheduler=scheduler,
            **_by_grid(context.obj),
        )
    print_notes(worded(note, flags(context)) for note in result.notes)
    print(result.summary())
    for path in result.files:
        print(f"Wrote {path}")


def compare(
    context: typer.Context,
    coarse: Coarse,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the table and the figures here.")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Run every downscaling method on one coarse grid, and score them."""
    from fluxscale_app import downscaling

    with progress_bar() as progress:
        comparison = downscaling.compare_downscaling(
            coarse, progress=progress, workers=workers, scheduler=scheduler, **_by_grid(context.obj)
        )
    print_notes(worded(note, flags(context)) for note in comparison.notes)
    print(comparison.summary())
    if out is not None:
        from fluxscale_app.report.downscaling import write_comparison

        with progress_bar() as progress:
            write_comparison(comparison, out, progress)
        print(f"Wrote {out}")


def _name_and_value(key: str, text: str, names: Container[str]) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if key == "mask" and name:  # a path may hold the sign too
        name, _, value = text.partition("=")
        if name not in names and Path(text).exists():
            return "", text
    return name, value


def _by_grid(given: dict[str, Any]) -> dict[str, Any]:
    """The arguments, with each ``--scale NAME=VALUE`` and the like put in the table of its grid."""
    arguments = {key: value for key, value in given.items() if key not in _READING}
    files = dict(zip(("second", "third"), given.get("collocate", ()), strict=False))
    files |= {key: file for key, file in given.items() if key in ("truth", "proxy")}
    files |= given.get("covariates", {})
    tables: dict[str, dict[str, Any]] = {name: {} for name in files}
    for key in _READING:
        for text in given.get(key, ()):
            name, value = _name_and_value(key, text, tables)
            if name and name not in tables:
                others = f", or name one of {', '.join(tables)}" if tables else ""
                remedy = f"Give the value alone for the coarse grid{others}."
                raise refuse(None, f"`{key}` {text}", f"No grid is named {name}", remedy)
            table = tables[name] if name else arguments
            if key in _MASK:
                table = table.setdefault("mask", {})
            if key in ("mask_bits", "mask_values"):
                if "file" not in table:
                    remedy = "Give `mask` for the same grid."
                    raise refuse(None, f"`{key}` {text}", "That grid has no mask", remedy)
                table.setdefault(_MASK[key], []).extend(value.split(","))
            elif key == "missing":
                # "0, 255" is a list, but "-9999,9" may be one number and is refused.
                table.setdefault(key, []).extend(value.split(", "))
            elif table.setdefault(_MASK.get(key, key), value) != value:
                raise refuse(None, f"`{key}` {text}", "It is given twice", "Give it once.")

    def source(name: str, file: str) -> Any:
        return {"file": file, **tables[name]} if tables[name] else file

    for key, value in given.items():
        if key in ("truth", "proxy"):
            arguments[key] = source(key, value)
        elif key == "covariates":
            arguments[key] = {name: source(name, file) for name, file in value.items()}
        elif key == "collocate":
            arguments[key] = tuple(map(source, ("second", "third"), value))
    return arguments
