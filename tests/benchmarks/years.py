"""A permanent network: ten simulated towers, 27 months of half-hours, and discs as footprints."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.measuring import fluxscale_command

TOWERS, MONTHS = 10, 27
CAMPAIGN = """\
format = 1
name = "Years of records"
simulated = true
crs = "EPSG:32613"
timezone = "-07:00"
cell = 30.0

[sites]
file = "sites.csv"

[[observations]]
file = "observations.csv"

[footprints]
model = "disc"

[analysis]
variable = "H"
predictors = ["WS", "TA"]
"""


def write(folder, months=MONTHS):
    """The last tower is the target. Each has its own gain and noise, and lacks 10% of its rows."""
    rng, names = np.random.default_rng(24), [f"EC{number + 1:02}" for number in range(TOWERS)]
    places = rng.uniform(0, 1500, (TOWERS, 2))
    sites = pd.DataFrame((places + np.array([500_000, 3_800_000])).round(), columns=["x", "y"])
    roles = ["source"] * (TOWERS - 1) + ["target"]
    sites = sites.assign(site=names, kind="ec", role=roles, height=4.0)

    first = pd.Timestamp("2018-01-01")
    times = pd.date_range(first, first + pd.DateOffset(months=months), freq="30min")[:-1]
    days = (np.arange(len(times))[:, None] + 0.5) / 48
    season = -np.cos(2 * np.pi * (days + 10) / 365.25)
    sun = np.maximum(0.23 * season - 0.78 * np.cos(2 * np.pi * days), 0)
    clearness, wind, direction = rng.uniform(0.4, 1, (3, len(times) // 48))[:, days.astype(int)]
    level, shape = 350 * sun * clearness - 25 * wind, (len(times), TOWERS)
    field = np.linalg.cholesky(np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 400))
    scatter = rng.normal(size=shape) @ field.T + rng.normal(size=shape)
    speed = (3 * wind + 2 * sun) * rng.lognormal(0, 0.1, shape)
    columns = {
        "H": level * rng.normal(1, 0.06, TOWERS) + (3 + 0.06 * np.abs(level)) * scatter,
        "WS": speed,
        "WD": (600 * direction + rng.normal(0, 10, shape)) % 360,
        "USTAR": 0.1 * speed * rng.lognormal(0, 0.1, shape),
        "TA": 10 + 10 * season + 12 * sun + rng.normal(0, 0.3, shape),
    }
    index = pd.MultiIndex.from_product([times, names], names=["time", "site"])
    rows = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)

    folder.mkdir(parents=True, exist_ok=True)
    sites.to_csv(folder / "sites.csv", index=False)
    rows[rng.random(len(rows)) > 0.1].round(3).to_csv(folder / "observations.csv")
    (folder / "campaign.toml").write_text(CAMPAIGN, encoding="utf-8")
    return folder / "campaign.toml"


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        usage = fluxscale_command("run", write(folder), "--out", folder / "results")
        yield f"{TOWERS} simulated towers, {MONTHS} months, discs", str(usage), ""
