"""The kriging stage on the sample, against direct sums in NumPy and against atakrig.

The stage takes the footprints on the lattice, the residuals and a variogram, and gives the
estimates and variances of ``ata_rk`` and ``wata_rk``. Ours includes building the lag tables.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import fluxscale_app as fluxscale
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.methods.batch import target_batch
from tests import direct_sums
from tests.benchmarks.measuring import fluxscale_command, has_atakrig, quickest, run_atakrig
from tests.direct_sums import equalised
from tests.upscaling.by_hand import geometry_of

VARIOGRAM = {"model": "exponential", "sill": 300.0, "range": 500.0, "nugget": 0.0}
# Cell, periods (atakrig needs minutes for each at 15 m), and the goals against the two peers.
TRIALS = ((30, 9, ("15×", "100×")), (15, 1, ("60×", "300×")))


class Stage:
    """Each way gives (method, period, estimate or sd, path) and the seconds that it took."""

    def __init__(self, cell, periods=9):
        analysis = {"variogram": VARIOGRAM, "cross_validate": False}
        campaign = fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN)
        campaign = campaign.with_settings(cell=cell, satellite=None, analysis=analysis)
        found = fluxscale.upscale(campaign).analysis
        self.cell, self.dataset, self.krigings = cell, found.dataset, found.krigings
        self.periods = np.arange(periods)
        self.supports = [self.dataset.supports.of_period(period) for period in self.periods]
        self.residuals = self.krigings["wata_rk"].residuals.values[:periods]
        self.variogram = self.krigings["wata_rk"].curves.point

    def ours(self):
        sites = range(self.dataset.usable.shape[1])
        supports = [[row.get(site) for site in sites] for row in self.supports]
        places = [Support(*place, np.ones((1, 1))) for place in self.dataset.campaign.places]

        def work():
            geometry = geometry_of(supports, places, np.zeros(len(sites), bool))
            batch = target_batch(self.dataset, geometry)
            solved = [kriging.solve(batch) for kriging in self.krigings.values()]
            return [
                np.hstack([self.residuals[:, None] @ found.weights, found.variance[:, None] ** 0.5])
                for found in solved
            ]

        return np.array(work()), quickest(work)

    def by(self, peer, methods=("ata_rk", "wata_rk"), periods=slice(None)):
        answers, seconds = [], 0.0
        for method in methods:
            for period in self.periods[periods]:
                row = self.supports[period]
                shaped = {n: equalised(s) if method == "ata_rk" else s for n, s in row.items()}
                towers = np.flatnonzero(self.dataset.towers[period])
                targets = [support for n, support in shaped.items() if n >= self.dataset.sources]
                values = self.residuals[period, towers]
                *answer, spent = peer(self, [shaped[n] for n in towers], values, targets)
                answers.append(answer)
                seconds += spent
        return np.reshape(answers, (len(methods), self.periods[periods].size, 2, -1)), seconds


def direct(stage, towers, values, targets):
    start = time.perf_counter()
    weights, variance = direct_sums.krige(towers, targets, stage.variogram, stage.cell)
    return values @ weights, variance**0.5, time.perf_counter() - start


def atakrig(stage, towers, values, targets):
    def points(supports):
        cells = [np.column_stack(direct_sums.points(s, stage.cell)) for s in supports]
        table = pd.DataFrame(np.vstack(cells), columns=["ptx", "pty", "weight"])
        table.insert(0, "areaId", np.repeat(np.arange(len(cells)) + 1, list(map(len, cells))))
        return table

    tables = {"towers": points(towers), "targets": points(targets)}
    centres = tables["towers"].groupby("areaId", as_index=False).mean()
    tables["values"] = centres.drop(columns="weight").assign(value=values)
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        seconds = run_atakrig("atakrig_upscaling.R", folder, stage.variogram)
        kriged = pd.read_csv(Path(folder, "kriged.csv"))
    return kriged["pred"], kriged["var"] ** 0.5, seconds


def whole_run():
    with tempfile.TemporaryDirectory() as folder:
        return fluxscale_command("run", fluxscale.SAMPLE_CAMPAIGN, "--out", folder)


def measure():
    peers = {"direct sums": direct} | ({"atakrig": atakrig} if has_atakrig() else {})
    for cell, periods, goals in TRIALS:
        stage = Stage(cell, periods)
        ours, own = stage.ours()
        for (name, peer), goal in zip(peers.items(), goals, strict=False):
            theirs, seconds = stage.by(peer)
            what = f"Kriging at {cell} m against {name}"
            yield what, f"{seconds / own:.0f}× ({own:.2f} s and {seconds:.0f} s)", goal
            yield f"{what}: largest gap", f"{np.abs(ours - theirs).max():.4f} W/m²", "0.05"
    yield "Whole run of the sample", str(sorted(whole_run() for _ in range(3))[1]), "500 MB"
