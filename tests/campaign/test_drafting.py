import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

from fluxscale_app.campaign import document, patterns
from fluxscale_app.campaign.drafting import names, site_table, survey
from fluxscale_app.campaign.drafting.additions import add_files
from fluxscale_app.campaign.drafting.entries import BLANK, Role, difference, entries, inventory
from fluxscale_app.campaign.drafting.previews import preview
from fluxscale_app.campaign.drafting.recognition import recognise
from fluxscale_app.campaign.drafting.signals import find_signals
from fluxscale_app.campaign.drafting.site_table import SiteRows
from fluxscale_app.campaign.records.files import read_files
from fluxscale_app.campaign.sites.table import load_sites
from fluxscale_app.core.bundled import SAMPLE_CAMPAIGN
from fluxscale_app.core.errors import InputError
from tests.campaigns import write_raster

FLUXES = "time,H\n2012-07-10 12:00,{}\n"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in files]


def sites_file(*sites):
    rows = (f"{site},100.{number},38.8\n" for number, site in enumerate(sites))
    return {"sites.csv": "site,lon,lat\n" + "".join(rows)}


def drafted(folder, paths=None, settings=BLANK):
    return add_files(settings, folder, dict.fromkeys(paths or [folder]))


def fluxes_by_site(settings, folder):
    rows = read_files(settings, folder, load_sites(settings, folder)).rows
    return rows.set_index("site")["H"].to_dict()


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("EC01_201207101200.tif", "EC01_{time:%Y%m%d%H%M}.tif"),
        ("lst_2012-07-10.tif", "lst_{time:%Y-%m-%d}.tif"),
        ("BCT_IMU_15000_2016_123_12_00.tif", "BCT_IMU_15000_{time:%Y_%j_%H_%M}.tif"),
        ("MOD11A1.A2012192.h25v05.tif", "MOD11A1.A{time:%Y%j}.h25v05.tif"),
        ("20120710/fp_20120710_1230.asc", "{time:%Y%m%d}/fp_{time:%Y%m%d_%H%M}.asc"),
        ("2012/07/10/ndvi.tif", "{time:%Y/%m/%d}/ndvi.tif"),
        ("LC08_133033_20120710_20200905_02.tif", "LC08_133033_{time:%Y%m%d}_20200905_02.tif"),
        ("dem_20129999.tif", "dem_20129999.tif"),
        ("cover_2012.tif", "cover_2012.tif"),
    ],
)
def test_times_in_names_become_fields(name, pattern):
    assert names.with_time_field(name) == pattern


@given(
    st.datetimes(dt.datetime(1990, 1, 1), dt.datetime(2090, 1, 1)),
    st.sampled_from(["%Y%m%d%H%M", "%Y-%m-%dT%H%M", "%Y_%j_%H_%M", "%Y%m%d", "%Y%m%d%H"]),
    st.sampled_from(["EC1", "12", "US-PFb", "大满", "time", "d"]),
)
def test_the_pattern_of_a_name_is_the_one_that_made_it(time, spelling, site):
    pattern = f"fp/{{site}}_{{time:{spelling}}}.tif"
    name = patterns.fill(Path(), pattern, site=site, time=time).as_posix()
    assert names.site_in(name, [site, "EC", "1"]) == site
    assert names.with_site_field(names.with_time_field(name), site) == pattern


@pytest.mark.parametrize(
    ("files", "file"),
    [
        ({"EC1": "EC1_a.csv", "EC10": "EC10_a.csv"}, "{site}_a.csv"),
        ({"EC1": "EC1/flux.csv", "EC10": "EC10/flux.csv"}, "{site}/flux.csv"),
        ({"A": "x_A_2020-01-01T101500.csv", "B": "x_B_2020-01-02T090000.csv"}, "x_{site}_*.csv"),
        ({"1": "tower_1.csv", "2": "tower_2.csv"}, "tower_{site}.csv"),
    ],
)
@pytest.mark.parametrize("sites_come_first", [True, False])
def test_each_file_reaches_its_tower(tmp_path, files, file, sites_come_first):
    fluxes = {site: 100.0 + number for number, site in enumerate(files)}
    paths = write(tmp_path, {name: FLUXES.format(fluxes[site]) for site, name in files.items()})
    table = write(tmp_path, sites_file(*files))
    if sites_come_first:
        settings = drafted(tmp_path).settings
        assert [entry.file for entry in settings.observations] == [file]
    else:
        settings = drafted(tmp_path, paths).settings
        assert survey.observed_sites(settings, tmp_path) == list(files)
        settings = drafted(tmp_path, table, settings).settings
    assert fluxes_by_site(settings, tmp_path) == fluxes


