"""FFP's arrays saved from MATLAB, alone or in a struct."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from fluxscale_app.core import limits
from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.file_kinds import damaged
from fluxscale_app.formats.footprints.ffp_arrays import ffp_stack
from fluxscale_app.formats.footprints.mesh import GridFormat, Stack
from fluxscale_app.formats.tables.encoding import read_bytes

_AS_V7 = "In MATLAB, save one footprint per file with save(file, 'FFP', '-v7')."
_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINERS = {1, 2, 3, 16, 17}  # cell, struct, object, function, opaque
_FLAGS_TAG = [6, 8]
_SPARSE, _COMPLEX = 5, 0x800


def _open(path: Path, resources: ExitStack) -> Stack:
    from scipy.io import loadmat

    data = read_bytes(path)
    if data.startswith(b"MATLAB 7.3"):
        raise refuse(path, "", "MATLAB's -v7.3 files are not read", _AS_V7)
    try:
        _check(memoryview(data)[_HEADER:], "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">")
        content = loadmat(io.BytesIO(data), simplify_cells=True)
    except Exception as error:  # SciPy raises a dozen kinds of error for a damaged file.
        raise damaged(path, "MATLAB file") from error
    arrays = {name.lower(): value for name, value in content.items()}
    for value in content.values():
        # FFP returns a struct array with one element per contour; the first holds the grid.
        record = value[0] if isinstance(value, list) and value else value
        if isinstance(record, dict):
            arrays |= {name.lower(): field for name, field in record.items()}
    return ffp_stack(path, arrays, _AS_V7)


def _check(data: memoryview, order: str) -> None:
    """Walk the file's tree of elements, because SciPy crashes the process on a damaged one."""
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            unpacked = stream.decompress(body, limits.MAX_TABLE_BYTES)
            if not stream.eof:
                raise ValueError("unfinished stream")
            _check(memoryview(unpacked), order)
        elif kind == _MATRIX:
            _check_matrix(body, order)
        elif kind not in _PLAIN:
            raise ValueError("unknown element")


def _check_matrix(body: memoryview, order: str) -> None:
    if not body:
        return
    *tag, flags = struct.unpack_from(f"{order}III", body)
    if tag != _FLAGS_TAG:
        raise ValueError("matrix with no flags")
    if (category := flags & 0xFF) in _CONTAINERS:
        _check(body, order)
        return
    # Flags, shape, name and values; then indices if sparse, and imaginary parts if complex.
    expected = 4 + 2 * (category == _SPARSE) + bool(flags & _COMPLEX)
    if [kind in _PLAIN for kind, _ in _elements(body, order)] != [True] * expected:
        raise ValueError("malformed matrix")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element keeps its content inside the tag
            kind, size = kind & 0xFFFF, 0
        if at + 8 + size > len(data):
            raise ValueError("element cut short")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


FORMAT = GridFormat(lambda _, head: head.startswith(b"MATLAB"), _open)
