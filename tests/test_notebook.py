"""Tables and grids in memory give what the same files give, and nothing changes afterwards."""

import copy
import gc
import json
import pickle
import runpy
import shutil
import sys
from functools import cached_property
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import fluxscale_app as fluxscale
from tests.campaigns import CELL, CRS, NORTH, WEST, Planted, write_raster

xarray = pytest.importorskip("xarray")

ANALYSIS = {"predictors": ["NDVI", "LST", "WS"], "cross_validate": False}
SMALL = {"towers": 4, "paths": 1, "periods": 3, "size": 30}


def grid(path):
    with rasterio.open(path) as raster:
        values, t = raster.read(1), raster.transform
    y, x = (np.arange(size) + 0.5 for size in values.shape)
    coordinates = {"y": t.f + t.e * y, "x": t.c + t.a * x}
    return xarray.DataArray(values, coordinates, ("y", "x"), attrs={"crs": pyproj.CRS(CRS)})


def stack(folder, name):
    files = sorted(folder.glob(f"{name}_*.tif"))
    days = pd.to_datetime([file.stem[-8:] for file in files]).rename("time")
    return xarray.concat(map(grid, files), days)


def in_memory(folder):
    """The arguments of make_campaign for a planted campaign."""
    exactly = dict.fromkeys(["H", "WS", "WD", "weight"], float)  # pandas 2 rounds the last digit
    sites, observations, footprints = (
        pd.read_csv(folder / f"{name}.csv", converters=exactly)
        for name in ("sites", "observations", "footprints")
    )
    return {
        "sites": sites,
        "observations": observations.astype({"time": "datetime64[ns]"}),
        "crs": CRS,
        "footprints": {"files": footprints, "source_area": 1.0},
        "rasters": {name: stack(folder, name) for name in ("NDVI", "LST")},
        "landcover": grid(folder / "cover.tif"),
        "analysis": ANALYSIS,
    }


