import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDropEvent
from PySide6.QtWidgets import QApplication

import fluxscale_app as fluxscale
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.gui import launch
from fluxscale_app.gui.state import exclusions, preferences
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.window import themes
from fluxscale_app.gui.window.faults import FaultDialog
from fluxscale_app.gui.window.main_window import MainWindow
from fluxscale_app.gui.window.manual import Manual


@pytest.fixture
def uncomputed(window, campaign_file):
    """The document of a campaign that is open, for tests that need no result."""
    window.session.jobs.start = lambda *job: None
    window.files.open(campaign_file)
    return window.session.document


def action(window, text):
    (found,) = (a for a in window.menuBar().findChildren(QAction) if a.text() == text)
    return found


def excluded(path):
    return fluxscale.open_campaign(path).settings.selection.exclude_sites


def test_undo_names_its_action_and_the_title_marks_unsaved_changes(window, uncomputed):
    exclusions.toggle_site(uncomputed, "_a&b")
    assert window.isWindowModified()
    assert window.windowHandle().title() == "<i>Awkward</i> [*]* – Fluxscale"
    action(window, "&Undo Exclude _a&&b").trigger()
    assert not window.isWindowModified()
    action(window, "&Redo Exclude _a&&b").trigger()
    action(window, "&Save").trigger()
    assert not window.isWindowModified() and excluded(uncomputed.path) == ("_a&b",)
    assert uncomputed.path.read_text("utf-8").startswith("# My own note")


def test_no_two_actions_share_a_shortcut(window):
    keys = [key.toString() for a in window.findChildren(QAction) for key in a.shortcuts()]
    assert len(keys) == len(set(keys)) > 12


@pytest.mark.parametrize(
    ("answer", "closes", "saved"),
    [("Cancel", False, ()), ("Discard", True, ()), ("Save", True, ("=1+1",))],
)
def test_closing_asks_about_unsaved_changes(window, uncomputed, user, answer, closes, saved):
    exclusions.toggle_site(uncomputed, "=1+1")
    user.answers.append(answer)
    assert window.close() == closes
    assert excluded(uncomputed.path) == saved


def test_a_fault_shows_a_dialog_and_the_work_outlives_a_crash(window, uncomputed, user):
    exclusions.toggle_site(uncomputed, "../a")
    dialog = FaultDialog(window, window.files.recovery.keep)
    dialog(ValueError, ValueError("<b>oops"), None)
    assert dialog.box.isVisible() and "ValueError: <b>oops" in dialog.box.detailedText()
    dialog.box.close()

    after = MainWindow(Session())
    user.answers.append("Recover them")
    after.files.open_first(None)
    after.close()
    assert after.session.document.dirty and excluded(uncomputed.path) == ()
    assert after.session.document.settings == uncomputed.settings


def test_another_program_s_edit_is_not_overwritten_unasked(window, uncomputed, user):
    theirs = f"{uncomputed.path.read_text('utf-8')}\n# Theirs\n"
    exclusions.toggle_site(uncomputed, "../a")
    uncomputed.path.write_text(theirs, "utf-8")
    user.answers.append("Cancel")
    assert not window.files.save()
    assert uncomputed.path.read_text("utf-8") == theirs


def test_a_campaign_in_the_working_folder_is_not_opened_unasked(qapp, campaign_file, monkeypatch):
    monkeypatch.chdir(campaign_file.parent)
    assert not Session().document.changed_on_disk  # or activating the new window would load it


def test_the_first_run_opens_the_sample_which_is_saved_as_a_copy(window, user, tmp_path):
    window.session.jobs.start = lambda *job: None
    window.files.open_first(None)
    exclusions.toggle_site(window.session.document, "EC04")
    user.answers.append("Choose a folder…")
    user.paths.append(tmp_path)
    assert window.files.save()
    copy = tmp_path / "Fluxscale sample/campaign.toml"
    assert excluded(copy) == ("EC04",) and preferences.recent_campaigns()[0] == copy
    assert "EC04" not in (fluxscale.SAMPLE_CAMPAIGN / "campaign.toml").read_text("utf-8")


