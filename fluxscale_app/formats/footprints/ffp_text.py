"""An FFP climatology as three text matrices, such as ``a_fclim2d``, ``a_x2d`` and ``a_y2d``."""

import re
from contextlib import ExitStack
from pathlib import Path

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.footprints.coordinates import from_centres
from fluxscale_app.formats.footprints.mesh import GridFormat, Stack
from fluxscale_app.formats.footprints.text import read_matrix

_PART = re.compile(r"(?<![a-z])(fclim|f|x|y)(?=_?2d(?![a-z]))", re.IGNORECASE)
_SUFFIXES = (".csv", ".txt", ".dat", ".tsv", ".asc", "")


def matrices(path: Path) -> list[Path]:
    """The files of x, y and the weights, whichever of them ``path`` is; else an empty list."""
    if path.suffix.lower() not in _SUFFIXES or not _PART.search(path.name):
        return []
    part = list(_PART.finditer(path.name))[-1]

    def sibling(name: str) -> Path:
        spelt = name.upper() if part[0].isupper() else name
        return path.with_name(path.name[: part.start()] + spelt + path.name[part.end() :])

    weights = path if part[0].lower().startswith("f") else sibling("fclim")
    return [sibling("x"), sibling("y"), weights]


def _open(path: Path, resources: ExitStack) -> Stack:
    files = matrices(path)
    for file in files:
        if not file.is_file():
            remedy = "Keep the matrices of x, y and the weights together in one folder."
            raise refuse(path, "", f"Its companion {file.name} is missing", remedy)
    x, y, density = map(read_matrix, files)
    return Stack.of(from_centres(path, x.squeeze(), y.squeeze(), density))


FORMAT = GridFormat(lambda path, _: bool(matrices(path)), _open, matrices)
