"""What the settings, a heading or a file's attributes state wins over any guess."""

import netCDF4
import numpy as np
import pytest

from fluxscale_app.formats.observations import FORMATS, Expected, ReadOptions, read_observations
from fluxscale_app.formats.observations.labels import LABELS
from tests.formats.test_changing_tables import read, rows, said

NAN = np.nan


@pytest.mark.parametrize(
    ("heading", "value", "unit", "wanted"),
    [
        ("UCn2", -13.5, "log10", 10**-13.5),
        ("UCn2", -3, "log10", 1e-3),
        ("UCn2 (m^-2/3)", 3e-14, None, 3e-14),
        ("UCn2 [log10(m-2/3)]", -13.5, None, 10**-13.5),
        ("UCn2", 3e-14, None, 3e-14),
        ("UCn2 (V)", 30, "1e-15", 3e-14),
        ("UCn2", -2, None, 1e-14),
        ("Cn2", -13.5, "m^(-2/3)", -13.5),
        ("log_Cn2 (m-2/3)", -14, None, 1e-14),
    ],
)
def test_the_unit_of_cn2(tmp_path, heading, value, unit, wanted):
    table = read(
        tmp_path, f"time,{heading}\n" + rows("10:00", value), units={"CN2": unit} if unit else {}
    )
    assert table.frame["CN2"].iloc[0] == pytest.approx(wanted, rel=1e-9, abs=0)


def test_a_stated_unit_overrules_a_doubt_about_the_column(tmp_path):
    content = "time,h\n" + rows("10:00", 12)
    assert "H" not in read(tmp_path, content).frame
    assert list(read(tmp_path, content, units={"H": "W/m2"}).frame["H"]) == [12] * 4


def test_a_repeated_name_is_no_unit(tmp_path):
    table = read(tmp_path, "TIMESTAMP_MIDDLE,H,PA\ntime,H,PA\n" + rows("10:15", 100, 842.1))
    assert (table.stamp, table.frame["PA"].iloc[0]) == ("middle", pytest.approx(84.21))
    assert said(read(tmp_path, "time,H,PA\n-,W/m2,Pa\n" + rows("10:00", 1, 842)), "PA is in Pa")


def test_a_unit_may_follow_a_comma(tmp_path):
    header = 'time,"Net radiation, W/m2","Sensible-heat flux, kW/m2","Wind speed, km/h"\n'
    row = read(tmp_path, header + rows("10:00", 500, 0.2, 7.2)).frame.iloc[0]
    assert list(row[["NETRAD", "H", "WS"]]) == pytest.approx([500, 200, 2])


def test_a_raw_twin_shows_which_values_are_filled(tmp_path):
    body = rows("10:00", 100, 100, 190, 200, count=2) + rows("11:00", -99999, 111, "", 210, count=1)
    table = read(tmp_path, "time,Hs_raw,Hs,LE_raw,LE\n" + body)
    np.testing.assert_array_equal(table.frame["H"], [100, 100, NAN])
    assert table.gap_filled == {"H"}
    assert said(table, "LE has values where LE_raw has none")


def test_unused_columns_that_look_useful_are_named(tmp_path):
    header = "time,H,H_sonic2,H_flag,WindSpeed_3m,h_canopy,battery\n"
    warning, routine = read(tmp_path, header + rows("10:00", 100, 90, 0, 2, 1, 12)).notes
    assert "H_flag may be H_SSITC_TEST; WindSpeed_3m may be WS." in warning
    assert routine.is_routine
    assert routine.endswith("not used: H_sonic2.")


def test_sunlight_is_read_in_any_unit(tmp_path):
    table = read(tmp_path, "time,H,Rg (odd),PPFD_IN_1_1_1,SW_IN_POT\n" + rows("10:00", 1, 5, 9, 7))
    assert (list(table.frame.loc[0, ["SW_IN", "PPFD_IN"]]), table.notes) == ([5, 9], ())


