"""From a campaign's files or weather to supports."""

import io
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import tomlkit
import xarray as xr

from fluxscale_app.campaign.campaign import open_campaign
from fluxscale_app.campaign.footprints import bearing_notes, build_footprints, tower_weather
from fluxscale_app.campaign.footprints.positions import true_north
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.rasters import write_geotiff
from fluxscale_app.geostat.lattice import Lattice, Window
from fluxscale_app.geostat.support import Support

CRS = "EPSG:32647"
NOON, LATER = pd.Timestamp("2012-06-24 12:00"), pd.Timestamp("2012-06-24 12:30")
PLACES = {"A": (618500, 4302700), "B": (619100, 4302700), "C": (618500, 4303300)}
SITES = """site,kind,x,y,x2,y2,height,displacement
A,ec,618500,4302700,,,5,1
B,ec,619100,4302700,,,5,1
C,ec,618500,4303300,,,5,1
L,las,618000,4302000,619000,4302000,21,1
"""
AIR = {"H": 100, "WS": 3.0, "WD": 60.0, "USTAR": 0.35, "MO_LENGTH": -50.0, "V_SIGMA": 0.8}
NORTH = -0.857  # (99° - longitude) · sin(latitude)
INSTRUMENTS = Sites(pd.read_csv(io.StringIO(SITES), index_col="site"), CRS, Path("sites.csv"), ())


@pytest.fixture
def make(tmp_path):
    """Three towers and a path with no data, in two periods."""

    def make(footprints, changes=None, drop=(), sites=SITES, **settings):
        rows = [
            {"site": site, "time": time, **AIR, **(changes or {}).get((site, time), {})}
            for site in PLACES
            for time in (NOON, LATER)
        ]
        pd.DataFrame(rows).drop(columns=list(drop)).to_csv(tmp_path / "obs.csv", index=False)
        (tmp_path / "sites.csv").write_bytes(sites.encode())
        content = {"crs": CRS, "cell": 10, **settings, "footprints": footprints}
        content |= {"sites": {"file": "sites.csv"}, "observations": [{"file": "obs.csv"}]}
        content = {key: value for key, value in content.items() if value is not None}
        (tmp_path / "campaign.toml").write_bytes(tomlkit.dumps(content).encode())
        return open_campaign(tmp_path)

    return make


def build(campaign):
    plan = campaign.footprints
    return build_footprints(plan.requests, plan.recipe, campaign.lattice)


def offset(campaign, site, time=NOON):
    """A footprint's centroid from its site, as east + i·north."""
    plan = campaign.footprints
    own = build_footprints(plan.requests.query("site == @site"), plan.recipe, campaign.lattice)
    x, y = own.supports[site, time].centroid(campaign.lattice)
    return complex(x, y) - complex(*PLACES.get(site, (618500, 4302000)))


def bearing(vector):
    return np.degrees(np.arctan2(vector.real, vector.imag)) % 360


def spot(path, *layers, site="A", crs=CRS):
    """A GeoTIFF of 10 m cells whose south-west corner is at a site; layers are (name, weights)."""
    lattice, rows = Lattice(*PLACES[site], 10), len(layers[0][1])
    bands = {name: np.array(weights, float) for name, weights in layers}
    write_geotiff(path, bands, crs, lattice, Window(-rows, 0, rows, len(layers[0][1][0])))


def test_true_north_is_the_convergence_of_the_meridians():
    assert true_north(CRS, 618500.0, 4302700.0) == pytest.approx(NORTH, abs=0.002)


@pytest.mark.parametrize("model", ["ffp", "kormann_meixner"])
def test_models_point_upwind_on_the_map(make, model):
    campaign = make({"model": model}, cell=4)
    assert bearing(offset(campaign, "A")) == pytest.approx(60 + NORTH, abs=0.2)
    assert all(s.weights.sum() == pytest.approx(1) for s in build(campaign).supports.values())


def test_a_path_borrows_the_wind_for_its_own_height(make):
    plan = make({"model": "ffp"}).footprints
    path = plan.requests.set_index(["site", "time"]).loc["L", NOON]
    assert (path["USTAR"], path["WD"], path["V_SIGMA"]) == pytest.approx((0.35, 60, 0.8))
    assert path["WS"] == pytest.approx(4.01, abs=0.01)  # ∫ u*·φm/(k·z) dz from 4 to 20 m
    assert sum("towers' median" in note for note in plan.notes) == 1


