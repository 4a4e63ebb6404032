"""Where each input lies in a pack.

The inputs keep their names and their places among each other. So patterns match the same files,
sidecars stay beside their rasters, and two files with one name cannot meet.
"""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

from fluxscale_app.campaign.document import FILE_NAME

_INPUTS = "inputs"


@dataclass(frozen=True)
class Layout:
    """``roots`` leads from folders on this computer to folders of the pack."""

    roots: dict[Path, PurePosixPath]

    @classmethod
    def of(cls, folder: Path, paths: Iterable[Path]) -> Self:
        """If all ``paths`` are in the campaign's ``folder``, the pack looks like that folder."""
        paths = list(map(direct, paths))
        for root in (direct(folder), folder.resolve()):
            if all(path.is_relative_to(root) and path != root / FILE_NAME for path in paths):
                return cls({root: PurePosixPath()})
        by_drive = defaultdict(list)
        for path in paths:
            by_drive[path.anchor.casefold()].append(path.parent)
        # The name of the shared folder is kept, since it may tell a scene's date or product.
        roots = (Path(os.path.commonpath(folders)).parent for folders in by_drive.values())
        names = (_INPUTS + f"-{n}" * (n > 1) for n in range(1, len(by_drive) + 1))
        return cls(dict(zip(roots, map(PurePosixPath, names), strict=True)))

    def place(self, path: Path) -> str:
        """The name in the pack of a file, a folder or a pattern."""
        path = direct(path)
        root = next(root for root in self.roots if path.is_relative_to(root))
        return self.roots[root].joinpath(*path.relative_to(root).parts).as_posix()


def direct(path: Path) -> Path:
    """The absolute path without ``..``. A link keeps its name, unless ``..`` leads out of it."""
    parts = path.absolute().parts
    last = max((at + 1 for at, part in enumerate(parts) if part == ".."), default=0)
    return Path(*parts[:last]).resolve().joinpath(*parts[last:]) if last else Path(*parts)
