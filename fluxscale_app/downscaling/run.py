"""A whole run: average, fit, and then compute the tiles of every layer as one stream."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.executor import Executor, open_executor
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress, portion, silent, steady
from fluxscale_app.downscaling.aggregation import Aggregate, aggregate
from fluxscale_app.downscaling.cells import BlockSums, lie_in, places_in
from fluxscale_app.downscaling.given import Given, takes_objects
from fluxscale_app.downscaling.inputs import Inputs, mask_hint, open_inputs
from fluxscale_app.downscaling.limits import MAX_VALUES_IN_MEMORY
from fluxscale_app.downscaling.methods import DownscalingMethod, check_options, method_named
from fluxscale_app.downscaling.model import Model, fit_model
from fluxscale_app.downscaling.neighbourhoods import Tile
from fluxscale_app.downscaling.options import checked
from fluxscale_app.downscaling.output import Output, WriteMaps
from fluxscale_app.downscaling.possible_values import suggested_bounds
from fluxscale_app.downscaling.result import Downscaled, Fit, Layer, attributed, layer_label
from fluxscale_app.downscaling.smoothness import apparent_blur
from fluxscale_app.downscaling.stations import Stations
from fluxscale_app.downscaling.tile import FinishedTile, compute, map_count
from fluxscale_app.downscaling.trends import TooFewValues

_PREVIEW_VALUES = 16_000_000
_WORTH_WORKERS = 24_000_000  # values; below this, starting workers takes longer than it saves


@takes_objects
def downscale(
    coarse: Given,
    covariates: Mapping[str, Given] | None = None,
    method: str | None = None,
    *,
    out: Path | str | None = None,
    progress: Progress = silent,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Downscaled:
    """Bring a coarse grid down to the grid of its first covariate.

    Parameters
    ----------
    coarse
        One map, or a stack of times. Each grid is a path, a DataArray, or a table such as
        ``{"file": "lst.tif", "scale": 0.02, "missing": [0], "mask": "clouds.tif"}``. The folder or
        archive of one satellite scene gives its LST, or its NDVI for a covariate of that name.
    covariates
        Fine grids, by name. Without any, give the option ``factor``.
    method
        By default ``"atprk"``, or ``"atpk"`` without covariates.
    out
        A ``.tif`` or ``.nc`` file. The maps go to it tile by tile, and the result holds previews
        of them. Without it, the result holds them whole.
    progress
        Called with the stage and the share that is done.
    workers
        The number of local processes.
    scheduler
        The address of a Dask scheduler, to use in their place.
    **options
        Those of the command, as in ``lower=0``. docs/downscaling.md lists them.

    Returns
    -------
    Downscaled
        A layer of maps for each time, and notes on what was assumed.

    Examples
    --------
    >>> sample = fluxscale.SAMPLE_CAMPAIGN
    >>> heat, lst = sample / "satellite/h_20120710.tif", sample / "rasters/lst_20120710.tif"
    >>> result = fluxscale.downscale(heat, {"LST": lst})
    >>> result.layers[0].estimate.shape, result.coherence < 1e-6
    ((264, 264), True)
    """
    chosen = method_named(method or ("atprk" if covariates else "atpk"), bool(covariates))
    settings = checked(options)
    unused = check_options([chosen], settings)
    with open_inputs(coarse, covariates or {}, settings) as inputs:
        if out is None and _values(inputs) > MAX_VALUES_IN_MEMORY:
            fault = "The fine maps are too large to hold in memory"
            raise refuse(inputs.coarse.path, "", fault, "Name a file for them with out=.")
        output = None if out is None else Output(Path(out), inputs, chosen.name)
        run = Run(inputs, chosen, progress, preview=out is not None, output=output)
        with executor_for(inputs, workers, scheduler) as executor:
            result = run.on(executor)
        blurred = apparent_blur(inputs, result) if chosen.needs_covariates else None
    return replace(result, notes=(*unused, *result.notes, *([blurred.note] if blurred else [])))


def executor_for(
    inputs: Inputs, workers: int | None, scheduler: str | None
) -> AbstractContextManager[Executor]:
    return open_executor(workers, scheduler, workers is None and _values(inputs) < _WORTH_WORKERS)


def _values(inputs: Inputs) -> int:
    return inputs.fine.window.size * len(inputs.coarse.times) * map_count(inputs.options)


def _preview_step(inputs: Inputs) -> int:
    """A step with no factor in common with a block's side, so that all its parts are sampled."""
    least = math.ceil(math.sqrt(_values(inputs) / _PREVIEW_VALUES))
    sides = math.prod(max(round(side), 1) for side in inputs.ratio)
    return next(step for step in itertools.count(least) if math.gcd(step, sides) == 1)


