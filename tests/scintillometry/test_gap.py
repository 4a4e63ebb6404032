"""What would close the gap, in simulated days whose stated beam height is 20% too high."""

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.campaign.document import as_data
from fluxscale_app.report.html import report_text
from fluxscale_app.report.methods_text import methods_text
from fluxscale_app.report.summary import summary_text
from fluxscale_app.simulator import Scenario, write_campaign

# A disc does not depend on the derivation, so a full run must repeat each row exactly.
QUICK = {"footprints": {"model": "disc"}, "analysis": {"cross_validate": False}}


def simulated(folder, days, towers):
    write_campaign(
        Scenario(days=days, towers=towers, paths=1, signal="CN2", height_error=0.2), folder
    )
    rows = pd.read_csv(folder / "towers.csv")
    rows.assign(LE=0.8 * rows["LE"]).to_csv(folder / "towers.csv", index=False)
    return fluxscale.upscale(fluxscale.open_campaign(folder).with_settings(**QUICK))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """With one tower there is nothing to fit, so it is quick to run again."""
    return simulated(tmp_path_factory.mktemp("days"), days=2, towers=1)


def rerun(result, path=(), **settings):
    table = as_data(result.campaign.settings.scintillometers[0]) | dict(path)
    campaign = result.campaign.with_settings(scintillometers=[table], **settings)
    return fluxscale.upscale(campaign, previous=result)


def ratio(result, choice, change=""):
    rows = result.gap[result.gap["choice"] == choice]
    return rows.loc[rows["change"].str.contains(change, regex=False), "ratio"].item()


def test_a_beam_that_is_stated_too_high_reads_high_and_its_true_height_closes_the_gap(tmp_path):
    result = simulated(tmp_path, days=4, towers=2)
    truth = pd.read_csv(result.campaign.path.with_name("truth.csv")).groupby("site")["height"]
    closing = result.gap.set_index("choice").loc["Closing height"]
    assert list(result.agreement["verdict"]) == ["reads high"]
    assert ratio(result, "As set") == result.agreement["ratio"].item()
    assert closing["height"] == pytest.approx(truth.first()["LAS1"], rel=0.05)
    assert (closing["plausible"], closing["ratio"]) == ("no", pytest.approx(1, abs=0.002))
    low, high = result.gaps[0].closing_range
    # H grows about in proportion to the height, so the two intervals are about equally wide.
    ends = result.agreement[["ratio_low", "ratio_high"]].iloc[0] / ratio(result, "As set")
    assert [low, high] == pytest.approx(list(closing["height"] * ends), rel=0.04)


def test_each_row_is_what_a_full_run_with_that_change_gives(result):
    def heights(**change):
        return {"sites": {"heights": [{"site": "LAS1", "start": "2012-01-01", **change}]}}

    closing = float(result.gap["height"].iloc[-1])
    changes = {
        ("Similarity", "Li et al."): {"path": {"similarity": "li2012"}},
        ("Humidity", "no correction"): {"path": {"bowen": "none"}},
        ("Roughness", "multiplied"): {"path": {"roughness": 0.28}},
        ("Displacement", "higher"): heights(displacement=1.3),
        ("Closing height", ""): heights(height=closing),
        ("Towers' energy balance", "closed"): {"selection": {"energy_closure": True}},
    }
    for row, change in changes.items():
        full = rerun(result, **change)
        slack = 0.01 if "selection" in change else 1e-4
        assert ratio(result, *row) == pytest.approx(full.agreement["ratio"].item(), rel=slack), row
    reopened = ratio(full, "Towers' energy balance", "left open")
    assert reopened == pytest.approx(ratio(result, "As set"), rel=0.01)
    assert ratio(result, "Towers' energy balance") < 0.93 * ratio(result, "As set")


def test_the_rows_follow_corrections_and_averaging_also_for_the_residual(result):
    fix = [{"site": "LAS1", "factor": 0.9}, {"site": "LAS1", "factor": 0.7, "variable": "H"}]
    for variable in ("H", "LE"):
        settings = {"selection": {"average": 120}, "analysis": {"variable": variable}}
        first = rerun(result, corrections=fix, **settings)
        second = rerun(result, {"similarity": "wyngaard1971"}, corrections=fix, **settings)
        expected = second.agreement["ratio"].item()
        assert ratio(first, "Similarity", "Wyngaard") == pytest.approx(expected, rel=1e-3)


def test_the_verdict_says_what_was_borrowed_and_heeds_a_stated_uncertainty(result):
    assert "independent" not in summary_text(result)
    path = {"sign": "towers", "height_uncertainty": 4}
    text = " ".join(summary_text(rerun(result, path)).split())
    assert "The two heights differ by less than twice the stated uncertainty" in text
    assert "independent of the towers: its flux is derived with their sign" in text


def test_a_sign_that_is_wrong_at_night_shows_as_a_choice(result):
    unsigned, expected = rerun(result, {"sign": "unstable"}), ratio(result, "As set")
    assert ratio(unsigned, "As set") < 0.9 * expected
    assert ratio(unsigned, "Sign") == pytest.approx(expected, rel=0.01)


def test_the_terminal_the_report_and_the_methods_tell_of_it(result):
    sentence = f"An effective height of {result.gap['height'].iloc[-1]:.1f} m would bring"
    assert sentence in summary_text(result)
    assert "Similarity: Li et al. (2012)" in summary_text(result)
    assert sentence in report_text(result, {}).split('id="gap"')[1]
    assert {"Andreas", "Wesely"} <= {each.split(",")[0] for each in methods_text(result)[1]}


@pytest.mark.parametrize("name", ["gap", "beam"])
def test_the_figures_fit_one_column(result, name):
    page = fluxscale.plot(result, name, width="single")
    page.draw_without_rendering()
    assert page.bbox_inches.padded(0.03).contains(*page.get_tightbbox().min)
    assert page.bbox_inches.padded(0.03).contains(*page.get_tightbbox().max)
    assert "Simulated data." in page.get_suptitle().replace("\n", " ")
    if name == "gap":
        drawn = [line.get_xdata()[0] for line in page.axes[0].lines if line.get_marker() == "o"]
        assert drawn == list(result.gap["ratio"])
    else:
        assert np.unique(page.axes[0].lines[1].get_ydata()) == result.gap["height"][0].round(2)


def test_a_tolerance_is_not_rounded_to_whole_percent(result):
    strict = result.campaign.with_settings(analysis={"tolerance": 0.025})
    strict = fluxscale.upscale(strict, previous=result)
    assert "within 2.5% of 1" in " ".join(summary_text(strict).split())
    assert fluxscale.plot(strict, "gap").legends[0].texts[-1].get_text() == "Within 2.5% of 1"


def test_the_height_is_not_blamed_while_a_finding_is_open(result):
    assert "check the height" in " ".join(summary_text(result).split())
    text = " ".join(summary_text(rerun(result, {"sign": "unstable"})).split())
    assert "settle the findings before you judge the height" in text
    assert "check the height" not in text
