"""The Learn page and the explanation, driven as a student would."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtWidgets import QMessageBox

from fluxscale_app.gui.pages.learn import LearnPage, explain
from fluxscale_app.gui.pages.learn.explainer import Explainer
from fluxscale_app.teaching.steps import STEPS
from tests.campaigns import Editable, Planted

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
AWKWARD = "<b>$x_1$&"


@pytest.fixture
def page(qtbot, session):
    page = LearnPage(session)
    qtbot.addWidget(page)
    page.resize(1250, 700)
    return page


def choose(choice, index):
    choice.setCurrentIndex(index)
    choice.activated.emit(index)


def test_a_student_plays_in_the_sandbox_and_follows_a_lesson(qtbot, session, settle, page):
    sandbox, canvas = page.sandbox, page.sandbox.map.canvas
    wind, noise = (sandbox.controls.numbers[key] for key in ("wind", "noise"))
    page.show()
    qtbot.waitUntil(lambda: sandbox.is_current, timeout=60_000)
    qtbot.wait(1)
    assert not page.explain_button.isEnabled()

    def at(*place):
        x, y = sandbox.map.drawn.axes.transData.transform(place) / canvas.device_pixel_ratio
        return QPoint(round(x), round(canvas.height() - y))

    first = sandbox.trial
    qtbot.mousePress(canvas, LEFT, pos=at(350, 2600))
    qtbot.mouseMove(canvas, at(1330, 1450))
    assert not session.jobs.busy()
    qtbot.mouseRelease(canvas, LEFT, pos=at(1330, 1450))
    qtbot.mouseDClick(canvas, LEFT, pos=at(2000, 1000))
    qtbot.mouseClick(canvas, RIGHT, pos=at(900, 2050))
    sandbox.add.click()
    sandbox.remove.click()
    wind.slider.setValue(270)
    noise.field.setValue(0)
    sandbox.controls.predictors.click()
    assert len(sandbox.scores.figure.axes[-1].patches) == 1
    choose(sandbox.controls.methods, sandbox.controls.methods.count() - 1)
    assert (sandbox.status.text(), sandbox.trial) == ("Computing…", first)
    settle()
    setup = sandbox.trial.setup
    places = {name: place for name, *place in setup.towers}
    assert places["T1"] == pytest.approx([1330, 1450], abs=15)
    assert places["T11"] == pytest.approx([2000, 1000], abs=15)
    assert len(places) == 10 and "T2" not in places
    assert (setup.wind, setup.noise, setup.predictors) == (270, 0, False)
    assert (wind.field.value(), noise.slider.value()) == (270, 0)
    bars = sandbox.scores.figure.axes[-1].patches
    assert [bar.get_width() for bar in bars] == pytest.approx(
        [sandbox.trial.rmse[method] for method in sandbox.trial.methods]
    )

    choose(page.lessons.lessons, 2)
    page.lessons.start.click()
    assert sandbox.setup == page.lessons.lesson.setups[0]
    assert sandbox.controls.predictors.isChecked()
    session.cancel()
    assert sandbox.status.text().startswith("Stopped")

    # An explanation that is asked for early waits for the setup on show.
    page.lessons.text.anchorClicked.emit(QUrl("setup:2"))
    page.lessons.text.anchorClicked.emit(QUrl("explain:result"))
    sandbox.layer.setCurrentIndex(1)  # drawn with the next result
    sandbox.day.setCurrentIndex(3)
    settle()
    dialog = page.findChild(Explainer)
    assert sandbox.trial.setup == page.lessons.lesson.setups[1]
    assert f"is {sandbox.trial.estimates['wata_rk'].iloc[3]:.1f}" in dialog.text.toPlainText()
    choose(dialog.times, 0)
    assert f"truth is {sandbox.trial.truth[0]:.1f}" in dialog.text.toPlainText()
    dialog.close()

    sandbox.controls.numbers["towers"].field.setValue(1)
    sandbox.controls.numbers["mixed"].slider.setValue(0)
    choose(sandbox.layer, 0)
    settle()
    assert not sandbox.remove.isEnabled() and "Regression" not in str(
        sandbox.scores.figure.axes[-1].get_yticklabels()
    )
    assert sandbox.verdict.text() == "No sign of a fault in LAS." and "T1" in sandbox.reason.text()
    assert np.ptp(sandbox.map.drawn.axes.images[0].get_array()) < 60


def test_undo_in_the_sandbox_leaves_the_campaign_alone(qtbot, window, session):
    session.jobs.start = lambda *job: None
    window.files.open_example("sample")
    session.document.edit("Rename", {"name": "Mine"})
    sandbox = window.show_page("Learn").sandbox
    first, height = sandbox.setup, sandbox.controls.numbers["path_height"]
    height.slider.setSliderDown(True)
    for metres in (30, 35):
        height.slider.setValue(metres)
    height.slider.setSliderDown(False)
    sandbox.add.click()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    height.field.setFocus()
    for expected in (replace(first, path_height=35), first, first):
        qtbot.keyClick(height.field, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
        assert (sandbox.setup, height.field.value()) == (expected, expected.path_height)
    assert session.document.settings.name == "Mine"
    window.show_page("Results")
    qtbot.keyClick(window, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert session.document.settings.name != "Mine"


def test_a_setup_is_saved_and_opened_again(page, session, user, tmp_path):
    session.jobs.start = lambda *job: None
    sandbox = page.sandbox
    save, open_ = sandbox.files.actions()[:2]
    choose(sandbox.controls.stability, 2)
    sandbox.add.click()
    saved = sandbox.setup
    user.paths += [tmp_path / "mine.toml", tmp_path / "mine.toml", tmp_path / "gone.toml"]
    save.trigger()
    sandbox.history.setIndex(0)
    assert sandbox.setup.stability == "unstable"
    open_.trigger()
    open_.trigger()
    assert sandbox.setup == saved and "gone.toml: The file cannot be read" in user.read[0]


def test_large_text_enlarges_words_and_figures_and_can_be_turned_off(page):
    def sizes():
        texts = page.lessons.text, page.sandbox.add
        return np.array([*(w.font().pointSizeF() for w in texts), page.sandbox.map.figure.dpi])

    normal = sizes()
    page.large_text.click()
    assert (sizes() > 1.15 * normal).all()
    page.large_text.click()
    assert sizes() == pytest.approx(normal)


def test_an_estimate_of_the_open_campaign_is_explained(
    qtbot, session, settle, page, tmp_path, monkeypatch
):
    path = Planted(towers=6, periods=2, size=50).write(tmp_path / "campaign", landcover=None)
    for name in ("sites.csv", "observations.csv", "footprints.csv"):
        Editable(path.parent).replace(name, "LAS2", AWKWARD)
    session.document.open(path)
    settle()
    result = session.result
    session.view.select(AWKWARD, result.times[1])
    monkeypatch.setattr(page.sandbox, "set_up", lambda setup: None)  # it has a test of its own
    page.refresh()
    page.explain_button.click()

    dialog = page.findChild(Explainer)
    assert (dialog.sites.value(), dialog.times.value()) == (AWKWARD, result.times[1])
    assert not dialog.back.isEnabled()
    seen = {}
    for step in STEPS:
        dialog.figure.figure.set_layout_engine("none")  # it would double the time
        dialog.figure.canvas.draw()
        assert dialog.figure.figure.axes
        seen[step] = dialog.text.toPlainText(), dialog.table.frame
        dialog.next.click()
    assert not dialog.next.isEnabled()
    published = result.estimates.set_index(["method", "site", "time"])["estimate"]["wata_rk"]
    words, table = seen["result"]
    assert f"The estimate for {AWKWARD} is {published[AWKWARD].iloc[1]:.1f}" in words
    assert np.sum(table.iloc[:-1, -1]) == pytest.approx(published[AWKWARD].iloc[1])
    choose(dialog.sites, 0)
    assert dialog.case.estimate == pytest.approx(published["LAS1"].iloc[1])

    before = dialog.case.estimate
    session.document.edit("Exclude", {"selection": {"exclude_sites": ["EC1"]}})
    settle()
    qtbot.waitUntil(lambda: dialog.case.result is session.result)
    assert dialog.case.site == "LAS1" and dialog.case.estimate != pytest.approx(before)

    refusals = []
    monkeypatch.setattr(QMessageBox, "exec", lambda box: refusals.append(box.text()))
    assert explain(page, session, "EC2", result.times[0]) is None
    assert "EC2 has no estimates to explain" in refusals[0]
    session.document.open(path)
    assert dialog.isHidden()
