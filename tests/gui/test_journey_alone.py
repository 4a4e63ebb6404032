"""A scintillometer alone: from a logger's file to a figure and a methods paragraph."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backend_bases import MouseEvent
from PySide6.QtGui import QGuiApplication

import fluxscale_app as fluxscale
from fluxscale_app.gui.pages.data.guide import Guide
from fluxscale_app.gui.pages.data.site_editor import SiteEditor
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.figure_export import FigureDialog
from fluxscale_app.gui.widgets.methods_button import MethodsButton
from fluxscale_app.simulator import Scenario, write_campaign
from tests.gui.field_files import (
    click,
    go_on,
    leave_figures_unpainted,
    paste,
    start_with_a_folder,
    type_into,
    wait_for,
)
from tests.gui.test_journey import use_menu

DAYS = 16


def write_logger_file(folder):
    """One simulated day, repeated, with no wind direction and stamps at the records' ends."""
    write_campaign(Scenario(days=1, towers=1, paths=1, signal="CN2"), folder / "simulated")
    day = pd.read_csv(folder / "simulated/paths.csv")[["CN2", "TA", "PA", "WS", "NETRAD", "G"]]
    ends = pd.date_range("2012-07-01 00:30", periods=48 * DAYS, freq="30min", name="time")
    (folder / "field").mkdir()
    pd.concat([day] * DAYS).set_index(ends).to_csv(folder / "field/LAS1.csv")
    return folder / "field"


def follow_the_guide(guide):
    start_with_a_folder(guide)
    click(guide.sections["Observations"].preview.questions.stamps["end"])
    wait_for(guide.workspace.jobs)
    go_on(guide)
    click(guide.sections["Sites"].edit_button)
    wait_for(guide.workspace.jobs)
    editor = guide.findChild(SiteEditor)
    header = ["site", "lon", "lat", "lon2", "lat2", "height", "displacement"]
    paste(editor.grid, [header, ["LAS1", 100.36, 38.88, 100.375, 38.87, 24.6, 1]])
    click(editor.save_button)
    wait_for(guide.workspace.jobs)
    assert guide.sections["Sites"].preview.summary.text().startswith("1 scintillometer. It spans")
    go_on(guide)
    form = guide.sections["Scintillometers"].form
    type_into(form.editors["scintillometers.roughness"], "0.14")
    type_into(form.editors["scintillometers.wind_height"], "10")
    wait_for(guide.workspace.jobs)
    for _ in ("Footprints", "Maps", "Check"):
        go_on(guide)
    overview = guide.sections["Check"].overview
    assert overview.headline.text().startswith("No problems found"), overview.messages.toPlainText()
    click(guide.next_button)


def test_a_scintillometer_alone(window, settle, user, tmp_path, monkeypatch):
    field = write_logger_file(tmp_path)
    leave_figures_unpainted(monkeypatch)
    monkeypatch.setattr(file_dialogs, "choose_folder", lambda *_: field)
    monkeypatch.setattr(Guide, "exec", follow_the_guide)
    use_menu(window, "New campaign")
    settle()

    page, fluxes = window.show_page("Results"), fluxscale.scintillometer_fluxes(field)
    tabs = [page.tabs.tabText(n) for n in range(page.tabs.count()) if page.tabs.isTabVisible(n)]
    assert tabs == ["Summary", "Sensitivity", "Through time", "Details"]
    water = fluxes["LE"].mean() * 86400 / 2.45e6
    (card,) = page.verdict.cards
    assert f"Evaporation is {water:.1f} mm a day over {DAYS} days" in card.statement.headline

    panel = page.verdict.flux
    (axes,) = panel.figure.axes

    def drawn():
        return next(line.get_ydata() for line in axes.lines if line.get_visible())

    assert drawn() == pytest.approx(np.full(DAYS, fluxes["H"].mean()))
    x, y = axes.transAxes.transform((0.5, 0.5))
    panel.canvas.callbacks.process(
        "scroll_event", MouseEvent("scroll_event", panel.canvas, x, y, step=6)
    )
    assert drawn() == pytest.approx(fluxes["H"].to_numpy())
    assert axes.get_ylim()[0] < fluxes["H"].min() < fluxes["H"].max() < axes.get_ylim()[1]

    click(page.findChild(MethodsButton))
    settle()
    methods = QGuiApplication.clipboard().text()
    assert "derived from Cn²" in methods
    assert "Allen, R. G." in methods
    assert "tower" not in methods

    days = page.show_sheet("Days")
    settle()
    assert list(days.table.frame["ET (mm/day)"]) == pytest.approx([water] * DAYS)
    monkeypatch.setattr(FigureDialog, "exec", lambda _: True)
    user.paths.append(tmp_path / "evaporation.svg")
    days.panel.save()
    assert "ET (mm/day)" in (tmp_path / "evaporation.svg").read_text("utf-8")

    editors = window.show_page("Data").show_section("Overview").form.editors
    settle()
    assert editors["name"].isVisible()
    assert editors["analysis.min_towers"].isHidden()
    assert editors["analysis.cross_validate"].isHidden()
