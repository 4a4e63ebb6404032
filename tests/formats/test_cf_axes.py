"""A NetCDF grid lands at its place, whatever unit its axes have."""

import numpy as np
import pyproj
import pytest
import xarray as xr

from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.rasters import open_scene

UTM_47 = pyproj.CRS("EPSG:32647")
HEIGHT = 35_786_023.0
GOES = {
    "grid_mapping_name": "geostationary",
    "perspective_point_height": HEIGHT,
    "semi_major_axis": 6378137.0,
    "semi_minor_axis": 6356752.31414,
    "latitude_of_projection_origin": 0.0,
    "longitude_of_projection_origin": -75.0,
    "sweep_angle_axis": "x",
}


def grid(folder, x, y, step, units, mapping):
    """Three by three cells around (x, y)."""
    steps = step * np.arange(-1, 2)
    axes = {"y": ("y", y - steps, {"units": units}), "x": ("x", x + steps, {"units": units})}
    values = ("y", "x"), np.ones((3, 3)), {"grid_mapping": "map"}
    xr.Dataset({"t": values, "map": ((), 0, mapping)}, axes).to_netcdf(folder / "grid.nc")
    return folder / "grid.nc"


def placed(path):
    """The longitude and latitude of the middle, and the size of a pixel."""
    with open_scene(path) as scene:
        grid = scene.grid
    t = grid.transform
    to_degrees = pyproj.Transformer.from_crs(grid.crs, "EPSG:4326", always_xy=True)
    return *to_degrees.transform(t.c + t.a * grid.width / 2, t.f + t.e * grid.height / 2), t.a


def parameters(**changes):
    mapping = UTM_47.to_cf() | changes
    return {key: value for key, value in mapping.items() if key != "crs_wkt"}


@pytest.mark.parametrize(
    ("units", "metres"),
    [("m", 1), ("km", 1000), ("100 km", 1e5), ("ft", 0.3048), ("US_survey_foot", 1200 / 3937)],
)
@pytest.mark.parametrize("has_wkt", [False, True])
def test_the_false_origin_has_the_unit_of_the_axes(tmp_path, units, metres, has_wkt):
    south = pyproj.CRS("EPSG:32747")
    mapping = parameters(false_easting=5e5 / metres, false_northing=1e7 / metres)
    mapping = south.to_cf() if has_wkt else mapping
    path = grid(tmp_path, 5e5 / metres, 1e7 / metres, 1000 / metres, units, mapping)
    assert placed(path) == pytest.approx((99, 0, 1000), abs=1e-6)


def test_a_false_easting_that_can_only_be_metres_is_taken_so_with_a_remark(tmp_path):
    path = grid(tmp_path, 500, 0, 1, "km", parameters())
    assert placed(path) == pytest.approx((99, 0, 1000), abs=1e-6)
    with open_scene(path) as scene:
        assert "taken in m" in scene.packings[0].remarks[0]


@pytest.mark.parametrize(
    ("units", "per_radian"),
    [("rad", 1), ("", 1), ("microradian", 1e6), ("degrees", 180 / np.pi), ("m", HEIGHT)],
)
def test_scan_angles_are_multiplied_by_the_height_of_the_satellite(tmp_path, units, per_radian):
    angle = 0.1
    path = grid(tmp_path, angle * per_radian, 0, 56e-6 * per_radian, units, GOES)
    # On the equator, the law of sines gives the longitude.
    east = np.degrees(np.arcsin((1 + HEIGHT / 6378137) * np.sin(angle)) - angle)
    assert placed(path) == pytest.approx((east - 75, 0, 56e-6 * HEIGHT), abs=1e-5)


def test_angles_in_another_projection_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds angles"):
        placed(grid(tmp_path, 0.1, 0, 56e-6, "rad", parameters()))


def test_longitudes_may_be_radians(tmp_path):
    path = grid(tmp_path, np.pi / 2, np.pi / 4, np.pi / 180, "radians", pyproj.CRS(4326).to_cf())
    assert placed(path) == pytest.approx((90, 45, 1))
