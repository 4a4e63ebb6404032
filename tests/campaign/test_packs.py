"""A pack gives the same numbers anywhere, and unpacking one harms nothing."""

import json
import shutil
import stat
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import tomlkit

import fluxscale_app as fluxscale
from fluxscale_app.campaign.named_paths import named_paths
from fluxscale_app.campaign.packs import packing, unpacking
from fluxscale_app.campaign.packs.packing import pack
from fluxscale_app.campaign.packs.unpacking import is_pack, unpack
from fluxscale_app.core.errors import InputError
from tests.campaigns import CRS, NORTH, WEST, Planted, contents, write_raster
from tests.formats import downloads

QUICK = {"predictors": ["LST"], "cross_validate": False, "variogram": {"model": "spherical"}}
POINT = {"type": "Point", "coordinates": [10, 50]}


@pytest.fixture
def home(tmp_path):
    """A campaign's folder, which holds all its inputs."""
    folder = tmp_path / "disk" / "field [2020] 站"
    path = Planted(towers=4, paths=1, periods=2, size=40).write(folder, analysis=QUICK)
    path.write_text(f"# My own note\n{path.read_text('utf-8')}", "utf-8")
    (folder / "private.csv").write_text("salary\n1\n")
    return folder


def virtual(source, path):
    """GDAL names a source in another folder by its absolute path."""
    path.parent.mkdir(exist_ok=True)
    rasterio.shutil.copy(source, path, driver="VRT")
    return path


def elsewhere(campaign, tmp_path):
    """The campaign as unpacked by another program, after its own files are gone."""
    pack(campaign, tmp_path / "sent.zip")
    shutil.rmtree(tmp_path / "disk")
    shutil.unpack_archive(tmp_path / "sent.zip", tmp_path / "there")
    return fluxscale.open_campaign(tmp_path / "there")


def test_a_pack_looks_like_the_folder_and_holds_nothing_else(home, tmp_path):
    before = contents(home)
    pack(fluxscale.open_campaign(home), tmp_path / "sent.zip")
    after = contents(unpack(tmp_path / "sent.zip", tmp_path).parent)
    assert after.items() <= before.items() and contents(home) == before
    assert "private.csv" not in map(str, after) and "campaign.toml" in map(str, after)


def test_inputs_from_anywhere_give_the_same_numbers(home, tmp_path):
    disk, campaign = home.parent, fluxscale.open_campaign(home)
    rows = pd.read_csv(home / "observations.csv")
    for name, part in {"a": rows[::2], "b": rows[1::2]}.items():  # two files with one name
        (disk / name).mkdir()
        part.to_csv(disk / name / "flux.csv", index=False)
    first = campaign.rasters["LST"].images[0].source
    inner = virtual(shutil.copy(first, disk / "a" / "lst.tif"), disk / "b" / "inner.vrt")
    outer = virtual(inner, home / "outer.vrt")
    assert str(disk) in inner.read_text("utf-8")
    (disk / "a" / "lst.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><Scale>1.01</Scale></PAMRasterBand></PAMDataset>'
    )
    write_raster(disk / "b" / "qa.tif", np.eye(40))
    (disk / "roads.geojson").write_text(json.dumps(POINT))
    campaign = campaign.with_settings(
        observations=[{"file": "..\\a\\flux.csv"}, {"file": str(disk / "b" / "*.csv")}],
        rasters={
            "LST": {"file": str(outer), "mask": {"file": "../b/qa.tif", "values": [1]}},
            "SCALED": "../a/lst.tif",
        },
        analysis={"predictors": ["SCALED"]},
        map_layers=[{"file": "../roads.geojson"}],
    )
    expected = fluxscale.upscale(campaign)
    estimates, coefficients = expected.estimates, expected.coefficients
    copy = elsewhere(campaign, tmp_path)
    result = fluxscale.upscale(copy)
    pd.testing.assert_frame_equal(result.estimates, estimates, check_exact=True)
    pd.testing.assert_frame_equal(result.coefficients, coefficients, check_exact=True)
    assert (copy.path.parent / copy.settings.map_layers[0].file).is_file()
    assert all(name.startswith("inputs/") for name in named_paths(copy.settings))
    assert copy.path.read_text("utf-8").startswith("# My own note")


def test_scenes_and_the_rasters_of_other_days_come_along(home, tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "CRS", CRS)
    monkeypatch.setattr(downloads, "NORTH", NORTH)
    scenes = home.parent / "downloads"
    downloads.landsat(scenes / "loose", west=WEST)
    downloads.landsat(tmp_path / "second", day="20210617", west=WEST)
    downloads.packed(tmp_path / "second", scenes / "second.tar")
    (scenes / "holiday.jpg").write_bytes(b"private")
    whole = fluxscale.open_campaign(home).with_settings(scenes=[{"path": str(scenes)}])
    first_day = whole.with_settings(selection={"end": whole.times[0].date()})
    copy = elsewhere(first_day, tmp_path).with_settings(selection=None)
    assert len(copy.scenes.deliveries) == 2
    inputs = [{d for f, d in c.checksums.items() if f != c.path} for c in (whole, copy)]
    assert inputs[0] == inputs[1]
    assert not list(copy.path.parent.rglob("holiday.jpg"))


