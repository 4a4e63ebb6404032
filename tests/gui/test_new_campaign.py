import pandas as pd
import pytest

from fluxscale_app.campaign.campaign import load_campaign
from fluxscale_app.campaign.document import read_settings
from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.schema import describe
from fluxscale_app.formats.observations.options import ReadOptions
from fluxscale_app.gui.forms.rows import editor_for
from fluxscale_app.gui.pages.data import new_campaign
from fluxscale_app.gui.pages.data.guide import Guide
from fluxscale_app.gui.pages.data.site_editor import SiteEditor
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.canvas import FigurePanel
from tests.campaigns import Planted
from tests.gui.field_files import SITE_CELLS, click, paste, pick, wait_for, write_field_files


@pytest.fixture
def start(qtbot, monkeypatch):
    """Opens the guide on some files. Its ``visit`` turns to a step, and waits for it."""
    monkeypatch.setattr(FigurePanel, "draw", lambda *_, **__: None)  # The journey draws.
    guides = []

    def start(*files):
        def visit(title):
            section = guide.show_section(title)
            wait_for(guide.workspace.jobs)
            return section

        guides.append(guide := Guide(None, files))
        guide.visit = visit
        guide.show()
        visit("Files")
        return guide

    yield start
    for guide in guides:
        guide.done(0)
        guide.deleteLater()


@pytest.fixture
def planted(tmp_path):
    return Planted(towers=5, paths=1, periods=2, size=24).write(tmp_path / "planted").parent


def answer(guide, stamp):
    click(guide.visit("Observations").preview.questions.stamps[stamp])
    return guide.visit("Observations").preview.questions


def like_files(folder, **more):
    """Two towers and a path, with H and any ``more`` columns of each, under unclear stamps."""
    folder.mkdir()
    times = pd.date_range("2020-06-13 11:00", periods=4, freq="30min")
    for site in ("LAS1", "North", "South"):
        table = {"Date/Time": times, "H": [150, 160, 175, 170], **more.get(site, {})}
        pd.DataFrame(table).to_csv(folder / f"{site}.csv", index=False)
    sites = "site,lon,lat,lon2,lat2,height\nLAS1,10,50,10.01,50,12\nNorth,10.004,50.001,,,3\n"
    (folder / "sites.csv").write_text(f"{sites}South,10.006,49.999,,,3\n", encoding="utf-8")
    return folder


def roles(step):
    items = map(step.tree.topLevelItem, range(step.tree.topLevelItemCount()))
    return {item.text(1): step.tree.itemWidget(item, 0) for item in items}


def test_a_dropped_folder_becomes_a_campaign_beside_the_one_that_is_there(start, planted):
    earlier = (planted / "campaign.toml").read_bytes()
    guide = start(planted)
    answer(guide, "start")
    overview = guide.visit("Check").overview
    assert overview.headline.text().startswith("No problems found")
    assert overview.facts.text().startswith("H from 5 towers to 1 target, in 2 periods")
    click(guide.next_button)
    assert guide.path == planted / "campaign-2.toml"
    assert (planted / "campaign.toml").read_bytes() == earlier
    new, old = read_settings(guide.path), read_settings(planted / "campaign.toml")
    for key in ("crs", "sites", "rasters", "landcover"):
        assert getattr(new, key) == getattr(old, key)
    assert [(each.file, each.stamp) for each in new.observations] == [("observations.csv", "start")]
    assert (new.name, new.footprints.files) == ("planted", "footprints.csv")
    assert new.analysis.predictors == ("LST", "NDVI")
    assert new.analysis.min_towers == 1


def test_a_campaign_saved_elsewhere_still_finds_its_files(start, planted, tmp_path, monkeypatch):
    guide, path = start(planted), tmp_path / "studies" / "mine.toml"
    monkeypatch.setattr(file_dialogs, "choose_destination", lambda *_: path)
    answer(guide, "start")
    click(guide.show_section("Check").place_button)
    click(guide.next_button)
    assert read_settings(path).rasters["LST"] == "../planted/LST_{time:%Y%m%d}.tif"


