"""What the form asks for, and the work that answers it. Nothing here touches a widget."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fluxscale_app.campaign import document, patterns
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.core.errors import InputError, Problem, refuse
from fluxscale_app.core.files import protect_inputs
from fluxscale_app.core.progress import Progress
from fluxscale_app.downscaling import Comparison, Downscaled, compare_downscaling, downscale
from fluxscale_app.downscaling.methods import METHODS
from fluxscale_app.formats.rasters.reading import Source, file_and_reading

_BY_DATE = "_{time:%Y%m%d}"


@dataclass(frozen=True)
class Request:
    """``method`` is None for all of them. ``references`` are the files to score against."""

    coarse: Source
    covariates: tuple[tuple[str, Source], ...] = ()
    method: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    references: dict[str, Any] = field(default_factory=dict)

    @property
    def coarse_file(self) -> Path:
        return Path(file_and_reading(self.coarse)[0])

    def run(self, progress: Progress) -> "DownscaleOutcome":
        comparison = compare_downscaling(
            self.coarse,
            dict(self.covariates),
            [self.method] if self.method else None,
            progress=progress,
            **self.references,
            **self.options,
        )
        return DownscaleOutcome(self, comparison)


@dataclass(frozen=True)
class CampaignRaster:
    """Files that were written, as the campaign file is to name them."""

    name: str
    pattern: str
    by_date: bool


@dataclass(frozen=True, eq=False)
class DownscaleOutcome:
    """The comparison holds previews, so saving computes the maps again, straight to the file."""

    request: Request
    comparison: Comparison

    def file_stem(self, method: str) -> str:
        return f"{self.request.coarse_file.stem}_{method}"

    def save(self, method: str, path: Path, progress: Progress) -> Downscaled:
        protect_inputs([path], self.comparison.inputs)
        request, filling = self.request, self.request.options.get("fill_gaps", False)
        used = {k: v for k, v in request.options.items() if METHODS[method].uses(k, filling)}
        covariates = dict(request.covariates)
        return downscale(request.coarse, covariates, method, out=path, progress=progress, **used)

    def save_for(
        self, campaign: Campaign, method: str, path: Path, progress: Progress
    ) -> CampaignRaster:
        """Write estimate and sd, to a file for each date of a stack, and try them in a campaign."""
        result = self.comparison.results[method]
        target = _named_by_date(path, result) if result.is_stack else path
        options = self.request.options | {"realisations": 0}
        replace(self, request=replace(self.request, options=options)).save(method, target, progress)
        folder, name = campaign.path.parent, path.stem
        while name in campaign.settings.rasters:
            name += "_fine"
        inside = target.is_relative_to(folder)
        pattern = (target.relative_to(folder) if inside else target).as_posix()
        progress("Trying it in the campaign", 1.0)
        try:
            changes = {"rasters": {name: pattern}}
            campaign.adopt(document.changed(campaign.settings, changes, campaign.path))
        except InputError as error:
            fault = "The grid was saved, but this campaign cannot use it"
            raise InputError(Problem(None, "", fault, ""), *error.problems) from error
        return CampaignRaster(name, pattern, result.is_stack)


def name_of(source: Source) -> str:
    """That of the chosen variable, or else of the file and its chosen band."""
    file, _, part = Path(file_and_reading(source)[0]).name.partition("#")
    return f"{Path(file).stem} {part}".strip() if not part or part.isdecimal() else part


def _named_by_date(path: Path, result: Downscaled) -> Path:
    dates = {layer.time.date() for layer in result.layers if layer.time}
    if len(dates) < len(result.layers):
        fault = "Only a stack with one dated layer a day can be added to a campaign from here"
        raise refuse(None, "", fault, "Choose the coarse grid again, and pick one layer of it.")
    target = path.with_stem(path.stem + _BY_DATE)
    for layer in result.layers:
        # The file dialog asked about the plain name only.
        if (file := patterns.fill(Path(), str(target), time=layer.time)).exists():
            raise refuse(file, "", "This file exists already", "Choose another name or folder.")
    return target
