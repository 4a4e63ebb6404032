"""Which scene serves each period, and what the user is told."""

import shutil

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.campaign.drafting.additions import add_files
from fluxscale_app.campaign.drafting.entries import BLANK
from fluxscale_app.campaign.drafting.scenes import are_scenes
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.notes import Topic, methods_of, notes_of
from fluxscale_app.formats.rasters.delivered import search
from fluxscale_app.upscaling.outputs.facts import input_facts
from fluxscale_app.upscaling.run import load_dataset
from tests.formats import downloads as made
from tests.formats.downloads import packed, planted, write

LST, _, QUARTER = planted(30)
AT_SITES = np.array([300 + 8 * 0.75 + 2 * 0.75, 300 + 8 * 0.25 + 2 * 0.25])
"""The tower stands in the south-east, and the path lies under the usual cloud."""
SCENES = '[[scenes]]\npath = "down"\n'


def campaign(folder, text):
    (folder / "sites.csv").write_text(
        "site,kind,x,y,x2,y2,height\nEC1,ec,501090,5499510,,,3\n"
        "LAS1,las,499650,5500770,500010,5500770,12\n"
    )
    days = pd.date_range("2021-06-01 11:00", periods=10, freq="D")
    rows = [f"{site},{day},{100 + day.day}" for day in days for site in ("EC1", "LAS1")]
    (folder / "obs.csv").write_text("\n".join(["site,time,H", *rows]))
    (folder / "campaign.toml").write_text(
        'crs = "EPSG:32632"\ninterval = 30\n[sites]\nfile = "sites.csv"\n[[observations]]\n'
        f'file = "obs.csv"\ninterval = 30\n[footprints]\nmodel = "disc"\n{text}'
    )
    return fluxscale.open_campaign(folder)


def download(folder, day, **more):
    loose = made.landsat(folder / "loose" / day, day, **more)
    return packed(loose, folder / "down" / f"{day}.tar")


def warmer(dataset):
    """By period, what was added to its scene. All sites must share it."""
    added = dataset.surfaces.rasters["LST"].mean - AT_SITES
    np.testing.assert_allclose(added[:, 0], added[:, 1], atol=0.05)
    return added[:, 0].round().tolist()


def told(dataset):
    return "\n".join(notes_of(input_facts(dataset)))


def test_every_period_takes_the_nearest_scene_that_is_clear_over_all_footprints(tmp_path):
    used = download(tmp_path, "20210602", cloud=QUARTER[::-1], warmer=1)  # a cloud elsewhere
    download(tmp_path, "20210605", warmer=2)
    download(tmp_path, "20210610", cloud=False, warmer=3)
    download(tmp_path, "20210801", cloud=False)
    download(tmp_path, "20210607", west=600_000)
    download(tmp_path, "20210608", level="L1TP")
    made.ecostress(tmp_path / "down", "20210604T013000")
    made.modis(tmp_path / "down", "doy2021155")
    dataset = load_dataset(loaded := campaign(tmp_path, SCENES))
    assert warmer(dataset) == [1] * 6 + [3] * 4
    assert dataset.surfaces.ages["LST"].tolist() == [1, 0, 1, 2, 3, 4, 3, 2, 1, 0]
    assert dataset.usable.all()
    assert not dataset.surfaces.clouded
    assert loaded.lattice.cell == 30
    assert used in loaded.checksums
    notes = told(dataset)
    for sentence in (
        "_20210602_20210914_02_T1) for 6 periods",
        "LST, because of clouds or other gaps over the footprints: 2021-06-05",
        "LST, because other scenes are nearer in time: 2021-08-01",
        "or have smaller pixels: 2021-06-04 (MOD11A1",
        "_20210607_20210914_02_T1: Not used. The scene does not cover the sites",
        "_20210608: Not used. This is a Landsat Level 1 product",
        "T013000_0710_01: Not used for LST. Before 08:00",
    ):
        assert sentence in notes
    assert "2 scenes of Landsat 8-9" in methods_of(input_facts(dataset), Topic.TREND)
    near = load_dataset(loaded.with_settings(selection={"raster_days": 1}), earlier=dataset)
    assert near.surfaces.ages["LST"][[0, 1, 2, 8, 9]].tolist() == [1, 0, 1, 1, 0]
    assert np.isnan(near.surfaces.ages["LST"][6:8]).all()


def test_scenes_that_all_miss_the_sites_are_refused(tmp_path):
    download(tmp_path, "20210607", west=600_000)
    with pytest.raises(InputError, match=r"20210607\.tar: The scene does not cover the sites"):
        campaign(tmp_path, SCENES)


def test_a_replaced_archive_or_mask_is_read_again(tmp_path):
    download(tmp_path, "20210602", cloud=False)
    write(tmp_path / "t.tif", LST, "float32")
    write(mask := tmp_path / "m.tif", 0 * LST, "uint8")
    text = f'{SCENES}[rasters]\nT = {{ file = "t.tif", mask = "m.tif" }}\n'
    first = load_dataset(campaign(tmp_path, text))
    download(tmp_path, "20210602", cloud=False, warmer=5)
    write(mask, QUARTER * 1, "uint8")
    second = load_dataset(campaign(tmp_path, text), earlier=first)
    assert warmer(second) == [5] * 10
    assert [each.surfaces.missing["T"][0, 1] for each in (first, second)] == [0, 1]
    assert mask in second.campaign.checksums


