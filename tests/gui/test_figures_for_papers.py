"""The "Save figure" dialog, the map's own layers, and the tables at a laptop's size."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import image
from PySide6.QtCore import Qt

import fluxscale_app as fluxscale
from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.figures.site_map import map_bounds
from fluxscale_app.gui.state.preferences import preferences
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.figure_export import FigureDialog
from fluxscale_app.gui.widgets.table import TablePanel
from fluxscale_app.gui.window.status import _scores
from tests.figures.test_map import north_east_corner, write_image

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from|The figures show boxes")


@pytest.mark.usefixtures("unpainted")
def test_the_dialog_previews_and_the_campaign_keeps_its_choices(
    session, open_on, settle, user, qtbot, tmp_path, monkeypatch
):
    panel = open_on().show_sheet("Comparison").panel
    settle()
    revision, records = session.revision, session.campaign.records
    panel.figure.axes[1].set_xlim(10, 500)

    def choose(dialog):
        form, save = dialog.form, dialog.buttons.buttons()[0]
        dialog.show_preview()
        before = dialog.preview.image
        assert form.fields["x_label"].placeholderText() == "H, scintillometer (W/m²)"
        qtbot.keyClicks(form.fields["height"], "6")
        assert not save.isEnabled() and "Height" in form.advice.text()
        qtbot.keyClicks(form.fields["height"], "0")
        qtbot.keyClicks(form.fields["title"], "Mine")
        form.lists["dpi"].set_value(150)
        form.panel.set_value("b")
        assert (form.fields["title"].text(), form.fields["x_max"].text()) == ("", "500")
        qtbot.keyClicks(form.fields["y_label"], "Towers")
        dialog.show_preview()
        assert dialog.preview.image != before and "190 × 60 mm" in dialog.measures.text()
        return save.isEnabled()

    monkeypatch.setattr(FigureDialog, "exec", choose)
    user.paths.append(tmp_path / "mine.png")
    panel.save()
    assert not session.jobs.busy() and session.complete
    assert session.revision == revision and session.campaign.records is records
    session.document.save()
    kept = fluxscale.open_campaign(session.document.path).settings.figures["scatter"]
    assert (kept.title, kept.panels["b"].y_label, kept.panels["b"].x_min) == ("Mine", "Towers", 10)
    fluxscale.plot(session.result).savefig(tmp_path / "again.png")
    np.testing.assert_array_equal(*(image.imread(tmp_path / n) for n in ("mine.png", "again.png")))
    session.document.history.undo()
    assert not session.result.campaign.settings.figures and not session.jobs.busy()


def test_other_figures_share_a_format_but_no_texts(qapp, user, tmp_path, monkeypatch):
    offered = []

    def choose(dialog):
        offered.append(dialog.form.choices)
        dialog.form.lists["width"].set_value("single")
        dialog.form.lists["dpi"].set_value(150)
        dialog.form.fields["title"].setText("The clock of EC1")
        return True

    monkeypatch.setattr(FigureDialog, "exec", choose)
    preferences().setValue("figure", "damaged")
    for name in ("evidence", "downscaled maps"):
        user.paths.append(tmp_path / f"{name}.png")
        panel = FigurePanel(name)
        panel.draw(lambda figure: figure.add_subplot())
        panel.save()
    assert offered == [FigureSettings(), FigureSettings(width="single", dpi=150)]


def test_an_image_is_added_to_the_map_and_moves_with_the_campaign(
    session, open_on, settle, user, tmp_path
):
    page = open_on("Map")
    revision, result = session.revision, session.result
    folder, crs = session.document.path.parent, result.campaign.crs
    user.paths.append(write_image(folder / "far.tif", north_east_corner(), (0, 0, 900, 900), crs))
    user.paths.append(write_image(folder / "air.tif", north_east_corner(), map_bounds(result), crs))
    for _ in range(2):
        page.own.add.click()
        settle()
    assert "outside the map" in user.read[-1]
    page.footprints.set_value("climatology")
    page.invalidate()
    settle()
    settle()
    assert page.panel.drawn.own.has_image and page.panel.drawn.image is None
    assert "climatology" in page.panel.drawn.axes.get_title()
    page.own.list.item(0).setCheckState(Qt.CheckState.Unchecked)
    settle()
    assert not page.panel.drawn.own.has_image and session.revision == revision
    session.document.save(tmp_path / "moved.toml")
    (layer,) = session.document.settings.map_layers
    assert (layer.file, layer.visible) == ("campaign/air.tif", False)


def test_a_narrow_table_breaks_headings_and_wraps_sentences(qtbot):
    table = TablePanel()
    qtbot.addWidget(table)
    columns = {"why": "many words " * 30, "inside the 95% interval (%)": 9.5, "RMSE (W/m²)": 1.5}
    table.show_frame(pd.DataFrame(columns, [0]))
    table.resize(420, 300)
    table.show()
    assert table.horizontalHeader().length() <= table.viewport().width()
    assert table.model().headerData(2, Qt.Orientation.Horizontal) == "RMSE\n(W/m²)"
    assert table.rowHeight(0) > 3 * table.fontMetrics().height()
    table.show_frame(pd.DataFrame({f"LAS{n}\nslope": np.ones(50) for n in range(4)}))
    qtbot.wait(1)  # the headings grow and a scroll bar comes, with another count of columns
    assert table.horizontalHeader().length() <= table.viewport().width()


def test_was_compares_the_same_records(session, open_on):
    open_on()

    def said(now, before):
        frames = (pd.DataFrame({"wata_uk": errors}) for errors in (now, before))
        return _scores(session.result, *frames).partition(": ")[2]

    assert said({0: 3.0, 1: 3.0}, {0: 3.0, 1: 3.0, 2: 90.0}) == "WATA UK 3.00"
    assert said({0: 3.0, 1: 3.0}, {0: 2.0, 1: 2.0, 2: 90.0}) == "WATA UK 3.00 (was 2.00)"
    assert said({0: 1.0, 1: 7.0}, {0: 2.0}) == (
        "WATA UK 5.00. On the 1 record that it had before: WATA UK 1.00 (was 2.00)"
    )
