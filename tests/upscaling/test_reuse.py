"""Work that is taken over from earlier runs gives the numbers of a fresh run."""

import threading
import time

import numpy as np
import pandas as pd
import pytest
import rasterio
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.transform import Affine

import fluxscale_app as fluxscale
from fluxscale_app.campaign.campaign import load_campaign
from fluxscale_app.core.executor import LocalWorkers
from fluxscale_app.upscaling.kept import lacking, store
from fluxscale_app.upscaling.run import load_dataset
from tests.campaigns import CELL, CRS, FIRST_TIME, Editable, Planted, write_raster

DAYS = [(FIRST_TIME + pd.Timedelta(days=day)).date() for day in range(6)]
EDITS = [
    {"selection": {"exclude_sites": ["EC2"]}},
    {"selection": {"exclude_sites": None}},
    {"selection": {"exclude_records": [{"site": "EC1", "time": FIRST_TIME.to_pydatetime()}]}},
    {"selection": {"min_ustar": 0.33}},
    {"selection": {"min_ustar": None}},
    {"selection": {"start": DAYS[2]}},
    {"selection": {"start": None, "end": DAYS[3]}},
    {"selection": {"dates": DAYS[1::2]}},
    {"selection": {"dates": None, "end": None}},
    {"analysis": {"predictors": ["LST"]}},
    {"analysis": {"predictors": ["NDVI", "landcover"]}},
    {"footprints": {"source_area": 0.6}},
    {"rasters": {"LST": "NDVI_{time:%Y%m%d}.tif"}},
    {"sites": {"heights": [{"site": "EC3", "start": DAYS[3], "height": 6.0}]}},
    {"satellite": {"file": "product.tif"}},
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Modelled footprints, with a path that borrows the towers' weather."""
    folder = tmp_path_factory.mktemp("reuse")
    footprints = {"model": "ffp", "source_area": 0.7}
    Planted(towers=5, paths=1, periods=6, size=40).write(folder, footprints=footprints)
    rng, files = np.random.default_rng(0), Editable(folder)
    with files.table("sites.csv") as sites:
        sites["height"] = np.where(sites["kind"] == "las", 9.0, 4.0)
    with files.table("observations.csv") as rows:
        rows["WS"], rows["MO_LENGTH"] = rows["WS"] + 2, -40.0
        rows["USTAR"] = rng.uniform(0.3, 0.5, len(rows))
        rows.loc[rows["site"] == "LAS1", ["WS", "WD", "USTAR", "MO_LENGTH"]] = np.nan
    write_raster(folder / "product.tif", rng.normal(100, 9, (2, 2)), cell=20 * CELL)
    return folder


@pytest.fixture
def campaign(folder):
    return fluxscale.open_campaign(folder)


@pytest.fixture
def built(monkeypatch):
    """The site of each footprint that is computed."""
    sites, do_task = [], lacking.do_task

    def watched(task, pulse):
        sites.extend(task.requests["site"])
        return do_task(task, pulse)

    monkeypatch.setattr(lacking, "do_task", watched)
    return sites


def numbers(dataset):
    """All that the methods see of a campaign."""
    decay = np.exp(-np.arange(561) / 150)
    tables = [
        np.vstack([getattr(geometry, name).average(decay) for geometry in dataset.supports])
        for name in ("sources", "across", "targets", "places")
    ]
    supports = dataset.supports
    found = supports.window, supports.centroids, dataset.usable, dataset.surfaces.cover_by_area
    return [*tables, *found, *dataset.features, supports.sample[1].average(decay)]


def assert_same(dataset, fresh):
    for ours, theirs in zip(numbers(dataset), numbers(fresh), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-6)
    pd.testing.assert_frame_equal(dataset.skipped, fresh.skipped)
    assert dataset.supports.notes == fresh.supports.notes


@settings(max_examples=8)
@given(st.lists(st.sampled_from(EDITS), min_size=2, max_size=5), st.sampled_from([60, 24_000]))
def test_any_sequence_of_edits_gives_the_numbers_of_a_fresh_run(folder, edits, pairs_per_part):
    campaign, dataset = fluxscale.open_campaign(folder), None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lacking, "_PAIRS_PER_PART", pairs_per_part)
        for edit in edits[:-1]:
            campaign = campaign.with_settings(**edit)
            dataset = load_dataset(campaign, earlier=dataset)
        campaign = campaign.with_settings(**edits[-1])
        dataset = load_dataset(campaign, earlier=dataset)
    assert_same(dataset, load_dataset(load_campaign(campaign.path, campaign.settings)))


