"""The folder of results. docs/results.md describes each file."""

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from fluxscale_app import __version__
from fluxscale_app.core.files import atomic_folder
from fluxscale_app.core.progress import Progress, portion, silent
from fluxscale_app.figures import labels
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.report.cells import flat
from fluxscale_app.report.html import report_text
from fluxscale_app.report.images import draw_figures
from fluxscale_app.report.inputs import write_inputs
from fluxscale_app.report.methods_text import methods_file
from fluxscale_app.report.script import script_text
from fluxscale_app.report.sites import site_table
from fluxscale_app.report.tables import best_values, comparison_table, paper_table, write_csv
from fluxscale_app.report.verdicts import statements
from fluxscale_app.report.workbook import write_workbook
from fluxscale_app.upscaling.interface import provenance
from fluxscale_app.upscaling.result import Result

# By file name: the table of ``Result``, and what it holds. The names avoid those that inputs
# tend to have (footprints.csv), since results may be saved beside them.
_TABLES = {
    "agreement": ("agreement", "Each target's ratio to the towers, with its verdict"),
    "agreement_classes": ("agreement_classes", "The ratio by day and night, stability and wind"),
    "findings": ("findings", "Suspected faults of the instruments, with their remedies"),
    "gap": ("gap", "The ratio of each flux from Cn² under other choices; none is applied"),
    "daily": ("daily", "Means over whole days in W/m², and evaporation (ET) in mm a day"),
    "path_fluxes": ("path_fluxes", "The scintillometers' fluxes, and why any is missing"),
    "sensitivity": ("sensitivity", "The change of the flux, in percent, under other choices"),
    "path_pairs": ("path_pairs", "Each scintillometer's ratio to each other one"),
    "ground_contrast": ("ground_contrast", "How the footprints differ, by wind sector"),
    "estimates": ("estimates", "Every target, period and method"),
    "metrics": ("metrics", "Scores against the targets' observations, with 95% intervals"),
    "differences": ("differences", "Differences in RMSE between methods, with 95% intervals"),
    "crossval": ("crossval", "Each tower predicted from the others"),
    "crossval_metrics": ("crossval_metrics", "Scores of the cross-validation"),
    "checks": ("checks", "Why an estimate may disagree with its target"),
    "skipped": ("skipped", "Every record left out, with the reason"),
    "coefficients": ("coefficients", "The regression"),
    "tower_weights": ("weights", "Each tower's weight in each estimate"),
    "footprint_summary": ("footprints", "Each footprint's size, place, predictors and residual"),
    "error_patterns": ("error_patterns", "Errors by wind direction, stability and time of day"),
    "satellite_estimates": ("satellite", "The satellite product beside the upscaled towers"),
    "satellite_metrics": ("satellite_metrics", "Scores of the satellite product"),
}
_OF_A_LONE_PATH = ("findings", "daily", "path_fluxes", "skipped", "footprints")
# A workbook is far slower to write than CSV, and only the estimates are worth waiting for.
_MOST_SHEET_CELLS, _MOST_ESTIMATE_CELLS = 20_000, 60_000


def save_results(result: Result, folder: Path | str, *, progress: Progress = silent) -> None:
    """Write what ``fluxscale run`` writes: the tables, figures and report.

    Either all the files are written, or none. They replace those of an earlier run, and other
    files in the folder are left alone.

    Parameters
    ----------
    result : Result
        From `upscale`.
    folder : path
        It is made if it does not exist.
    progress : callable, optional
        As for `upscale`.

    Raises
    ------
    InputError
        If a file cannot be written, or would replace an input.

    Examples
    --------
    >>> fluxscale.save_results(result, "results")
    """
    folder, obsolete = Path(folder), list[Path]()
    with atomic_folder(folder, inputs=result.campaign.checksums, obsolete=obsolete) as staging:
        obsolete += _earlier_files(folder)  # only now, when an interrupted save has been undone
        _write_tables(result, staging, portion(progress, 0, 0.4))
        images = draw_figures(result, portion(progress, 0.45, 0.95))
        (staging / "figures").mkdir()
        for name, image in images.items():
            (staging / _figure_file(name)).write_bytes(image)
        progress("Writing the report", 0.95)
        (staging / "report.html").write_text(report_text(result, images), encoding="utf-8")
        (staging / "methods.txt").write_text(methods_file(result), encoding="utf-8")
        write_inputs(result.campaign, staging, folder)
        (staging / "reproduce.py").write_text(script_text(result.campaign), encoding="utf-8")
        files = sorted(path.relative_to(staging).as_posix() for path in staging.rglob("*.*"))
        text = json.dumps(provenance(result) | {"files": files}, indent=2)
        (staging / "run.json").write_text(text + "\n", encoding="utf-8")
        progress("Writing the report", 1)


