"""An example with one tower in watered maize, and a sound path that also crosses dry fields.

The flux and the temperature of each field come from one energy balance. Nothing ties them to
the slope that the analysis assumes.
"""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from fluxscale_app.core.files import atomic_folder
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.footprints.model import Conditions
from fluxscale_app.footprints.models import MODELS
from fluxscale_app.footprints.source_area import source_area
from fluxscale_app.footprints.surface_layer import wind_difference
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.lattice import Lattice, Window
from fluxscale_app.simulator import days, landsat
from fluxscale_app.simulator.instruments import TRUE_NORTH
from fluxscale_app.simulator.layout import Instrument, site_row
from fluxscale_app.simulator.scenario import CRS, NORTH, PIXEL, WEST, Scenario
from fluxscale_app.simulator.scintillation import CROP, obukhov_length
from fluxscale_app.simulator.surface import Surface, energy_balance
from fluxscale_app.simulator.weather import Weather
from fluxscale_app.simulator.writer import write_texts

TITLE = "One tower on mixed ground (simulated)"
SCENES = "landsat"

_SCENARIO = Scenario(days=20, towers=1, paths=1)
_LATTICE, _WINDOW = Lattice(WEST, NORTH, PIXEL), Window(0, 0, 140, 140)
_FIELD = 14  # pixels along a side
_TOWER = Instrument("EC01", WEST + 1470, NORTH - 2430, 4.5)
_PATH = Instrument("LAS1", WEST + 1300, NORTH - 2300, 15.0, (WEST + 2900, NORTH - 2000))
_MODEL, _SOURCE_AREA = "ffp", 0.8
_OVERPASS = Weather(pd.Timestamp("2012-07-10 11:30"), 4.0, 345, 25.0, 0.4, 860.0)
_OVERPASS_NET = 520.0  # W/m² of net radiation
# The centre of each scene's cloud, in pixels. The second lies on the path.
_CLOUDS = {
    dt.date(2012, 7, 3): (25, 112),
    dt.date(2012, 7, 11): (66, 78),
    dt.date(2012, 7, 19): (118, 22),
}
_README = f"""\
{TITLE}

Nothing here was measured. The files come from Fluxscale's simulator. Use them
to learn, never as evidence about a real place.

Both instruments are sound. The tower stands in watered maize, and the
scintillometer's path also crosses dry fields. Lesson 10 on the Learn page
shows how a thermal scene explains their difference.

campaign.toml   The settings. Open this file in Fluxscale.
sites.csv       The places and the heights of the instruments.
tower.csv       The half-hours of the tower EC01.
path.csv        The half-hours of the scintillometer LAS1.
truth.csv       The true flux in each footprint.
{SCENES}         Three simulated scenes, packed like Landsat downloads. They are
                not in the campaign yet. Drop this folder on the window.
"""


def write_mixed(folder: Path, progress: Progress = silent) -> Path:
    """Simulate the example into ``folder``, and return the path of its campaign file."""
    surface, air = _ground(), days.simulate_weather(_SCENARIO)
    flux, temperature = energy_balance(surface, _OVERPASS, np.zeros(_WINDOW.shape))
    excess = flux - flux[_LATTICE.index(_TOWER.x, _TOWER.y)]
    truths = {each.name: _true_flux(each, air, excess, progress) for each in (_TOWER, _PATH)}
    tower = days.tower_rows(_TOWER, air.assign(H=truths[_TOWER.name]), _SCENARIO)
    path = days.path_rows(_PATH, air.assign(H=truths[_PATH.name]), _SCENARIO)
    tables = {
        "sites.csv": pd.DataFrame(site_row(each, _SCENARIO, CROP) for each in (_TOWER, _PATH)),
        "tower.csv": tower.drop(columns=["LE", "G"]).assign(site=_TOWER.name),
        "path.csv": path[["time", "H"]].assign(site=_PATH.name),
        "truth.csv": air[["time"]].assign(**truths).round(2).melt("time", None, "site", "truth"),
    }
    settings = {
        "format": 1,
        "name": TITLE,
        "simulated": True,
        "crs": CRS,
        "timezone": "+08:00",
        "sites": {"file": "sites.csv"},
        "observations": [{"file": name, "stamp": "start"} for name in ("tower.csv", "path.csv")],
        "selection": {"time_of_day": ["10:00", "17:00"]},
        "footprints": {"model": _MODEL, "source_area": _SOURCE_AREA},
    }
    with atomic_folder(folder) as staging:
        write_texts(staging, tables, settings, {"README.txt": _README})
        for day, centre in _CLOUDS.items():
            random = _SCENARIO.random(f"scene of {day}")
            lst = ndimage.gaussian_filter(temperature + random.normal(0, 1.2, flux.shape), 1.2)
            ndvi = 0.08 + 0.8 * np.sqrt(surface.vegetation) + random.normal(0, 0.012, flux.shape)
            lst += random.normal(0, 2)  # the day's own warmth, which all the fields share
            landsat.write_scene(staging / SCENES, day, _LATTICE, lst, ndvi, _cloud(centre, random))
    return folder / "campaign.toml"


def _ground() -> Surface:
    """Square fields. Those around the tower are watered, and half of the others are dry."""
    random, count = _SCENARIO.random("fields"), _WINDOW.height // _FIELD
    is_dry = random.random((count, count)) < 0.5
    row, column = (index // _FIELD for index in _LATTICE.index(_TOWER.x, _TOWER.y))
    is_dry[row - 1 : row + 1, column - 1 : column + 1] = False
    vegetation = np.where(is_dry, 0.45, CROP.vegetation) * random.normal(1, 0.04, is_dry.shape)
    moisture = np.where(is_dry, 0.25, 0.7) * random.normal(1, 0.1, is_dry.shape)
    cells = (np.kron(each, np.ones((_FIELD, _FIELD))) for each in (vegetation, moisture))
    lasting = CROP.conductance, CROP.unsealed, CROP.albedo, CROP.roughness
    return Surface(*cells, *(np.full(_WINDOW.shape, each) for each in lasting))


def _true_flux(
    instrument: Instrument, air: pd.DataFrame, excess: Floats, progress: Progress
) -> Floats:
    """The maize's flux, plus the footprint's ``excess`` in proportion to the sunshine."""
    flux, height = air["H"].to_numpy().copy(), instrument.height - CROP.displacement
    for row in np.flatnonzero(air["NETRAD"] > 0):
        progress(f"Simulating {instrument.name}", row / len(air))
        heat, ustar, direction, net = air.loc[row, ["H", "USTAR", "WD", "NETRAD"]]
        length = float(obukhov_length(heat, ustar))
        speed = float(wind_difference(ustar, length, CROP.roughness, height))
        conditions = Conditions(height, speed, direction + TRUE_NORTH, ustar, length, 2 * ustar)
        footprint = MODELS[_MODEL].footprint(conditions)
        support = source_area(instrument.sensor, [footprint], _LATTICE, _SOURCE_AREA)
        inside = support.window.overlap(_WINDOW)
        assert inside
        weights = support.weights[inside.within(support.window)]
        flux[row] += (
            np.average(excess[inside.within(_WINDOW)], weights=weights) * net / _OVERPASS_NET
        )
    return flux


def _cloud(centre: tuple[int, int], random: np.random.Generator) -> Mask:
    rows, columns = np.indices(_WINDOW.shape)
    ragged = 50 * ndimage.gaussian_filter(random.normal(size=_WINDOW.shape), 4)
    return np.hypot(rows - centre[0], columns - centre[1]) + ragged < 19
