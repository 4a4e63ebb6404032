"""The tutorial's campaign: a month of raw files, with a wrong clock and a wrong beam height."""

from pathlib import Path

import pandas as pd

from fluxscale_app.core.files import atomic_folder
from fluxscale_app.simulator import loggers
from fluxscale_app.simulator.days import simulate_days
from fluxscale_app.simulator.scenario import Scenario
from fluxscale_app.simulator.scintillation import CROP, MAST, PRESSURE
from fluxscale_app.simulator.writer import write_texts

MONTH = Scenario(days=30, towers=2, paths=1, signal="CN2", height_error=0.2)
TITLE = "A month with two faults (simulated)"
NOTES = "field-notes.txt"
CLOCK_SET, CLOCK_AHEAD = pd.Timestamp("2012-07-11"), pd.Timedelta(hours=1)
"""From this time on, the logger of EC02 is ahead by so much."""

_HALF_HOUR = pd.Timedelta(minutes=30)
_SITES_OF_FILES = ("EC01", "EC02", "LAS1", "LAS1")
_README = f"""\
{TITLE}

Nothing here was measured. The files come from Fluxscale's simulator. Use them
to learn, never as evidence about a real place. The ground is one uniform crop.

Two faults are hidden in this campaign. The tutorial shows how to find them:
in Fluxscale, choose Help > Manual.

campaign.toml     The settings. Open this file in Fluxscale.
sites.csv         The places and the heights of the instruments.
{NOTES}   What was done in the field, and when.
truth.csv         The answers: the true flux and the true heights.
raw               The instruments' files:

  eddypro_EC01_full_output.csv   Tower EC01, as EddyPro writes it.
  TOA5_EC02_flux.dat             Tower EC02, as a Campbell logger writes it.
  LAS1.mnd                       The scintillometer's Cn2, as Scintec's SRun writes it.
  TOA5_LAS1_weather.dat          The weather mast under the beam.
"""
_NOTES = """\
Field notes (simulated: this campaign never took place)

25 June 2012, plan
  The two ends of LAS1 will stand on the top platforms of the masts, {stated:g} m
  above the ground. Wrote the planned heights into sites.csv.

29 June
  Set up the towers EC01 and EC02. Their heights are as planned.
  Set up the weather mast under the middle of the beam, with the wind at {mast:g} m.
  The crop is the same everywhere. Roughness length {crop.roughness:g} m,
  displacement height {crop.displacement:g} m.
  The loggers keep local time (UTC+8). The scintillometer keeps UTC.

30 June
  The top platforms sway in the wind, so LAS1 went on the platforms below them.
  Surveyed the beam: it is {true:g} m above the ground, along the whole path.

{evening.day} July, late evening
  Sent a new program to the logger of EC02, from a borrowed laptop.

31 July
  Copied all the files.
"""


def write_month(folder: Path) -> Path:
    """Simulate the month into ``folder``, and return the path of its campaign file."""
    tables, settings = simulate_days(MONTH)
    raw = _raw_files(tables["towers.csv"], tables["paths.csv"], settings["timezone"])
    sites, truth = tables["sites.csv"].round({"height": 1}), tables["truth.csv"]
    files = [{"file": name, "site": site} for name, site in zip(raw, _SITES_OF_FILES, strict=True)]
    settings |= {"name": TITLE, "observations": files}
    settings["scintillometers"][0] |= {"weather": "own", "pressure": PRESSURE}
    texts = raw | {NOTES: _field_notes(sites, truth), "README.txt": _README}
    with atomic_folder(folder) as staging:
        write_texts(staging, {"sites.csv": sites, "truth.csv": truth}, settings, texts)
    return folder / "campaign.toml"


def _raw_files(towers: pd.DataFrame, path: pd.DataFrame, zone: str) -> dict[str, str]:
    first, second = (_stamped(towers[towers["site"] == name]) for name in ("EC01", "EC02"))
    second.loc[second["time"] > CLOCK_SET, "time"] += CLOCK_AHEAD
    mast = _stamped(path).assign(V_SIGMA=first["V_SIGMA"])
    beam = mast.assign(time=mast["time"].dt.tz_localize(zone))
    return {
        "raw/eddypro_EC01_full_output.csv": loggers.eddypro("EC01", first),
        "raw/TOA5_EC02_flux.dat": loggers.toa5("EC02", second, "flux"),
        "raw/LAS1.mnd": loggers.scintec("LAS1", beam),
        "raw/TOA5_LAS1_weather.dat": loggers.toa5("LAS1", mast.drop(columns="PA"), "weather"),
    }


def _stamped(rows: pd.DataFrame) -> pd.DataFrame:
    """All three formats mark the end of a record."""
    return rows.assign(time=pd.to_datetime(rows["time"]) + _HALF_HOUR).reset_index(drop=True)


def _field_notes(sites: pd.DataFrame, truth: pd.DataFrame) -> str:
    stated, true = (
        table.loc[table["site"] == "LAS1", "height"].iloc[0] for table in (sites, truth)
    )
    evening = CLOCK_SET - _HALF_HOUR
    return _NOTES.format(stated=stated, true=true, mast=MAST, crop=CROP, evening=evening)
