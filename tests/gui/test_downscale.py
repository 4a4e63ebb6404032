"""The Downscale page, driven as a user would."""

import threading

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QInputDialog

from fluxscale_app.downscaling import downscale
from fluxscale_app.gui.pages.downscale import DownscalePage, example
from fluxscale_app.gui.pages.downscale.reading import ReadingDialog
from fluxscale_app.gui.pages.downscale.request import Request
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.report import downscaling as report
from tests import campaigns
from tests.downscaling.scenes import north_up, planted, read, scene, smooth, write
from tests.downscaling.test_blur import blurred_scene
from tests.downscaling.test_scenes import CLOUD, LST, NDVI, QUALITY, assert_restored, landsat
from tests.gui.field_files import type_into

DAYS = ["2020-06-01", "2020-06-02"]
AMONG_THE_SITES = campaigns.WEST, campaigns.NORTH


@pytest.fixture
def page(qtbot, session, monkeypatch):
    """Its figures are built but not painted, which would be most of the time."""
    monkeypatch.setattr(FigureCanvasQTAgg, "draw", lambda _: None)
    page = DownscalePage(session)
    qtbot.addWidget(page)
    page.resize(1100, 640)
    page.show()
    return page


@pytest.fixture
def answer(monkeypatch):
    """Call it with what the next file dialog is to give."""

    def give(choice):
        for name in ("choose_file", "choose_files", "choose_folder", "choose_destination"):
            monkeypatch.setattr(file_dialogs, name, lambda *_: choice)

    return give


@pytest.fixture
def run(page, settle):
    def start(coarse, covariates, method="atprk", **references):
        sources = tuple((name, str(path)) for name, path in covariates.items())
        page.form.load(Request(str(coarse), sources, method, references=references))
        page.run_button.click()
        settle()

    return start


@pytest.fixture
def opened(session, monkeypatch, tmp_path):
    """The session, with a campaign that is loaded but never computed."""
    monkeypatch.setattr(session, "_upscale", lambda *_: None)
    session.document.open(campaigns.Planted(periods=2, size=40).write(tmp_path / "campaign"))
    return session


def refusal(page):
    return QTextDocumentFragment.fromHtml(page.message.text()).toPlainText()


def colour_bar(page):
    bar = page.views.maps.drawn[2].images[0].colorbar.ax
    return bar.get_xlabel() or bar.get_ylabel()


def stack(folder, **layout):
    coarse, covariates = scene(folder, **layout)
    day, placed = read(coarse)[0], layout.get("coarse", north_up(180))
    return write(folder / "stack.tif", [day, day + 10], placed, descriptions=DAYS), covariates


def test_one_click_compares_every_method_on_the_simulated_example(page, settle):
    page.welcome_button.click()
    settle()
    assert page.message.text() == example.DESCRIPTION
    scores = page.views.table.frame.set_index("method")["RMSE (K)"]
    assert len(scores) == 8
    assert scores["atprk"] < scores["atpk"] < scores["coarse"]
    titles = [axes.get_title() for axes in page.views.maps.drawn]
    recommended = page.outcome.comparison.advice.method
    assert titles == ["Coarse", "Trend", f"Fine ({recommended})", "Uncertainty"]
    assert page.views.method.currentText().endswith("(recommended)")
    assert colour_bar(page) == "Simulated surface temperature (K)"
    assert page.views.advice.text() == str(page.outcome.comparison.advice)
    page.views.tabs.setCurrentWidget(page.views.least_sure)
    assert [text.get_text() for text in page.views.least_sure.drawn[1].texts][:5] == [*"12345"]


def test_bounds_are_suggested_refused_and_kept(page, run, settle, tmp_path):
    a = smooth((60, 72), 3, 1)
    run(*planted(tmp_path, np.maximum(a, 0), a=a))
    assert "set “Lower bound” to 0" in page.views.notes.toPlainText()
    assert page.views.compare_all.isVisible() and "recommendation" in page.views.advice.text()
    for bound in ("0.5", "0"):
        type_into(page.form.editors["lower"], bound)
        page.run_button.click()
        settle()
        assert ("Change “Lower bound”" in refusal(page)) == (bound == "0.5")
    assert page.views.result.layers[0].estimate.min() == 0


