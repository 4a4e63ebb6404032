import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluxscale_app.geostat.covariance import CORRELATIONS, Structure, Variogram
from fluxscale_app.geostat.kriging import Averages, ordinary_kriging
from fluxscale_app.geostat.lags import KNOTS, lag_tables, spread_on_knots
from fluxscale_app.geostat.packed import Packed
from fluxscale_app.geostat.support import Support
from tests import direct_sums
from tests.direct_sums import random_support

CELL = 30.0
seeds, models = st.integers(0, 10**6), st.sampled_from(list(CORRELATIONS))


def krige(sources, targets, variogram, present=None, twins=None):
    supports, count = [*sources, *targets], len(sources)
    first, second = np.indices((len(supports),) * 2).reshape(2, -1)
    (table,) = lag_tables([Packed.of(supports)], first, second)
    full = (table @ variogram.semivariance(KNOTS * CELL)).reshape(1, len(supports), -1)
    own = np.diagonal(full, axis1=1, axis2=2)[:, count:]
    averages = Averages(full[:, :count, :count], full[:, :count, count:], own)
    present = np.ones(count, bool) if present is None else present
    return ordinary_kriging(averages, variogram.nugget, present[None], twins)


@given(seeds, models, st.floats(20, 5000))
def test_lag_tables_equal_direct_sums(seed, model, reach):
    rng = np.random.default_rng(seed)
    supports = [random_support(rng, 14, 12) for _ in range(3)]
    weightings = [supports, [direct_sums.equalised(support) for support in supports]]
    first, second = np.triu_indices(3)
    covariance = Structure(model, 1, reach, 1.5).covariance
    tables = lag_tables([Packed.of(listed) for listed in weightings], first, second)
    for table, listed in zip(tables, weightings, strict=True):
        pairs = zip(first, second, strict=True)
        expected = [
            direct_sums.double_sum(listed[i], listed[j], covariance, CELL) for i, j in pairs
        ]
        assert table @ covariance(KNOTS * CELL) == pytest.approx(expected, abs=1e-4)


@given(seeds, models, st.floats(1000, 30_000), st.integers(-500, 500))
def test_distant_pairs_lose_nothing_on_larger_cells(seed, model, reach, row):
    rng = np.random.default_rng(seed)
    weights = rng.random((90, 90)) * (rng.random((90, 90)) < 0.03)
    weights[-1, -1] = weights.sum()
    pair = [random_support(rng, 9, 3), Support(row, -205, weights).normalised()]
    (table,) = lag_tables([Packed.of(pair)], np.array([0, 1]), np.array([1, 0]))
    covariance = Structure(model, 1, reach, 1.5).covariance
    expected = direct_sums.double_sum(*pair, covariance, CELL)
    assert table @ covariance(KNOTS * CELL) == pytest.approx([expected] * 2, abs=2e-4)


@given(seeds)
def test_spreading_keeps_each_rows_weight_and_mean_log_distance(seed):
    rng = np.random.default_rng(seed)
    distances, weights = np.exp(rng.uniform(0, 11, (3, 20))), rng.random((2, 3, 20))
    distances[:, 0] = 0
    knots, spread = spread_on_knots(distances, weights)
    assert not knots[:, 0].any()
    assert spread[..., 0] == pytest.approx(weights[..., 0])
    assert spread.sum(axis=2) == pytest.approx(weights.sum(axis=2))
    logs = (weights[..., 1:] * np.log(distances[:, 1:])).sum(axis=2)
    assert np.sum(spread[..., 1:] * np.log(KNOTS[knots[:, 1:]]), axis=2) == pytest.approx(logs)


def test_lag_tables_reach_across_the_largest_lattice():
    ends = [Support(0, 0, np.ones((1, 1))), Support(40_000, 40_000, np.ones((1, 1)))]
    (table,) = lag_tables([Packed.of(ends)], np.array([0, 0]), np.array([0, 1]))
    assert table @ KNOTS == pytest.approx([0, 40_000 * 2**0.5], rel=1e-4, abs=1e-4)


@given(seeds, models, st.sampled_from([5.0, 100.0]))
def test_kriging_equals_the_papers_system(seed, model, nugget):
    rng = np.random.default_rng(seed)
    sources = [random_support(rng) for _ in range(7)]
    targets = [random_support(rng, 20) for _ in range(2)]
    variogram = Variogram((Structure(model, 500, 600, 1.5),), nugget)
    present = np.arange(7) != seed % 7
    found = krige(sources, targets, variogram, present)
    weights, variance = direct_sums.krige(np.array(sources)[present], targets, variogram, CELL)
    assert found.weights[0, present] == pytest.approx(weights, abs=2e-3)
    assert found.weights[0, ~present] == pytest.approx(0, abs=1e-12)
    assert found.variance[0] == pytest.approx(variance, abs=0.1)


def test_a_target_on_a_tower_gets_its_value_exactly():
    sources = [random_support(np.random.default_rng(seed)) for seed in range(5)]
    found = krige(sources, [sources[2]], Variogram((Structure("exponential", 500, 600),)))
    assert found.weights[0, :, 0] == pytest.approx([0, 0, 1, 0, 0], abs=1e-5)
    assert found.variance[0, 0] == pytest.approx(0, abs=1e-3)


def test_a_pure_nugget_gives_the_mean():
    sources = [random_support(np.random.default_rng(seed)) for seed in range(5)]
    found = krige(sources[:4], sources[4:], Variogram((), 100))
    assert found.weights[0, :, 0] == pytest.approx([0.25] * 4)
    assert found.variance[0, 0] == pytest.approx(25)


def test_twin_towers_share_the_weight_of_one():
    *sources, target = (random_support(np.random.default_rng(seed)) for seed in range(5))
    variogram = Variogram((Structure("exponential", 500, 600),))
    twins = np.eye(5, dtype=bool)
    twins[0, 4] = twins[4, 0] = True
    single = krige(sources, [target], variogram).weights[0, :, 0]
    for marked in (twins, None):
        double = krige([*sources, sources[0]], [target], variogram, twins=marked)
        expected = [single[0] / 2, *single[1:], single[0] / 2]
        assert double.weights[0, :, 0] == pytest.approx(expected, abs=1e-3)
        assert double.stabilised[0] == (marked is None)


@given(seeds)
def test_a_gaussian_model_on_overlapping_footprints_stays_sound(seed):
    rng = np.random.default_rng(seed)
    sources = [random_support(rng, 10, 4) for _ in range(17)]
    found = krige(
        sources, [random_support(rng, 10, 4)], Variogram((Structure("gaussian", 500, 3e3),))
    )
    assert found.stabilised[0]
    assert found.weights.sum() == pytest.approx(1)
    assert np.abs(found.weights).max() < 10
    assert 0 <= found.variance[0, 0] < 1
