"""The window shows what the campaign in hand can tell, and no more."""

import pandas as pd
import pytest
from PySide6.QtGui import QAction

from fluxscale_app.gui.pages.catalogue import PAGES
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.veil import Veil
from fluxscale_app.report.summary import summary_text
from tests.validation.records import of, scaled, shifted, sound, write

NOON = {"time_of_day": ["12:00", "13:00"]}


def listed(window):
    return [title for row, title in enumerate(PAGES) if not window.pages.contents.isRowHidden(row)]


def tabs(page):
    return [page.tabs.tabText(at) for at in range(page.tabs.count()) if page.tabs.isTabVisible(at)]


def test_one_tower_gets_one_row_and_only_its_own_pages(window, session, settle, tmp_path):
    page = window.show_page("Results")
    window.files.open(write(tmp_path, sound(2, days=6), selection=NOON))
    settle()
    assert listed(window) == ["Data", "Results", "Instruments", "Map", "Learn"]
    assert tabs(page)[:4] == ["Verdict", "Comparison", "Why they differ", "Through time"]
    assert not any(page.sheets[t].applies() for t in ("Difference", "Confidence", "Errors"))
    assert page.verdict.more.text().startswith("A second tower would add")

    (card,), (verdict,) = page.verdict.cards, session.result.verdicts
    axes = card.gauge.figure.axes[0]
    band = axes.patches[0].get_bbox()
    assert (band.x0, round(band.x1, 9)) == (
        verdict.ratio.allowed[0],
        round(verdict.ratio.allowed[1], 9),
    )
    assert axes.lines[0].get_xdata() == [verdict.ratio.value]
    assert card.isVisible() and not card.reasons.isVisible()
    card.why.click()
    assert card.reasons.isVisible() and verdict.reasons[0] in card.reasons.text()

    sheet = page.show_sheet("Comparison")
    settle()
    assert list(sheet.table.frame["method"]) == ["Tower A"] and sheet.methods.isHidden()
    assert "negative MBE means that LAS reads higher" in sheet.box.note.text()
    text = summary_text(session.result)
    assert text.count("Tower A") == 1 and "*" not in text and "WATA" not in text.split("Checks")[0]
    assert len(session.result.metrics.query("site == 'LAS'")) == 4

    next(a for a in window.findChildren(QAction) if a.text().startswith("&Downscale a")).trigger()
    window.show_page("Results")
    assert listed(window)[-1] == "Downscale"


@pytest.mark.usefixtures("unpainted")
def test_results_look_out_of_date_and_cannot_be_saved(window, session, open_on, settle, qtbot):
    page = open_on()
    assert {"Trend", "Variogram"} <= set(listed(window))
    session.document.edit("Leave nothing", {"selection": {"start": "2099-01-01"}})
    settle()
    for title in ("Results", "Trend"):
        veils = window.show_page(title).findChildren(Veil)
        qtbot.waitUntil(lambda veils=veils: any(veil.isVisible() for veil in veils))
    assert not page.verdict.save_button.isEnabled()
    assert window.show_page("Trend").predictors.isEnabled()
    session.document.history.undo()
    settle()
    assert all(veil.isHidden() for veil in window.findChildren(Veil))
    assert page.verdict.save_button.isEnabled()


def test_all_remedies_are_one_step_and_one_run(window, session, settle, tmp_path):
    rows = sound(4, days=5)
    rows = scaled(shifted(rows, of(rows, "LAS"), 60), of(rows, "B"), -1)
    rows.loc[(rows["site"] == "LAS") & (rows["time"] == pd.Timestamp("2021-06-03 13:00")), "H"] = (
        1500
    )
    page = window.show_page("Instruments")
    window.files.open(write(tmp_path, rows, selection=NOON))
    settle()
    before, runs = session.document.settings, session.revision
    assert (page.findings.listing.count(), page.findings.all_button.text()) == (
        3,
        "Apply all remedies",
    )
    page.findings.all_button.click()
    settle()
    assert (session.document.history.count(), session.revision) == (1, runs + 1)
    assert page.findings.listing.count() == 0
    assert session.result.estimates["observed"].max() < 1000
    assert list(page.comparison.scores.table.frame["comparison"][:2]) == [
        "LAS − the others",
        "B − the others",
    ]
    page.comparison.undo_button.click()
    assert session.document.settings == before


def test_a_lone_path_is_not_compared_with_others_after_a_remedy(window, session, settle, tmp_path):
    rows = sound(2, days=10)
    rows = rows[rows["site"] == "LAS"].copy()
    rows.loc[rows["time"] == pd.Timestamp("2021-06-03 13:00"), "H"] = 1500
    page = window.show_page("Instruments")
    window.files.open(write(tmp_path, rows, selection=NOON))
    settle()
    assert tabs(page) == ["Evidence", "Series", "Daily cycle"]
    page.findings.apply_button.click()
    settle()
    assert session.result.path_fluxes["H"].max() < 1000
    assert tabs(page) == ["Series", "Daily cycle"]


def test_files_are_saved_beside_the_campaign_until_one_goes_elsewhere(
    window, session, campaign_file, tmp_path, monkeypatch
):
    starts = []

    def run(dialog):
        starts.append(dialog.directory().absolutePath())
        return [tmp_path / "figure.png"]

    monkeypatch.setattr(file_dialogs, "_run", run)
    for opens in (True, False, True):
        if opens:
            session.document.open(campaign_file)
            session.cancel()
        file_dialogs.choose_destination(window, "Save", "figure", {"PNG": "*.png"})
    beside = campaign_file.parent.as_posix()
    assert starts == [beside, tmp_path.as_posix(), beside]