def netcdf(folder, variables, **attributes):
    with netCDF4.Dataset(path := folder / "tower.nc", "w") as dataset:
        dataset.setncatts(attributes)
        dataset.createDimension("time", 4)
        time = np.arange(1, 5) * 1800, {"units": "seconds since 2021-06-01 00:00:00 0:00"}
        for name, (values, own) in {"time": time, **variables}.items():
            variable = dataset.createVariable(name, "f8", ("time",))
            variable[:] = values
            variable.setncatts(own)
    return path


@pytest.mark.parametrize(
    ("codes", "declared", "grades"),
    [
        (
            [0, 1, 2, 0],
            {"flag_values": [0, 1, 2], "flag_meanings": "best fair discard"},
            [0, 1, 2, 0],
        ),
        (
            [1, 0, 3, 7],
            {"flag_values": "0, 1, 3", "flag_meanings": "bad good suspect"},
            [0, 2, 1, 2],
        ),
        ([0, 1, 2, 3], {"flag_masks": [1, 2], "flag_meanings": "spike suspect"}, [0, 2, 1, 2]),
        (
            [0, 1, 2, 4],
            {"bit_1_assessment": "Bad", "bit_2_assessment": "Indeterminate"},
            [0, 2, 1, 2],
        ),
        ([1, 4, 9, 2], {"standard_name": "quality_flag"}, [0, 1, 2, 0]),
    ],
)
def test_an_ancillary_flag_is_read_by_its_declared_meanings(tmp_path, codes, declared, grades):
    variables = {"H": (100, {"ancillary_variables": "n check"}), "n": (9, {})}
    frame = read_observations(netcdf(tmp_path, variables | {"check": (codes, declared)})).frame
    assert list(frame["H_SSITC_TEST"]) == grades


def test_declared_flags_remove_filled_fluxes_and_bad_weather(tmp_path):
    path = netcdf(
        tmp_path,
        {
            "H": (100, {}),
            "H_qc": ([0, 1, 0, 0], {"flag_values": [0, 1], "flag_meanings": "measured gap_filled"}),
            "WS": (2, {}),
            "flag_WS": ([0, 0, 1, 0], {"flag_values": [0, 1], "flag_meanings": "good bad"}),
            "Monin_Obukhov_length": (-30, {"units": "m"}),
            "variance_v": (0.64, {"units": "m^2/s^2"}),
        },
    )
    frame = read_observations(path).frame
    np.testing.assert_array_equal(frame[["H", "WS"]].T, [[100, NAN, 100, 100], [2, 2, NAN, 2]])
    assert list(frame.loc[0, ["MO_LENGTH", "V_SIGMA"]]) == pytest.approx([-30, 0.8])


def test_an_arm_file_is_read_whole(tmp_path):
    values = {"base_time": 0, "time_offset": 0, "h": [100, 110, 120, 130], "qc_h": [0, 8, 4, 0]}
    values |= {"lv_e": 200, "wind_spd": 3, "var_v": 4, "var_rot_v": 0.25, "atm_pres": 97}
    variables = {name: (value, {}) for name, value in values.items()}
    variables["fc"] = (-5, {"units": "umol/(s m^2)"})
    path = netcdf(tmp_path, variables, site_id="sgp", facility_id="E14")
    table = read_observations(path, ReadOptions(), Expected(("E13", "E14")))
    assert (table.format, table.stamp, table.timezone) == ("arm_ecor", "start", "UTC")
    assert list(table.frame["H_SSITC_TEST"]) == [0, 1, 2, 0]
    wanted = {"site": "E14", "H": 100, "LE": 200, "WS": 3, "V_SIGMA": 0.5, "PA": 97, "FC": -5}
    assert dict(table.frame.loc[0, list(wanted)]) == wanted


def test_every_format_can_be_stated():
    assert list(LABELS) == list(FORMATS)