def test_tower_weather_resists_one_bad_tower_and_ignores_excluded_ones(make):
    changes = {
        ("A", NOON): {"WD": 350, "MO_LENGTH": -100},
        ("B", NOON): {"WD": 10, "MO_LENGTH": 1e5},
        ("C", NOON): {"WD": 120, "MO_LENGTH": 100, "WS": 30},
    }
    campaign = make({"model": "ffp"}, changes)
    weather = tower_weather(campaign.records, campaign.instruments).loc[NOON]
    assert list(weather[["WD", "MO_LENGTH", "WS"]]) == pytest.approx([10, 1e5, 3])
    campaign = make({"model": "ffp"}, changes, selection={"exclude_sites": ["A", "B"]})
    assert tower_weather(campaign.records, campaign.instruments).loc[NOON, "WS"] == 30
    assert ("A", NOON) in build(campaign).supports


@pytest.mark.parametrize(
    ("model", "change", "reason"),
    [
        ("ffp", {"USTAR": 0.1}, "u* is 0.1"),
        ("ffp", {"MO_LENGTH": -0.2}, "-15.5"),
        ("ffp", {"PBLH": 3}, "boundary layer"),
        ("ffp", {"WD": np.nan}, "no wind direction"),
        ("ffp", {"WS": 0.01}, "slower"),
        ("kormann_meixner", {"MO_LENGTH": 1.0}, "above 3"),
    ],
)
def test_a_record_outside_the_model_is_skipped(make, model, change, reason):
    campaign = make({"model": model}, {("B", LATER): change}, cell=40)
    ((site, time, why, _),) = campaign.footprints.skipped.query("site != 'L'").to_numpy()
    assert (site, time) == ("B", LATER) and reason in why
    assert len(build(campaign).supports) + len(campaign.footprints.skipped) == 8


def test_a_footprint_too_long_is_skipped(make):
    built = build(make({"model": "ffp", "max_distance": 500}))
    assert {site for site, _ in built.reasons} == {"L"} and len(built.supports) == 6


def test_defaults_are_said_once(make):
    plan = make({"model": "ffp", "source_area": 1.0}, drop=["V_SIGMA"]).footprints
    assert (plan.requests["V_SIGMA"] == 0.7).all()
    for word in ("V_SIGMA", "PBLH", "90%"):
        assert sum(word in note for note in plan.notes) == 1


def test_a_disc_serves_towers_with_no_turbulence_data(make):
    with pytest.raises(InputError, match=r"USTAR.*disc"):
        make({"model": "ffp"}, drop=["USTAR"])
    assert abs(offset(make({"model": "disc"}, drop=list(AIR)[1:]), "A")) < 0.01
    mixed = make({"model": "ffp", "site_models": {"B": "disc"}})
    assert abs(offset(mixed, "B")) < 0.01 < abs(offset(mixed, "A"))


def test_a_model_needs_heights(make):
    with pytest.raises(InputError, match=r"sites.csv, site B.*height"):
        make({"model": "ffp"}, sites=SITES.replace("619100,4302700,,,5,1", "619100,4302700,,,,"))


def test_heights_change_over_the_season(make):
    campaign = make({"model": "ffp"})
    changes = [{"site": site, "start": NOON.date(), "height": 9.0} for site in "AL"]
    raised = campaign.with_settings(sites={"heights": changes})
    assert abs(offset(raised, "A")) == pytest.approx(2 * abs(offset(campaign, "A")), rel=0.05)
    assert list(raised.footprints.requests.query("site == 'L'")["zm"]) == [8, 8]  # It has no rows.


def test_a_new_predictor_is_read_from_an_instruments_file(make):
    campaign = make({"model": "disc"}, {("A", NOON): {"VPD": 1.5}})
    campaign = campaign.with_settings(observations=[{"file": "obs.csv", "format": "ameriflux"}])
    changed = campaign.with_settings(analysis={"predictors": ["VPD"]})
    assert changed.observations["VPD"].max() == 1.5
    known = {"predictors": ["WS", "VPD", "landcover:maize"]}
    assert changed.with_settings(analysis=known).records is changed.records


