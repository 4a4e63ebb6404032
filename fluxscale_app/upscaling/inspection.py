"""Looks for every problem in a campaign's inputs, without stopping at the first."""

import glob
import re
from dataclasses import dataclass
from pathlib import Path

from fluxscale_app.campaign import document, patterns
from fluxscale_app.campaign.campaign import Campaign, load_campaign
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.maps import file_of, reading_of
from fluxscale_app.core.errors import InputError, Problem, ProblemList
from fluxscale_app.core.notes import Note, notes_of
from fluxscale_app.core.progress import Progress, portion, silent
from fluxscale_app.formats import features, rasters
from fluxscale_app.formats.footprints import open_grids
from fluxscale_app.formats.observations import read_observations
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.predictors import predictor_problems
from fluxscale_app.upscaling.outputs.facts import input_facts
from fluxscale_app.upscaling.run import load_dataset


@dataclass(frozen=True, eq=False)
class Inspection:
    """``campaign`` and ``dataset`` are there as far as the problems allow."""

    problems: tuple[Problem, ...]
    facts: tuple[Note, ...]
    campaign: Campaign | None
    dataset: Dataset | None

    @property
    def notes(self) -> tuple[Note, ...]:
        return notes_of(self.facts)


def inspect_file(path: Path, progress: Progress = silent) -> Inspection:
    text = document.read_text(path)
    try:
        return inspect_campaign(path, document.parse_settings(text, path), progress)
    except InputError as error:
        settings = document.salvage(text)
        others = inspect_campaign(path, settings, progress).problems if settings else ()
        return Inspection((*error.problems, *others), (), None, None)


def inspect_campaign(path: Path, settings: Settings, progress: Progress = silent) -> Inspection:
    problems, campaign, dataset = ProblemList(), None, None
    progress("Reading", 0)
    with problems.gathering():
        campaign = load_campaign(path, settings)
    if campaign:
        problems += (unknown := predictor_problems(campaign))
        with problems.gathering():
            usable = campaign.with_settings(analysis={"predictors": []}) if unknown else campaign
            dataset = load_dataset(usable, portion(progress, 0.1, 0.9))
    if problems:
        # A fault stops the stages that depend on it, so the files are also tried one by one.
        progress("Checking each file", 0.9)
        reported = {str(problem.file) for problem in problems}
        problems += [
            p for p in _file_problems(path.parent, settings) if str(p.file) not in reported
        ]
    facts = input_facts(dataset) if dataset else campaign.notes if campaign else ()
    return Inspection(tuple(dict.fromkeys(problems)), tuple(facts), campaign, dataset)


def _file_problems(folder: Path, settings: Settings) -> ProblemList:
    problems = ProblemList()
    for entry in settings.observations:
        for file in _matching(folder, entry.file, problems):
            with problems.gathering():
                if file != folder / settings.sites.file:  # which a run passes over too
                    read_observations(file, entry)
    layers = [*settings.rasters.values(), *filter(None, [settings.landcover, settings.satellite])]
    maps = [(file_of(layer), reading_of(layer)) for layer in layers]
    for pattern, reading in [*maps, *((each.file, rasters.Reading()) for each in settings.targets)]:
        for file in _matching(folder, pattern, problems):
            with problems.gathering():
                if not features.is_vector(file):
                    rasters.verify(file, reading.model_copy(update={"mask": None}))
    for scenes in settings.scenes:
        with problems.gathering():
            rasters.find_scenes(patterns.fill(folder, scenes.path))
    if settings.footprints.files:
        for file in _matching(folder, settings.footprints.files, problems):
            with problems.gathering(), open_grids(file, settings.footprints.table_options) as stack:
                stack.read(0).weights(file, "")
    return problems


def _matching(folder: Path, pattern: str, problems: ProblemList) -> list[Path]:
    if (folder / pattern).is_file():
        return [folder / pattern]
    wildcard = re.sub(r"(\{[^{}]*\})+", "*", pattern.replace("\\", "/"))
    names = sorted(glob.glob(wildcard, root_dir=folder))  # noqa: PTH207, as it may be absolute
    if not names:
        remedy = "Correct the path, or put the file there."
        problems.append(Problem(folder / pattern, "", "No such file", remedy))
    return [folder / name for name in names]
