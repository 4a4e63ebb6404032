import datetime as dt

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from fluxscale_app.campaign import document
from fluxscale_app.campaign.drafting.entries import value_at
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.maps import RasterSettings
from fluxscale_app.core.schema import describe
from fluxscale_app.gui.forms import editors, rows
from fluxscale_app.gui.forms.mask import MaskEditor
from fluxscale_app.gui.pages.data import DataPage
from fluxscale_app.gui.pages.data.form import CampaignForm
from fluxscale_app.gui.pages.data.site_editor import SiteEditor
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.canvas import FigurePanel
from tests.campaigns import Planted, write_raster
from tests.gui.field_files import click, pick, type_into, wait_for

ON_OTHER_PAGES = tuple(
    f"analysis.{name}" for name in ("predictors", "stepwise", "trend", "wind", "variogram")
)
ON_OTHER_PAGES += ("figures", "map_layers")
# There is one format so far, which the program itself writes.
KEYS = {key for key in describe(Settings) if not key.startswith(("format", *ON_OTHER_PAGES))}
KEYS = KEYS - {"rasters"} | describe(RasterSettings, "rasters.").keys()
_OF_A_PATH = {"bowen": "0.5", "pressure": "90", "end_heights": "9, 12", "aperture": "0.3"}
NARROW_VALUES = {f"scintillometers.{k}": v for k, v in (_OF_A_PATH | {"wavelength": "940"}).items()}


@pytest.fixture
def campaign(tmp_path):
    return Planted(towers=5, paths=1, periods=2, size=24).write(tmp_path / "planted")


@pytest.fixture
def page(qtbot, session, campaign, monkeypatch):
    monkeypatch.setattr(FigurePanel, "draw", lambda *_, **__: None)  # The journey draws.
    page = DataPage(session)
    qtbot.addWidget(page)
    session.document.open(campaign)
    return page


@pytest.fixture
def visit(session, page):
    def visit(title):
        section = page.show_section(title) if title else page.tabs.currentWidget()
        page.show()
        wait_for(session.jobs)
        return section

    return visit


@pytest.fixture
def no_runs(session):
    """For tests of the forms alone."""
    session.document.edited.disconnect(session._follow_edit)
    session.document.opened.disconnect(session._start_afresh)


def test_every_key_has_an_editor(qtbot, session):
    qtbot.addWidget(page := DataPage(session))
    edited = {key for form in page.findChildren(CampaignForm) for key in form.editors}
    assert edited - {"rasters.name"} == KEYS


def change(editor, key, number="4"):
    """Give any editor a new value that is valid."""
    if key in NARROW_VALUES:
        type_into(editor, NARROW_VALUES[key])
    elif isinstance(editor, MaskEditor):
        type_into(editor.file, "QA_PIXEL.tif")
    elif isinstance(editor, rows.Rows):
        editor.add_button.click()
        for at, cell in enumerate(editor.rows[-1].cells):  # A sector needs two different ends.
            change(cell, None, str(4 + at))
    elif isinstance(editor, editors.Tick):
        editor.box.click()
    elif isinstance(editor, editors.Pick):
        pick(editor, editor.choice.itemText(editor.choice.count() - 1))
    elif isinstance(editor, editors.Number):
        is_share = editor.setting.unit.startswith("share")
        type_into(
            editor, "0.25" if is_share else "15" if key == "footprints.boundary_layer" else number
        )
    elif isinstance(editor, editors.Hours):
        type_into(editor.ends[0], "9:30")
    elif isinstance(editor, editors.Moment):
        type_into(editor, "2020-06-01" + " 12:00" * ("hh" in editor.field.placeholderText()))
    elif isinstance(editor, editors.Listing) and key.endswith(".missing"):
        type_into(editor, "0, 255")
    else:
        type_into(editor, "2020-06-01" if key == "selection.dates" else "<b>大满")


def test_every_editor_changes_its_own_key_in_one_step_that_is_saved(no_runs, page, session):
    doc = session.document
    doc.edit("Add", {"satellite": {"file": "h.tif"}, "targets": [{"file": "fields.gpkg"}]})
    doc.edit("Add", {"scintillometers": [{"site": "LAS1"}], "scenes": [{"path": "landsat"}]})
    start, tried = doc.settings, set()
    for title, section in page.sections.items():
        section.refresh()
        for row in range(section.list.count() if hasattr(section, "list") else 1):
            for form in section.findChildren(CampaignForm):
                if hasattr(section, "list"):
                    section.list.setCurrentRow(row)
                    if form.isHidden():
                        continue
                for key in form.editors.keys() - tried - {"rasters.name"}:
                    section.refresh()
                    change(form.editors[key], key)
                    address = form.address(key)
                    assert value_at(doc.settings, address) != value_at(start, address), (title, key)
                    text = document.render(doc.settings)
                    assert document.parse_settings(text, doc.path) == doc.settings, key
                    while doc.settings != start:
                        assert doc.history.undoText().startswith("Change"), key
                        doc.history.undo()
                    tried.add(key)
    assert tried == KEYS


@pytest.mark.parametrize(
    ("section", "key", "text", "advice"),
    [
        ("Overview", "cell", "-3", "greater than 0"),
        ("Overview", "analysis.min_towers", "2.5", "integer"),
        ("Selection", "selection.start", "01/06/2020", "YYYY-MM-DD"),
        ("Sites", "sites.file", "", "cannot be empty"),
        ("Maps", "rasters.name", "LST", "Another raster has this name"),
    ],
)
def test_a_wrong_value_is_explained_and_changes_nothing(no_runs, visit, section, key, text, advice):
    section = visit(section)
    form = next(form for form in section.findChildren(CampaignForm) if key in form.editors)
    shown = form.editors[key].field.text()
    type_into(form.editors[key], text)
    assert form.advice.isVisible()
    assert advice in form.advice.text()
    assert form.editors[key].field.text() == shown
    assert not section.workspace.document.dirty


