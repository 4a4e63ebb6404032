"""A simulated landscape on which any setup can be tried against the truth.

A trial is an ordinary campaign in a temporary folder, so it meets the very code of a real one.
"""

import shutil
import tempfile
import weakref
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import load_campaign
from fluxscale_app.campaign.document import FILE_NAME, read_settings
from fluxscale_app.campaign.settings import AnalysisSettings, Settings
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Lattice, Window
from fluxscale_app.geostat.scores import score
from fluxscale_app.simulator import (
    Instrument,
    Landscape,
    Scenario,
    make_landscape,
    observe,
    write_campaign,
)
from fluxscale_app.simulator.scenario import NORTH, WEST
from fluxscale_app.simulator.weather import make_weather
from fluxscale_app.simulator.writer import record_row, site_table
from fluxscale_app.teaching.explanation import METHOD, Explanation
from fluxscale_app.teaching.setup import PATH_ENDS, PATH_NAME, SIDE, STABILITIES, Setup
from fluxscale_app.upscaling.interface import equal_methods, upscale
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.judge import Verdict

# The towers have no lasting error, so that with no noise they are perfect.
SCENARIO = Scenario(seed=3, towers=1, paths=0, periods=6, tower_bias=0, path_noise=0)
DAYS = tuple(f"{noon.time.day} {noon.time.month_name()}" for noon in make_weather(SCENARIO))
_CELLS = round(SIDE / SCENARIO.cell)
MAP_WINDOW = Window(54, 107, _CELLS, _CELLS)
"""The part of the landscape that students see. Footprints may reach into the rest."""
_WEST = WEST + MAP_WINDOW.column * SCENARIO.cell
_SOUTH = NORTH - MAP_WINDOW.row * SCENARIO.cell - SIDE
_PREDICTORS = ("LST", "FVC")
_LANDSCAPES_KEPT = 4


@dataclass(frozen=True, eq=False)
class Trial:
    """What the methods make of one setup. Arrays and tables have a row for each day."""

    setup: Setup
    landscape: Landscape
    result: Result
    truth: Floats
    """The true flux of the scintillometer's footprint."""

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A column for each method that these towers allow."""
        comparison = self.result.view.comparison
        values = comparison.estimates[:, self.result.campaign.sources]
        table = pd.DataFrame(values, self.result.times, comparison.methods)
        return table.drop(columns=list(self.result.methods_left_out))

    @property
    def methods(self) -> list[str]:
        """Those that the setup shows and its towers allow. Of equal ones, only the first."""
        allowed = [name for name in self.setup.methods if name in self.estimates]
        return [group[0] for group in equal_methods(self.result.view.comparison, allowed)]

    @property
    def shows_weights(self) -> bool:
        """Whether the map can give each tower's weight in the paper's method."""
        return METHOD in self.setup.methods and METHOD in self.estimates

    @property
    def verdict(self) -> Verdict:
        """On the scintillometer, over all days."""
        return self.result.verdicts[0]

    @cached_property
    def rmse(self) -> dict[str, float]:
        """NaN for a method that gives no estimate on some day."""
        return {
            str(method): score(values.to_numpy(), self.truth).rmse
            if values.notna().all()
            else np.nan
            for method, values in self.estimates.items()
        }

    def explanation(self, day: int) -> Explanation:
        return Explanation(self.result, PATH_NAME, day, float(self.truth[day]))

    def summary(self, day: int) -> str:
        """What the scintillometer sees that day."""
        hectares, stability = self.path_hectares(day), self.path_stability(day)
        return f"Footprint {hectares:.0f} ha, z/L {stability:.2f}".replace("-", "−")

    def path_hectares(self, day: int) -> float:
        """The size of the scintillometer's source area."""
        return np.count_nonzero(self.explanation(day).support.weights) * SCENARIO.cell**2 / 10_000

    def path_stability(self, day: int) -> float:
        """The scintillometer's height over the Obukhov length, z/L."""
        table = self.result.campaign.observations
        site = self.result.campaign.sites.loc[PATH_NAME]
        obukhov = table.loc[table["site"] == PATH_NAME, "MO_LENGTH"].iloc[day]
        return float((site["height"] - site["displacement"]) / obukhov)

    @property
    def map_lattice(self) -> Lattice:
        """The result's lattice, in the coordinates of the setup."""
        lattice = self.result.campaign.lattice
        return Lattice(lattice.west - _WEST, lattice.north - _SOUTH, lattice.cell)


class Sandbox:
    """Slow work waits for the first trial. Trials share their files, so run one at a time."""

    def __init__(self) -> None:
        self._previous: Result | None = None
        self._landscape = lru_cache(_LANDSCAPES_KEPT)(lambda mixed: make_landscape(_ground(mixed)))

    def run(self, setup: Setup, progress: Progress = silent) -> Trial:
        progress("Simulating", 0)
        landscape, file = self._arranged(setup), self._file(setup.mixed)
        readings = [r for each in landscape.instruments for r in observe(landscape, each)]
        records = pd.DataFrame([record_row(landscape, reading) for reading in readings])
        site_table(landscape).to_csv(file.with_name("sites.csv"), index=False)
        is_path = records["site"] == PATH_NAME
        read = records["H"].mask(is_path, records["truth"] * (1 + setup.path_error / 100))
        observations = records.drop(columns="truth").assign(H=read)
        observations.to_csv(file.with_name("observations.csv"), index=False)
        progress("Simulating", 0)
        campaign = load_campaign(file, self._settings(setup, file))
        self._previous = upscale(campaign, previous=self._previous, progress=progress, workers=1)
        return Trial(setup, landscape, self._previous, records.loc[is_path, "truth"].to_numpy())

    def _settings(self, setup: Setup, file: Path) -> Settings:
        written = read_settings(file)
        names = (_PREDICTORS + ("NDVI",) * setup.ndvi) * setup.predictors
        changes = {
            "name": "Sandbox (simulated)",
            "rasters": {name: written.rasters[name] for name in names},
            "analysis": AnalysisSettings(predictors=names, cross_validate=False),
        }
        return written.model_copy(update=changes)

    def _arranged(self, setup: Setup) -> Landscape:
        start, end = ((_WEST + x, _SOUTH + y) for x, y in PATH_ENDS)
        height, windiness = float(setup.tower_height), STABILITIES[setup.stability]
        towers = (Instrument(name, _WEST + x, _SOUTH + y, height) for name, x, y in setup.towers)
        ground = self._landscape(setup.mixed)
        return replace(
            ground,
            scenario=replace(ground.scenario, tower_noise=setup.noise),
            weather=tuple(
                replace(day, wind_direction=setup.wind, wind_speed=windiness * day.wind_speed)
                for day in ground.weather
            ),
            instruments=(*towers, Instrument(PATH_NAME, *start, float(setup.path_height), end)),
        )

    def _file(self, mixed: int) -> Path:
        """The campaign file, with the rasters that all trials on this ground share."""
        file = self._scratch / f"mixed-{mixed}" / FILE_NAME
        return file if file.exists() else write_campaign(_ground(mixed), file.parent)

    @cached_property
    def _scratch(self) -> Path:
        scratch = Path(tempfile.mkdtemp(prefix="fluxscale-sandbox-"))
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        return scratch


def _ground(mixed: int) -> Scenario:
    return replace(SCENARIO, mixed=mixed / 100)
