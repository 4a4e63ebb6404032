"""Corrections, and the selection of days and winds by site."""

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.campaign import document
from fluxscale_app.campaign.drafting.entries import BLANK
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.notes import Topic, methods_of
from tests.campaign.test_records import by_key, close, csv, load
from tests.campaigns import Editable, Planted

MIDNIGHT = csv(
    "site,time,H", "A,@23:00,1", "A,@23:30,2", "A,2012-07-11 00:00,3", "A,2012-07-11 00:30,4"
)


def methods(records):
    return methods_of(records.facts, Topic.RECORDS, Topic.SELECTION)


def test_a_record_shifted_onto_another_is_left_out(tmp_path):
    shift = {"site": "A", "start": "2012-07-11", "shift": -30, "reason": "Logger reset."}
    records = load(tmp_path, MIDNIGHT, corrections=[shift])
    assert by_key(records.table) == {"A 23:00": 1, "A 23:30": 2, "A 00:00": 4}
    assert by_key(records.skipped, "reason") == {
        "A 00:00": "a correction shifts it onto another record"
    }
    assert "A were moved 30 min earlier from 2012-07-11 (Logger reset)." in methods(records)


def test_an_empty_record_gives_way(tmp_path):
    shift = {"site": "A", "start": "2012-07-11", "shift": -30}
    records = load(tmp_path, MIDNIGHT.replace("23:30,2", "23:30,"), corrections=[shift])
    assert by_key(records.table) == {"A 23:00": 1, "A 23:30": 3, "A 00:00": 4}


@pytest.mark.parametrize("order", [1, -1])
def test_overlapping_corrections_choose_days_by_the_stamps_as_read(tmp_path, order):
    corrections = [
        {"site": "A", "shift": 90, "factor": -1},
        {"site": "A", "shift": -30},
        {"site": "A", "end": "2012-07-10", "factor": 10},
        {"site": "A", "factor": 7, "variable": "LE"},
    ]
    records = load(tmp_path, MIDNIGHT, corrections=corrections[::order])
    assert by_key(records.table) == {"A 00:00": -10, "A 00:30": -20, "A 01:00": -3, "A 01:30": -4}
    assert "H of A was multiplied by 10 up to 2012-07-10 (2 records)." in methods(records)
    assert [each for fact in records.facts for each in fact.dependent] == [
        ("A", "its flux was scaled by 10 up to 2012-07-10")
    ]


def test_minutes_are_shifted_before_they_are_averaged_and_selected(tmp_path):
    minutes = [f"L,@12:{m:02},{m}" for m in range(10, 40)]
    files = {"a.csv": csv("site,time,H", "A,@12:00,1", "A,@12:30,1")}
    files["l.csv"] = csv("site,time,H", *minutes)
    corrections = [{"site": "L", "shift": -10, "factor": 2}]
    selection = {"time_of_day": ["12:00", "12:30"]}
    records = load(tmp_path, files, corrections=corrections, selection=selection)
    assert by_key(records.table) == close({"A 12:00": 1, "L 12:00": 49})


def test_a_derived_length_follows_the_corrected_flux_and_a_given_one_stays(tmp_path):
    rows = csv("site,time,H,USTAR,MO_LENGTH", "A,@12:00,-100,0.3,", "A,@12:30,-100,0.3,-5")
    sound = load(tmp_path, rows.replace("-100", "100"))
    mended = load(tmp_path, rows, corrections=[{"site": "A", "factor": -1}])
    pd.testing.assert_frame_equal(mended.table, sound.table)


def test_slips_are_named(tmp_path):
    idle = load(tmp_path, MIDNIGHT, corrections=[{"site": "A", "start": "2013-01-01", "shift": 30}])
    assert "does nothing: A has no record from 2013-01-01" in idle.notes[0]
    for name in ("h", "site"):
        idle = load(tmp_path, MIDNIGHT, corrections=[{"site": "A", "factor": 2, "variable": name}])
        assert f"does nothing: no file gives a flux '{name}'" in idle.notes[0]
    with pytest.raises(InputError, match="Unknown site 'a1'"):
        load(tmp_path, MIDNIGHT, corrections=[{"site": "a1", "shift": 30}])
    for slip in ({"factor": 0}, {"start": "2012-07-02", "end": "2012-07-01"}, {"shift": 1e12}):
        with pytest.raises(InputError, match="corrections"):
            document.changed(BLANK, {"corrections": [{"site": "A", **slip}]}, tmp_path)


