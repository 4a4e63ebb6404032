"""The facts of a scintillometer that is compared with nothing."""

from collections.abc import Iterator

import pandas as pd

from fluxscale_app import __version__
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted
from fluxscale_app.upscaling.outputs.sensitivity import extremes, measured_flux


def scope(campaign: Campaign) -> Note:
    times = measured_flux(campaign, campaign.lone_path).index
    first, last = (f"{time:%Y-%m-%d}" for time in times[[0, -1]])
    minutes = campaign.records.interval.total_seconds() / 60
    return for_paper(
        Topic.SCOPE,
        f"{'Simulated records' if campaign.settings.simulated else 'Records'} of the "
        f"scintillometer {campaign.lone_path} at {campaign.instruments.place} were processed with "
        f"Fluxscale {__version__}. They gave {campaign.settings.analysis.variable} in "
        f"{counted(len(times), 'period')} of {minutes:g} min "
        f"{f'on {first}' if first == last else f'between {first} and {last}'}.",
    )


def on_sensitivity(table: pd.DataFrame) -> Iterator[Note]:
    if len(ends := extremes(table)):
        low, high = ends["percent"].iloc[[0, -1]]
        yield for_paper(
            Topic.EVALUATION,
            "Changing one choice of the derivation at a time, such as the similarity function or "
            f"the height, changed the flux by {low:+z.0f}% to {high:+z.0f}%.",
        )
