import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QMenu

import fluxscale_app as fluxscale
from fluxscale_app.gui.pages.learn.explainer import Explainer
from tests.campaigns import Editable, column

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from")


def click(qtbot, panel, axes, x, y, button=Qt.MouseButton.LeftButton):
    panel.canvas.draw()
    across, up = axes.transData.transform((x, y)) / panel.canvas.device_pixel_ratio
    place = QPoint(round(across), round(panel.canvas.height() - up))
    qtbot.mouseClick(panel.canvas, button, pos=place)


def offered(page):
    return [title for title, sheet in page.sheets.items() if sheet.applies()]


def choose(choice, value):
    choice.set_value(value)
    choice.activated.emit(choice.currentIndex())


def test_a_dot_leads_to_its_site_and_period_on_the_map(window, session, open_on, settle, qtbot):
    page = open_on("Results")
    panel, time = page.show_sheet("Comparison").panel, session.result.times[2]
    settle()
    estimates = session.result.estimates.set_index(["site", "time", "method"])
    x, y = estimates.loc[("$x_1$", time, "wata_uk"), ["observed", "estimate"]]
    click(qtbot, panel, panel.figure.axes[1], x, y)
    settle()
    assert page.bar.text.text().startswith(f"$x_1$, {time:%Y-%m-%d %H:%M}: observed {x:.0f}")
    page.bar.record.explain.trigger()
    window.findChild(Explainer).close()

    page.bar.record.locate.trigger()
    settle()
    chart = window.pages.currentWidget()
    assert (chart.target.value(), chart.period.slider.value()) == ("$x_1$", 2)
    shown = chart.weights.frame.set_index("tower")["weight"]
    weights = session.result.weights.loc["$x_1$", time, "wata_uk"]
    assert shown.to_dict() == pytest.approx(weights.to_dict())


def test_every_sheet_shows_and_the_best_values_are_marked(session, open_on, settle):
    page = open_on("Results")
    page.show_sheet("Comparison")
    settle()
    page.sheets["Comparison"].methods.boxes["tower_mean"].click()
    for title in offered(page):
        sheet = page.show_sheet(title)
        settle()
        assert sheet.panel is None or sheet.panel.figure.axes or sheet.panel.figure.texts
    assert len(page.sheets["Estimates"].table.frame) == 2 * 4 * 3
    assert set(page.sheets["Checks"].table.frame["site"]) == {"all", "<b>", "$x_1$"}
    assert "Cross-validation" not in offered(page)  # it is turned off
    model = page.sheets["Comparison"].table.model()
    bold = [row for row in range(7) if model.index(row, 4).data(Qt.ItemDataRole.FontRole)]
    assert bold == [session.result.metrics.query("site == 'all'")["rmse"].argmin()]


def test_the_checks_follow_the_cross_validation_and_say_each_thing_once(
    session, campaign_file, open_on, settle, qtbot
):
    Editable(campaign_file.parent).drop_rows("observations.csv", "site in ['<b>', '$x_1$']")
    table = open_on().show_sheet("Checks").table
    with qtbot.waitSignal(session.result_changed, timeout=60_000):
        session.document.edit("Validate", {"analysis": {"cross_validate": True}})
    session.cancel()
    settle()
    assert not table.frame["message"].str.contains("In cross-validation").any()
    session.resume()
    settle()
    assert table.frame["message"].str.contains("In cross-validation").any()
    shown, checks = table.frame.set_index("message")["site"], session.result.checks
    checks = checks[checks["status"] != "not checked"]
    assert shown.index.is_unique and set(checks["message"]) <= set(shown.index)
    assert set(shown[checks.query("check == 'variogram_bound'")["message"]]) == {"all"}


def test_targets_without_observations_show_on_every_page(window, campaign_file, open_on, settle):
    Editable(campaign_file.parent).drop_rows("observations.csv", "site in ['<b>', '$x_1$']")
    page = open_on("Results")
    assert not {"Comparison", "Ratios", "Errors"} & set(offered(page))
    for title in offered(page):
        page.show_sheet(title)
        settle()
    for title in ("Trend", "Variogram", "Map"):
        page = window.show_page(title)
        settle()
    assert page.estimate.text().startswith("<b>: WATA UK")


def test_a_tower_is_excluded_on_the_map_and_the_weights_follow(
    window, session, open_on, settle, qtbot
):
    page = open_on("Map")
    x, y = session.campaign.sites.loc["../a", ["x", "y"]]
    page.panel.drawn.axes.set_xlim(x - 400, x + 400)
    click(qtbot, page.panel, page.panel.drawn.axes, x, y, Qt.MouseButton.RightButton)
    menu = page.findChild(QMenu)
    entry = menu.actionGeometry(page.record.toggle_site).center()
    qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=entry)
    settle()
    weights = page.weights.frame.set_index("tower")["weight"]
    assert np.isnan(weights["../a"]) and weights.sum() == pytest.approx(1)
    assert "excluded" in page.chosen.text() and page.record.toggle_site.text() == "Include ../a"
    assert "(was " in window.status.summary.text()
    assert page.panel.drawn.axes.get_xlim() == (x - 400, x + 400)
    page.panel.reset_zoom()
    assert np.ptp(page.panel.drawn.axes.get_xlim()) > 1000