@pytest.mark.parametrize("date", ["{time:%Y%m%d}_*", "*"])
def test_a_star_finds_each_file_and_its_own_mask(tmp_path, date):
    made.landsat(tmp_path, "20210601", warmer=1)
    made.landsat(tmp_path, "20210604", cloud=False, warmer=2)
    text = (
        f'[selection]\nraster_days = 9\n[rasters.LST]\nfile = "LC08*_{date}_ST_B10.TIF"\n'
        'scale = 0.00341802\noffset = 149.0\nmask = { file = "*_QA_PIXEL.TIF", bits = [3, 4] }\n'
    )
    dataset = load_dataset(campaign(tmp_path, text))
    assert warmer(dataset) == [2] * 10
    assert dataset.surfaces.ages["LST"].tolist() == [3, 2, 1, 0, 1, 2, 3, 4, 5, 6]
    assert "takes the place of LC08_L2SP_194026_20210601" in told(dataset)
    next(tmp_path.glob("*0601*QA_PIXEL.TIF")).unlink()
    with pytest.raises(InputError, match="There is no mask for LC08_L2SP_194026_20210601"):
        campaign(tmp_path, text)


def test_a_plain_file_is_kept_while_its_period_can_be_compared(tmp_path):
    sliver = np.zeros(LST.shape, bool)
    sliver[:20, :42] = True  # about a third of the path's footprint
    write(tmp_path / "lst_20210601.tif", np.where(sliver, np.nan, LST), "float32")
    write(tmp_path / "lst_20210603.tif", LST, "float32")
    text = '[selection]\nraster_days = 9\n[rasters]\nLST = "lst_{time:%Y%m%d}.tif"\n'
    surfaces = load_dataset(campaign(tmp_path, text)).surfaces
    assert 0.2 < surfaces.missing["LST"][0, 1] < 0.5
    assert surfaces.ages["LST"][:3].tolist() == [0, 1, 0]


def test_a_predictor_with_no_clear_file_is_refused_by_its_name(tmp_path):
    write(tmp_path / "lst.tif", LST * np.nan, "float32")
    loaded = campaign(tmp_path, '[rasters]\nLST = "lst.tif"\n[analysis]\npredictors = ["LST"]\n')
    with pytest.raises(InputError, match=r"lst\.tif: LST has too few values"):
        load_dataset(loaded)


def test_a_temperature_with_no_mask_is_searched_for_clouds(tmp_path):
    write(tmp_path / "surface.tif", np.where(QUARTER, 270, LST), "float32")
    write(tmp_path / "QA_PIXEL.tif", np.where(QUARTER, made.CLOUD, made.CLEAR), "uint16")
    loaded = campaign(tmp_path, '[rasters]\nTS = "surface.tif"\n')
    assert not load_dataset(loaded).surfaces.clouded  # it may be a map of heights
    dataset = load_dataset(loaded := loaded.with_settings(analysis={"temperature": "TS"}))
    np.testing.assert_allclose(dataset.surfaces.clouded["TS"], [[0, 1]] * 10, atol=1e-6)
    assert np.isnan(dataset.surfaces.ages["TS"]).all()
    for words in ("may be clouds", "QA_PIXEL.tif lies beside it", "of LAS1 (up to 100%)"):
        assert words in told(dataset)
    mask = {"file": "QA_PIXEL.tif", "bits": [3]}
    dataset = load_dataset(loaded.with_settings(rasters={"TS": {"mask": mask}}))
    assert "cloud" not in told(dataset)
    assert dataset.surfaces.missing["TS"][0].tolist() == [0, 1]


def test_the_reported_cases(tmp_path, test_data):
    def case(name):
        return fluxscale.open_campaign(shutil.copytree(test_data / "cases" / name, tmp_path / name))

    nearest = load_dataset(case("nearest-scene-is-clouded"))
    assert [image.name for image in nearest.surfaces.series["LST"].scenes] == ["lst_20210530.tif"]
    assert len(load_dataset(case("wildcard-in-raster-name")).surfaces.series["LST"].scenes) == 3
    clouded = case("cloud-in-lst")
    result = fluxscale.upscale(clouded)
    assert result.view.surfaces.clouded["LST"][:, -1].min() > 0.5
    assert result.agreement["verdict"].tolist() == ["inconclusive"]
    clear = clouded.with_settings(rasters={"LST": "lst_without_cloud.tif"})
    assert not load_dataset(clear).surfaces.clouded


def test_dropped_downloads_become_paths_that_name_every_band(tmp_path):
    download(tmp_path, "20210602")
    download(tmp_path, "20210610")
    mistake = packed(made.landsat(tmp_path / "level1", level="L1TP"), tmp_path / "level1.tar")
    made.sentinel(tmp_path)  # its quality layer lies in a folder of its own
    made.ecostress(tmp_path)
    dropped = [tmp_path / "down", mistake, *tmp_path.glob("[ES]*")]
    assert are_scenes(dropped)
    draft = add_files(BLANK, tmp_path, dict.fromkeys(dropped))
    assert [(file.path, "Level 1" in file.reason) for file in draft.unused] == [(mistake, True)]
    assert not draft.settings.rasters
    paths = [each.path for each in draft.settings.scenes]
    assert len(paths) == 4
    scenes = search(tmp_path / path for path in paths).scenes
    assert [scene.notes for scene in scenes] == [()] * 5
    (tmp_path / "down" / "tower.csv").touch()
    assert not are_scenes(dropped)
