"""Files that overlap, and archives of several, in a campaign."""

import zipfile

import pytest

from fluxscale_app.core.errors import InputError
from tests.campaign.test_records import by_key, csv, load

HEADER = "TIMESTAMP_START,site,H,WS,SH"


def test_a_row_that_two_files_share_is_used_once(tmp_path):
    first = csv(HEADER, "@10:30,A,90,3,1", "@11:00,A,100,3,-9999")
    second = csv(HEADER, "@11:00,A,100,3,1.2", "@11:30,A,110,3,1")
    records = load(tmp_path, {"a.csv": first, "b.csv": second})
    assert by_key(records.table) == {"A 10:30": 90, "A 11:00": 100, "A 11:30": 110}
    assert any(note.startswith("b.csv: Rows that another file") for note in records.notes)


def test_shared_rows_may_differ_in_their_gaps_but_not_in_their_values(tmp_path):
    files = {"a.csv": csv(HEADER, "@11:00,A,100,,1"), "b.csv": csv(HEADER, "@11:00,A,100,3,1")}
    assert by_key(load(tmp_path, files).table, "WS") == {"A 11:00": 3}
    with pytest.raises(InputError, match=r"b\.csv, line 2: Duplicate row.*other values"):
        load(tmp_path, files | {"a.csv": csv(HEADER, "@11:00,A,100,4,1")})


def test_minutes_of_overlapping_files_make_one_period(tmp_path):
    minutes = [f"L,@12:{minute:02},{minute}" for minute in range(30)]
    parts = {"a.csv": ["A,@12:00,1"], "b.csv": minutes[:20], "c.csv": minutes[10:]}
    records = load(tmp_path, {name: csv("site,time,H", *rows) for name, rows in parts.items()})
    assert by_key(records.table)["L 12:00"] == pytest.approx(14.5)


def test_a_campaign_reads_every_tower_in_an_archive_and_records_how(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("A.csv", csv("time,H,qc_H", "@12:00,1,9"))
        archive.writestr(
            "ab.csv", csv("time,H,H_qc,Tair,Tair_qc", "@12:00,2,0,9,0", "@12:30,3,1,9,0")
        )
    records = load(tmp_path, {}, observations=[{"file": "all.zip"}])
    assert by_key(records.table) == {"A 12:00": 1, "AB 12:00": 2}
    assert records.files == (tmp_path / "all.zip",)
    found = [(each.sites, each.quality_scales, each.gap_filled) for each in records.readings]
    assert found == [(("A",), {"H": "1-9"}, set()), (("AB",), {}, {"H"})]


@pytest.mark.filterwarnings("error")
def test_files_of_many_columns_give_no_warning(tmp_path):
    names, ones = ",".join(f"v{n}" for n in range(130)), ",1" * 130
    minutes = [f"L,@12:{minute:02},5{ones}" for minute in range(30)]
    parts = {"a.csv": [f"A,@12:00,1{ones}"], "b.csv": minutes}
    files = {name: csv(f"site,time,H,{names}", *rows) for name, rows in parts.items()}
    assert len(load(tmp_path, files).table) == 2


def test_only_notes_that_ask_for_action_are_warnings(tmp_path):
    rows = csv("site,time,H", "A,@12:00,1", "A,@12:00,1", "A,@12:30,2", "A,@13:00,99999")
    facts = [fact for fact in load(tmp_path, rows).facts if fact]
    assert {fact.is_routine for fact in facts if "repeat an earlier row" in fact} == {True}
    assert {fact.is_routine for fact in facts if "Values of H" in fact} == {False}
