"""Reading the campaign file, and writing it back with its comments."""

import datetime as dt
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluxscale_app.campaign import document
from fluxscale_app.core.errors import InputError

PATH = Path("campaign.toml")
TEXT = """\
# Field season, checked in the lab
format = 1
name = "大满"  # the superstation

[sites]
file = "sites.csv"

[[observations]]
file = "a.csv"  # first logger

[[observations]]
file = "b.csv"  # second logger

[footprints]
model = "ffp"
source_area = 0.9  # as in the paper

[analysis]
# NDVI was cloudy
predictors = ["LST"]
"""
SETTINGS = document.parse_settings(TEXT, PATH)


def test_unchanged_settings_give_the_same_text():
    assert document.render(SETTINGS, TEXT) == TEXT


CHANGES = st.fixed_dictionaries(
    {},
    optional={
        "name": st.text(max_size=8),
        "cell": st.none() | st.floats(1, 100),
        "rasters": st.dictionaries(st.sampled_from(["LST", "a.b", "叶 面"]), st.just("c:\\x.tif")),
        "landcover": st.none() | st.just({"file": "c.tif", "names": {"1": "maize"}}),
        "targets": st.lists(st.just({"file": "plots.gpkg"}), max_size=2),
        "footprints": st.fixed_dictionaries({"source_area": st.sampled_from([0.8, 1.0])}),
        "selection": st.fixed_dictionaries(
            {
                "exclude_records": st.lists(
                    st.just({"site": "=1+1", "time": dt.datetime(2012, 7, 10, 12)}), max_size=2
                ),
                "time_of_day": st.none() | st.just(["10:00", "14:30"]),
            }
        ),
        "analysis": st.fixed_dictionaries(
            {"variogram": st.none() | st.fixed_dictionaries({"nugget": st.floats(0, 9)})}
        ),
    },
)


@given(st.lists(CHANGES, min_size=1, max_size=3))
def test_edits_read_back_and_keep_every_comment(edits):
    settings, text = SETTINGS, TEXT
    for changes in edits:
        settings = document.changed(settings, changes, PATH)
        text = document.render(settings, text)
        assert document.parse_settings(text, PATH) == settings
    assert all(line[line.index("#") :] in text for line in TEXT.splitlines() if "#" in line)


def test_the_rasters_keep_their_order():
    text = f'{TEXT}[rasters]\nLST = "lst.tif"  # kelvin\n'
    settings = document.changed(SETTINGS, {"rasters": {"NDVI": "n.tif", "LST": "lst.tif"}}, PATH)
    assert 'NDVI = "n.tif"\nLST = "lst.tif"  # kelvin\n' in document.render(settings, text)


def test_removing_an_entry_keeps_the_comments_of_the_others():
    settings = document.changed(SETTINGS, {"observations": [{"file": "b.csv"}]}, PATH)
    text = document.render(settings, TEXT)
    assert 'file = "b.csv"  # second logger' in text
    assert "first logger" not in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('file = "b.csv"', 'file = "b.csv"\nstamps = "end"', r'line 13 .*mean "stamp"'),
        ("0.9", "90", r"line 16 \(footprints.source_area\)"),
        ("0.9", "true", r"line 16 .*True is not valid. Give a number"),
        ('"b.csv"', '"b.csv"\nmissing = [-77, false]', "line 13 .*Give a number"),
        ("[analysis]", "[selection]\ntime_of_day = [22, 4]\n[analysis]", 'line 19 .*"11:00"'),
        (
            "[analysis]",
            '[[selection.exclude_records]]\nsite = "A"\ntime = "201207101200"\n[analysis]',
            'line 20 .*"2012-07-10 12:00"',
        ),
        (
            "[analysis]",
            '[[selection.exclude_records]]\nsite = "A"\ntime = "0212-07-10 12:00"\n[analysis]',
            "line 20 .*Check its year",
        ),
        ("format = 1", "interval = 1e12", "line 2 .*less than"),
        ('["LST"]', '"LST"', "A list is expected"),
        ('"sites.csv"', "sites.csv", "line 6: Not valid TOML"),
        ('"sites.csv"', '"C:\\data\\sites.csv"', "forward slashes"),
    ],
)
def test_a_fault_is_placed(old, new, message):
    with pytest.raises(InputError, match=message):
        document.parse_settings(TEXT.replace(old, new), PATH)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_opens(tmp_path, encoding):
    (tmp_path / PATH).write_text(TEXT, encoding=encoding, newline="\r\n")
    assert document.read_settings(tmp_path / PATH) == SETTINGS


@pytest.mark.parametrize(
    "changes",
    [
        {"selection": {"dates": ["2012-07-10", 86400]}},
        {"selection": {"time_of_day": [11, 13]}},
        {"selection": {"exclude_records": [{"site": "A", "time": "201207101200"}]}},
        {"corrections": [{"site": "A", "end": 0}]},
        {"scintillometers": [{"site": "A", "roughness_changes": [{"start": 0, "roughness": 1}]}]},
    ],
)
def test_a_bare_number_is_no_date_and_no_time(changes):
    with pytest.raises(InputError, match="Write it like"):
        document.changed(SETTINGS, changes, PATH)
