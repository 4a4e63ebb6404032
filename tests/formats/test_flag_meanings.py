"""The words in which a NetCDF file explains its flags."""

import netCDF4
import pytest

from fluxscale_app.formats.observations import read_observations


def read(folder, name, value, flag, codes, **attributes):
    with netCDF4.Dataset(path := folder / "tower.nc", "w") as file:
        file.createDimension("time", 3)
        for column, values in (("time", [0, 30, 60]), (name, [value] * 3), (flag, codes)):
            file.createVariable(column, "f8", ("time",))[:] = values
        file["time"].units = "minutes since 2021-06-01"
        file[flag].setncatts(attributes)
    return read_observations(path).frame


@pytest.mark.parametrize(
    ("kind", "codes", "meanings", "grades"),
    [
        ("flag_masks", [1, 2], "below_valid_min above_valid_max", [0, 2, 2]),
        ("flag_masks", [1, 2], "high_spike_count filter_bypassed", [0, 2, 2]),
        ("flag_values", [0, 1, 2], "no_error not_evaluated error", [0, 1, 2]),
        ("flag_values", [0, 1, 2], "high_quality acceptable unacceptable", [0, 1, 2]),
        ("flag_values", [0, 1, 2], "good too_low too_high", [0, 2, 2]),
    ],
)
def test_a_good_word_within_a_bad_meaning_does_not_count(tmp_path, kind, codes, meanings, grades):
    frame = read(tmp_path, "H", 100, "flag_H", [0, 1, 2], flag_meanings=meanings, **{kind: codes})
    assert list(frame["H_SSITC_TEST"]) == grades


def test_what_is_not_gap_filled_is_kept(tmp_path):
    flags = {"flag_values": [0, 1], "flag_meanings": "not_gap_filled gap_filled"}
    frame = read(tmp_path, "H", 100, "flag_H", [0, 1, 0], **flags)
    assert list(frame["H"].notna()) == [True, False, True]


def test_a_flag_of_cn2_needs_no_explanation(tmp_path):
    assert list(read(tmp_path, "Cn2", 1e-14, "qc_Cn2", [0, 4, 0])["CN2_FLAG"]) == [0, 1, 0]
