"""The verdict on planted gains, and campaigns with two towers, one, or none."""

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.figures.export import new_page
from fluxscale_app.report.footprints import save_footprints
from fluxscale_app.report.summary import summary_text
from fluxscale_app.teaching.explanation import explain_estimate
from fluxscale_app.teaching.steps import steps_of
from fluxscale_app.validation.findings.sun import sun_at
from tests.campaigns import Editable, Planted, column, write_raster
from tests.upscaling.by_hand import ByHand

WITH_A_TREND = {"regression", "ata_rk", "wata_rk"}


def keep_towers(editable, *towers):
    for name in ("sites.csv", "observations.csv", "footprints.csv"):
        editable.drop_rows(name, f"site.str.startswith('EC') and site not in {list(towers)}")


def scale(editable, site, gain):
    with editable.table("observations.csv") as table:
        table.loc[table["site"] == site, "H"] *= gain


@pytest.fixture(scope="module")
def one_tower(planted, tmp_path_factory):
    editable = Editable.copy_of(planted.campaign.path.parent, tmp_path_factory.mktemp("one") / "c")
    keep_towers(editable, "EC1")
    scale(editable, "LAS2", 3)
    return editable.run(analysis={"cross_validate": True, "temperature": "none"})


def test_a_gain_is_named_and_its_sound_neighbour_is_not(tmp_path):
    Planted(2, towers=12, periods=8, field=6).write(tmp_path)
    scale(editable := Editable(tmp_path), "LAS2", 1.3)
    result = editable.run()
    assert " ".join(result.agreement.columns[:8]) == (
        "site n ratio ratio_low ratio_high ground_sd detectable verdict"
    )
    sound, high = result.agreement.itertuples()
    assert (sound.verdict, high.verdict) == ("agrees", "reads high")
    assert sound.detectable < 0.15
    assert sound.ratio_low < sound.sampling_low < sound.sampling_high < sound.ratio_high
    assert high.ratio_low < 1.3 < high.ratio_high
    sums = result.estimates.query("site == 'LAS2' and method == 'wata_uk'")
    assert high.ratio == pytest.approx(sums["observed"].sum() / sums["estimate"].sum())
    above, low, top = (100 * (r - 1) for r in (high.ratio, high.ratio_low, high.ratio_high))
    assert high.message.startswith(f"LAS2 reads {above:.0f}% above the towers.")
    assert f"The 95% interval is {low:.0f} to {top:.0f}% above." in high.message
    text = summary_text(result)
    assert text.index("LAS2 reads") < text.index("RMSE")
    (pair,) = result.path_pairs.itertuples()
    assert pair.ratio / pair.ground_ratio == pytest.approx(high.ratio / sound.ratio)
    assert pair.ratio_low < 1.3 < pair.ratio_high


def test_a_tower_is_advised_inside_the_footprint(tmp_path):
    Planted(towers=1, paths=1, periods=6, size=40).write(tmp_path)
    result = Editable(tmp_path).run()
    row = result.agreement.iloc[0]
    assert row["verdict"] == "inconclusive"
    hand = ByHand(tmp_path)
    seen = sum(weights for (site, _), weights in hand.weights.items() if site == "LAS1")
    assert seen[result.campaign.lattice.index(row["tower_x"], row["tower_y"])] > 0


def test_a_scaled_target_is_no_longer_independent(editable):
    table = editable.run(corrections=[{"site": "LAS1", "factor": 0.9}]).agreement
    assert list(table["independent"]) == [False, True]
    assert table["message"][0].endswith("independent of the towers: its flux was scaled by 0.9.")


def test_a_verdict_points_to_the_findings_that_it_rests_on(editable):
    def flag(site):
        with editable.table("observations.csv") as table:
            table["H_SSITC_TEST"] = np.where(table["site"] == site, 2, 0)

    flag("LAS2")
    sound, suspect = editable.run().agreement.itertuples()
    assert (sound.findings, suspect.findings) == (0, 1)
    assert suspect.message.endswith(
        "It rests on suspect records of LAS2 (flagged as bad). "
        "The remedy would leave no records to compare."
    )
    assert suspect.advice.startswith("Look at the findings first")
    scale(editable, "EC3", 1.5)
    flag("EC3")
    flagged = editable.run(analysis={"predictors": []}).agreement
    assert flagged["message"].str.contains("suspect records of EC3").any()
    assert not editable.run(selection={"max_quality": 1}).agreement["findings"].any()


