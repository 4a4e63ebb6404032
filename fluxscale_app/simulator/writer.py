"""A simulated campaign as the files that a user would bring."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

from fluxscale_app.campaign import patterns
from fluxscale_app.core.files import atomic_folder
from fluxscale_app.formats.rasters import write_geotiff
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Lattice, Window
from fluxscale_app.simulator import days, scintillation
from fluxscale_app.simulator import scenario as fixed
from fluxscale_app.simulator.instruments import TRUE_NORTH, Measurement, ground, observe
from fluxscale_app.simulator.landscape import Landscape, block_means, make_landscape
from fluxscale_app.simulator.layout import Instrument, site_row
from fluxscale_app.simulator.scenario import Scenario
from fluxscale_app.simulator.surface import COVERS

_FOOTPRINTS = "footprints/{site}_{time:%Y%m%d%H%M}.tif"
_SATELLITE = "satellite/h_{time:%Y%m%d}.tif"
_LANDCOVER = "landcover.tif"
# Values are kept to a little less than their noise, in binary steps, which compress well.
_STEPS = {"FVC": 2**-7, "NDVI": 2**-8, "LST": 2**-3}
_WEIGHT_BITS = 9
_README = """\
# A simulated campaign

**Nothing here was measured.** The landscape, weather, fluxes and satellite products all come from
Fluxscale's simulator. Use them to learn and to test, never as evidence about a real place.

| File | Holds |
|---|---|
| `campaign.toml` | The settings: open this file, or its folder |
| `sites.csv` | The towers (EC) and the scintillometer paths (LAS) |
| `observations.csv` | Sensible heat flux with instrument errors, wind and turbulence |
| `truth.csv` | Each footprint's flux without those errors |
| `rasters/`, `landcover.tif` | Vegetation cover, NDVI, surface temperature (K) and land cover |
"""
_README_ROWS = {
    "footprints": "| `footprints/` | 90% source areas from Kormann and Meixner (2001) |\n",
    "satellite": "| `satellite/` | A coarse flux product, with a bias and noise of its own |\n",
}
_README_HEIHE = """
The network and the dates mirror Hu et al. (2015). The positions of 14 towers and of LAS1 and LAS4
are those published for HiWATER-MUSOEXE (Liu et al. 2016); the others are made up. LAS3 crosses
villages that the towers barely sample.

FVC is not among the predictors. It is computed from NDVI, and together they spoil the regression.

