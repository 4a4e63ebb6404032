import os
import threading

import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.campaign.records import files
from fluxscale_app.core.errors import refuse
from fluxscale_app.gui.state import cache, exclusions
from tests.campaigns import Editable


@pytest.fixture
def document(session, campaign_file, settle):
    session.document.open(campaign_file)
    settle()
    return session.document


def afresh(document):
    return fluxscale.upscale(fluxscale.open_campaign(document.path).adopt(document.settings))


def test_a_superseded_job_never_delivers(session, settle):
    release, delivered = threading.Event(), []
    session.jobs.start("run", lambda report: release.wait() and "old", delivered.append)
    session.jobs.start("run", lambda report: "skipped", delivered.append)
    session.jobs.start("run", lambda report: "new", delivered.append)
    release.set()
    settle()
    assert delivered == ["new"]


def test_a_cancelled_job_stops_at_its_next_report(session, qtbot):
    def endless(report):
        while True:
            report("Working", 0.5)

    delivered = []
    with qtbot.waitSignal(session.jobs.progressed):
        session.jobs.start("run", endless, delivered.append)
    session.jobs.shut_down()
    qtbot.wait(1)
    assert not delivered and not session.jobs.busy()


def test_a_refusal_is_shown_and_a_fault_is_raised(session, qtbot, settle):
    def refusing(report):
        raise refuse("a.csv", "line 2", "No time", "Add one.")

    with qtbot.waitSignal(session.jobs.refused) as refusal:
        session.jobs.start("run", refusing, print)
    assert "a.csv, line 2" in str(refusal.args[0])
    with qtbot.captureExceptions() as faults:
        session.jobs.start("run", lambda report: 1 / 0, print)
        settle()
    assert [kind for kind, *_ in faults] == [ZeroDivisionError]


def test_any_chain_of_edits_gives_the_numbers_of_a_fresh_run(session, document, settle):
    first, held = session.result, {"sill": 150.0, "range": 300.0, "nugget": 9.0}
    document.edit("Hold", {"analysis": {"variogram": held}})
    assert session.stale
    settle()
    assert session.result.analysis.universal is first.analysis.universal  # the quick way
    pd.testing.assert_frame_equal(session.result.estimates, afresh(document).estimates)

    exclusions.toggle_site(document, "=1+1")
    exclusions.toggle_record(document, "../a", first.times[1])
    document.edit("Hold", {"analysis": {"variogram": {"range": 500.0}}})  # before those have run
    settle()
    assert session.complete and len(session.result.skipped) == len(first.times) + 1
    pd.testing.assert_frame_equal(session.result.estimates, afresh(document).estimates)

    document.history.setIndex(0)
    settle()
    assert not document.dirty
    pd.testing.assert_frame_equal(session.result.estimates, first.estimates)


def test_cross_validation_follows_the_estimates(session, document, qtbot):
    with qtbot.waitSignal(session.result_changed, timeout=60_000):
        document.edit("Validate", {"analysis": {"cross_validate": True}})
    revision = session.revision
    assert session.result.crossval.empty and session.computing and not session.complete
    session.resume()
    qtbot.waitUntil(lambda: session.complete, timeout=60_000)
    assert session.revision == revision and len(session.result.crossval) == 7 * 4 * 7


def test_a_data_file_changed_elsewhere_is_read_again(session, document, settle):
    before = session.result.estimates["estimate"]
    with Editable(document.path.parent).table("observations.csv") as table:
        table["H"] += 10
    session.notice_changed_data()
    settle()
    assert (session.result.estimates["estimate"] - before).to_numpy() == pytest.approx(10, abs=0.01)


def test_the_other_files_are_read_again_only_on_request(session, document, settle, monkeypatch):
    read, read_each = [], files.read_each
    monkeypatch.setattr(files, "read_each", lambda *given: read.append(1) or read_each(*given))
    with Editable(document.path.parent).table("sites.csv") as table:
        table["x"] += 1
    session.notice_changed_data()
    assert session.computing
    settle()
    assert not read and not session.stale
    session.run()
    settle()
    assert read


def test_a_faulty_data_file_is_read_again_once_it_is_mended(session, campaign_file, settle):
    sites = campaign_file.with_name("sites.csv")
    kept = sites.rename(sites.with_suffix(".old"))
    session.document.open(campaign_file)
    settle()
    session.notice_changed_data()
    assert session.problems and not session.computing
    kept.rename(sites)
    session.notice_changed_data()
    assert session.computing


def test_saving_elsewhere_keeps_the_data_the_comments_and_the_undo(session, document, settle):
    before, copy = session.result.estimates, document.path.parents[1] / "elsewhere/copy.toml"
    exclusions.toggle_site(document, "大满")
    document.save(copy)
    assert copy.read_text("utf-8").startswith("# My own note")
    assert fluxscale.open_campaign(copy).settings.selection.exclude_sites == ("大满",)
    document.history.undo()
    settle()
    pd.testing.assert_frame_equal(session.result.estimates, before)


def test_reopening_takes_the_work_from_the_cache(session, document, settle, monkeypatch):
    before = session.result.estimates
    monkeypatch.setattr("fluxscale_app.upscaling.kept.lacking.do_task", None)
    document.open(document.path)
    settle()
    pd.testing.assert_frame_equal(session.result.estimates, before)
    assert cache.size() > 0
    cache.shrink(0)
    assert cache.size() == 0 and not list(cache.root().iterdir())


def test_the_cache_drops_what_has_lain_unused_for_longest(tmp_path):
    folder = cache.folder_for(tmp_path / "campaign.toml") / "basis"
    folder.mkdir(parents=True)
    for name, used in {"a": 30, "b": 10, "c": 20}.items():
        (folder / f"{name}.npz").write_bytes(bytes(100))
        os.utime(folder / f"{name}.npz", (used, used))
    cache.shrink(250)
    assert sorted(path.stem for path in folder.iterdir()) == ["a", "c"]
