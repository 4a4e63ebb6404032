"""What a verdict says and advises, for each way in which it can fall."""

import numpy as np
import pandas as pd
import pytest

from fluxscale_app.verdict.advice import advise
from fluxscale_app.verdict.case import Case, Place, Setting
from fluxscale_app.verdict.ratio import Ratio
from fluxscale_app.verdict.sentences import headline, reasons
from fluxscale_app.verdict.series import Paired


def case(value=1.0, flux=100.0, **setting):
    times, reference = pd.date_range("2020-06-01", periods=3), np.full(3, flux)
    pair = Paired(times, value * reference, reference)
    return Case("A", "the towers", pair, reference, 0.1, "W/m²", setting=Setting(**setting))


@pytest.mark.parametrize(
    ("ratio", "expected"),
    [
        (
            Ratio(500, 40, 1.08, 0.0, 0.05),
            "No sign of a fault in A. It reads 8% above the towers, and a sound instrument could "
            "differ by 10% here. An error of 15% would probably have shown.",
        ),
        (
            Ratio(500, 40, 0.8, 0.0, 0.05),
            "A reads 20% below the towers. A sound instrument could differ by 9% here. "
            "The 95% interval is 12 to 27% below.",
        ),
        (
            Ratio(500, 40, 0.996, 0.0, 0.04),
            "A agrees with the towers within 10%. It reads 0.4% below the towers (95% interval: "
            "8% below to 8% above). An error of 12% would probably have shown.",
        ),
        (
            Ratio(500, 40, 1.2, 0.0, 0.4),
            "No sign of a fault in A, but only a very large one would show. It reads 20% above the "
            "towers, and a sound instrument could differ by 119% here. Only an error by a factor "
            "of 3.1 would probably have shown.",
        ),
        (
            Ratio(500, 40, -1.0, 0.02, 0.05),
            "A has the opposite sign to the towers. The ratio of the two is -1.00.",
        ),
        (
            Ratio(48, 1, 1.5),
            "No verdict on A: one day is too short a record. It reads 50% above the towers.",
        ),
    ],
)
def test_the_sentences_give_the_numbers_of_their_ratio(ratio, expected):
    about = case(ratio.value)
    assert " ".join([headline(about, ratio), *reasons(about, ratio)]) == expected


def test_a_short_record_and_a_faint_flux_are_named():
    assert "2 days are too short" in headline(case(), Ratio(96, 2, 1.1, 0.1, 0.08))
    faint, about = Ratio(500, 40, 3.0, 0.01, 0.05, is_faint=True), case(3.0, flux=4.0)
    assert headline(about, faint) == "No verdict on A: the flux of the towers is too near zero."
    assert list(reasons(about, faint)) == ["Its mean flux is 12 W/m², against 4 W/m²."]


def test_the_desk_comes_first_and_a_tower_last():
    place = Place(0.0, 0.0, "near the barn")
    about = case(
        lacks_temperature=True, lacks_cover=True, overlapping=lambda: ["NW"], place=lambda: place
    )
    steps, found = advise(about, Ratio(500, 40, 1.05, 0.01, 0.15))
    for step, words in zip(steps, ["thermal", "land-cover", "from NW", "the barn"], strict=True):
        assert words in step
    assert found == place
    assert advise(about, Ratio(500, 40, 1.0, 0.001, 0.035)) == ([], None)


def test_the_advice_counts_the_days_still_to_come():
    # 2.145 x 0.1 x sqrt(15 / days) <= ln 1.1 from 75.96 days on
    steps, _ = advise(case(), Ratio(15, 15, 1.0, 0.1, 0.0))
    assert steps == ["About 61 more days would settle it, if the ratio stays."]
