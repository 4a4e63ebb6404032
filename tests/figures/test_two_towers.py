"""With two towers, no predictor and no map, a figure says so in place of drawing empty axes."""

import pytest
from matplotlib.figure import Figure

import fluxscale_app as fluxscale
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.figures.instruments.overview import closure_terms
from fluxscale_app.simulator import Scenario, write_campaign


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    scenario = Scenario(days=1, towers=2, paths=1, signal="CN2")
    path = write_campaign(scenario, tmp_path_factory.mktemp("day"))
    return fluxscale.upscale(fluxscale.open_campaign(path))


@pytest.mark.parametrize(
    ("name", "panels", "words"),
    [
        ("trend", 0, "No predictor is chosen"),
        ("ground", 0, "The footprints do not overlap"),
        ("variogram", 1, "Two towers give one distance"),
        ("cross_validation", 1, "state no interval"),
    ],
)
def test_what_cannot_be_drawn_is_explained(result, name, panels, words):
    FIGURES[name].draw(figure := Figure(), result)
    assert len(figure.axes) == panels
    assert words in " ".join(" ".join(text.get_text() for text in figure.texts).split())


def test_the_wind_arrow_leaves_the_corner_to_the_tower_that_stands_there(result):
    assert result.campaign.sites[["x", "y"]].idxmax().tolist() == ["EC01", "EC01"]
    assert FIGURES["map"].draw(Figure(), result).wind.arrow.xy == (0, 1)


def test_a_flux_from_cn2_has_no_energy_balance_to_check(result):
    assert set(closure_terms(result.campaign)["site"]) == {"EC01", "EC02"}


def test_no_note_is_both_routine_and_a_warning(result):
    routine, others = (
        {fact for fact in result.facts if fact and fact.is_routine is kind}
        for kind in (True, False)
    )
    assert any("from its own records" in note for note in routine) and not routine & others
