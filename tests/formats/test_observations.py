import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.observations import FORMATS, Expected, ReadOptions, read_observations
from tests.formats.observation_samples import SAMPLES

NOON = pd.Timestamp("2012-07-10 12:00")
NAN = np.nan


def read(folder, content, expected=None, **options):
    path = folder / "tower.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_observations(path, ReadOptions(**options), expected or Expected())


FIRST_ROWS = {
    "plain": {"site": "A", "H": 120, "USTAR": 0.4, "WS": 2, "TA": 25},
    "eddypro": {"site": "tower", "H": 120, "V_SIGMA": 0.8, "TA": 25, "H_SSITC_TEST": 1},
    "ameriflux": {"site": "US-Abc", "H": 120, "LE": NAN, "H_SSITC_TEST": 1},
    "fluxnet": {"H": 120, "LE": NAN},
    "toa5": {"site": "Daman", "H": 120, "USTAR": 0.4, "WS": 2, "LE": NAN, "H_SSITC_TEST": 1},
    "tob1": {"site": "Daman", "H": 120, "USTAR": 0.4, "G": NAN},
    "hiwater_ec": {"H": 120, "WD": 60, "WS": 2, "V_SIGMA": 0.8, "LE": NAN, "H_SSITC_TEST": 1},
    "ozflux": {"H": 120, "LE": NAN, "PA": 99},
    "reddyproc": {"H": 120, "TA": 25, "Rg": 800},
    "hiwater_las": {"H": 120},
    "hs_table": {"H": 120, "LE": 300},
    "las_table": {"H": 120},
    "tk3": {"H": 120, "WS": 2, "V_SIGMA": 0.8, "USTAR": 0.4, "LE": NAN, "H_SSITC_TEST": 1},
    "scintec": {"site": "Path1", "H": 120},
    "scintec_export": {"H": 120, "CN2_FLAG": 0},
    "evation": {"H": 120},
    "ffponline": {"MO_LENGTH": -50, "WS": 2, "Z0": NAN, "height": 4, "displacement": 1},
}


@pytest.mark.parametrize("name", [name for name in FORMATS if name not in ("netcdf", "arm_ecor")])
def test_each_format_is_recognised_and_its_conventions_honoured(tmp_path, name):
    table = read(tmp_path, SAMPLES[name])
    row, wanted = table.frame.iloc[0], FIRST_ROWS[name]
    assert (table.format, row["time"], table.interval) == (name, NOON, pd.Timedelta("30min"))
    assert dict(row[list(wanted)]) == pytest.approx(wanted, nan_ok=True)
    assert table.timezone == ("UTC" if name in ("scintec", "ffponline") else None)


@pytest.mark.parametrize("name", ["scintec", "evation"])
def test_values_that_the_instrument_rejects_are_left_out(tmp_path, name):
    table = read(tmp_path, SAMPLES[name])
    assert table.frame["H"].count() == 1
    assert any("faulty" in note for note in table.notes)


