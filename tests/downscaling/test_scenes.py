"""Masks, and satellite scenes as they are downloaded. All of them are simulated."""

import tarfile

import numpy as np
import pytest
from typer.testing import CliRunner

from fluxscale_app.cli.main import app
from fluxscale_app.core.errors import InputError
from fluxscale_app.downscaling import compare_downscaling, downscale
from tests.downscaling.scenes import north_up, planted, read, smooth, write

NAME = "LC08_L2SP_133033_20200601_20200608_02_T1"
NDVI = 0.4 + 0.1 * smooth((60, 72), 2, 1)
LST = 320 - 30 * NDVI
CLOUD = np.zeros(NDVI.shape, bool)
CLOUD[12:24, 18:30] = True
QUALITY = np.where(CLOUD, 22280, 21824).astype(np.uint16)  # bit 3 is set in the first


def landsat(folder, left_out=()):
    """Writes the bands into a folder, and gives it with its archive."""
    (unpacked := folder / NAME).mkdir()
    bands = {
        "ST_B10": (np.where(CLOUD, 270, LST) - 149) / 0.00341802,
        "SR_B4": (0.25 * (1 - NDVI) + 0.2) / 2.75e-5,
        "SR_B5": (0.25 * (1 + NDVI) + 0.2) / 2.75e-5,
        "QA_PIXEL": QUALITY,
    }
    with tarfile.open(folder / f"{NAME}.tar", "w") as archive:
        for band in bands.keys() - left_out:
            stored = np.round(bands[band]).astype(np.uint16)
            path = write(unpacked / f"{NAME}_{band}.TIF", stored, north_up(30))
            archive.add(path, path.name)
    return unpacked, folder / f"{NAME}.tar"


@pytest.fixture
def clouded(tmp_path):
    """The coarse grid, its covariates and a quality layer."""
    coarse, covariates = planted(tmp_path, np.where(CLOUD, 270, LST), NDVI=NDVI)
    coarse = coarse.rename(tmp_path / "lst.tif")
    return coarse, covariates, write(tmp_path / "qa=1.tif", QUALITY, north_up(30))


def command(*line):
    return CliRunner().invoke(app, list(map(str, line)), catch_exceptions=False)


def assert_restored(estimate):
    np.testing.assert_allclose(estimate, np.where(CLOUD, np.nan, LST), atol=0.02)


@pytest.mark.parametrize("packed", [False, True])
def test_one_scene_gives_the_temperature_and_its_covariate(tmp_path, packed):
    scene = landsat(tmp_path)[packed]
    result = downscale(scene, {"ndvi": scene}, coarsen=3)
    assert_restored(result.layers[0].estimate)
    assert (result.units, f"{result.layers[0].time:%F}") == ("K", "2020-06-01")
    assert result.layers[0].block_values.size == 20 * 24 - 16
    for quantity in ("LST", "NDVI"):
        assert f"{NAME}: It gave the {quantity} of 2020-06-01, without its clouds." in result.notes


def test_a_scene_at_its_own_cell_size_is_told_to_be_coarsened(tmp_path):
    scene = landsat(tmp_path)[1]
    with pytest.raises(InputError, match="set `coarsen`"):
        downscale(scene, {"green": f"{scene}#NDVI"})
    with pytest.raises(InputError, match="only 60 × 72 cells"):
        downscale(scene, {"NDVI": scene}, coarsen=61)


def test_a_scene_without_its_quality_band_says_so(tmp_path):
    scene = landsat(tmp_path, {"QA_PIXEL"})[1]
    comparison = compare_downscaling(scene, {"NDVI": scene}, ["atprk"], coarsen=6)
    assert any("clouds are not taken out" in note for note in comparison.notes)
    assert comparison.inputs[0] == scene


def test_a_mask_takes_a_cloud_out_and_its_lack_is_noticed(clouded):
    coarse, covariates, quality = clouded
    masked = downscale(coarse, covariates, mask={"file": quality, "bits": [3]})
    assert_restored(masked.layers[0].estimate)
    assert not any("cloud" in note for note in masked.notes)
    notes = " ".join(downscale(coarse, covariates).notes)
    assert "may be clouds" in notes and "qa=1.tif lies beside it" in notes


@pytest.mark.parametrize("grid", ["", "NDVI="])
@pytest.mark.parametrize("flags", [("--mask-bits", "3,4"), ("--mask-values", "22280")])
def test_the_command_masks_any_grid(clouded, tmp_path, grid, flags):
    coarse, covariates, quality = clouded
    line = ["downscale", coarse, "--covariate", f"NDVI={covariates['NDVI']}"]
    line += ["--mask", f"{grid}{quality}", flags[0], grid + flags[1]]
    command(*line, "--out", tmp_path / "fine.tif")
    assert_restored(read(tmp_path / "fine.tif")[0])


def test_mistakes_with_a_mask_are_explained_and_it_is_never_overwritten(clouded, tmp_path):
    coarse, covariates, quality = clouded
    with pytest.raises(InputError, match="every number but 0 makes a gap"):
        downscale(coarse, covariates, mask=quality)
    with pytest.raises(InputError, match="every number but 0 makes a gap"):
        downscale(coarse, {"NDVI": {"file": covariates["NDVI"], "mask": quality}})
    with pytest.raises(InputError, match="Give --mask for the same grid"):
        command("downscale", coarse, "--mask-bits", 3, "--out", tmp_path / "fine.tif")
    with pytest.raises(InputError, match="input"):
        downscale(coarse, covariates, mask={"file": quality, "bits": 3}, out=quality)
    np.testing.assert_array_equal(read(quality)[0], QUALITY)
