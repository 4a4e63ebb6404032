"""Every method against the known truth of simulated campaigns, from two unrelated generators."""

import itertools
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import fluxscale_app as fluxscale
from fluxscale_app.core.executor import LocalWorkers
from fluxscale_app.core.progress import steady
from fluxscale_app.simulator import Scenario, write_campaign
from fluxscale_app.upscaling.methods.batch import held_out_batch
from fluxscale_app.upscaling.methods.universal_kriging import UniversalKriging
from fluxscale_app.upscaling.run import load_dataset
from tests.benchmarks.measuring import reference_data
from tests.campaigns import Editable, Planted, against_truth

FIRST_SEED = 5000  # the priors of wata_uk were chosen on lower seeds: keep these out of that
GENERATORS = ("simulator", "random fields")
FACTORS = {
    "edges": ("smooth", "sharp"),
    "flux": ("linear", "nonlinear"),
    "noise": (5, 20),
    "towers": (6, 10, 14, 17, 24, 30),
}


def cases():
    combinations = 2 * list(itertools.product(GENERATORS, *FACTORS.values()))
    return [
        dict(zip(("generator", *FACTORS), values, strict=True), seed=seed)
        for seed, values in enumerate(combinations, FIRST_SEED)
    ]


def three_tower_cases():
    return [case | {"towers": 3, "seed": case["seed"] + 1000} for case in cases()[::4]]


def write(case, folder):
    if case["generator"] == "simulator":
        chosen = {key: case[key] for key in ("seed", "towers", "edges", "flux")}
        return write_campaign(Scenario(**chosen, tower_noise=case["noise"]), folder)
    rng = np.random.default_rng([case["seed"], 1])
    planted = Planted(
        seed=case["seed"],
        towers=case["towers"],
        paths=4,
        periods=9,
        size=160,
        field=rng.uniform(4, 20),
        reach=rng.uniform(200, 1200),
        persistent=rng.uniform(0, 15),
        noise=case["noise"],
        sharp=case["edges"] == "sharp",
        nonlinear=case["flux"] == "nonlinear",
    )
    return planted.write(folder)


def judged(result):
    table = against_truth(result)
    rmse = np.sqrt((table["error"] ** 2).groupby(table["method"], sort=False).mean())
    return rmse, (table["error"].abs() <= 1.96 * table["sd"]).groupby(table["method"]).mean()


def lasting_coverage(result):
    """The share of the targets whose mean error is within its lasting and sampling errors."""
    errors = against_truth(result).query("method == 'wata_uk'").groupby("site")["error"]
    lasting = np.sqrt(result.analysis.estimates["wata_uk"].lasting_variance)
    sd = np.hypot(errors.sem()[result.targets], np.nanmean(lasting, axis=0))
    return (errors.mean()[result.targets].abs() <= 1.96 * sd).mean()


def spoilt(case, result):
    """The run again, with spikes in 4% of the towers' records and one noisy tower."""
    rng, campaign = np.random.default_rng([case["seed"], 2]), result.campaign
    towers = campaign.sites.index[: campaign.sources]
    with Editable(campaign.path.parent).table("observations.csv") as table:
        size = len(table)
        spiky = table["site"].isin(towers) & (rng.random(size) < 0.04)
        table["H"] += spiky * rng.choice([-1, 1], size) * rng.uniform(100, 300, size)
        table["H"] += (table["site"] == rng.choice(towers)) * rng.normal(0, 60, size)
    return fluxscale.upscale(without_validation(campaign.path), previous=result, workers=1)


def without_validation(path):
    return fluxscale.open_campaign(path).with_settings(analysis={"cross_validate": False})


