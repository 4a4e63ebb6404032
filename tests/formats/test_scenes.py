"""Delivered products and masks, against planted values."""

import datetime as dt
import shutil
from functools import partial

import numpy as np
import pytest

from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.rasters import Reading, files_of, find_scenes, open_scene, scene_choices
from fluxscale_app.formats.rasters.clouds import find_chill
from fluxscale_app.geostat.lattice import Window
from tests.formats import downloads as made
from tests.formats.downloads import packed, planted, write

BOTH = {"LST", "NDVI"}
PRODUCTS = {
    "landsat 9.tar": (partial(made.landsat, sensor="LC09"), BOTH),
    "landsat 7.tar.gz": (partial(made.landsat, sensor="LE07"), BOTH),
    "landsat 5, [ä] {1}.zip": (partial(made.landsat, sensor="LT05"), BOTH),
    "ecostress.zip": (made.ecostress, BOTH),
    "sentinel new.zip": (made.sentinel, {"NDVI"}),
    "sentinel old.zip": (partial(made.sentinel, baseline="0300"), {"NDVI"}),
    "sentinel by name.zip": (partial(made.sentinel, metadata=False), {"NDVI"}),
    "modis.zip": (made.modis, BOTH),
    "viirs.zip": (made.viirs, BOTH),
    "viirs scaled.zip": (partial(made.viirs, scaled=True), BOTH),
}


def values_of(source, **reading):
    with open_scene(source, Reading(**reading)) as scene:
        return scene.read(0, scene.grid.window)


