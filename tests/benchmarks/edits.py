"""What a user waits for after an edit of the CHEESEHEAD19 season, as a share of its first run."""

import functools
import itertools
import shutil
import tempfile
import time
from pathlib import Path

import fluxscale_app as fluxscale
from tests.benchmarks.measuring import reference_data
from tests.benchmarks.window import open_window, settle, spin
from tests.campaigns import Editable

EDITS = {
    "Exclude one tower": {"selection": {"exclude_sites": ["US-PFb"]}},
    "Filter by u*": {"selection": {"min_ustar": 0.2}},
    "Start later": {"selection": {"start": "2019-07-01"}},
    "Keep the daytime": {"selection": {"time_of_day": ["09:00", "16:00"]}},
    "Leave out a predictor": {"analysis": {"predictors": ["WS"]}},
}


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def season(files, workers):
    """Each time includes reading, as the window's does, and has no cross-validation."""

    def opened():
        return fluxscale.open_campaign(files.folder / "season.toml")

    def run(campaign, **earlier):
        return fluxscale.upscale(campaign, workers=workers, **earlier)

    cache = files.folder / f"cache{workers}"
    first, whole = timed(lambda: run(opened(), checkpoints=cache))
    yield f"First run, workers = {workers}", f"{whole:.1f} s", ""
    trials = {
        name: lambda edit=edit: run(first.campaign.with_settings(**edit), previous=first)
        for name, edit in EDITS.items()
    }
    trials["Change the fluxes in the file"] = lambda: run(opened(), previous=first)
    trials["Open again, from the cache"] = lambda: run(opened(), checkpoints=cache)
    with files.table("season.csv") as rows:
        rows["H"] *= 1.1
    for name, trial in trials.items():
        seconds = sorted(timed(trial)[1] for _ in range(3))[1]
        yield name, f"{seconds / whole:.2f} ({seconds:.1f} s)", "at most 0.1"


def in_the_window(files):
    """From each action until the Results page has shown the new result. Each is done once."""
    with open_window() as window:
        session, document = window.session, window.session.document
        window.show_page("Results")

        def wait_after(action):
            settle(session)
            before, start = session.revision, time.perf_counter()
            action()
            spin(lambda: session.revision > before)
            return time.perf_counter() - start

        def reopen():
            document.open(files.folder / "season.toml")

        whole = wait_after(reopen)
        yield "First run, in the window", f"{whole:.1f} s", ""
        times = {}
        for name, edit in EDITS.items():
            times[name] = wait_after(functools.partial(document.edit, name, edit))
            wait_after(document.history.undo)
        with files.table("season.csv") as rows:
            rows["H"] *= 1.1
        times["Change the fluxes in the file"] = wait_after(session.notice_changed_data)
        times["Open again, from the cache"] = wait_after(reopen)
    for name, seconds in times.items():
        yield name, f"{seconds / whole:.2f} ({seconds:.1f} s)", "at most 0.1"


def cancelling():
    """The longest time between two chances to cancel, in the first ten seconds at 2 m."""
    campaign, reports = fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN), []
    campaign = campaign.with_settings(cell=2)

    def progress(stage, done):
        reports.append(time.perf_counter())
        if reports[-1] - reports[0] > 10:
            raise fluxscale.Cancelled

    reports.append(time.perf_counter())
    try:
        fluxscale.upscale(campaign, progress=progress)
    except fluxscale.Cancelled:
        reports.append(time.perf_counter())
    longest = max(later - earlier for earlier, later in itertools.pairwise(reports))
    yield "Longest wait for a cancel, on the sample at 2 m", f"{longest:.2f} s", "under 1 s"


def measure():
    yield from cancelling()
    if not (data := reference_data()):
        yield "Edits of the season", "skipped: FLUXSCALE_TEST_DATA is not set", ""
        return
    with tempfile.TemporaryDirectory() as folder:
        for name in ("season.toml", "season.csv", "sites.csv"):
            shutil.copyfile(data / "campaigns/cheesehead19" / name, Path(folder, name))
        files = Editable(Path(folder))
        with (files.folder / "season.toml").open("a", encoding="utf-8") as campaign:
            campaign.write("cross_validate = false\n")  # its last table is [analysis]
        for workers in (1, 2):
            yield from season(files, workers)
        yield from in_the_window(files)
