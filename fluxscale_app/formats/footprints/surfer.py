"""Surfer text grids (DSAA): the ranges of the nodes, then wrapped rows from the south."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.file_kinds import damaged, head_of
from fluxscale_app.formats.footprints import text
from fluxscale_app.formats.footprints.mesh import GridFormat, Mesh, Stack
from fluxscale_app.geostat.arrays import Floats

_BLANK = 1.7e38
_BINARY = (b"DSBB", b"DSRB")


def _recognises(path: Path, head: bytes) -> bool:
    return text.first_word(head) == "dsaa" or head.startswith(_BINARY)


def _open(path: Path, resources: ExitStack) -> Stack:
    if head_of(path).startswith(_BINARY):
        remedy = "Save it from Surfer as a Surfer 6 Text Grid, or as a GeoTIFF."
        raise refuse(path, "", "Binary Surfer grids are not read", remedy)
    lines = text.read_lines(path)
    header = [text.numbers(path, number, line.split()[:2]) for number, line in lines[1:5]]
    if [pair.size for pair in header] != [2] * 4:
        raise damaged(path, "Surfer grid")
    (columns, rows), x_range, y_range, _ = header
    shape = text.grid_shape(path, rows, columns)
    values = text.wrapped_rows(path, lines[5:], shape)
    values[values >= _BLANK] = np.nan
    x, y = _edges(path, x_range, shape[1]), _edges(path, y_range, shape[0])
    return Stack.of(Mesh(x[None, :], y[:, None], values, text.crs_beside(path)))


def _edges(path: Path, nodes: Floats, count: int) -> Floats:
    first, last = map(float, nodes)
    step = (last - first) / max(count - 1, 1)
    return text.even_edges(path, first - step / 2, step, count)


FORMAT = GridFormat(_recognises, _open)
