"""Each method against its definition, computed by hand from the campaign's files."""

import gc
import pickle

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.geostat.covariance import Structure, Variogram
from fluxscale_app.upscaling.methods.batch import target_batch
from fluxscale_app.upscaling.methods.residual_kriging import Residuals
from tests import direct_sums
from tests.campaigns import CELL, NORTH, WEST, Editable, Planted, against_truth, column
from tests.upscaling.by_hand import ByHand

PREDICTORS = ["NDVI", "LST", "WS"]
VARIOGRAM = Variogram((Structure("exponential", 200.0, 450.0),), 12.0)


@pytest.fixture(scope="module")
def hand(planted):
    return ByHand(planted.campaign.path.parent)


def changed(result, **settings):
    return fluxscale.upscale(result.campaign.with_settings(**settings), previous=result)


def assert_matches(found, expected, tolerance=1e-3):
    assert len(found) == len(expected) > 0
    np.testing.assert_allclose(found[expected.index], expected, atol=tolerance, rtol=0)


def kriged_by_hand(hand, towers, targets, equal=False):
    trend, rows = hand.trend(PREDICTORS, towers), {}
    for site, time in targets.index:
        here = towers.xs(time, level="time", drop_level=False)
        sources = [hand.support(key, equal) for key in here.index]
        target = hand.support((site, time), equal)
        weights, variance = direct_sums.krige(sources, [target], VARIOGRAM, CELL)
        residual = (here["H"] - trend[here.index]) @ weights[:, 0]
        rows[site, time] = trend[site, time] + residual, variance[0]
    return pd.DataFrame(rows, index=["estimate", "variance"]).T


@pytest.mark.parametrize(("method", "equal"), [("wata_rk", False), ("ata_rk", True)])
def test_kriging_equals_direct_sums_with_towers_missing(editable, method, equal):
    editable.drop_rows("observations.csv", "index in [0, 1, 13, 25]")
    hand, estimates = ByHand(editable.folder), editable.run().estimates
    expected = kriged_by_hand(hand, hand.towers, hand.paths, equal)
    assert_matches(column(estimates, method), expected["estimate"], 0.01)
    assert_matches(column(estimates, method, "sd"), expected["variance"] ** 0.5, 0.01)


def test_tower_mean_and_regression(planted, hand):
    means = hand.towers["H"].groupby("time").mean()
    expected = pd.Series(means[hand.paths.index.get_level_values("time")].array, hand.paths.index)
    assert_matches(column(planted.estimates, "tower_mean"), expected)
    assert_matches(column(planted.estimates, "regression"), hand.trend(PREDICTORS)[expected.index])
    assert column(planted.estimates, "regression", "sd").isna().all()


def test_each_period_may_have_its_own_trend(planted, hand):
    result = changed(planted, analysis={"trend": "per_period"})
    for time, towers in hand.towers.groupby("time"):
        expected = hand.trend(PREDICTORS, towers)[hand.paths.index].xs(time, level="time")
        assert_matches(
            column(result.estimates, "regression").xs(time, level="time"), expected, 0.02
        )
    assert result.coefficients["time"].nunique() == 4


def test_wind_components_point_where_the_wind_blows(planted, hand):
    result = changed(planted, analysis={"predictors": ["WS"], "wind": "components"})
    found = result.footprints.set_index(["site", "time"])
    towards = np.radians(hand.records["WD"] + 180)
    assert_matches(found["mean_WS_E"], hand.records["WS"] * np.sin(towards))
    assert_matches(found["mean_WS_N"], hand.records["WS"] * np.cos(towards))


def test_stepwise_selection_drops_a_useless_predictor(editable):
    hand = ByHand(editable.folder)
    with editable.table("observations.csv") as table:
        table["H"] = 20 * (hand.records["LST"].array - 290) + np.tile([1, -1, -1, 1], 10)
    result = editable.run(analysis={"stepwise": True})
    assert list(result.coefficients["term"]) == ["intercept", "LST"]
    assert "Stepwise selection kept LST." in result.notes


