import pandas as pd
import pytest

from fluxscale_app.campaign.document import read_settings
from fluxscale_app.gui.pages.data.guide import Guide
from fluxscale_app.gui.state.relocation import relocated
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.simulator import Scenario, write_campaign
from tests.gui.field_files import click, type_into, wait_for

ALWAYS_ASKED = ("sign", "bowen", "buoyancy", "similarity")


@pytest.fixture
def guide(qtbot, monkeypatch):
    monkeypatch.setattr(FigurePanel, "draw", lambda *_, **__: None)
    guide = Guide(None)
    guide.show()
    yield guide
    guide.done(0)
    guide.deleteLater()


@pytest.fixture
def field(tmp_path):
    write_campaign(Scenario(days=1, towers=1, paths=1, signal="CN2"), tmp_path)
    for name in ("campaign.toml", "truth.csv"):
        (tmp_path / name).unlink()
    return tmp_path


def add(guide, *files):
    guide.workspace.add(files)
    wait_for(guide.workspace.jobs)
    guide.workspace.document.edit("Place", {"crs": "EPSG:32647"})


def step_after_the_sites(guide):
    guide.show_section("Sites")
    click(guide.next_button)
    wait_for(guide.workspace.jobs)
    return guide.steps.currentItem().text().split()


def asked(section):
    shown = {key.split(".")[1] for key, each in section.form.editors.items() if each.isVisible()}
    return shown - {"site"}


def test_the_guide_recognises_cn2_and_asks_only_for_what_is_lacking(guide, field):
    add(guide, field / "sites.csv", field / "towers.csv")
    assert step_after_the_sites(guide) == ["4", "Footprints"]
    add(guide, field / "paths.csv")
    assert step_after_the_sites(guide) == ["4", "Scintillometers"]
    section = guide.sections["Scintillometers"]
    assert asked(section) == {"roughness", "wind_height", *ALWAYS_ASKED}
    assert "roughness length" in section.trial.problems[0].fault

    type_into(section.form.editors["scintillometers.roughness"], "0.14")
    type_into(section.form.editors["scintillometers.wind_height"], "10")
    wait_for(guide.workspace.jobs)
    assert section.summary.text().startswith("LAS1 has a flux in 48 of 48 records")
    section.form.more.setChecked(True)
    assert {"pressure", "end_heights", "terrain"} <= asked(section)
    guide.accept()
    settings = read_settings(guide.path)
    (path,) = settings.scintillometers
    assert (path.site, path.sign, path.roughness) == ("LAS1", "net_radiation", 0.14)

    hilly = settings.model_copy(
        update={"scintillometers": (path.model_copy(update={"terrain": "z.tif"}),)}
    )
    assert relocated(hilly, field, field / "below").scintillometers[0].terrain == "../z.tif"


def test_a_path_whose_site_is_named_later_is_still_offered_and_can_be_declined(guide, field):
    rows = pd.read_csv(field / "paths.csv")
    rows[["time", "CN2", "TA"]].to_csv(field / "logger.csv", index=False)
    add(guide, field / "sites.csv", field / "logger.csv")
    assert not guide.workspace.settings.scintillometers
    named = [{"file": "logger.csv", "site": "LAS1"}]
    guide.workspace.document.edit("Name", {"observations": named})
    assert step_after_the_sites(guide) == ["4", "Scintillometers"]
    section = guide.sections["Scintillometers"]
    assert asked(section) == {"pressure", *ALWAYS_ASKED}
    click(section.remove_button)
    wait_for(guide.workspace.jobs)
    assert not guide.workspace.settings.scintillometers
    assert [action.text() for action in section.add_button.menu().actions()] == ["LAS1"]
