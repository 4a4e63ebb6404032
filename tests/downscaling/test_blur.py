"""A sensor that sees beyond its cell."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import cdist
from typer.testing import CliRunner

from fluxscale_app.cli.main import app
from fluxscale_app.core.errors import InputError
from fluxscale_app.downscaling import aggregation, compare_downscaling, downscale
from fluxscale_app.geostat import simulation
from fluxscale_app.geostat.block_kriging import area_to_point
from fluxscale_app.geostat.blocks import Blocks
from fluxscale_app.geostat.blur import Blur
from fluxscale_app.geostat.covariance import Structure, Variogram
from fluxscale_app.geostat.pixel import Pixel
from tests.downscaling.direct import krige_point
from tests.downscaling.scenes import (
    gaussian_field,
    north_up,
    planted,
    read,
    rmse,
    scene,
    smooth,
    write,
)
from tests.downscaling.test_coherence import CASES

POINT = Variogram((Structure("exponential", 2.0, 150.0),), 0.3)
SHAPE = (120, 120)
DETAIL = gaussian_field(SHAPE, 6, 1)
TRUTH = 290 + 2 * DETAIL + gaussian_field(SHAPE, 15, 2)


def sensed(values, metres):
    """Means of 6 by 6 cells of 30 m, after a blur."""
    blurred = ndimage.gaussian_filter(values, metres / 30)
    return blurred.reshape(len(values) // 6, 6, -1, 6).mean(axis=(1, 3))


def blurred_scene(folder, metres=90, truth=TRUTH):
    return planted(folder, ndimage.gaussian_filter(truth, metres / 30), a=DETAIL)


def support(cells, axes, metres):
    """The positions and weights of all that is seen of some cells; ``axes`` are their steps."""
    around = np.argwhere(np.ones((23, 23))) - 6
    weights = np.exp(-0.5 * (cdist(around @ axes, cells @ axes) / metres) ** 2).sum(axis=1)
    kept = weights > 1e-5
    return around[kept] @ axes, weights[kept] / weights[kept].sum()


@pytest.mark.parametrize(("skew", "ordinary"), [(0.0, True), (0.4, False)])
def test_kriging_equals_direct_sums_over_the_blurred_supports(skew, ordinary):
    generator = np.random.default_rng(0)
    cells = np.argwhere(generator.random((8, 9)) < 0.8)
    blocks = Blocks.group(cells.T, cells.T // 3, np.ones(len(cells)))
    values, neighbours = generator.normal(size=9), blocks.neighbours(np.arange(9), 2)
    blur = Blur(25 / 30, 25 / 20, skew)
    kriging = area_to_point(
        blocks, neighbours, POINT, (30, 20), ordinary=ordinary, skew=skew, blur=blur
    )
    axes = np.array([[30 * skew, 30 * np.sqrt(1 - skew**2)], [20, 0]])
    supports = [support(cells[blocks.owner == block], axes, 25) for block in range(9)]
    for cell in (0, 17, 30):
        at = blocks.owner[cell], blocks.slot[cell]
        expected = krige_point(cells[cell] @ axes, supports, values, POINT, ordinary)
        found = kriging.predict(values)[at], kriging.variance[at]
        assert found == pytest.approx(expected, abs=2e-4)


def test_the_variogram_of_blurred_blocks_equals_direct_sums():
    pixel, axes = Pixel((90, 80), (3, 4), blur=Blur(30 / 90, 30 / 80)), np.diag([30, 20])
    places, weights = support(np.argwhere(np.ones((3, 4))), axes, 30)

    def mean(variogram, shift):
        distance = cdist(places, places + shift)
        return (
            weights
            @ (variogram.semivariance(distance) + variogram.nugget * (distance > 0))
            @ weights
        )

    # Where supports overlap, the model leaves out the little nugget that they share.
    for variogram, offset in ((POINT, [5, 0]), (Variogram(POINT.structures), [1, -1])):
        within, (between,) = pixel.semivariances(variogram, np.array([offset]))
        own, other = mean(variogram, 0), mean(variogram, np.multiply(offset, pixel.size))
        assert (within, between) == pytest.approx((own, other - own), rel=1e-3)


@pytest.mark.parametrize("method", ["atprk", "gwatprk", "forest", "rk"])
def test_a_planted_line_is_restored_exactly(tmp_path, method):
    """The covariate is flat near the edges, so it does not matter what lies beyond them."""
    detail = np.pad(DETAIL[:48, :48], 24)
    coarse = write(tmp_path / "z.tif", sensed(5 + 3 * detail, 90), north_up(180))
    covariates = {"a": write(tmp_path / "a.tif", detail, north_up(30))}
    result = downscale(coarse, covariates, method, blur=90)
    np.testing.assert_allclose(result.layers[0].estimate, 5 + 3 * detail, atol=1e-3)


def test_a_stated_blur_sharpens_the_map_and_the_sensor_sees_its_values_again(tmp_path):
    coarse, covariates = blurred_scene(tmp_path)
    without = downscale(coarse, covariates).layers[0]
    result = downscale(coarse, covariates, blur=90)
    layer, given = result.layers[0], read(coarse)[0]
    assert rmse(layer.estimate, TRUTH) < 0.7 * rmse(without.estimate, TRUTH)
    assert layer.fit.coefficients["a"] == pytest.approx(2, abs=0.25)
    again = sensed(layer.estimate, 90)[2:-2, 2:-2]
    np.testing.assert_allclose(layer.block_means.reshape(20, 20)[2:-2, 2:-2], again, 0, 1e-9)
    # The gap comes from the edge of the neighbourhood, so it closes as that widens.
    wider = sensed(downscale(coarse, covariates, blur=90, radius=4).layers[0].estimate, 90)
    assert np.abs(again - given[2:-2, 2:-2]).max() < 0.02 * np.ptp(given)
    assert np.abs(wider - given)[2:-2, 2:-2].max() < 0.005 * np.ptp(given)
    inside = [np.mean(np.abs(each.estimate - TRUTH) < 1.96 * each.sd) for each in (without, layer)]
    assert inside[0] < 0.95 < inside[1]
    assert "Blurred by 90 m, the fine cells average" in result.summary()
    assert not result.notes


def test_realisations_spread_as_the_sd_says(tmp_path):
    layer = downscale(*blurred_scene(tmp_path), blur=90, realisations=8).layers[0]
    assert layer.simulation_variance.mean() == pytest.approx(np.mean(layer.sd**2), rel=0.15)


def test_bounds_hold_and_a_dry_cell_stays_dry(tmp_path):
    rain = np.maximum(2 * smooth(SHAPE, 15, 3) + 0.2 * DETAIL, 0)
    coarse, covariates = blurred_scene(tmp_path, 60, rain)
    layer = downscale(coarse, covariates, blur=60, lower=0, realisations=1).layers[0]
    assert layer.extremes[0] == 0
    assert (layer.coarse == 0).any() and not layer.estimate[layer.coarse == 0].any()
    assert layer.coherence < 0.05


@pytest.mark.parametrize(
    ("case", "method", "blur"),
    [("filled gaps on a coast", "forest", 70), ("gaps", "gwatprk", 70), ("rotated", "atprk", 50)],
)
def test_tiles_leave_no_trace(tmp_path, monkeypatch, case, method, blur):
    monkeypatch.setattr(simulation, "_WAVES", 96)
    layout, options = CASES[case]
    inputs = scene(tmp_path, bend=True, **layout)
    whole = downscale(*inputs, method, blur=blur, realisations=1, **options).layers[0]
    monkeypatch.setattr(aggregation, "TILE_SIDE", 25)
    tiled = downscale(*inputs, method, blur=blur, realisations=1, **options).layers[0]
    for name in ("estimate", "sd", "realisations", "block_means"):
        np.testing.assert_allclose(getattr(tiled, name), getattr(whole, name), 0, 1e-7)


def test_a_blur_is_in_metres_on_a_grid_in_degrees(tmp_path):
    """At 60° north, a degree of longitude is half as long as one of latitude."""
    seen = ndimage.gaussian_filter(290 + 2 * DETAIL, (2, 4)).reshape(20, 6, 20, 6).mean((1, 3))
    coarse = write(tmp_path / "z.tif", seen, north_up(0.006, 5, 60.06), "EPSG:4326")
    fine = write(tmp_path / "a.tif", DETAIL, north_up(0.001, 5, 60.06), "EPSG:4326")
    estimate = downscale(coarse, {"a": fine}, blur=2 * 111.195).layers[0].estimate
    assert np.abs(estimate - 290 - 2 * DETAIL)[30:-30, 30:-30].max() < 0.02


def test_noise_is_found_and_not_magnified(tmp_path):
    coarse, covariates = blurred_scene(tmp_path, 180)
    write(coarse, read(coarse) + np.random.default_rng(0).normal(0, 0.1, (20, 20)), north_up(180))
    result = downscale(coarse, covariates, blur=180)
    assert np.sqrt(result.layers[0].fit.variograms.noise) == pytest.approx(0.1, rel=0.2)
    assert any("rougher than this blur allows" in note for note in result.notes)
    without = downscale(coarse, covariates).layers[0]
    assert rmse(result.layers[0].estimate, TRUTH) < 0.7 * rmse(without.estimate, TRUTH)


def test_the_advice_notices_a_variable_that_is_smoother_than_its_covariates(tmp_path):
    coarse, covariates = blurred_scene(tmp_path)
    truth = write(tmp_path / "truth.tif", ndimage.gaussian_filter(TRUTH, 3), north_up(30))
    comparison = compare_downscaling(coarse, covariates, ["atpk", "atprk"], truth=truth)
    assert comparison.advice.method == "atpk"
    assert "blur of about 90 m" in comparison.advice.evidence
    assert "agrees with it" in comparison.advice.evidence
    assert any("set `blur` to 90" in note for note in downscale(coarse, covariates).notes)
    stated = compare_downscaling(coarse, covariates, ["atpk", "atprk"], blur=90)
    assert stated.advice.method == "atprk"


def test_a_sharp_sensor_gets_no_note_unless_a_blur_is_stated(tmp_path):
    inputs = planted(tmp_path, TRUTH, a=DETAIL)
    plain = downscale(*inputs, blur=0)
    assert not plain.notes and plain.coherence < 1e-6
    assert any("than with 90 m" in note for note in downscale(*inputs, blur=90).notes)
    in_cells = downscale(*inputs, blur=0.5)
    assert any("not in cells or degrees" in note for note in in_cells.notes)
    np.testing.assert_array_equal(in_cells.layers[0].estimate, plain.layers[0].estimate)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blur": -1}, "`blur`"),
        ({"blur": np.nan}, "`blur`"),
        ({"blur": 300}, "z.tif.*more than 1.5 of its cells, which are 180 m wide"),
        ({"blur": 90, "psf": 0.5}, "Leave out `psf`"),
        ({"blur": 180, "factor": 200}, "200 fine cells; the limit is 100"),
    ],
)
def test_a_bad_blur_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        downscale(planted(tmp_path, TRUTH)[0], **{"factor": 6} | options)


def test_the_command_takes_a_blur(tmp_path):
    coarse, covariates = blurred_scene(tmp_path)
    line = ["downscale", coarse, "--covariate", f"a={covariates['a']}", "--blur", 90]
    CliRunner().invoke(app, [*map(str, line), "--out", str(tmp_path / "fine.tif")])
    expected = downscale(coarse, covariates, blur=90).layers[0].estimate
    np.testing.assert_allclose(read(tmp_path / "fine.tif")[0], expected, rtol=1e-6)
