"""The sandbox, and every claim that a lesson makes about it."""

import functools
import re
from dataclasses import replace

import numpy as np
import pytest

from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import InputError
from fluxscale_app.core.schema import describe
from fluxscale_app.geostat.lattice import Window
from fluxscale_app.gui.pages.catalogue import PAGES
from fluxscale_app.teaching.examples import EXAMPLES
from fluxscale_app.teaching.lessons import load_lessons
from fluxscale_app.teaching.sandbox import MAP_WINDOW, Sandbox
from fluxscale_app.teaching.setup import IN_THE_FIELDS, MOST_TOWERS, SIDE, Setup, Tower
from fluxscale_app.teaching.setup_files import read_setup, save_setup
from fluxscale_app.teaching.steps import STEPS, steps_of
from fluxscale_app.verdict.ground import Evidence

LESSONS = load_lessons()


@pytest.fixture(scope="module")
def run():
    return functools.cache(Sandbox().run)


def trials(run, number, *claims, first=None):
    """A lesson's trials. It must still make the ``claims`` that the test goes on to check."""
    lesson = LESSONS[number - 1]
    for claim in claims:
        assert claim in " ".join(lesson.text.split())
    return [run(setup) for setup in lesson.setups[:first]]


def days(trial):
    return [trial.explanation(day) for day in range(trial.truth.size)]


def weight(trial, tower):
    return np.array([day.towers.at[tower, "weight"] for day in days(trial)])


def sd(trial):
    return np.array([day.sd for day in days(trial)])


def village_share(trial, site):
    surfaces = trial.result.analysis.dataset.surfaces
    if "village" not in surfaces.classes:
        return np.zeros(trial.truth.size)
    column = trial.result.campaign.sites.index.get_loc(site)
    return surfaces.cover[:, column, surfaces.classes.index("village")]


def test_lesson_1_the_wind_changes_the_truth_and_not_the_towers(run):
    east, west = trials(run, 1, "under 10 W", "about 60 W", "over 60 W", "About 40%", first=2)
    assert (east.setup.wind, west.setup.wind, len(east.setup.towers)) == (90, 270, 10)
    assert village_share(east, "LAS").max() < 0.01
    assert east.rmse["tower_mean"] < 10
    assert np.mean(west.truth - east.truth) == pytest.approx(60, abs=5)
    for trial in (east, west):
        assert max(village_share(trial, t.name).max() for t in trial.setup.towers) < 0.02
    assert (west.estimates - east.estimates)["tower_mean"].abs().max() < 10
    assert (west.estimates["tower_mean"] < west.truth).all()
    assert west.rmse["tower_mean"] > 60
    assert village_share(west, "LAS") == pytest.approx(0.4, abs=0.07)


def test_lesson_1_brings_in_one_method_at_a_time(run):
    _, west = trials(run, 1, "hardly helps", "about 40 W", "about 33 W", "error is larger", first=2)
    setups, rmse = LESSONS[0].setups[1:], west.rmse
    assert [setup.methods for setup in setups] == [list(rmse)[:n] for n in range(1, 8)]
    assert {replace(setup, up_to="tower_mean") for setup in setups} == {west.setup}
    for method in ("area_weighted", "footprint_weighted"):
        assert rmse[method] == pytest.approx(rmse["tower_mean"], abs=2)
    assert [rmse["regression"], rmse["ata_rk"]] == pytest.approx([40, 33], abs=1.5)
    assert rmse["wata_uk"] > rmse["wata_rk"]


def test_a_village_that_no_tower_sees_gets_an_interval_that_says_so(run):
    east, west = trials(run, 1, first=2)
    fields, village = (trial.result.analysis.estimates["wata_uk"] for trial in (east, west))
    assert np.abs(village.value[:, 0] - west.truth).mean() < 1.96 * np.mean(
        village.lasting_variance**0.5
    )
    assert np.mean(fields.variance**0.5) < np.mean(village.variance**0.5) / 2


def test_lesson_2_predictors_help_and_a_village_tower_helps_more(run):
    blind, trend, village = trials(
        run, 2, "over 50 W", "over a third", "above 30 W", "under 10 W", "about 40 W"
    )
    assert blind.estimates.lt(blind.truth, axis=0).all(axis=None)
    assert min(blind.rmse.values()) > 50
    assert 30 < trend.rmse["regression"] < 2 / 3 * blind.rmse["regression"]
    assert village_share(village, "T11").min() > 0.9
    assert all(village.rmse[method] < trend.rmse[method] for method in trend.rmse)
    assert village.rmse["footprint_weighted"] < 10
    assert village.rmse["area_weighted"] == pytest.approx(40, abs=5)
    for day in days(village):
        shares = STEPS["footprint"].tabulate(day).set_index("Land cover").loc["village"]
        assert shares["Share of the weight (%)"] > shares["Share of the area (%)"] + 5


