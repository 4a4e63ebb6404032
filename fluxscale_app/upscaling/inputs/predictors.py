"""Step 3: from the names under ``predictors`` to a value for every site and period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.core.errors import Problem, ProblemList, refuse
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.rasters.delivered.table import QUANTITIES
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.upscaling.inputs.surfaces import Surfaces

LANDCOVER = "landcover"
_WIND_COMPONENTS = {"WS_E": np.sin, "WS_N": np.cos}
_NOT_VARIABLES = ("site", "time", "excluded")


@dataclass(frozen=True, eq=False)
class Predictor:
    """``origin`` is "raster", "landcover" or "observed". Values are (period, site)."""

    name: str
    origin: str
    values: Floats


def offered_predictors(campaign: Campaign) -> list[str]:
    """The names that ``predictors`` may hold, but for single land-cover classes."""
    table = campaign.observations
    columns = [c for c in table.columns if c not in _NOT_VARIABLES and table[c].notna().any()]
    wind = list(_WIND_COMPONENTS) if {"WS", "WD"} <= set(columns) else []
    names = [*campaign.rasters, *([LANDCOVER] if campaign.landcover else []), *columns, *wind]
    return [name for name in dict.fromkeys(names) if name != campaign.settings.analysis.variable]


def predictor_problems(campaign: Campaign, classes: tuple[str, ...] | None = None) -> ProblemList:
    """Unknown names. Single classes are checked only once ``classes`` are known."""
    known = offered_predictors(campaign) + [f"{LANDCOVER}:{name}" for name in classes or ()]
    problems = ProblemList()
    for name in _names(campaign):
        is_class = bool(campaign.landcover) and name.startswith(f"{LANDCOVER}:")
        if name == campaign.settings.analysis.variable and name not in campaign.rasters:
            fault, remedy = f'"{name}" cannot predict itself', "Remove it from the predictors."
        elif name not in known and name in QUANTITIES and campaign.settings.scenes:
            fault = f"None of the scenes that can be used gives {name}"
            remedy = f"Add one that does, or remove {name} from the predictors."
        elif name not in known and not (is_class and classes is None):
            fault, remedy = f'"{name}" is no raster or observed variable', suggestion(name, known)
        else:
            continue
        problems.append(Problem(campaign.path, "analysis.predictors", fault, remedy))
    return problems


def on_grid(campaign: Campaign, table: pd.DataFrame, column: str) -> Floats:
    """A column of a site-and-time table as a (period, site) array, NaN where it has no row."""
    grid = np.full((len(campaign.times), len(campaign.sites)), np.nan)
    if column in table:
        periods = campaign.times.get_indexer(table["time"])
        sites = campaign.sites.index.get_indexer(table["site"])
        inside = (periods >= 0) & (sites >= 0)
        grid[periods[inside], sites[inside]] = table[column].to_numpy(float)[inside]
    return grid


def gather_predictors(campaign: Campaign, surfaces: Surfaces) -> list[Predictor]:
    predictor_problems(campaign, surfaces.classes).raise_any()
    most_missing = campaign.settings.analysis.max_missing
    mapped = surfaces.cover.sum(axis=2)
    shares = surfaces.cover / np.where(1 - mapped <= most_missing + 1e-6, mapped, np.nan)[..., None]
    found = {}
    for name in _names(campaign):
        if name in surfaces.rasters:
            mean, missing = surfaces.rasters[name]
            found[name] = Predictor(name, "raster", np.where(missing <= most_missing, mean, np.nan))
            _check_not_blank(campaign, surfaces, name)
        elif campaign.landcover and name.partition(":")[0] == LANDCOVER:
            # The shares sum to 1, so the towers' commonest class is left to the intercept.
            commonest = surfaces.cover[:, : campaign.sources].sum(axis=(0, 1)).argmax()
            for index, label in enumerate(f"{LANDCOVER}:{c}" for c in surfaces.classes):
                if label == name or (name == LANDCOVER and index != commonest):
                    found[label] = Predictor(label, "landcover", shares[..., index])
        else:
            found[name] = Predictor(name, "observed", _observed(campaign, name))
    return list(found.values())


def _check_not_blank(campaign: Campaign, surfaces: Surfaces, name: str) -> None:
    """Name the images of a predictor that would cost every record."""
    missing = surfaces.rasters[name].missing[:, : campaign.sources]
    if np.isnan(missing).all() or (missing <= campaign.settings.analysis.max_missing).any():
        return
    first, *others = surfaces.series[name].scenes
    fault = f"{name} has too few values under every tower's footprint, as under cloud"
    if others:
        fault += f". So it is in {listed([image.name for image in others])}"
    remedy = (
        "Add a clear scene, and let `selection.raster_days` reach it. Or take it out of "
        "`analysis.predictors`, or raise `analysis.max_missing`."
    )
    raise refuse(first.files[0], "", fault, remedy)


def _names(campaign: Campaign) -> list[str]:
    analysis = campaign.settings.analysis
    split = analysis.wind == "components" and "WS" not in campaign.rasters
    return [
        part
        for name in (() if campaign.lone_path else analysis.predictors)
        for part in (_WIND_COMPONENTS if split and name == "WS" else [name])
    ]


def _observed(campaign: Campaign, name: str) -> Floats:
    table = campaign.observations
    if name in table:
        return on_grid(campaign, table, name)
    direction = np.radians(on_grid(campaign, table, "WD"))  # where the wind comes from
    return -on_grid(campaign, table, "WS") * _WIND_COMPONENTS[name](direction)
