"""The calibrated sd against planted truths, and its parts against direct sums."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fluxscale_app.downscaling import downscale
from fluxscale_app.geostat.contrasts import contrasts, modelled_detail_ratio, shrunk_slopes
from fluxscale_app.geostat.covariance import Structure, Variogram
from fluxscale_app.geostat.pixel import Pixel
from tests.downscaling.scenes import gaussian_field, north_up, planted, read, rmse, write

SHAPE = (120, 120)
A, B = gaussian_field(SHAPE, 20, 1), gaussian_field(SHAPE, 20, 2)
NOISE = np.random.default_rng(3).normal(size=(2, *SHAPE))


def coverage(layer, truth):
    return np.mean(np.abs(layer.estimate - truth) < 1.96 * layer.sd)


@pytest.mark.parametrize("method", ["atpk", "atprk", "gwatprk", "forest"])
def test_detail_that_only_the_covariates_show_is_covered(tmp_path, method):
    a, rest = np.array([A, B]) + 0.5 * NOISE
    inputs = planted(tmp_path, a + rest, a=a)
    calibrated = downscale(*inputs, method).layers[0]
    assert 0.92 < coverage(calibrated, a + rest) < 0.98
    if method == "atprk":
        plain = downscale(*inputs, uncertainty="kriging").layers[0]
        assert coverage(plain, a + rest) < 0.85
        assert np.array_equal(plain.estimate, calibrated.estimate)


def test_without_covariates_the_assumption_is_stated(tmp_path):
    result = downscale(planted(tmp_path, B)[0], factor=6)
    layer = result.layers[0]
    # Kriging recovers more than the gradient, so where the variogram is right, sd errs high.
    assert 1 < np.sqrt(np.mean(layer.sd**2)) / rmse(layer.estimate, B) < 1.25
    assert "assume that the variogram keeps its shape" in result.notes[0]


def test_a_covariate_of_noise_is_followed_only_in_part_and_a_ramp_not_at_all(tmp_path):
    alone = downscale(planted(tmp_path, B)[0], factor=6).layers[0]
    noisy = downscale(*planted(tmp_path, B, noise=NOISE[0]))
    ramp = downscale(*planted(tmp_path, B, east=np.indices(SHAPE)[1] * 1.0))
    assert noisy.layers[0].sd.mean() < 2 * alone.sd.mean()
    assert "far rougher" in noisy.notes[0]
    assert ramp.layers[0].sd.mean() == pytest.approx(alone.sd.mean(), rel=0.05)


def test_sd_follows_local_roughness_and_realisations_follow_sd(tmp_path):
    relief = np.where(np.arange(72) < 36, 1.0, 3.0)
    a, rest = relief * A[:72, :72], relief * B[:72, :72]
    layer = downscale(*planted(tmp_path, a + rest, a=a), realisations=20).layers[0]
    calm, rough = np.s_[:, :24], np.s_[:, 48:]
    assert layer.sd[rough].mean() > 1.4 * layer.sd[calm].mean()
    for part in np.argsort(layer.sd, axis=None).reshape(3, -1):
        spread = layer.simulation_variance.flat[part].mean()
        assert spread == pytest.approx(np.mean(layer.sd.flat[part] ** 2), rel=0.08)


def test_a_slope_that_fails_at_the_fine_scale_widens_sd(tmp_path):
    broad, fine = 6 * np.linspace(-1, 1, 120), A
    truth = broad + 0.2 * B  # the trend sees a slope near 1, but the detail has none
    layer = downscale(*planted(tmp_path, truth, a=broad + fine)).layers[0]
    assert np.sqrt(np.mean(layer.sd**2)) == pytest.approx(rmse(layer.estimate, truth), rel=0.1)
    assert np.corrcoef(layer.sd.ravel(), np.abs(layer.estimate - truth).ravel())[0, 1] > 0.8


def test_sd_does_not_depend_on_the_units_of_the_covariates(tmp_path):
    truth = A[:60] * B[:60] + A[60:]
    first = downscale(*planted(tmp_path, truth, a=A[:60], b=B[:60]), "gwatprk").layers[0]
    rescaled = planted(tmp_path, truth, a=1e-6 * A[:60], b=300 + 1e3 * B[:60], twin=2 * A[:60])
    assert downscale(*rescaled, "gwatprk").layers[0].sd == pytest.approx(first.sd, rel=1e-4)


def test_cells_without_neighbours_fall_back_on_kriging(tmp_path):
    coarse, covariates = planted(tmp_path, (A + B)[:60, :60], a=A[:60, :60])
    board = np.indices((10, 10)).sum(axis=0) % 2 == 0
    write(coarse, np.where(board, read(coarse), np.nan), north_up(180))
    result = downscale(coarse, covariates, "gwatprk")
    assert any("those of plain kriging" in note for note in result.notes)
    assert np.isfinite(result.layers[0].sd).sum() == 50 * 36


def test_the_modelled_detail_ratio_is_its_direct_sum():
    point = Variogram((Structure("exponential", 2.0, 150.0),), nugget=0.3)
    cells = np.indices((9, 12)).reshape(2, -1).T * [30.0, 20.0]
    covariance = point.covariance(cdist(cells, cells)) + 0.3 * np.eye(108)

    def variance(blocks):
        weights = np.kron(blocks, np.ones((3, 4)) / 12).ravel()
        return weights @ covariance @ weights

    across = np.array([[0, 0, 0], [-0.5, 0, 0.5], [0, 0, 0]])
    within = 2.3 - variance(np.diag([0, 1, 0]))
    detail = within - variance(across) * (1 - 1 / 16) / 12 - variance(across.T) * (1 - 1 / 9) / 12
    contrast = variance(np.array([[0, -1, 0], [-1, 4, -1], [0, -1, 0]]) / 4)
    assert modelled_detail_ratio(Pixel((90, 80), (3, 4)), point) == pytest.approx(detail / contrast)


def test_a_shrunk_slope_is_a_weighted_ridge_regression():
    x, known = NOISE[0, :16, :16], np.ones((16, 16), bool)
    residuals = np.linspace(-1, 1, 16) * x + 0.1 * NOISE[1, :16, :16]
    found = shrunk_slopes(x[..., None], residuals, known)
    dx, dr = contrasts(x, known), contrasts(residuals, known)
    assert dx[0, 0] == pytest.approx(x[0, 0] - (x[0, 1] + x[1, 0]) / 2)
    dr -= dx * np.sum(dx * dr) / np.sum(dx**2)
    ridge = found.shrinkage * np.mean(dx**2)

    def slope(cell, hole=-1):
        steps = np.abs(np.indices((16, 16)) - np.reshape(cell, (2, 1, 1)))
        weights = np.exp(-np.sum(steps**2, axis=0) / (2 * found.width**2))
        weights *= steps.max(axis=0) > hole
        return np.sum(weights * dx * dr) / (np.sum(weights * dx**2) + ridge)

    held_out = [dr[cell] - slope(cell, hole=1) * dx[cell] for cell in np.ndindex(16, 16)]
    gain_in_cells = 256 * (1 - np.mean(np.square(held_out)) / np.mean(dr**2))
    expected = (1 - 10 / gain_in_cells) * slope((3, 3))
    assert found.departures[3, 3, 0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("method", ["gwatprk", "forest"])
def test_mendoza_is_restored_and_covered(test_data, method):
    folder = test_data / "downscaling" / "mendoza"
    covariates = {name: folder / f"{name}_30m.tif" for name in ("red", "nir")}
    layer = downscale(folder / "swir_180m.tif", covariates, method).layers[0]
    truth = read(folder / "swir_30m_truth.tif")[0]
    assert rmse(layer.estimate, truth) < 0.0170
    assert 0.92 < coverage(layer, truth) < 0.98
