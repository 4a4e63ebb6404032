"""One tower and one path over whole days: warmer ground, and findings in proportion."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomlkit

import fluxscale_app as fluxscale
from fluxscale_app.upscaling.inputs.temperature import prior_slopes
from tests.campaigns import CRS, NORTH, WEST, column, write_raster

TIMES = pd.date_range("2020-06-01", periods=48 * 12, freq="30min")
HOURS = TIMES.hour + TIMES.minute / 60 + 0.25
WARMER = 4.0


def tower_flux():
    """Clear days, but for the third, which has half the sunshine."""
    sun = np.maximum(np.cos((HOURS.to_numpy() - 12) * np.pi / 14), 0) * (abs(HOURS - 12) < 7)
    flicker = np.random.default_rng(0).normal(1, 0.03, len(TIMES))
    return 200 * sun * flicker * np.where(TIMES.day == 3, 0.5, 1) - 20 * (sun == 0)


def campaign(folder, path=None, tower=None, scene="lst_20200606.tif", **settings):
    """The path lies on ground that is ``WARMER``, and gives 48 W/m² more before noon."""
    flux = tower_flux()
    fluxes = {"EC": flux if tower is None else tower}
    fluxes["LAS"] = flux + 0.25 * np.maximum(flux, 0) if path is None else path
    rows = [pd.DataFrame({"site": s, "time": TIMES, "H": f, "LE": f}) for s, f in fluxes.items()]
    pd.concat(rows).to_csv(folder / "records.csv", index=False)
    sites = {"site": ["EC", "LAS"], "kind": ["ec", "las"], "x": [WEST + 300, WEST + 900]}
    ends = {"y": NORTH - 400, "x2": [None, WEST + 900], "y2": [None, NORTH - 800]}
    pd.DataFrame(sites | ends).to_csv(folder / "sites.csv", index=False)
    write_raster(folder / scene, np.tile(300 + WARMER * (np.arange(40) >= 20), (40, 1)))
    document = {
        "crs": CRS,
        "sites": {"file": "sites.csv"},
        "observations": [{"file": "records.csv"}],
        "footprints": {"model": "disc"},
        "rasters": {"LST": "lst_{time:%Y%m%d}.tif"},
        "selection": {"raster_days": 400},
    }
    (folder / "campaign.toml").write_text(tomlkit.dumps(document | settings), encoding="utf-8")
    return fluxscale.open_campaign(folder)


def correction(result):
    return (column(result.estimates, "wata_uk") - column(result.estimates, "tower_mean"))["LAS"]


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    return fluxscale.upscale(campaign(tmp_path_factory.mktemp("warm")))


def changed(result, **settings):
    return fluxscale.upscale(result.campaign.with_settings(**settings), previous=result)


def test_the_correction_follows_the_days_flux_and_vanishes_at_night(warm):
    added = correction(warm)
    at_overpass = added.at_time("10:30")
    assert at_overpass.median() == pytest.approx(12 * WARMER, rel=0.05)
    assert at_overpass.iloc[2] / at_overpass.median() == pytest.approx(0.6, abs=0.05)
    assert (added.between_time("20:00", "04:00") == 0).all()
    assert 0 < added.at_time("07:00").max() < 0.6 * at_overpass.median()
    heat = warm.flux_map("2020-06-05 10:30").layers["estimate"]
    assert np.ptp(heat) == pytest.approx(added["2020-06-05 10:30"])


def test_the_ground_explains_what_would_be_blamed_on_the_path(warm):
    (row,) = warm.agreement.itertuples()
    assert row.ratio == pytest.approx(1, abs=0.04) and row.verdict == "inconclusive"
    blind = changed(warm, analysis={"temperature": "none"})
    assert (correction(blind) == 0).all()
    assert blind.agreement["ratio"][0] == pytest.approx(row.ratio_measured)
    assert blind.agreement["verdict"][0] == "reads high"
    parts = warm.verdicts[0].parts
    assert parts.explained == pytest.approx(correction(warm).mean(), rel=0.02)
    assert parts.measured == pytest.approx(parts.explained + parts.left_over)


def test_latent_heat_falls_on_warmer_ground(warm):
    latent = changed(warm, analysis={"variable": "LE"})
    np.testing.assert_allclose(correction(latent), -correction(warm), atol=1e-6)


def test_the_targets_flux_enters_no_estimate(warm, tmp_path):
    other = fluxscale.upscale(campaign(tmp_path, path=3 * tower_flux()[::-1]))
    np.testing.assert_array_equal(correction(other), correction(warm))


def test_an_old_scene_and_rougher_ground_widen_the_interval(warm, tmp_path):
    old = fluxscale.upscale(campaign(tmp_path, scene="lst_20200301.tif")).agreement.iloc[0]
    fresh = warm.agreement.iloc[0]
    assert (old["n"], old["ratio"]) == (fresh["n"], pytest.approx(fresh["ratio"]))
    assert old["ground_sd"] > 1.3 * fresh["ground_sd"] and "98 days away" in old["advice"]
    campaign(tmp_path)
    sites = pd.read_csv(tmp_path / "sites.csv").assign(height=30, displacement=[0.2, 14])
    sites.to_csv(tmp_path / "sites.csv", index=False)
    rough = fluxscale.upscale(fluxscale.open_campaign(tmp_path)).agreement.iloc[0]
    assert rough["ground_sd"] > 1.3 * fresh["ground_sd"]


def test_a_column_serves_as_the_temperature_if_it_is_one(tmp_path):
    plain = campaign(tmp_path, rasters={}, analysis={"temperature": "TS"})
    with pytest.raises(fluxscale.InputError, match='"TS" is no raster or observed variable'):
        fluxscale.upscale(plain)
    records = pd.read_csv(tmp_path / "records.csv")
    for values, expected in (((25, 27), 24), ((44_000, 44_600), 0)):
        records["TS"] = np.where(records["site"] == "EC", *values)
        records.to_csv(tmp_path / "records.csv", index=False)
        result = fluxscale.upscale(fluxscale.open_campaign(tmp_path))
        assert correction(result).at_time("10:30").median() == pytest.approx(expected, rel=0.05)
    assert any("neither kelvins nor degrees" in note for note in result.notes)


def test_a_few_spikes_do_not_qualify_the_verdict(tmp_path):
    path = tower_flux()
    path[[120, 260, 410]] += [600, -500, 550]
    result = fluxscale.upscale(campaign(tmp_path, path=path, rasters={}))
    assert list(result.findings["finding"]) == ["spikes"]
    assert result.agreement["findings"][0] == 0 and "suspect" not in result.agreement["message"][0]


@pytest.mark.parametrize("faulty", ["path", "tower"])
def test_a_finding_that_matters_says_by_how_much(tmp_path, faulty):
    fluxes = {"path": 1.05 * tower_flux(), "tower": tower_flux()}
    fluxes[faulty][48 * 6 + 10 : 48 * 8 + 10] = 170.0
    stuck = campaign(tmp_path, rasters={}, **fluxes)
    result = fluxscale.upscale(stuck)
    (finding,), row = result.review.findings, result.agreement.iloc[0]
    mended = fluxscale.upscale(stuck.with_settings(**finding.remedy.changes(stuck.settings)))
    assert row["ratio_remedied"] == pytest.approx(mended.agreement["ratio"][0], abs=0.005)
    assert f"from {row['ratio']:.2f} to about 1.05" in row["message"]
    assert row["advice"].startswith("Look at the findings first.")


def test_a_kelvin_is_worth_little_under_a_low_sun(warm):
    winter = replace(warm.campaign, times=warm.campaign.times + pd.Timedelta(days=197))
    noon_sun = np.sin(np.radians(90 - 38.85 - 23.4))
    slopes = prior_slopes(winter, np.zeros(len(TIMES), int), np.zeros(len(TIMES)))
    assert slopes.max() == pytest.approx(12 * noon_sun / 0.6, rel=0.03)
