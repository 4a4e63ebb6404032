"""A landscape with its true heat flux, and what a satellite would see of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.lattice import Lattice, Window
from fluxscale_app.geostat.support import Support
from fluxscale_app.simulator.layout import Instrument, make_layout
from fluxscale_app.simulator.patchwork import make_patchwork, random_field
from fluxscale_app.simulator.scenario import NORTH, PIXEL, WEST, Scenario
from fluxscale_app.simulator.surface import COVERS, Surface, energy_balance
from fluxscale_app.simulator.weather import Weather, make_weather

_SMOOTHING = 150.0  # metres, in a landscape with no sharp edges
_THERMAL_BLUR = 35.0  # metres: thermal bands are coarser than the others
_BARE_NDVI, _FULL_NDVI = 0.08, 0.88
_IRRIGATION_DAYS = 24


@dataclass(frozen=True, eq=False)
class Landscape:
    """Arrays start at cell (0, 0) of their lattice; those that change are (period, row, column)."""

    scenario: Scenario
    lattice: Lattice
    cover: Ints
    """Keys of ``COVERS``."""
    flux: Floats
    """The true sensible heat flux, in W/m²."""
    rasters: dict[str, Floats]
    """FVC, NDVI and LST as measured, on ``raster_lattice``."""
    weather: tuple[Weather, ...]
    instruments: tuple[Instrument, ...]

    @property
    def window(self) -> Window:
        return Window(0, 0, *self.cover.shape)

    @property
    def raster_lattice(self) -> Lattice:
        return Lattice(self.lattice.west, self.lattice.north, PIXEL)

    def true_flux(self, support: Support, period: int) -> float:
        """The weighted mean flux under the part of a support that lies on the landscape."""
        inside = support.window.overlap(self.window)
        if inside is None or not (weights := support.weights[inside.within(support.window)]).any():
            return np.nan
        return float(np.average(self.flux[period][inside.within(self.window)], weights=weights))


def make_landscape(scenario: Scenario) -> Landscape:
    layout, weather = make_layout(scenario), make_weather(scenario)
    cover, fields = make_patchwork(scenario, layout)
    air, sensor = scenario.random("air"), scenario.random("sensor")
    fluxes, scenes = [], []
    for noon, surface in zip(weather, _surfaces(scenario, cover, fields, weather), strict=True):
        flux, temperature = energy_balance(surface, noon, 0.5 * random_field(air, len(cover), 1500))
        scenes.append(_scene(surface.vegetation, temperature, scenario.cell, sensor))
        fluxes.append(flux)
    rasters = {name: np.stack([scene[name] for scene in scenes]) for name in scenes[0]}
    flux = np.stack(fluxes) if scenario.flux == "nonlinear" else _linear_flux(scenario, rasters)
    lattice = Lattice(WEST, NORTH, scenario.cell)
    return Landscape(scenario, lattice, cover, flux, rasters, weather, layout.instruments)


def block_means(values: Floats, factor: int) -> Floats:
    rows, columns = values.shape
    return values.reshape(rows // factor, factor, columns // factor, factor).mean(axis=(1, 3))


def _surfaces(
    scenario: Scenario, cover: Ints, fields: Ints, weather: tuple[Weather, ...]
) -> Iterator[Surface]:
    """Each field has its own vigour and its own turn for water; the soil varies across them."""
    random, size = scenario.random("fields"), len(cover)

    def blended(values: Floats) -> Floats:
        values = values.astype(np.float32)
        if scenario.edges == "sharp":
            return values
        return ndimage.gaussian_filter(values, _SMOOTHING / scenario.cell)

    def evened(values: Floats) -> Floats:
        return values - (1 - scenario.mixed) * (values - values.mean())

    def trait(name: str) -> Floats:
        by_code = np.array([0, *(getattr(kind, name) for kind in COVERS.values())])
        return blended(by_code[cover])

    count = 10_000
    vigour = blended(random.normal(1, 0.08, count)[fields]) + 0.05 * random_field(random, size, 900)
    watered = random.uniform(0, _IRRIGATION_DAYS, count)
    soil = 0.10 * random_field(random, size, 700)
    fullest, seasonal = trait("vegetation") * evened(vigour), trait("seasonal")
    lasting = [trait(name) for name in ("conductance", "unsealed", "albedo", "roughness")]
    for noon in weather:
        dry_days = (noon.time.day_of_year - watered) % _IRRIGATION_DAYS
        moisture = blended((0.3 + 0.6 * np.exp(-dry_days / 12))[fields]) + soil
        moisture += 0.06 * random_field(random, size, 1000)
        vegetation = fullest * (1 - seasonal * (1 - noon.growth))
        yield Surface(vegetation.clip(0.02, 0.98), evened(moisture).clip(0.05, 1), *lasting)


def _scene(
    vegetation: Floats, temperature: Floats, cell: float, random: np.random.Generator
) -> dict[str, Floats]:
    """The products of one overpass, with their noise and the day's error of calibration."""
    factor = round(PIXEL / cell)
    greenness = np.sqrt(block_means(vegetation, factor))
    ndvi = _BARE_NDVI + (_FULL_NDVI - _BARE_NDVI) * greenness
    ndvi = ndvi + random.normal(0, 0.012, ndvi.shape)
    fvc = ((ndvi - _BARE_NDVI) / (_FULL_NDVI - _BARE_NDVI)).clip(0, 1) ** 2
    lst = block_means(temperature, factor) + random.normal(0, 1.2, ndvi.shape)
    lst = ndimage.gaussian_filter(lst, _THERMAL_BLUR / PIXEL) + random.normal(0, 0.5)
    return {"FVC": fvc, "NDVI": ndvi, "LST": lst}


def _linear_flux(scenario: Scenario, rasters: dict[str, Floats]) -> Floats:
    """What the paper's method assumes: one regression for all periods, and a residual field."""
    trend = 100 + 12 * (rasters["LST"] - rasters["LST"].mean()) - 60 * (rasters["FVC"] - 0.6)
    factor, random = round(PIXEL / scenario.cell), scenario.random("residuals")
    flux = trend.repeat(factor, axis=1).repeat(factor, axis=2)
    return flux + np.stack([15 * random_field(random, len(layer), 600) for layer in flux])