def scores(case, path):
    campaign = without_validation(path)
    result = fluxscale.upscale(campaign, workers=1)
    rmse, inside = judged(result)
    # Wind at beam height lies beyond the towers' range, which handicaps the paper's regression.
    windless = campaign.with_settings(analysis={"predictors": list(campaign.rasters)})
    without, _ = judged(fluxscale.upscale(windless, previous=result, workers=1))
    ratios = {
        name: table["wata_uk"] / table["wata_rk"]
        for name, table in (("ratio", rmse), ("ratio_no_wind", without))
    }
    coverage = {"cover_rk": inside["wata_rk"], "cover_uk": inside["wata_uk"]}
    coverage["cover_lasting"] = lasting_coverage(result)
    worse, still_inside = judged(spoilt(case, result))
    ratios |= {
        f"spoilt_{name}": worse[f"wata_{name}"] / rmse[f"wata_{name}"] for name in ("rk", "uk")
    }
    coverage["cover_spoilt"] = still_inside["wata_uk"]
    return case | rmse.to_dict() | ratios | coverage


def run_case(case, pulse=steady):
    with tempfile.TemporaryDirectory() as folder:
        return scores(case, write(case, Path(folder)))


def run_all(chosen):
    return pd.DataFrame(LocalWorkers().map(run_case, chosen, steady))


def summary(table):
    """Geometric means of the RMSE, and mean coverage, for each level of each factor."""
    logs = np.log(table.loc[:, "tower_mean":"spoilt_uk"])
    groups = {"all": table.index} | {
        f"{factor}: {level}": rows
        for factor in ("generator", *FACTORS)
        for level, rows in table.groupby(factor).groups.items()
    }
    return pd.DataFrame(
        {
            name: np.exp(logs.loc[rows].mean()).to_dict()
            | table.loc[rows, "cover_rk":].mean().to_dict()
            | {"lost": (table.loc[rows, "ratio"] > 1).sum(), "campaigns": len(rows)}
            for name, rows in groups.items()
        }
    ).T


def real_towers(path):
    """Each tower's mean error by day, predicted from some others, against the lasting sd."""
    dataset, rng = load_dataset(fluxscale.open_campaign(path)), np.random.default_rng(FIRST_SEED)
    towers = np.arange(dataset.sources)
    for count, repeats in ((towers.size - 1, 1), (3, 4)):
        inside = []
        for tower in np.tile(towers, repeats):
            others = rng.choice(np.delete(towers, tower), count, replace=False)
            usable = dataset.usable & np.isin(np.arange(dataset.usable.shape[1]), others)
            usable &= usable.sum(axis=1, keepdims=True) >= 3
            usable[:, tower] = dataset.usable[:, tower] & usable.any(axis=1)
            fitted = UniversalKriging.fit(replace(dataset, usable=usable, held_out=tower))
            found = [fitted.predict(held_out_batch(dataset, p, tower)) for p in dataset.supports]
            day = usable[:, tower] & (fitted.model.design.level > 50)
            errors = np.vstack([part.value for part in found])[:, 0] - dataset.observed[:, tower]
            sd = np.sqrt(np.vstack([part.lasting_variance for part in found]))
            inside.append(abs(errors[day].mean()) <= 1.96 * sd[day].mean())
        covered = f"{sum(inside)} of {len(inside)}"
        yield f"Lasting error covers a real tower, from {count} others", covered, ""


def measure():
    found = summary(run_all(cases()))
    for group in ("all", *(f"generator: {generator}" for generator in GENERATORS)):
        row = found.loc[group]
        yield f"RMSE of wata_uk / wata_rk, {group}", f"{row['ratio']:.2f}", "at most 0.75"
        yield f"95% intervals of wata_uk cover, {group}", f"{row['cover_uk']:.1%}", "92-98%"
    for towers, table in (("6 to 30", found), ("3", summary(run_all(three_tower_cases())))):
        row = table.loc["all"]
        for name, goal in (("uk", "below 1.3"), ("rk", "")):
            what = f"RMSE of wata_{name} with spikes and a noisy tower / without, {towers} towers"
            yield what, f"{row[f'spoilt_{name}']:.2f}", goal
        covered = row["cover_lasting"]
        yield f"Lasting error covers, {towers} towers", f"{covered:.1%}", "at least 92%"
    if data := reference_data():
        yield from real_towers(data / "campaigns/cheesehead19/season.toml")


if __name__ == "__main__":
    results = run_all(cases())
    results.round(2).to_csv(sys.argv[1] if sys.argv[1:] else sys.stdout, index=False)
    print(summary(results).round(3).to_string())