@dataclass
class Run:
    """One method on open inputs. ``at_stations`` gathers the coarse values and estimates there."""

    inputs: Inputs
    method: DownscalingMethod
    progress: Progress
    preview: bool
    output: Output | None = None
    stations: Stations | None = None
    _fitted: dict[int, tuple[Model, Fit, int]] = field(default_factory=dict)
    _empty: dict[int, str] = field(default_factory=dict)
    _done: float = 0.0

    def __post_init__(self) -> None:
        self._step = _preview_step(self.inputs) if self.preview else 1
        self._grid = self.inputs.fine.thinned(self._step)
        self.at_stations = np.full((2, len(self.stations or ())), np.nan)

    def on(self, executor: Executor) -> Downscaled:
        output, layers = self.output, []
        with output or nullcontext():
            finished = executor.map(compute, self._tiles(), steady)
            for number, group in itertools.groupby(finished, lambda tile: tile.layer):
                with output.layer(number) if output else nullcontext() as write:
                    layers.append(self._assemble(number, group, write))
            if not layers:
                remedy = "Use a larger area, or a day with fewer gaps." + mask_hint(
                    self.inputs.coarse
                )
                fault = f"There is too little to fit: {self._empty[0]}"
                raise refuse(self.inputs.coarse.path, "", fault, remedy)
            self._report("Finishing", 1.0)
        return Downscaled(
            self.method.name,
            self.inputs.coarse.units,
            self._grid,
            self._step,
            tuple(layers),
            tuple(output.files) if output else (),
            (*self.inputs.notes, *self._notes(layers), *(output.notes if output else ())),
            len(self.inputs.coarse.times) > 1,
            (self.inputs.options.blur or 0.0) if self.inputs.blur else 0.0,
        )

    def _tiles(self) -> Iterator[Tile]:
        inputs = self.inputs
        averaged, blocks = None, None
        for number in range(len(inputs.coarse.times)):
            covariates = inputs.covariate_layers(number)
            if covariates != averaged:
                blocks = aggregate(inputs, covariates, self._part(number, 0.0, 0.2))
                averaged = covariates
            try:
                if blocks is None:
                    raise TooFewValues("no cell of the coarse grid has all the covariates")
                fitting = self._part(number, 0.2, 0.3)
                model, fit = fit_model(inputs, blocks, number, self.method, fitting)
            except TooFewValues as reason:
                self._empty[number] = str(reason)
                continue
            self._fitted[number] = model, fit, len(blocks.tiles)
            yield from self._tiles_of(number, blocks, model)

    def _tiles_of(self, number: int, blocks: Aggregate, model: Model) -> Iterator[Tile]:
        inputs, radius = self.inputs, self.inputs.options.radius
        margin = (radius + 1) * blocks.span + inputs.reach
        rings = radius + math.ceil(inputs.reach / min(inputs.ratio))
        for core, reached in blocks.tiles.items():
            padded = core.padded(margin).overlap(inputs.fine.window) or core
            yield Tile(
                number,
                core,
                padded,
                inputs.read_covariates(inputs.covariate_layers(number), padded),
                inputs.fine,
                inputs.coarse.grid,
                model.cropped(reached.padded(rings).overlap(model.window) or reached),
                self.method,
                inputs.options,
                inputs.blur,
            )

    def _assemble(
        self, number: int, tiles: Iterable[FinishedTile], write: WriteMaps | None
    ) -> Layer:
        model, fit, tile_count = self._fitted.pop(number)
        shape = map_count(self.inputs.options), *self._grid.window.shape
        maps = np.full(shape, np.nan, np.float32 if self.preview else float)
        sums, low, high = [], np.inf, -np.inf
        for index, tile in enumerate(tiles):
            self._part(number, 0.3, 1.0)("Downscaling", index / tile_count)
            if write:
                write(tile.window, tile.maps[2:])
            sums += [tile.sums] if tile.sums else []
            low, high = min(low, tile.extremes[0]), max(high, tile.extremes[1])
            self._keep(tile, maps)
        maps.flags.writeable = False
        known = np.isfinite(model.values)
        means = BlockSums.merge(sums, model.window).means[0]
        simulated = (maps[4], maps[5], maps[6:]) if len(maps) > 4 else ()
        time = self.inputs.coarse.times[number]
        layer = Layer(number, time, fit, model.values[known], means[known], *maps[:4], *simulated)
        return replace(layer, extremes=(float(low), float(high)))

    def _keep(self, tile: FinishedTile, maps: np.ndarray) -> None:
        """Copy what the result holds of a tile."""
        step, window = self._step, tile.window
        kept = tile.maps[:, -window.row % step :: step, -window.column % step :: step]
        top, left = -(-window.row // step), -(-window.column // step)
        maps[:, top : top + kept.shape[1], left : left + kept.shape[2]] = kept
        if stations := self.stations:
            here = (stations.layers == tile.layer) & lie_in(window, stations.fine)
            at_cells = tile.maps[:, *places_in(window, stations.fine[:, here])]
            self.at_stations[:, here] = at_cells[[0, 2]]  # the coarse value and the estimate

    def _notes(self, layers: list[Layer]) -> list[Note]:
        times = self.inputs.coarse.times
        return [
            *attributed([(layer.label, layer.fit.notes) for layer in layers]),
            *(
                Note(
                    "layer_empty",
                    f"Nothing was made for {layer_label(number, times[number])}: {reason}.",
                )
                for number, reason in self._empty.items()
            ),
            *suggested_bounds(layers, self.inputs),
        ]

    def _part(self, number: int, start: float, end: float) -> Progress:
        count = len(self.inputs.coarse.times)
        return portion(self._report, (number + start) / count, (number + end) / count)

    def _report(self, stage: str, done: float) -> None:
        # A layer is fitted while workers finish the one before, but the bar must not go back.
        self._done = max(self._done, done)
        self.progress(stage, self._done)
