"""Whose clock is wrong, when most of them are; and what single overpasses can show."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fluxscale_app.validation.findings.noon import daily_waves
from fluxscale_app.validation.findings.review import review
from fluxscale_app.validation.findings.survey import network_of, search
from tests.benchmarks import findings_neighbours as real
from tests.benchmarks.findings_neighbours import made_late, only
from tests.validation.records import campaign_of, day, of, shifted, sound

LATE = slice(1, None)
THE_FOUR = [(site, -60) for site in "ABCD"]


def clocks(network):
    return [each for each in search(network).findings if each.kind == "clock"]


def sized(findings):
    return [(each.site, each.value) for each in findings]


def lacking(network, sites, first, last):
    gap = np.zeros(network.flux.shape, bool)
    gap[(network.times >= day(first)) & (network.times < day(last)), sites] = True
    return network.without(gap)


def with_sunshine(network, lateness):
    """Radiation under the clouds of the flux, stamped so many periods late at each site."""
    clouds = (network.flux.mean(axis=1) + 25) / (np.cos(network.sun.hour_angle) + 0.2)
    radiation = np.maximum(network.sun.height, 0) * clouds.clip(50, 500)
    return {site: np.roll(radiation, periods) for site, periods in lateness.items()}


@pytest.fixture(scope="module")
def five(tmp_path_factory):
    """Simulated, with H centred on solar noon."""
    return network_of(campaign_of(tmp_path_factory.mktemp("five"), sound(5, days=40)))


@pytest.fixture(scope="module")
def wet(five):
    """The same clouds over ground whose H comes an hour early: a late clock looks right."""
    clouds = (five.flux + 25) / (np.cos(five.sun.hour_angle)[:, None] + 0.2)
    course = np.maximum(np.cos(five.sun.hour_angle + np.radians(15)) + 0.2, 0)[:, None]
    return five.with_flux(np.where(five.flux > 0, clouds.clip(50, 500) * course - 25, five.flux))


class TestRadiation:
    @pytest.mark.parametrize("lateness", [{"LAS": 0}, {"B": 2}, {"LAS": 0, "A": 2, "C": 2}])
    def test_it_outweighs_the_majority_and_the_flux(self, five, wet, lateness):
        network = made_late(wet, LATE, 2)
        assert sized(clocks(network)) == [("LAS", 60)]
        found = clocks(replace(network, radiation=with_sunshine(five, lateness)))
        assert sized(found) == THE_FOUR
        assert not any(each.alternative for each in found)
        assert "the radiation is centred" in found[0].evidence

    def test_from_another_logger_it_does_not_vouch_for_a_late_flux(self, five):
        radiation = with_sunshine(five, dict.fromkeys("ABCD", 0))
        assert sized(clocks(replace(made_late(five, LATE, 2), radiation=radiation))) == THE_FOUR


def test_the_fullest_of_the_faithful_radiation_columns_is_read(tmp_path):
    rows = sound(3, days=2).assign(NETRAD=1.0)
    rows["SW_IN"] = np.where(of(rows, "A") | of(rows, "B").shift(90, fill_value=False), 2, np.nan)
    rows.loc[of(rows, "LAS"), "NETRAD"] = np.nan
    radiation = network_of(campaign_of(tmp_path, rows)).radiation
    assert {site: np.nanmean(each) for site, each in radiation.items()} == {"A": 2, "B": 1}


@pytest.mark.parametrize("minutes", [-400, -25, 0, 70])
def test_a_days_centre_is_found_without_the_night(five, minutes):
    wave = np.maximum(np.cos(five.sun.hour_angle - np.radians(minutes / 4)), 0)
    wave[np.cos(five.sun.hour_angle - np.radians(minutes / 4)) < -0.5] = np.nan
    wave[2 : five.slots] = np.nan
    centres, heights = daily_waves(five, wave)
    assert np.isnan(centres[0])
    np.testing.assert_allclose(centres[1:], minutes, atol=6)
    np.testing.assert_allclose(heights[1:], 1, atol=0.03)


def test_the_sun_outweighs_four_late_clocks(five):
    found = clocks(made_late(five, LATE, 2))
    assert sized(found) == THE_FOUR
    assert found[0].group == tuple("ABCD")


@pytest.mark.parametrize("has_zone", [True, False])
def test_a_jump_outweighs_the_majority_and_the_usual_hour(wet, has_zone):
    network = replace(wet, sun=replace(wet.sun, is_known=has_zone))
    found = clocks(made_late(network, LATE, 2, until=21))
    assert sized(found) == THE_FOUR
    assert {(each.start.normalize(), each.end.normalize()) for each in found} == {(day(0), day(19))}
    assert "At the end of the fault, its daily course jumps" in found[0].evidence
    assert not found[0].alternative


@pytest.mark.parametrize("lag", [-2, -1, 1, 2])
def test_one_wrong_clock_is_still_outvoted(five, lag):
    (finding,) = clocks(made_late(five, [2], lag))
    assert (finding.site, finding.value, finding.group) == ("B", -30 * lag, ())


def test_without_the_sun_a_majority_does_not_decide(five):
    network = replace(made_late(five, LATE, 2), sun=replace(five.sun, is_known=False))
    (finding,) = clocks(network)
    assert finding.alternative.action == "Move the stamps of A, B, C and D 60 min earlier"


def test_eight_of_ten_late_for_sixteen_months_are_eight_findings(tmp_path):
    eight = network_of(campaign_of(tmp_path, sound(8, days=2)))
    rows = sound(8, days=540, seed=1).pivot(index="time", columns="site", values="H")
    rng, times = np.random.default_rng(0), rows.index
    flux = np.column_stack([rows, rows.iloc[:, :2] * rng.normal(1, 0.12, (len(rows), 2))])
    sun = replace(eight.sun, hour_angle=np.tile(eight.sun.hour_angle[:48], 540))
    network = replace(
        only(eight, [*range(8), 0, 1]),
        sites=tuple("ABCDEFGHIJ"),
        times=times,
        sun=replace(sun, height=np.tile(sun.height[:48], 540)),
        flux=flux,
        wind=flux * np.nan,
        origin=np.indices(flux.shape)[0],
    )
    network = made_late(network, slice(8), 2, until=480)
    gaps = [(slice(8), 60, 90), (slice(8, 10), 150, 260), (8, 300, 330), (slice(3), 340, 400)]
    for sites, first, last in gaps:
        network = lacking(network, sites, first, last)
    found = clocks(network)
    assert sized(found) == [(site, -60) for site in "ABCDEFGH"]
    assert {(each.start, each.end.normalize()) for each in found} == {(day(0), day(479))}


@pytest.mark.parametrize(("first", "last"), [(0, 8), (10, 18), (16, 30)])
def test_a_fault_keeps_its_dates_while_the_right_clock_has_a_gap(five, first, last):
    (finding,) = clocks(lacking(made_late(only(five, [0, 1]), [1], 2, until=21), 0, first, last))
    assert (finding.site, finding.start.normalize()) == ("A", day(0))
    assert abs(finding.end - day(20)) <= pd.Timedelta(days=2)


def test_undecided_groups_are_both_named_and_either_remedy_ends_the_dispute(tmp_path):
    rows = sound(5, days=6)
    campaign = campaign_of(
        tmp_path, shifted(rows, of(rows, "A") | of(rows, "B"), 60), timezone=None
    )
    found = review(campaign)
    assert sized(found.findings) == [("A", -60), ("B", -60)]
    row, finding = found.table.iloc[0], found.findings[0]
    assert "that of A and B, or that of LAS, C and D" in row["message"]
    assert row["remedy"] == (
        "Move the stamps of A 60 min earlier. "
        "Or, if A is right, move the stamps of LAS, C and D 60 min later"
    )
    for remedy in (found.remedy_for_group(finding), finding.alternative):
        assert not review(campaign.with_settings(**remedy.changes(campaign.settings))).findings


@pytest.fixture(scope="module")
def overpasses(tmp_path_factory):
    """Simulated: one record in 16 days, for three years."""
    rng, times = np.random.default_rng(3), pd.date_range("2018-01-05 11:00", periods=70, freq="16D")
    flux = rng.uniform(100, 300, (70, 1)) * rng.lognormal(0, 0.2, (70, 2))
    rows = pd.DataFrame(flux, times.rename("time"), pd.Index(["LAS", "A"], name="site"))
    rows = rows.stack().rename("H").reset_index()
    return network_of(campaign_of(tmp_path_factory.mktemp("overpasses"), rows))


@pytest.mark.parametrize(
    ("first", "last", "factor", "expected"),
    [
        ("2019-06-20", "2019-08-10", -0.6, []),  # a summer of irrigation
        ("2019-07-01", "2022", 1.3, []),
        ("2019-07-01", "2022", 2.5, ["step"]),
        ("2019-07-01", "2022", -1, ["sign"]),
    ],
)
def test_overpasses_show_only_lasting_and_large_faults(overpasses, first, last, factor, expected):
    flux = overpasses.flux.copy()
    flux[(overpasses.times >= first) & (overpasses.times < last), 1] *= factor
    found = search(overpasses.with_flux(flux))
    assert [each.kind for each in found.findings] == expected
    assert any("far apart" in limit for limit in found.limits)


def test_the_four_late_clocks_of_the_shrubland_are_named(test_data):
    published = real.shrubland(test_data)
    late = [(f"SES{number}", -60) for number in range(1, 5)]
    found = search(published).findings
    assert sized(found) == late
    assert not any(each.alternative for each in found)
    repaired = clocks(made_late(made_late(published, LATE, -2), LATE, 2, until=123))
    assert sized(repaired) == late
    assert all(abs(each.end - pd.Timestamp("2019-08-01")) <= real.SLACK for each in repaired)


def test_in_a_real_marsh_only_the_radiation_decides(test_data):
    marsh = made_late(dict(real.sound_pairs(test_data))["marsh"], [0], 2)
    radiation = marsh.radiation | {"alluvium": np.roll(marsh.radiation["alluvium"], 2)}
    (finding,) = clocks(replace(marsh, radiation=radiation))
    assert (finding.site, finding.value, finding.alternative) == ("alluvium", -60, None)
    (finding,) = clocks(replace(marsh, radiation={}))
    assert finding.alternative


def test_real_overpasses_and_sound_pairs_have_no_finding(test_data):
    networks = [*real.overpass_pairs(test_data), *dict(real.sound_pairs(test_data)).values()]
    assert [each.message for network in networks for each in search(network).findings] == []
