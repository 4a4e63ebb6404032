"""Notes and reasons have codes, and nothing follows from their wording."""

import copy
import hashlib
import pickle
import re

import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.campaign.drafting.survey import entry_in_note
from fluxscale_app.campaign.records.reasons import AS_ASKED, REASONS
from fluxscale_app.core.bundled import DOCS
from fluxscale_app.core.notes import Note, Topic
from fluxscale_app.simulator import Scenario, write_campaign


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """A day whose records are left out at every stage, from the selection to the footprints."""
    scenario = Scenario(days=1, towers=2, paths=1, signal="CN2")
    path = write_campaign(scenario, tmp_path_factory.mktemp("day"))
    settings = {
        "selection": {
            "time_of_day": ["05:00", "12:00"],
            "exclude_sectors": [{"site": "EC01", "start": 0, "end": 180}],
        },
        "footprints": {"max_distance": 400},
        "corrections": [{"site": "EC02", "start": "2000-01-01", "end": "2000-01-01", "factor": 2}],
        "analysis": {"cross_validate": False},
    }
    return lambda: fluxscale.open_campaign(path).with_settings(**settings)


def scramble(monkeypatch):
    """From now on, every note and reason has other words, unrelated to its own."""
    make = Note.__new__

    def scrambled(cls, code, text, **rest):
        return make(cls, code, text and hashlib.sha256(text.encode()).hexdigest(), **rest)

    monkeypatch.setattr(Note, "__new__", staticmethod(scrambled))


def decisions(result):
    return {
        "notes": sorted((note.code, note.is_routine, note.subjects) for note in result.notes),
        "skipped": result.skipped.drop(columns="reason").to_csv(),
        "estimates": result.estimates.to_csv(float_format="%.3f"),
        "verdicts": result.agreement[["site", "n", "verdict"]].to_csv(),
        "checks": result.checks[["site", "check", "status"]].to_csv(),
        "daily": result.daily.to_csv(float_format="%.3f"),
        "methods": [(fact.topic, fact.dependent) for fact in result.facts if fact.method],
    }


def test_rewording_every_note_and_reason_changes_no_decision(troubled, monkeypatch):
    plain = fluxscale.upscale(troubled(), workers=1)
    expected = decisions(plain)
    assert {"outside_hours", "excluded_sector", "footprint_too_long"} <= set(plain.skipped["code"])
    assert {note.is_routine for note in plain.notes} == {True, False}
    scramble(monkeypatch)
    reworded = fluxscale.upscale(troubled(), workers=1)
    assert not set(reworded.notes) & set(plain.notes)
    assert not set(reworded.skipped["reason"]) & set(plain.skipped["reason"])
    assert decisions(reworded) == expected


def test_the_remedy_of_an_excluded_span_is_no_warning(troubled, tmp_path):
    spans = [{"site": "EC02"}, {"site": "LAS1"}]
    campaign = troubled().with_settings(selection={"exclude_spans": spans, "exclude_sectors": []})
    result = fluxscale.upscale(campaign, checkpoints=tmp_path)
    left_out = result.skipped.query("code == 'excluded_span'")
    assert set(left_out["site"]) == {"EC02", "LAS1"}
    told = [note for note in result.notes if note.code == "excluded_span"]
    assert len(told) == 2 and all(note.is_routine for note in told)

    # The reasons of footprints are stored with them.
    again = fluxscale.upscale(campaign, checkpoints=tmp_path)
    assert "footprint_too_long" in set(again.skipped["code"])
    pd.testing.assert_frame_equal(again.skipped, result.skipped)


def test_a_note_leads_to_its_file_in_any_words(troubled):
    campaign = troubled()
    settings, folder = campaign.settings, campaign.path.parent
    note = Note("sheet_chosen", "Only one sheet was read.").about(settings.sites.file)
    assert (
        entry_in_note(note.saying("Other words."), settings, folder).pattern == settings.sites.file
    )
    assert entry_in_note(Note("sheet_chosen", note), settings, folder) is None


@pytest.mark.parametrize("carry", [copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note))])
def test_a_note_is_a_string_that_keeps_its_code_in_a_worker(carry):
    note = Note("a", "Text.", is_routine=True, method="Done.", topic=Topic.TREND).about("x.csv")
    assert isinstance(note, str) and carry(note) == "x.csv: Text."
    assert vars(carry(note)) == vars(note)


def test_the_manual_lists_every_code_of_a_reason_and_no_other():
    text = (DOCS / "results.md").read_text(encoding="utf-8")
    rows = text.partition("| Cause | Codes |")[2].partition("\n\n")[0].splitlines()[2:]
    codes = [re.findall(r"`(\w+)`", row) for row in rows]
    assert sorted(code for row in codes for code in row) == sorted(REASONS)
    assert {code for row in codes[:4] for code in row} == set(AS_ASKED)