def test_a_pattern_never_takes_in_a_file_that_was_not_chosen(tmp_path):
    files = sites_file("A", "B", "C") | {f"{s}.csv": FLUXES.format(1) for s in "ABC"}
    settings = drafted(tmp_path, write(tmp_path, files)[:3]).settings
    assert [entry.file for entry in settings.observations] == ["A.csv", "B.csv"]


def test_a_site_column_outranks_a_number_in_the_name(tmp_path):
    text = "site,time,H\n{},2012-07-10 12:00,{}\n"
    files = {"part_1.csv": text.format(2, 20), "part_2.csv": text.format(1, 10)}
    write(tmp_path, sites_file(1, 2) | files)
    assert fluxes_by_site(drafted(tmp_path).settings, tmp_path) == {"1": 10, "2": 20}


def test_a_column_per_site_is_recognised_by_the_sites_that_come_with_it(tmp_path):
    wide = {"all.csv": "time,Maize,Orchard\n2012-07-10 12:00,1,2\n"}
    write(tmp_path, wide | sites_file("Maize", "Orchard"))
    assert fluxes_by_site(drafted(tmp_path).settings, tmp_path) == {"Maize": 1, "Orchard": 2}


def test_the_sample_is_drafted_as_it_was_written():
    draft = drafted(SAMPLE_CAMPAIGN)
    written = document.read_settings(SAMPLE_CAMPAIGN / "campaign.toml")
    assert set(entries(draft.settings)) == set(entries(written))
    assert (draft.settings.crs, draft.settings.footprints.model) == (written.crs, None)
    assert [file.path.name for file in draft.unused] == ["truth.csv"]
    assert drafted(SAMPLE_CAMPAIGN, settings=draft.settings).settings == draft.settings
    for before, after in ((BLANK, written), (written, BLANK), (written, draft.settings)):
        assert document.changed(before, difference(before, after), Path()) == after


def test_one_footprint_finds_the_others():
    files = [SAMPLE_CAMPAIGN / "sites.csv", SAMPLE_CAMPAIGN / "footprints/EC03_201207101200.tif"]
    settings = drafted(SAMPLE_CAMPAIGN, files).settings
    assert [len(files) for files in inventory(settings, SAMPLE_CAMPAIGN).values()] == [1, 21 * 9]


def test_footprints_of_misspelt_sites_are_not_given_to_every_site(tmp_path):
    write(tmp_path, sites_file("EC1", "EC2"))
    for name in ("fp_tower1.tif", "fp_tower2.tif"):
        write_raster(tmp_path / name, np.full((2, 2), 0.25))
    assert drafted(tmp_path).settings.footprints.files == "fp_{site}.tif"


def test_rasters_are_told_apart_by_their_values_and_the_finest_leads(tmp_path):
    values = np.random.default_rng(0).random((20, 20))
    write_raster(tmp_path / "a.tif", values / values.sum())
    write_raster(tmp_path / "b.tif", (values * 4).astype("u1"))
    write_raster(tmp_path / "c.tif", values, cell=1000)
    for day in (10, 11):
        write_raster(tmp_path / f"d_201207{day}_1130.tif", values)
    settings = drafted(tmp_path).settings
    assert (settings.footprints.files, settings.landcover.file) == ("a.tif", "b.tif")
    assert list(settings.rasters.items()) == [("D", "d_{time:%Y%m%d}_1130.tif"), ("C", "c.tif")]


def test_a_projection_file_does_not_hide_its_namesakes(tmp_path):
    grid = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 10\n0.5 0.5\n"
    projections = dict.fromkeys(["fp.prj", "sites.prj"], "Projection UTM\nZone 47\n")
    write(tmp_path, {"fp.asc": grid} | sites_file("A") | projections)
    settings = drafted(tmp_path).settings
    assert (settings.sites.file, settings.footprints.files) == ("sites.csv", "fp.asc")
    assert "CRS cannot be" in str(preview(settings, tmp_path, entries(settings)[1]).problems)


def test_polygons_are_previewed_under_a_mistyped_crs(tmp_path):
    write(tmp_path, {"a.geojson": '{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,0]]]}'})
    settings = drafted(tmp_path).settings.model_copy(update={"crs": "UTM47"})
    assert preview(settings, tmp_path, entries(settings)[0]).summary == "1 polygon."


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".tif", ".nc", ".mat", ".shp", ".pdf"])
@pytest.mark.parametrize("content", [b"", b"II*\0\xff\xfe\0garbage"])
def test_a_damaged_file_is_left_out_or_if_forced_explained(tmp_path, suffix, content):
    (path := tmp_path / f"broken{suffix}").write_bytes(content)
    draft = drafted(tmp_path)
    assert draft.settings == BLANK
    assert [bool(file.reason) for file in draft.unused] == [True]
    for role in set(Role) - {Role.UNUSED}:
        settings = add_files(BLANK, tmp_path, {path: role}).settings
        (entry,) = entries(settings)
        assert preview(settings, tmp_path, entry).problems


