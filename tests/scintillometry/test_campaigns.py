"""Cn² in a campaign: from the files to the fluxes, the reasons and the refusals."""

import numpy as np
import pandas as pd
import pytest
import tomlkit
from typer.testing import CliRunner

import fluxscale_app as fluxscale
from fluxscale_app.cli.main import app
from fluxscale_app.core.notes import Topic, dependence_of, methods_of
from fluxscale_app.formats.observations import ReadOptions, read_observations
from fluxscale_app.simulator import Scenario, write_campaign
from tests.campaigns import CRS, NORTH, WEST, write_raster
from tests.scintillometry.test_solver import heat

Y = NORTH - 45
SITES = f"""site,kind,x,y,x2,y2,height,displacement
LAS1,las,{WEST + 15},{Y},{WEST + 1015},{Y},21,1
EC1,ec,{WEST + 300},{Y + 200},,,6,1
EC2,ec,{WEST + 600},{Y + 300},,,11,1
EC3,ec,{WEST + 900},{Y + 100},,,16,1
"""
TIMES = pd.date_range("2020-06-01 11:00", periods=4, freq="30min")
WEATHER = {"TA": 19.85, "PA": 100.0, "WS": 3.0}
USUAL = heat()
"""The flux of the usual record: 1e-14 at 20 m, with 3 m/s at 10 m above the displacement."""


