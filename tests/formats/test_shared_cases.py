"""Files that release 0.2.1 misread, from the folder of test data."""

import numpy as np
import pytest

from fluxscale_app.formats.observations import read_observations


@pytest.mark.parametrize(
    ("name", "variable", "wanted"),
    [
        ("cn2-unit-overruled/ready.csv", "CN2", [3e-14] * 6),
        ("column-removed-mid-file/EC1.dat", "H", [100, 101, 102, 103]),
        ("hs-beside-hs-raw/tower.csv", "H", [100, np.nan, 120]),
        ("names-repeated-as-units/tower.csv", "PA", [84.21, 84.23]),
        ("netcdf-quality-flag-ignored/tower.nc", "H_SSITC_TEST", [0, 1, 2, 0]),
        ("second-header-drops-rows/reordered.csv", "H", [*range(100, 106)] * 2),
        ("second-header-drops-rows/tower.csv", "H", [*range(100, 112), *range(100, 148)]),
        ("stray-cell-in-workbook/tower.xlsx", "H", range(1, 20)),
        ("unit-after-comma/tower.csv", "H", [200, 210]),
    ],
)
def test_a_case_gives_its_right_answer(test_data, name, variable, wanted):
    np.testing.assert_allclose(
        read_observations(test_data / "cases" / name).frame[variable], wanted
    )
