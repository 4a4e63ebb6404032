"""The ratio, its interval and the line, against planted gains in simulated series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fluxscale_app.verdict.ground import Evidence
from fluxscale_app.verdict.line import fit_line
from fluxscale_app.verdict.ratio import Ratio
from fluxscale_app.verdict.series import Paired


def series(seed, gain=1.0, days=20, noise=(30, 30), offset=0.0, night=-25.0):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2020-06-01", periods=24 * days, freq="h")
    sun = np.maximum(np.sin((times.hour.to_numpy() - 6) / 12 * np.pi), 0)
    flux = night + 200 * sun * rng.uniform(0.4, 1.3, days).repeat(24)
    errors = rng.normal(0, noise, (flux.size, 2)).T
    return Paired(times, offset + gain * flux + errors[0], flux + errors[1])


def test_a_flux_of_one_sign_gives_the_ratio_of_sums_and_students_interval():
    times = pd.date_range("2020-06-01 12:00", periods=6)
    target = np.array([104, 118, 97, 125, np.nan, 111])
    found = Paired(times, target, np.full(6, 100.0)).ratio()
    known = target[np.isfinite(target)] / 100
    assert (found.n, found.days, found.value) == (5, 5, pytest.approx(known.mean()))
    assert found.sampling_interval == pytest.approx(
        stats.ttest_1samp(known, 1).confidence_interval()
    )


@pytest.mark.parametrize("noise", [(60, 5), (5, 40)])
@pytest.mark.parametrize("night", [-25, -54])  # at -54 the mean flux is zero
def test_noise_in_either_series_leaves_the_ratio_unbiased_and_covered(noise, night):
    found = [series(seed, 0.8, noise=noise, night=night).ratio() for seed in range(100)]
    assert np.mean([ratio.value for ratio in found]) == pytest.approx(0.8, abs=0.012)
    intervals = [ratio.sampling_interval for ratio in found]
    assert 0.9 <= np.mean([low < 0.8 < high for low, high in intervals]) <= 0.99


def test_a_sign_that_changes_from_day_to_day_does_not_cancel():
    flux = np.array([120.0, -90, 60, -110, 80, -60])
    noise = np.array([2, -1, -3, 1, 2, -2])
    found = Paired(pd.date_range("2020-06-01 12:00", periods=6), 1.2 * flux + noise, flux).ratio()
    assert found.value == pytest.approx(1.2, abs=0.01)
    assert found.verdict(0.1) == "reads high"


@given(st.floats(-3, 3).filter(lambda gain: abs(gain) > 0.01), st.sampled_from([1, -1, 1e-3]))
def test_a_gain_multiplies_the_ratio_and_its_interval_in_any_unit(gain, unit):
    pair = replace(series(1, days=4), evidence=Evidence(3, 4.0, 2.0))
    evidence = Evidence(3, 4 * abs(unit), 2 * abs(unit))
    scaled = Paired(pair.times, gain * unit * pair.target, unit * pair.reference, evidence)
    expected = sorted(gain * end for end in pair.ratio().interval)
    assert scaled.ratio().interval == pytest.approx(expected)


def test_the_interval_is_as_wide_for_a_gain_as_for_its_inverse():
    assert Ratio(99, 99, 1.2, 0.0, 0.1).interval == pytest.approx(
        (1.2 / 1.2165, 1.2 * 1.2165), 1e-4
    )


@pytest.mark.parametrize("tolerance", [0.1, 0.4])
def test_the_detectable_error_is_named_four_times_in_five(tolerance):
    gain = 1 + Ratio(99, 99, 1.0, 0.0, 0.06).detectable(tolerance)
    values = gain * np.exp(0.06 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000))
    words = [Ratio(99, 99, value, 0.0, 0.06).verdict(tolerance) for value in values]
    assert words.count("reads high") == 800


@pytest.mark.parametrize(
    ("value", "sampling_sd", "ground_sd", "verdict"),
    [
        (1.04, 0.005, 0.005, "agrees"),  # although the interval excludes 1
        (1.09, 0.01, 0.01, "reads high"),
        (0.8, 0.02, 0.05, "reads low"),
        (-0.3, 0.01, 0.6, "inconclusive"),  # the reference's own sign is in doubt
        (0.0, 0.0, np.inf, "inconclusive"),
        (1.09, 0.01, 0.08, "inconclusive"),
        (2.0, np.nan, 0.01, "inconclusive"),
    ],
)
def test_the_rule_of_the_verdict(value, sampling_sd, ground_sd, verdict):
    assert Ratio(100, 20, value, sampling_sd, ground_sd).verdict(0.1) == verdict


def test_more_days_settle_scatter_but_not_the_ground():
    # 2.145 x 0.1 x sqrt(15 / days) <= ln 1.1 from 75.96 days on
    assert Ratio(15, 15, 1.0, 0.1, 0.0).days_to_settle(0.1) == 76
    assert Ratio(15, 15, 1.0, 0.1, 0.06).days_to_settle(0.1) is None


def test_no_records_one_day_and_no_flux_give_no_interval():
    pair = series(0, days=1)
    nothing = replace(pair, target=pair.target * np.nan)
    for case in (pair, nothing, replace(pair, reference=pair.reference * 0)):
        assert np.isnan(case.ratio().interval).all()
    assert np.isnan(fit_line(nothing).slope)


@pytest.mark.parametrize("noise", [(50, 5), (5, 40)])
def test_the_line_finds_gain_and_offset_whichever_series_is_noisy(noise):
    lines = pd.DataFrame(fit_line(series(seed, 0.8, 20, noise, 15)) for seed in range(40))
    assert lines["slope"].mean() == pytest.approx(0.8, abs=0.015)
    assert lines["intercept"].mean() == pytest.approx(15, abs=1)
    assert ((lines["slope_low"] < 0.8) & (lines["slope_high"] > 0.8)).mean() > 0.87


def test_a_few_scattered_days_take_the_geometric_mean():
    pair = series(3, 1.3, days=9, noise=(8, 8))
    noon = pair.where(pair.times.hour == 12)
    forward, backward = (
        np.polyfit(a, b, 1)[0]
        for a, b in ((noon.reference, noon.target), (noon.target, noon.reference))
    )
    assert fit_line(noon).slope == pytest.approx(np.sqrt(forward / backward))
