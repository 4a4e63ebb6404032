"""Remembers what was made of a campaign's files, so that an edit redoes only what has changed."""

from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import Any, TypeVar

Content = TypeVar("Content")
Stamp = tuple[int, int] | None


def stamp(file: Path) -> Stamp:
    """A file's time of change and its size; ``None`` if it is gone or out of reach."""
    try:
        status = file.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


class Memo:
    """Holds the latest outcome of each piece of work. A campaign hands it on to its copies."""

    def __init__(self) -> None:
        self._latest: dict[Hashable, tuple[object, Any]] = {}

    def read(
        self,
        function: Callable[..., Content],
        path: Path,
        *arguments: object,
        beside: Iterable[Path] = (),
    ) -> Content:
        """``function(path, *arguments)``, which may also read the files ``beside`` it."""
        state = arguments, [(file, stamp(file)) for file in (path, *beside)]
        return self.latest((function, path), state, lambda: function(path, *arguments))

    def latest(self, name: Hashable, state: object, make: Callable[[], Content]) -> Content:
        """``make()``, unless the work of this ``name`` was last done in the same ``state``."""
        earlier, content = self._latest.get(name, (None, None))
        if earlier != state:
            content = make()
            self._latest[name] = state, content
        return content
