"""Every file that decides a raster's values is known, so that a change to it is seen."""

import numpy as np
import pytest
import rasterio.shutil
import xarray as xr

from fluxscale_app.formats.rasters import sidecars
from tests.downscaling.scenes import north_up, write


def virtual(path, source, relative=1):
    """A VRT of two by two cells."""
    path.write_text(
        f"""<VRTDataset rasterXSize="2" rasterYSize="2">
          <GeoTransform>0, 30, 0, 60, 0, -30</GeoTransform>
          <VRTRasterBand dataType="Float64" band="1"><SimpleSource>
            <SourceFilename relativeToVRT="{relative}">{source}</SourceFilename>
          </SimpleSource></VRTRasterBand>
        </VRTDataset>""",
        encoding="utf-8",
    )
    return path


def names(path):
    return {file.name for file in sidecars(path)}


def test_nested_virtual_rasters_are_followed_to_their_sidecars(tmp_path):
    (tmp_path / "deep").mkdir()
    write(tmp_path / "deep" / "a.tif", np.eye(2), north_up(30))
    (tmp_path / "deep" / "a.tfw").write_text("30\n0\n0\n-30\n15\n45\n", encoding="utf-8")
    virtual(tmp_path / "deep" / "inner.vrt", "a.tif")
    virtual(tmp_path / "middle.xml", "deep/inner.vrt")
    outer = virtual(tmp_path / "outer.vrt", "middle.xml")
    assert names(outer) == {"middle.xml", "inner.vrt", "a.tif", "a.tfw"}


@pytest.mark.parametrize(
    ("source", "relative"),
    [('NETCDF:"x.nc":t', 1), ("NETCDF:x.nc:t", 1), ('NETCDF:"{}":t', 0), ('HDF5:"x.nc"://t', 1)],
)
def test_a_netcdf_file_behind_a_virtual_raster_is_found(tmp_path, source, relative):
    grid = xr.DataArray(np.eye(2), {"y": [45.0, 15.0], "x": [15.0, 45.0]}, name="t")
    grid.to_netcdf(path := tmp_path / "x.nc")
    assert sidecars(virtual(tmp_path / "a.vrt", source.format(path), relative)) == [path]


def test_an_archive_behind_a_virtual_raster_is_found(tmp_path):
    (archive := tmp_path / "scene.zip").touch()
    assert sidecars(virtual(tmp_path / "a.vrt", f"/vsizip/{archive}/b/lst.tif", 0)) == [archive]


def test_virtual_rasters_that_name_each_other_come_to_an_end(tmp_path):
    virtual(tmp_path / "b.vrt", "a.vrt")
    assert names(virtual(tmp_path / "a.vrt", "b.vrt")) == {"b.vrt"}


@pytest.mark.parametrize("header", ["x.hdr", "x.dat.hdr", "x.HDR"])
def test_a_header_is_found_under_each_name_that_gdal_accepts(tmp_path, header):
    source = write(tmp_path / "source.tif", np.eye(2), north_up(30))
    rasterio.shutil.copy(source, tmp_path / "x.dat", driver="ENVI")
    (tmp_path / "x.hdr").rename(tmp_path / header)
    assert header.lower() in {name.lower() for name in names(tmp_path / "x.dat")}


@pytest.mark.parametrize(("image", "world"), [("X.TIF", "X.TFW"), ("x.tif", "X.TFW")])
def test_a_world_file_in_capitals_is_found(tmp_path, image, world):
    path = write(tmp_path / image, np.eye(2), north_up(30))
    write(tmp_path / "x.other.tif", np.eye(2), north_up(30))
    assert names(path) == set()
    (tmp_path / world).write_text("30\n0\n0\n-30\n15\n45\n", encoding="utf-8")
    assert names(path) == {world}


@pytest.mark.parametrize("entry", ["<UnitType>K</UnitType>", "<Description>2020</Description>"])
def test_a_unit_or_a_time_in_the_aux_file_counts(tmp_path, entry):
    path = write(tmp_path / "a.tif", np.eye(2), north_up(30))
    text = f'<PAMDataset><PAMRasterBand band="1">{entry}</PAMRasterBand></PAMDataset>'
    (tmp_path / "a.tif.aux.xml").write_text(text, encoding="utf-8")
    assert names(path) == {"a.tif.aux.xml"}
