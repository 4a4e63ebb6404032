"""The user's own layers, the climatologies, and the period that the map starts on."""

from dataclasses import replace
from types import SimpleNamespace

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from rasterio.warp import transform_bounds

import fluxscale_app as fluxscale
from fluxscale_app.figures.map_footprints import climatology
from fluxscale_app.figures.site_map import fullest_period, map_bounds
from fluxscale_app.formats.rasters.picture import read_picture
from fluxscale_app.geostat.support import mean_support
from fluxscale_app.upscaling.inputs.daylight import sun_of

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from|The figures show boxes")

UTM, AREA = "EPSG:32647", (600_000, 4_300_000, 601_000, 4_301_000)
RED, GREEN = [255, 0, 0, 255], [0, 255, 0, 255]


def write_image(path, bands, bounds=AREA, crs=UTM, palette=None, **profile):
    count, height, width = bands.shape
    west, south, east, north = bounds
    placing = rasterio.Affine((east - west) / width, 0, west, 0, (south - north) / height, north)
    profile |= {"crs": crs, "transform": placing, "dtype": bands.dtype}
    with rasterio.open(path, "w", "GTiff", width, height, count, **profile) as dataset:
        dataset.write(bands)
        if palette:
            dataset.write_colormap(1, palette)
    return path


def north_east_corner(size=40):
    """Red, on green."""
    is_red = np.zeros((size, size), bool)
    is_red[: size // 2, size // 2 :] = True
    return (255 * np.stack([is_red, ~is_red, 0 * is_red])).astype("u1")


def colour_at(picture, x, y):
    west, south, east, north = picture.bounds
    rows, columns, _ = picture.pixels.shape
    row, column = rows * (north - y) / (north - south), columns * (x - west) / (east - west)
    return picture.pixels[int(row), int(column)].tolist()


@pytest.mark.parametrize("kind", ["degrees", "no CRS", "palette", "16 bits", "no-data is 0"])
def test_an_image_lands_in_its_place_and_colours(tmp_path, kind):
    bands, degrees = north_east_corner(), transform_bounds(UTM, "EPSG:4326", *AREA)
    options = {
        "degrees": {"bounds": degrees, "crs": "EPSG:4326"},
        "no CRS": {"crs": None},
        "palette": {"bands": bands[:1], "palette": {0: tuple(GREEN), 255: tuple(RED)}},
        "16 bits": {"bands": bands.astype("u2") * 40},
        "no-data is 0": {"nodata": 0},
    }[kind]
    picture = read_picture(write_image(tmp_path / "a.tif", **{"bands": bands} | options), UTM, AREA)
    assert colour_at(picture, 600_560, 4_300_560) == RED
    assert colour_at(picture, 600_440, 4_300_560) == colour_at(picture, 600_560, 4_300_440) == GREEN
    assert ("is assumed" in picture.note) == (kind == "no CRS")


def test_an_image_of_another_place_is_refused(tmp_path):
    path = write_image(tmp_path / "a.tif", north_east_corner(), crs="EPSG:32648")
    with pytest.raises(fluxscale.InputError, match=r"a\.tif.*outside the map"):
        read_picture(path, UTM, AREA)


def test_own_layers_are_drawn_sharper_when_zoomed_and_a_lost_one_is_named(awkward, tmp_path):
    crs, bounds = awkward.campaign.crs, map_bounds(awkward)
    stripes = np.tile(np.array([0, 255], "u1"), (1, 2, 2000))  # too fine for the whole map
    write_image(tmp_path / "air.tif", stripes, bounds, crs)
    road = shapely.LineString(np.reshape(bounds, (2, 2)))
    geopandas.GeoSeries([road], crs=crs).to_crs(4326).to_file(tmp_path / "road.gpkg")
    layers = [{"file": str(tmp_path / name)} for name in ("air.tif", "road.gpkg", "lost.tif")]
    layers.append({"file": "hidden.tif", "visible": False})
    result = awkward.styled_like(awkward.campaign.with_settings(map_layers=layers).settings)

    page = fluxscale.plot(result, "map", width="single")
    (axes,) = page.axes
    (photograph,) = axes.images
    np.testing.assert_allclose(axes.collections[0].get_segments()[0], road.coords, atol=1e-3)
    assert "road" in [text.get_text() for text in page.legends[0].get_texts()]
    words = " ".join(page.get_suptitle().split())
    assert "lost.tif is not shown. No such file" in words and "hidden" not in words
    assert np.ptp(photograph.get_array()[..., 0]) < 2
    axes.set(xlim=(bounds[0], bounds[0] + 50), ylim=(bounds[1], bounds[1] + 50))
    page.png(30)
    assert np.ptp(photograph.get_array()[..., 0]) == 255


def test_a_climatology_is_the_mean_of_the_footprints_in_use(awkward):
    view, site = awkward.view, awkward.campaign.sites.index.get_loc("<b>")
    expected = mean_support([view.supports(p)[site] for p in np.flatnonzero(view.usable[:, site])])
    whole, day, night = (climatology(awkward, name) for name in ("climatology", "day", "night"))
    assert whole.supports[site].window == expected.window
    np.testing.assert_allclose(whole.supports[site].weights, expected.weights, rtol=1e-5)
    assert day.times.append(night.times).sort_values().equals(awkward.times)
    assert "climatology" in fluxscale.plot(awkward, "map", footprints=whole).axes[0].get_title()
    empty = min(day, night, key=lambda each: len(each.times))
    assert "no such period" in fluxscale.plot(awkward, "map", footprints=empty).axes[0].get_title()


def test_the_map_starts_near_solar_noon_whatever_the_clock(awkward):
    records = replace(awkward.campaign.records, timezone="UTC")
    campaign = replace(
        awkward.campaign,
        records=records,
        times=pd.date_range("2020-06-01", periods=48, freq="30min"),
    )
    usable = np.ones((48, 3), bool)
    usable[sun_of(campaign).height > 0, 0] = False  # the nights are fuller
    view = SimpleNamespace(usable=usable, towers=usable)
    start = fullest_period(SimpleNamespace(campaign=campaign, view=view))
    longitude, _ = pyproj.Proj(campaign.crs)(*campaign.sites[["x", "y"]].iloc[0], inverse=True)
    assert abs((start.hour + start.minute / 60 + longitude / 15) % 24 - 12) <= 2.3