def test_a_guess_can_be_corrected_and_taken_back(start, planted):
    guide, pattern = start(planted), "LST_{time:%Y%m%d}.tif"
    assert roles(guide.sections["Files"])["truth.csv"].choice.currentText() == "Not used"
    pick(roles(guide.sections["Files"])[pattern], "Satellite flux")
    step, settings = guide.visit("Files"), guide.workspace.settings
    assert (settings.satellite.file, list(settings.rasters)) == (pattern, ["NDVI"])
    assert settings.analysis.predictors == ("NDVI",)
    pick(roles(step)["observations.csv"], "Not used")
    assert "no observations yet" in guide.visit("Check").overview.messages.toPlainText()
    assert not guide.next_button.isEnabled()
    pick(roles(guide.visit("Files"))["observations.csv"], "Observations")
    guide.visit("Files")
    assert guide.workspace.settings.observations[0].file == "observations.csv"


def test_files_added_in_quick_succession_all_arrive(start, planted):
    guide = start()
    for name in ("sites.csv", "observations.csv"):
        guide.workspace.add([planted / name])
    assert list(roles(guide.visit("Files"))) == ["sites.csv", "observations.csv"]


def test_an_unclear_date_is_settled_in_the_form(start, tmp_path):
    (path := tmp_path / "A.csv").write_text("time,H\n03/04/2012 12:00,5\n", encoding="utf-8")
    guide = start(path)
    section = guide.visit("Observations")
    assert section.preview.shown.problems
    assert section.preview.table.frame["time"].tolist() == ["03/04/2012 12:00"]
    pick(section.forms[section.entry.role].editors["observations.date_order"], "Day, month")
    assert "from 2012-04-03 12:00" in guide.visit("Observations").preview.summary.text()


def test_the_clock_is_asked_about_where_the_file_is_added(start, tmp_path):
    text = "Date/Time,H\n2012-07-10 12:00,5\n2012-07-10 12:30,6\n"
    (path := tmp_path / "A.csv").write_text(text, encoding="utf-8")
    guide = start(path)
    preview = guide.visit("Observations").preview
    questions = preview.questions
    assert questions.stamps["end"].text() == "The end: 12:00 to 12:30"
    click(questions.stamps["end"])
    assert "from 2012-07-10 11:30" in guide.visit("Observations").preview.summary.text()
    assert questions.zone.isVisible() and not questions.stamp_question.isVisible()
    questions.zone.set_value("+05:30")
    questions.zone.activated.emit(0)
    guide.visit("Observations")
    assert guide.workspace.settings.timezone == "+05:30" and questions.isHidden()


def test_an_open_question_stays_open_until_each_file_has_an_answer(start, tmp_path):
    field = like_files(tmp_path / "field")
    guide = start(*(field / f"{site}.csv" for site in ("LAS1", "North", "South")))
    guide.workspace.add([field / "sites.csv"])
    guide.visit("Files")
    assert guide.open_button.text() == "4 open questions"
    assert "North.csv and South.csv" in answer(guide, "end").others_question.text()
    overview = guide.visit("Check").overview  # by the list of steps, past the other two files
    assert overview.headline.text() == "2 problems to solve" and not guide.next_button.isEnabled()
    assert "time zone is still open" in overview.messages.toPlainText()
    assert "footprint there is a disc" in overview.messages.toPlainText()

    click(guide.open_button)
    wait_for(guide.workspace.jobs)
    section = guide.sections["Observations"]
    assert section.isVisible()
    assert section.list.currentItem().text() == "North.csv   (open question)"
    click(answer(guide, "end").same_button)
    assert guide.visit("Check").overview.headline.text().startswith("No problems")
    click(guide.next_button)
    assert [each.stamp for each in read_settings(guide.path).observations] == ["end"] * 3


