"""Clocks that follow summer time, and zones that headings and cells name."""

import pandas as pd
import pytest

from fluxscale_app.campaign.footprints.from_files import FootprintFile
from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.footprints import open_grids
from fluxscale_app.formats.observations import Expected
from tests.formats.test_changing_tables import read, rows, said

BERLIN = "Europe/Berlin"
SPRING, AUTUMN = "2021-03-28", "2021-10-31"


def at(day, clocks):
    return "time,H\n" + "".join(f"{day} {c},{n}\n" for n, c in enumerate(clocks.split()))


def in_utc(table):
    return " ".join(pd.DatetimeIndex(table.utc).strftime("%H:%M"))


@pytest.mark.parametrize(
    ("day", "stamp", "clocks", "starts"),
    [
        (SPRING, "end", "01:00 01:30 03:00 03:30", "23:30 00:00 00:30 01:00"),
        (SPRING, "end", "01:00 01:30 02:00 03:30", "23:30 00:00 00:30 01:00"),
        (AUTUMN, "end", "01:30 02:00 02:30 02:00 02:30", "23:00 23:30 00:00 00:30 01:00"),
        (AUTUMN, "end", "02:00 02:30 03:00 02:30 03:00", "23:30 00:00 00:30 01:00 01:30"),
        (AUTUMN, "start", "01:00 02:00 02:00 03:00", "23:00 00:00 01:00 02:00"),
        (AUTUMN, "start", "01:00 01:30 02:00 02:30", "23:00 23:30 00:00 00:30"),
        (AUTUMN, "start", "02:00 02:30 03:00 03:30", "01:00 01:30 02:00 02:30"),
        (AUTUMN, "start", "03:00 02:30 02:00 02:30 02:00", "02:00 01:30 01:00 00:30 00:00"),
    ],
)
def test_records_run_on_through_a_change_of_the_clocks(tmp_path, day, stamp, clocks, starts):
    assert in_utc(read(tmp_path, at(day, clocks), stamp=stamp, timezone=BERLIN)) == starts


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_each_site_settles_its_own_hour_and_stated_ends_follow(tmp_path, day):
    edges = pd.date_range(day, periods=9, freq="30min", tz=BERLIN)
    texts = edges.strftime("%Y%m%d%H%M")
    rows = [f"{s},{texts[n]},{texts[n + 1]},{n}\n" for n in range(8) for s in "AB"]
    table = read(tmp_path, "site,start,end,H\n" + "".join(rows), timezone=BERLIN)
    assert list(table.utc) == list(edges[:-1].tz_convert(None).repeat(2))
    assert set(pd.to_timedelta(table.lengths)) == {pd.Timedelta("30min")}


def test_a_clock_that_keeps_standard_time_is_noticed(tmp_path):
    spring = at(SPRING, "01:30 02:00 02:30 03:00")
    with pytest.raises(InputError, match=r"line 3.*does not follow summer time.*\+01:00"):
        read(tmp_path, spring, timezone=BERLIN)
    assumed = read(tmp_path, spring, Expected(timezone=BERLIN))
    assert len(assumed.frame) == 4
    assert said(assumed, "taken as they stand")
    table = read(tmp_path, at(AUTUMN, "01:00 01:30 02:00 02:30 03:00"), timezone=BERLIN)
    assert list(table.frame["H"]) == [0, 1, 4]
    assert said(table, "lines 4-5 are left out")


