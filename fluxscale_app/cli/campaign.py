"""The commands that work on a campaign."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from fluxscale_app.cli.terminal import (
    CampaignArgument,
    SchedulerOption,
    WorkersOption,
    print_notes,
    progress_bar,
)
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.files import protect_inputs, require_folder
from fluxscale_app.core.notes import Note, notes_of
from fluxscale_app.core.progress import portion
from fluxscale_app.core.wording import counted

CHECKPOINTS = ".fluxscale-resume"


def run(
    campaign: CampaignArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = Path(
        "results"
    ),
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Run every method, print the verdicts and the comparison table, and write the results.

    A long run that was interrupted resumes when given the same --out.
    """
    from fluxscale_app import open_campaign, save_results
    from fluxscale_app.report.summary import scores_text, verdict_text
    from fluxscale_app.upscaling.interface import cross_validated, estimate

    require_folder(out)
    with progress_bar() as progress:
        progress("Reading", 0)
        loaded, estimating = open_campaign(campaign), portion(progress, 0.05, 1)
        result = estimate(loaded, None, estimating, workers, scheduler, out / CHECKPOINTS)
        said, verdict = result.notes, verdict_text(result)
    # Between the bars, since a bar would send it to standard error.
    _print_facts(said)
    with suppress(BrokenPipeError):  # a reader that has left must not cost the results
        print(verdict, end="\n\n", flush=True)
    with progress_bar() as progress:
        result = cross_validated(result, portion(progress, 0, 0.7), workers, scheduler)
        save_results(result, out, progress=portion(progress, 0.7, 1))
    shutil.rmtree(out / CHECKPOINTS, ignore_errors=True)
    _print_facts([note for note in result.notes if note not in said])
    print(scores_text(result))
    print(f"\nResults are in {out}. Start with {out / 'report.html'}.")


def check(campaign: CampaignArgument) -> None:
    """List every problem in the inputs at once."""
    from fluxscale_app.campaign import document
    from fluxscale_app.report import faults, lone_path
    from fluxscale_app.upscaling.interface import inspect_file
    from fluxscale_app.validation.findings.review import review

    with progress_bar() as progress:
        found = inspect_file(document.locate(campaign), progress)
    _print_facts(found.facts)
    reviewed = review(found.campaign) if found.campaign else None
    if reviewed:
        print_notes(reviewed.limits)
        print_notes(faults.sentences(reviewed, most=len(reviewed.findings)), "Warning")
    if found.problems or found.dataset is None or reviewed is None:
        raise InputError(*found.problems)
    if reviewed.campaign.lone_path:
        print(f"Ready to run: {lone_path.scope(reviewed.campaign)}\n{faults.headline(reviewed)}")
        return
    if not found.dataset.usable[:, found.dataset.sources :].any():
        print_notes(["No target can be estimated: all their records are skipped."], "Warning")
    towers, cell = found.dataset.towers, found.dataset.campaign.lattice.cell
    print(
        f"Ready to run: {counted(towers.sum(), 'record')} of "
        f"{counted(towers.any(axis=0).sum(), 'tower')} in "
        f"{counted(towers.any(axis=1).sum(), 'period')}, on {cell:g} m cells. "
        f"The sites lie at {found.dataset.campaign.instruments.place}."
    )
    print(faults.headline(reviewed))


def footprints(
    campaign: CampaignArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")],
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Write the footprint weights in use, with contours, climatologies and cover shares."""
    from fluxscale_app import open_campaign
    from fluxscale_app.report.footprints import save_footprints

    with progress_bar() as progress:
        count, notes = save_footprints(open_campaign(campaign), out, progress, workers, scheduler)
    _print_facts(notes)
    print(f"Wrote {count:,} footprints to {out}.")


def flux_map(
    campaign: CampaignArgument,
    time: Annotated[str, typer.Option(help='The start of the period: "2012-07-10 12:00".')],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The GeoTIFF to write.")],
    method: Annotated[str, typer.Option(help="wata_uk, wata_rk or regression.")] = "wata_uk",
) -> None:
    """Write the flux in every cell as a GeoTIFF: band 1 estimate, band 2 standard deviation."""
    from fluxscale_app import open_campaign, upscale

    with progress_bar() as progress:
        loaded = open_campaign(campaign).with_settings(analysis={"cross_validate": False})
        protect_inputs([out], loaded.checksums)
        result = upscale(loaded, progress=portion(progress, 0, 0.6))
        result.flux_map(time, method, progress=portion(progress, 0.6, 1)).save(out)
    _print_facts(result.facts)
    print(f"Wrote {out}.")


def _print_facts(facts: Sequence[Note]) -> None:
    print_notes(notes_of(fact for fact in facts if fact.is_routine))
    print_notes(notes_of(fact for fact in facts if not fact.is_routine), "Warning")