def test_footprint_files_take_the_place_of_a_disc_that_was_chosen_for_the_user(start, tmp_path):
    north, south = {"WS": 3, "WD": 200, "USTAR": 0.4}, {"WS": 3, "USTAR": 0.4}
    guide = start(field := like_files(tmp_path / "field", North=north, South=south))
    assert "wind direction for South. So" in guide.workspace.notes[-1]
    assert guide.workspace.settings.footprints.model == "ffp"
    assert guide.workspace.settings.footprints.site_models == {"South": "disc"}
    rows = [
        f"{site},2020-06-13 11:00,{x},15,0.5"
        for site in ("LAS1", "North", "South")
        for x in (15, 45)
    ]
    (field / "weights.csv").write_text("\n".join(["site,time,x,y,weight", *rows]), "utf-8")
    guide.workspace.add([field / "weights.csv"])
    guide.visit("Files")
    options = guide.workspace.settings.footprints
    assert (options.files, options.model, options.site_models) == ("weights.csv", None, {})


def test_h_alone_gets_a_disc_but_the_users_own_model_stays(start, tmp_path):
    guide = start(like_files(tmp_path / "field"))
    workspace, section = guide.workspace, guide.visit("Footprints")
    assert workspace.settings.footprints.model == "disc"
    assert "Obukhov length for North, South and LAS1" in section.preview.messages.toPlainText()
    assert workspace.document.history.count() == workspace.steps_unasked
    pick(section.form.editors["footprints.model"], "FFP")
    wait_for(workspace.jobs)
    with pytest.raises(InputError, match=r"\(WD\), u\* \(USTAR\)") as refusal:
        load_campaign(workspace.document.path, workspace.settings)
    assert len(refusal.value.problems) == 1


def test_a_column_is_assigned_by_its_full_name(qtbot):
    qtbot.addWidget(columns := editor_for(describe(ReadOptions)["columns"]))
    columns.offer(Preview(offers={"columns": ["time", "Anemometer on the roof"]}))
    columns.edited.connect((given := []).append)
    columns.show()
    click(columns.add_button)
    for cell, text in zip(
        columns.rows[0].cells, ("Wind speed (WS)", "Anemometer on the roof"), strict=True
    ):
        cell.suggestions.setCurrentIndex(at := cell.suggestions.findText(text))
        cell.suggestions.activated.emit(at)
        assert cell.suggestions.view().minimumWidth() > cell.fontMetrics().horizontalAdvance(text)
    assert given[-1] == {"WS": "Anemometer on the roof"}


def test_the_sites_problems_use_the_tables_words_and_go_when_mended(start, tmp_path, qtbot):
    guide = start(like_files(tmp_path / "field"))
    click(guide.visit("Sites").edit_button)
    guide.visit("Sites")
    editor = guide.findChild(SiteEditor)
    editor.grid.put([["1o"]], 1, 1)
    editor.grid.put([[""]], 0, 3)
    click(editor.save_button)
    assert "North, column Longitude" in editor.messages.toPlainText()
    editor.grid.put([["10.004"]], 1, 1)
    editor.grid.put([["las"]], 0, 8)
    qtbot.waitUntil(lambda: "Fill in Other end longitude" in editor.messages.toPlainText())
    editor.grid.put([["10.01"]], 0, 3)
    qtbot.waitUntil(editor.messages.isHidden)


def test_typed_sites_keep_to_one_file_and_take_the_rasters_crs(start, tmp_path):
    write_field_files(field := tmp_path / "field")
    guide = start(field / "LAS1.csv", field / "scenes")
    for height in (4, 6):
        click(guide.visit("Sites").edit_button)
        guide.visit("Sites")
        editor = guide.findChildren(SiteEditor)[-1]
        editor.units.setCurrentIndex(1)
        editor.grid.setCurrentCell(0, 0)
        paste(editor.grid, [[*row[:5], height] for row in SITE_CELLS])
        click(editor.save_button)
        assert set(guide.visit("Sites").preview.table.frame["height (m)"]) == {height}
    assert [path.name for path in field.glob("sites*")] == ["sites.csv"]
    assert guide.workspace.settings.crs == "EPSG:32647"


def test_cancelling_asks_only_if_work_would_be_lost(start, planted, user, monkeypatch):
    user.answers.append("Keep working")
    guide = start()
    guide.workspace.document.edit("Rename", {"name": "Mine"})
    guide.reject()
    assert guide.isVisible()
    monkeypatch.setattr(Guide, "exec", Guide.reject)
    assert new_campaign(None, [planted]) is None
    assert [path.name for path in planted.glob("*.toml")] == ["campaign.toml"]