def test_lesson_3_a_tower_in_the_footprint_takes_the_weight_and_shares_it(run):
    far, inside, pair = trials(run, 3, "little weight", "over half", "less than half")
    for trial, is_inside in ((far, False), (inside, True)):
        tower = Window(*trial.map_lattice.index(*trial.setup.towers[-1][1:]), 1, 1)
        assert all(bool(day.support.window.overlap(tower)) == is_inside for day in days(trial))
    assert weight(far, "T11").max() < 0.12
    assert weight(inside, "T11").min() > 0.5
    assert (sd(inside) < sd(far) / 2).all()
    both = weight(pair, "T11"), weight(pair, "T12")
    assert sum(both) == pytest.approx(weight(inside, "T11"), abs=0.05)
    assert np.min(both) > 0.25
    assert (pair.estimates - inside.estimates)["tower_mean"].min() > 5


def test_lesson_4_noise_raises_the_nugget_and_evens_the_weights(run):
    perfect, noisy = trials(run, 4, "below 0.2", "more than 1000", "doubles", "three times")
    assert (perfect.setup.noise, noisy.setup.noise) == (0, 40)
    assert perfect.result.variogram.point.nugget < 25
    assert 1000 < noisy.result.variogram.point.nugget < 2 * 40**2
    assert weight(perfect, "T11").min() > 0.5
    assert weight(noisy, "T11").max() < 0.2
    assert noisy.rmse["wata_rk"] / perfect.rmse["wata_rk"] == pytest.approx(2, abs=0.35)
    assert (sd(noisy) > 3 * sd(perfect)).all()
    assert 0.75 < noisy.rmse["wata_rk"] / noisy.rmse["regression"] < 1
    assert noisy.truth == pytest.approx(perfect.truth)


def test_lesson_5_a_collinear_predictor_does_harm_in_the_village(run):
    two, three = trials(run, 5, "about 33 to about 40", "opposite signs")
    assert [t.rmse["wata_rk"] for t in (two, three)] == pytest.approx([33, 40], abs=1)
    slopes = three.result.coefficients.set_index("term")
    assert slopes.at["FVC", "coefficient"] * slopes.at["NDVI", "coefficient"] < 0
    assert "NDVI carry nearly the same" in " ".join(STEPS["trend"].narrate(three.explanation(0)))


def test_lesson_6_footprints_grow_with_height_and_towards_neutral(run):
    usual, low, neutral = trials(run, 6, "less than half", "over three times")
    areas = [np.array([t.path_hectares(day) for day in range(6)]) for t in (usual, low, neutral)]
    assert (areas[1] < areas[0] / 2).all() and (areas[2] > 3 * areas[0]).all()
    assert all(usual.path_stability(d) < 5 * neutral.path_stability(d) < 0 for d in range(6))
    assert (village_share(neutral, "LAS") < village_share(usual, "LAS")).sum() > 3


def test_lesson_7_a_village_tower_removes_the_lasting_error(run):
    claims = "most days", "over three times", "about 60 to about 10", "less than a quarter"
    blind, seen = trials(run, 7, *claims)
    parts = [[day.universal for day in days(trial)] for trial in (blind, seen)]
    assert blind.rmse["wata_rk"] < blind.rmse["wata_uk"] == pytest.approx(60, abs=5)
    assert (abs(blind.estimates["wata_rk"] - blind.truth) > 1.96 * sd(blind)).sum() > 3
    assert (np.array([part.sd for part in parts[0]]) > 3 * sd(blind)).all()
    assert all(part.lasting_sd > part.passing_sd for part in parts[0])
    assert seen.rmse["wata_uk"] == pytest.approx(10, abs=2)
    before, after = (np.mean([part.lasting_sd for part in each]) for each in parts)
    assert after < before / 4


def test_lesson_8_the_verdict_needs_a_tower_on_the_ground_in_question(run):
    many = trials(run, 8, "about 45%", "about 15%", first=3)
    rows = [trial.result.agreement.iloc[0] for trial in many]
    assert [row["verdict"] for row in rows] == ["inconclusive", "inconclusive", "reads high"]
    assert [row["ratio"] for row in rows] == pytest.approx([1.45, 1.02, 1.22], abs=0.02)
    assert rows[0]["detectable"] > 1 and rows[1]["detectable"] == pytest.approx(0.15, abs=0.02)


