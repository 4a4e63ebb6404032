"""How the ground was allowed for: the footprints, the upscaling and the surface temperature."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fluxscale_app.campaign.footprints.weather import WEATHER, needs
from fluxscale_app.campaign.settings.footprints import FootprintSettings
from fluxscale_app.core.wording import counted, listed, percent
from fluxscale_app.footprints.models import MODELS
from fluxscale_app.footprints.source_area import MAX_SHARE
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.inputs.predictors import on_grid
from fluxscale_app.upscaling.inputs.temperature import SLOPES, Temperature
from fluxscale_app.upscaling.outputs.paragraph.phrases import MOST_NAMED, in_use, named


def footprints(dataset: Dataset) -> Iterator[str]:
    options = dataset.campaign.settings.footprints
    requests = in_use(dataset, dataset.campaign.footprints.requests)
    groups = requests.groupby("model")
    for model, rows in groups:
        whose = "Footprints" if groups.ngroups == 1 else f"Footprints of {named(rows['site'])}"
        area = options.source_area if model == "" else min(options.source_area, MAX_SHARE)
        cut = f" ({percent(area)} source areas)" if area < 1 else ""
        if model == "":
            yield f"{whose}{cut} were read from files."
        elif model == "disc":
            yield f"{whose}{cut} were discs of {options.radius:g} m radius, whatever the wind."
        else:
            has_path = (rows[["path_east", "path_north"]] != 0).any(axis=None)
            how = ", weighted along the path" * bool(has_path)
            how += f", with {inputs}" if (inputs := listed(list(_stand_ins(rows, options)))) else ""
            yield f"{whose}{cut} followed {MODELS[str(model)].title}{how}."
    yield from _losses(dataset)


def _losses(dataset: Dataset) -> Iterator[str]:
    """The records that passed the selection, and still could not be used."""
    campaign = dataset.campaign
    table = campaign.observations[~campaign.observations["excluded"]]
    lost = np.isfinite(on_grid(campaign, table, campaign.settings.analysis.variable))
    lost &= ~dataset.usable
    has_footprint = np.isfinite(dataset.supports.centroids[..., 0])
    counts = {
        "a footprint": (lost & ~has_footprint).sum(),
        "a predictor": (lost & has_footprint)[dataset.towers.any(axis=1)].sum(),
    }
    if campaign.lone_path:
        if lost.any():
            yield f"The flux was kept in {counted(lost.sum(), 'record')} without a footprint."
    elif lacks := [f"{counted(n, 'record')} without {what}" for what, n in counts.items() if n]:
        yield f"The analysis left out {listed(lacks)}."


def _stand_ins(rows: pd.DataFrame, options: FootprintSettings) -> Iterator[str]:
    """The inputs of a model that were not measured at the instrument."""

    def marked(how: str, name: str) -> pd.Series:
        return (rows[f"{how}_{name}"] == 1) & needs(rows, WEATHER[name].field)

    if (borrows := np.any([marked("borrowed", name) for name in WEATHER], axis=0)).any():
        yield f"wind inputs missing at {named(rows.loc[borrows, 'site'])} taken from tower data"
    assumptions = {
        "V_SIGMA": f"σv set to {options.sigma_v_ratio:g} u*",
        "PBLH": f"the boundary layer set to {options.boundary_layer:,g} m",
    }
    for name, words in assumptions.items():
        if (assumed := marked("assumed", name)).any():
            yield words + " where unknown" * (not assumed.all())


def upscaling(analysis: Analysis) -> Iterator[str]:
    """WATA UK alone, since no verdict rests on another method."""
    dataset, universal = analysis.dataset, analysis.universal
    if not analysis.reported.any():
        return
    temperature = dataset.temperature if universal.warmth else None
    sources = dataset.campaign.sites.iloc[: dataset.sources][dataset.towers.any(axis=0)]
    if len(sources) == 1 and temperature:
        source = _source(dataset, temperature)
        yield (
            f"The flux of {sources.index[0]} was adjusted for the difference in footprint-weighted "
            f"surface temperature ({source}) by {_slope(analysis)}."
        )
    elif len(sources) == 1:
        yield f"The flux of {sources.index[0]} was not adjusted for differences in the ground."
    else:
        names = [dataset.predictors[column].name for column in universal.columns]
        names += ["land cover"] * bool(dataset.surfaces.classes)
        whose = "towers'" if (sources["kind"] == "ec").all() else "sources'"
        trend = f"a trend on {listed(names, MOST_NAMED)}" if names else "no other predictor"
        if not names and not temperature:
            trend = "no predictor or surface temperature"
        yield (
            f"The {whose} flux was scaled to each target by footprint-weighted universal kriging "
            f"(extending Hu et al., 2015), fitted without the targets' fluxes and with {trend}."
        )
        if temperature:
            yield (
                f"Surface temperature ({_source(dataset, temperature)}) entered with a prior slope "
                f"of {_slope(analysis)}."
            )
    if temperature and universal.warmth:
        is_known = np.isfinite(dataset.temperatures - universal.warmth.centres[:, None])
        if lacking := int((analysis.reported & ~is_known).sum()):
            total = counted(int(analysis.reported.sum()), "estimate")
            yield f"It was unknown, and not allowed for, in {lacking:,} of {total}."


def _slope(analysis: Analysis) -> str:
    slope = f"{SLOPES[analysis.campaign.settings.analysis.variable]:g}".replace("-", "−")
    return f"{slope} W/m² per kelvin in the late morning, scaled with the flux through the day"


def _source(dataset: Dataset, temperature: Temperature) -> str:
    if not temperature.is_raster:
        return "measured at the sites"
    series, scenes = dataset.surfaces.series[temperature.name], dataset.campaign.scenes
    periods = np.flatnonzero(dataset.towers.any(axis=1))
    images = list(dict.fromkeys(filter(None, (series.by_period[period] for period in periods))))
    noun = "image"
    if series.is_delivered and images:
        masked = "cloud-masked " * all(map(scenes.is_masked, images))
        noun = f"{masked}{listed(list(dict.fromkeys(map(scenes.product_of, images))))} scene"
    oldest = int(np.nan_to_num(series.ages[periods]).max())
    return counted(len(images), noun) + f", up to {counted(oldest, 'day')} away" * (oldest > 0)
