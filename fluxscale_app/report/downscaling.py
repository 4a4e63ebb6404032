"""The files of a comparison of downscaling methods."""

from functools import partial
from pathlib import Path

import pandas as pd

from fluxscale_app.core.errors import worded
from fluxscale_app.core.files import atomic_folder, write_text
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.core.schema import labels
from fluxscale_app.downscaling.arguments import Arguments
from fluxscale_app.downscaling.comparison import Comparison
from fluxscale_app.downscaling.methods import METHODS
from fluxscale_app.downscaling.options import Options
from fluxscale_app.figures.downscaling import draw_block_variogram, draw_maps
from fluxscale_app.figures.downscaling_comparison import (
    draw_coherence,
    draw_distributions,
    draw_taylor,
)
from fluxscale_app.figures.downscaling_doubt import draw_least_sure
from fluxscale_app.figures.export import Drawing, save_figure
from fluxscale_app.report.cells import with_unit
from fluxscale_app.report.tables import best_values, save_table

_DPI = 200
_HEADINGS = {
    "rmse": "RMSE",
    "mae": "MAE",
    "me": "ME",
    "r": "R",
    "sd_ratio": "SD ratio",
    "rmse_gain": "RMSE gain (%)",
    "mae_gain": "MAE gain (%)",
    "proxy_r": "R with proxy",
    "intersection": "histogram intersection",
    "kl": "Kullback-Leibler",
    "tc_error": "collocation error",
    "held_out_rmse": "held-out RMSE",
}
_IN_UNITS = ("rmse", "mae", "me", "tc_error", "held_out_rmse")
_IDEALS = {"rmse": 0, "mae": 0, "r": 1, "slope": 1, "intersection": 1, "kl": 0, "tc_error": 0}
_IDEALS |= {"held_out_rmse": 0}


def readable_scores(comparison: Comparison) -> pd.DataFrame:
    """The table under the headings that a reader sees."""
    units = {name: with_unit(_HEADINGS[name], comparison.units) for name in _IN_UNITS}
    return comparison.table.rename(columns=_HEADINGS | units)


def best_scores(comparison: Comparison) -> pd.DataFrame:
    """Shaped as the table: true at the best value of each score, as printed."""
    ideals = {_HEADINGS.get(name, name): ideal for name, ideal in _IDEALS.items()}
    best = best_values(readable_scores(comparison), ideals)
    return best.set_axis(comparison.table.columns, axis=1)


def write_comparison(comparison: Comparison, folder: Path, progress: Progress = silent) -> None:
    """The table, the notes and the figures. Maps and variograms are those of the first layer."""
    kinds = "maps", "variogram", "least_sure"
    optional = [f"{kind}_{name}.png" for kind in kinds for name in METHODS]
    obsolete = map(Path, ["taylor.png", *optional])
    with atomic_folder(folder, inputs=comparison.inputs, obsolete=obsolete) as staging:
        save_table(comparison.table, staging / "comparison.csv")
        bold = best_scores(comparison)
        save_table(readable_scores(comparison), staging / "comparison.xlsx", bold)
        fits = (result.summary() for result in comparison.results.values())
        notes = [worded(note, labels(Arguments, Options)) for note in comparison.notes]
        advice = [str(comparison.advice)] if comparison.advice else []
        write_text(staging / "notes.txt", "\n".join([*advice, *notes, *fits, ""]))
        drawings = _drawings(comparison)
        for index, (name, drawing) in enumerate(drawings.items()):
            progress("Drawing the figures", index / len(drawings))
            save_figure(drawing, staging / f"{name}.png", dpi=_DPI)


def _drawings(comparison: Comparison) -> dict[str, Drawing]:
    drawings: dict[str, Drawing] = {
        "coherence": partial(draw_coherence, comparison=comparison),
        "distributions": partial(draw_distributions, comparison=comparison),
    }
    if comparison.has_truth:
        drawings["taylor"] = partial(draw_taylor, comparison=comparison)
    for name, result in comparison.results.items():
        drawings[f"maps_{name}"] = partial(draw_maps, result=result)
        if METHODS[name].is_coherent:
            drawings[f"least_sure_{name}"] = partial(draw_least_sure, result=result)
            drawings[f"variogram_{name}"] = partial(draw_block_variogram, result=result)
    return drawings