def test_a_result_from_an_earlier_one_has_every_table_of_a_fresh_one(campaign):
    first = fluxscale.upscale(campaign.with_settings(selection={"start": DAYS[2]}))
    edited = campaign.with_settings(**EDITS[0]).with_settings(**EDITS[3])
    reused, fresh = fluxscale.upscale(edited, previous=first), fluxscale.upscale(edited)
    for table in ("estimates", "footprints", "skipped"):
        pd.testing.assert_frame_equal(getattr(reused, table), getattr(fresh, table), atol=0.01)
    assert reused.notes == fresh.notes


def test_only_what_an_edit_changes_is_computed(campaign, built):
    def after(earlier, **selection):
        built.clear()
        return load_dataset(campaign.with_settings(selection=selection), earlier=earlier)

    late = after(None, start=DAYS[4])
    assert len(built) == 2 * 6
    whole = after(late)
    assert len(built) == 4 * 6
    narrow = after(whole, end=DAYS[1])
    assert not built
    fewer = after(narrow, exclude_sites=["EC2"])
    assert built == ["LAS1"] * 6  # the weather that it borrows has changed
    after(fewer)
    assert not built


def test_a_folder_spares_all_the_work_until_an_input_changes(folder, built, tmp_path, monkeypatch):
    files, kept = Editable.copy_of(folder, tmp_path / "campaign"), tmp_path / "kept"

    def run():
        built.clear()
        return load_dataset(fluxscale.open_campaign(files.folder), folder=kept)

    first = run()
    with files.table("observations.csv") as rows:
        rows["H"] += 10
    with monkeypatch.context() as patch:
        patch.setattr("fluxscale_app.upscaling.inputs.surfaces._average", None)
        assert_same(run(), first)
    assert not built

    write_raster(files.folder / "LST_20200601.tif", np.full((40, 40), 280.0))
    assert run().surfaces.rasters["LST"].mean[0] == pytest.approx(280)
    monkeypatch.setattr("fluxscale_app.upscaling.kept.keys.__version__", "99")
    run()
    assert len(built) == 6 * 6


def test_a_folder_gives_only_the_work_that_the_selection_needs(campaign, built, tmp_path):
    def run(*excluded):
        built.clear()
        edited = campaign.with_settings(selection={"exclude_sites": excluded})
        return load_dataset(edited, folder=tmp_path).supports.pieces

    whole, fewer = run(), run("EC2")
    assert len(fewer) > len(whole)
    assert len(run()) == len(whole) and not built
    assert len(run("EC2")) == len(fewer) and not built


def test_work_that_lies_idle_is_kept_only_within_a_budget(campaign, built, monkeypatch):
    first = load_dataset(campaign)
    fewer = [campaign.with_settings(selection={"exclude_sites": [f"EC{n}"]}) for n in (1, 2, 3)]
    dataset = load_dataset(fewer[0], earlier=first)
    one_edit = sum(piece.size for piece in {*dataset.supports.pieces} - {*first.supports.pieces})
    monkeypatch.setattr(store, "_IDLE_BUDGET", 1.2 * one_edit)
    for edited in fewer[1:]:
        dataset = load_dataset(edited, earlier=dataset)
    built.clear()
    load_dataset(fewer[1], earlier=dataset)
    assert not built
    assert_same(load_dataset(fewer[0], earlier=dataset), load_dataset(fewer[0], earlier=first))
    assert len(built) > 6  # six for the second of these, and more for what was dropped