@pytest.mark.parametrize("name", PRODUCTS)
def test_each_product_gives_its_planted_values_with_clouds_as_gaps(tmp_path, name):
    make, quantities = PRODUCTS[name]
    archive = packed(folder := make(tmp_path / "loose"), tmp_path / "down" / name)
    for path in (folder, archive, archive.parent, archive.parent / "*"):
        scenes = find_scenes(path)
        assert {scene.solar_time(9).date() for scene in scenes} == {dt.date(2021, 6, 1)}
        layers = {name: layer for scene in scenes for name, layer in scene.layers.items()}
        assert layers.keys() == quantities
        assert not any(scene.notes for scene in scenes)
    for quantity, layer in layers.items():
        values = values_of(layer)
        lst, ndvi, cloud = planted(made.SIDE // len(values))
        truth, step = (lst, 0.011) if quantity == "LST" else (ndvi, 3e-4)
        np.testing.assert_allclose(values, np.where(cloud, np.nan, truth), atol=step, rtol=0)
        assert layer.files == [archive]
    assert list(archive.parent.iterdir()) == [archive]


def test_landsat_flags_clouds_their_edges_and_shadows_but_not_snow_or_water(tmp_path):
    folder = made.landsat(tmp_path, cloud=False)
    flags = np.zeros((84, 84))
    flags[0, :8] = 2 ** np.arange(8)
    write(next(folder.glob("*QA_PIXEL.TIF")), flags, "uint16")
    assert np.isnan(values_of(folder)[0, :8]).tolist() == [True] * 5 + [False] * 3


def test_a_scene_that_lacks_bands_gives_what_it_can(tmp_path):
    folder = made.landsat(tmp_path)
    next(folder.glob("*SR_B5.TIF")).unlink()
    (scene,) = find_scenes(next(folder.glob("*ST_B10.TIF")))  # one band finds its quality layer
    assert list(scene.layers) == ["LST"]
    assert scene.notes == ("It lacks SR_B5 for NDVI.",)
    next(folder.glob("*QA_PIXEL.TIF")).unlink()
    assert "Download its band QA_PIXEL" in find_scenes(folder)[0].notes[1]
    next(folder.glob("*ST_B10.TIF")).unlink()
    with pytest.raises(InputError, match="lacks ST_B10 for LST, and SR_B5 for NDVI"):
        find_scenes(folder)


def test_an_archive_and_its_unpacked_copy_are_one_scene(tmp_path):
    packed(made.landsat(tmp_path / "loose"), tmp_path / "scene.tar")
    (scene,) = find_scenes(tmp_path)
    assert {file.suffix for file in scene.layers["LST"].files} == {".TIF"}


def test_an_archive_opens_as_a_raster(tmp_path):
    archive = packed(made.landsat(tmp_path / "loose"), tmp_path / "scene.tar")
    assert list(scene_choices(archive)) == ["LST", "NDVI"]
    assert values_of(archive)[-1, -1] == pytest.approx(planted(30)[0][-1, -1], abs=0.01)
    assert values_of(f"{archive}#NDVI")[-1, 0] == pytest.approx(planted(30)[1][-1, 0], abs=1e-3)
    with pytest.raises(InputError, match="gives no EVI"):
        values_of(archive, band="EVI")


def test_a_morning_pass_over_new_zealand_is_on_the_day_after_its_name(tmp_path):
    (scene,) = find_scenes(made.landsat(tmp_path))
    assert [scene.solar_time(lon).day for lon in (-120, 100, 175)] == [1, 1, 2]


@pytest.mark.parametrize("name", ["a.tar", "a.tar.gz", "a.zip"])
def test_an_archive_cut_short_is_refused(tmp_path, name):
    archive = packed(made.landsat(tmp_path / "loose"), tmp_path / name)
    whole = archive.read_bytes()
    between_files = [whole.index(b"LC08", 2000)] if name == "a.tar" else []
    for length in (0, 100, len(whole) // 2, *between_files):
        archive.write_bytes(whole[:length])
        with pytest.raises(InputError, match=rf"{name}: The archive is damaged or cut short"):
            find_scenes(archive)


def test_downloads_of_the_wrong_kind_are_named(tmp_path):
    archive = packed(made.landsat(tmp_path / "loose", level="L1TP"), tmp_path / "one.tar")
    with pytest.raises(InputError, match=r"one.tar: This is a Landsat Level 1 product.*L2SP"):
        find_scenes(archive)
    for name, fault in {
        "T32UNA_20210601T102021_B04.jp2": "Level 1C",
        "MOD11A1.A2021152.h18v04.061.2021153000000.hdf": "AppEEARS as GeoTIFF",
        "lst.tif": "no satellite scene that is known",
    }.items():
        (tmp_path / name).touch()
        with pytest.raises(InputError, match=fault):
            find_scenes(tmp_path / name)
    archive.write_text("<!DOCTYPE html><html>Please log in")
    with pytest.raises(InputError, match="This is a web page"):
        find_scenes(archive)


def test_the_offset_of_sentinel_2_is_never_guessed(tmp_path):
    product = made.sentinel(tmp_path / "whole")
    (loose := tmp_path / "bands").mkdir()
    for band in product.rglob("*.jp2"):
        shutil.copy(band, loose)
    with pytest.raises(InputError, match="offset is unknown"):
        find_scenes(loose)
    shutil.copy(next(product.rglob("MTD*")), loose)
    np.testing.assert_array_equal(values_of(loose), values_of(product))


@pytest.mark.parametrize(
    ("flags", "gaps"),
    [
        ({}, [1, 2, 3]),
        ({"bits": [3, 4]}, [2, 3]),
        ({"values": [0, 8]}, [0, 2]),
        ({"bits": 0, "values": 8}, [1, 2]),
    ],
)
def test_a_mask_takes_bits_classes_or_all_but_zero(tmp_path, flags, gaps):
    data = write(tmp_path / "a.tif", np.ones((1, 4)), "float32")
    mask = write(tmp_path / "m.tif", np.array([[0, 1, 8, 18]]), "uint16", nodata=0)
    values = values_of(data, mask={"file": mask, **flags})
    assert np.flatnonzero(np.isnan(values)).tolist() == gaps
    assert files_of(data, Reading(mask=mask)) == [data, mask]


def test_a_mask_on_another_grid_takes_every_cell_that_it_touches_or_does_not_reach(tmp_path):
    data, flags = write(tmp_path / "a.tif", np.ones((2, 3)), "float32"), np.zeros((6, 6))
    flags[0, 3] = 1
    mask = write(tmp_path / "m.tif", flags, "uint8", cell=10)
    with open_scene(data, Reading(mask=mask)) as scene:
        assert np.isnan(scene.read(0, scene.grid.window)).tolist() == [[0, 1, 1], [0, 0, 1]]
        assert scene.read(0, Window(1, 1, 1, 1)) == 1
    with pytest.raises(InputError, match=r"does not overlap a\.tif"):
        values_of(data, mask=write(mask, flags, "uint8", west=600_000))
    with pytest.raises(InputError, match="fractions, which have no bits"):
        values_of(data, mask={"file": write(mask, flags / 2, "float32", cell=10), "bits": 3})


@pytest.mark.parametrize("zero", [0, 273.15])
def test_a_cloud_is_cold_with_its_fringe_but_a_watered_field_in_a_desert_is_not(zero):
    y, x = np.indices((60, 60))
    dip = 35 * np.exp(-((x - 20) ** 2 + (y - 20) ** 2) / 50)
    ground = np.where(x > 50, 299.0, 305.0) - zero
    cold = find_chill(ground - dip).cells(ground - dip)
    assert cold[dip > 7].all()  # three pixels around the core, whose edge is 15 K down
    assert not cold[dip < 3].any()
    assert find_chill(np.where(x > 50, 297.0, 322.0) - zero) is None


def test_viirs_gives_only_what_it_saw(tmp_path):
    name = "VNP13A1.002__500_m_16_days_{}_doy2021145_aid0001.tif"
    write(tmp_path / name.format("NDVI"), np.full((2, 6), 5000), "int16", 500)
    ranks = np.arange(12).reshape(2, 6)  # The best is 0, although the file may call it no data.
    write(tmp_path / name.format("pixel_reliability"), ranks, "int16", 500, nodata=0)
    values = values_of(find_scenes(tmp_path)[0].layers["NDVI"])
    assert list(ranks[np.isnan(values)]) == [7, 9, 10, 11]


def test_a_pattern_for_one_band_finds_the_clouds_beside_it(tmp_path):
    made.landsat(made.landsat(tmp_path), day="20210701")
    (scene,) = find_scenes(tmp_path / "*_202106*_ST_B10.TIF")
    assert (np.isnan(values_of(scene.layers["LST"])) == planted(30)[2]).all()
