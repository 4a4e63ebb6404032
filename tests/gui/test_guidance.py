"""The welcome, the examples, and the way from a message to the control that it names."""

import shutil

import pandas as pd
import pytest
from PySide6.QtCore import QEvent, Qt, QUrl
from PySide6.QtGui import QHelpEvent, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QMessageBox, QPushButton, QToolTip

from fluxscale_app import SAMPLE_CAMPAIGN
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.labels import labelled_reasons
from fluxscale_app.core.errors import Problem, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.schema import describe
from fluxscale_app.gui.pages.catalogue import page_of
from fluxscale_app.gui.pages.data.form import CampaignForm
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.table import TableBox, TablePanel
from fluxscale_app.gui.window import themes
from fluxscale_app.gui.window.welcome import Welcome
from fluxscale_app.teaching.examples import EXAMPLES, Example


@pytest.fixture
def idle(window):
    """The window, with no work ever started."""
    window.session.jobs.start = lambda *job: None
    return window


def press(parent, text):
    next(button for button in parent.findChildren(QPushButton) if button.text() == text).click()


def focused_key(window):
    QApplication.processEvents()
    focus, forms = window.focusWidget(), window.findChildren(CampaignForm)
    assert focus.isVisible(), focus.accessibleName()
    return next(key for form in forms for key, e in form.editors.items() if e.isAncestorOf(focus))


def test_only_a_first_start_is_welcomed_and_the_sample_loads_behind(idle, qtbot):
    idle.start(None)
    assert idle.session.document.path.parent == SAMPLE_CAMPAIGN
    press(idle.findChild(Welcome), "Start the lessons")
    assert idle.pages.title == "Learn"
    qtbot.waitUntil(lambda: not idle.findChild(Welcome))
    idle.start(None)
    assert not idle.findChild(Welcome)


def test_a_campaign_that_is_given_opens_without_the_welcome(idle, campaign_file):
    idle.start(campaign_file)
    assert idle.session.document.path == campaign_file and not idle.findChild(Welcome)


def test_an_example_is_made_on_request_in_a_folder_of_its_own(
    window, settle, user, campaign_file, tmp_path, monkeypatch
):
    def write(folder, progress):
        shutil.copytree(campaign_file.parent, folder)

    monkeypatch.setitem(EXAMPLES, "made", Example("Made", "On request.", write, "Downscale"))
    window.session.document.opened.disconnect(window.session._start_afresh)
    (tmp_path / "Made").mkdir()
    user.paths.append(tmp_path)
    window.show_welcome()
    press(window.findChild(Welcome), "Made")
    settle()
    assert window.session.document.path == tmp_path / "Made-2" / "campaign.toml"
    assert window.pages.title == "Downscale"


def test_every_page_has_an_icon_in_the_colour_of_the_theme(window, qapp):
    contents = window.pages.contents
    try:
        for theme in ("dark", "light"):
            themes.apply_theme(theme)
            qapp.processEvents()
            ink = qapp.palette().color(QPalette.ColorRole.Text).rgba()
            for item in map(contents.item, range(contents.count())):
                picture = item.icon().pixmap(contents.iconSize(), 2.0, QIcon.Mode.Normal).toImage()
                assert picture.width() == 2 * contents.iconSize().width()
                assert ink in {picture.pixel(x, 20) for x in range(picture.width())}, item.text()
    finally:
        themes.apply_theme("system")


def test_every_setting_of_the_campaign_can_be_gone_to(idle):
    idle.files.open_example("sample")
    idle.session.document.edit("Add areas", {"targets": [{"file": "areas.gpkg"}]})
    idle.session.document.edit("Add a path", {"scintillometers": [{"site": "LAS1"}]})
    idle.session.document.edit("Add scenes", {"scenes": [{"path": "landsat"}]})
    for key in sorted(describe(Settings).keys() - {"format", "rasters"}):
        if page_of(key) == "Data" and not key.startswith("figures"):
            idle.show_setting(key)
            assert focused_key(idle) == key, key
    idle.show_setting("analysis.stepwise")
    assert idle.focusWidget().text() == describe(Settings)["analysis.stepwise"].label


def test_a_link_leads_to_the_control_of_the_file_that_the_message_is_about(idle):
    idle.files.open_example("sample")
    page = idle.show_page("Data")
    overview = page.sections["Overview"].overview
    problem = Problem(SAMPLE_CAMPAIGN / "observations.csv", "sheet", "No <b>", "Choose another.")
    notes = [
        Note("sheet_chosen", "Set `sheet` to read another.").about("sites.csv"),
        Note("product_unscaled", "Set `scale` to 2.", subjects=["LST"]),
    ]
    wanted = ["observations.sheet", "sites.sheet", "rasters.scale"]
    for number, key in enumerate(wanted):
        overview.show_findings([problem], notes, finished=True)
        link = f"{number}#{key.partition('.')[2]}"
        assert f'href="{link}"' in overview.messages.toHtml()
        assert "No <b>." in overview.messages.toPlainText()
        overview.messages.anchorClicked.emit(QUrl(link))
        assert focused_key(idle) == key
    assert page.sections["Maps"].entry.address == ("rasters", "LST")


def test_a_reason_in_a_table_is_labelled_and_leads_to_its_control(idle):
    idle.files.open_example("sample")
    box = TableBox(TablePanel())
    box.setParent(idle)
    reasons = ["no footprint", "u* below `selection.min_ustar`"]
    box.table.show_frame(labelled_reasons(pd.DataFrame({"site": "A", "reason": reasons})))
    assert box.table.frame["reason"][1] == "u* below “Least u*”"
    box.table.clicked.emit(box.table.model().index(0, 0))
    assert box.way.isHidden()
    box.table.clicked.emit(box.table.model().index(1, 0))
    press(box, "Go to “Least u*”")
    assert focused_key(idle) == "selection.min_ustar"


def test_an_acronym_is_spelt_out_in_tables_and_figures(qtbot):
    table, panel = TablePanel(), FigurePanel()
    table.show_frame(pd.DataFrame({"method": ["ATA RK"]}))
    tip = table.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert "ATA RK (area-to-area regression kriging): Regression, plus" in tip
    qtbot.addWidget(panel)
    panel.draw(lambda figure: figure.text(0.5, 0.5, "By WATA UK", ha="center", va="center"))
    panel.show()
    middle = panel.canvas.rect().center()
    QApplication.sendEvent(panel.canvas, QHelpEvent(QEvent.Type.ToolTip, middle, middle))
    assert "universal kriging" in QToolTip.text() and "RK" not in QToolTip.text()
    QToolTip.hideText()


def test_the_banner_and_a_refusal_offer_to_go_to_the_control(idle, monkeypatch):
    idle.files.open_example("sample")
    idle.session._fail(refuse(None, "selection.average", "It is too short", "Make it longer."))
    assert "selection" not in idle.banner.message.text()
    press(idle.banner, "Go to “Average over”")
    assert focused_key(idle) == "selection.average"
    monkeypatch.setattr(QMessageBox, "exec", lambda box: press(box, "Go to “Cell size”"))
    idle.session.jobs.refused.emit(refuse(None, "", "It is too large", "Set a larger `cell`."))
    assert focused_key(idle) == "cell"