@pytest.mark.parametrize(("method", "equal"), [("footprint_weighted", 0), ("area_weighted", 1)])
def test_strata_are_land_cover_classes(planted, hand, method, equal):
    def shares(key, equal=False):
        return np.bincount(hand.cover.astype(int).ravel(), hand.support(key, equal).weights.ravel())

    classes = pd.Series({key: shares(key).argmax() for key in hand.towers.index})
    expected, left_out = {}, {}
    for site, time in hand.paths.index:
        fluxes = hand.towers["H"].xs(time, level="time").groupby(classes.xs(time, level=1)).mean()
        every = shares((site, time), equal)
        expected[site, time] = np.average(fluxes, weights=every[fluxes.index])
        left_out[site, time] = 1 - every[fluxes.index].sum() / every.sum()
    assert_matches(column(planted.estimates, method), pd.Series(expected))
    if not equal:
        reported = planted.footprints.set_index(["site", "time"])["strata_left_out"].dropna()
        assert_matches(reported, pd.Series(left_out), 1e-5)
        assert reported.max() > 0.01


def test_without_a_map_strata_are_thiessen_polygons(planted, hand):
    result = changed(planted, landcover=None)
    towers = hand.sites[hand.sites["kind"] == "ec"]
    rows, columns = np.indices(hand.cover.shape)[..., None]
    east, north = WEST + (columns + 0.5) * CELL, NORTH - (rows + 0.5) * CELL
    nearest = np.hypot(east - towers["x"].array, north - towers["y"].array).argmin(axis=2)
    expected = {
        (site, time): np.vdot(
            hand.weights[site, time],
            hand.towers["H"].xs(time, level="time")[towers.index].to_numpy()[nearest],
        )
        for site, time in hand.paths.index
    }
    assert_matches(column(result.estimates, "footprint_weighted"), pd.Series(expected))


def test_scores_follow_their_definitions(planted):
    rows = planted.estimates.query("method == 'wata_rk'")
    for site, part in [*rows.groupby("site"), ("all", rows)]:
        e, o = part["estimate"], part["observed"]
        found = planted.metrics.set_index(["site", "method"]).loc[(site, "wata_rk")]
        expected = len(e), e @ o / (o @ o), np.sqrt(np.mean((e - o) ** 2)), np.mean(e - o)
        np.testing.assert_allclose(found[["n", "slope", "rmse", "mbe"]].astype(float), expected)
        assert found["mae"] == pytest.approx(np.mean(abs(e - o)))
        assert found["r2"] == pytest.approx(e.corr(o) ** 2)
        assert found["mbe_low"] <= found["mbe"] <= found["mbe_high"]


def test_a_targets_observations_enter_no_fit(planted, editable):
    with editable.table("observations.csv") as table:
        table.loc[table["site"] == "LAS1", "H"] += 300
        table.loc[table["site"] == "LAS2", "H"] = np.nan
    columns = ["site", "time", "method", "estimate", "sd"]
    result = editable.run(analysis={"predictors": ["NDVI", "LST"]})
    before = changed(planted, analysis={"predictors": ["NDVI", "LST"]})
    pd.testing.assert_frame_equal(result.estimates[columns], before.estimates[columns])
    assert set(result.metrics["site"]) == {"LAS1", "all"}


def test_any_variable_works_whatever_its_unit(editable):
    with editable.table("observations.csv") as table:
        table["FC"] = 2 - table["H"] / 20
    heat, carbon = (
        editable.run(
            analysis={"variable": name, "variogram": None, "temperature": "none"}
        ).estimates
        for name in ("H", "FC")
    )
    np.testing.assert_allclose(carbon["estimate"], 2 - heat["estimate"] / 20, atol=2e-3)
    np.testing.assert_allclose(carbon["sd"], heat["sd"] / 20, atol=2e-3)


