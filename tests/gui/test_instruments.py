"""The Instruments page: evidence, a remedy, its effect, and undoing it."""

from fluxscale_app.gui.pages.instruments.page import CLOSURE, EFFECT, EVIDENCE
from tests.gui.field_files import leave_figures_unpainted
from tests.validation.records import of, scaled, shifted, sound, write


def shown(page):
    tabs = page.tabs
    return [tabs.tabText(at) for at in range(tabs.count()) if tabs.isTabVisible(at)]


def test_a_remedy_is_one_edit_that_is_compared_and_undone(window, session, settle, tmp_path):
    rows = sound(4, days=5)
    rows = scaled(shifted(rows, of(rows, "LAS"), 60), of(rows, "B"), -1)
    path = write(tmp_path, rows, selection={"time_of_day": ["12:00", "13:00"]})
    data = (tmp_path / "records.csv").read_bytes()
    page = window.show_page("Instruments")
    window.files.open(path)
    settle()
    listing = page.findings.listing
    assert listing.count() == 2
    assert not {CLOSURE, EFFECT} & set(shown(page))

    page.show_sheet("Series")
    listing.setCurrentRow(1)
    settle()
    assert page.tabs.currentWidget() is page.panels[EVIDENCE]
    assert "B: reversed sign" in page.panels[EVIDENCE].figure.axes[0].get_title("left")

    page.show_sheet("Series")
    settle()
    assert {line.get_alpha() for line in page.panels["Series"].figure.axes[0].lines} == {None, 0.45}

    page.findings.apply_button.click()
    settle()
    assert session.document.history.undoText() == "Reverse the sign of B"
    assert (session.document.history.count(), listing.count()) == (1, 1)
    own, target = page.comparison.scores.table.frame.to_dict("records")
    assert own["n"] == target["n"] == 10
    assert own["RMSE after"] < own["RMSE before"] / 3
    assert page.site.value() == "B"

    page.comparison.undo_button.click()
    settle()
    assert (session.document.settings.corrections, listing.count()) == ((), 2)
    assert EFFECT not in shown(page)
    assert (tmp_path / "records.csv").read_bytes() == data


def test_undecided_clocks_offer_a_remedy_for_each_group(
    window, session, settle, tmp_path, monkeypatch
):
    rows = sound(5, days=3)
    rows = shifted(rows, of(rows, "A") | of(rows, "B"), 60)
    page = window.show_page("Instruments")
    window.files.open(
        write(tmp_path, rows, timezone=None, selection={"time_of_day": ["09:00", "10:00"]})
    )
    settle()
    assert page.findings.all_button.isHidden()
    assert "Centre of H" in page.panels[EVIDENCE].figure.axes[0].get_ylabel()
    leave_figures_unpainted(monkeypatch)  # the test above paints a remedy's effect
    for button, moved in [
        (page.findings.other_button, {"LAS": 60, "C": 60, "D": 60}),
        (page.findings.apply_button, {"A": -60, "B": -60}),
    ]:
        assert button.isVisible()
        button.click()
        settle()
        assert {each.site: each.shift for each in session.document.settings.corrections} == moved
        assert page.findings.listing.count() == 0
        assert not page.findings.other_button.isVisible()
        own = page.comparison.scores.table.frame.iloc[0]
        assert own["RMSE after"] < own["RMSE before"]
        page.comparison.undo_button.click()
        settle()
