import numpy as np
import pandas as pd
import pytest

import fluxscale_app as fluxscale
from fluxscale_app.simulator import Scenario, write_campaign
from fluxscale_app.upscaling.outputs.daily.days import Days
from fluxscale_app.upscaling.outputs.daily.table import Why
from tests.benchmarks.daily import by_day, gap_errors

HALF_HOUR = pd.Timedelta(minutes=30)
TIMES = pd.date_range("2021-06-01", periods=3 * 48, freq=HALF_HOUR)
SITES = """site,kind,lon,lat,lon2,lat2,height
EC1,ec,0.001,45.001,,,3
EC2,ec,0.004,45.002,,,3
LAS1,las,0,45,0.005,45,10
"""


def record(site, gain=1.0, times=TIMES):
    """Over a day the cosine adds to nothing, so H is 50 and LE is 100 W/m², times the gain."""
    wave = -np.cos(2 * np.pi * (times.hour + times.minute / 60) / 24).to_numpy()
    heat, latent = gain * (50 + 100 * wave), gain * (100 + 90 * wave)
    return pd.DataFrame({"site": site, "time": times, "H": heat, "LE": latent})


def run(folder, *records, **settings):
    (folder / "sites.csv").write_text(SITES)
    pd.concat(records).to_csv(folder / "fluxes.csv", index=False)
    (folder / "campaign.toml").write_text(
        'format = 1\nname = "Days"\ntimezone = "UTC"\n[sites]\nfile = "sites.csv"\n'
        '[[observations]]\nfile = "fluxes.csv"\n[footprints]\nmodel = "disc"\n'
        "[analysis]\ncross_validate = false\n"
    )
    result = fluxscale.upscale(fluxscale.open_campaign(folder).with_settings(**settings))
    return result, result.daily.set_index("site")


def path_with_radiation():
    rows = record("LAS1", 1.2).drop(columns="LE")
    return rows.assign(NETRAD=3 * rows["H"] + 20, G=20.0)


@pytest.mark.parametrize("average", [None, 180])
def test_daily_means_with_the_towers_beside_the_target(tmp_path, average):
    records = record("EC1"), record("EC2", 1.1), path_with_radiation()
    result, daily = run(tmp_path, *records, selection={"average": average})
    assert list(result.daily)[:6] == ["site", "date", "coverage", "H", "LE", "ET"]
    columns = ["coverage", "H", "LE", "ET"]
    assert daily.loc["EC1", columns].to_numpy() == pytest.approx(
        np.tile([1, 50, 100, 3.52653], (3, 1)), rel=1e-5
    )
    path, estimates = daily.loc["LAS1"], result.estimates.query("method == 'wata_uk'")
    assert list(path["LE"]) == pytest.approx([120] * 3)
    upscaled = estimates.groupby(estimates["time"].dt.date)["estimate"].mean()
    assert list(path["H_towers"]) == pytest.approx(list(upscaled))
    assert list(path["H_towers"] + path["LE_towers"]) == pytest.approx([157.5] * 3)
    assert daily.loc["EC1", "H_towers"].isna().all()


def test_short_gaps_are_filled_and_long_ones_are_not(tmp_path):
    path = path_with_radiation()
    path.loc[[*range(22, 26), *range(48 + 22, 48 + 27)], "H"] = np.nan
    path.loc[23, "NETRAD"] += 480
    tower = record("EC1").assign(LE_SSITC_TEST=np.where(np.arange(144) >= 120, 2, 0))
    _, daily = run(tmp_path, tower, path, selection={"max_quality": 1})
    path = daily.loc["LAS1"]
    assert list(path["coverage"]) == pytest.approx([44 / 48, 43 / 48, 1])
    assert list(path["H"]) == pytest.approx([60, np.nan, 60], abs=0.5, nan_ok=True)
    assert path["H"].iloc[0] + path["LE"].iloc[0] == pytest.approx(190)
    assert list(path["reason"]) == ["", Why.GAPS, ""]
    assert list(daily.loc["EC1", "LE"].notna()) == [True, True, False]
    assert daily.loc["EC1", "H"].notna().all()


