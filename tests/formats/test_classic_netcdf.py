"""A classic NetCDF file that was cut short is refused, and no file stays mapped or open."""

import netCDF4
import numpy as np
import psutil
import pytest

from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.netcdf_access import open_netcdf


def write(path, format, periods, kinds):
    with netCDF4.Dataset(path, "w", format=format) as dataset:
        dataset.title, dataset.numbers = "odd", np.arange(3, dtype="i2")
        dataset.createDimension("time", periods)
        dataset.createDimension("x", 3)
        dataset.createVariable("x", "f8", "x")[:] = 1
        for kind in kinds:
            dataset.createVariable(kind, kind, ("time", "x"))[:4] = np.ones((4, 3))
            dataset[kind].units = "K"
    return path


@pytest.mark.parametrize("format", ["CLASSIC", "64BIT_OFFSET", "64BIT_DATA"])
@pytest.mark.parametrize("periods", [4, None])
@pytest.mark.parametrize("kinds", [["i2"], ["i1", "i2", "f4"]])
def test_one_lost_value_is_noticed(tmp_path, format, periods, kinds):
    path = write(tmp_path / "t.nc", f"NETCDF3_{format}", periods, kinds)
    with open_netcdf(path) as dataset:
        assert dataset["i2"][:].sum() == 12
    whole = path.read_bytes()
    for size in (len(whole) - 3, 50):  # The last two bytes may be padding.
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"), open_netcdf(path):
            pass


def test_a_refused_file_is_let_go_while_its_error_is_kept(tmp_path):
    """Windows cannot delete or replace a file that is open or mapped."""
    path = write(tmp_path / "t.nc", "NETCDF3_CLASSIC", 4, ["f4"])
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError) as kept, open_netcdf(path):
        pass
    process = psutil.Process()
    held = [*process.open_files(), *getattr(process, "memory_maps", list)()]
    assert kept.value.problems and str(path) not in {each.path for each in held}
    path.unlink()
