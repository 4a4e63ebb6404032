"""The window packs a campaign, opens a pack, and copies the methods paragraph."""

import pytest
from PySide6.QtGui import QAction, QGuiApplication

from fluxscale_app.gui.widgets.figure_export import FigureDialog
from fluxscale_app.gui.widgets.methods_button import MethodsButton
from fluxscale_app.report.methods_text import methods_file
from tests.gui.field_files import click


@pytest.mark.usefixtures("unpainted")
def test_unsaved_work_is_packed_and_opens_again(window, session, open_on, user, settle, tmp_path):
    open_on()
    button = MethodsButton(session)
    session.document.edit("Edit", {"analysis": {"tolerance": 0.2}})
    assert not button.isEnabled()  # It would describe the earlier run.
    settle()
    button.click()
    copied = QGuiApplication.clipboard().text()
    assert copied == methods_file(session.result) and "within 20% of 1" in copied

    user.paths.append(path := tmp_path / "sent.zip")
    next(a for a in window.findChildren(QAction) if a.text().startswith("&Pack")).trigger()
    settle()
    user.answers.append("Discard")
    window.files.receive([path])
    settle()
    assert session.document.path == tmp_path / "sent" / "campaign.toml"
    assert methods_file(session.result) == copied

    path.write_bytes(path.read_bytes()[:200])
    window.files.open(path)
    settle()
    assert "damaged" in user.read[-1] and session.result


def test_the_sample_gives_a_figure_and_the_methods(
    window, session, user, settle, tmp_path, monkeypatch
):
    tab = window.show_page("Results").verdict
    window.files.open_example("sample")
    session.document.edit("Be quick", {"analysis": {"cross_validate": False}})
    settle()
    ratios = session.result.agreement.set_index("site")["ratio"]
    assert [card.statement.verdict.site for card in tab.cards] == list(ratios.index)

    click(tab.findChild(MethodsButton))
    paragraph = QGuiApplication.clipboard().text()
    assert paragraph.startswith("The simulated sensible heat flux (H) of 4 scintillometers")
    assert "17 eddy-covariance towers" in paragraph and "\nReferences\nHu, M." in paragraph

    monkeypatch.setattr(FigureDialog, "exec", lambda _: True)
    user.paths.append(path := tmp_path / "verdict.svg")
    click(tab.save_button)
    figure = path.read_text("utf-8")
    assert all(site in figure and f"{ratio:.2f}" in figure for site, ratio in ratios.items())
