"""A planted direction is found, kriged and simulated, however the grid lies."""

import numpy as np
import pyproj
import pytest
from affine import Affine
from matplotlib.figure import Figure

from fluxscale_app.downscaling import downscale
from fluxscale_app.figures.downscaling import draw_block_variogram
from fluxscale_app.geostat.anisotropy import ISOTROPIC
from fluxscale_app.geostat.covariance import Structure, Variogram
from tests.downscaling.direct import krige_point
from tests.downscaling.scenes import NORTH, UTM, WEST, gaussian_field, north_up, rmse, smooth, write

RIDGES = gaussian_field((160, 160), 24, 1, ratio=3, azimuth=30)
MEANS = RIDGES.reshape(40, 4, 40, 4).mean(axis=(1, 3))
TURNED = Affine(96, -72, WEST, -72, -96, NORTH)  # 36.9° clockwise
SINUSOIDAL = "+proj=sinu +R=6371007.181"


def test_planted_ridges_are_recovered_and_restored_better(tmp_path):
    coarse = write(tmp_path / "z.tif", MEANS, north_up(120))
    fitted, plain = downscale(coarse, factor=4), downscale(coarse, factor=4, anisotropy=1)
    variograms = fitted.layers[0].fit.variograms
    assert variograms.anisotropy.ratio == pytest.approx(3, rel=0.15)
    assert variograms.anisotropy.azimuth == pytest.approx(30, abs=4)
    assert variograms.point.structures[0].range == pytest.approx(24 * 30, rel=0.25)
    assert rmse(fitted.layers[0].estimate, RIDGES) < 0.97 * rmse(plain.layers[0].estimate, RIDGES)
    along, _, across, _ = variograms.directions
    for direction in (along, across):
        observed = direction.empirical.semivariance[:3]
        assert direction.regularised[:3] == pytest.approx(observed, rel=0.2)
    assert along.regularised[0] < 0.7 * across.regularised[0]
    draw_block_variogram(figure := Figure(), fitted)
    assert f"at {variograms.anisotropy.azimuth:.0f}°" in figure.axes[1].get_title()


@pytest.mark.parametrize(
    ("values", "placed", "crs", "given", "azimuth"),
    [
        (MEANS[::-1], Affine(120, 0, WEST, 0, 120, NORTH), UTM, {}, 30),
        (MEANS, TURNED, UTM, {"anisotropy": 3}, 66.9),
        (MEANS, Affine(0.02, 0, 10, 0, -0.01, 60.2), "EPSG:4326", {}, 30),
        (MEANS, north_up(120), UTM, {"azimuth": -150}, 30),
    ],
)
def test_the_azimuth_is_that_of_the_map(tmp_path, values, placed, crs, given, azimuth):
    coarse = write(tmp_path / "z.tif", values, placed, crs)
    found = downscale(coarse, factor=2, **given).layers[0].fit.variograms.anisotropy
    assert found.azimuth == pytest.approx(azimuth, abs=4)
    assert found.ratio == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize("values", [gaussian_field((30, 30), 4, 2), MEANS[:1]])
def test_no_direction_is_invented(tmp_path, values):
    coarse = write(tmp_path / "z.tif", values, north_up(120))
    found = downscale(coarse, factor=2).layers[0].fit.variograms.anisotropy
    assert found == ISOTROPIC


@pytest.mark.parametrize(
    ("placed", "crs"), [(TURNED, UTM), (north_up(120, 5_000_000, 5_000_000), SINUSOIDAL)]
)
def test_a_given_anisotropy_is_kriged_as_by_direct_sums(tmp_path, placed, crs):
    values, given = smooth((5, 5), 1, 0), {"sill": 1.0, "range": 600.0, "anisotropy": 3}
    coarse = write(tmp_path / "z.tif", values, placed, crs)
    result = downscale(coarse, factor=3, azimuth=20, **given)
    x, y = result.grid.coordinates(np.indices((15, 15)) + 0.5)
    if crs == SINUSOIDAL:
        lon, lat = pyproj.Proj(crs)(x, y, inverse=True)
        x, y = pyproj.Proj(proj="aeqd", lon_0=lon[7, 7], lat_0=lat[7, 7], R=6371007.181)(lon, lat)
    sine, cosine = np.sin(np.radians(20)), np.cos(np.radians(20))
    points = np.dstack([x * sine + y * cosine, 3 * (x * cosine - y * sine)])
    blocks = points.reshape(5, 3, 5, 3, 2).swapaxes(1, 2).reshape(25, 9, 2)
    supports = [(block, np.full(9, 1 / 9)) for block in blocks]
    point = Variogram((Structure("exponential", 1.0, 600.0),))
    estimate, variance = krige_point(points[6, 8], supports, values.ravel(), point)
    close = 0.02 if crs == SINUSOIDAL else 1e-6  # there, the shapes of cells are rounded
    assert result.layers[0].estimate[6, 8] == pytest.approx(estimate, abs=close / 4)
    assert result.layers[0].sd[6, 8] ** 2 == pytest.approx(variance, rel=close)


def test_realisations_have_the_given_direction(tmp_path):
    coarse = write(tmp_path / "z.tif", MEANS[:20, :20], north_up(120))
    given = {"sill": 1.0, "range": 720.0, "anisotropy": 3, "azimuth": 30}
    drawn = downscale(coarse, factor=4, realisations=4, **given).layers[0].realisations
    north_east, south_east = (
        drawn[:, 1:, :-1] - drawn[:, :-1, 1:],
        drawn[:, 1:, 1:] - drawn[:, :-1, :-1],
    )
    for steps, angle in ((north_east, np.radians(15)), (south_east, np.radians(105))):
        distance = 30 * np.sqrt(2) * np.hypot(np.cos(angle), 3 * np.sin(angle))
        assert np.mean(steps**2) / 2 == pytest.approx(1 - np.exp(-distance / 720), rel=0.1)
