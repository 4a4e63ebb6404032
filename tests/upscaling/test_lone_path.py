import re

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.campaign.drafting.signals import find_signals
from fluxscale_app.figures.availability import LEFT_OUT, USED, availability
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.report import folder as results_folder
from fluxscale_app.report.summary import summary_text
from fluxscale_app.simulator import Scenario, write_campaign

OF_TOWERS = re.compile(r"tower|upscal|krig|WATA|verdict|target", re.IGNORECASE)
HEAD = """format = 1
name = "One path"
crs = "EPSG:32647"
timezone = "+08:00"
[sites]
file = "sites.csv"
[footprints]
model = "ffp"
[[observations]]
file = "paths.csv"
"""
DERIVED = """[[scintillometers]]
site = "LAS1"
roughness = 0.14
wind_height = 10.0
sign = "net_radiation"
"""


@pytest.fixture
def field(tmp_path):
    write_campaign(Scenario(days=2, towers=1, paths=1, signal="CN2"), tmp_path)
    (tmp_path / "campaign.toml").write_text(HEAD + DERIVED)
    return tmp_path


def without_the_tower(field):
    sites = pd.read_csv(field / "sites.csv")
    sites[sites["site"] == "LAS1"].to_csv(field / "sites.csv", index=False)
    rows = pd.read_csv(field / "paths.csv")
    rows.assign(WD=np.where(rows.index % 4, 200, np.nan)).to_csv(field / "paths.csv", index=False)
    return fluxscale.open_campaign(field)