def test_a_pickle_in_the_folder_is_never_loaded(campaign, tmp_path):
    first = load_dataset(campaign, folder=tmp_path)
    for path in tmp_path.rglob("*.npz"):
        with np.load(path) as arrays:
            as_objects = {name: array.astype(object) for name, array in arrays.items()}
        np.savez(path, **as_objects)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pickle.load", None)
        assert_same(load_dataset(campaign, folder=tmp_path), first)


def test_work_past_the_memory_budget_waits_on_disk(campaign, monkeypatch):
    in_memory = load_dataset(campaign)
    monkeypatch.setattr(store, "_MEMORY_BUDGET", 0)
    on_disk = load_dataset(campaign)
    assert all(piece.held.is_file() for piece in on_disk.supports.pieces)
    assert_same(on_disk, in_memory)


def test_a_run_can_be_cancelled_after_any_footprint(campaign, monkeypatch):
    from fluxscale_app.campaign.footprints import build

    made, source_area = [], build.source_area
    monkeypatch.setattr(build, "source_area", lambda *a: made.append(1) or source_area(*a))

    def cancel(stage, done):
        if made:
            raise fluxscale.Cancelled

    with pytest.raises(fluxscale.Cancelled):
        fluxscale.upscale(campaign, progress=cancel)
    assert len(made) == 1


def test_a_cancel_does_not_wait_for_the_workers():
    def cancel():
        raise fluxscale.Cancelled

    def endless(started, task, pulse):
        started.set()
        while True:
            pulse()

    with pytest.raises(fluxscale.Cancelled):
        list(LocalWorkers(2).map(lambda seconds, _: time.sleep(seconds), [3600, 3600], cancel))
    with pytest.raises(fluxscale.Cancelled):
        list(LocalWorkers(2).map_sharing(endless, threading.Event(), range(9), cancel))


def test_layers_matched_by_their_order_follow_the_selection(folder, tmp_path):
    files = Editable.copy_of(folder, tmp_path / "campaign")
    x, y = pd.read_csv(folder / "sites.csv").loc[0, ["x", "y"]]
    profile = {"crs": CRS, "dtype": "float32", "transform": Affine(CELL, 0, x, 0, -CELL, y)}
    with rasterio.open(files.folder / "EC1.tif", "w", "GTiff", 2, 1, 2, **profile) as stack:
        stack.write(np.array([[[9, 1]], [[1, 9]]], "f4"))
    campaign = fluxscale.open_campaign(folder).settings.model_dump(exclude_unset=True)
    campaign["footprints"]["files"] = "{site}.tif"

    def selecting(days):
        text = tomlkit.dumps(campaign | {"selection": {"dates": days}})
        return fluxscale.open_campaign(files.folder, text=text)

    earlier, later = load_dataset(selecting(DAYS[:2])), selecting(DAYS[1:3])
    assert_same(load_dataset(later, earlier=earlier), load_dataset(later))


def test_an_edit_reads_again_only_the_files_that_changed(folder, tmp_path, monkeypatch):
    files = Editable.copy_of(folder, tmp_path / "campaign")
    campaign = fluxscale.open_campaign(files.folder)
    with monkeypatch.context() as patch:
        patch.setattr("fluxscale_app.campaign.records.files.read_each", None)
        patch.setattr("fluxscale_app.campaign.layers.rasters.doubts", None)
        patch.setattr("hashlib.file_digest", None)
        assert len(campaign.with_settings(selection={"start": DAYS[2]}).times) == 4
    with files.table("observations.csv") as rows:
        rows["H"] = 7
    assert set(campaign.with_settings(selection={"start": DAYS[2]}).observations["H"]) == {7}


def test_a_raster_replaced_after_loading_is_not_kept_under_its_old_name(folder, tmp_path):
    files, kept = Editable.copy_of(folder, tmp_path / "campaign"), tmp_path / "kept"
    campaign, scene = fluxscale.open_campaign(files.folder), files.folder / "LST_20200601.tif"
    write_raster(scene, np.full((40, 40), 280.0))
    load_dataset(campaign, folder=kept)
    scene.write_bytes((folder / scene.name).read_bytes())
    restored = fluxscale.open_campaign(files.folder)
    assert_same(load_dataset(restored, folder=kept), load_dataset(restored))