@pytest.mark.parametrize(
    "selection",
    [
        {"time_of_day": ["06:00", "18:00"]},
        {"unstable_only": True},
        {"time_of_day": ["06:00", "18:00"], "average": 1440, "min_coverage": 0.4},
    ],
)
def test_a_daytime_mean_is_never_a_daily_one(tmp_path, selection):
    result, daily = run(tmp_path, record("EC1"), path_with_radiation(), selection=selection)
    assert daily[["H", "LE", "ET", "H_towers", "ET_towers"]].isna().all(axis=None)
    assert (daily["reason"] == Why.HOURS).all()
    assert "no_daily_mean" in [note.code for note in result.notes]


@pytest.mark.parametrize("has_tower", [False, True])
def test_a_flux_with_no_sign_has_no_daily_mean(tmp_path, has_tower):
    path = record("LAS1").assign(H=lambda rows: rows["H"].abs())
    _, daily = run(tmp_path, path, *[record("EC1")] * has_tower)
    assert daily.loc["LAS1", ["H", "ET"]].isna().all(axis=None)
    assert (daily.loc["LAS1", "reason"] == Why.UNSIGNED).all()


def test_a_day_with_many_short_gaps_is_not_filled():
    days = Days.of(TIMES, HALF_HOUR, None)
    values = np.ones(144)
    values[1:25:2] = values[49:75:2] = values[-1] = np.nan  # 12 gaps, 13 gaps, and the very end
    assert list(np.isfinite(days.mean(days.bridged(values)))) == [True, False, False]


@pytest.mark.parametrize(("date", "hours"), [("2021-03-28", 23), ("2021-10-31", 25)])
def test_the_days_on_which_the_clocks_change(date, hours):
    zone, next_day = "Europe/Berlin", pd.Timestamp(date) + pd.Timedelta(days=1)
    clock = pd.date_range(date, next_day, freq=HALF_HOUR, tz=zone, inclusive="left")
    times = clock.tz_localize(None).unique()
    days = Days.of(times, HALF_HOUR, zone)
    flux = days.spread(pd.Series(2.45e6 / 3600, times))  # a millimetre an hour
    assert days.mean(np.isfinite(flux)) == pytest.approx([min(24 / hours, 1)])
    assert days.evaporation(days.mean(days.bridged(flux))) == pytest.approx([hours])


def test_a_calm_night_with_no_solution_counts_as_zero_and_says_so(tmp_path):
    write_campaign(Scenario(days=2, towers=1, paths=1, signal="CN2"), tmp_path)
    rows = pd.read_csv(tmp_path / "paths.csv")
    rows.loc[:7, ["WS", "CN2"]] = 0.2, 1e-14
    rows.loc[48:55, "CN2"] = np.nan
    rows.to_csv(tmp_path / "paths.csv", index=False)
    campaign = fluxscale.open_campaign(tmp_path).with_settings(footprints={"model": "disc"})
    result, fluxes = fluxscale.upscale(campaign), fluxscale.scintillometer_fluxes(campaign)
    first, second = result.daily.query("site == 'LAS1'").itertuples()
    assert fluxes["H"][:8].isna().all()
    assert (first.calm, first.coverage) == pytest.approx((8 / 48, 40 / 48))
    assert pytest.approx(tuple(fluxes[["H", "LE"]][:48].sum() / 48)) == (first.H, first.LE)
    assert np.isnan(second.H)  # A night that was not measured is not a calm one.
    assert "calm_nights" in [note.code for note in result.notes]


def test_gaps_cut_into_real_days_cost_little_evaporation(test_data):
    records = pd.read_csv(test_data / "data/neighbours/marsh.csv", parse_dates=["time"])
    _, mean, errors = gap_errors(by_day(records, "LE"), seed=1)
    for error in errors.values():
        assert len(error) > 10
        assert np.sqrt(np.mean(error**2)) < 0.05 * mean