def test_red_type_is_bad_quality(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Date/Time", "H_LAS"], ["2012-07-10 12:30", 1], ["2012-07-10 13:00", 2]):
        book.active.append(row)
    book.active["B3"].font = openpyxl.styles.Font(color="FFFF0000")
    book.save(tmp_path / "las.xlsx")
    assert list(read_observations(tmp_path / "las.xlsx").frame["H_SSITC_TEST"]) == [0, 2]


def test_every_convention_can_be_overridden(tmp_path):
    table = read(
        tmp_path,
        "Zeit;Fluss;Wind;Note;LE\n10.07.2012 12:05;0,12;7,2;4;-77\n",
        site="A",
        stamp="middle",
        interval=10,
        timezone="+01:00",
        date_order="dmy",
        columns={"time": "zeit", "H": "Fluss", "WS": "Wind", "H_SSITC_TEST": "Note"},
        units={"H": "kW/m2", "Wind": "km/h"},
        missing=["-77"],
        quality_scale="1-9",
    )
    row = table.frame.iloc[0]
    assert (row["site"], row["time"], table.timezone) == ("A", NOON, "UTC+01:00")
    assert list(row[["H", "WS", "H_SSITC_TEST", "LE"]]) == pytest.approx(
        [120, 2, 1, NAN], nan_ok=True
    )


def test_nine_grades_become_three(tmp_path):
    rows = "".join(f"2012-07-10 {grade:02}:00,1,{grade}\n" for grade in range(1, 10))
    flags = read(tmp_path, "time,H,H_QC\n" + rows).frame["H_SSITC_TEST"]
    assert list(flags) == [0, 0, 0, 1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    "content",
    [
        "date,time,H\n2012-07-10,12:30,1\n",
        "Date,Time,H\n20120710,1230,1\n",
        "Year,DoY,Hour,H\n-,-,-,Wm-2\n2012,192,12.5,1\n",
        "year,month,day,hour,minute,H\n2012,7,10,12,30,1\n",
        "YYYY,MM,DD,HH,mm,H\n2012,7,10,12,30,1\n",
        ",H\n2012-07-10 12:30:00,1\n",
        "TIMESTAMP_END,H\n201207101300,1\n",
        ",A title,\nZeit,H,remark\n# gap, power cut\n2012-07-10 12:30,1,rain\n",
        "date,start,end,H\n2012-07-10,12:30,13:00,1\n",
    ],
)
def test_time_may_be_spread_over_columns(tmp_path, content):
    frame = read(tmp_path, content).frame
    assert list(frame) == ["site", "time", "H"]
    assert frame["time"].item() == pd.Timestamp("2012-07-10 12:30")


@pytest.mark.parametrize(
    ("heading", "zone"),
    [("time (UTC+8)", "UTC+08:00"), ('"Date Time, GMT-05:00"', "UTC-05:00"), ("time_utc", "UTC")],
)
def test_a_zone_in_the_heading_is_honoured(tmp_path, heading, zone):
    assert read(tmp_path, f"{heading},H\n2012-07-10 12:00,1\n").timezone == zone


@pytest.mark.parametrize(
    ("content", "stamp", "doubted"),
    [
        ("time,H\n2012-07-10 12:00,1\n", "start", False),
        ("date,time,H\n2012-07-10,12:00,1\n", "start", True),
        ("year,DOY,hhmm,H\n2012,192,1200,1\n", "start", True),
        ("TIMESTAMP,RECORD,H\n2012-07-10 12:30,7,1\n", "end", False),
        (
            "date,time,H,qc_H\n[yyyy-mm-dd],[HH:MM],[W+1m-2],[#]\n2012-07-10,12:30,1,0\n",
            "end",
            True,
        ),
        (SAMPLES["eddypro"], "end", False),
        (SAMPLES["hs_table"], "end", True),
    ],
)
def test_a_stamp_convention_that_is_assumed_is_reported(tmp_path, content, stamp, doubted):
    table = read(tmp_path, content)
    assert (table.stamp, table.frame["time"].item()) == (stamp, NOON)
    assert any("set `observations.stamp`" in note for note in table.notes) == doubted


def test_hourly_rows_among_half_hourly_ones_are_pointed_out(tmp_path):
    rows = "A,@12:00,1\nA,@12:30,1\nL,@12:00,1\nL,@13:00,1\n".replace("@", "2012-07-10 ")
    assert "rows of L lie further apart" in read(tmp_path, "site,time,H\n" + rows).notes[0]


def test_among_several_sensors_those_with_data_at_one_height_are_chosen(tmp_path):
    header = "TIMESTAMP_START,H_1_1_1,H_1_2_1,USTAR_1_1_1,USTAR_1_2_1\n"
    frame = read(tmp_path, header + "201207101200,-9999,80,0.1,0.2\n").frame
    assert list(frame.loc[0, ["H", "USTAR"]]) == [80, 0.2]


def test_undeclared_missing_codes_are_left_out_of_any_variable(tmp_path):
    table = read(tmp_path, "time,H,FC,LST\n2012-07-10 12:00,1,-999,9999\n")
    assert table.frame[["FC", "LST"]].isna().all(axis=None)
    assert len(table.notes) == 2


def test_a_wide_table_has_a_column_for_each_site(tmp_path):
    assert list(read(tmp_path, "time,EC1,EC2\n2012-07-10 12:00,1,2\n").frame["H"]) == [1, 2]
    prefixed = read(tmp_path, "time,H_EC1,H_EC2\n2012-07-10 12:00,1,2\n")
    assert list(prefixed.frame["site"]) == ["EC1", "EC2"]
    expected = Expected(sites=("north", "south"), variable="LE")
    frame = read(tmp_path, "time,north,south\n2012-07-10 12:00,1,2\n", expected).frame
    assert dict(zip(frame["site"], frame["LE"], strict=True)) == {"north": 1, "south": 2}


def test_other_columns_are_kept_in_plain_tables_and_on_request_elsewhere(tmp_path):
    frame = read(tmp_path, "time,H,ET (mm),remark\n2012-07-10 12:00,1,0.2,rain\n").frame
    assert list(frame) == ["site", "time", "H", "ET"]
    assert "RECORD" not in read(tmp_path, SAMPLES["toa5"]).frame
    assert "RECORD" in read(tmp_path, SAMPLES["toa5"], Expected(predictors=("RECORD",))).frame


def test_impossible_values_are_left_out_and_reported(tmp_path):
    table = read(tmp_path, "time,H,WD\n2012-07-10 12:00,-5000,-90\n")
    assert list(table.frame.iloc[0, 2:]) == pytest.approx([NAN, 270], nan_ok=True)
    assert "line 2" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (SAMPLES["plain"], {"format": "edypro"}, "Unknown format.*eddypro"),
        (SAMPLES["plain"], {"columns": {"TA": "t_ari"}}, "Did you mean 't_air'"),
        (SAMPLES["plain"], {"units": {"WS": "furlongs"}}, "units.WS.*km/h"),
        (SAMPLES["tob1"][:-3], {}, "record 1: The file is cut short"),
        (SAMPLES["scintec"][:-4], {}, "line 11"),
        (SAMPLES["plain"], {"units": {"Wnid": "km/h"}}, "units.Wnid"),
        (b'"TOB3","Daman"\r\n\0\0', {}, "CardConvert"),
        ("time,H (MJ/m2)\n2012-07-10 12:00,0.5\n", {}, "MJ/m2, which cannot be converted"),
        ("time,north,south\n2012-07-10 12:00,1,2\n", {}, 'layout` to "wide"'),
        ("TIMESTAMP_START,H_1_1_1_F\n201207101200,1\n", {}, "gap-filled"),
        ('time,x,y,"H\n1,2,3,4\n"5,6,7,8\n', {}, "line 1: A quoted cell"),
        ("site,H\nA,1\n", {}, "no time column"),
        ("TIMESTAMP_START,H_PI_F\n201207101200,1\n", {}, "no measured H.*gap-filled"),
        ("TIMESTAMP,H_F_MDS,H_F_MDS_QC\n20120710,1,0.5\n", {}, "half-hourly file"),
    ],
)
def test_refusals(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **options).require("H")