def test_the_saved_grid_is_the_one_shown_whatever_the_form_says_since(
    page, settle, answer, qtbot, tmp_path
):
    coarse, covariates = scene(tmp_path)
    fields = {key: getattr(each, "field", each) for key, each in page.form.editors.items()}
    answer(coarse)
    fields["coarse"].browse.click()
    answer([*covariates.values(), covariates["a"]])
    fields["covariates"].add.click()
    assert [name for name, _ in fields["covariates"].value()] == ["a", "b", "a 2"]
    fields["covariates"].rows.setCurrentRow(2)
    fields["covariates"].remove.click()
    fields["covariates"].rows.item(0).setText("<b>$x_1$")
    fields["realisations"].selectAll()
    qtbot.keyClicks(fields["realisations"], "2\r")
    page.run_button.click()
    settle()
    expected = downscale(coarse, covariates, realisations=2).layers[0]
    shown = page.views.maps.drawn[2].images[0].get_array()
    np.testing.assert_allclose(shown, expected.estimate, 1e-6)
    page.views.tabs.setCurrentIndex(2)
    assert page.views.simulations.drawn[1].get_title() == "Realisation 2"
    page.views.tabs.setCurrentIndex(3)
    assert "<b>$x_1$" in page.views.fit.toPlainText()

    assert page.stale.isHidden()
    fields["interactions"].box.click()
    assert page.stale.isVisible()
    answer(tmp_path / "fine.tif")
    page.save_button.click()
    settle()
    saved = read(tmp_path / "fine.tif")
    np.testing.assert_allclose(saved[:2], [expected.estimate, expected.sd])
    np.testing.assert_allclose(saved[4:], expected.realisations)


def test_another_time_keeps_the_zoom_of_all_four_maps(page, run, tmp_path):
    run(*stack(tmp_path))
    views, zoom = page.views, (600_300, 600_900, 4_299_000, 4_299_600)
    first, whole = views.maps.drawn[2].images[0].get_array(), views.maps.drawn[0].axis()
    assert colour_bar(page) == "stack"
    views.maps.drawn[1].axis(zoom)
    views.time.setCurrentIndex(1)
    views.time.activated.emit(1)
    assert {axes.axis() for axes in views.maps.drawn} == {zoom}
    np.testing.assert_allclose(views.maps.drawn[2].images[0].get_array() - first, 10, atol=1e-3)
    views.maps.reset_zoom()
    assert views.maps.drawn[3].axis() == whole


def test_a_band_is_picked_from_a_file_with_several(page, answer, monkeypatch, tmp_path):
    answer(path := stack(tmp_path)[0])
    monkeypatch.setattr(QInputDialog, "getItem", lambda *asked: (asked[3][2], True))
    page.form.editors["coarse"].browse.click()
    assert page.form.request().coarse == f"{path}#2"


def test_hidden_options_are_not_passed_on(page, tmp_path):
    page.form.load(Request("z.tif", (("a", "a.tif"),), "gwatprk"))
    page.form.take("bandwidth", 30)
    assert page.form.request().options["bandwidth"] == 30
    page.form.take("method", "qrm")
    assert page.form.editors["bandwidth"].isHidden()
    assert page.form.request().options == {"fill_gaps": False}


def test_a_wrong_option_is_explained_and_not_taken(page, qtbot):
    page.form.load(Request("z.tif", (("a", "a.tif"),), "gwatprk"))
    qtbot.keyClicks(field := page.form.editors["bandwidth"].field, "2.5\r")
    assert "integer" in page.form.advice.text()
    assert not field.text() and "bandwidth" not in page.form.request().options


def test_refusals_speak_of_the_form(page, run, tmp_path):
    page.run_button.click()
    assert "no coarse grid yet" in page.message.text()
    coarse, covariates = scene(tmp_path)
    run(coarse, {})
    assert "Give either “Covariates” or “Split by”" in refusal(page)
    run(covariates["a"], {"z": coarse})
    assert "no smaller than those of a.tif" in page.message.text()
    assert not page.save_button.isEnabled()


def test_notes_and_refusals_lead_to_their_controls(page, run, qtbot, tmp_path):
    def follow_first_link(widget, key):
        widget.setFocus(Qt.FocusReason.TabFocusReason)
        widget.focusNextPrevChild(True)
        qtbot.keyClick(widget, Qt.Key.Key_Return)
        qtbot.waitUntil(lambda: page.form.editors[key].isAncestorOf(page.focusWidget()))

    a = smooth((60, 72), 3, 1)
    coarse, covariates = planted(tmp_path, np.maximum(a, 0), a=a)
    run(coarse, covariates)
    follow_first_link(page.views.notes, "lower")
    run(covariates["a"], {"<b>z": coarse})
    assert "covariate <b>z" in refusal(page)
    run(coarse, {})
    follow_first_link(page.message, "covariates")


def test_cancel_keeps_the_earlier_maps(page, run, session, monkeypatch, tmp_path):
    run(*scene(tmp_path))
    earlier, cancelled, work = page.outcome, threading.Event(), Request.run
    monkeypatch.setattr(Request, "run", lambda *given: cancelled.wait() and work(*given))
    page.run_button.click()
    assert page.bar.isVisible()
    page.cancel_button.click()
    cancelled.set()
    session.jobs.shut_down()
    assert page.outcome is earlier
    assert page.run_button.isVisible() and page.save_button.isEnabled()


