"""The campaign file as a typed, immutable model. docs/campaign-file.md describes each key."""

from typing import Annotated, Literal

from pydantic import Field

from fluxscale_app.campaign.settings.footprints import FootprintSettings
from fluxscale_app.campaign.settings.maps import (
    BY_DATE,
    LandCoverSettings,
    Raster,
    SatelliteSettings,
    SceneSettings,
)
from fluxscale_app.campaign.settings.presentation import FigureSettings, MapLayerSettings
from fluxscale_app.campaign.settings.records import (
    SHARE,
    ObservationSettings,
    Selection,
    SiteSettings,
)
from fluxscale_app.campaign.settings.remedies import Correction
from fluxscale_app.campaign.settings.scintillometers import ScintillometerSettings
from fluxscale_app.core.schema import Section, one_of, setting
from fluxscale_app.formats.observations.options import MAX_MINUTES, ZONES
from fluxscale_app.formats.observations.variables import FLUXES, full_names, printed_unit
from fluxscale_app.geostat.covariance import CORRELATIONS, MODEL_TITLES
from fluxscale_app.geostat.variogram import VariogramSpec

FORMAT = 1


class TargetSettings(Section):
    file: str = setting(
        ..., "File", "Polygons, or a raster whose pixels are the areas to scale to.", explained=True
    )
    name_field: str | None = setting(
        None, "Name field", "The attribute that names polygons.", offers="fields"
    )


class VariogramSettings(Section):
    model: Annotated[str, one_of(CORRELATIONS)] = setting(
        "matern", "Model", "The shape of the point variogram.", choices=MODEL_TITLES
    )
    sill: float | None = setting(
        None, "Sill", "The variance of the spatial field, without the nugget.", ge=0
    )
    range: float | None = setting(
        None, "Range", "The distance over which residuals stay alike.", unit="m", gt=0
    )
    smoothness: float | None = setting(
        None, "Smoothness ν", "0.5 is the exponential model.", ge=0.1, le=10
    )
    nugget: float | None = setting(None, "Nugget", "Variance that instruments do not share.", ge=0)

    def spec(self) -> VariogramSpec:
        return VariogramSpec(**self.model_dump())


class AnalysisSettings(Section):
    variable: str = setting(
        "H",
        "Flux",
        "What is scaled: H is sensible heat, LE latent heat, FC carbon dioxide.",
        offers=full_names(FLUXES),
    )
    unit: str | None = setting(
        None, "Unit to print", "For axes and tables. It converts nothing.", blank="The usual unit"
    )
    predictors: tuple[str, ...] = setting((), "Predictors", "Rasters and observed variables.")
    temperature: str | None = setting(
        None,
        "Surface temperature",
        'The raster or column that corrects WATA UK for warmer or cooler ground. "none" turns '
        "this off.",
        blank="LST, if there is one",
    )
    trend: Literal["pooled", "per_period"] = setting(
        "pooled",
        "A trend for each period",
        "Otherwise all periods share one. It needs two more towers than predictors.",
    )
    stepwise: bool = setting(
        False, "Stepwise selection", "Keep only those of the predictors that improve the fit."
    )
    wind: Literal["speed", "components"] = setting(
        "speed", "Wind as east and north parts", "Replace WS by its two components."
    )
    min_towers: int | None = setting(
        None,
        "Fewest towers",
        "Periods with fewer are left out. Left empty it is 3, or 1 if no period has three.",
        unit="per period",
        blank="Automatic",
        ge=1,
    )
    tolerance: float = setting(
        0.1,
        "Agreement within",
        "A target agrees with the towers if the whole interval of its ratio is this close to 1.",
        unit=SHARE,
        gt=0,
        lt=1,
    )
    max_missing: float = setting(
        0.5,
        "Raster gaps allowed",
        "A record is left out if more of its footprint lacks a predictor, as under cloud.",
        unit=SHARE,
        ge=0,
        lt=1,
    )
    cross_validate: bool = setting(
        True, "Cross-validate", "Predict each tower from the others. It takes most of a run's time."
    )
    variogram: VariogramSettings = VariogramSettings()

    @property
    def flux_unit(self) -> str:
        """The unit to print; empty for a variable that has no known one."""
        return self.unit or printed_unit(self.variable)


LOOKS = ("figures", "map_layers")
"""The keys that only change how things look."""


class Settings(Section):
    format: int = setting(FORMAT, "Format", "The version of the campaign file.", ge=1, le=FORMAT)
    name: str = setting("Untitled campaign", "Name", "It heads the window and the report.")
    simulated: bool = setting(False, "The data are simulated", "Figures and reports then say so.")
    crs: str | None = setting(
        None,
        "Coordinate system",
        "A map projection in metres, such as EPSG:32647. Sites in degrees need none.",
        blank="The sites' UTM zone",
        offers="crs",
        explained=True,
    )
    timezone: str | None = setting(
        None,
        "Time zone",
        "For the results, and for files that give no zone.",
        blank="As in the files",
        offers=ZONES,
        explained=True,
    )
    cell: float | None = setting(
        None,
        "Cell size",
        "Footprints and rasters are brought to cells of this size. Left empty, it is that of "
        "the first raster, else of the footprint files, else 30 m.",
        unit="m",
        blank="Automatic",
        gt=0,
    )
    interval: float | None = setting(
        None,
        "Period length",
        "Shorter records are averaged to it.",
        unit="min",
        blank="As the towers' records",
        gt=0,
        le=MAX_MINUTES,
    )
    sites: SiteSettings
    observations: tuple[ObservationSettings, ...] = Field(min_length=1)
    corrections: tuple[Correction, ...] = setting(
        (),
        "Corrections",
        "Shift a site's clock or scale its flux, for all its days or some. No file is changed.",
        blank="Add a correction",
    )
    scintillometers: tuple[ScintillometerSettings, ...] = ()
    selection: Selection = Selection()
    footprints: FootprintSettings
    rasters: dict[str, Raster] = setting({}, "Files", BY_DATE, explained=True)
    scenes: tuple[SceneSettings, ...] = ()
    landcover: LandCoverSettings | None = None
    targets: tuple[TargetSettings, ...] = ()
    satellite: SatelliteSettings | None = None
    analysis: AnalysisSettings = AnalysisSettings()
    map_layers: tuple[MapLayerSettings, ...] = ()
    figures: dict[str, FigureSettings] = setting(
        {}, "Figures", "The choices with which each figure was last saved."
    )

    def styled_like(self, other: "Settings") -> "Settings":
        """These settings, with the figures and map layers of ``other``."""
        return self.model_copy(update={key: getattr(other, key) for key in LOOKS})