def test_the_wheel_scrolls_past_a_choice_without_changing_it(no_runs, visit, session):
    choice = visit("Selection").form.editors["selection.max_quality"].choice
    still, down, none = QPoint(), QPoint(0, -120), Qt.KeyboardModifier.NoModifier
    phase, button = Qt.ScrollPhase.NoScrollPhase, Qt.MouseButton.NoButton
    QApplication.sendEvent(
        choice, QWheelEvent(QPointF(), QPointF(), still, down, button, none, phase, False)
    )
    assert not session.document.dirty


def test_a_row_counts_once_it_is_complete_and_follows_undo(no_runs, visit, session):
    editor = visit("Selection").form.editors["selection.exclude_records"]
    click(editor.add_button)
    site, time = editor.rows[0].cells
    type_into(site, "EC2")
    assert not session.document.dirty
    type_into(time, "2020-06-02 12:00")
    (record,) = session.document.settings.selection.exclude_records
    assert (record.site, record.time) == ("EC2", dt.datetime(2020, 6, 2, 12))
    session.document.history.undo()
    visit("Selection")
    assert editor.rows == []


def test_a_renamed_raster_keeps_its_place_and_its_predictor(no_runs, visit, session):
    maps = visit("Maps")
    type_into(maps.forms[maps.entry.role].editors["rasters.name"], "Green")
    assert session.document.settings.analysis.predictors == ("Green", "LST", "WS")
    assert list(session.document.settings.rasters) == ["Green", "LST"]
    assert visit("Maps").entry.address == ("rasters", "Green")
    click(maps.remove_button)
    assert session.document.settings.analysis.predictors == ("LST", "WS")
    assert list(session.document.settings.rasters) == ["LST"]


def test_moved_files_are_chosen_again_and_keep_their_options(
    no_runs, visit, session, campaign, monkeypatch
):
    session.document.edit("Set", {"observations": [{"file": "gone.csv", "stamp": "end"}]})
    section = visit("Observations")
    assert "File not found" in section.preview.messages.toPlainText()
    chosen = [campaign.with_name("observations.csv")]
    monkeypatch.setattr(file_dialogs, "choose_files", lambda *_: chosen)
    click(section.forms[section.entry.role].editors["observations.file"].button)
    visit("Observations")
    (entry,) = session.document.settings.observations
    assert (entry.file, entry.stamp) == ("observations.csv", "end")
    assert len(section.preview.table.frame) == 12


def test_edited_sites_go_to_a_new_file(no_runs, visit, session, page, campaign):
    original = campaign.with_name("sites.csv").read_bytes()
    click(visit("Sites").edit_button)
    visit("Sites")
    editor = page.findChild(SiteEditor)
    editor.grid.put([["-2"]], 0, 5)
    click(editor.save_button)
    assert "EC1 has height -2" in editor.messages.toPlainText()
    assert not session.document.dirty
    editor.grid.put([["3,5"]], 0, 5)
    click(editor.save_button)
    assert session.document.settings.sites.file == "sites-2.csv"
    assert visit("Sites").preview.table.frame["height (m)"][0] == 3.5
    assert campaign.with_name("sites.csv").read_bytes() == original
    session.document.history.undo()
    assert session.document.settings.sites.file == "sites.csv"


def test_all_problems_are_listed_as_text_with_a_way_to_them(visit, session, page):
    overview = visit("Overview").overview
    assert overview.headline.text().startswith("No problems found")
    assert overview.chart.isVisible()
    changes = {"observations": [{"file": "<b>gone.csv"}], "landcover": {"file": "lost.tif"}}
    session.document.edit("Break", changes)
    visit("Overview")
    assert len(session.problems) == 1
    assert overview.headline.text() == "2 problems to solve"
    assert not overview.chart.isVisible()
    for text in ("<b>gone.csv", "Go to Observations", "lost.tif", "Go to Maps"):
        assert text in overview.messages.toPlainText()
    overview.messages.anchorClicked.emit(QUrl("1"))
    assert page.tabs.currentWidget() is page.sections["Maps"]
    assert visit(None).entry.pattern == "lost.tif"


def test_a_faulty_campaign_file_shows_its_problems_and_no_forms(visit, session, page, campaign):
    text = campaign.read_text(encoding="utf-8").replace("cover.tif", "lost.tif")
    campaign.write_text(f"cel = 30\n{text}", encoding="utf-8")
    session.document.open(campaign)
    section = visit("Overview")
    assert 'Did you mean "cell"' in section.overview.messages.toPlainText()
    assert "lost.tif" in section.overview.messages.toPlainText()
    assert not section.form.isEnabled()
    assert not page.tabs.isTabEnabled(1)


def test_a_products_scaling_is_offered_and_taken_with_one_click(no_runs, visit, session, campaign):
    name = "LC08_L2SP_133033_20200601_20200824_02_T1_ST_B10.TIF"
    write_raster(campaign.with_name(name), np.arange(44_000, 44_576, dtype="u2").reshape(24, 24))
    session.document.edit("Add", {"rasters": {"NDVI": name}})
    preview = visit("Maps").preview
    assert "Landsat Collection 2 surface temperature" in preview.shown.notes[0]
    preview.correct.click()
    wait_for(session.jobs)
    raster = session.document.settings.rasters["NDVI"]
    assert (raster.file, raster.scale, raster.offset) == (name, 0.00341802, 149)
    assert 299 < np.nanmean(preview.shown.picture.values) < 302
    assert preview.correct.isHidden()
