"""Each row of Cn² is screened before it is averaged, and real turbulence stays."""

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from tests.scintillometry.test_campaigns import TIMES, USUAL, derive, notes, write  # noqa: F401
from tests.scintillometry.test_solver import heat

LIMIT = 0.193 * 0.15 ** (5 / 3) * 880e-9 ** (1 / 3) * 1000 ** (-8 / 3)


@pytest.fixture
def hour(derive):  # noqa: F811
    """Two half-hours of short rows, which hold ``usual`` but for some ``others``."""

    def hour(others, usual=1e-14, minutes=1, order=slice(None), **path):
        times = pd.date_range(TIMES[0], periods=60 // minutes, freq=f"{minutes}min")
        cn2 = np.array([others.get(row, usual) for row in range(len(times))])
        return derive({"CN2": cn2[order]}, path, times=times[order], interval=30)

    return hour


@pytest.mark.parametrize("size", [2e-13, 6 * LIMIT])
@pytest.mark.parametrize(
    ("rows", "minutes"), [([10], 1), ([0], 1), ([59], 1), (range(20, 25), 1), ([3], 5)]
)
def test_a_bird_in_the_beam_is_left_out_and_reported(hour, size, rows, minutes):
    table = hour(dict.fromkeys(rows, size), minutes=minutes)
    assert list(table["H"]) == pytest.approx([USUAL, USUAL])
    assert f"a bird in the beam, in {len(rows)} row" in " ".join(table.attrs["warnings"])
    assert f"las.csv line {rows[0] + 2} (2020-06-01 11:{rows[0] * minutes:02})" in notes(table)


def test_the_order_of_the_rows_does_not_matter(hour):
    table = hour({10: 2e-13}, order=slice(None, None, -1))
    assert list(table["H"]) == pytest.approx([USUAL, USUAL])


@pytest.mark.parametrize(
    "others",
    [
        dict.fromkeys([5, 6, 7], 8e-14),
        dict.fromkeys(range(15, 27), 3e-13),
        dict.fromkeys(range(25, 60), 5e-13),
    ],
    ids=["plume", "lasting burst", "step"],
)
def test_turbulence_stays(hour, others):
    table = hour(others)
    mean = np.mean([others.get(row, 1e-14) for row in range(30)])
    assert table["H"][0] == pytest.approx(heat(mean))
    assert "spike" not in notes(table)


def test_a_lasting_disturbance_that_outdoes_the_sun_is_reported(hour):
    table = hour(dict.fromkeys(range(10, 30), 0.9 * LIMIT))
    assert f"in 1 record, and reaches {table['H'][0]:,.0f} at 2020-06-01 11:00" in notes(table)
    assert "Sunlight" not in notes(hour({}))


def test_long_rows_are_never_spikes(derive):  # noqa: F811
    assert derive({"CN2": [1e-15, 1e-13, 1e-15, 1e-15]})["H"][1] == pytest.approx(heat(1e-13))


def test_spikes_can_be_kept(hour):
    assert hour({10: 3.1e-13}, spike_factor=0)["H"][0] == pytest.approx(heat(2e-14))
    with pytest.raises(fluxscale.InputError, match="2 or more"):
        hour({}, spike_factor=1)


def test_a_saturated_row_is_left_out_and_the_flux_is_doubted(hour):
    table = hour({10: 1.5 * LIMIT}, usual=LIMIT / 2)
    assert list(table["H"]) == pytest.approx([heat(LIMIT / 2)] * 2)
    assert "saturation limit of 7.8e-13 m^(-2/3) in 1 row, which was left out" in notes(table)
    assert "H may be too low in 1 record" in notes(table)


@pytest.mark.parametrize(("count", "size"), [(10, 1.1), (5, 5), (30, 2)])
def test_the_weak_rows_of_a_saturated_period_give_no_flux(hour, count, size):
    table = hour(dict.fromkeys(range(count), size * LIMIT), usual=0.6 * LIMIT)
    assert list(table["flag"]) == ["the signal is saturated", ""]
    assert np.isnan(table["H"][0])


def test_saturation_is_judged_after_the_length_is_corrected(hour):
    table = hour({10: 2 * LIMIT}, usual=LIMIT, set_length=500)
    assert table["CN2"][0] / LIMIT == pytest.approx(31 / 30 / 8)