def test_the_comparison_is_saved_but_never_over_the_truth(
    page, run, settle, answer, monkeypatch, tmp_path
):
    monkeypatch.setattr(report, "save_figure", lambda *_, dpi: None)
    truth = tmp_path / "truth.tif"
    run(*scene(tmp_path), "qrm", truth=str(truth))
    answer(tmp_path)
    page.report_button.click()
    settle()
    table = pd.read_csv(tmp_path / "coarse_comparison" / "comparison.csv")
    assert list(table["rmse"]) == pytest.approx(list(page.views.table.frame["RMSE"]))
    page.report_button.click()
    assert page.session.exporting  # so that closing the window asks first
    settle()
    assert (tmp_path / "coarse_comparison-2" / "comparison.csv").is_file()
    before = truth.read_bytes()
    answer(truth)
    page.save_button.click()
    settle()
    assert "This is an input file" in page.message.text()
    assert truth.read_bytes() == before


def test_a_stack_joins_the_campaign_as_a_file_for_each_date(
    page, run, settle, answer, opened, tmp_path
):
    grids = {"fine": north_up(30, *AMONG_THE_SITES), "coarse": north_up(180, *AMONG_THE_SITES)}
    run(*stack(tmp_path, **grids))
    before = opened.document.settings
    answer(tmp_path / "campaign" / "fine" / "LST.tif")
    page.add_button.click()
    settle()
    files = opened.campaign.rasters["LST_fine"].files
    assert [path.name for path in files] == ["LST_20200601.tif", "LST_20200602.tif"]
    added = {"LST_fine": "fine/LST_{time:%Y%m%d}.tif"}
    assert opened.document.settings.rasters == before.rasters | added
    answer(tmp_path / "campaign" / "LST.tif")  # would be the campaign's own scenes
    page.add_button.click()
    settle()
    assert "LST_20200601.tif: This file exists already" in page.message.text()
    opened.document.history.undo()
    assert opened.document.settings == before


def test_a_grid_of_another_place_leaves_the_campaign_alone(
    page, run, settle, answer, opened, tmp_path
):
    run(*scene(tmp_path))
    answer(tmp_path / "far.tif")
    page.add_button.click()
    settle()
    assert "None of its pixels lies among the sites" in page.message.text()
    assert not opened.document.dirty


def test_each_grid_has_a_dialog_for_its_stored_values(page):
    page.form.load(Request("MOD11A1_LST_Day_1km.tif", (("a", "a.tif"), ("b", "b.tif")), "atprk"))
    coarse, covariates = (page.form.editors[key] for key in ("coarse", "covariates"))
    coarse.values.click()
    dialog = coarse.findChild(ReadingDialog)
    dialog.use_product.click()
    dialog.accept()
    covariates.rows.setCurrentRow(1)
    covariates.values.click()
    dialog = covariates.findChild(ReadingDialog)
    type_into(dialog.form.editors["scale"], "0")
    assert "erase" in dialog.form.advice.text()
    type_into(dialog.form.editors["missing"], "-80, 255")
    dialog.accept()
    request = page.form.request()
    assert request.coarse == {"file": "MOD11A1_LST_Day_1km.tif", "scale": 0.02, "missing": (0,)}
    assert dict(request.covariates) == {"a": "a.tif", "b": {"file": "b.tif", "missing": [-80, 255]}}


def test_a_blurred_sensor_is_noticed_and_can_be_stated_in_the_form(page, run, settle, tmp_path):
    run(*blurred_scene(tmp_path))
    assert "set “Sensor blur” to 90" in page.views.notes.toPlainText()
    page.form.take("blur", 90)
    page.run_button.click()
    settle()
    assert page.views.result.blur == 90
    assert "Sensor blur" not in page.views.notes.toPlainText()


def test_a_scene_is_chosen_by_its_archive_or_by_one_of_its_bands(
    page, answer, settle, monkeypatch, tmp_path
):
    def pick(start):
        def item(parent, title, question, items, *_):
            return next(each for each in items if each.startswith(start)), True

        monkeypatch.setattr(QInputDialog, "getItem", item)

    folder, archive = landsat(tmp_path)
    answer(archive), pick("LST")
    page.form.editors["coarse"].browse.click()
    answer([next(folder.glob("*B4.TIF"))]), pick("NDVI")
    page.form.editors["covariates"].add.click()
    page.form.take("coarsen", 3)
    page.run_button.click()
    settle()
    assert page.outcome.request.covariates == (("NDVI", f"{folder}#NDVI"),)
    assert_restored(page.views.result.layers[0].estimate)


def test_a_mask_is_set_in_the_dialog_of_a_grid(page, qtbot, settle, tmp_path):
    coarse, covariates = planted(tmp_path, np.where(CLOUD, 270, LST), NDVI=NDVI)
    dialog = ReadingDialog(page, str(coarse))
    qtbot.addWidget(dialog)
    mask = write(tmp_path / "scene_QA_PIXEL.tif", QUALITY, north_up(30))
    dialog.form.editors["mask"].file.edited.emit(str(mask))
    page.form.load(Request(dialog.source, (("NDVI", str(covariates["NDVI"])),), "atprk"))
    page.run_button.click()
    settle()
    assert_restored(page.views.result.layers[0].estimate)
