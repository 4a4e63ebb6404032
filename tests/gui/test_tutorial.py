"""The tutorial, click by click and with painting on. It also holds every number that is quoted."""

from pathlib import Path

import pandas as pd
import pytest
from matplotlib import image
from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QDesktopServices
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QTabBar

import fluxscale_app as fluxscale
from fluxscale_app.core.bundled import DOCS
from fluxscale_app.core.files import checksum
from fluxscale_app.core.notes import Topic, methods_of
from fluxscale_app.gui.pages.catalogue import PAGES
from fluxscale_app.gui.pages.data.site_editor import SiteEditor
from fluxscale_app.gui.widgets.figure_export import FigureDialog
from fluxscale_app.gui.window.welcome import Welcome
from fluxscale_app.simulator.month import TITLE
from fluxscale_app.teaching.lessons import load_lessons

LEFT = Qt.MouseButton.LeftButton
TUTORIAL = " ".join((DOCS / "tutorial.md").read_text("utf-8").split())
LESSON = " ".join(next(each.text for each in load_lessons() if each.example == "month").split())


def press(around, text):
    """Click the one visible button with this text, which the tutorial must name."""
    buttons = around.findChildren(QAbstractButton)
    (button,) = [each for each in buttons if each.isVisible() and each.text() == text]
    assert button.isEnabled() and f"**{text}**" in TUTORIAL
    QTest.mouseClick(button, LEFT)


def turn_to(window, title, tab=None):
    pages = window.pages.contents
    place = pages.visualItemRect(pages.item(list(PAGES).index(title))).center()
    QTest.mouseClick(pages.viewport(), LEFT, pos=place)
    page = window.pages.currentWidget()
    if tab:
        bar = page.tabs.findChild(QTabBar)
        (index,) = [at for at in range(bar.count()) if bar.tabText(at) == tab]
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
        assert f"**{tab}**" in TUTORIAL
    QTest.qWait(1)
    return page


def choose(window, text):
    actions = window.findChildren(QAction)
    action = next(each for each in actions if each.text().replace("&", "").startswith(text))
    assert action.isEnabled()
    action.trigger()


def undo_and_redo(window, before):
    document = window.session.document
    after = document.settings
    choose(window, "Undo")
    assert document.settings == before != after
    choose(window, "Redo")
    assert document.settings == after


def quoted(shown, tutorial, lesson):
    assert tutorial in shown and tutorial in TUTORIAL and lesson in LESSON


def rmse(session):
    scores = session.result.metrics.set_index(["site", "method"])
    return f"{scores.loc[('LAS1', 'wata_uk'), 'rmse']:.1f}"


