"""What a scintillometer with no tower has to say, in place of a verdict."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.wording import counted
from fluxscale_app.figures import labels
from fluxscale_app.upscaling.interface import REMEDIES, extremes, measured_flux, sun_of
from fluxscale_app.upscaling.result import Result

_MOST_REASONS = 3


def scope(campaign: Campaign) -> str:
    times = measured_flux(campaign, campaign.lone_path).index
    dates = dict.fromkeys(f"{time:%Y-%m-%d}" for time in times[[0, -1]])
    return (
        f"{campaign.settings.analysis.variable} from the scintillometer {campaign.lone_path} in "
        f"{counted(len(times), 'period')}, {' to '.join(dates)}, at {campaign.instruments.place}."
    )


def texts(result: Result) -> tuple[str, str, str]:
    """The headline, what lies behind it, and the advice."""
    reasons = [*_days(result), *_screening(result), *_choices(result), _footprints(result)]
    remedies = [text for why, text in REMEDIES.items() if (result.daily["reason"] == why).any()]
    return _headline(result), labelled(" ".join(reasons)), labelled(" ".join(remedies))


def sensitivity_table(result: Result) -> pd.DataFrame:
    """``Result.sensitivity`` under plain headings."""
    heading = f"change in {result.campaign.settings.analysis.variable} (%)"
    return result.sensitivity.rename(columns={"percent": heading})


def _headline(result: Result) -> str:
    """Each mean names the time that it covers."""
    campaign, daily = result.campaign, result.daily
    site, variable = campaign.lone_path, campaign.settings.analysis.variable
    unit = labels.flux_unit(campaign)
    if variable in daily and len(means := daily[variable].dropna()):
        mean, when = means.mean(), f"over {counted(len(means), 'whole day')}"
    else:
        flux = measured_flux(campaign, site)
        middles = pd.DatetimeIndex(flux.index) + campaign.records.interval / 2
        by_day = flux[sun_of(campaign, middles).height > 0]
        flux, noun = (by_day, "daylight period") if len(by_day) else (flux, "period")
        mean, when = flux.mean(), f"in {counted(len(flux), noun)}"
    text = f"{site} gives a mean {variable} of {f'{labels.number(mean)} {unit}'.strip()} {when}."
    if len(wet := daily["ET"].dropna()):
        text += f" Evaporation is {wet.mean():z.1f} mm a day over {counted(len(wet), 'day')}."
    return text


def _days(result: Result) -> Iterator[str]:
    reasons = result.daily["reason"]
    if len(counts := reasons[reasons != ""].value_counts()):
        told = "; ".join(f"{why} ({count:,})" for why, count in counts.items())
        days = f"{counts.sum():,} of {counted(len(reasons), 'day')}"
        yield f"A daily mean or the evaporation is unknown on {days}: {told}."
    yield from (note for note in result.notes if note.code == "calm_nights")


def _screening(result: Result) -> Iterator[str]:
    counts = result.campaign.records.skipped["reason"].value_counts()
    if total := int(counts.sum()):
        told = "; ".join(f"{why} ({n:,})" for why, n in counts.head(_MOST_REASONS).items())
        others = "; and other reasons" * (len(counts) > _MOST_REASONS)
        yield f"No flux is given for {counted(total, 'record')}: {told}{others}."


def _choices(result: Result) -> Iterator[str]:
    if len(ends := extremes(result.sensitivity)):
        low, high = (f"{percent:+z.0f}%" for percent in ends["percent"])
        yield f"Changing one choice in its derivation changes the flux by {low} to {high}."


def _footprints(result: Result) -> str:
    areas = result.footprints["area_ha"]
    size = labels.number(float(np.median(areas)))
    return (
        f"It has a footprint in {counted(len(areas), 'period')}, with a median area of {size} ha."
    )
