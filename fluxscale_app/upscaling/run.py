"""The whole job, stage by stage: campaign in, result out."""

from pathlib import Path

from threadpoolctl import threadpool_limits

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.progress import Progress, portion, silent
from fluxscale_app.formats.objects import in_terms_of_objects
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.crossval import cross_validate
from fluxscale_app.upscaling.inputs.dataset import Dataset, build_dataset
from fluxscale_app.upscaling.inputs.predictors import gather_predictors, predictor_problems
from fluxscale_app.upscaling.inputs.supports import gather_supports
from fluxscale_app.upscaling.inputs.surfaces import sample_surfaces
from fluxscale_app.upscaling.methods.table import Training, estimate_targets, fit_all
from fluxscale_app.upscaling.result import Result


def upscale(
    campaign: Campaign,
    *,
    previous: Result | None = None,
    progress: Progress = silent,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: Path | str | None = None,
) -> Result:
    """Scale the towers to every target, in every period, by every method.

    Parameters
    ----------
    campaign : Campaign
        From `open_campaign` or `make_campaign`.
    previous : Result, optional
        An earlier result. Footprints, lag tables and raster means whose inputs are unchanged
        are taken from it. The numbers are those of a fresh run.
    progress : callable, optional
        Called as ``progress(stage, share_done)``. It may raise `Cancelled` to stop the run.
    workers : int, optional
        The number of worker processes. By default, one for each core, up to 8.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then take the place of local ones.
    checkpoints : path, optional
        A folder that keeps a copy of the slow work, which a later run takes over.

    Returns
    -------
    Result
        The estimates and their scores, as tables that are made when first asked for.

    Raises
    ------
    InputError
        If a file or setting cannot be used.

    Examples
    --------
    >>> import fluxscale_app as fluxscale
    >>> campaign = fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN)
    >>> result = fluxscale.upscale(campaign)
    >>> fewer = campaign.with_settings(selection={"exclude_sites": ["EC04"]})
    >>> fluxscale.upscale(fewer, previous=result).targets
    ['LAS1', 'LAS2', 'LAS3', 'LAS4']
    """
    if not isinstance(campaign, Campaign):
        remedy = "Make one with open_campaign(path) or make_campaign(sites, observations, ...)."
        raise refuse(None, "", f"A campaign is needed, not a {type(campaign).__name__}", remedy)
    result = estimate(
        campaign, previous, portion(progress, 0, 0.62), workers, scheduler, checkpoints
    )
    return cross_validated(result, portion(progress, 0.62, 1), workers, scheduler)


def estimate(
    campaign: Campaign,
    previous: Result | None,
    progress: Progress,
    workers: int | None,
    scheduler: str | None,
    checkpoints: Path | str | None,
) -> Result:
    """The first half of `upscale`, which is all that the verdicts need."""
    earlier = previous.analysis.dataset if previous else None
    folder = Path(checkpoints) if checkpoints else None
    # The matrices are small, so BLAS threads only get in the way of workers.
    with threadpool_limits(1), in_terms_of_objects():
        loading = portion(progress, 0, 0.88)
        dataset = load_dataset(campaign, loading, earlier, workers, scheduler, folder)
        estimators = fit_all(_training(dataset), portion(progress, 0.88, 0.94))
        estimates = estimate_targets(estimators, dataset, portion(progress, 0.94, 1))
    return Result(Analysis(dataset, estimators, estimates, None))


def cross_validated(
    result: Result, progress: Progress, workers: int | None, scheduler: str | None
) -> Result:
    """The second half: each tower predicted from the others, if the campaign asks for it."""
    dataset = result.analysis.dataset
    if not dataset.campaign.settings.analysis.cross_validate or dataset.most_towers < 2:
        return result
    training, full = _training(dataset), result.analysis.universal
    with threadpool_limits(1):
        held_out = cross_validate(training, full, progress, workers, scheduler)
    return result.with_held_out(held_out)


def _training(dataset: Dataset) -> Training:
    return Training(dataset, dataset.campaign.settings.analysis.variogram.spec())


def load_dataset(
    campaign: Campaign,
    progress: Progress = silent,
    earlier: Dataset | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    folder: Path | None = None,
) -> Dataset:
    """Everything up to the fit: supports, lag tables, predictors and the records to use."""
    if campaign.sources == len(campaign.sites) and not campaign.lone_path:
        remedy = 'Add a scintillometer, give a tower the role "target", or add target areas.'
        fault = "There is nothing to scale the towers to"
        raise refuse(campaign.instruments.file, "", fault, remedy)
    predictor_problems(campaign).raise_any()
    kept, means = (earlier.supports, earlier.surfaces) if earlier else (None, None)
    supports = gather_supports(
        campaign, kept, portion(progress, 0, 0.95), workers, scheduler, folder
    )
    surfaces = sample_surfaces(campaign, supports, means, portion(progress, 0.95, 1), folder)
    return build_dataset(campaign, supports, surfaces, gather_predictors(campaign, surfaces))