def test_from_the_welcome_through_both_remedies_to_a_figure(
    window, session, settle, user, tmp_path, monkeypatch
):
    shown = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: shown.append(url) or True)
    user.paths.append(tmp_path)
    choose(window, "Welcome")
    press(window.findChild(Welcome), TITLE)
    settle()
    folder, results = tmp_path / TITLE, window.pages.currentWidget()
    inputs = {path: checksum(path) for path in folder.rglob("*.*") if path.suffix != ".toml"}

    def verdict():
        (card,) = results.verdict.cards
        return f"{card.headline.text()} {card.reasons.text() * card.reasons.isVisible()}"

    press(results, "Why?")
    quoted(verdict(), "LAS1 reads 23% above the towers", "LAS1 reads 23% above")
    quoted(verdict(), "instrument could differ by 12% here", "")
    first_rmse, as_written = rmse(session), session.document.settings

    press(results, "See 1 suspected fault")
    settle()
    instruments = window.pages.currentWidget()
    claim = "The clock of EC02 is 60 min ahead from"
    quoted(instruments.findings.details.toPlainText(), f"{claim} 2012-07-11", f"{claim} 11 July")
    press(instruments, "Apply the remedy")
    undo_and_redo(window, as_written)
    settle()
    assert instruments.findings.headline.text() == "No fault was found"

    turn_to(window, "Results")
    settle()
    quoted(verdict(), "reads 22% above the towers", "still reads 22%")
    quoted(verdict(), "23.7 m", "A height of 23.7 m")
    quoted(verdict(), "height in use is 29.5 m", "height in use is 29.5 m")
    assert "None of them alone" in verdict() and results.verdict.to_findings.isHidden()
    press(turn_to(window, "Results", "Why they differ"), "Gap")
    assert results.sheets["Gap"].isVisible()
    assert f"from {first_rmse} to {rmse(session)} W/m²" in TUTORIAL

    choose(window, "Show the campaign's folder")
    assert [Path(url.toLocalFile()) for url in shown] == [folder]
    quoted((folder / "field-notes.txt").read_text("utf-8"), "24.6 m", "surveyed at 24.6 m")
    clock_corrected = session.document.settings
    press(turn_to(window, "Data", "Sites"), "Edit the sites…")
    settle()
    grid = (editor := window.findChild(SiteEditor)).grid
    (cell,) = grid.findItems("29.5", Qt.MatchFlag.MatchExactly)
    QTest.mouseClick(grid.viewport(), LEFT, pos=grid.visualItemRect(cell).center())
    for key in "24.6":
        QTest.keyClick(editor.focusWidget(), key)
    press(editor, "Save")
    undo_and_redo(window, clock_corrected)
    settle()

    turn_to(window, "Results", "Verdict")
    settle()
    quoted(verdict(), "sign of a fault in LAS1. It reads 3% above the towers", "reads 3% above")
    quoted(verdict(), "An error of 14% would probably have shown", "")
    quoted(verdict(), "depends on the similarity function", "")
    assert verdict().count("(21% above)") == 2 and "read 21% above" in TUTORIAL
    assert f"The RMSE is {rmse(session)} W/m²" in TUTORIAL
    assert session.result.agreement["independent"].item()
    methods = methods_of(session.result.facts, Topic.RECORDS)
    assert "24.6 m" in methods and "60 min" in methods
    truth = pd.read_csv(folder / "truth.csv", parse_dates=["time"])
    both = truth.merge(session.campaign.observations, on=["site", "time"], suffixes=(" true", ""))
    assert len(both) == len(truth) and (both["height"] == both["height true"]).all()
    signed = both[["H", "truth"]].mul(both["truth"] / both["truth"].abs(), axis=0)
    sums = signed.groupby(both["site"] == "LAS1").sum()
    towers, path = sums["H"] / sums["truth"]
    assert f"together read {1 - towers:.0%} low" in TUTORIAL and path == pytest.approx(1, abs=0.01)

    def fill_in_the_dialog():
        dialog = window.findChild(FigureDialog)
        try:
            dialog.form.lists["file_type"].set_value("png")
            dialog.form.lists["dpi"].set_value(300)
            dialog.show_preview()
            press(dialog, "Save…")
        except BaseException:
            dialog.reject()
            raise

    turn_to(window, "Results", "Comparison")
    user.paths.append(tmp_path / "figure.png")
    QTimer.singleShot(0, fill_in_the_dialog)
    press(results, "Save figure…")
    pixels = image.imread(tmp_path / "figure.png")
    assert pixels.shape[1] > 2000 and pixels.std() > 0.05

    choose(window, "Save")
    kept = fluxscale.open_campaign(folder)
    assert kept.sites.loc["LAS1", "height"] == 24.6 and len(kept.settings.corrections) == 1
    assert {path: checksum(path) for path in inputs} == inputs


def test_the_lesson_leads_through_the_example_in_place_of_the_sandbox(window, session):
    page, asked = window.show_page("Learn"), []
    session.view.example_requested.disconnect()
    session.view.example_requested.connect(asked.append)
    lessons = page.lessons.lessons
    QTest.keyClick(lessons, Qt.Key.Key_End)
    QTest.keyClick(lessons, Qt.Key.Key_Up)
    assert lessons.currentText().startswith("9. ") and page.sandbox.isHidden()
    QTest.mouseClick(page.lessons.start, LEFT)
    assert asked == ["month"]
    page.lessons.text.anchorClicked.emit(QUrl("page:Results"))
    assert window.pages.title == "Results"
    QTest.keyClick(lessons, Qt.Key.Key_Home)
    assert not page.sandbox.isHidden()