def test_a_window_averages_its_footprints_before_the_source_area_is_cut(make):
    campaign = make({"model": "ffp"}, {("A", LATER): {"WD": 240}}, selection={"average": 60})
    assert set(build(campaign).supports) == {(site, NOON) for site in "ABCL"}
    assert abs(offset(campaign, "A")) < 0.5


def test_slices_build_alike_in_any_process(make):
    campaign = make({"model": "ffp"}, {("A", LATER): {"WD": 240}})
    plan = campaign.footprints
    sent = pickle.loads(pickle.dumps((plan.requests[plan.requests["time"] == LATER], plan.recipe)))
    whole = build(campaign).supports
    for key, support in build_footprints(*sent, campaign.lattice).supports.items():
        np.testing.assert_array_equal(support.weights, whole[key].weights)


def test_files_cover_their_sites_and_the_model_the_rest(make, tmp_path):
    spot(tmp_path / "A_1200.tif", ("", [[1, 3], [2, 4]]))
    footprints = {"files": "{site}_{time:%H%M}.tif", "source_area": 0.7}
    with pytest.raises(InputError) as caught:
        make(footprints)
    assert [problem.place for problem in caught.value.problems] == ["site B", "site C", "site L"]
    campaign = make(footprints | {"model": "ffp"}, cell=None)
    ((site, time, reason, code),) = campaign.footprints.skipped.to_numpy()
    assert code == "no_footprint_file"
    assert (site, time) == ("A", LATER) and "{site}_{time:%H%M}.tif" in reason
    assert campaign.lattice.cell == 10
    np.testing.assert_allclose(build(campaign).supports["A", NOON].weights, [[3 / 7], [4 / 7]])


def test_all_faulty_files_are_reported_together(make, tmp_path):
    spot(tmp_path / "A.tif", ("", [[1, -1]]))
    spot(tmp_path / "B.tif", ("", [[0, np.nan]]), site="B")
    spot(tmp_path / "C.tif", ("", [[1, 1]]), crs="EPSG:32648")
    (tmp_path / "L.tif").write_bytes((tmp_path / "A.tif").read_bytes()[:100])
    with pytest.raises(InputError) as caught:
        build(make({"files": "{site}.tif"}))
    faults = {problem.file.stem: problem.fault for problem in caught.value.problems}
    for site, word in zip("ABCL", ("negative", "empty", "km from", "damaged"), strict=True):
        assert word in faults[site]


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (("2012-06-24 12:00", "2012-06-24 12:30"), {}),
        (("first", "second"), {}),
        (("2012-06-24 12:30", "2012-06-24 13:00"), {"stamp": "end"}),
        (("2012-06-24 04:00", "2012-06-24 04:30"), {"timezone": "UTC"}),
        (("2012-06-24T04:00Z", "2012-06-24T04:30Z"), {}),
    ],
)
def test_a_stack_is_matched_to_the_periods(make, tmp_path, names, options):
    spot(tmp_path / "A.tif", (names[0], [[0, 0]]), (names[1], [[0, 1]]))
    campaign = make({"files": "{site}.tif", "model": "ffp", **options}, timezone="+08:00")
    assert offset(campaign, "A", LATER) == pytest.approx(15 + 5j)
    (((site, time), reason),) = build(campaign).reasons.items()
    assert (site, time) == ("A", NOON) and "empty" in reason


def test_a_stack_in_a_zone_beside_records_in_none_is_queried(make, tmp_path):
    spot(tmp_path / "A.tif", ("2012-06-24T12:00Z", [[1]]))
    notes = build(make({"files": "{site}.tif", "model": "disc"})).notes["A", NOON]
    assert any("`timezone`" in note for note in notes)


def test_end_stamps_move_by_a_record_wherever_the_window_starts(make):
    selection = {"average": 60, "time_of_day": ["11:45", "13:00"]}
    with pytest.raises(InputError, match=r"1230\.tif: No such file"):
        make({"files": "{time:%H%M}.tif", "stamp": "end"}, selection=selection)