@pytest.mark.usefixtures("unpainted")
def test_computed_layers_belong_to_the_period_shown(session, open_on, settle, user, tmp_path):
    page = open_on("Map")
    choose(page.layer, "wata_rk_sd")
    settle()
    page.period.slider.setValue(3)
    settle()
    expected = session.result.flux_map(session.result.times[3], "wata_rk").layers["sd"]
    np.testing.assert_allclose(page.panel.drawn.image.get_array().filled(np.nan), expected)
    choose(page.layer, "next_tower")
    settle()
    user.paths.append(tmp_path / "next.tif")
    page.save_layer.click()
    assert (tmp_path / "next.tif").is_file()


@pytest.mark.usefixtures("unpainted")
def test_predictors_and_options_are_ticked(session, open_on, settle):
    page = open_on("Trend")
    (item,) = page.predictors.findItems("WS (wind speed)", Qt.MatchFlag.MatchExactly)
    item.setCheckState(Qt.CheckState.Checked)
    for box in page.options.values():
        box.click()
    settle()
    assert [p.name for p in session.result.analysis.dataset.predictors] == ["LST", "WS_E", "WS_N"]
    assert "Stepwise selection kept" in page.coefficients.note.text()
    assert page.coefficients.table.frame["time"].nunique() == 4
    session.document.history.setIndex(0)
    session.cancel()
    settle()
    assert item.checkState() == Qt.CheckState.Unchecked
    assert not any(box.isChecked() for box in page.options.values())


@pytest.mark.usefixtures("unpainted")
def test_a_predictor_that_stops_the_run_can_be_unticked(session, campaign_file, open_on, settle):
    Editable(campaign_file.parent).replace("campaign.toml", '["LST"]', '["LSD"]')
    page = open_on("Trend")
    assert session.result is None
    (item,) = page.predictors.findItems("LSD", Qt.MatchFlag.MatchExactly)
    item.setCheckState(Qt.CheckState.Unchecked)
    settle()
    assert list(page.coefficients.table.frame["term"]) == ["intercept"]


def test_a_drag_is_one_step_that_moves_the_table_and_the_dots(session, open_on, settle, qtbot):
    page = open_on("Variogram")
    controls, fitted = page.controls, page.scores.table.frame
    slider = controls.parameters["nugget"].slider
    slider.setSliderDown(True)
    for step in (100, 200, 300):
        slider.setValue(step)
    slider.setSliderDown(False)
    settle()
    given = session.document.settings.analysis.variogram
    assert session.document.history.count() == 1 and slider.value() == 300
    assert controls.parameters["nugget"].field.value() == given.nugget
    fresh = fluxscale.upscale(session.campaign)
    rmse = fresh.metrics.query("method == 'wata_rk'")["rmse"].iloc[0]
    assert page.scores.table.frame["RMSE (W/m²)"].iloc[0] == pytest.approx(rmse)
    dots = page.scatter.figure.axes[0].get_lines()[2]
    np.testing.assert_allclose(dots.get_ydata(), column(fresh.estimates, "wata_rk")["<b>"])

    for name in ("sill", "nugget"):  # no variance at all must not break anything
        controls.parameters[name].slider.setValue(0)
        settle()
    assert session.complete
    field = controls.parameters["range"].field
    for text in ("-5", "750"):
        field.selectAll()
        qtbot.keyClicks(field, text)
        qtbot.keyClick(field, Qt.Key.Key_Return)
    controls.parameters["sill"].fitted.click()
    settle()
    given = session.document.settings.analysis.variogram
    assert (given.range, given.sill) == (750, None)
    controls.refit.click()
    settle()
    assert page.scores.table.frame.equals(fitted)


def test_the_real_towers_give_all_their_estimates(window, test_data, settle):
    page = window.show_page("Results")
    window.session.view.select(methods=("wata_rk",))
    window.files.open(test_data / "campaigns/cheesehead19/campaign.toml")
    table = page.show_sheet("Estimates").table
    settle()
    assert table.frame["estimate (W/m²)"].count() == 36
    table.copy()
    assert len(QApplication.clipboard().text().splitlines()) == 37


def test_one_tower_shows_on_every_page_under_its_verdict(
    window, session, campaign_file, open_on, settle
):
    sites = pd.read_csv(campaign_file.with_name("sites.csv"))
    others = list(sites.loc[sites["kind"] == "ec", "site"][1:])
    for name in ("sites.csv", "observations.csv", "footprints.csv"):
        Editable(campaign_file.parent).drop_rows(name, f"site in {others}")
    page = open_on("Results")
    for card, message in zip(page.verdict.cards, session.result.agreement["message"], strict=True):
        assert message.startswith(card.headline.text())  # one site is named <b>
    for title in offered(page):
        page.show_sheet(title)
        settle()
    page.bar.record.explain.trigger()
    explainer = window.findChild(Explainer)
    explainer.go_to("result")
    assert "WATA RK is left out" in explainer.text.toPlainText()
    explainer.close()
    for title in ("Map", "Trend", "Variogram"):
        page = window.show_page(title)
        settle()
    assert "one tower cannot show" in page.curves.figure.texts[0].get_text()
