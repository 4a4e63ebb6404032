"""Planted faults are named with their dates and sizes, and sound instruments are left alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fluxscale_app import open_campaign
from fluxscale_app.campaign import document
from fluxscale_app.simulator import Scenario, write_campaign
from fluxscale_app.validation.findings import effect
from fluxscale_app.validation.findings.network import best_path, median_of_others, of_known
from fluxscale_app.validation.findings.review import review
from fluxscale_app.validation.findings.sun import sun_at
from fluxscale_app.validation.findings.survey import network_of, search
from tests.validation.records import campaign_of, day, of, scaled, shifted, sound, with_every_fault


def named(found):
    return [(each.site, each.kind) for each in found.findings]


def sized(found):
    return [(each.site, each.kind, each.value) for each in found.findings]


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    return review(campaign_of(tmp_path_factory.mktemp("faulty"), with_every_fault()))


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return network_of(campaign_of(tmp_path_factory.mktemp("pair"), sound(2, days=12)))


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    return network_of(campaign_of(tmp_path_factory.mktemp("month"), sound(2)))


def test_every_fault_is_named_although_no_instrument_is_sound(faulty):
    table = faulty.table.set_index("finding")
    assert list(faulty.table)[:6] == ["site", "finding", "start", "end", "value", "message"]
    assert list(table["site"]) == ["A", "B", "LAS", "C", "E", "F", "D", "G"]
    sizes = {"clock": -60, "sign": -1, "stuck": 96, "spikes": 7, "flagged": 15}
    assert table["value"][list(sizes)].to_dict() == sizes
    assert list(table["value"][["step", "sector"]]) == pytest.approx([1.5, 0.4], abs=0.05)
    starts = table["start"].dt.normalize()[["clock", "sign", "step", "stuck"]]
    assert list(starts) == [day(12), day(0), day(15), day(5)]
    assert table.loc["sign", "end"] == day(20) - pd.Timedelta(minutes=30)
    assert faulty.findings[6].sector == (330, 30)


def test_the_remedies_leave_nothing_to_find(faulty):
    settings = faulty.campaign.settings
    for finding in faulty.findings:
        changes = finding.remedy.changes(settings)
        settings = document.changed(settings, changes, faulty.campaign.path)
    after = faulty.campaign.adopt(settings)
    assert named(review(after)) == []
    pairs = {site: effect.beside_the_others(faulty.campaign, after, site) for site in "BF"}
    sign, spikes = effect.scores(pairs).to_dict("records")
    assert sign["RMSE after"] < sign["RMSE before"] / 3
    assert spikes["lost"] == 7
    assert spikes["RMSE before"] < 60  # without the spikes, which only one side has


@pytest.mark.parametrize("kind", ["clock", "sign", "step", "stuck", "spikes", "sector"])
def test_a_finding_foretells_the_records_after_its_remedy(faulty, kind):
    (finding,) = (each for each in faulty.findings if each.kind == kind)
    mended = faulty.campaign.with_settings(**finding.remedy.changes(faulty.campaign.settings))
    before, after = (
        each.observations.query(f"site == '{finding.site}' and not excluded").set_index("time")["H"]
        for each in (faulty.campaign, mended)
    )
    foretold = finding.remedied(before.index, before.to_numpy())
    np.testing.assert_allclose(foretold, after.reindex(before.index), rtol=0.002)


def test_selection_hides_no_evidence_and_repeats_no_search(faulty):
    selection = {"time_of_day": ["12:00", "12:30"], "exclude_sites": ["C"]}
    noon = review(faulty.campaign.with_settings(selection=selection))
    assert noon.survey is review(faulty.campaign).survey
    assert {("A", "clock"), ("LAS", "unsigned")} <= set(named(noon))
    assert "C" not in set(noon.table["site"])
    assert noon.table.set_index("finding").loc["unsigned", "in_use"] == 0


@pytest.mark.parametrize(("count", "clouds"), [(2, 0.3), (3, 0), (8, 0.3)])
def test_surfaces_that_differ_in_gain_phase_and_season_are_no_fault(tmp_path, count, clouds):
    rows = sound(count, seed=count, clouds=clouds, phases=0.6)
    drying = 1 + (rows["time"] - day(0)).dt.days / 40
    assert named(review(campaign_of(tmp_path, scaled(rows, of(rows, "A"), drying)))) == []


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(-28, 28).filter(bool), st.sampled_from([0, 1]), st.sampled_from([1, -1]))
def test_of_two_instruments_the_sun_tells_which_is_wrong(pair, lag, site, sign):
    flux = pair.flux.copy()
    flux[:, site] = sign * np.roll(flux[:, site], -lag)
    expected = [(pair.sites[site], "clock", 30 * lag), (pair.sites[site], "sign", -1)]
    assert sized(search(replace(pair, flux=flux))) == expected[: 1 + (sign < 0)]


def test_under_a_clear_sky_an_earlier_dawn_is_no_clock(month):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        sun = np.cos(month.sun.hour_angle[:, None] + np.radians([-7.5, 7.5]))  # an hour apart
        flux = (220 * np.maximum(sun + 0.2, 0) - 25) * rng.normal(1, 0.1, sun.shape)
        assert named(search(month.with_flux(flux).without(np.isnan(month.flux)))) == []


@pytest.mark.parametrize("lag", [-2, -1, 1, 2])
def test_a_small_offset_of_twelve_days_is_dated_between_two_noisy_towers(month, lag):
    flux = month.flux * np.random.default_rng(0).normal(1, 0.3, month.flux.shape)
    chosen = (month.times >= day(10)) & (month.times < day(22))
    flux[chosen, 1] = np.roll(flux[:, 1], -lag)[chosen]
    (finding,) = search(month.with_flux(flux)).findings
    assert (finding.site, finding.kind, finding.value) == ("A", "clock", 30 * lag)
    assert max(abs(finding.start - day(10)), abs(finding.end - day(22))) <= pd.Timedelta(days=3)


@pytest.mark.parametrize("lag", [-1, 2, 16])
def test_the_clock_of_an_unsigned_path_is_found(pair, lag):
    flux = pair.flux.copy()
    flux[:, 0] = np.roll(np.abs(flux[:, 0]), -lag)
    found = search(pair.with_flux(flux))
    assert named(found) == [("LAS", "clock"), ("LAS", "unsigned")]
    assert found.findings[0].value == 30 * lag


@pytest.mark.parametrize("site", [0, 1])
@pytest.mark.parametrize("gain", [1.5, 1 / 1.5])
def test_of_two_instruments_a_step_is_in_the_one_whose_range_changed(month, site, gain):
    flux = month.flux.copy()
    flux[month.times >= day(15), site] *= gain
    assert named(search(month.with_flux(flux))) == [(month.sites[site], "step")]


@pytest.mark.parametrize(("by_night", "expected"), [(0.4, [("A", "sector")]), (-0.4, [])])
def test_a_sector_that_gives_off_heat_at_night_is_a_lake(month, by_night, expected):
    flux, chosen = month.flux.copy(), month.wind[:, 1] < 70
    flux[chosen, 1] *= np.where(flux[chosen, 1] > 0, 0.4, by_night)
    assert named(search(month.with_flux(flux))) == expected


def test_many_that_share_an_offset_do_not_outvote_the_sun(tmp_path):
    rows = sound(4, days=10)
    found = review(campaign_of(tmp_path, shifted(rows, ~of(rows, "B"), -480)))
    assert sized(found) == [(site, "clock", 480) for site in ("LAS", "A", "C")]


@pytest.mark.parametrize("sites", [["A"], ["LAS", "A", "B"]])
def test_an_offset_that_all_share_needs_the_time_zone(tmp_path, sites):
    rows = sound(3, days=8).query("site in @sites")
    campaign = campaign_of(tmp_path, shifted(rows, rows["H"].notna(), 360))
    assert sized(review(campaign)) == [(site, "clock", -360) for site in sites]
    unknown = review(campaign.with_settings(timezone=None))
    assert named(unknown) == []
    assert "`timezone`" in unknown.limits[-1]


@pytest.mark.parametrize("count", [2, 5])
def test_nine_middays_show_an_unpaired_clock_and_a_sign_and_say_what_they_cannot(tmp_path, count):
    rows = sound(count, days=45).iloc[24 :: 48 * 5]
    found = review(campaign_of(tmp_path, rows))
    assert named(found) == []
    assert "too short to show a step" in " ".join(found.limits)
    found = review(campaign_of(tmp_path, shifted(rows, of(rows, "LAS"), -480)))
    assert sized(found) == [("LAS", "clock", 480)]
    assert named(review(campaign_of(tmp_path, scaled(rows, of(rows, "A"), -1)))) == [("A", "sign")]


def test_single_records_near_zero_may_have_any_sign(tmp_path):
    rows = sound(8, days=30).iloc[12::48]
    rows = rows.assign(H=np.random.default_rng(0).normal(3, 10, len(rows)))
    assert named(review(campaign_of(tmp_path, rows))) == []


def test_a_gain_that_returns_is_one_finding_and_spares_two_neighbours(tmp_path):
    rows = sound(3, days=36)
    (finding,) = review(campaign_of(tmp_path, scaled(rows, of(rows, "B", 10, 24), 0.5))).findings
    (entry,) = finding.remedy.value
    assert (entry["site"], entry["start"], entry["end"]) == ("B", day(10).date(), day(23).date())
    assert entry["factor"] == pytest.approx(2, abs=0.1)


def test_a_flux_derived_from_cn2_is_given_the_towers_sign(tmp_path):
    campaign = open_campaign(
        write_campaign(Scenario(days=3, towers=2, paths=1, signal="CN2"), tmp_path)
    )
    paths = [path.model_dump() | {"sign": "unstable"} for path in campaign.settings.scintillometers]
    campaign = campaign.with_settings(scintillometers=paths)
    (finding,) = review(campaign).findings
    mended = campaign.with_settings(**finding.remedy.changes(campaign.settings))
    assert (finding.kind, mended.settings.scintillometers[0].sign) == ("unsigned", "towers")
    assert named(review(mended)) == []


def test_rounded_nights_are_not_stuck_and_a_lake_has_no_wrong_sign(tmp_path):
    rows = sound(4, days=10)
    lake = 25 - 0.03 * rows["H"].clip(0) + np.random.default_rng(0).normal(0, 4, len(rows))
    rows["H"] = rows["H"].mask(of(rows, "C"), lake).round(-1)
    assert named(review(campaign_of(tmp_path, rows))) == []


@pytest.mark.parametrize("case", ["one record", "constant", "all flagged", "daily"])
def test_records_that_can_show_nothing(tmp_path, case):
    rows = sound(3, days=3)
    rows = {
        "one record": rows.iloc[[200]],
        "constant": rows.assign(H=0.0),
        "all flagged": rows.assign(H_SSITC_TEST=2),
        "daily": rows.iloc[::48],
    }[case]
    found = review(campaign_of(tmp_path, rows, interval=1440 if case == "daily" else 30))
    assert set(found.table["finding"]) == ({"flagged"} if case == "all flagged" else set())
    assert found.limits


@settings(max_examples=30, deadline=None, derandomize=True)
@given(arrays(float, (4, 5), elements=st.sampled_from([np.nan, 0, 1, 2, 5, 9])))
def test_the_median_of_the_others_is_numpys(values):
    direct = [of_known(np.nanmedian, np.delete(values, site, 1), axis=1) for site in range(5)]
    np.testing.assert_array_equal(median_of_others(values), np.transpose(direct))


def test_the_best_path_is_the_best_of_all():
    scores = np.random.default_rng(1).normal(0, 3, (6, 3))

    def total(path):
        changes = np.count_nonzero(np.diff(path)) + (path[0] != 0) / 2 + (path[-1] != 0) / 2
        return scores[range(6), path].sum() - 2 * changes

    assert tuple(best_path(scores, 2)) == max(np.ndindex((3,) * 6), key=total)


def test_the_sun_stands_where_the_almanac_has_it():
    # At Greenwich the sun is 16 minutes early on 3 November, and 62° high at midsummer.
    times = pd.DatetimeIndex(["2021-11-03 11:43:30", "2021-06-21 13:02"])
    sun = sun_at(times, "Europe/London", 0, 51.48)
    assert np.degrees(sun.hour_angle) == pytest.approx([0, 0], abs=0.3)
    assert np.degrees(np.arcsin(sun.height)) == pytest.approx([23.3, 62.0], abs=1)


@pytest.mark.filterwarnings("error")
def test_a_statistic_of_nothing_is_nan_without_a_warning():
    values = np.array([[1, np.nan], [np.nan, np.nan], [3, np.nan]])
    np.testing.assert_array_equal(of_known(np.nanmean, values, axis=0), [2, np.nan])
    ends = of_known(np.nanquantile, values, [0, 1], axis=0)
    np.testing.assert_array_equal(ends, [[1, np.nan], [3, np.nan]])
    assert of_known(np.nanmedian, values) == 2
    assert np.isnan(of_known(np.nanmedian, values[:0]))
    assert np.isnan(of_known(np.nanmean, values[:0], axis=0)).tolist() == [True, True]
