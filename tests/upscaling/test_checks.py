"""The checks notice what was planted, and nothing else."""

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.core.wording import cover_name
from tests.campaigns import Editable, Planted


def warnings(result, check, status="warning"):
    found = result.checks.query("check == @check and status == @status")
    return found.set_index("site")["message"].to_dict()


def test_on_the_sample_the_checks_find_the_villages_and_fvc_would_do_harm():
    campaign = fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN)
    result = fluxscale.upscale(campaign.with_settings(analysis={"cross_validate": False}))
    found = warnings(result, "unsampled_cover")
    assert list(found) == ["LAS3"]
    assert "(village: " in found["LAS3"]

    # The numbers of docs/sample-campaign.md and of the lesson on collinear predictors.
    trap = result.campaign.with_settings(analysis={"predictors": ["FVC", "NDVI", "LST", "WS"]})
    trapped = fluxscale.upscale(trap, previous=result)
    for each, rmse, is_collinear in ((result, 14.9, False), (trapped, 48.1, True)):
        overall = each.metrics.query("site == 'all'").set_index("method")["rmse"]
        assert list(overall[["tower_mean", "wata_rk"]]) == pytest.approx([25.7, rmse], abs=0.1)
        assert any("collinear" in note for note in each.notes) == is_collinear


def test_only_a_class_that_is_a_number_is_called_a_class():
    assert list(map(cover_name, ["3", "-1", "maize"])) == ["class 3", "class -1", "maize"]


def test_a_miscalibrated_path_is_found_and_its_errors_are_sorted(tmp_path):
    Planted(2, towers=12, periods=8).write(tmp_path)
    campaign = Editable(tmp_path)
    assert not warnings(campaign.run(), "bias")
    with campaign.table("observations.csv") as table:
        table.loc[table["site"] == "LAS2", "H"] += 60
    result = campaign.run()
    assert list(warnings(result, "bias")) == ["LAS2"]
    assert "below its observations" in warnings(result, "bias")["LAS2"]

    rows = result.estimates.query("site == 'LAS2' and method == 'wata_uk'")
    wind = table.loc[table["site"] == "LAS2", "WD"].to_numpy()
    names = np.array(["N", "NE", "E", "SE", "S", "SW", "W", "NW", "N"])
    sectors = names[np.round(wind / 45).astype(int)]
    expected = (rows["estimate"] - rows["observed"]).groupby(sectors).mean()
    patterns = result.error_patterns.query("site == 'LAS2' and method == 'wata_uk'")
    found = patterns[patterns["factor"] == "wind_direction"].set_index("class")["mbe"]
    pd.testing.assert_series_equal(found, expected, check_names=False, check_like=True)


def test_a_predictor_beyond_the_towers_is_named(editable):
    with editable.table("observations.csv") as table:
        table.loc[table["site"] == "LAS1", "WS"] *= 3
    assert "WS in 4" in warnings(editable.run(), "predictor_range")["LAS1"]


def test_a_combination_that_no_tower_had_is_noticed(editable):
    with editable.table("observations.csv") as table:
        table["TA"] = np.tile([10, 12, 14, 16, 18, 20, 22, 24, 13, 17], 4)
        table["SW_IN"] = 30 * table["TA"] + np.tile([5, -5, -5, 5, 5, -5, -5, 5, 250, 0], 4)
    found = warnings(editable.run(analysis={"predictors": ["TA", "SW_IN"]}), "predictor_range")
    assert list(found) == ["LAS1"]
    assert ": their combination in 4 of 4" in found["LAS1"]


def test_kriging_that_gains_nothing_gets_a_note(editable):
    with editable.table("observations.csv") as table:
        is_path = table["site"].str.startswith("LAS")
        means = table[~is_path].groupby("time")["H"].mean()
        table.loc[is_path, "H"] = table["time"].map(means)
    assert "Kriging is no better" in warnings(editable.run(), "kriging_gain", "note")["LAS1"]


def test_a_range_that_runs_to_its_bound_gets_a_note(editable):
    east = pd.read_csv(editable.folder / "sites.csv", index_col="site")["x"]
    with editable.table("observations.csv") as table:
        table["H"] = table["site"].map(east - east.min()) / 10
    result = editable.run(analysis={"predictors": [], "variogram": None})
    result = result.with_variogram(model="exponential")
    assert "on a bound" in warnings(result, "variogram_bound", "note")["LAS1"]
