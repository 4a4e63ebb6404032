"""The methods section says what a run did, and nothing that it did not."""

import re

import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.core.notes import Topic, methods_of
from fluxscale_app.report.methods_text import methods_text

SITES = """site,lon,lat,lon2,lat2,height,displacement
A,10.0,50.0,,,3,0.5
B,10.006,50.001,,,3,0.5
C,10.001,50.004,,,3,0.5
D,10.007,50.005,,,3,0.5
LAS,10.002,50.002,10.004,50.004,8,0.5
"""
WEATHER = {"WD": 60, "USTAR": 0.35, "MO_LENGTH": -60, "V_SIGMA": 0.8, "PBLH": 900}


@pytest.fixture
def run(tmp_path):
    """Runs a campaign in which everything is measured, but for what ``lacking`` names by site."""

    def run(lacking=None, sites=SITES, columns=None, reading=None, **settings):
        rows = pd.DataFrame(
            {"site": site, "time": f"2020-07-0{day} 11:00", **WEATHER}
            | {"H": 100 + 30 * n + 7 * day * (n % 2), "WS": 3 + 0.1 * n * day}
            for n, site in enumerate(["A", "B", "C", "D", "LAS"])
            for day in (1, 2)
        ).assign(**columns or {})
        for site, names in (lacking or {}).items():
            rows[names] = rows[names].mask(rows["site"] == site, axis=0)
        rows.to_csv(tmp_path / "observations.csv", index=False)
        (tmp_path / "sites.csv").write_text(sites, encoding="utf-8")
        text = '[sites]\nfile = "sites.csv"\n[footprints]\nmodel = "ffp"\n'
        text += "[analysis]\ncross_validate = false\npredictors = ['WS']\n"
        text += f'[[observations]]\nfile = "observations.csv"\n{reading or ""}\n'
        (tmp_path / "campaign.toml").write_text(text, encoding="utf-8")
        return fluxscale.upscale(fluxscale.open_campaign(tmp_path).with_settings(**settings))

    return run


def said(result):
    return " ".join(methods_text(result)[0]), " ".join(result.notes)


# What the methods say of each assumption, and what the notes say of it.
ASSUMPTIONS = {
    "Where LAS had no measurement of the wind speed, wind direction and u*,": "towers' median",
    "The wind speed was scaled to the target's height": "scaled to their height",
    "Where WS was not measured at a target (LAS), the towers' mean": "WS is taken from the towers",
    "σv was not available for 2 of 10 modelled footprints, and was taken as 2 times u*": (
        "2 footprints have no V_SIGMA"
    ),
    "height was not available for 4 of 10 modelled footprints, and was taken as 1000 m": (
        "4 footprints have no PBLH"
    ),
    "The displacement height was taken as 0 m at B.": "No displacement height is given for B",
    "the length was derived from H and u*": "derived from H and u*",
    "a missing air pressure was taken as that at sea level": "PA is taken as that at sea level",
}
LACKING = {"LAS": ["WS", "WD", "USTAR"], "A": ["V_SIGMA", "PBLH"], "C": ["PBLH", "MO_LENGTH"]}


def test_each_assumption_is_in_both_the_methods_and_the_notes(run):
    methods, notes = said(run(LACKING, SITES.replace("50.001,,,3,0.5", "50.001,,,3,")))
    for method, note in ASSUMPTIONS.items():
        assert method in methods and note in notes
    assert "observed" not in methods


def test_with_everything_measured_nothing_is_assumed(run):
    result = run()
    methods, notes = said(result)
    assert not [note for note in ASSUMPTIONS.values() if note in notes]
    assert not re.search(
        "median|taken as|derived|not measured|quality|gap-filled|left out", methods
    )
    assert "4 towers at 50.0°N, 10.0°E were scaled to 1 scintillometer path" in methods
    assert "pairs of all periods were pooled into one empirical variogram" in methods
    assert "ATA RK; Ge et al., 2015" in methods
    cited = set(re.findall(r"([A-Z]\w+)(?: et al\.| and \w+)?(?:, | \()\d{4}\)", methods))
    assert {reference.partition(",")[0] for reference in methods_text(result)[1]} == cited
    assert {"Ge", "Hu", "Kljun"} <= cited


def test_only_what_the_run_used_is_told(run):
    """The excluded tower's gaps play no part, and this model needs no boundary layer."""
    changes = {"footprints": {"model": "kormann_meixner"}, "selection": {"exclude_sites": ["A"]}}
    result = run({"A": ["V_SIGMA"], "B": ["PBLH"], "LAS": ["PBLH", "WD"]}, **changes)
    methods, notes = said(result)
    assert not re.search("σv|boundary|wind speed|V_SIGMA|PBLH", methods + notes)
    assert "LAS had no measurement of the wind direction," in methods
    assert "from 3 towers" in methods and "All records of A were excluded" in methods
    assert "Kormann, R." in " ".join(methods_text(result)[1]) and "Kljun" not in methods


@pytest.mark.parametrize(
    ("scale", "limit", "phrase"),
    [
        ("0-2", 0, "quality flag of H was 0 on the scale from 0 to 2."),
        ("0-2", 1, "quality flag of H was 0 to 1 on the scale from 0 to 2."),
        ("1-5", 1, "quality flag of H was 1 to 4 on the scale from 1 to 5."),
        ("1-9", 1, "quality flag of H was 1 to 6 on the scale from 1 to 9."),
        ("1-9", None, "Records were not filtered by their quality flags."),
        ("gap-filling", None, "Values of H marked as gap-filled were not used."),
    ],
)
def test_quality_is_told_in_the_grades_of_the_file(run, monkeypatch, scale, limit, phrase):
    monkeypatch.setattr(fluxscale, "upscale", lambda campaign: campaign)
    flags = {"H_QC": int(scale[0] == "1")}
    selection = {"max_quality": limit}
    campaign = run({"D": ["H_QC"]}, SITES, flags, f'quality_scale = "{scale}"', selection=selection)
    methods = methods_of(campaign.records.facts, *Topic)
    assert phrase in methods
    assert ("The records of D had no quality flags" in methods) == (limit is not None)
    assert ("not applied to D" in " ".join(campaign.notes)) == (limit is not None)


def test_records_and_periods_that_were_left_out_are_counted(run):
    calm = {"USTAR": [0.05, *[0.35] * 9]}
    methods, _ = said(run(columns=calm, analysis={"min_towers": 4, "stepwise": True}))
    assert "ruled out 1 record (u* is 0.1 m/s or less)" in methods
    assert "fewer than 4 towers were left out (1 period)" in methods
    assert "in 1 period of 30 min on 2020-07-02 (4 tower records)" in methods
    assert "Stepwise selection" in methods


def test_a_footprint_that_is_too_long_is_told_without_a_key(run):
    high = SITES.replace("50.005,,,3,", "50.005,,,40,")
    methods, _ = said(run(sites=high, footprints={"max_distance": 600}))
    assert "ruled out 2 records (it reaches beyond the limit (600 m))" in methods


def test_both_variograms_are_given(result):
    methods, _ = said(result)
    for name, kriging in result.analysis.krigings.items():
        point = kriging.curves.point
        label = f"(?:{name.replace('_', ' ').upper()}|both methods)"
        nugget = re.search(rf"For {label} the point model was .*?nugget of ([\d.]+)", methods)
        assert float(nugget[1]) == pytest.approx(point.nugget, rel=5e-3)
