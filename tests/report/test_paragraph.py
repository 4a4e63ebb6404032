"""The paragraph for a paper is short, true to the run, and cites only what it lists."""

import re

import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.report.methods_text import methods_file

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from")

SITES = """site,lon,lat,lon2,lat2,height,displacement
A,10.0,50.0,,,3,0.5
B,10.006,50.001,,,4,0.5
LAS,10.002,50.002,10.004,50.004,8,0.5
"""
CAMPAIGN = """timezone = "+01:00"
cell = 60
sites = { file = "sites.csv" }
observations = [{ file = "observations.csv" }]
footprints = { model = "ffp", source_area = 0.8 }
analysis = { cross_validate = false }
"""
ONE_TOWER = {"exclude_sites": ["B"]}


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("paragraph"), np.random.default_rng(1)
    weather = {"WS": 3, "WD": 60, "USTAR": 0.35, "MO_LENGTH": -60, "V_SIGMA": 0.8}
    rows = pd.DataFrame(
        {"site": site, "time": f"2020-07-0{day} {hour}", "H": random.normal(150, 8), "SKIN": skin}
        | ({"CN2": 3e-14} if site == "LAS" else weather | {"TA": 20, "PA": 100})
        for site, skin in {"A": 300, "B": 301, "LAS": 302}.items()
        for day in (1, 2, 3)
        for hour in ("11:00", "11:30")
    )
    rows.loc[6, "USTAR"] = 0.05  # too calm for a footprint of B
    rows.to_csv(folder / "observations.csv", index=False)
    (folder / "sites.csv").write_text(SITES, encoding="utf-8")
    (folder / "campaign.toml").write_text(CAMPAIGN, encoding="utf-8")
    return fluxscale.open_campaign(folder)


def run(campaign, **changes):
    return fluxscale.upscale(campaign.with_settings(**changes))


def authors(result):
    """Those of the references, which must be those that the paragraph cites."""
    text, blank, heading, *references = methods_file(result).splitlines()
    assert (text, blank, heading) == (result.paragraph, "", "References")
    cited = re.findall(r"([A-Z]\w+)(?: et al\.| and \w+)?(?:, | \()\d{4}[);]", text)
    assert [reference.partition(",")[0] for reference in references] == sorted(set(cited))
    return sorted(set(cited))


def test_one_tower_is_told_without_the_methods_that_no_verdict_rests_on(campaign):
    result = run(campaign, selection=ONE_TOWER)
    text, row = result.paragraph, result.agreement.iloc[0]
    assert "tower A (height 3 m)" in text and "LAS (path 265 m; height 8 m)" in text
    assert "6 periods of 30 min on 3 days from 2020-07-01 to 2020-07-03 (UTC+01:00)" in text
    assert "All records of B were excluded" in text and "was not adjusted" in text
    assert f"uncertainty of {100 * row['ground_sd']:.2g}%" in text
    assert not re.search("krig|variogram|baseline|Cn²|temperature|independent|reversed", text)
    assert authors(result) == ["Kljun"]
    text = run(campaign, selection=ONE_TOWER | {"max_quality": 1}).paragraph
    assert "The records of A had no quality flags" in text and "towers" not in text


def test_every_choice_behind_a_verdict_is_told_in_about_250_words(campaign):
    corrections = [
        {"site": "LAS", "factor": 0.9, "start": "2020-07-02", "reason": "Lens\nfouled"},
        {"site": "A", "shift": 60, "start": "2021-01-01"},  # It has no record then.
        {"site": "B", "factor": 1.1},  # It is excluded.
    ]
    path = {"site": "LAS", "similarity": "li2012", "roughness": 0.1, "bowen": 0.5}
    analysis = {"temperature": "SKIN", "tolerance": 0.15}
    result = run(
        campaign,
        selection=ONE_TOWER,
        corrections=corrections,
        scintillometers=[path],
        analysis=analysis,
    )
    for phrase in (
        "an effective height of 8 m, a displacement height of 0.5 m and a roughness length of 0.1",
        "a Bowen ratio of 0.5",
        "H of LAS was multiplied by 0.9 from 2020-07-02 (Lens fouled).",
        "surface temperature (measured at the sites) by 12 W/m² per kelvin",
        "within 15% of 1",
        "LAS is not independent of the towers",
    ):
        assert phrase in result.paragraph
    assert "moved" not in result.paragraph and "1.1" not in result.paragraph
    assert len(result.paragraph.split()) < 320
    assert authors(result) == ["Kljun", "Li", "Wesely"]


def test_two_towers_are_kriged_and_one_day_has_no_interval(campaign):
    result = run(campaign, selection={"dates": ["2020-07-01"]})
    text = result.paragraph
    assert "2 eddy-covariance towers (A and B; height 3–4 m)" in text
    assert "left out 1 record without a footprint." in text
    assert "LAS has no confidence interval" in text and "95%" not in text
    assert authors(result) == ["Hu", "Kljun"]


def test_a_run_with_nothing_to_compare_claims_no_comparison(unobserved):
    assert "was scaled to 3 scintillometers" in unobserved.paragraph
    assert not re.search("compar|Agreement|interval", unobserved.paragraph)


def test_the_results_hold_the_paragraph(result, saved):
    assert (saved / "methods.txt").read_text(encoding="utf-8") == methods_file(result)
    assert "大满" in result.paragraph
