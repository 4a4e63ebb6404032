"""The one way into the NetCDF library, which crashes the process if two threads are inside it.

Even reading an attribute or a shape calls the library, so every use of a dataset, of its
variables and of an xarray view of it must hold `LOCK`.
"""

import errno
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats import netcdf_classic
from fluxscale_app.formats.file_kinds import cannot_open, damaged

LOCK = threading.RLock()

SIGNATURES = (*netcdf_classic.SIGNATURES, b"\x89HDF")
"""The first bytes of NetCDF and HDF5 files."""

# On Windows the library takes a path in the system's code page, and would be given UTF-8.
_PATH_ENCODING = "mbcs" if sys.platform == "win32" else None


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """A ``netCDF4.Dataset`` to read, with `LOCK` held for the whole block.

    Take out of the block only what is in memory, such as arrays and tables.
    """
    with LOCK, keep_open(path) as dataset:
        yield dataset


@contextmanager
def keep_open(path: Path, mode: Literal["r", "w"] = "r") -> Iterator[Any]:
    """A dataset that stays open while other threads work. Hold `LOCK` for each use of it."""
    with LOCK:
        dataset = _create(path) if mode == "w" else _open(path)
    try:
        yield dataset
    finally:
        with writing():
            if dataset.isopen():
                dataset.close()


@contextmanager
def writing() -> Iterator[None]:
    """Hold `LOCK`, and raise the library's report of a full disk as an ``OSError``."""
    try:
        with LOCK:
            yield
    except RuntimeError as error:
        raise OSError(errno.EIO, str(error)) from error


def is_numeric(variable: Any) -> bool:
    return np.dtype(variable.dtype).kind in "iuf"


def _open(path: Path) -> Any:
    import netCDF4

    try:
        _check_whole(path)
        try:
            return netCDF4.Dataset(path, encoding=_PATH_ENCODING)
        except UnicodeEncodeError:
            return netCDF4.Dataset("in_memory.nc", memory=path.read_bytes())
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise cannot_open(path, error) from error
    except (OSError, RuntimeError, ValueError, LookupError, TypeError, OverflowError) as error:
        raise damaged(path, "NetCDF file") from error


def _create(path: Path) -> Any:
    import netCDF4

    try:
        return netCDF4.Dataset(path, "w", encoding=_PATH_ENCODING)
    except UnicodeEncodeError as error:
        fault = "The NetCDF library cannot use some characters of this path"
        remedy = "Use only English letters in the names of the file and its folders."
        raise refuse(path.parent, "", fault, remedy) from error
    except UnicodeDecodeError as error:  # the library failed, and then so did its message
        raise OSError(errno.EIO, "NetCDF error") from error


def _check_whole(path: Path) -> None:
    """The library reads the lost end of a classic file as zeros."""
    with path.open("rb") as stream:
        if stream.read(4) in netcdf_classic.SIGNATURES:
            stream.seek(0)
            if netcdf_classic.declared_size(stream) > path.stat().st_size:
                raise damaged(path, "NetCDF file")
