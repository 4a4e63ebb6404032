"""A name is not enough to tell what a column, a flag or a stamp means."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.observations import Expected
from tests.formats.test_observations import NAN, NOON, read


def series(**columns):
    """A table of half-hours from noon."""
    table = pd.DataFrame(columns)
    table.insert(0, "time", pd.date_range(NOON, periods=len(table), freq="30min"))
    return table.to_csv(index=False)


def said(table, words):
    return any(words in note for note in table.notes)


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("FC", "f_c", [0.3, 0.3, 0.4]),
        ("FC", "f_c", [30, 30, 40]),
        ("FC", "f_c [-]", [0.3, 0.3, 0.4]),
        ("FC", "fc", [0.3, 0.3, 0.4]),
        ("FC", "FC (%)", [30, 30, 40]),
        ("MO_LENGTH", "L", [1500, 1500, 1500]),
        ("MO_LENGTH", "L", [2.45e6, 2.44e6, 2.43e6]),
        ("G", "G", [0, 450, 880]),
        ("WD", "WD (m)", [1.2, 1.3, 1.2]),
        ("WS", "wind", [200, 210, 60]),
        ("WS", "wind", ["calm", "NE", "NE"]),
        ("NETRAD", "Rn (Bq/m3)", [12, 14, 9]),
    ],
)
def test_a_lookalike_is_not_claimed(tmp_path, name, column, values):
    table = read(tmp_path, series(H=[120, 130, 140], **{column: values}))
    assert name not in table.frame
    assert said(table, f"{column} is not taken as {name}")


def test_vegetation_cover_keeps_its_name_and_can_predict(tmp_path):
    content = series(H=[120, 130], f_c=[0.3, 0.3])
    assert list(read(tmp_path, content, Expected(predictors=("f_c",))).frame["f_c"]) == [0.3, 0.3]


def test_real_variables_are_still_claimed(tmp_path):
    content = series(h=[120, -10, 140], F_c=[-9, 2, -8], l=[-50, 80, -20], g=[90, -30, 60])
    assert list(read(tmp_path, content).frame)[2:] == ["H", "MO_LENGTH", "G", "FC"]
    assert "FC" in read(tmp_path, series(H=[1], **{"f_c (umol/m2/s)": [0.3]})).frame
    assert "FC" in read(tmp_path, series(H=[1], f_c=[0.3]), columns={"FC": "f_c"}).frame


@pytest.mark.parametrize(
    "columns",
    [
        {"zm": [3, 3], "umean": [2, 3], "h": [400, 500], "ol": [-50, -60], "ustar": [0.3, 0.4]},
        {"h": [1000, 1200], "L": [-50, -60], "ustar": [0.3, 0.4]},
        {"h": [600, 250], "L": [-50, 60], "u*": [0.3, 0.4]},
    ],
)
def test_beside_a_footprint_models_inputs_h_is_the_boundary_layer(tmp_path, columns):
    frame = read(tmp_path, series(**columns)).frame
    assert "H" not in frame
    assert list(frame["PBLH"]) == columns["h"]


def test_a_flux_in_small_letters_stays_one_beside_the_wind(tmp_path):
    frame = read(tmp_path, series(h=[150, 200], l=[-50, -60], ustar=[0.3, 0.4])).frame
    assert list(frame["H"]) == [150, 200]


def test_directions_in_radians_give_themselves_away(tmp_path):
    degrees = np.arange(5, 360, 10)
    assert list(read(tmp_path, series(WD=np.radians(degrees))).frame["WD"]) == pytest.approx(
        degrees
    )


@pytest.mark.parametrize(
    ("column", "flags", "options", "scale", "common", "note"),
    [
        ("qc_H", [1, 2, 3, 4, 5], {}, "1-5", [0, 1, 1, 1, 2], "ambiguous"),
        ("qc_H", [1, 2, 3, 4, 5], {"quality_scale": "1-5"}, "1-5", [0, 1, 1, 1, 2], None),
        ("qc_H", [1, 2, 3, 4, 5], {"quality_scale": "1-9"}, "1-9", [0, 0, 0, 1, 1], None),
        ("H_SSITC_TEST", range(1, 10), {}, "1-9", [0, 0, 0, 1, 1, 1, 2, 2, 2], "scale 1-9"),
        ("H_SSITC_TEST", [1, 2], {}, "0-2", [1, 2], None),
        ("qc_H", [0, 1, 2], {}, "0-2", [0, 1, 2], None),
        ("qc_H", [0, 1, 7], {}, "0-2", [0, 1, 2], "beyond the scale"),
        ("H_qc", [0, 1, 2], {}, "0-2", [0, 1, 2], "gap-filling"),
    ],
)
def test_each_scale_of_quality(tmp_path, column, flags, options, scale, common, note):
    table = read(tmp_path, series(H=100, **{column: flags}), **options)
    assert list(table.frame["H_SSITC_TEST"]) == common
    assert table.account.quality_scales == {"H": scale}
    assert said(table, note) if note else not table.notes


def test_the_flags_of_another_flux_settle_the_scale(tmp_path):
    table = read(tmp_path, series(H=100, LE=200, qc_H=[1, 5], qc_LE=[2, 9]))
    assert list(table.frame["H_SSITC_TEST"]) == [0, 1]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"H_qc": [0, 1, 2, 0], "Tair": 20, "Tair_qc": 0}, {}),
        ({"H_qc": [0, 1, 3, 0]}, {}),
        ({"H_qc": [0, 1, 2, 0]}, {"quality_scale": "gap-filling"}),
        (
            {"filled": [0, 1, 1, 0]},
            {"quality_scale": "gap-filling", "columns": {"H_SSITC_TEST": "filled"}},
        ),
    ],
)
@pytest.mark.parametrize("time", ["time", "TIMESTAMP_START"])
def test_values_that_a_flag_marks_as_filled_are_left_out(tmp_path, columns, options, time):
    content = series(H=[101, 102, 103, 104], **columns).replace("time", time)
    table = read(tmp_path, content, **options)
    assert list(table.frame["H"]) == pytest.approx([101, NAN, NAN, 104], nan_ok=True)
    assert (table.account.gap_filled, table.account.quality_scales) == ({"H"}, {})


def test_a_stated_scale_overrules_the_signs_of_filling(tmp_path):
    content = series(H=[101, 102], H_qc=[0, 1], Tair=20, Tair_qc=0)
    assert list(read(tmp_path, content, quality_scale="0-2").frame["H"]) == [101, 102]


@pytest.mark.parametrize(
    ("heading", "first"),
    [
        ("TIMESTAMP_MIDDLE", "12:15"),
        ("T_mid", "12:15"),
        ("Time (midpoint)", "12:15"),
        ("Time (end of period)", "12:30"),
        ("PeriodEnd", "12:30"),
        ("TIMESTAMP_END_UTC", "12:30"),
        ("calendar_time", "12:00"),
    ],
)
def test_a_heading_says_what_its_stamps_mark(tmp_path, heading, first):
    stamps = pd.date_range(f"2012-07-10 {first}", periods=3, freq="30min")
    table = read(tmp_path, f"{heading},H\n" + "".join(f"{stamp},1\n" for stamp in stamps))
    assert list(table.frame["time"]) == list(pd.date_range(NOON, periods=3, freq="30min"))


def test_stamps_that_look_like_middles_are_pointed_out(tmp_path):
    rows = "".join(f"2012-07-10 {clock},1\n" for clock in ("12:15", "12:45", "13:15"))
    assert said(read(tmp_path, "time,H\n" + rows), "middles")


@pytest.mark.parametrize(
    "content",
    [
        "date,H\n2021-06-01,40\n2021-06-02,45\n",
        "TIMESTAMP,H\n20210601,40\n",
        "time,H\n2021-06-01 00:00:00,40\n2021-06-02 00:00:00,45\n",
        "year,doy,H\n2021,152,40\n2021,153,45\n",
        "Date/Time,Hs\n2021/6/1,40\n2021/6/2,45\n",
        "TIMESTAMP,RECORD,H\n2021-06-02 00:00:00,1,40\n2021-06-03 00:00:00,2,45\n",
        "TIMESTAMP_MIDDLE,H\n2021-06-01 12:00,40\n2021-06-02 12:00,45\n",
    ],
)
def test_daily_rows_last_a_day(tmp_path, content):
    table = read(tmp_path, content)
    assert (table.interval, table.frame["time"][0]) == (pd.Timedelta("1D"), pd.Timestamp("2021-06"))
    assert said(table, "whole day")


def test_other_sparse_rows_stay_half_hours(tmp_path):
    noons = read(tmp_path, "time,H\n2021-06-01 12:00,40\n2021-06-02 12:00,45\n")
    assert (noons.interval, noons.notes) == (pd.Timedelta("30min"), ())
    rows = "".join(f"2021-06-01 {hour:02}:00,1\n" for hour in range(0, 24, 3))
    assert said(read(tmp_path, "time,H\n" + rows), "3 hours apart")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,Uhrzeit,H\n2021-06-01,12:00,1\n2021-06-01,12:30,2\n", "no time of day"),
        ("date,H\n2021-06-01,1\n2021-07-01,2\n2021-08-01,2\n", "monthly means"),
        ("time,H\n1207101230,1\n1207101300,2\n", "short year"),
        ("time,H\n2012-07-10 11:00-11:30,1\n2012-07-10 11:30-12:00,2\n", "span of time"),
        ("year,doy,hour,H\n2012,192,12,1\n2012,192,,1\n", "line 3: The row has no time"),
        ("time_utc8,H\n2012-07-10 12:00,1\n", "has no sign"),
    ],
)
def test_times_that_would_be_misread_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        "date,hour,H,mm\n2012-07-10,12,1,2\n",
        "date,hour,H,min,max\n2012-07-10,12,1,14,25\n",
        "year,month,doy,hour,dd,H\n2012,7,192,12,240,1\n",
    ],
)
def test_weather_is_not_taken_for_a_part_of_the_time(tmp_path, content):
    assert read(tmp_path, content).frame["time"].item() == NOON


@pytest.mark.parametrize(("text", "zone"), [("UTC+9.5", "UTC+09:30"), ("UTC−5", "UTC-05:00")])
def test_zones_in_headings_are_read_whole(tmp_path, text, zone):
    assert read(tmp_path, f"time ({text}),H\n2012-07-10 12:00,1\n").timezone == zone


def test_one_of_identical_rows_is_kept(tmp_path):
    rows = "201207101200,100,1.2\n201207101200,100.0,-9999\n201207101230,110,1\n"
    table = read(tmp_path, "TIMESTAMP_START,H,SH\n" + rows)
    assert (list(table.frame["H"]), list(table.lines)) == ([100, 110], [2, 4])
    assert said(table, "line 3")


def logger(**columns):
    return series(RECORD=[1], H=100, **columns).replace("time", "TIMESTAMP")


@settings(max_examples=10, deadline=None, derandomize=True)
@given(angle=st.floats(0, 2 * np.pi))
def test_the_sonics_axes_are_turned_across_the_wind(tmp_path_factory, angle):
    along, across = np.random.default_rng(0).normal([3, 0], [1.2, 0.5], (500, 2)).T
    across -= across.mean()
    sonic = (along + 1j * across) * np.exp(1j * angle)
    x, y = sonic.real, sonic.imag
    content = logger(
        Ux_Avg=x.mean(),
        Uy_Avg=y.mean(),
        Ux_Std=x.std(),
        Uy_Std=y.std(),
        UxUy_Cov=np.cov(x, y, bias=True)[0, 1],
    )
    frame = read(tmp_path_factory.getbasetemp(), content).frame
    assert frame["V_SIGMA"].item() == pytest.approx(across.std())


@pytest.mark.parametrize(
    ("columns", "spread", "note"),
    [
        ({"Ux_SIGMA": 0.5, "WD_SONIC": 90}, 0.5, "approximate"),
        ({}, 1.2, "sonic's own y axis"),
        ({"V_SIGMA": 0.7}, 0.7, None),
    ],
)
def test_a_logger_with_fewer_columns_gives_the_best_spread_it_has(tmp_path, columns, spread, note):
    table = read(tmp_path, logger(Uy_SIGMA=1.2, **columns))
    assert table.frame["V_SIGMA"].item() == pytest.approx(spread)
    assert said(table, note) if note else not said(table, "Uy_SIGMA")


@pytest.mark.filterwarnings("error")
def test_a_table_of_many_columns_gives_no_warning(tmp_path):
    assert read(tmp_path, series(H=[1], **{f"v{n}": 1.5 for n in range(130)})).frame.shape == (
        1,
        133,
    )
