"""Real neighbouring towers as campaigns: some are the sources, and the others are judged."""

import itertools
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

import fluxscale_app as fluxscale

# The verdict was designed on the first days of each pair, and is measured on the second.
SHRUBLAND_MONTHS = {"design": (4, 6, 8, 10), "test": (5, 7, 9)}
CHEESEHEAD_STARTS = {"design": ("2019-08-20", "2019-09-10"), "test": ("2019-07-11",)}
DISCS = {"model": "disc", "radius": 60}


def sites_of(data, name):
    return pd.read_csv(data / f"data/neighbours/{name}_sites.csv")


def records_of(data, name, stamped_after=0):
    """With stamps at the start, if the file's are so many minutes after it."""
    rows = pd.read_csv(data / f"data/neighbours/{name}.csv", parse_dates=["time"])
    return rows.assign(time=rows["time"] - pd.Timedelta(minutes=stamped_after))


@contextmanager
def campaign_of(sites, records, sources, **settings):
    """A campaign with these towers as the sources, and all the others as the targets."""
    roles = np.where(sites["site"].isin(sources), "source", "target")
    files = {"sites": {"file": "sites.csv"}, "observations": [{"file": "records.csv"}]}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sites.assign(kind="ec", role=roles).to_csv(folder / "sites.csv", index=False)
        records[records["site"].isin(sites["site"])].to_csv(folder / "records.csv", index=False)
        (folder / "campaign.toml").write_text(tomlkit.dumps(settings | files), encoding="utf-8")
        yield fluxscale.open_campaign(folder)


def run(sites, records, sources, **settings):
    sites = sites[sites["site"].isin(records["site"])]
    analysis = {"cross_validate": False} | settings.pop("analysis", {})
    settings |= {"footprints": DISCS, "analysis": analysis}
    with campaign_of(sites, records, sources, **settings) as campaign:
        return fluxscale.upscale(campaign, workers=1)


def shrubland(data, part):
    """Yields the number of towers and the result, for each month and each choice of towers."""
    sites, records = sites_of(data, "shrubland"), records_of(data, "shrubland", 15)
    records["time"] -= pd.to_timedelta(np.where(records["site"] == "SES0", 0, 60), "min")
    for month in SHRUBLAND_MONTHS[part]:
        days = records[records["time"].dt.month == month]
        names = days["site"].unique()
        for count in range(1, len(names)):
            for sources in itertools.combinations(names, count):
                yield count, run(sites, days, sources, crs="EPSG:26913", timezone="-07:00")


def cheesehead(data, part, counts=(1, 2, 3, 5, 10), repeats=6):
    """The same for random choices of towers, over 30 days."""
    folder, rng = data / "campaigns/cheesehead19", np.random.default_rng(len(part))
    sites = pd.read_csv(folder / "sites.csv").drop(columns="cover")
    records = pd.read_csv(folder / "season.csv", parse_dates=["time"])[["site", "time", "H"]]
    for start in pd.to_datetime(CHEESEHEAD_STARTS[part]):
        days = records[records["time"].between(start, start + pd.Timedelta(days=30))].dropna()
        days = days[days.groupby("site")["H"].transform("size") >= 300]
        for count, _ in itertools.product(counts, range(repeats)):
            sources = rng.choice(days["site"].unique(), count, replace=False)
            yield count, run(sites, days, sources, crs="EPSG:32615", timezone="-06:00")


def overpasses(data, **analysis):
    """Each tower of a cluster as the only source, at the overpasses that have a temperature."""
    sites = sites_of(data, "overpass")
    records = records_of(data, "overpasses").dropna(subset=["H", "LST"])
    for _, cluster in sites.groupby("cluster"):
        own = records[records["site"].isin(cluster["site"])]
        settings = {"timezone": f"{round(cluster['lon'].mean() / 15):+03}:00", "interval": 30}
        for source in cluster["site"]:
            yield 1, run(cluster, own, [source], cell=60, analysis=analysis, **settings)