def test_layers_with_no_times_must_match_the_periods_in_number(make, tmp_path):
    spot(tmp_path / "A.tif", *((name, [[1]]) for name in "abc"))
    with pytest.raises(InputError, match=r"3 layers.*2 periods"):
        build(make({"files": "{site}.tif", "model": "ffp"}))


def test_a_local_grid_is_placed_at_each_site_and_turned_to_true_north(make, tmp_path):
    np.savez(tmp_path / "f.npz", x=[-20, 0, 20], y=[980, 1000], f=[[0, 0, 0], [0, 1, 0]])
    assert bearing(offset(make({"files": "f.npz"}), "B")) == pytest.approx(360 + NORTH, abs=0.02)
    as_drawn = make({"files": "f.npz", "local_north": "grid"})
    assert offset(as_drawn, "L") == pytest.approx(1000j)


def test_a_grid_on_the_map_must_say_whose_it_is(make, tmp_path):
    spot(tmp_path / "f.tif", ("", [[1]]))
    with pytest.raises(InputError, match="whose"):
        build(make({"files": "f.tif"}))


def test_a_grid_in_degrees_is_projected(make, tmp_path):
    from pyproj import Transformer

    lon, lat = Transformer.from_crs(CRS, 4326, always_xy=True).transform(618600, 4302750)
    steps = np.linspace(-3e-4, 3e-4, 7)
    grid = xr.DataArray(np.ones((7, 7)), {"lat": lat + steps, "lon": lon + steps})
    grid.to_netcdf(tmp_path / "A.nc")
    campaign = make({"files": "{site}.nc", "model": "ffp", "source_area": 1.0})
    assert offset(campaign, "A") == pytest.approx(100 + 50j, abs=0.5)


def test_a_long_table_names_its_sites(make, tmp_path):
    table = f"site,time,x,y,weight\nA,{NOON},618505,4302705,1\nA,{NOON},618515,4302705,3\n"
    (tmp_path / "long.csv").write_bytes(table.encode())
    campaign = make({"files": "long.csv", "model": "ffp"})
    assert offset(campaign, "A") == pytest.approx(12.5 + 5j)
    assert list(build(campaign).reasons) == [("A", LATER)]
    (tmp_path / "long.csv").write_bytes(table.replace("A,", "AA,").encode())
    with pytest.raises(InputError, match=r'long\.csv: Unknown site "AA"'):
        make({"files": "long.csv", "model": "ffp"})


def test_a_long_table_as_a_spreadsheet_saves_it(make, tmp_path):
    rows = "a;06/07/2012;12:00;618505;4302705;0,25\nA;06/07/2012;12:00;618515;4302705;0,75\n"
    (tmp_path / "long.csv").write_bytes(f"Site;Date;Time;X;Y;Weight\n{rows}".encode())
    time = pd.Timestamp("2012-07-06 12:00")
    footprints, changes = {"files": "long.csv", "model": "ffp"}, {("A", NOON): {"time": time}}
    with pytest.raises(InputError, match="date_order"):
        make(footprints, changes)
    campaign = make(footprints | {"date_order": "dmy"}, changes)
    assert offset(campaign, "A", time) == pytest.approx(12.5 + 5j)


@pytest.mark.parametrize("units", ["2012-06-24 04:00:00 UTC", "2012-06-24 06:00:00 +02:00"])
def test_the_zone_of_a_netcdf_stack_is_honoured(make, tmp_path, units):
    time = xr.Variable("time", [0, 30], {"units": f"minutes since {units}"})
    axes = {"time": time, "y": [-10, 10], "x": [-10, 10]}
    xr.DataArray([[[0, 0], [0, 1]], [[1, 0], [0, 0]]], axes).to_netcdf(tmp_path / "A.nc")
    footprints = {"files": "{site}.nc", "model": "disc", "local_north": "grid"}
    assert offset(make(footprints, timezone="+08:00"), "A") == pytest.approx(10 + 10j)


