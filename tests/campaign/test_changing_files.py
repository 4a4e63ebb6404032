"""Campaigns whose files change their step or their clock on the way."""

import pandas as pd
import pytest

from fluxscale_app.core.errors import InputError
from tests.campaign.test_records import by_key, csv, load

BERLIN = "Europe/Berlin"


def civil(day):
    """Ten half-hours from midnight in +01:00, stamped at their ends by a clock in Berlin."""
    ends = pd.date_range(f"{day} 00:30+01:00", periods=10, freq="30min").tz_convert(BERLIN)
    return csv("site,time_end,H", *(f"A,{end:%Y-%m-%d %H:%M},{n}" for n, end in enumerate(ends)))


@pytest.mark.parametrize("day", ["2021-03-28", "2021-10-31"])
def test_a_file_in_civil_time_gives_consecutive_periods(tmp_path, day):
    entry = {"file": "obs.csv", "timezone": BERLIN}
    table = load(tmp_path, civil(day), observations=[entry], timezone="+01:00").table
    assert list(table["time"]) == list(pd.date_range(day, periods=10, freq="30min"))
    assert list(table["H"]) == list(range(10))


def test_a_campaign_in_civil_time_leaves_out_only_the_repeated_hour(tmp_path):
    spring = by_key(load(tmp_path, civil("2021-03-28"), timezone=BERLIN).table)
    assert (len(spring), spring["A 01:30"], spring["A 03:00"]) == (10, 3, 4)
    autumn = load(tmp_path, civil("2021-10-31"), timezone=BERLIN)
    assert list(autumn.table["H"]) == [0, 1, 2, 3, 6, 7, 8, 9]
    assert any("lines 6-7 are left out" in note for note in autumn.notes)


def test_a_repeated_hour_with_no_zone_points_to_summer_time(tmp_path):
    with pytest.raises(InputError, match="end of summer time"):
        load(tmp_path, civil("2021-10-31"), timezone="+01:00")


def test_a_zone_in_a_heading_pairs_the_right_periods(tmp_path):
    files = {"A.csv": csv("time,H", "@10:00,1"), "L.csv": csv("Time (CEST),H", "@11:00,2")}
    assert by_key(load(tmp_path, files, timezone="+01:00").table) == {"A 10:00": 1, "L 10:00": 2}


def test_short_records_of_two_lengths_fill_their_periods(tmp_path):
    minutes = [*range(10, 121, 10), *range(121, 181)]
    ends = pd.Timestamp("2012-07-10 09:00") + pd.to_timedelta(minutes, unit="min")
    content = csv("site,time_end,H", *(f"A,{end},200" for end in ends))
    assert list(load(tmp_path, content, interval=30).table["H"]) == pytest.approx([200] * 6)


def test_hours_are_not_taken_as_half_hours(tmp_path):
    rows = [f"A,@{hour:02}:{minute},100" for hour in range(6) for minute in ("00", "30")]
    content = csv("site,time,H", *rows, *(f"A,@{hour:02}:00,200" for hour in range(6, 12)))
    with pytest.raises(InputError, match=r"line 14: The records of A last 60 min"):
        load(tmp_path, content)
    assert list(load(tmp_path, content, interval=60).table["H"]) == [100] * 6 + [200] * 6
