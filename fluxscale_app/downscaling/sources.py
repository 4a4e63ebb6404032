"""Opens one grid of a run: a file or a delivered scene, with its mask."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.rasters import Grid, Layer, Scene, files_of, open_scene
from fluxscale_app.formats.rasters.clouds import find_chill, quality_layer_beside
from fluxscale_app.formats.rasters.delivered.table import QUANTITIES
from fluxscale_app.formats.rasters.doubts import doubts, is_temperature
from fluxscale_app.formats.rasters.grid import window_around
from fluxscale_app.formats.rasters.masks import AS_STORED
from fluxscale_app.formats.rasters.opening import resolved
from fluxscale_app.formats.rasters.reading import AS_DECLARED, Reading, Source, file_and_reading
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

_LARGEST_CLOUDY_CELL = 5000  # metres: coarser grids come from models, or have no clouds left
_SAMPLE_SIDE = 512


@dataclass(frozen=True, eq=False)
class OpenSource:
    """``name`` is the user's for the grid. The coarse one has none."""

    name: str
    scene: Scene
    files: tuple[Path, ...]
    delivered: Layer | None

    def notes(self, fine: Grid, layers: Iterable[int]) -> list[Note]:
        """What was taken from it, and the doubts about the part that the output covers."""
        scene, layers = self.scene, list(layers)
        window = _under(scene.grid, fine)
        found = [doubt.worded(self.name) for doubt in doubts(scene, window, layers, self.name)]
        if layer := self.delivered:
            clouds = "without its clouds"
            if not layer.is_masked and not scene.reading.mask:
                clouds = "but its clouds are not taken out: download its quality band too"
            found.append(
                Note(
                    "scene_used",
                    f"It gave the {layer.quantity} of {layer.time:%Y-%m-%d}, {clouds}.",
                )
            )
        elif layers and not scene.reading.mask and is_temperature(scene, self.name):
            found += self._signs_of_clouds(window, layers[0])
        return [note.about(layer.scene if layer else scene.path.name) for note in found]

    def _signs_of_clouds(self, window: Window, layer: int) -> Iterator[Note]:
        grid = self.scene.grid
        if grid.spacing(np.array([grid.height, grid.width]) / 2).max() > _LARGEST_CLOUDY_CELL:
            return
        step = math.ceil(max(window.shape) / _SAMPLE_SIDE)
        if chill := find_chill(self.scene.read_on(layer, grid, window, step)):
            yield (
                Note(
                    "possible_clouds",
                    f"It has patches up to {chill.depth:.0f} K colder than the rest, which may be "
                    "clouds. They are used as ground, unless you give it a `mask`.",
                )
            )
        if quality := quality_layer_beside(self.scene.path):
            yield Note(
                "quality_band_unused",
                f"It has no `mask` for its clouds, but {quality.name} lies beside it.",
            )


@contextmanager
def open_source(
    source: Source, name: str = "", more: Reading = AS_DECLARED
) -> Iterator[OpenSource]:
    """A delivered scene gives the quantity that its grid is named after, unless one is picked."""
    file, reading = file_and_reading(source)
    reading = reading.corrected(more)
    found = resolved(file, reading)
    is_unpicked = isinstance(found, Layer) and not reading.band and Path(file).exists()
    if is_unpicked and name.upper() in QUANTITIES:
        found = resolved(file, Reading(band=name))
    with open_scene(found, reading) as scene:
        layer = found if isinstance(found, Layer) else None
        files = tuple(files_of(layer or scene.path, reading))
        yield OpenSource(name, replace(scene, reading=reading), files, layer)


def coarsened(scene: Scene, factor: int) -> Scene:
    """The means of squares of cells. One that holds a gap is a gap."""
    grid = scene.grid.coarsened(factor)
    if not grid.window.size:
        fault = f"It has only {scene.grid.height} × {scene.grid.width} cells"
        raise refuse(scene.path, "`coarsen`", fault, "Give a smaller number.")

    def fetch(layer: int, window: Window) -> Floats:
        values = scene.read(layer, Window(*(factor * part for part in window)))
        return values.reshape(window.height, factor, window.width, factor).mean(axis=(1, 3))

    return replace(scene, grid=grid, packings=(AS_STORED,) * len(scene.times), fetch=fetch)


def _under(grid: Grid, fine: Grid) -> Window:
    outline = np.indices((9, 9)).reshape(2, -1) / 8 * [[fine.height], [fine.width]]
    cells = np.clip(grid.indices_of(fine, outline), 0, [[grid.height], [grid.width]])
    if not np.isfinite(cells).all():
        return grid.window
    return window_around(cells.astype(int)).padded(1).overlap(grid.window) or grid.window