def test_footprints_beside_end_stamped_observations_are_queried(make, tmp_path):
    spot(tmp_path / "A.tif", (f"{NOON}", [[1]]), (f"{LATER}", [[1]]))
    ends = {"observations": [{"file": "obs.csv", "stamp": "end"}]}
    for stamp, queried in (("start", True), ("end", False)):
        campaign = make({"files": "{site}.tif", "model": "disc", "stamp": stamp})
        notes = campaign.with_settings(**ends).notes
        assert any("`footprints.stamp`" in note for note in notes) == queried


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda d: d + 8, None),
        (lambda d: 90 - d, "transposed"),
        (lambda d: 180 - d, "north to south"),
        (lambda d: -d, "east to west"),
        (lambda d: d + 180, "'to' instead of 'from'"),
    ],
)
@pytest.mark.parametrize("winds", [[200.0], [60.0, 200.0]])
def test_the_bearing_guard_names_the_fault(fault, cause, winds):
    angles = np.radians(fault(np.array(winds)))
    table = pd.DataFrame({"site": "A", "WD": winds})
    table["x"], table["y"] = 618500 + 50 * np.sin(angles), 4302700 + 50 * np.cos(angles)
    notes = bearing_notes(table, INSTRUMENTS)
    assert [cause in note and "of A" in note for note in notes] == ([True] if cause else [])


def test_the_bearing_guard_sees_a_transpose_near_the_diagonal():
    table = pd.DataFrame({"site": ["A"], "WD": 60.0, "x": 618500 + 22.6, "y": 4302700 + 38.8})
    (note,) = bearing_notes(table, INSTRUMENTS)
    assert "transposed" in note


def test_a_climatology_is_not_held_against_each_wind():
    table = pd.DataFrame({"site": "A", "WD": [0.0, 100, 200, 290], "x": 618550, "y": 4302700})
    assert bearing_notes(table, INSTRUMENTS) == []


@pytest.mark.parametrize("name", ["mendoza", "cheesehead19"])
def test_sound_campaigns_raise_no_alarm(test_data, name):
    campaign = open_campaign(test_data / "campaigns" / name)
    rows = [(*key, *s.centroid(campaign.lattice)) for key, s in build(campaign).supports.items()]
    table = pd.DataFrame(rows, columns=["site", "time", "x", "y"]).merge(campaign.observations)
    assert bearing_notes(table, campaign.instruments, campaign.lattice.cell) == []


def test_files_on_the_lattice_come_through_as_they_are(test_data):
    campaign = open_campaign(test_data / "campaigns/mendoza")
    plan = campaign.footprints
    requests = plan.requests[plan.requests["time"] == campaign.times[0]]
    supports = build_footprints(requests, plan.recipe, campaign.lattice).supports
    for request in requests.itertuples():
        with rasterio.open(request.file) as raster:
            corner = campaign.lattice.index(*raster.xy(0, 0))
            given = Support(*corner, raster.read(1).astype(float)).trimmed().normalised()
        assert supports[request.site, request.time].window == given.window
        np.testing.assert_allclose(
            supports[request.site, request.time].weights, given.weights, 1e-12
        )


def test_the_london_path_points_as_its_authors_grid_does(make, test_data, tmp_path):
    folder = test_data / "data/london-las"
    met = pd.read_csv(folder / "met_inputs_hourly_123.csv", index_col=0).loc["2016-05-02 12:00:00"]
    names = {"WS": "wind_speed_adj", "WD": "wind_direction_corrected", "USTAR": "ustar"}
    names |= {"MO_LENGTH": "L", "V_SIGMA": "sig_v"}
    sites = (
        "site,kind,role,x,y,x2,y2,height\n"
        f"A,las,target,285440.6,5712253.0,284562.3,5712935.0,{met['z_f']}\n"
        "B,ec,source,285000,5712000,,,5\nC,ec,source,285500,5712000,,,5\n"
    )
    air = {("A", NOON): {ours: met[theirs] for ours, theirs in names.items()}}
    shutil.copy(folder / "BCT_IMU_15000_2016_123_12_00.tif", tmp_path / "A.tif")
    bearings = []
    for footprints in ({"files": "{site}.tif", "source_area": 1.0}, {"source_area": 0.6}):
        campaign = make(footprints | {"model": "ffp"}, air, sites=sites, crs="EPSG:32631")
        centroid = build(campaign).supports["A", NOON].centroid(campaign.lattice)
        bearings.append(bearing(complex(*centroid) - complex(285001.45, 5712594.0)))
    assert bearings[0] == pytest.approx(213.5, abs=0.1)
    assert bearings[1] == pytest.approx(bearings[0], abs=3)
