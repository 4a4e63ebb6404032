"""Kept work on disk: plain arrays, so that reading them back can run no code."""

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
    """The arrays of these ``names``, or all; none if the file is missing, or fails its CRC."""
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            return {name: arrays[name] for name in names or arrays}
    except (OSError, KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        return {}