PIECES = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"\t",
    b" ",
    b"#",
    b"-",
    b"9",
    b"\0",
    b"\xff",
    b"H",
    b"1e999",
]
EDITS = st.tuples(st.integers(0, 400), st.integers(0, 12), st.sampled_from(PIECES))


@settings(max_examples=120)
@given(name=st.sampled_from(sorted(SAMPLES)), edits=st.lists(EDITS, min_size=1, max_size=3))
def test_a_damaged_file_gives_a_result_or_a_refusal(tmp_path_factory, name, edits):
    data = SAMPLES[name]
    for position, length, piece in edits:
        position %= len(data)
        data = data[:position] + piece + data[position + length :]
    try:
        frame = read(tmp_path_factory.getbasetemp(), data).frame
    except InputError as error:
        assert all(problem.file and problem.remedy for problem in error.problems)
    else:
        assert frame["time"].notna().all()
        assert not np.isinf(frame.iloc[:, 2:].to_numpy(float)).any()


REAL = {
    "AMF_US-CRT_BASE_HH_2-5.csv": ("ameriflux", "2011-01-01 00:00", 7),
    "CH-FRU_full_output.csv": ("eddypro", "2024-03-29 01:00", 9),
    "DE-HoH_full_output.csv": ("eddypro", "2019-07-30 11:30", 9),
    "FP_Celery.csv": ("ffponline", "2019-07-02 00:00", 8),
    "TOB1_23861_Flux_CSFormat_32.dat": ("tob1", "2022-04-13 00:00", 6),
    "mock_bls450.mnd": ("scintec", "2020-06-03 03:22:30", 1),
}


@pytest.mark.parametrize("name", REAL)
def test_real_files_read_to_their_raw_values(test_data, name):
    path = test_data / "formats" / "tables" / name
    table, (format, start, count) = read_observations(path), REAL[name]
    assert (table.format, table.frame["time"].iloc[0]) == (format, pd.Timestamp(start))
    rows = json.loads(path.with_name(f"{name}.expected.json").read_text(encoding="utf-8"))["rows"]
    conversions = {"v_var": np.sqrt, "H_QC": lambda grade: (grade - 1) // 3}
    for index, raw in enumerate(rows):
        line = raw.get("file_line", table.lines[raw.get("index", index)])
        shared = {name: column for name, column in table.columns.items() if column in raw}
        wanted = [conversions.get(c, np.float64)(raw[c]) for c in shared.values()]
        found = table.frame.loc[table.lines == line, list(shared)].iloc[0]
        assert len(shared) >= count
        assert list(found) == pytest.approx(wanted, rel=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("CH-OE2_meteo_1min.dat", "no H column"), ("FLX_CH-Cha_FULLSET_HH.csv", "gap-filled")],
)
def test_real_files_with_no_measured_flux_are_refused(test_data, name, reason):
    with pytest.raises(InputError, match=reason):
        read_observations(test_data / "formats" / "tables" / name).require("H")