def test_a_target_on_other_days_than_the_towers_is_told_so(editable):
    with editable.table("observations.csv") as table:
        table["time"] = table["time"].mask(
            table["site"] == "LAS1", table["time"].str.replace("-06-", "-07-")
        )
    row = editable.run().agreement.iloc[0]
    assert (row["n"], row["verdict"]) == (0, "inconclusive")
    assert "no record that can be compared" in row["message"]
    assert row["advice"].startswith(("Look at the findings", "The commonest reason"))


def test_a_target_whose_stamps_lie_between_the_periods_is_not_called_unobserved(editable):
    result = editable.run(corrections=[{"site": "LAS1", "shift": 15}])
    row = result.agreement.set_index("site").loc["LAS1"]
    assert (row["n"], row["verdict"]) == (0, "inconclusive")
    assert "its time matches no period of the towers. Check its clock" in row["advice"]


def test_the_classes_show_where_a_difference_lies(editable):
    for name in ("observations.csv", "footprints.csv"):
        with editable.table(name) as table:
            table["time"] = table["time"].str.replace("04 12:", "04 03:")
    with editable.table("observations.csv") as table:
        at_night = table["time"].str.endswith("03:00")
        table["MO_LENGTH"], table["WD"] = np.where(at_night, 50, -50), np.where(at_night, 350, 100)
        table.loc[at_night & (table["site"] == "LAS1"), "H"] *= 3
    classes = editable.run(timezone="UTC").agreement_classes.query("site == 'LAS1'")
    # At 99°E, 03:00 UTC is in the morning and 12:00 UTC is just before sunset in June.
    assert dict(zip(classes["class"], classes["n"], strict=True)) == (
        {"day": 4, "unstable": 3, "stable": 1, "N": 1, "E": 3}
    )
    ratios = editable.run(timezone="+07:00").agreement_classes.query("site == 'LAS1'")
    assert list(ratios.loc[ratios["ratio"] > 2, "class"]) == ["night", "stable", "N"]


@pytest.mark.parametrize(
    ("day", "latitude", "hours"),
    [("03-21", 0, 12), ("06-21", 51.5, 16.4), ("06-21", -51.5, 7.6), ("12-21", 80, 0)],
)
def test_the_length_of_the_day(day, latitude, hours):
    minutes = pd.date_range(f"2021-{day}", periods=1440, freq="min")
    assert (sun_at(minutes, None, 0, latitude).height > 0).mean() * 24 == pytest.approx(
        hours, abs=0.1
    )


def test_one_tower_gives_its_flux_and_a_verdict(one_tower):
    assert set(one_tower.methods_left_out) == WITH_A_TREND
    assert any("one tower cannot show" in note for note in one_tower.notes)
    for table in (one_tower.estimates, one_tower.metrics, one_tower.weights.reset_index()):
        assert not WITH_A_TREND & set(table["method"])
    assert one_tower.metrics["rmse"].notna().all()
    assert one_tower.crossval.empty
    fluxes = one_tower.campaign.observations.pivot(index="time", columns="site", values="H")
    np.testing.assert_allclose(column(one_tower.estimates, "wata_uk")["LAS1"], fluxes["EC1"])
    row = one_tower.agreement.iloc[1]
    assert row["ratio"] == pytest.approx(fluxes["LAS2"].sum() / fluxes["EC1"].sum())
    assert row["verdict"] == "reads high"
    assert list(one_tower.checks.query("check == 'bias'")["status"]) == ["ok", "warning"]


def test_one_tower_is_mapped_and_explained(one_tower):
    time = one_tower.times[0]
    case = explain_estimate(one_tower, "LAS1", time)
    assert np.nanmean(one_tower.flux_map(time).layers["estimate"]) == pytest.approx(
        case.towers.at["EC1", "observed"]
    )
    with pytest.raises(fluxscale.InputError, match="one tower cannot show"):
        one_tower.flux_map(time, "wata_rk")
    step = steps_of(case)["result"]
    assert f"{case.towers.at['EC1', 'observed']:.1f}" in next(step.narrate(case))
    step.draw(new_page(FigureSettings(width="single")), case)
    assert "WATA RK" not in set(step.tabulate(case)["Method"])


