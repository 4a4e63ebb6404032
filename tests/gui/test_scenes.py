"""The example on mixed ground, from dropped scenes to a verdict, with its lesson's numbers."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from fluxscale_app.simulator import mixed
from fluxscale_app.simulator.surface import energy_balance
from fluxscale_app.teaching.lessons import load_lessons

LESSON = " ".join(next(each.text for each in load_lessons() if each.example == "mixed").split())


def test_dropped_scenes_explain_most_of_the_difference(
    window, session, settle, user, tmp_path, qtbot
):
    def excess():
        return f"{session.result.agreement['ratio'].item() - 1:.0%}"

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
