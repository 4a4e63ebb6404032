"""Files whose header, width or step changes on the way."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fluxscale_app.core import limits
from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.observations import Expected, ReadOptions, read_observations
from fluxscale_app.formats.tables import read_table
from fluxscale_app.formats.tables.lines import Use
from tests.formats.observation_samples import SAMPLES

NAN = np.nan
TOA5 = '"TOA5","EC1","CR3000","1","os","CPU:a.cr3","1","flux"\n'


def read(folder, content, expected=None, **options):
    path = folder / "tower.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_observations(path, ReadOptions(**options), expected or Expected())


def rows(start, *cells, count=4, step="30min", spelling="%Y-%m-%d %H:%M", mark=","):
    times = pd.date_range(f"2021-06-01 {start}", periods=count, freq=step).strftime(spelling)
    return "".join(mark.join([time, *map(str, cells)]) + "\n" for time in times)


def uses(table):
    return {use: list(lines) for use, lines in table.line_uses.items()}


def said(table, words):
    return any(words in note for note in table.notes)


@pytest.mark.parametrize(
    "second",
    [
        "time,H,LE,WS,USTAR\n" + rows("12:00", 110, 310, 2, 0.4),
        "time,LE,H\n" + rows("12:00", 310, 110),
        "time,H\n" + rows("12:00", 110),
        "# time,LE,H\n" + rows("12:00", 310, 110),
        "time,LE,QH\n" + rows("12:00", 310, 110),
        "time,H (kW/m2),LE\n" + rows("12:00", 0.11, 310),
        "time,LE,H\n-,W/m2,kW/m2\n" + rows("12:00", 310, 0.11),
        "Second download\n\ntime;LE;H\n" + rows("12:00", "310,0", "110,0", mark=";"),
        "time,H,LE\ntime,LE,H\n" + rows("12:00", 310, 110),
        "end_time,LE,H\n" + rows("12:30", 310, 110),
    ],
)
def test_each_block_is_read_by_its_own_header(tmp_path, second):
    table = read(tmp_path, "time,H,LE\n" + rows("10:00", 100, 300) + second)
    assert list(table.frame["H"]) == pytest.approx([100] * 4 + [110] * 4)
    assert list(table.frame["time"]) == list(pd.date_range("2021-06-01 10:00", None, 8, "30min"))
    assert said(table, "The columns change on line")


def test_a_workbook_is_cut_into_blocks_too(tmp_path):
    book = openpyxl.Workbook()
    text = "time,H\n" + rows("10:00", 100) + "time,LE,H\n" + rows("12:00", 310, 110)
    for line in text.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "tower.xlsx")
    frame = read_observations(tmp_path / "tower.xlsx").frame
    assert list(frame["H"]) == [100] * 4 + [110] * 4


@pytest.mark.parametrize("name", ["toa5", "tob1", "scintec", "eddypro", "ameriflux"])
def test_an_instruments_files_may_be_joined(tmp_path, name):
    once, twice = read(tmp_path, SAMPLES[name]), read(tmp_path, SAMPLES[name] * 2)
    pd.testing.assert_frame_equal(twice.frame, once.frame)
    assert len(twice.line_uses[Use.REPEAT]) == len(once.frame)
    assert len(twice.line_uses[Use.HEADER]) == 2 * len(once.line_uses[Use.HEADER])


def test_a_binary_logger_file_is_read_by_each_of_its_headers(tmp_path):
    def tob1(names, second, values):
        lines = ['"TOB1","EC1"', f"SECONDS,{names}", ",,", ",,", "ULONG,IEEE4,IEEE4", ""]
        return (
            "\n".join(lines).encode() + np.uint32(second).tobytes() + np.float32(values).tobytes()
        )

    table = read(tmp_path, tob1("H,LE", 1800, [100, 300]) + tob1("LE,H", 3600, [310, 110]))
    assert list(table.frame["H"]) == [100, 110]
    assert said(table, "The columns change on line 7")


@pytest.mark.parametrize("padding", [(), ("",)])
def test_a_loggers_rows_that_lack_a_column_are_left_out(tmp_path, padding):
    header = TOA5 + "TIMESTAMP,RECORD,tau,H,LE\nTS,RN,,W/m^2,W/m^2\n,,Smp,Smp,Smp\n"
    body = rows("10:00", 1, 0.1, 100, 300) + rows("12:00", 1, 104, 304, *padding)
    table = read(tmp_path, header + body)
    assert list(table.frame["H"]) == [100] * 4
    assert said(table, "lines 9-12 are left out, because they have fewer cells")


@pytest.mark.parametrize(("cells", "how"), [((104, 304), "fewer"), ((0.1, 7, 104, 304), "more")])
def test_rows_of_another_width_are_left_out_of_any_series(tmp_path, cells, how):
    table = read(tmp_path, "time,tau,H,LE\n" + rows("10:00", 0.1, 100, 300) + rows("12:00", *cells))
    assert list(table.frame["H"]) == [100] * 4
    assert said(table, f"lines 6-9 are left out, because they have {how} cells")


def test_a_removed_column_is_suspected_where_a_spreadsheet_has_padded_the_rows(tmp_path):
    first = "time,tau,H,LE\n" + rows("10:00", 0.1, 100, 300)
    assert said(read(tmp_path, first + rows("12:00", 104, 304, "")), "H jumps to its level")
    assert not read(tmp_path, first + rows("12:00", 0.1, 104, "")).notes


@pytest.mark.parametrize("is_removed", [True, False], ids=["removed", "added"])
def test_padded_rows_are_suspected_although_h_and_le_are_alike(tmp_path, is_removed):
    whole, padded = (0.1, 100, 100), (100, 100, "")
    first, second = (whole, padded) if is_removed else (padded, whole)
    table = read(tmp_path, "time,tau,H,LE\n" + rows("10:00", *first) + rows("12:00", *second))
    assert said(table, f"lines {'6-9' if is_removed else '2-5'}, LE is empty and tau looks like H")


def test_rows_may_leave_out_an_empty_remark(tmp_path):
    table = read(tmp_path, "time,H,remark\n" + rows("10:00", 100) + rows("12:00", 110, "rain"))
    assert table.frame["H"].count() == 8


def test_every_line_is_accounted_for(tmp_path):
    content = (
        rows("08:00", 90, 290, count=2)
        + "time,H,LE\n"
        + rows("10:00", 100, 300, count=2)
        + "\n# cleaned\n"
        + rows("10:30", 100, 300, count=1)
        + rows("11:00", 100, count=2)
        + "Nummer,Fluss,Wind\n1,100,2\n2,110,3\n"
    )
    table = read(tmp_path, content)
    assert uses(table) == {
        Use.NO_HEADER: [1, 2],
        Use.HEADER: [3, 11],
        Use.USED: [4, 5],
        Use.EMPTY: [6],
        Use.REMARK: [7],
        Use.REPEAT: [8],
        Use.MISFIT: [9, 10],
        Use.NO_TIME: [12, 13],
    }
    assert all(said(table, f"lines {span} are left out") for span in ("1-2", "9-10", "12-13"))


def test_guesses_rest_on_the_whole_file(tmp_path):
    first = "time,H,qc_H\n13/06/2021 10:00,100,1\n13/06/2021 10:30,100,8\n"
    table = read(tmp_path, first + "time,H,qc_H,LE\n01/07/2021 10:00,100,2,300\n")
    assert list(table.frame["H_SSITC_TEST"]) == [0, 2, 0]
    assert table.frame["time"].iloc[-1] == pd.Timestamp("2021-07-01 10:00")


def test_a_block_that_lost_its_formats_columns_keeps_its_stamps(tmp_path):
    first = "date,time,H,qc_H,u*\n" + rows("10:00", 100, 0, 0.4, spelling="%Y-%m-%d,%H:%M")
    table = read(tmp_path, first + "date,time,H\n" + rows("12:00", 110, spelling="%Y-%m-%d,%H:%M"))
    assert list(table.frame["time"]) == list(pd.date_range("2021-06-01 09:30", None, 8, "30min"))


def test_a_chosen_column_is_not_replaced_where_a_block_lacks_it(tmp_path):
    content = "time,H,H_wpl\n" + rows("10:00", 90, 100) + "time,H\n" + rows("12:00", 90)
    frame = read(tmp_path, content, columns={"H": "H_wpl"}).frame
    np.testing.assert_array_equal(frame["H"], [100] * 4 + [NAN] * 4)


def test_downloads_that_overlap_complete_each_other(tmp_path):
    frame = read(
        tmp_path, "time,H\n" + rows("10:00", 9) + "time,H,LE\n" + rows("11:00", 9, 3)
    ).frame
    np.testing.assert_array_equal(frame["LE"], [NAN, NAN, 3, 3, 3, 3])


def test_a_wide_table_may_gain_a_site(tmp_path):
    content = "time,EC01\n" + rows("10:00", 100) + "time,EC02,EC01\n" + rows("12:00", 50, 100)
    sums = read(tmp_path, content).frame.groupby("site")["H"].sum()
    assert sums.to_dict() == {"EC01": 800, "EC02": 200}


def test_a_table_of_sites_is_joined_by_its_names(tmp_path):
    (path := tmp_path / "sites.csv").write_text("site,x,y\nA,1,2\nSite,y,x,height\nB,20,10,3\n")
    table = read_table(path, known=["site", "x", "y"])
    assert table.cells.to_numpy().tolist() == [["A", "1", "2", ""], ["B", "10", "20", "3"]]
    path.write_text("site,x,height (m)\nA,1,2\nsite,x,height (ft)\nB,2,10\n")
    with pytest.raises(InputError, match="line 4: The unit of height"):
        read_table(path, known=["site", "x", "y"])


def test_the_headers_separator_wins(tmp_path):
    (path := tmp_path / "sites.csv").write_text("site,x,gases\nA,1,H|LE\nB,2,CO2|H|LE\nC,3,H|LE\n")
    assert list(read_table(path, known=["site"]).texts("gases")) == ["H|LE", "CO2|H|LE", "H|LE"]
    assert read_table(path).columns == ("site", "x", "gases")


@pytest.mark.parametrize("stamp", ["start", "middle", "end"])
@pytest.mark.parametrize(
    "minutes", [[10] * 18 + [1] * 60, [30] * 40 + [60] * 5, [60] * 40 + [30] * 5 + [60] * 9]
)
def test_each_record_has_its_own_length_where_the_step_changes(tmp_path, stamp, minutes):
    lengths = pd.to_timedelta(minutes, unit="min")
    starts = pd.Timestamp("2021-06-01") + pd.to_timedelta(np.cumsum(minutes) - minutes, unit="min")
    stamps = starts + lengths * {"start": 0, "middle": 0.5, "end": 1}[stamp]
    table = read(tmp_path, "time,H\n" + "".join(f"{time},1\n" for time in stamps), stamp=stamp)
    assert list(table.frame["time"]) == list(starts)
    assert list(table.lengths) == list(lengths)
    assert said(table, f"length changes from {minutes[0]} to")


@pytest.mark.parametrize("kept", [0.4, 0.6, 0.9])
def test_missing_rows_are_no_change_of_step(tmp_path, kept):
    times = pd.date_range("2021-01-01", periods=10_000, freq="30min")
    times = times[np.random.default_rng(1).random(len(times)) < kept]
    table = read(tmp_path, "time,H\n" + "".join(f"{time},1\n" for time in times))
    assert set(table.lengths) == {np.timedelta64(30, "m")}


@pytest.mark.parametrize("seed", range(24))
def test_a_record_cut_into_blocks_reads_as_the_whole_does(tmp_path, seed):
    random = np.random.default_rng(seed)
    zone = ["+01:00", "Europe/Berlin", "Europe/Berlin"][seed % 3]
    day = random.choice(["2021-03-27 20:00", "2021-10-30 20:00"])
    starts = pd.date_range(day, periods=30, freq="30min", tz="UTC")
    stamp, mark = str(random.choice(["start", "end"])), str(random.choice([",", ";", "\t"]))
    stamps = (starts + pd.Timedelta("30min") * int(stamp == "end")).tz_convert(zone)
    whole = pd.DataFrame({"time": stamps.strftime("%d.%m.%Y %H:%M")})
    for name, (low, high) in {"H": (0, 300), "LE": (0, 300), "WS": (1, 9), "TA": (5, 25)}.items():
        whole[name] = random.uniform(low, high, len(whole)).round(2)
    whole["qc_H"] = [9, *random.integers(1, 10, len(whole) - 1)]
    options = {"stamp": stamp, "timezone": zone}
    wanted = read(tmp_path, whole.to_csv(index=False, sep=mark), **options).frame

    text, cuts = "", np.sort(random.choice(np.arange(1, 30), random.integers(1, 6), replace=False))
    for own in np.split(np.arange(30), cuts):
        lacking = [name for name in ("H", "LE", "WS", "TA") if random.random() < 0.25]
        wanted.loc[own, lacking] = NAN
        block = whole.iloc[own].drop(columns=lacking).assign(battery=12.5)
        block = block[random.permutation(block.columns[: None if random.random() < 0.5 else -1])]
        if "H" in lacking:
            wanted.loc[own, "H_SSITC_TEST"] = NAN
        text += random.choice(["", "\n", "Next download\n"]) + block.to_csv(index=False, sep=mark)
    table = read(tmp_path, text, **options)
    pd.testing.assert_frame_equal(table.frame.reindex(columns=wanted.columns), wanted)
    assert list(table.utc) == list(starts.tz_localize(None))
    every = np.sort(np.concatenate(list(table.line_uses.values())))
    assert list(every) == list(range(1, text.count("\n") + 1))


@pytest.mark.parametrize("stray", [" ", "checked"])
def test_a_stray_cell_far_out_in_a_workbook_costs_nothing(tmp_path, monkeypatch, stray):
    book = openpyxl.Workbook()
    for line in ("time,H\n" + rows("10:00", 100)).splitlines():
        book.active.append(line.split(","))
    book.active["XFD20000"] = book.active["F3"] = stray
    book.save(tmp_path / "tower.xlsx")
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 100)
    table = read_observations(tmp_path / "tower.xlsx")
    assert list(table.frame["H"]) == [100] * 4
    assert said(table, "not read: lines 3 and 20000") == (stray == "checked")


def test_a_loggers_downloads_may_be_narrow_or_empty(tmp_path):
    empty, narrow = TOA5 + "TIMESTAMP,LE,H\nTS,W/m^2,W/m^2\n", TOA5 + "TIMESTAMP,H\nTS,W/m^2\n"
    for content in (narrow, empty + narrow):
        frame = read(tmp_path, content + rows("10:00", 100)).frame
        assert frame[["site", "H"]].to_numpy().tolist() == [["EC1", 100]] * 4


def test_short_rows_are_a_habit_only_if_they_come_and_go(tmp_path):
    def file(count):
        whole = [rows(f"{hour}:00", 100, 300, count=count) for hour in (4, 8, 12)]
        short = [rows(f"{hour + 2}:00", 105, count=count) for hour in (4, 8, 12)]
        return "time,H,LE\n" + "".join(a + b for a, b in zip(whole, short, strict=True))

    assert set(read(tmp_path, file(2)).frame["H"]) == {100, 105}
    assert set(read(tmp_path, file(4)).frame["H"]) == {100}
    with pytest.raises(InputError, match="line 2: The row has fewer cells"):
        read(tmp_path, "time,tau,H,WS\n" + rows("10:00", 100, 3))


def test_a_new_header_may_bring_a_new_step(tmp_path):
    first = "time,H\n" + rows("08:00", 100, count=12)
    table = read(tmp_path, first + "time,H\n" + rows("14:00", 104, count=3, step="1h"))
    assert list(table.lengths / np.timedelta64(1, "m")) == [30] * 12 + [60] * 3
    table = read(tmp_path, first + rows("15:00", 104, count=8, step="3h"))
    assert said(table, "From line 14 the rows are 3 hours apart")


def test_a_narrow_table_is_refused_by_its_rows(tmp_path, monkeypatch):
    (tmp_path / "tower.csv").write_text("time,H\n" + rows("10:00", 100), encoding="utf-8")
    monkeypatch.setattr(limits, "MAX_TABLE_ROWS", 3)
    with pytest.raises(InputError, match=r"tower\.csv.*rows; the limit .* is 3"):
        read_observations(tmp_path / "tower.csv")
