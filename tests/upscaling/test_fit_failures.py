"""wata_uk where the search or the curvature lets it down."""

import numpy as np
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.geostat.mixed import fitting
from fluxscale_app.simulator import Scenario, write_campaign
from fluxscale_app.upscaling.methods.universal_kriging import UniversalKriging
from fluxscale_app.upscaling.run import load_dataset
from tests.geostat.test_mixed import Network


def broken(*_, **__):
    raise np.linalg.LinAlgError


@pytest.mark.parametrize(
    ("part", "fault"),
    [
        ("_curvature", broken),
        ("_curvature", lambda *_: np.full((17, 17), np.nan)),
        ("scipy.optimize.minimize", broken),
    ],
)
def test_the_priors_spread_gives_nearly_the_same_answer(monkeypatch, part, fault):
    network = Network(3)
    sound = network.predict()
    assert not network.fit().has_prior_spread
    monkeypatch.setattr(f"{fitting.__name__}.{part}", fault)
    found = network.predict()
    assert network.fit().has_prior_spread
    assert (np.abs(found.estimate - sound.estimate) < 0.5 * np.sqrt(sound.variance)).all()
    assert np.sqrt(found.variance / sound.variance) == pytest.approx(1, abs=0.25)


def test_the_second_start_leaves_a_poorer_minimum(monkeypatch, tmp_path):
    scenario = Scenario(seed=8002, towers=6, edges="smooth", flux="linear", tower_noise=5)
    dataset = load_dataset(fluxscale.open_campaign(write_campaign(scenario, tmp_path)))
    search, calls = fitting._search, []
    monkeypatch.setattr(fitting, "_search", lambda *given: calls.append(given) or search(*given))
    mode = UniversalKriging.fit(dataset).model.mode
    objective, first = calls[0]
    scattered = objective.start + np.random.default_rng(0).uniform(-2, 2, (6, mode.size))
    least = min(search(objective, guess).cost for guess in scattered)
    assert objective(mode)[0] == pytest.approx(least, abs=0.01)
    assert search(objective, first).cost > least + 0.5


def test_a_run_says_that_it_took_the_priors_spread(monkeypatch, planted):
    assert "prior_spread" not in [note.code for note in planted.notes]
    monkeypatch.setattr(fitting, "_curvature", broken)
    result = fluxscale.upscale(planted.campaign, previous=planted)
    assert "prior_spread" in [note.code for note in result.notes]
    assert result.estimates.query("method == 'wata_uk'")["sd"].gt(0).all()
