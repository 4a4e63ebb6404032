"""The cache gives nothing that other inputs or other code made, and nothing that is damaged."""

import sys

import numpy as np
import pytest
import rasterio.shutil

import fluxscale_app as fluxscale
from fluxscale_app.upscaling.kept import keys
from fluxscale_app.upscaling.kept.archives import load_arrays, save_arrays
from fluxscale_app.upscaling.kept.program import code_digest
from fluxscale_app.upscaling.run import load_dataset
from tests.campaigns import Planted, write_raster


@pytest.fixture
def campaign(tmp_path):
    Planted(towers=3, paths=1, periods=1, size=40).write(tmp_path)
    return fluxscale.open_campaign(tmp_path)


def test_a_change_behind_two_virtual_rasters_is_seen(campaign, tmp_path):
    write_raster(tmp_path / "deep.tif", np.full((40, 40), 280.0))
    rasterio.shutil.copy(tmp_path / "deep.tif", tmp_path / "inner.vrt", driver="VRT")
    text = (tmp_path / "inner.vrt").read_text(encoding="utf-8")
    (tmp_path / "outer.vrt").write_text(text.replace("deep.tif", "inner.vrt"), encoding="utf-8")

    def temperatures():
        edited = fluxscale.open_campaign(tmp_path).with_settings(rasters={"LST": "outer.vrt"})
        return load_dataset(edited, folder=tmp_path / "kept").surfaces.rasters["LST"].mean

    assert temperatures() == pytest.approx(280)
    write_raster(tmp_path / "deep.tif", np.full((40, 40), 300.0))
    assert temperatures() == pytest.approx(300)


def test_other_code_gives_other_keys(campaign, monkeypatch):
    before = keys.campaign_keys(campaign)
    monkeypatch.setattr(keys, "CODE", "edited")
    after = keys.campaign_keys(campaign)
    assert before.basis != after.basis and not np.isin(after.sites, before.sites).any()


def test_the_digest_follows_the_code_that_computes(tmp_path):
    digests = []
    for name, text in [("geostat", "x = 1"), ("gui", "x = 1"), ("geostat", "x = 2")]:
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "module.py").write_text(text, encoding="utf-8")
        digests.append(code_digest(tmp_path))
    assert digests[0] == digests[1] != digests[2]


def test_the_digest_of_a_built_folder_follows_its_program(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(program := tmp_path / "fluxscale.exe"))
    program.write_bytes(b"one build")
    first = code_digest()
    program.write_bytes(b"another")
    assert code_digest() != first


def test_no_damaged_byte_raises_an_error_or_changes_a_number(tmp_path):
    path, values = tmp_path / "work.npz", np.arange(4000.0).reshape(2000, 2)
    save_arrays(path, {"values": values})
    sound, missing = path.read_bytes(), 0
    for at in (*range(200), *range(len(sound) - 90, len(sound))):
        for flip in (0x01, 0x03, 0x20):  # 0x03 turns the shape's 2000 into 1000
            with path.open("r+b") as stream:
                stream.write(sound[:at] + bytes([sound[at] ^ flip]) + sound[at + 1 :])
            found = load_arrays(path, "values")
            missing += not found
            assert not found or np.array_equal(found["values"], values)
    assert missing > 3 * 128
