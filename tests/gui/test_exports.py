import numpy as np
import pandas as pd
import pytest
import rasterio
from matplotlib import image
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtWidgets import QApplication

from fluxscale_app.core.files import checksum
from fluxscale_app.gui.widgets.figure_export import FigureDialog
from fluxscale_app.gui.widgets.table import TablePanel
from fluxscale_app.gui.window.exports import Exports
from fluxscale_app.upscaling.outputs.provenance import provenance

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from")


@pytest.fixture
def export(window, open_on, user, settle, tmp_path):
    open_on()

    def export(command, name):
        user.paths.append(tmp_path / name)
        command()
        settle()
        return tmp_path / name

    return export


def test_results_asked_for_early_are_completed_first(window, session, export, user, monkeypatch):
    written = []
    monkeypatch.setattr(f"{Exports.__module__}.save_results", lambda r, *_, **__: written.append(r))
    selection = {"exclude_sites": ["../a", "=1+1", "大满"]}
    session.document.edit("Edit", {"analysis": {"cross_validate": True}, "selection": selection})
    session.cancel()
    export(window.exports.results, "results")
    assert written[0].crossval["site"].nunique() == 4
    assert "results" in window.status.news.text()


def test_an_export_has_the_checksum_of_the_campaign_file_that_it_comes_from(
    window, session, export, settle, monkeypatch
):
    written = []
    monkeypatch.setattr(f"{Exports.__module__}.save_results", lambda r, *_, **__: written.append(r))
    session.document.edit("Edit", {"analysis": {"variogram": {"range": 321}}})
    settle()
    export(window.exports.results, "unsaved")
    session.document.save()
    export(window.exports.results, "saved")
    unsaved, saved = (provenance(result)["inputs"] for result in written)
    assert saved.pop("campaign.toml") == checksum(session.document.path)
    assert unsaved == saved
    assert written[1].estimates.equals(session.result.estimates)


def test_a_table_is_saved_in_the_background(window, session, user, settle, tmp_path):
    table = TablePanel()
    table.setParent(window)
    table.show_frame(pd.DataFrame({"slope": [-1867.2, 1.878]}), significant=["slope"])
    assert [table.model().index(row, 0).data() for row in (0, 1)] == ["-1867", "1.878"]
    user.paths.append(tmp_path / "table.xlsx")
    table.save()
    assert session.exporting
    settle()
    assert pd.read_excel(tmp_path / "table.xlsx").equals(table.frame)
    assert "table.xlsx" in window.status.news.text()


def test_the_other_exports(window, session, export, user, monkeypatch):
    exports, result = window.exports, session.result
    assert "upscale" in export(exports.script, "again.py").read_text("utf-8")
    assert "tabular" in export(exports.table, "table.tex").read_text("utf-8")
    assert len(list(export(exports.footprints, "footprints").glob("*_2020*.tif"))) == 9 * 4
    user.answers.append("Cancel")  # to replacing them
    export(exports.footprints, "footprints")
    session.view.select(time=result.times[2])
    with rasterio.open(export(exports.flux_map, "flux.tif")) as raster:
        expected = result.flux_map(result.times[2]).layers["estimate"]
        np.testing.assert_allclose(raster.read(1), expected, rtol=1e-6)

    def accept(dialog):
        dialog.form.lists["width"].set_value("single")
        dialog.form.lists["dpi"].set_value(150)
        return True

    monkeypatch.setattr(FigureDialog, "exec", accept)
    picture = image.imread(export(lambda: exports.figure("variogram"), "curves.png"))
    assert picture.shape[1] == int(90 / 25.4 * 150) and picture[0, 0].min() == 1

    before = session.document.path.with_name("sites.csv").read_bytes()
    assert export(exports.table, "campaign/sites.csv").read_bytes() == before
    assert "input file" in user.read[-1]


def test_a_table_shows_text_as_text_and_copies_a_block_unrounded(qtbot):
    table = TablePanel()
    table.show_frame(pd.DataFrame({"site": ["=1+1", "<b>" * 20], "H": [123.456, np.nan], "n": 3}))
    cell = table.model().index
    assert [cell(0, 0).data(), cell(0, 1).data(), cell(1, 1).data()] == ["=1+1", "123", "–"]
    assert "<b>" not in cell(1, 0).data(Qt.ItemDataRole.ToolTipRole)
    block = QItemSelection(cell(0, 0), cell(0, 1))
    table.selectionModel().select(block, QItemSelectionModel.SelectionFlag.Select)
    qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    copied = QApplication.clipboard().text().replace(table.locale().decimalPoint(), ".")
    assert copied == "site\tH\n'=1+1\t123.456\n"
