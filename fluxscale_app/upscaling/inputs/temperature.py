"""The surface temperature under each support, and the flux that a kelvin of it is worth.

The equations are those of docs/wata-uk.md, "Warmer and cooler ground".
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.layers.scenes import is_coarse
from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.rasters.delivered.table import LST
from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.upscaling.inputs.daylight import sun_heights
from fluxscale_app.upscaling.inputs.predictors import on_grid
from fluxscale_app.upscaling.inputs.surfaces import Surfaces

OFF = "none"
SLOPES = {"H": 12.0, "LE": -12.0}
"""W/m² for each kelvin, at a satellite's overpass in the late morning."""
NOTICEABLE_CLOUD = 0.01
"""The share of a footprint on cells that look like cloud, from which its temperature is unknown."""

_SUNLIT = 50.0  # W/m² under a vertical sun: where the towers' flux is small, the sun leads
_CLEAR_DAY = 0.75  # quantile of the days that a scene serves, since scenes are taken on clear ones
_HIGH_SUN = 0.6  # sine of its elevation; under a lower sun, a kelvin is worth less
_STEEPEST = 2.0  # times the slope at the overpass
_POSSIBLE = ((-50.0, 85.0), (223.0, 358.0))  # °C and K


@dataclass(frozen=True, eq=False)
class Temperature:
    """The raster or column that is the surface temperature.

    Attributes
    ----------
    values : (period, site)
        NaN where it is unknown, or may be that of a cloud.
    hidden : (period, site)
        The share of the footprint that the value leaves out, or that its pixels are too large for.
    scenes : (period,)
        Numbers the periods that share one temperature: by file, or for a column by day.
    ages : (period,)
        The days between each period and its temperature.
    """

    name: str
    is_raster: bool
    values: Floats
    hidden: Floats
    scenes: Ints
    ages: Floats

    @property
    def is_possible(self) -> bool:
        """Whether the values can be kelvins or degrees Celsius, which have the same steps."""
        return bool(np.isnan(self.values).all() or _limits(self.values))


def _limits(values: Floats) -> tuple[float, float] | None:
    """Those of the unit that most of the values have, if they have either."""
    known = values[np.isfinite(values)]
    middle = np.median(known) if known.size else np.nan
    return next(((low, high) for low, high in _POSSIBLE if low < middle < high), None)


def _in_one_unit(values: Floats) -> Floats:
    """With NaN for a fill value, and for degrees Celsius among kelvins or the reverse."""
    low, high = _limits(values) or (-np.inf, np.inf)
    return np.where((low < values) & (values < high), values, np.nan)


def temperature_name(campaign: Campaign) -> str | None:
    """What the settings take as the surface temperature; None if nothing is."""
    analysis, table = campaign.settings.analysis, campaign.observations
    columns = [c for c in table.columns if table[c].dtype.kind == "f" and table[c].notna().any()]
    known = [name for name in (*campaign.rasters, *columns) if name != analysis.variable]
    if analysis.temperature is None:
        name = next((name for name in known if name.upper() == LST), None)
    elif analysis.temperature.casefold() == OFF:
        name = None
    elif (name := analysis.temperature) not in known:
        fault = f'"{name}" is no raster or observed variable'
        raise refuse(campaign.path, "analysis.temperature", fault, suggestion(name, [*known, OFF]))
    return name if analysis.variable in SLOPES else None


def gather_temperature(campaign: Campaign, surfaces: Surfaces) -> Temperature | None:
    if (name := temperature_name(campaign)) is None:
        return None
    times = campaign.times
    if name not in campaign.rasters:
        values = _in_one_unit(on_grid(campaign, campaign.observations, name))
        days = pd.factorize(times.normalize())[0]
        return Temperature(name, False, values, np.zeros(values.shape), days, 0.0 * days)
    mean, missing = surfaces.rasters[name]
    clouded = surfaces.clouded.get(name, np.zeros(mean.shape)) > NOTICEABLE_CLOUD
    values = np.where((missing <= campaign.settings.analysis.max_missing) & ~clouded, mean, np.nan)
    values = _in_one_unit(values)
    scenes, images = pd.factorize(pd.Series(surfaces.series[name].by_period, dtype=object))
    coarse = np.flatnonzero([is_coarse(image) for image in images])
    hidden = np.where(np.isin(scenes, coarse)[:, None], 1, missing)
    # A file with no date is taken to be from the middle of the record.
    undated = np.abs((times - times.mean()) / pd.Timedelta(days=1))
    ages = np.abs(surfaces.ages[name])
    return Temperature(name, True, values, hidden, scenes, np.where(np.isnan(ages), undated, ages))


def prior_slopes(campaign: Campaign, scenes: Ints, level: Floats) -> Floats:
    """Eq. 31: by period, the change of the flux for each kelvin of the scene.

    ``level`` is the towers' flux, and NaN where they have none.
    """
    sun, at_overpass = sun_heights(campaign)
    is_day = np.isfinite(level) & (sun > 0)
    heating = np.where(is_day, np.maximum(level, 0) + _SUNLIT * sun, 0.0)
    records = pd.DataFrame({"heating": heating, "sun": sun})[is_day]
    days = records.groupby([scenes[is_day], campaign.times[is_day].normalize()]).sum()
    clear = (days["heating"] / days["sun"]).groupby(level=0).quantile(_CLEAR_DAY)
    expected = clear.reindex(scenes).to_numpy() * np.maximum(at_overpass, _HIGH_SUN)
    share = np.divide(heating, expected, out=np.zeros(sun.size), where=expected > 0)
    return SLOPES[campaign.settings.analysis.variable] * np.minimum(share, _STEEPEST)