@pytest.mark.parametrize("times", [1, 3])
@pytest.mark.parametrize(
    ("variable", "width", "role"),
    [("LST", 1e4, Role.RASTER), ("f", 40, Role.FOOTPRINTS), ("footprint", 1e4, Role.FOOTPRINTS)],
)
def test_a_netcdf_named_after_a_site_is_judged_by_its_grid(tmp_path, variable, width, role, times):
    along = np.arange(-300.0, 301, 30)
    values = 300 * np.exp(-np.hypot(*np.meshgrid(along, along)) / width)
    axes = {"time": pd.date_range("2012-07-10", periods=times), "y": 43e5 + along, "x": 6e5 + along}
    grid = (tuple(axes), np.tile(values, (times, 1, 1)), {"grid_mapping": "crs"})
    crs = ((), 0, pyproj.CRS("EPSG:32647").to_cf())
    xarray.Dataset({variable: grid, "crs": crs}, axes).to_netcdf(tmp_path / "EC01.nc")
    assert recognise(tmp_path / "EC01.nc", ["EC01"]).role is role


def test_sites_are_placed_while_others_are_half_typed():
    cells = [("A", "100°30′E", "38,25"), ("B", "100.6", ""), ("C", "east", "38"), ("D", "99", "39")]
    rows = [dict(zip(("site", "x", "y"), row, strict=True)) for row in cells]
    found = site_table.places(site_table.SiteRows(rows))[["x", "y"]]
    assert found.T.to_dict("list") == {"A": [100.5, 38.25], "D": [99, 39]}
    assert site_table.places(site_table.SiteRows()).empty


def test_edited_sites_keep_their_meaning(tmp_path):
    text = 'Station;Lon;Lat;Height (ft);Role\n=1+1;100,5;38,25;10;\n"a;b";100,6;38,3;20;target\n'
    write(tmp_path, {"sites.csv": text})
    settings = drafted(tmp_path).settings
    before = load_sites(settings, tmp_path).table
    write(tmp_path, {"sites.csv": site_table.read_site_rows(settings, tmp_path).as_csv()})
    pd.testing.assert_frame_equal(load_sites(settings, tmp_path).table, before)
    assert before["height"].tolist() == pytest.approx([3.048, 6.096])


def test_pasted_rows_join_their_sites_but_degrees_and_metres_do_not_mix():
    sites = SiteRows([{"site": "A", "x": "100", "y": "38"}, {"site": "B"}])
    merged = sites.merged(site_table.pasted_table("name\theight\nb\t4\nC\t5\n"))
    assert [(row["site"], row.get("height")) for row in merged.rows[1:]] == [("b", "4"), ("C", "5")]
    with pytest.raises(InputError, match="all in metres"):
        sites.merged(site_table.pasted_table("site\tx\ty\nB\t500000\t4300000\n"))
    assert site_table.pasted_table("A\t1\t2\nB\t3\t4") is None
    assert site_table.pasted_cells("3,5\n4,5\n") == [["3,5"], ["4,5"]]
    assert site_table.pasted_cells("A,1,2") == [["A", "1", "2"]]


def test_real_files_are_recognised(test_data):
    expected = {
        "formats/tables/*[vtd]": Role.OBSERVATIONS,
        "formats/grids/*wd060.*": Role.FOOTPRINTS,
        "data/london-las/*.csv": Role.OBSERVATIONS,
        "data/london-las/*.tif": Role.FOOTPRINTS,
        "data/landsat8-mendoza/*.tif": Role.RASTER,
        "data/hiwater-2012/towers.csv": Role.SITES,
        "campaigns/cheesehead19/noon_footprints.csv": Role.FOOTPRINTS,
    }
    for pattern, role in expected.items():
        assert {recognise(path).role for path in test_data.glob(pattern)} == {role}, pattern


def test_a_line_in_a_shapefile_becomes_a_path(test_data):
    (row,) = site_table.imported(test_data / "data/london-las/BCT_IMU.shp").rows
    ends = [float(row[name]) for name in ("x", "y", "x2", "y2")]
    assert ends == pytest.approx([-0.1, 51.52, -0.1, 51.52], abs=0.02)
    assert ends[:2] != ends[2:]


def test_an_unreadable_file_does_not_hide_the_signal_of_the_next(tmp_path):
    files = {"A.dat": "", "B.dat": "time,Cn2\n2012-07-10 12:00,1e-14\n"}
    write(tmp_path, sites_file("A", "B") | files)
    listed = {"sites": {"file": "sites.csv"}, "observations": [{"file": "*.dat"}]}
    assert find_signals(document.changed(BLANK, listed, tmp_path), tmp_path).with_cn2 == ["B"]
