"""The packed supports and their tables, against each support taken alone."""

import numpy as np
import pytest

from fluxscale_app.geostat import lags
from fluxscale_app.geostat.lattice import Window
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.kept.geometry import EQUAL, WEIGHTED
from fluxscale_app.upscaling.kept.tables import SupportTable
from tests.direct_sums import double_sum, equalised, random_support
from tests.upscaling.by_hand import geometry_of

PLACES = [Support(3, -7, np.ones((1, 1))), Support(-20, 31, np.ones((1, 1)))]
IS_AREA = np.array([False, False, False, True])


@pytest.fixture
def supports():
    """Two towers, a path and an area that never moves, in three periods with gaps."""
    rng = np.random.default_rng(0)
    area = random_support(rng, 12)
    rows = [[*(random_support(rng, size) for size in (5, 5, 30)), area] for _ in range(3)]
    rows[0][0] = rows[1][3] = rows[2][2] = None
    return rows


def kernel(distance):
    return np.exp(-distance / 9)


def by_hand(first, second):
    return double_sum(first, second, kernel, 1) if first and second else 0


def test_tables_equal_direct_sums(supports):
    geometry, at_knots = geometry_of(supports, PLACES, IS_AREA), kernel(lags.KNOTS)
    equal = [[*(s and equalised(s) for s in row[:3]), row[3]] for row in supports]
    for weighting, rows in {WEIGHTED: supports, EQUAL: equal}.items():
        across = [
            [by_hand(tower, target) for tower in row[:2] for target in row[2:]] for row in rows
        ]
        itself = [[by_hand(target, target) for target in row[2:]] for row in rows]
        np.testing.assert_allclose(geometry.across.average(at_knots, weighting), across, atol=1e-4)
        np.testing.assert_allclose(geometry.targets.average(at_knots, weighting), itself, atol=1e-4)
    places = [
        [by_hand(place, target) for place in PLACES for target in row[2:]] for row in supports
    ]
    np.testing.assert_allclose(geometry.places.average(at_knots), places, atol=1e-4)


def test_means_equal_each_supports_own(supports):
    window = Window(-50, -45, 130, 120)
    surface = np.random.default_rng(1).random(window.shape)
    expected = [
        np.vdot(s.weights, surface[s.window.within(window)]) if s else 0
        for row in supports
        for s in row
    ]
    means = SupportTable.pack(dict(enumerate(s for row in supports for s in row))).means(window)
    np.testing.assert_allclose(means @ surface.ravel(), expected, atol=1e-6)


def test_periods_without_any_support_have_empty_tables():
    geometry = geometry_of([[None] * 4] * 2, PLACES, IS_AREA)
    assert not geometry.moments.any()
    assert geometry.across.average(kernel(lags.KNOTS)).tolist() == [[0] * 4] * 2
