"""Fine grids, averaged and restored: accuracy, coverage and advice.

``python -m tests.benchmarks.restoration design`` prints the half on which methods are designed.
``report`` and ``further`` print the other two lists, and ``blurred`` and ``few`` those that are
made from the last.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.downscaling import compare_downscaling, downscale
from fluxscale_app.downscaling.inputs import open_inputs
from fluxscale_app.downscaling.options import Options
from fluxscale_app.downscaling.smoothness import apparent_blur
from tests.benchmarks.fine_grids import BLURRED, DESIGN, FEW, FURTHER, REPORT
from tests.benchmarks.measuring import reference_data
from tests.downscaling.scenes import rmse

AS_IN_THE_PAPERS = {"anisotropy": 1, "slopes": "free", "uncertainty": "kriging"}
COHERENT = ("atpk", "atprk", "gwatprk", "forest")


def measure() -> Iterator[tuple[str, str, str]]:
    if not reference_data():
        yield "Restoring fine grids", "skipped: FLUXSCALE_TEST_DATA is not set", ""
        return
    for cases, score, judge in (LISTS[name] for name in LISTS if name != "design"):
        table = restored(cases, score)
        for name, row in table.iterrows():
            yield name, "; ".join(f"{key} {shown(each)}" for key, each in row.dropna().items()), ""
        yield from judge(table)


def shown(value):
    return value if isinstance(value, str) else f"{value:.4g}"


def restored(cases, score):
    rows = {}
    for number, case in enumerate(cases, 1):
        with tempfile.TemporaryDirectory() as folder:
            rows[f"{number}. {case.name}, factor {case.factor}"] = score(case, Path(folder))
    return pd.DataFrame.from_dict(rows, orient="index")


def scores(case, folder):
    """RMSEs are shares of the coarse grid's. A capital letter marks the papers' own method."""
    truth, coarse, covariates = case.write(folder)
    options = {} if covariates else {"factor": case.factor}
    comparison = compare_downscaling(coarse, covariates, **options, **case.bounds)
    layers = {name: result.layers[0] for name, result in comparison.results.items()}
    for name in ("atprk", "gwatprk") if covariates else ("atpk",):
        plain = downscale(coarse, covariates, name, **options, **AS_IN_THE_PAPERS)
        layers[name.upper()] = plain.layers[0]
    unit = np.sqrt(np.mean((layers["atpk"].coarse - truth) ** 2))
    row = {"coarse": unit}
    for name, layer in layers.items():
        error = np.abs(layer.estimate - truth)
        row[name] = np.sqrt(np.mean(error**2)) / unit
        if name.lower() in COHERENT:  # a comparison holds its maps in single precision
            row[f"{name} covers"] = np.mean(error <= 1.96 * layer.sd + 1e-7 * np.abs(truth))
    if comparison.advice:
        row["advice"] = comparison.advice.method
        row["advice / best"] = row[row["advice"]] / min(row[name] for name in comparison.results)
    found = layers.get("atprk", layers["atpk"]).fit.variograms.anisotropy
    return row | {"anisotropy": f"{found.ratio:g} at {found.azimuth:g}°"}


def verdicts(table):
    for name in (*COHERENT, "ATPRK", "GWATPRK"):
        covers = table[f"{name} covers"].dropna()
        measured = f"{covers.mean():.1%} ({covers.min():.1%} to {covers.max():.1%})"
        goal = "92 to 98%, never under 85%" * (name in ("atprk", "gwatprk"))
        yield f"95% intervals of {name} cover, in {len(covers)} cases", measured, goal
    for name, other, goal in (
        ("gwatprk", "atprk", "1.05 at most"),
        ("GWATPRK", "ATPRK", ""),
        ("atprk", "ATPRK", ""),
        ("forest", "atprk", ""),
    ):
        ratios = (table[name] / table[other]).dropna()
        measured = f"{ratios.mean():.3f} ({ratios.min():.3f} to {ratios.max():.3f})"
        yield f"RMSE of {name} over that of {other}", measured, goal
    regret = table["advice / best"].dropna()
    measured = f"{np.sum(regret <= 1.05)} of {len(regret)} (at worst {regret.max():.3f})"
    yield "The advice is within 5% of the best RMSE", measured, "4 of 5"


def blur_scores(case, folder):
    """RMSEs with the blur stated, over those without; and the advice that comes without it.

    The same coarse grid could be the plain means of a smooth variable, so the advice is judged
    against that truth too.
    """
    truth, coarse, covariates = case.write(folder)
    metres = 30 * case.factor * case.blur
    sharp, stated = (
        compare_downscaling(coarse, covariates, COHERENT, blur=blur, **case.bounds)
        for blur in (None, metres)
    )

    def errors(comparison, truth):
        results = comparison.results.items()
        return {name: rmse(result.layers[0].estimate, truth) for name, result in results}

    before, after = errors(sharp, truth), errors(stated, truth)
    smooth = errors(sharp, case.seen(case.make()[0]))
    row = {name: after[name] / before[name] for name in COHERENT}
    for name, comparison in (("covers", stated), ("covers, unstated", sharp)):
        layer = comparison.results["atprk"].layers[0]
        row[name] = np.mean(np.abs(layer.estimate - truth) <= 1.96 * layer.sd + 1e-7 * abs(truth))
    with open_inputs(coarse, covariates, Options()) as inputs:
        found = apparent_blur(inputs, sharp.results["atprk"])
    return row | {
        "coherence": stated.results["atprk"].coherence,
        "apparent / true blur": found.metres / metres if found else np.nan,
        "advice / best": after[stated.advice.method] / min(after.values()),
        "advice / best, unstated": before[sharp.advice.method] / min(before.values()),
        "advice / best, smooth variable": smooth[sharp.advice.method] / min(smooth.values()),
    }


def few_scores(case, folder):
    truth, coarse, covariates = case.write(folder)
    local, overall = (
        rmse(downscale(coarse, covariates, name, **case.bounds).layers[0].estimate, truth)
        for name in ("gwatprk", "atprk")
    )
    return {"gwatprk / atprk on 10 × 29 cells": local / overall}


def ranges(table):
    for name, column in table.items():
        measured = f"{column.mean():.3f} ({column.min():.3f} to {column.max():.3f})"
        if name.startswith("advice"):
            measured += f"; within 5% in {np.sum(column <= 1.05)}"
        yield f"{name}, in {column.count()} cases", measured, ""


LISTS = {
    "design": (DESIGN, scores, verdicts),
    "report": (REPORT, scores, verdicts),
    "further": (FURTHER, scores, verdicts),
    "blurred": (BLURRED, blur_scores, ranges),
    "few": (FEW, few_scores, ranges),
}

if __name__ == "__main__":
    cases, score, judge = LISTS[sys.argv[1]]
    half = restored(cases, score)
    print(half.to_string(float_format="{:.3g}".format, na_rep=""))
    for verdict in judge(half):
        print(*verdict, sep=" | ")