def test_a_dropped_campaign_opens_and_becomes_recent(window, campaign_file, qtbot):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(campaign_file.parent)])
    how = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    with qtbot.waitSignal(window.session.document.opened):
        window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *how))
    recent = window.menuBar().recent
    recent.aboutToShow.emit()
    assert [entry.text() for entry in recent.actions()] == [str(campaign_file)]


def test_a_broken_file_is_explained(window, campaign_file):
    campaign_file.write_text("format = [", "utf-8")
    window.files.open(campaign_file)
    assert window.banner.isVisible() and "campaign.toml" in window.banner.message.text()
    assert window.pages.currentWidget() is window.pages.waiting
    assert not action(window, "&All results…").isEnabled()


def test_results_that_are_out_of_date_say_so(window, session, open_on, settle):
    open_on()
    session.document.edit("Ask too much", {"analysis": {"min_towers": 50}})
    settle()
    assert window.status.stale_mark.isVisible() and "Too few towers" in window.banner.message.text()
    assert not action(window, "Comparison &table…").isEnabled()
    next(button for button in window.banner.buttons if button.text() == "Undo").click()
    window.status.cancel.click()
    assert "stopped" in window.banner.message.text()
    window.banner.buttons[0].click()  # Run
    settle()
    assert session.complete and window.banner.isHidden() and window.status.stale_mark.isHidden()


def test_figures_are_asked_whether_they_apply_only_when_their_menu_opens(window, session, open_on):
    open_on()
    assert "gap" not in vars(session.result)  # which would hold up the window after every run
    menu = window.menuBar().figures
    menu.aboutToShow.emit()
    enabled = {name: each.isEnabled() for name, each in zip(FIGURES, menu.actions(), strict=True)}
    assert enabled["scatter"] and not enabled["gap"]


def test_figures_follow_the_theme(window, qtbot):
    panel = FigurePanel()
    window.pages.setCurrentIndex(window.pages.addWidget(panel))
    figure = panel.figure
    try:
        action(window, "&Dark").trigger()
        qtbot.waitUntil(lambda: max(figure.get_facecolor()[:3]) < 0.2)
        assert themes.chosen_theme() == "dark"
    finally:
        themes.apply_theme("system")
    assert QApplication.palette().base().color().lightness() > 200


def test_the_manual_opens_on_the_tutorial_and_follows_links(window):
    manual = Manual(window)
    assert manual.browser.source().fileName() == "tutorial.md"
    manual.browser.anchorClicked.emit(QUrl("method.md"))
    assert manual.browser.source().fileName() == "method.md"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_remedy_is_given(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert launch.launch(None) == 2
    assert "fluxscale run" in capsys.readouterr().err


def test_the_window_is_on_screen_before_the_computing_starts():
    script = """
import sys
from fluxscale_app.gui import application
assert "pandas" not in sys.modules  # the splash screen comes before the heavy imports
from fluxscale_app.gui.state.jobs import Jobs

def start(jobs, *job):
    print(jobs.parent().parent().windowHandle().isExposed())
    application.QApplication.exit()

Jobs.start = start
application.run_application(None)
"""
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-c", script]
    ended = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)
    assert (ended.returncode, ended.stdout.strip()) == (0, "True"), ended.stderr


def test_the_status_compares_a_drag_with_what_came_before_it(window, session, open_on, settle):
    open_on()
    before, drag = window.status.summary.text().split("WATA RK ")[1].split(",")[0], object()
    for nugget in (0, 1e4):
        variogram = {"sill": 100, "range": 900, "nugget": nugget}
        session.document.edit("Drag", {"analysis": {"variogram": variogram}}, drag)
        settle()
        assert f"(was {before})" in window.status.summary.text()