def test_it_keeps_its_whole_flux_and_says_nothing_of_towers(field, monkeypatch):
    campaign = without_the_tower(field)
    result, fluxes = fluxscale.upscale(campaign), fluxscale.scintillometer_fluxes(field)
    assert len(result.footprints) <= 72 < fluxes["H"].count() == 96
    assert list(result.daily["H"]) == pytest.approx(fluxes["H"].to_numpy().reshape(2, 48).mean(1))
    assert "96 periods" in result.paragraph
    assert "Allen et al., 1998" in result.paragraph
    shown = {name for name, entry in FIGURES.items() if entry.applies(result)} - {"findings"}
    assert shown == {"time_series", "daily", "sensitivity", "beam", "map", "availability"}
    for name in ("sensitivity", "daily"):
        page = fluxscale.plot(result, name, width="single")
        page.draw_without_rendering()
        assert all(
            page.bbox_inches.padded(0.03).contains(*at) for at in page.get_tightbbox().corners()
        )

    monkeypatch.setattr(results_folder, "draw_figures", lambda *_: {})
    fluxscale.save_results(result, out := field / "out")
    tables = {path.stem for path in out.glob("*.csv")}
    assert tables == {
        "daily",
        "path_fluxes",
        "sensitivity",
        "findings",
        "skipped",
        "footprint_summary",
    }
    assert (out / "daily.csv").read_text().splitlines()[1].startswith("LAS1,2012-07-01,1.0,")
    page = (out / "report.html").read_text("utf-8")
    report = re.sub(r"<(style|pre).*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL)
    assert not {note.code for note in result.notes} & set(result.skipped["code"])
    offer = "A tower and a scintillometer together would give a verdict."
    for text in (report, summary_text(result), *result.notes, *(f.method for f in result.facts)):
        assert not OF_TOWERS.findall(text.replace(offer, ""))


def test_its_sensitivity_is_what_another_setting_gives(field):
    campaign = without_the_tower(field).with_settings(footprints={"model": "disc"})
    table = fluxscale.upscale(campaign).sensitivity.set_index("change")
    (field / "campaign.toml").write_text(HEAD + DERIVED + 'similarity = "li2012"\n')
    other, own = (fluxscale.scintillometer_fluxes(each)["H"] for each in (field, campaign))
    change = other.abs().sum() / own[other.notna()].abs().sum() - 1
    assert table.loc["Li et al. (2012)", "percent"] == pytest.approx(100 * change)


def test_a_site_with_no_flux_lends_its_weather(field):
    rows = pd.read_csv(field / "towers.csv")
    rows[["site", "time", "WD", "PA"]].to_csv(field / "mast.csv", index=False)
    path = pd.read_csv(field / "paths.csv").drop(columns=["WD", "PA"], errors="ignore")
    path.to_csv(field / "paths.csv", index=False)
    (field / "campaign.toml").write_text(f'{HEAD}[[observations]]\nfile = "mast.csv"\n{DERIVED}')
    campaign = fluxscale.open_campaign(field).with_settings(analysis={"predictors": ["WS"]})
    result = fluxscale.upscale(campaign)
    assert campaign.lone_path == "LAS1"
    assert list(campaign.observations["WD"]) == pytest.approx(list(rows["WD"]))
    assert set(result.daily["site"]) == set(result.footprints["site"]) == {"LAS1"}
    assert [note.is_routine for note in result.notes if note.code == "lone_path"] == [False]


def test_minutes_are_no_periods(field):
    without_the_tower(field)
    rows = pd.read_csv(field / "paths.csv")
    rows["time"] = pd.date_range("2012-07-01 12:00", periods=len(rows), freq="min")
    rows.to_csv(field / "paths.csv", index=False)
    campaign = fluxscale.open_campaign(field)
    assert "short_periods" in [note.code for note in campaign.notes]
    bare = campaign.settings.model_copy(update={"scintillometers": ()})
    assert find_signals(bare, field).added(bare, "LAS1").interval == 30


def test_an_empty_selection_names_the_path(field):
    with pytest.raises(fluxscale.InputError, match="LAS1 has no usable H"):
        without_the_tower(field).with_settings(selection={"min_ustar": 9})


def test_a_long_record_is_drawn_by_day_until_the_view_narrows(field):
    without_the_tower(field)
    times = pd.date_range("2012-07-01", periods=20 * 48, freq="30min")
    flux = 10.0 * times.day + np.tile([-50, 50], 480)
    pd.DataFrame({"site": "LAS1", "time": times, "H": flux}).to_csv(
        field / "paths.csv", index=False
    )
    (field / "campaign.toml").write_text(HEAD.replace("ffp", "disc"))
    result = fluxscale.upscale(fluxscale.open_campaign(field))
    assert list(result.path_fluxes["H"]) == list(flux)
    assert result.sensitivity.empty
    assert "LAS1 gives a mean H of 105 W/m² over 20 whole days." in summary_text(result)
    (axes,) = fluxscale.plot(result, "time_series").axes

    def drawn():
        return next(list(line.get_ydata()) for line in axes.lines if line.get_visible())

    assert drawn() == pytest.approx(10.0 * np.arange(1, 21))
    first, _ = axes.get_xlim()
    axes.set_xlim(first, first + 5)
    assert drawn() == list(flux)
    assert axes.get_ylim()[0] < -40


def test_a_day_without_its_night_is_not_drawn_among_whole_days(field):
    without_the_tower(field)
    times = pd.date_range("2012-07-01", periods=20 * 48, freq="30min")
    rows = pd.DataFrame({"site": "LAS1", "time": times, "H": np.where(times.hour < 6, -20, 100)})
    rows.drop(range(48, 60)).to_csv(field / "paths.csv", index=False)
    (field / "campaign.toml").write_text(HEAD.replace("ffp", "disc"))
    (axes,) = fluxscale.plot(fluxscale.upscale(fluxscale.open_campaign(field)), "time_series").axes
    drawn = next(line.get_ydata() for line in axes.lines if line.get_visible())
    assert drawn == pytest.approx([70, np.nan, *[70] * 18], nan_ok=True)


def test_records_lost_before_averaging_make_no_false_gaps(field):
    without_the_tower(field)
    rows = pd.read_csv(field / "paths.csv")
    rows[1:].to_csv(field / "paths.csv", index=False)
    (field / "campaign.toml").write_text(HEAD + DERIVED + "[selection]\naverage = 60\n")
    states = availability(
        fluxscale.open_campaign(field).with_settings(selection={"min_coverage": 1})
    )
    assert list(states.columns) == list(pd.to_datetime(rows["time"][::2]))
    assert list(states.loc["LAS1"]) == [LEFT_OUT, *[USED] * 47]


def test_the_evidence_of_a_spike_names_no_other_instrument(field):
    without_the_tower(field)
    times = pd.date_range("2012-07-01", periods=10 * 48, freq="30min")
    flux = np.random.default_rng(0).normal(-100 * np.cos(times.hour * np.pi / 12) + 60, 5)
    flux[122] = 900
    rows = pd.DataFrame({"site": "LAS1", "time": times, "H": flux})
    rows.to_csv(field / "paths.csv", index=False)
    (field / "campaign.toml").write_text(HEAD.replace("ffp", "disc"))
    (legend,) = fluxscale.plot(
        fluxscale.upscale(fluxscale.open_campaign(field)), "findings"
    ).legends
    assert [text.get_text() for text in legend.texts] == ["LAS1", "Its affected records"]


def test_an_outage_of_whole_days_has_its_rows(field):
    rows = pd.read_csv(field / "paths.csv")
    rows["time"] = rows["time"].str.replace("07-02", "07-04")
    rows.to_csv(field / "paths.csv", index=False)
    daily = fluxscale.upscale(without_the_tower(field)).daily
    assert list(daily["date"].dt.day) == [1, 2, 3, 4]
    assert list(daily["coverage"]) == [1, 0, 0, 1]
    assert list(daily["H"].notna()) == [True, False, False, True]