@pytest.fixture
def write(tmp_path):
    def write(columns=(), path=(), towers=None, times=TIMES, read=(), **settings):
        own = pd.DataFrame({"site": "LAS1", "time": times, "CN2": 1e-14, **WEATHER} | dict(columns))
        own.dropna(axis=1, how="all").to_csv(tmp_path / "las.csv", index=False)
        files = [{"file": "las.csv", **dict(read)}]
        if towers is not None:
            usual = {"time": TIMES, "H": 100.0, "WD": 200, "USTAR": 0.3, **WEATHER} | towers
            rows = [pd.DataFrame({"site": f"EC{n}", **usual}) for n in (1, 2, 3)]
            pd.concat(rows).to_csv(tmp_path / "towers.csv", index=False)
            files.append({"file": "towers.csv"})
            settings.setdefault("footprints", {"model": "kormann_meixner"})
        table = {"site": "LAS1", "roughness": 0.1, "wind_height": 11} | dict(path)
        settings = {"crs": CRS, "sites": {"file": "sites.csv"}, "observations": files} | settings
        settings["scintillometers"] = [{k: v for k, v in table.items() if v is not None}]
        (tmp_path / "sites.csv").write_text(SITES, encoding="utf-8")
        (tmp_path / "campaign.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
        return tmp_path

    return write


@pytest.fixture
def derive(write):
    return lambda *given, **more: fluxscale.scintillometer_fluxes(write(*given, **more))


def notes(table):
    return " ".join(table.attrs["notes"])


def test_the_command_needs_no_tower_and_spares_its_inputs(write):
    folder = write({"H": 50.0, "NETRAD": 500, "G": 50})
    line = ["las", str(folder), "--out"]
    done = CliRunner().invoke(app, [*line, str(folder / "out.csv")], catch_exceptions=False)
    table = pd.read_csv(folder / "out.csv")
    assert list(table)[:6] == ["site", "time", "H", "USTAR", "MO_LENGTH", "flag"]
    assert table["time"][0] == "2020-06-01 11:00"
    assert table["H"].to_numpy() == pytest.approx(USUAL, rel=1e-5)
    assert table["LE"].to_numpy() == pytest.approx(450 - USUAL, rel=1e-5)
    assert f"{USUAL / 50:.2f} times" in done.stderr
    with pytest.raises(fluxscale.InputError):
        CliRunner().invoke(app, [*line, str(folder / "las.csv")], catch_exceptions=False)


@pytest.mark.parametrize(
    ("column", "spell", "units"),
    [
        ("Cn2_Avg", lambda cn2: cn2, {}),
        ("log10(Cn2)", np.log10, {}),
        ("Cn2", np.log, {}),
        ("UCn2", lambda cn2: (np.log10(cn2) + 17) / 2.5, {}),
        ("U_Cn2 (mV)", lambda cn2: 1000 * (np.log10(cn2) + 12), {}),
        ("Cn2", lambda cn2: np.log10(cn2) + 12, {"CN2": "V"}),
        ("Cn2 (10^-15 m-2/3)", lambda cn2: cn2 * 1e15, {}),
    ],
)
def test_each_form_is_converted_before_it_is_averaged(derive, column, spell, units):
    minutes = pd.date_range(TIMES[0], periods=30, freq="min")
    columns = {"CN2": np.nan, column: spell(np.tile([1e-15, 19e-15], 15))}
    table = derive(columns, times=minutes, read={"units": units}, interval=30)
    assert list(table["H"]) == pytest.approx([USUAL])


def test_a_bad_minute_does_not_spoil_its_period(derive):
    minutes = pd.date_range(TIMES[0], periods=90, freq="min")
    fog, error = np.isin(range(90), [3, *range(30, 45)]), np.isin(range(90), [7, *range(70, 85)])
    columns = {"CN2": np.where(fog | error, 5e-13, 1e-14), "Demod": np.where(fog, -20, -650)}
    table = derive(columns | {"error": error * 16}, times=minutes, interval=30)
    assert list(table["H"]) == pytest.approx([USUAL, np.nan, np.nan], nan_ok=True)
    assert list(table["flag"]) == ["", "the signal is weak", "the instrument flags it"]


def test_screened_records_have_a_reason_and_no_number(write):
    columns = {"CN2": [1e-14, 9e-13, 1e-14, 1e-14], "P": [0, 0, 0.2, 0], "WS": [3, 3, 3, 0.4]}
    folder = write(columns, {"sign": "towers"}, towers={"H": [100, 100, 100, -20]})
    campaign = fluxscale.open_campaign(folder)
    reasons = campaign.records.skipped.query("site == 'LAS1'")["reason"]
    assert [reason.split(": ")[1] for reason in reasons] == [
        "the signal is saturated",
        "it rains",
        "the similarity equations have no solution",
    ]
    own = campaign.observations.query("site == 'LAS1'")
    assert own[["H", "USTAR", "MO_LENGTH"]].count().tolist() == [1, 1, 1]


def test_without_wind_the_flux_is_that_of_free_convection(derive):
    table = derive({"WS": np.nan}, {"roughness": None})
    assert table["H"].to_numpy() == pytest.approx(heat(wind=0))
    assert set(table["flag"]) == {"free convection"}
    assert "free-convection limit gives H in 4 records" in notes(table)


@pytest.mark.parametrize(
    ("columns", "path", "expected", "said"),
    [
        ({}, {}, {}, "from its own records"),
        (dict.fromkeys(WEATHER, np.nan), {"wind_height": None}, {"wind": 5}, "median of the tow"),
        ({}, {"weather": "EC3", "wind_height": None}, {"wind": 5, "wind_height": 15}, "from EC3"),
        ({}, {"wind_height": None}, {"wind_height": 20}, "at the height of the beam"),
        ({"PA": np.nan}, {"weather": "own", "pressure": 90}, {"pressure": 9e4}, ""),
        ({}, {"bowen": 0.3}, {"bowen": 0.3}, ""),
        ({}, {"bowen": "towers"}, {"bowen": 0.5}, ""),
        ({"NETRAD": 450, "G": 50}, {"bowen": "energy_balance"}, {"available": 400}, ""),
        ({"NETRAD": -50, "WS": 6}, {"sign": "net_radiation"}, {"sign": -1, "wind": 6}, ""),
        ({"Z0": 0.3}, {"roughness": None}, {"roughness": 0.3}, "roughness length from its own"),
        ({}, {"set_length": 1100}, {"cn2": 1.331e-14}, ""),
    ],
)
def test_each_choice_reaches_the_equations(derive, columns, path, expected, said):
    table = derive(columns, path, towers={"WS": 5.0, "LE": 200.0})
    assert table["H"].to_numpy() == pytest.approx(heat(**expected))
    assert said in notes(table)


def test_the_surface_may_change_through_the_season(derive):
    times = pd.to_datetime(["2020-06-01 12:00", "2020-06-01 12:30", "2020-07-01 12:00"])
    crop = {"site": "LAS1", "start": "2020-07-01", "displacement": 3}
    changes = {"roughness_changes": [{"start": "2020-07-01", "roughness": 0.4}]}
    table = derive({}, changes, times=times, sites={"file": "sites.csv", "heights": [crop]})
    grown = heat(offset=17, wind_height=8, roughness=0.4)
    assert list(table["H"]) == pytest.approx([USUAL, USUAL, grown])


def test_a_shift_moves_the_signal_and_a_factor_scales_the_flux(derive):
    fixes = [{"site": "LAS1", "shift": 30, "factor": 0.9}]
    fixes += [{"site": f"EC{n}", "factor": -1} for n in (1, 2, 3)]
    table = derive({}, {"sign": "towers"}, towers={"H": -100.0}, corrections=fixes)
    assert table["time"][0] == TIMES[1]
    assert list(table["H"]) == pytest.approx([0.9 * USUAL] * 3 + [np.nan], nan_ok=True)


def test_the_residual_follows_a_corrected_heat_flux_and_has_its_own_factor(write):
    energy, fixes = {"NETRAD": 500, "G": 50}, [{"site": "LAS1", "factor": 0.5, "variable": "H"}]
    table = fluxscale.scintillometer_fluxes(write(energy, corrections=fixes))
    assert list(table["H"] + table["LE"]) == pytest.approx([450] * 4)

    fixes.append({"site": "LAS1", "factor": 2})
    folder = write(energy, towers={"LE": 200.0}, corrections=fixes, analysis={"variable": "LE"})
    records = fluxscale.open_campaign(folder).records
    latent = records.table.query("site == 'LAS1'")["LE"]
    assert list(latent) == pytest.approx([2 * (450 - 0.5 * USUAL)] * 4)
    assert "the H of its residual was scaled by 0.5" in dependence_of(records.facts, "LAS1")


def test_a_raster_and_a_profile_give_the_height_of_a_slanting_beam(derive, tmp_path):
    ground = 500 - 0.03 * np.arange(-15, 1025, 1.0)
    write_raster(tmp_path / "dem.tif", np.tile(ground, (60, 1)), cell=1.0)
    # Each falls or rises by 30 m: the beam is 10 to 40 m above the displacement height.
    for path in (
        {"end_heights": [11, 41]},
        {"end_heights": [11, 41], "profile": [[0, 500], [1000, 470]]},
        {"end_heights": [11, 41], "terrain": "dem.tif"},
    ):
        table = derive({"WS": 0.0}, path)
        assert table["height"][0] == pytest.approx(1 + 23.63 - 0.018, abs=0.03)
    valley = derive({"WS": 0.0}, {"profile": [[0, 9], [1, 0], [999, 0], [1000, 9]]})
    assert valley["height"][0] == pytest.approx(30, abs=0.03)
    assert tmp_path / "dem.tif" in table.attrs["files"]


def test_the_derivation_feeds_the_footprint_and_the_methods(write):
    path = {"end_heights": [11, 41], "bowen": "towers", "similarity": "li2012"}
    campaign = fluxscale.open_campaign(write({"TA": np.nan}, path, towers={"LE": 200.0}))
    fluxes = fluxscale.scintillometer_fluxes(campaign)
    asked = campaign.footprints.requests.query("site == 'LAS1'").reset_index()
    for name in ("USTAR", "MO_LENGTH", "height"):
        assert list(asked[name]) == list(fluxes[name])
    assert 3.2 < asked["WS"][0] < 3.6  # the 3 m/s at 10 m, carried up to the beam
    text = methods_of(campaign.records.facts, Topic.RECORDS)
    for choice in ("Li et al. (2012)", "Hartogensis et al., 2003", "towers' Bowen", "0.1 m"):
        assert choice in text
    ((site, why),) = (pair for fact in campaign.records.facts for pair in fact.dependent)
    assert (site, why) == ("LAS1", "its flux is derived with their air temperature and Bowen ratio")


def test_a_temperature_that_is_only_a_setting_is_reported(derive):
    day = pd.date_range(TIMES[0], periods=20, freq="30min")
    said = notes(derive({"PA": np.linspace(99, 100, 20)}, times=day))
    assert "temperature of LAS1 never changes" in said
    assert "pressure of LAS1 never" not in said


def test_a_night_that_is_taken_as_unstable_is_reported(derive):
    assert "positive even in 4 records" in notes(derive(times=TIMES - pd.Timedelta("10h")))
    assert "positive even in 1 record " in notes(derive(towers={"H": [9, 9, 9, -9]}))
    assert "positive even" not in notes(derive())


@pytest.mark.parametrize(
    ("columns", "path", "message"),
    [
        ({"CN2": [1e-14, -1e-14, 1e-14, 1e-14]}, {}, "las.csv, line 3: A Cn² of -1e-14"),
        ({"CN2": 1.2}, {}, "line 2: A Cn² of 1.2 .* state the unit of CN2"),
        ({"CN2": np.nan}, {}, "No file gives the Cn²"),
        ({"TA": np.nan}, {}, r"needs the air temperature \(TA\)"),
        ({"PA": np.nan}, {}, "scintillometers.pressure"),
        ({}, {"roughness": None}, "scintillometers.roughness"),
        ({}, {"sign": "towers"}, "needs the towers' H"),
        ({}, {"bowen": "energy_balance"}, "needs NETRAD and G"),
        ({}, {"bowen": "wet"}, "a number above 0, or one of none"),
        ({}, {"wind_height": 1.05}, "not above the roughness length"),
        ({}, {"profile": [[0, 0], [500, 25], [1000, 0]]}, "At (499|501) m .* 4.0 m below the gro"),
        ({}, {"profile": [[0, 0], [1, 0]]}, "path is 1,000 m long"),
        ({}, {"terrain": "none.tif"}, "none.tif"),
        ({}, {"end_heights": [12]}, "two heights"),
        ({}, {"site": "EC1"}, "not a path with two ends"),
        ({}, {"site": "LAS2"}, "LAS1"),
        ({}, {"weather": "tower"}, "towers"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(derive, columns, path, message):
    with pytest.raises(fluxscale.InputError, match=message):
        derive(columns, path)


def test_the_real_files_of_a_bls450(test_data, write):
    folder = test_data / "data" / "usna-bls450"
    export = read_observations(folder / "SRun_export_14DEC20_31DEC20.xlsx")
    assert (export.timezone, export.frame["CN2"].count()) == ("UTC-05:00", 25_041)
    assert export.frame["CN2"][0] == 3.2594e-15
    assert export.frame["CN2"].notna().eq(export.frame["CN2_FLAG"] == 0).all()
    export.frame[["time", "CN2"]].assign(**WEATHER).to_csv(minutes := write() / "minutes.csv")
    winter = write(observations=[{"file": minutes.name, "site": "LAS1"}], interval=30)
    assert "a bird in the beam, in 5 rows" in notes(fluxscale.scintillometer_fluxes(winter))
    columns = {"TA": "T_5m", "PA": "P_10m", "WS": "Spd_10m"}
    entry = {"file": str(folder / "usna_cn2_sm.nc"), "site": "LAS1", "columns": columns}
    summer = fluxscale.scintillometer_fluxes(write(observations=[entry]))
    flags = summer.set_index("time")["flag"]
    spikes = flags.index[flags == "Cn² has a spike"]
    assert (len(summer), summer["CN2"].count(), len(spikes)) == (22_081, 22_065, 14)
    assert pd.Timestamp("2021-08-18 14:12") in spikes  # one row, over 100 times its neighbours
    assert set(flags["2021-06-26 21:00":"2021-06-26 21:36"]) == {""}  # a burst of 24 minutes
    assert summer["H"].count() > 21_000


def test_the_london_day_from_its_file(test_data, write):
    path = test_data / "data" / "london-las" / "met_inputs_hourly_123.csv"
    columns = {
        "WS": "wind_speed_adj",
        "PA": "press_adj",
        "height": "z_f",
        "displacement": "rain_rate",
    }
    entry = {"file": str(path), "site": "LAS1", "columns": columns}
    folder = write({}, {"roughness": None, "wind_height": None}, observations=[entry])
    day = fluxscale.scintillometer_fluxes(folder)
    assert day["flag"][0] == "the instrument flags it"
    assert (day["H"] / day["H_FILE"])[1:10].to_numpy() == pytest.approx(1, abs=0.02)
    volts = read_observations(path, ReadOptions(columns={"CN2": "u_cn2"})).frame["CN2"]
    assert (day["CN2"] / volts)[1:].between(1.02, 1.2).all()


@pytest.mark.parametrize("size", [{"days": 2}, {"periods": 2}])
def test_the_simulator_writes_the_cn2_of_its_true_flux(tmp_path, size):
    scenario = Scenario(towers=2, paths=1, signal="CN2", path_noise=0, **size)
    fluxes = fluxscale.scintillometer_fluxes(write_campaign(scenario, tmp_path))
    truth = pd.read_csv(tmp_path / "truth.csv").query("site == 'LAS1'")["truth"].to_numpy()
    assert (truth < 0).any() == ("days" in size)
    assert fluxes["H"].to_numpy() == pytest.approx(truth, rel=0.002, abs=0.02)