`python -m fluxscale_app.simulator FOLDER` writes these files again.
"""


def write_campaign(scenario: Scenario, folder: Path) -> Path:
    """Simulate a campaign into ``folder``, and return the path of its campaign file."""
    if scenario.days:
        with atomic_folder(folder) as staging:
            write_texts(staging, *days.simulate_days(scenario), {"README.md": days.README})
        return folder / "campaign.toml"
    landscape = make_landscape(scenario)
    readings = [reading for each in landscape.instruments for reading in observe(landscape, each)]
    records = pd.DataFrame([record_row(landscape, reading) for reading in readings])
    if scenario.layout == "heihe":  # the paper's wind is the stations', not that at beam height
        records["WS"] = records["WS"].mask(records["site"].str.startswith("LAS"))
    settings = _settings(scenario)
    if scenario.signal == "CN2":
        paths = [each for each in landscape.instruments if each.end]
        settings["scintillometers"] = [scintillation.path_settings(each) for each in paths]
        records = _with_signals(records, paths)
    tables = {
        "sites.csv": site_table(landscape),
        "observations.csv": records.drop(columns="truth"),
        "truth.csv": records[["site", "time", "truth"]],
    }
    with atomic_folder(folder) as staging:
        write_texts(staging, tables, settings, {"README.md": _readme(scenario)})
        _write_rasters(landscape, staging)
        if scenario.satellite:
            _write_satellite(landscape, staging)
        if scenario.footprints == "files":
            _write_footprints(landscape, readings, staging)
    return folder / "campaign.toml"


def write_texts(
    folder: Path, tables: dict[str, pd.DataFrame], settings: dict[str, Any], others: dict[str, str]
) -> None:
    """Write the tables as CSV, the campaign file, and any other texts. Keys are file names."""
    texts = {name: table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
    for name, text in (texts | {"campaign.toml": tomlkit.dumps(settings)} | others).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8", newline="")


def _with_signals(records: pd.DataFrame, paths: list[Instrument]) -> pd.DataFrame:
    """Cn² in place of what is derived from it. These noons are unstable, or have no record."""
    records = records.copy()
    for path in paths:
        own = records["site"] == path.name
        upward = own & (records["H"] > 0)
        heat, ustar, celsius = records.loc[upward, ["H", "USTAR", "TA"]].to_numpy().T
        for name, values in scintillation.path_signals(path, heat, ustar, celsius).items():
            records.loc[upward, name] = values
        records.loc[own, ["H", "USTAR", "MO_LENGTH"]] = np.nan
    return records


def _settings(scenario: Scenario) -> dict[str, Any]:
    sample = scenario.layout == "heihe"
    files = {"files": _FOOTPRINTS, "source_area": 1.0}
    model = {"model": fixed.MODEL, "source_area": fixed.SOURCE_AREA}
    names = {str(code): cover.name for code, cover in COVERS.items()}
    # FVC is computed from NDVI. The sample keeps its raster, for the lesson on that trap.
    predictors = [name for name in _STEPS if not (sample and name == "FVC")]
    return {
        "format": 1,
        "name": "Sample oasis (simulated)" if sample else f"Simulated campaign {scenario.seed}",
        "simulated": True,
        "crs": fixed.CRS,
        "timezone": "+08:00",
        "cell": fixed.PIXEL,
        "interval": 30,
        "sites": {"file": "sites.csv"},
        "observations": [{"file": "observations.csv", "stamp": "start"}],
        "footprints": files if scenario.footprints == "files" else model,
        "rasters": {name: _raster_pattern(name) for name in _STEPS},
        "landcover": {"file": _LANDCOVER, "names": names},
        **({"satellite": {"file": _SATELLITE}} if scenario.satellite else {}),
        "analysis": {"variable": "H", "predictors": [*predictors, "WS"]},
    }


def _readme(scenario: Scenario) -> str:
    return "".join(
        [
            _README,
            _README_ROWS["footprints"] * (scenario.footprints == "files"),
            _README_ROWS["satellite"] * scenario.satellite,
            _README_HEIHE * (scenario.layout == "heihe"),
        ]
    )


def site_table(landscape: Landscape) -> pd.DataFrame:
    return pd.DataFrame(
        site_row(each, landscape.scenario, ground(landscape, each))
        for each in landscape.instruments
    )


def record_row(landscape: Landscape, reading: Measurement) -> dict[str, Any]:
    weather, air = landscape.weather[reading.period], reading.air
    return {
        "site": reading.instrument.name,
        "time": f"{weather.time:%Y-%m-%d %H:%M}",
        "H": round(reading.observed, 2),
        "WS": round(air.wind_speed, 3),
        "WD": round((air.bearing - TRUE_NORTH) % 360, 1),
        "USTAR": round(air.ustar, 4),
        "MO_LENGTH": round(air.obukhov, 2),
        "V_SIGMA": round(air.sigma_v, 3),
        "TA": round(weather.temperature, 1),
        "truth": round(reading.truth, 3),
    }


def _raster_pattern(name: str) -> str:
    return f"rasters/{name.lower()}_{{time:%Y%m%d}}.tif"


def _write_rasters(landscape: Landscape, folder: Path) -> None:
    _write(folder / _LANDCOVER, "cover", landscape.cover.astype(float), landscape.lattice)
    for name, step in _STEPS.items():
        for weather, values in zip(landscape.weather, landscape.rasters[name], strict=True):
            path = patterns.fill(folder, _raster_pattern(name), time=weather.time)
            _write(path, name, np.round(values / step) * step, landscape.raster_lattice)


def _write_satellite(landscape: Landscape, folder: Path) -> None:
    random = landscape.scenario.random("satellite")
    lattice = Lattice(fixed.WEST, fixed.NORTH, fixed.SATELLITE_PIXEL)
    for weather, flux in zip(landscape.weather, landscape.flux, strict=True):
        truth = block_means(flux, round(lattice.cell / landscape.lattice.cell))
        product = 0.85 * truth + random.normal(30, 8) + random.normal(0, 12, truth.shape)
        _write(patterns.fill(folder, _SATELLITE, time=weather.time), "H", product.round(1), lattice)


def _write_footprints(landscape: Landscape, readings: list[Measurement], folder: Path) -> None:
    for reading in readings:
        support, time = reading.support, landscape.weather[reading.period].time
        mantissa, exponent = np.frexp(support.weights)
        weights = np.ldexp(np.round(mantissa * 2**_WEIGHT_BITS), exponent - _WEIGHT_BITS)
        path = patterns.fill(folder, _FOOTPRINTS, site=reading.instrument.name, time=time)
        _write(path, "weight", weights, landscape.lattice, support.window)


def _write(
    path: Path, name: str, values: Floats, lattice: Lattice, window: Window | None = None
) -> None:
    path.parent.mkdir(exist_ok=True)
    window = window or Window(0, 0, *values.shape)
    write_geotiff(path, {f"{name} (simulated)": values}, fixed.CRS, lattice, window)
