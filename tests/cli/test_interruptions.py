"""A run that is stopped leaves the earlier results whole, and the next one resumes."""

import signal
import sys

import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.upscaling.kept import lacking
from tests.campaigns import contents

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "results").mkdir()
    for name in ("estimates.csv", "metrics.csv", "run.json", "report.html"):
        (tmp_path / "results" / name).write_text(f"earlier {name}", encoding="utf-8")
    return contents(tmp_path / "results")


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_signal_while_saving(start, campaign, earlier, tmp_path, name):
    prelude = """
import signal, time
from fluxscale_app.report import folder
signal.signal(signal.SIGINT, signal.default_int_handler)
folder.draw_figures = lambda *_: {}
folder.report_text = lambda *_: time.sleep(60)  # or the save might end before the signal comes
"""
    with start("run", campaign.folder, prelude=prelude) as process:
        next(line for line in process.stderr if line.startswith("Writing the report"))
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert contents(tmp_path / "results") == earlier


@posix_only
def test_a_full_disk(call, campaign, earlier, tmp_path, monkeypatch):
    import resource

    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # it would be kept, cut short
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, usual[1]))
    try:
        code, _, errors = call("run", campaign.folder)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert code == 2
    assert "earlier files are unchanged" in errors
    assert contents(tmp_path / "results") == earlier


@pytest.fixture
def resume(campaign, tmp_path, monkeypatch):
    """Cancels a run after two of its three periods. Call it to run again."""
    monkeypatch.setattr(lacking, "_FEWEST_PERIODS", 1)
    built, build = [], lacking.do_task

    def watched(task, pulse):
        work = build(task, pulse)
        built.extend(task.requests["time"].dt.day.unique())
        return work

    monkeypatch.setattr(lacking, "do_task", watched)

    def run(progress=lambda *_: None):
        built.clear()
        loaded = fluxscale.open_campaign(campaign.folder)
        return fluxscale.upscale(
            loaded, progress=progress, workers=1, checkpoints=tmp_path / "kept"
        )

    def cancel(*_):
        if len(built) == 2:
            raise fluxscale.Cancelled

    with pytest.raises(fluxscale.Cancelled):
        run(cancel)

    def resume():
        resumed, days = run(), list(built)
        afresh = fluxscale.upscale(resumed.campaign, workers=1)
        pd.testing.assert_frame_equal(resumed.estimates, afresh.estimates)
        return days

    return resume


def test_a_run_resumes_after_the_periods_it_finished(resume, campaign):
    with campaign.table("observations.csv") as table:
        table["H"] += 10  # fluxes play no part in what is kept
    assert resume() == [3]


def test_work_on_changed_footprints_is_not_reused(resume, campaign):
    with campaign.table("footprints.csv") as table:
        table["weight"] **= 2
    assert resume() == [1, 2, 3]


def test_work_under_other_settings_is_not_reused(resume, campaign):
    campaign.replace("campaign.toml", "source_area = 1.0", "source_area = 0.7")
    assert resume() == [1, 2, 3]


def test_a_damaged_checkpoint_is_made_again(resume, tmp_path):
    for path in (tmp_path / "kept").rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:500])
    assert resume() == [1, 2, 3]
