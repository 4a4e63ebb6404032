"""The lasting error, against the equations of docs/verdict.md worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluxscale_app.verdict.ground import Evidence, map_error
from fluxscale_app.verdict.series import Paired
from tests.benchmarks import neighbours

DAYS = pd.date_range("2020-06-01 12:00", periods=20)
STEADY = np.full(20, 100.0)
SWINGING = Paired(DAYS, STEADY + np.tile([10.0, -10.0], 10), STEADY)


def test_one_tower_by_hand():
    variance = 10**2 / np.mean([105**2, 95**2])
    daily = 1.2**2 * variance * 30 / (30 + 90) + 0.1**2 / 20
    assert SWINGING.ratio().ground_sd == pytest.approx(np.sqrt(2 * 0.03**2 + daily))
    whole_days = replace(SWINGING, minutes=1440).ratio().ground_sd
    assert whole_days**2 - 2 * 0.03**2 - 0.1**2 / 20 == pytest.approx(1.44 * variance * 1440 / 1530)


def test_towers_that_agree_narrow_it_without_a_jump():
    found = [
        replace(SWINGING, evidence=Evidence(towers, between_towers=2.0)).ratio().ground_sd
        for towers in range(1, 30)
    ]
    steps = np.divide(found[1:], found[:-1])
    assert (steps > 0.85).all() and (steps < 1).all()
    assert found[-1] == pytest.approx(np.hypot(0.03, 0.02), rel=0.03)


def test_towers_cannot_vouch_for_ground_of_another_kind():
    lake = Paired(DAYS, STEADY * np.tile([0.1, 0.7], 10), STEADY, Evidence(20, 2.0), minutes=600)
    assert lake.ratio().verdict(0.1) == "inconclusive"
    assert replace(lake, target=0.4 * STEADY).ratio().verdict(0.1) == "reads low"


@given(st.floats(0.2, 5), st.integers(1, 20))
def test_no_gain_changes_it(gain, towers):
    pair = replace(SWINGING, evidence=Evidence(towers, 8.0, 5.0))
    scaled = replace(pair, target=gain * pair.target)
    assert scaled.ratio().ground_sd == pytest.approx(pair.ratio().ground_sd)


def test_the_maps_doubt_grows_with_age_and_unlike_ground():
    def error(correction=40.0, age=0.0, hidden=0.0, cover=0.0, roughness=0.0):
        return float(map_error(200.0, correction, age, *np.array([hidden, cover, roughness])))

    assert error() == pytest.approx(20)
    assert error(age=1e4) == pytest.approx(40 * np.hypot(0.5, 0.9))
    assert error(roughness=1) == error(cover=1) == pytest.approx(np.hypot(20 * 2**0.5, 30))
    assert error(correction=0, hidden=1, cover=0.4) == pytest.approx(56)


def test_temperature_brings_real_neighbours_closer_and_few_are_accused(test_data):
    rows = pd.concat(result.agreement for _, result in neighbours.overpasses(test_data))
    warm, plain = np.linalg.norm(np.log(rows[["ratio", "ratio_measured"]]), axis=0)
    assert len(rows) == 26 and warm < 0.85 * plain
    assert rows["verdict"].str.startswith("reads").mean() <= 0.1