def _applies(table: str, result: Result) -> bool:
    if table == "sensitivity":  # Beside towers, gap.csv tells this and more.
        return bool(result.campaign.lone_path) and not result.sensitivity.empty
    if result.campaign.lone_path:
        return table in _OF_A_LONE_PATH
    if table in ("gap", "path_fluxes"):
        return bool(result.campaign.records.paths)
    return bool(result.campaign.satellite) or not table.startswith("satellite")


def _figure_file(name: str) -> str:
    return f"figures/{name}.png"


def _earlier_files(folder: Path) -> list[Path]:
    """The tables and figures that an earlier run says it wrote here."""
    known = [*(f"{name}.csv" for name in _TABLES), *map(_figure_file, FIGURES)]
    try:
        written = json.loads((folder / "run.json").read_bytes())["files"]
        return [Path(name) for name in known if name in written]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _write_tables(result: Result, folder: Path, progress: Progress) -> None:
    """Each as CSV, and the small ones in a workbook too. A large one is let go once written."""
    small, rows = {}, {}
    for done, (name, (attribute, _)) in enumerate(_TABLES.items()):
        if _applies(attribute, result):
            progress("Writing tables", done / len(_TABLES))
            table = flat(getattr(result, attribute))
            write_csv(table, folder / f"{name}.csv")
            rows[name], is_main = len(table), name in ("estimates", "path_fluxes")
            if table.size <= (_MOST_ESTIMATE_CELLS if is_main else _MOST_SHEET_CELLS):
                small[name] = table
    _write_workbook(result, small, rows, folder / "results.xlsx")


def _write_workbook(
    result: Result, small: dict[str, pd.DataFrame], rows: dict[str, int], path: Path
) -> None:
    scores = {"comparison": comparison_table(result), "sites across": paper_table(result)}
    if result.campaign.lone_path:
        scores = {}
    about = pd.DataFrame(_about(result, rows, set(small)), columns=["item", "description"])
    sheets = {"about": about, **scores, "sites": site_table(result), **small}
    write_workbook(sheets, path, bold={name: best_values(table) for name, table in scores.items()})


def _about(result: Result, rows: dict[str, int], included: set[str]) -> Iterator[tuple[str, str]]:
    settings = result.campaign.settings
    yield "campaign", settings.name
    if settings.simulated:
        yield "data", "Simulated"
    for statement in statements(result):
        yield "flux" if result.campaign.lone_path else "verdict", " ".join(statement.texts)
    yield "program", f"Fluxscale {__version__}"
    yield "variable", settings.analysis.variable
    yield "unit", labels.flux_unit(result.campaign) or "As in the observations"
    yield "times", f"The start of each period, in zone {settings.timezone or 'of the observations'}"
    if not result.campaign.lone_path:
        yield "comparison", "Slope, RMSE, MBE and R² by site and method; each site's best is bold"
        yield "sites across", "The same scores, laid out as Table 1 of Hu et al. (2015)"
    yield "sites", "Each instrument's position, height and records in use"
    for name, count in rows.items():
        elsewhere = (
            f". LEFT OUT of this workbook for its size ({count:,} rows): in Excel, open "
            f"{name}.csv with Data > From Text/CSV and choose UTF-8"
        )
        yield name, _TABLES[name][1] + ("" if name in included else elsewhere)
    for note in (*result.notes, *result.review.limits):
        yield "note", note
