"""What the verdict says when an instrument is dead, a flux is faint, or a temperature is wrong."""

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from tests.verdict.test_one_tower import TIMES, campaign, correction, tower_flux


def verdict(folder, **given):
    return fluxscale.upscale(campaign(folder, **given)).agreement.iloc[0]


def foretold_and_real(faulty):
    result = fluxscale.upscale(faulty)
    (finding,) = result.review.findings
    mended = fluxscale.upscale(faulty.with_settings(**finding.remedy.changes(faulty.settings)))
    return result.agreement["ratio_remedied"][0], mended.agreement["ratio"][0]


@pytest.mark.parametrize(
    ("noise", "why"),
    [(0, "some of its records are suspect"), (3, "its flux does not follow that expected from EC")],
)
def test_a_dead_path_is_not_cleared(tmp_path, noise, why):
    row = verdict(tmp_path, path=np.random.default_rng(1).normal(0, noise, len(TIMES)), rasters={})
    assert row["message"].startswith(f"No verdict on LAS: {why}. Its mean flux is ")
    assert "tower" not in row["advice"]


def test_a_dead_tower_is_named(tmp_path):
    row = verdict(tmp_path, tower=0 * tower_flux(), rasters={})
    assert row["message"].endswith("The cause may lie in suspect records of EC (stuck values).")


def test_a_wrong_unit_is_told_as_a_ratio(tmp_path):
    row = verdict(tmp_path, path=tower_flux() / 1000, rasters={})
    assert row["message"].endswith("The ratio of the two is 0.001.")


def test_warm_ground_gives_no_verdict_on_a_faint_flux(tmp_path):
    faint = 0.05 * tower_flux()
    row = verdict(tmp_path, path=faint, tower=faint)
    assert row["mean_reference"] > 10 and row["verdict"] == "inconclusive"
    assert row["message"].startswith("No verdict on LAS: the flux of EC is too near zero. ")


def test_a_fill_value_is_no_temperature(tmp_path):
    campaign(tmp_path, rasters={})
    records = pd.read_csv(tmp_path / "records.csv")
    is_filled = (records["site"] == "LAS") & records["time"].str.startswith("2020-06-04")
    records.assign(LST=np.where(is_filled, 0.0, 300.0)).to_csv(tmp_path / "records.csv")
    result = fluxscale.upscale(fluxscale.open_campaign(tmp_path))
    assert (correction(result) == 0).all()
    assert any("does not correct 48 estimates" in note for note in result.notes)
    assert any("clock is taken as solar time" in note for note in result.notes)


def test_a_finding_counts_in_daily_means(tmp_path):
    path = tower_flux()
    path[[120, 260, 410]] += 900
    spiked = campaign(tmp_path, path=path, rasters={}, selection={"average": 1440})
    foretold, real = foretold_and_real(spiked)
    assert foretold == pytest.approx(real)


def test_the_remedy_of_one_tower_among_three_is_foretold(tmp_path):
    rng = np.random.default_rng(2)
    path, first = tower_flux() + rng.normal(0, 3, (2, len(TIMES)))
    campaign(tmp_path, path=path, tower=first, rasters={})
    sites, records = (pd.read_csv(tmp_path / name) for name in ("sites.csv", "records.csv"))
    tower = records[records["site"] == "EC"]
    for step, (name, gain) in enumerate({"EC2": 1, "EC3": -1}.items(), 1):
        sites = pd.concat([sites, sites[:1].assign(site=name, y=sites["y"][0] - 200 * step)])
        sites = sites.reset_index(drop=True)
        flux = tower["H"] * rng.normal(gain, 0.05, len(tower))
        records = pd.concat([records, tower.assign(site=name, H=flux)])
    sites.to_csv(tmp_path / "sites.csv", index=False)
    records.to_csv(tmp_path / "records.csv", index=False)
    faulty = fluxscale.open_campaign(tmp_path).with_settings(analysis={"cross_validate": False})
    foretold, real = foretold_and_real(faulty)
    assert real == pytest.approx(1, abs=0.02) and foretold == pytest.approx(real, abs=0.1)
