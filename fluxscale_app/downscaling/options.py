"""The settings of a downscaling run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.schema import one_of, setting
from fluxscale_app.downscaling.limits import MAX_REALISATIONS
from fluxscale_app.formats.rasters.reading import Reading
from fluxscale_app.geostat.anisotropy_fit import AnisotropySpec
from fluxscale_app.geostat.bounds import Bounds
from fluxscale_app.geostat.covariance import CORRELATIONS, MODEL_TITLES
from fluxscale_app.geostat.variogram import VariogramSpec


class Options(Reading):
    """Each is a keyword of ``downscale``, an option of the command and a field of the form.

    Those of `Reading` are about the coarse grid.
    """

    factor: int | None = setting(
        None, "Split by", "Without covariates: fine cells along each side of a coarse one.", ge=2
    )
    coarsen: int | None = setting(
        None,
        "Average first",
        "Cells of the coarse grid along each side of a square that is averaged first. Give 3 for "
        "Landsat's temperature, which is delivered in finer cells than it was measured in.",
        blank="No",
        metavar="N",
        ge=2,
    )
    blur: float | None = setting(
        None,
        "Sensor blur",
        "The standard deviation of a Gaussian that blurs the ground before the coarse sensor "
        "averages its cell. For a thermal sensor, try half a coarse cell.",
        unit="m",
        blank="None",
        metavar="METRES",
        ge=0,
    )
    lower: float | None = setting(
        None, "Lower bound", "The least possible value, such as 0 for rain.", blank="None"
    )
    upper: float | None = setting(
        None, "Upper bound", "The greatest possible value, such as 1 for cover.", blank="None"
    )
    interactions: bool = setting(
        False, "Add products of covariates", "A linear trend gains terms such as elevation × NDVI."
    )
    eliminate: bool = setting(
        False, "Drop weak terms", "Backward elimination of a linear trend, at the 5% level."
    )
    slopes: Literal["shrunk", "free"] = setting(
        "shrunk",
        "Local slopes",
        "Shrunk slopes leave the global ones only as far as that predicts better. Free slopes "
        "are those of Jin et al., with the bandwidth of least AICc.",
        choices={"shrunk": "Shrunk", "free": "Free (Jin et al.)"},
    )
    bandwidth: int | None = setting(
        None,
        "Bandwidth",
        "Coarse cells in each local regression. If it is given, the slopes are free.",
        blank="Automatic",
        ge=1,
    )
    uncertainty: Literal["calibrated", "kriging"] | None = setting(
        None,
        "Uncertainty",
        "A calibrated sd learns the variance inside coarse cells from the covariates. The plain "
        "kriging sd is that of the papers, and is the default if the sill is given.",
        blank="Automatic",
        choices={"calibrated": "Calibrated", "kriging": "Plain kriging"},
    )
    model: Annotated[str, one_of(CORRELATIONS)] = setting(
        "exponential", "Variogram", "The shape of the residuals' variogram.", choices=MODEL_TITLES
    )
    structures: int = setting(
        1, "Structures", "With 2 or 3, short and long ranges are nested.", ge=1, le=3
    )
    sill: float | None = setting(
        None,
        "Sill",
        "Of the point variogram, in the variable's unit squared.",
        blank="Fitted",
        gt=0,
    )
    range: float | None = setting(
        None, "Range", "Of the point variogram, along its azimuth.", unit="m", blank="Fitted", gt=0
    )
    anisotropy: float | None = setting(
        None,
        "Anisotropy",
        "The longest range over the shortest. Give 1 for the same range in all directions.",
        blank="Fitted",
        ge=1,
        le=20,
    )
    azimuth: float | None = setting(
        None,
        "Azimuth",
        "The direction of the longest range, clockwise from north.",
        unit="°",
        blank="Fitted",
        ge=-360,
        le=360,
    )
    nugget: float = setting(
        0.0, "Nugget", "Variance between fine cells, which the coarse grid cannot show.", ge=0
    )
    kriging: Literal["ordinary", "simple"] = setting(
        "ordinary",
        "Kriging",
        "Simple kriging takes the residuals' mean to be zero.",
        choices={"ordinary": "Ordinary", "simple": "Simple"},
    )
    radius: int = setting(
        2,
        "Neighbours",
        "The rings of coarse cells that each estimate draws on; 2 gives 25 cells.",
        choices={
            rings: f"{2 * rings + 1} × {2 * rings + 1} coarse cells" for rings in (1, 2, 3, 4)
        },
        ge=1,
        le=4,
    )
    psf: float | None = setting(
        None,
        "Point spread",
        "Sigma of Gaussian weights that end at a coarse cell's edge, in coarse cells.",
        blank="Even",
        ge=0.1,
    )
    fill_gaps: bool = setting(
        False, "Fill gaps", "Estimate where the coarse grid has no value, as under clouds."
    )
    bias_stations: Path | None = setting(
        None, "Bias from", "The mean bias against these stations is removed first.", file="table"
    )
    realisations: int = setting(
        0,
        "Realisations",
        "Equally likely fine maps, each true to the coarse grid.",
        ge=0,
        le=MAX_REALISATIONS,
    )
    seed: int = setting(0, "Seed", "The same seed gives the same realisations and trees.", ge=0)

    @property
    def variogram(self) -> VariogramSpec:
        return VariogramSpec(
            self.model, self.sill, self.range, nugget=self.nugget, structures=self.structures
        )

    @property
    def direction(self) -> AnisotropySpec:
        """A variogram that the user fixes is isotropic, unless they say otherwise."""
        is_isotropic = (self.sill or self.range) and self.azimuth is None
        return AnisotropySpec(self.anisotropy or (1.0 if is_isotropic else None), self.azimuth)

    @property
    def is_calibrated(self) -> bool:
        return self.uncertainty == "calibrated" if self.uncertainty else self.sill is None

    @property
    def bounds(self) -> Bounds:
        given = {"lower": self.lower, "upper": self.upper}
        return Bounds(**{name: value for name, value in given.items() if value is not None})


def checked(settings: Mapping[str, Any]) -> Options:
    """The options, or an ``InputError`` that names each bad one."""
    options = Options.checked(settings)
    if options.structures > 1 and (options.sill or options.range):
        fault = "Nested structures cannot have a fixed sill or range"
        raise refuse(None, "`structures`", fault, "Leave out `sill` and `range`.")
    if options.blur and options.psf:
        fault = "Both describe what the sensor sees"
        raise refuse(None, "`blur` and `psf`", fault, "Leave out `psf`.")
    if options.bounds.lower >= options.bounds.upper:
        fault = f"The lower bound, {options.lower:g}, is not below the upper, {options.upper:g}"
        raise refuse(None, "`lower` and `upper`", fault, "Swap them, or change one.")
    return options
