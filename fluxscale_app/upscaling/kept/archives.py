"""Kept work on disk: plain arrays, so that reading them back can run no code."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fluxscale_app.core.files import atomic_file


def save_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with atomic_file(path) as temporary:
        np.savez(temporary, **arrays)


def load_arrays(path: Path, *names: str) -> dict[str, np.ndarray]:
    """The arrays of these ``names``, or all; none if the file is missing or damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            held = [member.removesuffix(".npy") for member in archive.namelist()]
            return {name: _array(archive, name) for name in names or held}
    except Exception:  # One wrong byte can raise nearly any error, and the work can be done again.
        return {}


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    # Read whole: the CRC is tested only at the end, which a damaged shape would never reach.
    return np.lib.format.read_array(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