def test_lesson_8_maps_keep_one_tower_from_taking_mixed_ground_for_a_fault(run):
    alone = trials(run, 8, "within 10%", "over 60%", "about half")[3:]
    assert not any(each.verdict.differs for each in alone)
    assert alone[2].verdict.ratio.reach < alone[1].verdict.ratio.reach
    unmapped = replace(alone[1].verdict.case.pair, evidence=Evidence())
    assert unmapped.ratio().verdict(0.1) == "reads high"
    even, mixed, mapped = (each.verdict.ratio.value - 1 for each in alone)
    assert abs(even) < 0.1 and mixed > 0.6 and mapped / mixed == pytest.approx(0.5, abs=0.1)
    assert np.unique(alone[0].landscape.cover).tolist() == [1]


@pytest.mark.parametrize("towers", [1, 2])
def test_few_towers_differ_more_from_the_beam_on_more_mixed_ground(run, towers):
    setup = replace(IN_THE_FIELDS.with_towers(towers), predictors=False)
    even, mixed = (run(replace(setup, mixed=share)) for share in (0, 100))
    assert mixed.rmse["tower_mean"] > 3 * even.rmse["tower_mean"]
    assert even.shows_weights == (towers > 1) == (even.methods != ["tower_mean"])
    for step in steps_of(case := even.explanation(0)).values():
        assert "nan" not in " ".join(step.narrate(case)).split()


def test_the_lessons_links_lead_somewhere():
    known = {f"explain:{step}" for step in STEPS} | {f"example:{name}" for name in EXAMPLES}
    known |= {f"setting:{key}" for key in describe(Settings)}
    known |= {"folder:", *(f"page:{title}" for title in PAGES)}
    for lesson in LESSONS:
        assert lesson.setups or lesson.example in EXAMPLES
        links = set(re.findall(r"\]\((.*?)\)", lesson.text))
        setups = {f"setup:{number}" for number in range(2, len(lesson.setups) + 1)}
        assert setups < links <= setups | known


def test_every_setup_of_the_lessons_survives_a_file(tmp_path):
    for setup in (setup for lesson in LESSONS for setup in lesson.setups):
        save_setup(setup, tmp_path / "setup.toml")
        assert read_setup(tmp_path / "setup.toml") == setup


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("wind = 270", "wind = 400", "wind: 400 is not valid. Give a whole number from 0 to 360"),
        ("wind = 270", "wnd = 270", "no such control"),
        ('"unstable"', "[1]", "Give one of: very unstable"),
        ("[350, 2600]", "[350, nan]", "tower T1: Its place is not on the map"),
        ("T1 =", "las =", "This name cannot be used"),
        ("[towers]", "[sites]", "holds no sandbox setup"),
        ("[towers]", "[towers", "cannot be read"),
    ],
)
def test_a_faulty_setup_is_refused(tmp_path, old, new, words):
    save_setup(IN_THE_FIELDS, path := tmp_path / "setup.toml")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=words):
        read_setup(path)


def test_the_truth_is_the_map_under_the_footprint_that_the_methods_use(run):
    trial = run(LESSONS[3].setups[0])
    assert trial.map_lattice.bounds(MAP_WINDOW) == (0, 0, SIDE, SIDE)
    for day, flux in enumerate(trial.landscape.flux):
        supports = trial.result.analysis.dataset.supports.of_period(day).values()
        *towers, path = (
            np.vdot(s.weights, flux[s.window.within(trial.landscape.window)]) for s in supports
        )
        assert path == pytest.approx(trial.truth[day], abs=0.3)
        assert towers == pytest.approx(trial.result.analysis.dataset.fluxes[day], abs=0.5)


def test_three_towers_on_one_spot_in_a_corner_still_give_estimates(run):
    trial = run(Setup(tuple(Tower(name, 0, 0) for name in "abc"), wind=0, noise=0))
    assert (
        trial.estimates.drop(columns=["area_weighted", "footprint_weighted"]).notna().all(axis=None)
    )
    case = trial.explanation(0)
    assert case.estimate == pytest.approx(trial.estimates["wata_rk"].iloc[0])
    assert "Some towers stand at one place" in " ".join(STEPS["kriging"].narrate(case))


def test_towers_stay_on_the_map_and_within_their_numbers():
    assert IN_THE_FIELDS.moved("T1", -50, 9000).towers[0] == ("T1", 0, SIDE)
    assert IN_THE_FIELDS.removed("T4").added(5, 5).towers[-1] == ("T4", 5, 5)
    fewest = IN_THE_FIELDS.with_towers(1)
    assert fewest.removed("T1") == fewest
    crowded = fewest.with_towers(30)
    assert len({tower[1:] for tower in crowded.towers}) == len(crowded.towers) == MOST_TOWERS
