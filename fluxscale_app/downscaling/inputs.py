"""The open grids of a run, checked against each other."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import InputError, ProblemList, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.downscaling.limits import (
    MAX_BLOCK_SIDE,
    MAX_BLUR,
    MAX_BLUR_CELLS,
    MAX_COARSE_CELLS,
    MAX_FINE_CELLS,
)
from fluxscale_app.downscaling.options import Options
from fluxscale_app.downscaling.sources import OpenSource, coarsened, open_source
from fluxscale_app.downscaling.stations import read_stations
from fluxscale_app.formats.rasters import Grid, Scene
from fluxscale_app.formats.rasters.reading import Source
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.blur import Blur
from fluxscale_app.geostat.lattice import Window

_BARELY_FINER = 1.05


@dataclass(frozen=True, eq=False)
class Inputs:
    """``fine`` is the grid of the output, and ``ratio`` its cells along a block's two sides."""

    coarse: Scene
    covariates: dict[str, Scene]
    fine: Grid
    ratio: tuple[float, float]
    options: Options
    bias: float
    notes: tuple[Note, ...]
    blur: Blur | None
    """That of the sensor, on the fine grid."""
    paths: tuple[Path, ...]
    """Every file that is read."""

    @property
    def reach(self) -> int:
        """The fine cells that the sensor sees beyond a block."""
        return self.blur.reach if self.blur else 0

    def covariate_layers(self, layer: int) -> tuple[int, ...]:
        return tuple(scene.layer_for(self.coarse, layer) for scene in self.covariates.values())

    def read_covariates(self, layers: tuple[int, ...], window: Window) -> Floats:
        """(covariate, row, column)."""
        pairs = zip(self.covariates.values(), layers, strict=True)
        values = [scene.read_on(layer, self.fine, window) for scene, layer in pairs]
        return np.reshape(values, (len(layers), *window.shape))


@contextmanager
def open_inputs(
    coarse: Source, covariates: Mapping[str, Source], options: Options
) -> Iterator[Inputs]:
    with ExitStack() as stack:
        problems, sources = ProblemList(), []
        with problems.gathering():
            sources.append(stack.enter_context(open_source(coarse, more=options)))
        for name, source in covariates.items():
            with problems.gathering():
                sources.append(stack.enter_context(open_source(source, name)))
        problems.raise_any()
        yield _matched(sources, options)


def mask_hint(scene: Scene) -> str:
    """To follow a remedy for too few values."""
    hint = " Check its `mask` too: without bits or classes, every number but 0 makes a gap."
    return hint if scene.reading.mask else ""


def no_overlap(scene: Scene, other: Scene) -> InputError:
    return refuse(
        scene.path,
        "",
        f"Its values ({scene.grid.describe()}) do not overlap {other.path.name} "
        f"({other.grid.describe()})",
        "Check that both cover the same place, and that their CRSs are right." + mask_hint(scene),
    )


def _matched(sources: list[OpenSource], options: Options) -> Inputs:
    """The first of the ``sources`` is the coarse grid."""
    coarse, covariates = sources[0].scene, {each.name: each.scene for each in sources[1:]}
    if options.coarsen:
        coarse = coarsened(coarse, options.coarsen)
    fine = _fine_grid(coarse, list(covariates.values()), options.factor)
    notes = [
        Note(
            "crs_assumed",
            f"{scene.path.name} has no CRS. Its coordinates are taken to be "
            + ("those of the other grids." if fine.crs else "metres."),
        )
        for scene in (coarse, *covariates.values())
        if scene.grid.crs is None
    ]
    for name, scene in covariates.items():
        if _ratio(coarse, scene.grid, scene).prod() < _BARELY_FINER**2:
            fault = f"Its cells are no smaller than those of {coarse.path.name}"
            remedy = (
                "Give the coarse grid first, and finer grids as covariates. If it was resampled to "
                "finer cells than the sensor's, set `coarsen`."
            )
            raise refuse(scene.path, f"covariate {name}", fault, remedy)
        if not scene.grid.matches(fine):
            notes.append(
                Note(
                    "resampled",
                    f"{name} was resampled to the grid of the first covariate.",
                    is_routine=True,
                )
            )
    source = next(iter(covariates.values()), coarse)
    ratio = _ratio(coarse, fine, source)
    _check_size(source, fine, ratio)
    numbers = range(len(coarse.times))
    for each in sources:
        notes += each.notes(fine, sorted({each.scene.layer_for(coarse, n) for n in numbers}))
    paths = [file for each in sources for file in each.files]
    bias = 0.0
    if options.bias_stations:
        stations = read_stations(options.bias_stations, coarse, fine)
        bias, count = stations.mean_bias(coarse)
        paths.append(options.bias_stations)
        notes += stations.notes
        notes.append(
            Note(
                "bias_subtracted",
                f"A mean bias of {bias:.4g}, from {count} station values, was subtracted.",
                is_routine=True,
            )
        )
    blur = _stated_blur(options.blur, coarse, fine, ratio)
    if options.blur and not blur:
        notes.append(
            Note(
                "blur_too_small",
                f"A `blur` of {options.blur:g} m is far less than a fine cell, so it has no "
                "effect. It is in metres, not in cells or degrees.",
            )
        )
    sides = ratio[0], ratio[1]
    return Inputs(coarse, covariates, fine, sides, options, bias, tuple(notes), blur, tuple(paths))


