"""Tower series in NetCDF, in made-up files with the layout of each producer."""

import gzip

import numpy as np
import pandas as pd
import pytest

from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.netcdf_access import LOCK, keep_open
from fluxscale_app.formats.observations import read_observations

NAN = np.nan
MINUTES = {"units": "minutes since 2021-06-01"}
FLUX = ("time", np.float32([100, 101.37, 102]), {"units": "W m-2"})


def write(folder, variables, **attributes):
    """Each variable is its dimensions, values and attributes."""
    with LOCK, keep_open(folder / "tower.nc", "w") as dataset:
        dataset.setncatts(attributes)
        for name, (dimensions, values, own) in variables.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, size)
            variable = dataset.createVariable(name, values.dtype, dimensions.split())
            variable[:] = values
            variable.setncatts(own)
    return folder / "tower.nc"


def starts(table):
    return list(table.frame["time"].dt.strftime("%d %H:%M"))


@pytest.mark.parametrize(("first", "stamp"), [(0, "start"), (15, "middle"), (30, "end")])
def test_the_first_stamp_of_a_day_shows_the_convention(tmp_path, first, stamp):
    time = ("time", first + np.array([0.0, 30, 60]), MINUTES)
    table = read_observations(write(tmp_path, {"time": time, "H": FLUX}))
    assert (table.format, table.stamp, table.timezone) == ("netcdf", stamp, None)
    assert starts(table) == ["01 00:00", "01 00:30", "01 01:00"]
    assert list(table.frame["H"]) == [100, 101.37, 102]
    assert f"taken to mark the {stamp}" in table.notes[0]


def test_a_series_with_several_heights_is_named_as_not_read(tmp_path):
    variables = {
        "time": ("time", [15.0, 45, 75], MINUTES | {"bounds": "edges"}),
        "edges": ("time nv", [[0, 30], [30, 60], [60, 90]], {}),
        "H": FLUX,
        "WS": ("time height", np.ones((3, 4)), {}),
    }
    table = read_observations(write(tmp_path, variables))
    assert "WS" not in table.frame
    (note,) = [note for note in table.notes if note.startswith("Not read")]
    assert note.startswith("Not read: WS, with several values of height for each time.")


def test_cf_bounds_names_packing_and_zone(tmp_path):
    time = {"units": "hours since 2021-06-01 00:00:00 +8:00", "bounds": "edges"}
    packed = {"scale_factor": 0.1, "missing_value": np.int16(-1), "units": "W/m2"}
    variables = {
        "t": ("t", [12.25, 12.75], time),
        "edges": ("t nv", [[12, 12.5], [12.5, 13]], {}),
        "shf": (
            "t",
            np.int16([-1200, -1]),
            packed | {"standard_name": "surface_downward_sensible_heat_flux"},
        ),
        "t2": ("t", [298.15, 299.15], {"standard_name": "air_temperature", "units": "K"}),
    }
    table = read_observations(write(tmp_path, variables))
    assert (starts(table), table.timezone) == (["01 12:00", "01 12:30"], "UTC+08:00")
    assert list(table.frame["H"]) == pytest.approx([120, NAN], nan_ok=True)
    assert list(table.frame["TA"]) == pytest.approx([25, 26])


def test_ozflux_keeps_measurements_in_local_standard_time(tmp_path):
    days = (pd.Timestamp("2021-01-01") - pd.Timestamp("1800-01-01")).days + np.arange(1, 6) / 48

    def column(values, **attributes):
        return "time latitude longitude", np.reshape(values, (5, 1, 1)), attributes

    variables = {
        "time": ("time", days, {"units": "days since 1800-01-01 00:00:00.0"}),
        "Fh": column([100.0, 101, 102, 103, -9999], units="W/m^2"),
        "Fh_QCFlag": column([0, 10, 30, 2, 1]),
        "Fc": column([0.44] * 5, units="mg/m2/s"),
        "V_SONIC_Sd": column([0.8] * 5, units="m/s"),
    }
    path = write(tmp_path, variables, site_name="Calperum", time_zone="Australia/Adelaide")
    table = read_observations(path)
    assert (table.format, table.timezone, starts(table)[0]) == ("ozflux", "UTC+09:30", "01 00:00")
    assert list(table.frame["H"]) == pytest.approx([100, 101, NAN, NAN, NAN], nan_ok=True)
    first = table.frame.loc[0, ["site", "V_SIGMA", "FC"]]
    assert list(first) == ["Calperum", 0.8, pytest.approx(10, abs=0.01)]
    assert table.account.gap_filled == {"H"}


def test_reddyproc_gives_its_time_in_parts(tmp_path):
    parts = {"year": 1998, "month": 6, "day": 1, "hour": [0.5, 1, 1.5], "Rg": 0, "Tair": 9}
    parts |= {"H_f": [-10, -11, -12], "H_fqc": [0, 1, 0]}
    variables = {name: ("time", np.full(3, values, float), {}) for name, values in parts.items()}
    variables["time"] = ("time", 150914 + np.arange(3) / 48, {"units": "days since 1582-10-14"})
    table = read_observations(write(tmp_path, variables, Site_ID="DE-Tha", TimeZone="+1.0"))
    assert (table.format, table.timezone, starts(table)[0]) == (
        "reddyproc",
        "UTC+01:00",
        "01 00:00",
    )
    assert list(table.frame["H"]) == pytest.approx([-10, NAN, -12], nan_ok=True)
    assert table.account.sites == ("DE-Tha",)


def test_several_stations_in_a_compressed_file(tmp_path):
    variables = {
        "time": ("time", [0, 30], MINUTES),
        "station": ("station letter", np.array([[b"A"], [b"B"]]), {}),
        "Qh": ("time station", [[1, 10], [2, 20]], {}),
    }
    packed = tmp_path / "towers.nc.gz"
    packed.write_bytes(gzip.compress(write(tmp_path, variables).read_bytes()))
    frame = read_observations(packed).frame
    assert frame.groupby("site")["H"].agg(list).to_dict() == {"A": [1, 2], "B": [10, 20]}


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"H": ("y x", np.ones((2, 2)), {})}, "no series with a time"),
        ({"time": ("time", [0], MINUTES), "H": ("time y x", np.ones((1, 2, 2)), {})}, "holds maps"),
        ({"time": ("time", [0, 1, 2], MINUTES | {"calendar": "360_day"}), "H": FLUX}, "360_day"),
        (
            {"time": ("time", np.float32([8e4] * 3), {"units": "days since 1800-1-1"}), "H": FLUX},
            "too few digits",
        ),
    ],
)
def test_other_netcdf_files_are_refused_for_what_they_are(tmp_path, variables, message):
    with pytest.raises(InputError, match=message):
        read_observations(write(tmp_path, variables))
