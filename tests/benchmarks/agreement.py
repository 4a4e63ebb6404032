"""The verdict on simulated campaigns with known gains, and on real towers and paths."""

import itertools
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

import fluxscale_app as fluxscale
from fluxscale_app.simulator import Scenario, write_campaign
from tests.benchmarks import neighbours
from tests.benchmarks.measuring import reference_data
from tests.campaigns import Planted

FIRST_SEED = 21_000  # the verdict was designed on seeds below 1000: keep these out of that
TOWERS = (1, 2, 3, 5, 10, 20)
FACTORS = {
    "generator": ("simulator", "random fields"),
    "edges": ("smooth", "sharp"),
    "flux": ("linear", "nonlinear"),
    "path_noise": (5, 15, 30),
    "towers": TOWERS,
}
DAYS, PATHS, TOLERANCE = 15, 3, 0.1
ERRORS = np.arange(1, 100) / 100
LONDON = {  # the ends in EPSG:32631
    "BTT_BCT": (11, 282251.1, 5712486.5, 285440.6, 5712253.0),
    "BCT_IMU": (12, 285440.6, 5712253.0, 284562.3, 5712935.0),
    "IMU_BTT": (13, 284562.3, 5712935.0, 282251.1, 5712486.5),
}


def cases(first_seed=FIRST_SEED):
    return [
        dict(zip(FACTORS, values, strict=True), seed=seed)
        for seed, values in enumerate(itertools.product(*FACTORS.values()), first_seed)
    ]


def write(case, folder, rng):
    if case["generator"] == "simulator":
        chosen = {key: value for key, value in case.items() if key != "generator"}
        return write_campaign(Scenario(**chosen, paths=PATHS, periods=DAYS), folder)
    planted = Planted(
        seed=case["seed"],
        towers=case["towers"],
        paths=PATHS,
        periods=DAYS,
        size=110,
        field=rng.uniform(4, 20),
        reach=rng.uniform(200, 1200),
        persistent=rng.uniform(0, 15),
        noise=case["path_noise"],  # of the towers too
        sharp=case["edges"] == "sharp",
        nonlinear=case["flux"] == "nonlinear",
    )
    return planted.write(folder)


def simulated(chosen):
    """Yields the number of towers and the result: with the maps, and with none."""
    for case in chosen:
        with tempfile.TemporaryDirectory() as folder:
            path = write(case, Path(folder), np.random.default_rng([case["seed"], 1]))
            mapped = fluxscale.open_campaign(path).with_settings(analysis={"cross_validate": False})
            result = fluxscale.upscale(mapped, workers=1)
            blind = mapped.with_settings(
                landcover=None, rasters=None, cell=mapped.lattice.cell, analysis={"predictors": []}
            )
            yield case["towers"], result, fluxscale.upscale(blind, previous=result, workers=1)


def share_found(ratios, high, low):
    """How often these two gains get the verdict that says so."""
    # A target's observations enter no fit, and no gain changes the scatter: no other run is needed.
    verdicts = [
        replace(r, value=gain * r.value, sampling_sd=gain * r.sampling_sd).verdict(TOLERANCE)
        == word
        for r in ratios
        for gain, word in ((high, "reads high"), (low, "reads low"))
    ]
    return np.mean(verdicts)


def ratios_of(result):
    ratios = (result.view.paired(site).ratio() for site in result.targets)
    return [ratio for ratio in ratios if np.isfinite(ratio.value)]


def summary(runs):
    """By number of towers, from pairs of that number and some ratios of sound targets."""
    ratios = defaultdict(list)
    for count, found in runs:
        ratios[count] += found
    return pd.DataFrame({count: _scores(found) for count, found in sorted(ratios.items())}).T


def _scores(ratios):
    found = (e for e in ERRORS if share_found(ratios, 1 + e, 1 - e) >= 0.8)
    return {
        "targets": len(ratios),
        "rms log ratio": np.sqrt(np.mean([np.log(abs(r.value)) ** 2 for r in ratios])),
        "accused": np.mean([r.verdict(TOLERANCE).startswith("reads") for r in ratios]),
        "covered": np.mean([not (r.interval[0] > 1 or r.interval[1] < 1) for r in ratios]),
        "agrees": np.mean([r.verdict(TOLERANCE) == "agrees" for r in ratios]),
        "median reach": np.nanmedian([r.reach for r in ratios]),
        "1.3 caught": share_found(ratios, 1.3, 1 / 1.3),
        "found": next(found, np.nan),
    }


def write_london(data, folder):
    """Three paths and no tower. The pairs need no footprints, so discs will do."""
    ends = pd.DataFrame(LONDON, ["number", "x", "y", "x2", "y2"]).T.rename_axis("site")
    ends.drop(columns="number").assign(kind="las").to_csv(folder / "sites.csv")
    files = [
        {
            "file": (data / f"data/london-las/path_{number}_60_vals.csv").as_posix(),
            "site": site,
            "stamp": "end",
            "columns": {"H": "QH", "WD": "wind_direction_corrected"},
        }
        for site, (number, *_) in LONDON.items()
    ]
    settings = {
        "name": "Three London paths",
        "crs": "EPSG:32631",
        "timezone": "UTC",
        "cell": 100,
        "sites": {"file": "sites.csv"},
        "observations": files,
        "footprints": {"model": "disc", "radius": 500},
    }
    (folder / "campaign.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
    return folder / "campaign.toml"


def london(data):
    with tempfile.TemporaryDirectory() as folder:
        campaign = fluxscale.open_campaign(write_london(data, Path(folder)))
        return fluxscale.upscale(campaign, workers=1).path_pairs


def tables():
    runs = [(count, *map(ratios_of, results)) for count, *results in simulated(cases())]
    yield "Simulated, with maps", summary((count, mapped) for count, mapped, _ in runs)
    yield "Simulated, no maps", summary((count, blind) for count, _, blind in runs)
    if data := reference_data():
        real = {
            "Shrubland": neighbours.shrubland(data, "test"),
            "CHEESEHEAD19": neighbours.cheesehead(data, "test"),
            "Overpasses, with LST": neighbours.overpasses(data),
            "Overpasses, no LST": neighbours.overpasses(data, temperature="none"),
        }
        for name, results in real.items():
            yield name, summary((count, ratios_of(result)) for count, result in results)


def measure():
    for name, table in tables():
        print(name, table.round(3).to_string(), sep="\n", file=sys.stderr, flush=True)
        for count, row in table.iterrows():
            found = f"{row['accused']:.0%} accused, {row['1.3 caught']:.0%} of gains of 1.3 caught"
            yield f"{name}, {count} towers", found, "at most 10% accused"
    if data := reference_data():
        for row in london(data).itertuples():
            ratio = f"{row.ratio:.2f} ({row.ratio_low:.2f} to {row.ratio_high:.2f})"
            yield f"{row.site} against {row.versus}, n = {row.n}", f"{ratio}, {row.verdict}", ""