@pytest.mark.parametrize(
    ("header", "cell", "campaign", "start"),
    [
        ("Time (CEST),H", "", None, "10:00"),
        ("Time_MESZ,H", "", None, "10:00"),
        ("Time (CET/CEST),H", "", None, "10:00"),
        ("Time [Europe/London],H", "", None, "11:00"),
        ("Time (+03:00),H", "", None, "09:00"),
        ("Time (Beijing time),H", "", None, "04:00"),
        ("# Time zone: JST\ntime,H", "", None, "03:00"),
        ("Time (CST),H", "", "+08:00", "04:00"),
        ("Time (CST),H", "", "America/Chicago", "18:00"),
        ("time,H", " CEST", "+01:00", "10:00"),
        ("time,H", " (EDT)", None, "16:00"),
        ("time,H", " Asia/Tokyo", None, "03:00"),
        ("time,H", " BST", "Europe/London", "11:00"),
        ("time,tz,H", ",CEST", None, "10:00"),
        ("time,time zone,H", ",UTC+8", None, "04:00"),
    ],
)
def test_a_named_zone_is_read(tmp_path, header, cell, campaign, start):
    table = read(tmp_path, f"{header}\n2021-06-01 12:00{cell},1\n", Expected(timezone=campaign))
    assert table.zone
    assert in_utc(table) == start


def test_the_names_in_cells_settle_the_repeated_hour(tmp_path):
    table = read(tmp_path, f"time,H\n{AUTUMN} 01:30 BST,1\n{AUTUMN} 01:00 GMT,2\n")
    assert in_utc(table) == "00:30 01:00"


def test_blocks_may_have_different_zones(tmp_path):
    first = "time (UTC),H\n2021-06-01 10:00,1\n"
    assert in_utc(read(tmp_path, first + "time (CEST),H\n2021-06-01 12:30,2\n")) == "10:00 10:30"
    with pytest.raises(InputError, match=r"line 4.*same time zone"):
        read(tmp_path, first + "time,H\n2021-06-01 12:30,2\n")


def test_an_ambiguous_abbreviation_is_asked_about(tmp_path):
    heading, cell = "Time (CST),H\n2021-06-01 12:00,1\n", "time,H\n2021-06-01 12:00 CST,1\n"
    alone = read(tmp_path, heading)
    assert alone.zone is None
    assert said(alone, "CST may mean +08:00 or -06:00")
    for content in (heading, cell):
        with pytest.raises(InputError, match="CST may mean"):
            read(tmp_path, content, Expected(timezone="UTC"))
        assert in_utc(read(tmp_path, content, timezone="-06:00")) == "18:00"


def test_a_table_of_footprints_may_name_its_zone(tmp_path):
    cells = "".join(f"A,2021-06-01 12:00,{x},{y},1\n" for x in (0, 10) for y in (0, 10))
    (path := tmp_path / "footprints.csv").write_text("site,time (CEST),x,y,weight\n" + cells)
    with open_grids(path) as stack:
        assert stack.labels[0].time == pd.Timestamp("2021-06-01 10:00Z")


def test_an_ambiguous_zone_of_footprints_is_reported(tmp_path):
    cells = "".join(f"A,2021-06-01 12:00,{x},{y},1\n" for x in (0, 10) for y in (0, 10))
    (path := tmp_path / "footprints.csv").write_text("site,time (CST),x,y,weight\n" + cells)
    with open_grids(path) as stack:
        (note,) = FootprintFile(path, stack, None).notes
    assert note.code == "zone_ambiguous"
    assert "Set the zone in the heading" in note


@pytest.mark.parametrize(
    ("heading", "utc"),
    [
        ("time_cest", "10:00"),
        ("TimeUTC", "12:00"),
        ("Time (Z)", "12:00"),
        ("Time (Etc/GMT+5)", "17:00"),
    ],
)
def test_other_spellings_of_a_zone(tmp_path, heading, utc):
    assert in_utc(read(tmp_path, f"{heading},H\n" + rows("12:00", 100, count=1))) == utc


@pytest.mark.parametrize(("name", "codes"), [("NPT", ["zone_unknown"]), ("LST", [])])
def test_an_unknown_zone_is_reported(tmp_path, name, codes):
    table = read(tmp_path, f"Time ({name}),H\n" + rows("12:00", 100), stamp="start")
    assert [note.code for note in table.notes] == codes