def as_shapes(sites):
    shapes = [
        shapely.Point(s.x, s.y)
        if s.kind == "ec"
        else shapely.LineString([(s.x, s.y), (s.x2, s.y2)])
        for s in sites.itertuples()
    ]
    return geopandas.GeoDataFrame(sites[["site"]], geometry=shapes, crs=CRS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return Planted(**SMALL).write(tmp_path_factory.mktemp("planted")).parent


@pytest.fixture
def data(folder):
    return in_memory(folder)


@pytest.fixture(scope="module")
def result(folder):
    return fluxscale.upscale(fluxscale.make_campaign(**in_memory(folder)), workers=1)


TABLES = {
    "as it is": lambda table: table,
    "indexed": lambda table: table.set_index(["site", "time"]),
    "by unnamed times": lambda table: table.set_index("time").rename_axis(None),
    "nullable": lambda table: table.convert_dtypes().astype({"site": "category"}),
    "one for each site": lambda table: [
        {"file": rows.drop(columns="site"), "site": site} for site, rows in table.groupby("site")
    ],
    "stamped at the end, in UTC": lambda table: {
        "file": table.assign(time=(table["time"] - pd.Timedelta("450min")).dt.tz_localize("UTC")),
        "stamp": "end",
    },
}
GRIDS = {
    "as it is": lambda array: array,
    "south up": lambda array: array.sortby("y"),
    "x first": lambda array: array.transpose("x", "y", ...),
}


CLOCK = {"timezone": "+08:00", "interval": 30}


@settings(max_examples=4, deadline=None, derandomize=True, phases=[Phase.generate])
@given(
    seed=st.integers(0, 999),
    towers=st.integers(1, 5),
    table_form=st.sampled_from(list(TABLES)),
    grid_form=st.sampled_from(list(GRIDS)),
)
def test_tables_give_the_numbers_of_the_same_files(
    tmp_path_factory, table_form, seed, towers, grid_form
):
    folder = tmp_path_factory.mktemp("same")
    file = Planted(**SMALL | {"seed": seed, "towers": towers}).write(folder, **CLOCK)
    data = in_memory(folder) | CLOCK
    data["observations"] = TABLES[table_form](data["observations"])
    data["rasters"] = {name: GRIDS[grid_form](each) for name, each in data["rasters"].items()}
    made, opened = (
        fluxscale.upscale(campaign, workers=1)
        for campaign in (fluxscale.make_campaign(**data), fluxscale.open_campaign(file))
    )
    assert made.estimates["estimate"].notna().any()
    for name in ("estimates", "footprints"):
        pd.testing.assert_frame_equal(getattr(made, name), getattr(opened, name), check_exact=True)


@pytest.mark.parametrize("form", TABLES)
def test_every_form_of_a_table_gives_the_same_records(data, result, form):
    table, plain = TABLES[form](data["observations"]), {"crs": CRS, "footprints": {"model": "disc"}}
    records = fluxscale.make_campaign(data["sites"], table, **plain, **CLOCK).observations
    pd.testing.assert_frame_equal(records, result.campaign.observations, check_exact=True)


def test_sites_may_be_shapes_and_footprints_grids(data, result):
    weights = data["footprints"]["files"].astype({"time": "datetime64[ns]"})
    everywhere = {"x": data["landcover"].x, "y": data["landcover"].y}
    grids = weights.set_index(["site", "time", "y", "x"])["weight"].to_xarray().reindex(everywhere)
    by_site = {site: grids.sel(site=site, drop=True) for site in grids.site.values}
    data["sites"] = as_shapes(data["sites"]).to_crs("EPSG:4326")
    for files in (grids, by_site):
        data["footprints"]["files"] = files
        campaign = fluxscale.make_campaign(**data)
        pd.testing.assert_frame_equal(campaign.sites, result.campaign.sites, rtol=0, atol=1e-3)
        made = fluxscale.upscale(campaign, workers=1).footprints
        pd.testing.assert_frame_equal(made, result.footprints, rtol=1e-6)


def test_a_grid_is_read_whole_however_it_was_laid_out_and_packed(data, result):
    data["rasters"]["LST"] = data["rasters"]["LST"].sortby("y").transpose("x", "y", "time")
    data["rasters"]["LST"].encoding = {"dtype": "int16", "scale_factor": 1.0}
    made = fluxscale.upscale(fluxscale.make_campaign(**data), workers=1)
    assert made.footprints["mean_LST"].equals(result.footprints["mean_LST"])


def with_cell(table, row, column, value):
    table = table.astype({column: object})
    table.loc[row, column] = value
    return table


@pytest.mark.parametrize(
    ("key", "spoil", "message"),
    [
        (
            "observations",
            lambda table: with_cell(table, 3, "H", "high"),
            "the DataFrame for observations, row iloc[3], column H: 'high' is not a number",
        ),
        (
            "sites",
            lambda table: with_cell(table, 2, "site", "EC1"),
            "for sites, row iloc[2]: Duplicate site 'EC1': it is also on row iloc[0]",
        ),
        (
            "sites",
            lambda table: as_shapes(with_cell(table, 2, "site", "EC1")),
            "the GeoDataFrame for sites, row iloc[2]: Duplicate",
        ),
        ("observations", lambda table: table[:0], "the DataFrame for observations: It is empty"),
        ("observations", lambda table: table["H"], "observations: This Series is not enough"),
        ("rasters", lambda _: {"LST": np.ones((3, 3))}, "rasters.LST: This ndarray is not enough"),
        (
            "rasters",
            lambda _: {"LST": xarray.DataArray(np.ones((3, 3)))},
            "the DataArray for rasters.LST: No variable has x and y",
        ),
        (
            "rasters",
            lambda grids: {"LST": grids["LST"].isel(time=[0, 0])},
            "rasters.LST, time: Some times are missing or repeated",
        ),
        (
            "footprints",
            lambda keys: {"files": keys["files"].assign(weight=-1.0)},
            "the DataFrame for footprints, ",
        ),
        (
            "rasters",
            lambda grids: {
                "LST": grids["LST"].assign_coords(time=pd.date_range("2001", periods=3))
            },
            "the DataArray for rasters.LST: It has nothing for 20200601",
        ),
        (
            "rasters",
            lambda grids: {"LST": grids["LST"].assign_attrs(scale_factor=0.02)},
            "delete scale_factor from its attrs",
        ),
        ("rasters", lambda _: {"LST": pd.DataFrame({"a": [1]})}, "Give a DataArray"),
        ("footprints", lambda _: None, 'as in footprints={"model": "ffp"}'),
        ("crs", lambda _: pd.DataFrame({"a": [1]}), "crs: A DataFrame cannot stand here"),
    ],
)
def test_a_refusal_names_the_object_and_its_row(data, key, spoil, message):
    with pytest.raises(fluxscale.InputError) as error:
        fluxscale.upscale(fluxscale.make_campaign(**data | {key: spoil(data[key])}), workers=1)
    assert message in str(error.value)
    assert "fluxscale-" not in str(error.value) and "<tables>" not in str(error.value)


def test_opening_a_table_points_to_make_campaign(data):
    with pytest.raises(fluxscale.InputError, match=r"DataFrame.*make_campaign"):
        fluxscale.open_campaign(data["observations"])


def test_paths_and_objects_change_the_settings_of_files(folder, data):
    campaign = fluxscale.open_campaign(folder).with_settings(sites={"decimal": "."})
    doubled = data["observations"].assign(H=lambda table: 2 * table["H"])
    changed = campaign.with_settings(
        sites=data["sites"], observations=doubled, rasters={"COVER": Path("cover.tif")}
    ).with_settings(cell=np.float32(15), crs=pyproj.CRS(CRS))
    assert changed.observations["H"].equals(2 * campaign.observations["H"])
    assert changed.settings.rasters["COVER"] == "cover.tif"
    assert changed.settings.sites.decimal is None


def test_a_grid_that_is_still_packed_is_unpacked(data):
    data["rasters"]["LST"] = (data["rasters"]["LST"] * 50).round().assign_attrs(scale_factor=0.02)
    made = fluxscale.upscale(fluxscale.make_campaign(**data), workers=1)
    assert made.footprints["mean_LST"].between(280, 320).all()


def test_a_campaigns_own_records_are_not_corrected_twice(data):
    campaign = fluxscale.make_campaign(**data, corrections=[{"site": "LAS1", "factor": 2.0}])
    records = campaign.observations
    with pytest.raises(fluxscale.InputError, match="corrections=None"):
        campaign.with_settings(observations=records)
    for changes in ({"observations": records, "corrections": None}, data):
        assert campaign.with_settings(**changes).observations["H"].equals(records["H"])


def test_a_new_grid_does_not_take_the_scale_of_the_old_one(data):
    flux = data["rasters"]["LST"][0].drop_vars("time")
    campaign = fluxscale.make_campaign(**data, satellite={"file": flux * 10, "scale": 0.1})
    assert campaign.with_settings(satellite=flux).settings.satellite.scale is None
    assert campaign.with_settings(satellite={"file": flux}).settings.satellite.scale == 0.1


def test_settings_take_numpys_dates_and_rasterios_crs(data):
    days = np.array(["2020-06-02"], "datetime64[ns]")
    data |= {"crs": rasterio.crs.CRS.from_string(CRS), "selection": {"dates": days}}
    campaign = fluxscale.make_campaign(**data)
    assert (campaign.crs, list(campaign.times.day)) == (CRS, [2])


def test_a_refused_map_names_no_campaign_file(result):
    with pytest.raises(fluxscale.InputError, match=r"^There are no estimates"):
        result.flux_map("1999-01-01")


def test_the_copies_last_as_long_as_a_campaign_needs_them(data):
    campaign = fluxscale.make_campaign(**data)
    files, finer = list(campaign.checksums), copy.deepcopy(campaign.with_settings(cell=15))
    del campaign
    gc.collect()
    assert all(map(Path.is_file, files))
    del finer
    gc.collect()
    assert not any(file.parent.exists() for file in files)


def test_saved_results_hold_the_inputs(folder, data, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("fluxscale_app.report.folder.draw_figures", lambda *_: {})
    monkeypatch.chdir(folder)
    lst = data["rasters"]["LST"]
    data["rasters"] |= {"lst": lst + 1, "NDVI": "NDVI_{time:%Y%m%d}.tif"}
    result = fluxscale.upscale(fluxscale.make_campaign(**data), workers=1)
    fluxscale.save_results(result, tmp_path / "first")
    expected = result.estimates
    del result
    gc.collect()

    moved = shutil.move(tmp_path / "first", tmp_path / "moved")
    for name in ("run.json", "report.html"):
        assert "/fluxscale-" not in (moved / name).read_text(encoding="utf-8")
    assert (moved / "inputs/2/rasters_lst_DataArray_20200601.nc").is_file()  # not that of LST
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["reproduce.py", str(moved)])
    again = runpy.run_path(str(moved / "reproduce.py"))
    pd.testing.assert_frame_equal(again["result"].estimates, expected, check_exact=True)
    assert "Warning" not in capsys.readouterr().err
    assert fluxscale.open_campaign(moved / "inputs").settings == again["campaign"].settings
    assert "sites_DataFrame.csv" in json.loads((moved / "run.json").read_bytes())["inputs"]


def test_saving_spares_a_campaign_file_of_the_users_own(result, tmp_path, monkeypatch):
    monkeypatch.setattr("fluxscale_app.report.folder.draw_figures", lambda *_: {})
    (own := tmp_path / "inputs/campaign.toml").parent.mkdir()
    own.write_text("format = 1", encoding="utf-8")
    with pytest.raises(fluxscale.InputError, match="another folder"):
        fluxscale.save_results(result, tmp_path)
    assert own.read_text(encoding="utf-8") == "format = 1"


def test_nothing_that_is_handed_out_changes_a_campaign_or_a_result(result):
    campaign, edited = result.campaign, set()
    lazy = [
        key for key, m in vars(type(result)).items() if isinstance(m, property | cached_property)
    ]
    fields = ["sites", "observations", "times", "checksums"]
    for owner, name in [*((campaign, key) for key in fields), *((result, key) for key in lazy)]:
        value = getattr(owner, name)
        if isinstance(value, pd.DataFrame) and len(value):
            before = pickle.loads(pickle.dumps(value))
            value.loc[:, value.select_dtypes(float).columns] *= 2
            value.index.names = [f"level {n}" for n in range(value.index.nlevels)]
            del value[value.columns[0]]
            pd.testing.assert_frame_equal(getattr(owner, name), before)
        elif isinstance(value, pd.Index):
            value.name = "other"
            assert getattr(owner, name).name != "other"
        elif isinstance(value, list | dict) and value:
            value.clear()
            assert getattr(owner, name)
        else:
            continue
        edited.add(name)
    assert edited > {*fields, "estimates", "agreement", "metrics", "targets"}
    result.variogram.regularised[:] = -1
    assert (result.variogram.regularised != -1).all()
    with pytest.raises(TypeError, match="with_settings"):
        campaign.settings.rasters["LST"] = "other.tif"
    assert pickle.loads(pickle.dumps(campaign.settings)) == campaign.settings


def test_a_notebook_shows_summaries_in_which_text_stays_text(result):
    html = result.campaign.with_settings(name="<b>Plot</b>", simulated=True)._repr_html_()
    assert "&lt;b&gt;Plot&lt;/b&gt; (simulated)" in html and "EC1, EC2, EC3 and EC4" in html
    assert "LAS1" in result._repr_html_() and "1 target in 3 periods" in result._repr_html_()


def test_the_summaries_of_a_lone_path_do_not_call_it_a_source(data):
    sites, rows = (data[key].query("site == 'LAS1'") for key in ("sites", "observations"))
    campaign = fluxscale.make_campaign(sites, rows, crs=CRS, footprints={"model": "disc"})
    assert "Sources" not in campaign._repr_html_()
    assert "no verdict" in fluxscale.upscale(campaign, workers=1)._repr_html_()


def test_a_map_as_xarray_lies_where_its_file_does(result, tmp_path):
    flux = result.flux_map(result.times[0], "regression")
    flux.save(tmp_path / "flux.tif")
    maps = flux.to_xarray()
    xarray.testing.assert_allclose(
        maps["estimate"].drop_vars("spatial_ref"), grid(tmp_path / "flux.tif").astype(float)
    )
    assert pyproj.CRS.from_cf(maps["spatial_ref"].attrs) == CRS
    assert maps["sd"].attrs["units"] == "W/m²"


def test_downscaling_takes_and_gives_xarray(folder, tmp_path):
    fine, ndvi = (stack(folder, name).astype(float) for name in ("LST", "NDVI"))
    coarse = fine.coarsen(x=3, y=3).mean().assign_attrs(units="K")
    maps = fluxscale.downscale(coarse[:2], ndvi[:2].to_dataset(name="NDVI")).to_xarray()
    xarray.testing.assert_allclose(
        maps["estimate"].drop_vars("spatial_ref").coarsen(x=3, y=3).mean(), coarse[:2]
    )
    write_raster(tmp_path / "coarse.tif", coarse.values[0], 3 * CELL, WEST, NORTH)
    of_files = fluxscale.downscale(tmp_path / "coarse.tif", {"NDVI": folder / "NDVI_20200601.tif"})
    np.testing.assert_allclose(of_files.to_xarray()["sd"], maps["sd"][0], rtol=1e-9)

    stations = fine[0, ::7, ::7].to_dataframe("value").drop(columns="time")
    scores = fluxscale.compare_downscaling(coarse[0], {"NDVI": ndvi[0]}, "atpk", stations=stations)
    assert scores.table["n"].tolist() == [25, 25]
    assert repr(scores) == scores.summary()
    assert repr(scores.results["atpk"]).startswith("<Downscaled by atpk: 1 layer of 30 x 30 cells")
    with pytest.raises(fluxscale.InputError, match=r"the DataArray for covariates\.NDVI"):
        fluxscale.downscale(fine[0], {"NDVI": coarse[0]})


def test_fluxes_from_tables_of_cn2_are_those_of_files(tmp_path):
    sites = pd.DataFrame(
        {"lon": 10.0, "lat": 50.0, "lon2": 10.02, "lat2": 50.0, "height": 20.0}, ["P"]
    )
    times = pd.date_range("2020-06-01 10:00", periods=4, freq="30min")
    rows = pd.DataFrame({"site": "P", "CN2": [1e-15, 2e-15, 4e-15, 8e-15]}, times)
    rows = rows.assign(TA=20.0, PA=100.0, WS=3.0)
    sites.to_csv(tmp_path / "sites.csv", index_label="site")
    rows.to_csv(tmp_path / "rows.csv", index_label="time")
    (tmp_path / "campaign.toml").write_text(
        'sites.file = "sites.csv"\nobservations = [{file = "rows.csv"}]\n'
        'scintillometers = [{site = "P", roughness = 0.1, bowen = 1, sign = "unstable"}]',
        encoding="utf-8",
    )
    path = {"site": "P", "roughness": 0.1, "bowen": 1, "sign": "unstable"}
    fluxes = fluxscale.scintillometer_fluxes(sites, rows, scintillometers=[path])
    assert (fluxes["H"] > 0).all() and fluxes.attrs["files"] == ()
    pd.testing.assert_frame_equal(
        fluxes, fluxscale.scintillometer_fluxes(tmp_path), check_exact=True
    )
