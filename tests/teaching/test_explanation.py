"""The steps that a reader sees must add up to the number in estimates.csv."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fluxscale_app as fluxscale
from fluxscale_app.core.errors import InputError
from fluxscale_app.teaching.explanation import explain_estimate, nearest_estimate
from fluxscale_app.teaching.steps import STEPS
from tests.campaigns import FIRST_TIME, Editable, Planted

SECOND_TIME = FIRST_TIME + pd.Timedelta(days=1)
FIXED = {"model": "exponential", "sill": 200.0, "range": 450.0, "nugget": 12.0}
VARIANTS = {
    "fixed": {"variogram": FIXED},
    "fitted": {},
    "per period": {"variogram": FIXED, "trend": "per_period"},
    "pure nugget": {"variogram": FIXED | {"sill": 0.0}},
    "no variance": {"variogram": FIXED | {"sill": 0.0, "nugget": 0.0}},
    "no predictors": {"variogram": FIXED, "predictors": []},
    "stepwise": {"stepwise": True, "wind": "components", "predictors": ["LST", "WS", "landcover"]},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """In the second period two towers are missing, and LAS2 has no footprint."""
    folder = tmp_path_factory.mktemp("explained")
    Planted(towers=9, periods=3, size=50).write(folder)
    files, second = Editable(folder), f"time == '{SECOND_TIME:%Y-%m-%d %H:%M}'"
    files.drop_rows("observations.csv", f"site == 'EC2' and {second}")
    files.drop_rows("footprints.csv", f"site in ['EC5', 'LAS2'] and {second}")
    with files.table("observations.csv") as table:
        table.loc[table["site"] == "LAS1", "WS"] = np.nan
    campaign, found = fluxscale.open_campaign(folder), {}
    for name, analysis in VARIANTS.items():
        previous = next(iter(found.values()), None)
        found[name] = fluxscale.upscale(
            campaign.with_settings(analysis=analysis), previous=previous
        )
    return found


@pytest.fixture(scope="module")
def case(results):
    return explain_estimate(results["fixed"], "LAS1", SECOND_TIME)


def text(case, step):
    return " ".join(STEPS[step].narrate(case))


def table(case, step):
    frame = STEPS[step].tabulate(case)
    return frame.set_index(frame.columns[0])


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_steps_add_up_to_the_published_estimate(results, variant):
    result = results[variant]
    published = result.estimates.query("method == 'wata_rk'")
    assert len(published) == 5
    for row in published.itertuples():
        case = explain_estimate(result, row.site, row.time)
        terms = table(case, "trend").iloc[:-1]
        trend = terms["Coefficient"] @ terms["Value"]
        towers, system = table(case, "residuals"), table(case, "kriging")
        residuals = towers["Observed (W/m²)"] - towers["Trend (W/m²)"]
        assert trend + system["Weight"] @ residuals == pytest.approx(row.estimate, rel=1e-9)
        assert case.tower_trend + case.shifts.sum() == pytest.approx(trend)
        *amounts, total = table(case, "result")["Amount (W/m²)"]
        assert [sum(amounts), total] == pytest.approx([row.estimate] * 2, rel=1e-9)
        assert f"{row.estimate:.1f}" in next(STEPS["result"].narrate(case))
        variance = case.system.itself - system["Weight"] @ system[f"with {row.site}"]
        assert variance - case.system.multiplier == pytest.approx(row.sd**2, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("variant", ["fixed", "fitted", "per period", "pure nugget"])
def test_solving_the_table_of_equations_gives_its_weights(results, variant):
    case = explain_estimate(results[variant], "LAS1", SECOND_TIME)
    system = table(case, "kriging")
    bordered = np.pad(system["with " + system.index].to_numpy(), (0, 1), constant_values=1)
    bordered[-1, -1] = 0
    *weights, multiplier = np.linalg.solve(bordered, [*system["with LAS1"], 1])
    assert weights == pytest.approx(system["Weight"].tolist(), abs=1e-7)
    assert multiplier == pytest.approx(case.system.multiplier, abs=1e-5)


def test_a_covariance_is_the_double_sum_over_the_footprint_files(case):
    cells = pd.read_csv(case.result.campaign.path.with_name("footprints.csv"), parse_dates=["time"])
    las, tower = (cells.query("time == @SECOND_TIME and site == @s") for s in ("LAS1", "EC3"))
    east, north = (np.subtract.outer(las[c].to_numpy(), tower[c].to_numpy()) for c in "xy")
    expected = las["weight"].to_numpy() @ (200 * np.exp(-np.hypot(east, north) / 450))
    shown = table(case, "kriging").at["EC3", "with LAS1"]
    assert shown == pytest.approx(expected @ tower["weight"].to_numpy(), rel=1e-3)
    assert f"{len(las)} cells of 30 m" in text(case, "footprint")


def test_the_other_methods_are_the_published_ones(case):
    published = case.result.estimates.query("site == 'LAS1' and time == @SECOND_TIME")
    for row in published.itertuples():
        shown = case.methods.loc[row.method, ["estimate", "sd"]].tolist()
        assert shown == pytest.approx([row.estimate, row.sd], nan_ok=True)
        assert row.method == "wata_rk" or f": {row.estimate:.1f}" in text(case, "methods")
    weights = table(case, "methods")
    assert weights["Tower mean"].tolist() == pytest.approx([1 / 7] * 7)
    assert weights["WATA RK"].tolist() == pytest.approx(case.system.weights, abs=1e-6)


def test_the_step_on_wata_uk_adds_up_to_its_published_estimate(case):
    rows = case.result.estimates.query("site == 'LAS1' and method == 'wata_uk'")
    row = rows.set_index("time").loc[SECOND_TIME]
    shown = table(case, "universal")
    *amounts, total = shown["Amount (W/m²)"]
    assert [sum(amounts), total] == pytest.approx([row["estimate"]] * 2, rel=1e-9)
    published = case.result.weights.loc[("LAS1", SECOND_TIME, "wata_uk")]
    towers = shown.iloc[:-2]
    assert towers["Weight"].tolist() == pytest.approx(published[towers.index].tolist())
    assert np.hypot(case.universal.lasting_sd, case.universal.passing_sd) == pytest.approx(
        row["sd"]
    )
    assert f"standard deviation is {row['sd']:.1f}" in text(case, "universal")


def test_the_step_on_the_verdict_adds_up_to_the_published_ratio(case):
    row = case.result.agreement.set_index("site").loc["LAS1"]
    observed, estimated, _ = table(case, "verdict").iloc[:-1].sum()
    assert observed / estimated == pytest.approx(row["ratio"])
    words = text(case, "verdict")
    assert f"is “{row['verdict']}”" in words
    assert f"interval is {row['ratio_low']:.3f} to {row['ratio_high']:.3f}" in words


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("towers", "periods", "observed", "words"),
    [(1, 3, True, "warmer or cooler"), (2, 1, True, "at least two"), (2, 2, False, "no verdict")],
)
def test_the_last_steps_make_do_with_little(tmp_path, towers, periods, observed, words):
    Planted(towers=towers, paths=1, periods=periods, size=24).write(tmp_path)
    files = Editable(tmp_path)
    with files.table("observations.csv") as records:
        records["H"] = records["H"].where((records["site"] != "LAS1") | observed)
    case = explain_estimate(files.run(), "LAS1", FIRST_TIME)
    said = text(case, "universal") + text(case, "verdict")
    assert words in said and not re.search(r"\b(nan|inf)\b", said)
    for step in ("universal", "verdict"):
        STEPS[step].draw(Figure((7.5, 4)), case)
        assert len(table(case, step)) or not observed


def test_what_was_left_out_or_borrowed_is_said(case, results):
    assert set(case.absent_towers) == {"EC2", "EC5"}
    assert not {"EC2", "EC5"} & set(table(case, "residuals").index)
    assert "EC2 (no record)" in text(case, "residuals")
    assert "EC5 (no footprint" in text(case, "residuals")
    assert "LAS1 has no WS of its own" in text(case, "predictors")
    other = explain_estimate(results["fixed"], "LAS2", FIRST_TIME)
    assert "For WS, the value is the one observed at LAS2" in text(other, "predictors")


@pytest.mark.parametrize(
    ("variant", "step", "words"),
    [
        ("fixed", "trend", "25 tower records, from all periods together"),
        ("per period", "trend", "7 tower records, from this period alone"),
        ("pure nugget", "kriging", "All 7 towers get the same weight, 0.143"),
        ("no predictors", "trend", "simply the mean of 25 tower records"),
        ("stepwise", "trend", "The fit left out"),
    ],
)
def test_the_words_follow_the_settings(results, variant, step, words):
    assert words in text(explain_estimate(results[variant], "LAS1", SECOND_TIME), step)


def test_extrapolation_is_found_by_leverage(results):
    found = []
    for variant in ("fixed", "per period", "stepwise"):
        for time in results[variant].times:
            case = explain_estimate(results[variant], "LAS1", time)
            points = np.vstack([case.predictors["value"], case.fitted_records])
            design = np.column_stack([np.ones(len(points)), points[:, case.predictors["used"]]])
            leverage = np.sum((design @ np.linalg.pinv(design[1:])) ** 2, axis=1)
            assert case.is_unseen_combination == (leverage[0] > leverage[1:].max())
            found.append(case.is_unseen_combination)
            assert not case.is_unseen_combination or "Take care" in text(case, "predictors")
    assert not all(found)


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_sentence_has_a_missing_number(results, variant):
    case = explain_estimate(results[variant], "LAS1", SECOND_TIME)
    assert not re.search(r"\b(nan|inf)\b|–", " ".join(text(case, step) for step in STEPS))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("variant", "step"),
    [("no predictors", "predictors"), ("no predictors", "trend"), ("no variance", "kriging")],
)
def test_figures_with_little_to_show_are_drawn(results, variant, step):
    figure = Figure((7.5, 4))
    STEPS[step].draw(figure, explain_estimate(results[variant], "LAS1", SECOND_TIME))
    figure.draw_without_rendering()
    assert figure.axes or "no predictors" in figure.texts[0].get_text()


@pytest.mark.parametrize(
    ("site", "time", "words"),
    [
        ("EC1", FIRST_TIME, "Choose a target, such as LAS1, LAS2"),
        ("LAS9", FIRST_TIME, 'no site "LAS9"'),
        ("LAS2", SECOND_TIME, "no estimate at 2020-06-02 12:00: no footprint"),
        ("LAS1", "1999-01-01", "no estimates for 1999-01-01"),
    ],
)
def test_an_estimate_that_does_not_exist_is_refused_with_the_reason(results, site, time, words):
    with pytest.raises(InputError, match=words):
        explain_estimate(results["fixed"], site, time)


def test_the_nearest_estimate_exists(results):
    assert nearest_estimate(results["fixed"], "EC1", SECOND_TIME) == ("LAS1", SECOND_TIME)
    assert nearest_estimate(results["fixed"], "LAS2", SECOND_TIME) == ("LAS2", FIRST_TIME)