def test_cross_validation_leaves_the_tower_out_of_every_period(planted, hand, editable):
    crossval = changed(planted, analysis={"cross_validate": True}).crossval
    held_out = hand.towers.loc[["EC3"]]
    expected = kriged_by_hand(hand, hand.towers.drop("EC3", level="site"), held_out)
    rows = crossval[crossval["site"] == "EC3"]
    assert_matches(column(rows, "wata_rk"), expected["estimate"], 0.01)
    assert_matches(column(rows, "wata_rk", "sd"), (expected["variance"] + 12) ** 0.5, 0.01)

    with editable.table("observations.csv") as table:
        table.loc[table["site"] == "EC3", "H"] += 500
    shifted = editable.run(analysis={"cross_validate": True}).crossval
    np.testing.assert_allclose(shifted.loc[rows.index, "estimate"], rows["estimate"], atol=1e-6)
    assert set(rows["method"]) == set(planted.estimates["method"])


def test_the_weights_sum_to_one(planted):
    np.testing.assert_allclose(planted.weights.sum(axis=1), 1, atol=1e-5)


def test_a_new_variogram_gives_what_a_new_run_would(planted):
    quick = planted.with_variogram(model="spherical", range=900.0)
    full = changed(planted, analysis={"variogram": {"model": "spherical", "range": 900.0}})
    pd.testing.assert_frame_equal(quick.estimates, full.estimates)
    assert not quick.estimates.equals(planted.estimates)


def test_deconvolution_recovers_the_planted_point_variogram(tmp_path):
    plan = Planted(3, 24, 1, periods=30, field=40, reach=150, noise=0, slopes=0, tower_width=2)
    analysis = {"cross_validate": False, "variogram": {"model": "exponential", "nugget": 0}}
    campaign = fluxscale.open_campaign(plan.write(tmp_path, analysis=analysis))
    curves = fluxscale.upscale(campaign).variogram
    (point,) = curves.point.structures
    # Between seeds, the sill scatters by a tenth and the range by a seventh.
    assert point.sill == pytest.approx(1600, rel=0.2)
    assert point.range == pytest.approx(150, rel=0.3)
    assert curves.area.sill + curves.area.nugget < 0.7 * 1600


def test_the_joint_fit_beats_the_paper_on_a_planted_truth(tmp_path):
    path = Planted(1, towers=14, periods=9, persistent=8, noise=10).write(tmp_path)
    table = against_truth(fluxscale.upscale(fluxscale.open_campaign(path)))
    squares = (table["error"] ** 2).groupby(table["method"]).mean()
    assert squares["wata_uk"] < squares["wata_rk"] < squares["regression"]


def test_folds_are_freed_without_the_collector(planted):
    """The collector runs rarely, and at 170 towers the folds would pile up to a gigabyte."""

    def alive():
        return sum(isinstance(each, Residuals) for each in gc.get_objects())

    gc.disable()
    try:
        before = alive()
        result = changed(planted, analysis={"cross_validate": True})
        assert len(result.crossval) > 0
        assert alive() == before + 1
    finally:
        gc.enable()


def test_a_spike_and_a_noisy_tower_are_reported(tmp_path):
    Planted(2, towers=10, periods=10).write(tmp_path)
    campaign = Editable(tmp_path)
    with campaign.table("observations.csv") as table:
        table.loc[table["site"] == "EC3", "H"] += np.tile([90, -90], 5)
        table.loc[0, "H"] += 400
    notes = " ".join(campaign.run().notes)
    assert "less weight to 1 spike " in notes
    assert "little weight to EC3, whose" in notes


def test_a_fitted_model_pickles(planted):
    dataset, fitted = planted.analysis.dataset, planted.analysis.universal
    batch = target_batch(dataset, next(iter(dataset.supports)))
    stored = pickle.dumps(fitted)
    np.testing.assert_allclose(
        pickle.loads(stored).predict(batch).value, fitted.predict(batch).value
    )
    assert pickle.dumps(fitted) == stored  # predicting changed nothing


def test_a_nearly_singular_system_is_reported(planted):
    smooth = planted.with_variogram(model="gaussian", range=1e5, nugget=0.0)
    assert any("nearly singular in 4 periods" in note for note in smooth.notes)
    assert not any("nearly singular" in note for note in planted.notes)
