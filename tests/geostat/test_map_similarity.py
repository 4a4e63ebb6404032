import numpy as np
import pytest

from fluxscale_app.geostat.map_similarity import match_histograms, spread_ratio, triple_collocation


def test_histograms_match_whatever_the_units_and_the_order():
    values = np.random.default_rng(0).gamma(2, size=5000)
    assert match_histograms(values, 4 * values[::-1] + 256) == pytest.approx((1, 0), abs=1e-3)


def test_a_uniform_proxy_against_a_triangular_map():
    even = np.linspace(0, 1, 400_000)
    # For densities 1 and 2x, the overlap is 3/4 and the integral of ln(1 / 2x) is 1 - ln 2.
    assert match_histograms(np.sqrt(even), even) == pytest.approx((0.75, 1 - np.log(2)), abs=0.01)


def test_triple_collocation_recovers_a_planted_error():
    truth, *noise = np.random.default_rng(0).normal(size=(4, 50_000))
    products = truth + 0.3 * noise[0], 5 + 2 * truth + noise[1], 0.5 * noise[2] - truth
    products[1][:100] = np.nan
    assert triple_collocation(*products) == pytest.approx(0.3, rel=0.05)


def test_undefined_statistics_are_not_numbers():
    first, second = np.random.default_rng(0).normal(size=(2, 1000))
    assert np.isnan(triple_collocation(first + second, first, second + 0.1 * first))
    assert np.isnan(match_histograms(first, np.ones(1000))).all()
    assert np.isnan(spread_ratio(first, np.ones(1000)))
