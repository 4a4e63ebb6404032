"""One tower with a scene: the lesson on mixed ground, and the way from raw files to a paper."""

import shutil

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication

from fluxscale_app.core.progress import silent
from fluxscale_app.gui.pages.data.guide import Guide
from fluxscale_app.gui.widgets.figure_export import FigureDialog
from fluxscale_app.gui.widgets.methods_button import MethodsButton
from fluxscale_app.simulator import mixed
from fluxscale_app.simulator.scenario import CRS
from fluxscale_app.simulator.surface import energy_balance
from fluxscale_app.teaching.examples import EXAMPLES
from fluxscale_app.teaching.lessons import load_lessons
from tests.gui.field_files import click, leave_figures_unpainted, type_into, wait_for

LESSON = " ".join(next(each.text for each in load_lessons() if each.example == "mixed").split())


@pytest.fixture(scope="module")
def copy_example(tmp_path_factory):
    """Call it with a folder. The example is simulated only once."""
    original = EXAMPLES["mixed"].source(tmp_path_factory.mktemp("mixed") / "files", silent).parent
    return lambda folder, progress=None: shutil.copytree(original, folder)


def test_dropped_scenes_explain_most_of_the_difference(
    window, session, settle, user, tmp_path, qtbot, monkeypatch, copy_example
):
    def excess():
        return f"{session.result.agreement['ratio'].item() - 1:.0%}"

    monkeypatch.setitem(EXAMPLES, "mixed", EXAMPLES["mixed"]._replace(source=copy_example))
    user.paths.append(tmp_path)
    window.show_page("Results")
    window.files.open_example("mixed")
    settle()
    folder, periods = tmp_path / mixed.TITLE, session.result.agreement["n"].item()
    assert f"LAS1 reads {excess()} above the tower. One tower" in LESSON

    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(folder / mixed.SCENES)])
    how = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    with qtbot.waitSignal(session.document.edited, timeout=60_000):
        window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *how))
    settle()
    scenes = window.pages.currentWidget().sections["Maps"].preview.scenes
    items = [scenes.item(row) for row in range(scenes.count())]
    assert scenes.isVisible() and not any(item.icon().isNull() for item in items)
    days, shares = zip(*(item.text().split("\n")[:2] for item in items), strict=True)
    assert [day[:10] for day in days] == ["2012-07-03", "2012-07-11", "2012-07-19"]
    assert shares[0] == shares[2] == "100% clear at every site"
    assert int(shares[1].removesuffix("% clear over the footprint of LAS1")) < 50

    verdict = session.result.agreement.iloc[0]
    assert verdict["n"] == periods
    assert verdict["ratio_low"] < 1 < verdict["ratio_high"]
    assert f"allowed for, LAS1 reads {excess()} above" in LESSON
    results = window.show_page("Results")
    settle()
    assert f"reads {excess()} above EC01" in results.verdict.cards[0].reasons.text()

    flux, kelvins = energy_balance(mixed._ground(), mixed._OVERPASS, 0)
    assert np.polyfit(kelvins.ravel(), flux.ravel(), 1)[0] == pytest.approx(16, abs=0.5)
    truth = pd.read_csv(folder / "truth.csv").query("site == 'EC01'")["truth"]
    assert 0.95 < pd.read_csv(folder / "tower.csv")["H"].sum() / truth.sum() < 1


def follow_the_guide(guide):
    def visit(title):
        section = guide.show_section(title)
        wait_for(guide.workspace.jobs)
        return section

    guide.show()
    visit("Files")
    questions = visit("Observations").preview.questions
    click(questions.stamps["start"])
    visit("Observations")
    click(questions.same_button)
    type_into(visit("Sites").form.editors["crs"], CRS)
    form = guide.show_section("Check").form
    form.show_values()
    for key, text in {"timezone": "+08:00", "selection.end": "2012-07-06"}.items():
        type_into(form.editors[key], text)
    for end, text in zip(
        form.editors["selection.time_of_day"].ends, ("11:00", "13:00"), strict=True
    ):
        type_into(end, text)
    assert visit("Check").overview.headline.text().startswith("No problems found")
    assert guide.open_button.isHidden()
    click(guide.next_button)


def test_from_raw_files_and_a_scene_to_a_figure_and_the_methods(
    window, session, settle, user, tmp_path, monkeypatch, copy_example
):
    folder = copy_example(tmp_path / "field")
    (folder / "campaign.toml").unlink()
    raw = [folder / name for name in ("tower.csv", "path.csv", "sites.csv")]
    leave_figures_unpainted(monkeypatch)
    monkeypatch.setattr(Guide, "exec", follow_the_guide)
    window.show_page("Data")
    window.files.receive([*raw, min((folder / mixed.SCENES).iterdir())])
    settle()

    tab, row = window.pages.currentWidget().verdict, session.result.agreement.iloc[0]
    assert tab.isVisible() and session.document.settings.footprints.model == "ffp"
    assert "Before the ground is allowed for" in tab.cards[0].reasons.text()
    assert row["ratio_low"] < 1 < row["ratio_high"]
    assert abs(row["ratio"] - 1) < (row["ratio_measured"] - 1) / 2

    monkeypatch.setattr(FigureDialog, "exec", lambda _: True)
    user.paths.append(figure := folder / "verdict.png")
    click(tab.save_button)
    assert figure.read_bytes().startswith(b"\x89PNG")
    settle()
    click(tab.findChild(MethodsButton))
    paragraph = QGuiApplication.clipboard().text()
    assert all(word in paragraph for word in ("EC01", "LAS1", "Landsat", "Kljun"))
