"""From raw files to exported results in the real window, as a newcomer would go."""

import pandas as pd
import pytest
from PySide6.QtGui import QAction
from typer.testing import CliRunner

import fluxscale_app as fluxscale
from fluxscale_app.cli.main import app
from fluxscale_app.core.files import checksum
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.gui.pages.data.guide import Guide
from fluxscale_app.gui.pages.data.site_editor import SiteEditor
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.table import TablePanel
from tests.gui import field_files
from tests.gui.field_files import (
    click,
    go_on,
    leave_figures_unpainted,
    paste,
    pick,
    start_with_a_folder,
    type_into,
    wait_for,
)


def use_menu(window, text):
    actions = window.findChildren(QAction)
    action = next(a for a in actions if a.text().replace("&", "").startswith(text))
    assert action.isEnabled()
    action.trigger()


def follow_the_guide(guide):
    start_with_a_folder(guide)

    observations = guide.sections["Observations"]
    assert "does not say what its times mark" in observations.preview.messages.toPlainText()
    (form,) = observations.forms.values()
    pick(form.editors["observations.stamp"], "The end")
    go_on(guide)
    assert observations.preview.summary.text().startswith("EddyPro full output: 4 records")
    go_on(guide)

    click(guide.sections["Sites"].edit_button)
    wait_for(guide.workspace.jobs)
    editor = guide.findChild(SiteEditor)
    assert set(editor.sites().names) == {*field_files.TOWERS, "LAS1"}
    header = ["Station", "Easting", "Northing", "x2", "y2", "Height", "Displacement"]
    paste(editor.grid, [header, *field_files.SITE_CELLS])
    click(editor.save_button)
    for _ in ("Footprints", "Maps", "Check"):
        go_on(guide)

    check = guide.sections["Check"]
    assert check.overview.headline.text().startswith("No problems found")
    click(guide.next_button)


def test_from_raw_files_to_the_numbers_of_the_command(qtbot, window, tmp_path, monkeypatch):
    field, session = tmp_path / "Feld 大满", window.session
    records = field_files.write_field_files(field)
    inputs = {path: checksum(path) for path in field.rglob("*.*")}

    leave_figures_unpainted(monkeypatch)
    for name in FIGURES.keys() - {"scatter"}:  # for speed
        monkeypatch.setitem(FIGURES, name, FIGURES[name]._replace(applies=lambda _: False))

    def estimates():
        wait_for(session.jobs)
        assert not session.problems
        assert not session.stale
        return session.result.estimates

    monkeypatch.setattr(file_dialogs, "choose_folder", lambda *_: field)
    monkeypatch.setattr(Guide, "exec", follow_the_guide)
    use_menu(window, "New campaign")
    first = estimates()
    tidy = field_files.write_tidy_campaign(tmp_path / "tidy", records, field / "scenes")
    expected = fluxscale.upscale(fluxscale.open_campaign(tidy)).estimates
    pd.testing.assert_frame_equal(first, expected, rtol=1e-4)

    window.show_page("Results").show_sheet("Comparison")
    qtbot.wait(5)
    shown = [table.frame for table in window.findChildren(TablePanel) if table.isVisible()]
    assert any("RMSE" in str(list(frame.columns)) and len(frame) for frame in shown)

    page = window.show_page("Data")
    selection = page.show_section("Selection")
    qtbot.wait(5)
    left_out = selection.form.editors["selection.exclude_sites"]
    click(left_out.add_button)
    monkeypatch.setattr(FigurePanel, "draw", lambda *_, **__: None)  # each kind has been drawn
    type_into(left_out.rows[0].cells[0], "EC3")
    fewer = estimates()
    others = records.query("site not in ['EC3', 'LAS1']").groupby("time")["H"].mean()
    means = fewer.query("method == 'tower_mean'")["estimate"]
    assert list(means) == pytest.approx(list(others))
    use_menu(window, "Undo")
    pd.testing.assert_frame_equal(estimates(), first)

    type_into(selection.form.editors["selection.time_of_day"].ends[0], "12:00")
    use_menu(window, "Save")
    assert not session.document.dirty
    window.files.open(field / "campaign.toml")
    assert session.result is None
    assert set(estimates()["time"]) == set(field_files.STARTS[1::2])

    monkeypatch.setattr(file_dialogs, "choose_folder", lambda *_: tmp_path / "window")
    use_menu(window, "All results")
    wait_for(session.jobs)
    command = ["run", str(field), "--out", str(tmp_path / "command")]
    assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    for name in ("estimates.csv", "metrics.csv", "crossval.csv", "skipped.csv"):
        exported, printed = (tmp_path / folder / name for folder in ("window", "command"))
        assert exported.read_bytes() == printed.read_bytes()
    assert len(pd.read_csv(tmp_path / "window/estimates.csv")) == 2 * 7
    assert {path: checksum(path) for path in inputs} == inputs
