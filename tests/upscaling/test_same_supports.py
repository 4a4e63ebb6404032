"""A support that never changes is made once, and gives the numbers of one for each record."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.upscaling.kept import keys, lacking
from fluxscale_app.upscaling.run import load_dataset
from tests.campaigns import Editable, write_raster
from tests.upscaling.test_reuse import DAYS, assert_same, built, folder  # noqa: F401

SITES = ["EC1", "EC2", "EC3", "EC4", "EC5", "LAS1"]
FOOTPRINTS = {
    "discs": {"model": "disc"},
    "discs and a plume": {"model": "disc", "site_models": {"LAS1": "ffp"}},
    "a file for each site": {"files": "only_{site}.tif"},
}


@pytest.fixture(scope="module")
def gappy(folder, tmp_path_factory):  # noqa: F811
    files = Editable.copy_of(folder, tmp_path_factory.mktemp("same") / "campaign")
    files.drop_rows("observations.csv", f"site == 'EC2' and time < '{DAYS[4]}'")
    for number, site in enumerate(SITES):
        weights = np.zeros((40, 40))
        weights[5 * number : 5 * number + 9, 10:20] = np.arange(1, 11)
        write_raster(files.folder / f"only_{site}.tif", weights)
    return fluxscale.open_campaign(files.folder)


def one_for_each_record(monkeypatch):
    inputs = keys.deciding_inputs
    monkeypatch.setattr(keys, "deciding_inputs", lambda rows: inputs(rows).assign(at=rows["time"]))


@pytest.mark.parametrize("kind", FOOTPRINTS)
def test_they_are_made_stored_and_paired_once(gappy, built, monkeypatch, kind):  # noqa: F811
    monkeypatch.setattr(lacking, "_PAIRS_PER_PART", 60)
    campaign = gappy.with_settings(footprints=FOOTPRINTS[kind])
    dataset = load_dataset(campaign)
    assert Counter(built) == dict.fromkeys(SITES, 1) | {"LAS1": 6 if "plume" in kind else 1}
    works = [piece.work() for piece in dataset.supports.pieces]
    assert sum(work.lags["sources"].keys.size for work in works) == 5 * 6 // 2

    built.clear()
    load_dataset(campaign.with_settings(selection={"start": DAYS[3]}), earlier=dataset)
    assert not built

    one_for_each_record(monkeypatch)
    assert_same(dataset, load_dataset(campaign))
    assert len(built) == 6 * 6 - 4


def test_periods_that_share_a_kriging_system_keep_their_own_estimates(gappy, monkeypatch):
    variogram = {"model": "exponential", "sill": 200.0, "range": 450.0, "nugget": 12.0}
    analysis = {"variogram": variogram, "cross_validate": False}
    campaign = gappy.with_settings(footprints={"model": "disc", "radius": 300}, analysis=analysis)
    shared = fluxscale.upscale(campaign).estimates
    one_for_each_record(monkeypatch)
    pd.testing.assert_frame_equal(shared, fluxscale.upscale(campaign).estimates, atol=0.01)