def test_the_ground_is_compared_as_by_hand(one_tower):
    hand = ByHand(one_tower.campaign.path.parent)
    table = one_tower.ground_contrast.query("site == 'LAS1' and versus == 'EC1'")
    overall = table[table["sector"] == "all"].set_index("quantity")
    cover, expected = hand.raster("cover.tif"), []
    for time in one_tower.times:
        path, tower = hand.weights["LAS1", time], hand.weights["EC1", time]
        warmth = np.vdot(path - tower, hand.raster(f"LST_{time:%Y%m%d}.tif"))
        expected.append([warmth, path[cover == 2].sum(), tower[cover == 2].sum()])
    found = [overall.at["mean_LST", "difference"], *overall.loc["share_2"].iloc[-3:-1]]
    np.testing.assert_allclose(found, np.mean(expected, axis=0), atol=1e-4)
    assert table.query("quantity == 'overlap' and sector != 'all'")["n"].sum() == 4

    paths = one_tower.ground_contrast.query("versus == 'LAS1' and quantity == 'overlap'").iloc[0]
    shares = [hand.weights["LAS2", t][hand.weights["LAS1", t] > 0].sum() for t in one_tower.times]
    assert 0 < paths["site_value"] == pytest.approx(np.mean(shares), abs=1e-5)


def test_two_towers_predict_each_other_and_one_covers_the_others_gap(editable):
    keep_towers(editable, "EC1", "EC2")
    editable.drop_rows("observations.csv", "site == 'EC2' and time == '2020-06-02 12:00'")
    result = editable.run(analysis={"cross_validate": True, "temperature": "none"})
    assert len(result.times) == 4
    assert result.estimates.query("method == 'wata_rk'")["estimate"].notna().all()
    fluxes = result.campaign.observations.pivot(index="time", columns="site", values="H")
    np.testing.assert_allclose(column(result.crossval, "wata_uk")["EC1"], fluxes["EC2"])
    scores = result.crossval_metrics.query("site == 'all'").set_index("method")["n"]
    assert (scores["tower_mean"], scores["wata_uk"]) == (6, 6)
    assert not WITH_A_TREND & set(scores.index)
    assert result.agreement["ground_sd"].between(0.03, np.inf, inclusive="neither").all()


def test_a_method_with_nothing_to_say_leaves_the_others_scored(editable):
    keep_towers(editable, "EC1", "EC2")
    with editable.table("sites.csv") as table:
        table["cover"] = np.where(table["kind"] == "ec", "9", "")
    cover = ByHand(editable.folder).raster("cover.tif").astype("u1")
    tower = sum(w for (site, _), w in ByHand(editable.folder).weights.items() if site == "EC1")
    paths = sum(w for (site, _), w in ByHand(editable.folder).weights.items() if "LAS" in site)
    cover[(tower > 0) & (paths == 0)] = 9
    write_raster(editable.folder / "cover.tif", cover)
    result = editable.run()
    assert set(result.methods_left_out) == {"area_weighted", "footprint_weighted"}
    assert list(result.metrics.query("site == 'all'")["n"]) == [8] * 5


def test_paths_with_no_tower_are_compared_with_each_other(editable):
    keep_towers(editable)
    result = editable.run(analysis={"temperature": "none"})
    fluxes = result.campaign.observations.groupby("site")["H"].sum()
    ratio = fluxes["LAS2"] / fluxes["LAS1"]
    assert list(result.agreement["site"]) == ["LAS1", "LAS2"]
    assert list(result.agreement["ratio"]) == pytest.approx([1 / ratio, ratio])
    assert list(result.path_pairs["ratio"]) == pytest.approx([ratio])
    assert any("LAS1 takes the place of a tower" in note for note in result.notes)


def test_towers_alone_have_footprints_but_no_run(editable, tmp_path):
    for name in ("sites.csv", "observations.csv", "footprints.csv"):
        editable.drop_rows(name, "site != 'EC1'")
    campaign = fluxscale.open_campaign(editable.folder)
    assert save_footprints(campaign, tmp_path / "out")[0] == 4
    with pytest.raises(fluxscale.InputError, match="nothing to scale the towers to"):
        fluxscale.upscale(campaign)