def test_days_and_winds_are_left_out_by_site(tmp_path):
    rows = ["A,@12:00,1,355", "A,@12:30,2,20", "AB,@12:00,3,5", "AB,@12:30,4,20", "L,@12:00,5,"]
    rows += ["L,@12:30,6,", "AB,2012-07-11 13:00,7,90"]
    selection = {
        "exclude_sectors": [{"site": site, "start": 350, "end": 20} for site in ("A", "L")],
        "exclude_spans": [{"site": "AB", "start": "2012-07-11"}],
    }
    records = load(tmp_path, csv("site,time,H,WD", *rows), selection=selection)
    kept = {"A 12:30": 2, "AB 12:00": 3, "AB 12:30": 4, "L 12:00": np.nan, "L 12:30": 6}
    assert by_key(records.table) == close(kept)
    assert list(by_key(records.skipped, "reason")) == ["A 12:00", "L 12:00", "AB 13:00"]
    assert "Records of A with wind from 350° to 20° were excluded." in methods(records)
    assert "The records of AB from 2012-07-11 were excluded." in methods(records)
    assert len(records.unselected) == len(rows)


@pytest.mark.parametrize("logger_clock", [False, True])
def test_a_correction_undoes_a_fault_whichever_clock_the_footprints_have(tmp_path, logger_clock):
    campaign = Editable(Planted(towers=5, paths=1, periods=2, size=40).write(tmp_path).parent)
    plain = {"analysis": {"predictors": []}}
    sound = fluxscale.open_campaign(tmp_path).with_settings(**plain)
    expected = fluxscale.upscale(sound).estimates
    for name in ["observations.csv", "footprints.csv"][: 1 + logger_clock]:
        with campaign.table(name) as table:
            late = table["site"].isin(["EC1", "LAS1"])
            table.loc[late, "time"] = table.loc[late, "time"].str.replace("12:00", "13:00")
    text = (tmp_path / "campaign.toml").read_text(encoding="utf-8")
    changes = plain | {"footprints": {"logger_clock": logger_clock}}
    changes["corrections"] = [{"site": site, "shift": -60} for site in ("EC1", "LAS1")]
    settings = document.changed(sound.settings, changes, sound.path)
    mended = fluxscale.open_campaign(tmp_path, text=document.render(settings, text))
    pd.testing.assert_frame_equal(fluxscale.upscale(mended).estimates, expected)
    assert any("logger_clock" in note for note in mended.notes) != logger_clock


def test_a_site_with_no_sign_is_left_out_while_the_flux_is_downward(tmp_path):
    rows = [
        "A,@12:00,50",
        "AB,@12:00,60",
        "L,@12:00,70",
        "A,@12:30,-5",
        "AB,@12:30,9",
        "L,@12:30,7",
    ]
    records = load(tmp_path, csv("site,time,H", *rows), selection={"unsigned_sites": ["AB", "L"]})
    assert list(by_key(records.skipped, "reason")) == ["AB 12:30", "L 12:30"]


def test_only_new_campaigns_leave_out_bad_flags():
    assert BLANK.selection.max_quality == 1
    assert fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN).settings.selection.max_quality is None


def test_a_span_with_a_time_of_day_is_refused_in_plain_words(tmp_path):
    campaign = Planted(towers=3, periods=1, size=30)
    campaign.write(tmp_path)
    text = (tmp_path / "campaign.toml").read_text(encoding="utf-8")
    text += '\n[[corrections]]\nsite = "EC1"\nshift = 60\nstart = 2012-06-03T12:00:00\n'
    with pytest.raises(InputError, match=r"2012-06-03T12:00:00 is not valid\. Give a day with no"):
        fluxscale.open_campaign(tmp_path, text=text)