def blur_on(fine: Grid, metres: float) -> Blur:
    """A blur, as the cell in the middle of the grid sees it."""
    middle = np.array([fine.height, fine.width]) / 2
    down, across = (metres / fine.spacing(middle)).tolist()
    return Blur(down, across, float(fine.skew(middle)))


def block_side(fine: Grid, ratio: Floats | tuple[float, float]) -> float:
    """In metres: that of a square with about the area of a block."""
    return math.sqrt(np.prod(fine.spacing(np.array([fine.height, fine.width]) / 2) * ratio))


def _stated_blur(metres: float | None, coarse: Scene, fine: Grid, ratio: Floats) -> Blur | None:
    if not metres:
        return None
    side = block_side(fine, ratio)
    if metres > MAX_BLUR * side:
        fault = f"{metres:g} m is more than {MAX_BLUR:g} of its cells, which are {side:,.0f} m wide"
        remedy = (
            "Give the standard deviation, which is 0.42 of the full width at half maximum. If the "
            "grid was resampled to cells finer than the sensor's, set `coarsen`."
        )
        raise refuse(coarse.path, "`blur`", fault, remedy)
    blur = blur_on(fine, metres)
    if (cells := max(blur.down, blur.across)) > MAX_BLUR_CELLS:
        fault = f"{metres:g} m spans {cells:,.0f} fine cells; the limit is {MAX_BLUR_CELLS}"
        raise refuse(None, "`blur`", fault, "Use covariates with larger cells.")
    return blur if blur.reach else None


def _fine_grid(coarse: Scene, covariates: list[Scene], factor: int | None) -> Grid:
    if covariates and not factor:
        return covariates[0].grid.with_crs(coarse.grid.crs)
    if factor and not covariates:
        return coarse.grid.refined(factor)
    remedy = "Give either `covariates` or `factor`."
    raise refuse(coarse.path, "", "The output needs one grid", remedy)


def _ratio(coarse: Scene, fine: Grid, source: Scene) -> Floats:
    """Fine cells along the sides of a block, in the middle of the fine grid or else the coarse."""
    for grid in (fine, coarse.grid):
        middle = np.array([[grid.height / 2], [grid.width / 2]])
        start = coarse.grid.indices_of(grid, middle)
        there = fine.indices_of(coarse.grid, start + 0.01 * np.eye(2, 3))
        if np.isfinite(there).all():
            return np.hypot(*(there[:, :2] - there[:, 2:])) / 0.01
    raise no_overlap(source, coarse)


def _check_size(source: Scene, fine: Grid, ratio: Floats) -> None:
    if ratio.max() > MAX_BLOCK_SIDE + 0.5:
        fault = f"A coarse cell spans {ratio.max():,.0f} fine ones; the limit is {MAX_BLOCK_SIDE}"
        remedy = "Check the CRS of each grid, or downscale in two steps."
        raise refuse(source.path, "", fault, remedy)
    cells = fine.window.size
    if cells > MAX_FINE_CELLS or cells / ratio.prod() > MAX_COARSE_CELLS:
        fault = (
            f"The output would have {cells:,} cells in {cells / ratio.prod():,.0f} blocks; "
            f"the limits are {MAX_FINE_CELLS:,} and {MAX_COARSE_CELLS:,}"
        )
        raise refuse(source.path, "", fault, "Crop the grid to a smaller area.")
