"""How the window keeps up: with a variogram slider, and with a whole season behind it."""

import gc
import os
import sys
import tempfile
import time
from contextlib import contextmanager

import numpy as np

import fluxscale_app as fluxscale
from tests.benchmarks.measuring import quickest, reference_data

DRAG_SECONDS = 4
TICK_MS = 10


def slider_recompute():
    def full_run():
        return fluxscale.upscale(fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN))

    result, full = full_run(), quickest(full_run, 1)
    held = {"sill": 200.0, "range": 600.0, "nugget": 300.0, "smoothness": 2.5}
    step = quickest(lambda: result.with_variogram(**held).analysis.comparison.scores(), 20)
    measured = f"{step / full:.2%} ({1000 * step:.0f} ms of {full:.1f} s)"
    yield "A variogram slider's recompute, as a share of a full run", measured, "under 1%"


def spin(until, each_tick=lambda: None):
    """Run the event loop until a condition holds. Returns the seconds between its turns."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop, timer, turns = QEventLoop(), QTimer(interval=TICK_MS), [time.perf_counter()]

    def tick():
        turns.append(time.perf_counter())
        loop.quit() if until() else each_tick()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return np.diff(turns)


def settle(session, quiet=0.7):
    """As ``spin``, until nothing has been computed for ``quiet`` seconds."""
    last_busy = time.perf_counter()

    def is_quiet():
        nonlocal last_busy
        if session.computing or session.jobs.busy():
            last_busy = time.perf_counter()
        return time.perf_counter() - last_busy > quiet

    return spin(is_quiet)


def slider_frames(window):
    window.session.document.open(fluxscale.SAMPLE_CAMPAIGN)
    page = window.show_page("Variogram")
    settle(window.session)
    slider, frames, start = page.controls.parameters["range"].slider, set(), time.perf_counter()

    def drag():
        frames.add(page.scores.table.frame["slope"].iloc[0])  # as last drawn
        slider.setValue(round(slider.maximum() * (time.perf_counter() - start) / DRAG_SECONDS))

    slider.setSliderDown(True)
    spin(lambda: time.perf_counter() - start > DRAG_SECONDS, drag)
    slider.setSliderDown(False)
    window.session.document.history.undo()
    rate = (len(frames) - 1) / (time.perf_counter() - start)
    yield "Curves, estimates and table while a slider is dragged", f"{rate:.0f} frames/s", "10"


def season_stalls(window, campaign):
    session, results = window.session, window.show_page("Results")
    session.document.open(campaign)
    gaps = settle(session)
    assert session.complete, session.problems
    late, longest = np.quantile(gaps, 0.99), gaps.max()
    measured = f"99% within {1000 * late:.0f} ms, longest {longest:.1f} s, over {gaps.sum():.0f} s"
    yield "Turns of the event loop while the season is computed", measured, "responsive"

    stalls = {}
    for title in [title for title, sheet in results.sheets.items() if sheet.applies()]:
        results.show_sheet(title)
        stalls[title] = settle(session).max()
    for title in ("Map", "Trend", "Variogram"):
        window.show_page(title)
        stalls[title] = settle(session).max()
    slowest = max(stalls, key=stalls.get)
    measured = f"median {np.median(list(stalls.values())):.1f} s, {slowest} {stalls[slowest]:.1f} s"
    yield "First showing of each page of the season", measured, "responsive"


@contextmanager
def open_window():
    """A window as the application sets it up, with a home folder of its own."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtWidgets import QApplication

    from fluxscale_app.gui.application import give_way_to_the_window
    from fluxscale_app.gui.state.session import Session
    from fluxscale_app.gui.window.main_window import MainWindow

    application, turn = QApplication.instance() or QApplication([]), sys.getswitchinterval()
    with tempfile.TemporaryDirectory() as home:
        os.environ["FLUXSCALE_HOME"] = home
        give_way_to_the_window(application)
        window = MainWindow(Session())
        window.show()
        yield window
        window.session.document.history.setClean()  # or closing would ask about the edits
        window.close()
    gc.enable()  # the benchmarks that follow have no event loop to collect for them
    sys.setswitchinterval(turn)


def measure():
    yield from slider_recompute()
    with open_window() as window:
        yield from slider_frames(window)
        if data := reference_data():
            yield from season_stalls(window, data / "campaigns/cheesehead19/season.toml")
        else:
            yield "The window on the season", "skipped: FLUXSCALE_TEST_DATA is not set", ""