def test_a_lost_map_layer_and_a_name_that_windows_refuses_are_reported(home, tmp_path):
    (home / "aux.geojson").write_text(json.dumps(POINT))
    layers = [{"file": "gone.kml"}, {"file": "aux.geojson"}]
    packed = pack(
        fluxscale.open_campaign(home).with_settings(map_layers=layers), tmp_path / "a.zip"
    )
    assert [note.code for note in packed.notes] == ["layer_not_packed", "names_unfit_for_windows"]
    written = tomlkit.parse(zipfile.ZipFile(tmp_path / "a.zip").read("campaign.toml").decode())
    assert written["map_layers"] == [{"file": "aux.geojson"}]


def test_a_pack_that_would_differ_does_not_replace_an_earlier_one(home, tmp_path, monkeypatch):
    campaign, path = fluxscale.open_campaign(home), tmp_path / "sent.zip"
    path.write_bytes(b"earlier")
    source = campaign.rasters["LST"].images[0].source
    tied = campaign.with_settings(rasters={"LST": str(virtual(source, home / "v" / "lst.vrt"))})
    monkeypatch.setattr(packing, "with_relative_sources", lambda *_: None)
    with pytest.raises(InputError, match=source.name):
        pack(tied, path)
    with (home / "sites.csv").open("a") as sites:
        sites.write("\n")
    with pytest.raises(InputError, match=r"sites\.csv.*changed"):
        pack(campaign, path)
    assert path.read_bytes() == b"earlier" and not list(tmp_path.glob(".*"))


def zipped(path, *entries):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("campaign.toml", "format = 1")
        for entry in entries:
            archive.writestr(entry, "text")
    return path


def entry(name, **attributes):
    info = zipfile.ZipInfo("x")
    for key, value in {"filename": name, **attributes}.items():
        setattr(info, key, value)
    return info


@pytest.mark.parametrize(
    "entries",
    [
        ["../out.txt"],
        ["a/../../out.txt"],
        ["{here}/out.txt"],
        ["C:/out.txt"],
        ["a/C:out.txt"],
        ["..\\out.txt"],
        [entry("link", external_attr=(stat.S_IFLNK | 0o777) << 16), "link/out.txt"],
        [entry("swells", compress_type=zipfile.ZIP_BZIP2)],
        ["./campaign.toml"],
        ["campaign.toml/below"],
    ],
)
def test_an_unsafe_zip_leaves_nothing_behind(tmp_path, entries):
    entries = [entry(e.format(here=tmp_path)) if isinstance(e, str) else e for e in entries]
    path = zipped(tmp_path / "sent.zip", *entries)
    (inside := tmp_path / "inside").mkdir()
    with pytest.raises(InputError, match=r"sent\.zip.*nothing was unpacked"):
        unpack(path, inside)
    assert sorted(tmp_path.rglob("*")) == [inside, path]


@pytest.mark.parametrize(("size", "words"), [(4 * 10**9, "absurd"), (2, "damaged")])
def test_a_false_size_is_refused(tmp_path, size, words):
    path = zipped(tmp_path / "sent.zip", "data.csv")
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, size)
    path.write_bytes(content)
    with pytest.raises(InputError, match=words):
        unpack(path, tmp_path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_full_disk_is_found_before_writing(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=5)
    monkeypatch.setattr(unpacking.shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match="Free some disk space"):
        unpack(zipped(tmp_path / "sent.zip"), tmp_path)


def test_unpacking_again_replaces_nothing(tmp_path):
    path = zipped(tmp_path / "sent.zip")
    (first := unpack(path, tmp_path)).write_text("edited")
    assert unpack(path, tmp_path) == tmp_path / "sent-2" / "campaign.toml"
    assert first.read_text() == "edited"


def test_a_zipped_folder_is_a_pack_and_other_files_are_not(home, tmp_path):
    path = tmp_path / "sent.zip"
    shutil.make_archive(tmp_path / "sent", "zip", home.parent, home.name)
    assert is_pack(path) and fluxscale.open_campaign(unpack(path, tmp_path)).sources == 4
    with pytest.raises(InputError, match="Unpack it"):
        fluxscale.open_campaign(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("flux.csv", "")
    for other, words in {path: "holds no campaign", home / "sites.csv": "not a zip"}.items():
        assert not is_pack(other)
        with pytest.raises(InputError, match=words):
            unpack(other, tmp_path)
