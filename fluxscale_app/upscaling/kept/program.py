"""A name for this program's own code, so that work made by other code is never taken over."""

import hashlib
import sys
from pathlib import Path

from fluxscale_app.core.files import checksum

_PACKAGE = Path(__file__).parents[2]
_ONLY_SHOW = {"cli", "figures", "gui", "report", "teaching"}


def code_digest(package: Path = _PACKAGE) -> str:
    """The hash of the modules that compute. A built folder keeps them inside its program."""
    if getattr(sys, "frozen", False):
        return checksum(Path(sys.executable))
    digest = hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        name = file.relative_to(package)
        if name.parts[0] not in _ONLY_SHOW and file.is_file():
            digest.update(f"{name.as_posix()} {checksum(file)}".encode())
    return digest.hexdigest()


CODE = code_digest()
"""Taken on import, since a file that is edited later is not the code that runs."""
