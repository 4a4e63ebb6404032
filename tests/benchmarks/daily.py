"""The error of the daily means' rules, on real whole days into which gaps are cut."""

import numpy as np
import pandas as pd

from fluxscale_app.upscaling.outputs.daily.days import Days
from fluxscale_app.upscaling.outputs.daily.fluxes import CALM_WIND
from tests.benchmarks.measuring import reference_data

HALF_HOUR = pd.Timedelta(minutes=30)
MILLIMETRES = 86400 / 2.45e6


def by_day(records, name):
    """(day, half-hour), for all the sites."""
    keys = [records["site"], records["time"].dt.date, records["time"].dt.floor(HALF_HOUR).dt.time]
    return records[name].groupby(keys).mean().unstack().to_numpy()


def filled_means(values):
    """Each day stands by itself, so a gap at either end is not filled."""
    dates = pd.date_range("2000-01-01", periods=len(values), freq="2D").repeat(48)
    times = dates + np.tile(np.arange(48), len(values)) * HALF_HOUR
    days = Days.of(pd.DatetimeIndex(times), HALF_HOUR, None)
    return days.mean(days.bridged(values.ravel()))


def gap_errors(values, seed=0):
    """By kind of gap, the error of each day that the rule fills."""
    random, missing = np.random.default_rng(seed), np.isnan(values)
    whole = np.repeat(values[~missing.any(axis=1)], 20, axis=0)
    slot = np.arange(48)
    firsts = np.sort(random.integers(1, 34, (len(whole), 3))) + np.array([0, 5, 10])
    cuts = {
        "the gaps of the record's other days": random.choice(
            missing[missing.any(axis=1)], len(whole)
        ),
        "a gap from 11:00 to 13:00": (slot >= 22) & (slot < 26),
        "three gaps of 2 h": np.isin(slot - firsts[..., None], range(4)).any(axis=1),
    }
    errors = {
        n: filled_means(np.where(c, np.nan, whole)) - whole.mean(axis=1) for n, c in cuts.items()
    }
    return len(whole) // 20, whole.mean(), {n: e[np.isfinite(e)] for n, e in errors.items()}


def calm_errors(records, name):
    """As if no night with a light wind had a solution, which is the worst case."""
    values, wind, heat = (by_day(records, column) for column in (name, "WS", "H"))
    hour = np.arange(48) / 2
    is_calm = (wind < CALM_WIND) & (heat < 0) & ((hour < 6) | (hour >= 18))
    days = np.isfinite(values).all(axis=1) & is_calm.any(axis=1)
    return is_calm[days].mean(), -(values * is_calm)[days].mean(axis=1)


def _told(errors, scale, unit):
    errors = errors * scale
    rms, worst = np.sqrt(np.mean(errors**2)), np.abs(errors).max()
    return f"bias {errors.mean():+.2f}, RMS {rms:.2f}, worst {worst:.2f} {unit}"


def measure():
    if not (data := reference_data()):
        return
    files = {n: f"data/neighbours/{n}.csv" for n in ("marsh", "shrubland", "forest")}
    files["CHEESEHEAD"] = "campaigns/cheesehead19/season.csv"
    for place, file in files.items():
        records = pd.read_csv(data / file, parse_dates=["time"])
        for name in records.columns.intersection(["H", "LE"]):
            what, *unit = ("ET", MILLIMETRES, "mm") if name == "LE" else ("H", 1, "W/m²")
            count, mean, errors = gap_errors(by_day(records, name))
            head = f"Daily {what}, {place} ({count} days, mean {mean * unit[0]:.1f})"
            for cut, error in errors.items():
                yield f"{head}: {cut}", _told(error, *unit), ""
            if "WS" in records:
                share, error = calm_errors(records, name)
                calm = f"calm nights as zero ({len(error)} days, {share:.0%} of their time)"
                yield f"Daily {what}, {place}: {calm}", _told(error, *unit), ""
