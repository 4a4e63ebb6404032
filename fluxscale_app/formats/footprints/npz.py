"""FFP's arrays saved from Python. Nothing is ever unpickled."""

import math
import tokenize
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.file_kinds import damaged
from fluxscale_app.formats.footprints.ffp_arrays import NAMES, ffp_stack
from fluxscale_app.formats.footprints.mesh import GridFormat, Stack, check_size

_WANTED = {name for names in NAMES for name in names}
_AS_ARRAYS = "Save the plain arrays: np.savez(file, x_2d=..., y_2d=..., fclim_2d=...)."
_BAD_ARCHIVE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_BAD_ARRAY = (ValueError, TypeError, SyntaxError, tokenize.TokenError)


def _open(path: Path, resources: ExitStack) -> Stack:
    if path.suffix.lower() != ".npz":
        fault = "A pickle can run code and is never read, and a .npy file holds no coordinates"
        raise refuse(path, "", fault, _AS_ARRAYS)
    arrays = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                if (name := member.removesuffix(".npy").lower()) in _WANTED:
                    arrays[name] = _read_member(path, archive, member)
    except (*_BAD_ARCHIVE, *_BAD_ARRAY) as error:
        raise damaged(path, ".npz file") from error
    return ffp_stack(path, arrays, _AS_ARRAYS)


def _read_member(path: Path, archive: zipfile.ZipFile, member: str) -> Any:
    npy = np.lib.format
    with archive.open(member) as stream:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise refuse(path, member, "Pickled objects can run code, and are never read", _AS_ARRAYS)
    check_size(path, math.prod(shape))
    with archive.open(member) as stream:
        return npy.read_array(stream, allow_pickle=False)


FORMAT = GridFormat(
    lambda path, _: path.suffix.lower() in (".npz", ".npy", ".pkl", ".pickle"), _open
)
