"""Whole days of half-hours, with their nights, over one uniform crop.

Every instrument has the same true flux, so whatever separates them is an error of their own.
"""

from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from fluxscale_app.footprints.surface_layer import wind_difference
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.simulator import scintillation
from fluxscale_app.simulator.layout import Instrument, make_layout, site_row
from fluxscale_app.simulator.scenario import CRS, Scenario
from fluxscale_app.simulator.scintillation import CROP, PRESSURE, obukhov_length

README = """\
# A simulated campaign

**Nothing here was measured.** The weather and the fluxes come from Fluxscale's simulator. Use them
to learn and to test, never as evidence about a real place. The ground is one uniform crop.

| File | Holds |
|---|---|
| `campaign.toml` | The settings: open this file, or its folder |
| `sites.csv` | The towers (EC) and the scintillometer paths (LAS) |
| `towers.csv` | The towers' half-hours, with instrument errors |
| `paths.csv` | The scintillometers' half-hours, and the weather at a 10 m mast under each |
| `truth.csv` | The flux without those errors, and the true height of each instrument |
"""

_FIRST_DAY, _PER_DAY = "2012-07-01", 48
_NOON, _LATITUDE, _DECLINATION = 13.4, np.radians(38.9), np.radians(21.0)
_SHORTEST_STABLE = 60.0  # m; at night the wind carries down no more heat than gives this L
_NIGHT_LATENT = 5.0  # W/m²
_CELL, _SOURCE_AREA = 60.0, 0.8


def simulate_days(scenario: Scenario) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables by file name, and the settings of the campaign."""
    instruments, air = make_layout(scenario).instruments, simulate_weather(scenario)
    towers, paths = ([i for i in instruments if bool(i.end) is kind] for kind in (False, True))
    truth = air[["time"]].assign(truth=air["H"].round(3))
    tables = {
        "sites.csv": pd.DataFrame(site_row(each, scenario, CROP) for each in instruments),
        "towers.csv": _joined({each.name: tower_rows(each, air, scenario) for each in towers}),
        "paths.csv": _joined({each.name: path_rows(each, air, scenario) for each in paths}),
        "truth.csv": _joined({each.name: truth.assign(height=each.height) for each in instruments}),
    }
    choices = {"sign": "net_radiation", "bowen": "energy_balance"}
    derived = [scintillation.path_settings(each, **choices) for each in paths]
    settings = {
        "format": 1,
        "name": f"{scenario.days} simulated days",
        "simulated": True,
        "crs": CRS,
        "timezone": "+08:00",
        "cell": _CELL,
        "sites": {"file": "sites.csv"},
        "observations": [{"file": "towers.csv"}, {"file": "paths.csv"}],
        **({"scintillometers": derived} if scenario.signal == "CN2" else {}),
        "footprints": {"model": "ffp", "source_area": _SOURCE_AREA},
    }
    return tables, settings


def simulate_weather(scenario: Scenario) -> pd.DataFrame:
    times = pd.date_range(_FIRST_DAY, periods=_PER_DAY * scenario.days, freq="30min")
    random = scenario.random("days")

    def spells(hours: float) -> Floats:
        """Noise of unit variance that stays alike for about so long."""
        memory = np.exp(-0.5 / hours)
        shocks = np.sqrt(1 - memory**2) * random.normal(size=len(times))
        return np.array(list(accumulate(shocks, lambda last, shock: memory * last + shock)))

    angle = np.radians(15 * (times.hour + times.minute / 60 + 0.25 - _NOON)).to_numpy()
    sun = np.sin(_LATITUDE) * np.sin(_DECLINATION)
    sun = np.maximum(sun + np.cos(_LATITUDE) * np.cos(_DECLINATION) * np.cos(angle), 0)
    clear = np.clip(0.85 + 0.15 * spells(20) + 0.1 * spells(1), 0.25, 1)
    net = (780 * sun - 70) * clear
    ustar = (0.26 + 0.14 * sun) * np.exp(0.22 * spells(8))
    bowen = 0.8 * np.exp(0.25 * spells(100))
    most_downward = obukhov_length(np.ones_like(ustar), ustar) / _SHORTEST_STABLE
    heat = np.where(net > 0, 0.88 * net * bowen / (1 + bowen), np.maximum(0.5 * net, most_downward))
    latent = np.where(net > 0, heat / bowen, _NIGHT_LATENT)
    return pd.DataFrame(
        {
            "time": times.strftime("%Y-%m-%d %H:%M"),
            "H": heat,
            "LE": latent,
            "USTAR": ustar,
            "WD": (345 + 60 * spells(12)) % 360,
            "TA": 21 + 7 * np.cos(angle - 0.5) + 2 * spells(60),
            "NETRAD": net,
            "G": net - heat - latent,
        }
    )


def tower_rows(tower: Instrument, air: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    random = scenario.random(f"errors of {tower.name}")
    gain = 1 + random.normal(0, scenario.tower_bias)
    # A tower's random error grows with the flux, and has its stated size at 100 W/m².
    fluxes = {
        name: gain * air[name]
        + scenario.tower_noise * (0.3 + 0.007 * air[name].abs()) * random.normal(size=len(air))
        for name in ("H", "LE")
    }
    length = obukhov_length(air["H"].to_numpy(), air["USTAR"].to_numpy())
    wind = wind_difference(air["USTAR"], length, CROP.roughness, tower.height - CROP.displacement)
    rows = air.assign(**fluxes, WS=wind, MO_LENGTH=length, V_SIGMA=2 * air["USTAR"], PA=PRESSURE)
    return rows.round(1).assign(**rows[["USTAR", "WS", "V_SIGMA"]].round(3))


def path_rows(path: Instrument, air: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """The error is a share of the flux, of the stated size at 100 W/m², so it keeps the sign."""
    random = scenario.random(f"errors of {path.name}")
    heat = air["H"].to_numpy() * random.lognormal(0, scenario.path_noise / 100, len(air))
    rows = air[["time", "WD", "TA", "NETRAD", "G"]].round(1)
    if scenario.signal == "H":
        return rows.assign(H=heat.round(1))
    latent = (air["NETRAD"] - air["G"]).to_numpy() - heat
    ustar, celsius = air["USTAR"].to_numpy(), air["TA"].to_numpy()
    return rows.assign(**scintillation.path_signals(path, heat, ustar, celsius, latent))


def _joined(by_site: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(by_site, names=["site", None]).reset_index("site")
