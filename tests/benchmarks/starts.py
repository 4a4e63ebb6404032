"""How often the second start of wata_uk finds a better minimum, on simulated campaigns."""

import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import fluxscale_app as fluxscale
from fluxscale_app.geostat.mixed import fitting
from fluxscale_app.upscaling.methods.table import estimate_targets
from fluxscale_app.upscaling.methods.universal_kriging import UniversalKriging
from fluxscale_app.upscaling.run import load_dataset
from tests.benchmarks import accuracy

RANDOM_STARTS = 6


def compare(case, folder):
    """What the second start gains, how far the estimates move, and what random starts add."""
    dataset = load_dataset(fluxscale.open_campaign(accuracy.write(case, folder)), workers=1)

    def estimates():
        fitted = {"wata_uk": UniversalKriging.fit(dataset)}
        return estimate_targets(fitted, dataset)["wata_uk"]

    with patch.object(fitting, "_search", wraps=fitting._search) as search:
        both = estimates()
    with patch.object(fitting, "_SAME_COST", np.inf):
        one = estimates()
    objective, rng = search.call_args.args[0], np.random.default_rng(case["seed"])
    guesses = [call.args[1] for call in search.call_args_list]
    guesses += list(objective.start + rng.uniform(-2, 2, (RANDOM_STARTS, objective.start.size)))
    first, second, *others = (fitting._search(objective, guess).cost for guess in guesses)
    moved = np.abs(both.value - one.value)
    return {
        "gained": first - second,
        "moved": np.nanmax(moved),
        "in_sd": np.nanmax(moved / np.sqrt(both.variance)),
        "missed": min(first, second) - min(others),
    }


def measure():
    cases = accuracy.cases()[:96] + accuracy.three_tower_cases()[:24]
    with tempfile.TemporaryDirectory() as name:
        table = pd.DataFrame(compare(case, Path(name, str(case["seed"]))) for case in cases)
    for column, what in (("gained", "The second start"), ("missed", "A further, random start")):
        better = table.loc[table[column] > fitting._SAME_COST, column]
        found = f"{len(better)} of {len(table)}, by up to {better.max():.1f} in J"
        yield f"{what} finds a better minimum", found, ""
    moved = f"{table['moved'].max():.1f} W/m², {table['in_sd'].max():.2f} sd"
    yield "The largest change of an estimate by the second start", moved, ""
