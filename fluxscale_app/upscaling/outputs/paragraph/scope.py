"""The opening sentence: which instruments, where and when."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fluxscale_app import __version__
from fluxscale_app.campaign.scintillometers.geometry import length_of
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.outputs.paragraph.phrases import counted_records, in_use, named, span
from fluxscale_app.verdict.judge import Verdict

_FLUXES = {
    "H": "sensible heat flux (H)",
    "LE": "latent heat flux (LE)",
    "FC": "carbon dioxide flux",
    "NEE": "net ecosystem exchange",
    "FCH4": "methane flux",
    "FH2O": "water vapour flux",
}
_KINDS = {"ec": "eddy-covariance tower", "las": "scintillometer", "satellite": "satellite pixel"}
_MOST_NAMED = 4


def scope(analysis: Analysis, judged: Sequence[Verdict]) -> Iterator[str]:
    dataset, campaign = analysis.dataset, analysis.campaign
    variable, names = campaign.settings.analysis.variable, campaign.sites.index
    flux = "simulated " * campaign.settings.simulated + _FLUXES.get(variable, f"flux {variable}")
    sources = _instruments(dataset, names[: dataset.sources][dataset.towers.any(axis=0)])
    if judged:
        targets = _instruments(dataset, pd.Index([each.site for each in judged]))
        done = f"The {flux} of {targets} was compared with that of {sources}"
        periods = np.any([each.case.pair.both for each in judged], axis=0)
    else:
        targets = _instruments(dataset, names[analysis.reported.any(axis=0)])
        done = f"The {flux} of {sources} was {f'scaled to {targets}' if targets else 'analysed'}"
        periods = counted_records(dataset)[:, : dataset.sources].any(axis=1)
    yield f"{done} at {campaign.instruments.place}, using Fluxscale {__version__}."

    times, zone = campaign.times[periods], campaign.records.timezone
    first, last = (f"{time:%Y-%m-%d}" for time in times[[0, -1]])
    days = counted(times.normalize().nunique(), "day")
    when = first if first == last else f"{days} from {first} to {last}"
    counts = [each.ratio.n for each in judged]
    each = f" ({span(counts, '', 9)} per target)" if set(counts) - {len(times)} else ""
    minutes = campaign.records.interval / pd.Timedelta(minutes=1)
    clock = f" ({'UTC' * zone.startswith(('+', '-'))}{zone})" if zone else ""
    yield (
        f"The {'comparison' if judged else 'analysis'} covered {counted(len(times), 'period')} "
        f"of {minutes:g} min{each} on {when}{clock}."
    )


def _instruments(dataset: Dataset, names: pd.Index) -> str:
    """By kind: their names if they are few, their paths' lengths and their heights."""
    campaign, groups = dataset.campaign, []
    rows = in_use(dataset, campaign.observations[["site", "time", "height"]])
    for kind, sites in campaign.sites.loc[names].groupby("kind", sort=False):
        noun, details = _KINDS.get(str(kind), str(kind)), []
        if len(sites) == 1:
            group = f"{noun} {sites.index[0]}"
        else:
            group = counted(len(sites), noun)
            details += [named(sites.index)] * (len(sites) <= _MOST_NAMED)
        if lengths := span(sites.apply(length_of, axis=1).round(), digits=9):
            details.append(f"path {lengths}")
        # A flux from Cn² is given with its effective height.
        measured = sites.index.difference(list(campaign.records.paths))
        if heights := span(rows.loc[rows["site"].isin(measured), "height"]):
            details.append(f"height {heights}")
        groups.append(group + (f" ({'; '.join(details)})" if details else ""))
    return listed(groups)
