"""What a comparison is scored against: a fine truth or stations, a proxy, other products."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.downscaling.inputs import (
    Inputs,
    Source,
    no_overlap,
)
from fluxscale_app.downscaling.sources import open_source
from fluxscale_app.downscaling.stations import Stations, read_stations
from fluxscale_app.formats.rasters import Scene
from fluxscale_app.geostat.arrays import Floats, Mask


@dataclass(eq=False)
class References:
    """``grids`` holds any of truth, proxy, and the second and third of a triple collocation."""

    inputs: Inputs
    grids: dict[str, Scene]
    stations: Stations | None
    notes: list[Note]
    paths: tuple[Path, ...]
    """Every file that the comparison reads."""

    def sample(self, numbers: list[int], step: int, kept: Mask) -> dict[str, Floats]:
        """Each grid at the ``kept`` cells of some layers, thinned by ``step``."""
        fine, samples = self.inputs.fine, {}
        for role, scene in self.grids.items():
            layers = _layers_by_number(scene, self.inputs.coarse)
            values = np.full(kept.shape, np.nan)
            for grid, number in zip(values, numbers, strict=True):
                if number in layers:
                    grid[:] = scene.read_on(layers[number], fine, fine.window, step)
            samples[role] = values[kept]
            if not np.isfinite(samples[role]).any():
                raise no_overlap(scene, self.inputs.coarse)
        return samples

    def observed(self, estimates: dict[str, Floats]) -> Floats:
        """The stations' values, but only where every method has an estimate."""
        assert self.stations is not None
        complete = np.isfinite(list(estimates.values())).all(axis=0)
        if not complete.any():
            fault = "No station lies in a cell that has a coarse value and covariates"
            raise refuse(self.stations.path, "", fault, "Check the coordinates.")
        if missing := np.count_nonzero(~complete):
            self.notes.append(
                Note(
                    "stations_in_empty_cells",
                    f"{missing} station values lie in empty cells, and were not scored.",
                )
            )
        return np.where(complete, self.stations.values, np.nan)


@contextmanager
def open_references(
    inputs: Inputs,
    truth: Source | None,
    stations: Path | str | None,
    proxy: Source | None,
    collocate: tuple[Source, Source] | None,
) -> Iterator[References]:
    if truth and stations:
        fault = "Scores come from a fine grid or from stations, not both"
        raise refuse(None, "`truth` and `stations`", fault, "Run it once for each.")
    second, third = collocate or (None, None)
    sources = {"truth": truth, "proxy": proxy, "second": second, "third": third}
    with ExitStack() as stack:
        opened = {
            role: stack.enter_context(open_source(s, role)) for role, s in sources.items() if s
        }
        grids = {role: source.scene for role, source in opened.items()}
        table = read_stations(Path(stations), inputs.coarse, inputs.fine) if stations else None
        notes = list(table.notes) if table else []
        for role, scene in grids.items():
            notes += _notes_on_times(scene, inputs.coarse)
            used = _layers_by_number(scene, inputs.coarse).values()
            notes += opened[role].notes(inputs.fine, used)
            if not scene.grid.matches(inputs.fine):
                notes.append(
                    Note(
                        "resampled",
                        f"{scene.path.name} was resampled to the fine grid.",
                        is_routine=True,
                    )
                )
        corrected = inputs.options.bias_stations
        if table and corrected and corrected.samefile(table.path):
            notes.append(
                Note(
                    "stations_used_twice",
                    "The same stations set the bias and the scores, which flatters the scores.",
                )
            )
        if not grids and not table:
            notes.append(
                Note(
                    "no_reference",
                    "The fine maps are not scored without `truth`, `stations` or `proxy`.",
                )
            )
        files = [file for source in opened.values() for file in source.files]
        paths = *inputs.paths, *files, *([table.path] if table else [])
        yield References(inputs, grids, table, notes, paths)


def _notes_on_times(scene: Scene, coarse: Scene) -> Iterator[Note]:
    found, wanted = len(_layers_by_number(scene, coarse)), len(coarse.times)
    if found < wanted:
        yield Note(
            "reference_times_missing", f"{scene.path.name} has {found} of the {wanted} times."
        )
    own, other = scene.times[0], coarse.times[0]
    if len(scene.times) == wanted == 1 and own and other and own.date() != other.date():
        yield Note(
            "reference_date_differs",
            f"{scene.path.name} is of {own:%Y-%m-%d}, but {coarse.path.name} of {other:%Y-%m-%d}.",
        )


def _layers_by_number(scene: Scene, coarse: Scene) -> dict[int, int]:
    """The layer of a reference for each coarse layer that has one."""
    count, dated = len(coarse.times), all(scene.times) and all(coarse.times)
    if len(scene.times) == count and (not dated or count == 1 or scene.times == coarse.times):
        return {number: number for number in range(count)}
    found = enumerate(map(scene.layer_at, coarse.times))
    layers = {number: layer for number, layer in found if layer is not None}
    if not layers:
        fault = f"Its layers do not match the {count} of {coarse.path.name}"
        raise refuse(scene.path, "", fault, "Give it the same times, or as many layers.")
    return layers
