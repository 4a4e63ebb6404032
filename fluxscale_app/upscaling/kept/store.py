"""Holds finished work: in memory up to a budget, and with a copy in a folder if one is given."""

import itertools
import re
import shutil
import tempfile
import uuid
import weakref
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.progress import Pulse
from fluxscale_app.upscaling.kept.keys import CampaignKeys
from fluxscale_app.upscaling.kept.work import Work

_MEMORY_BUDGET = 330_000_000  # bytes of work; the rest waits on disk
_IDLE_BUDGET = 160_000_000  # bytes of work that the latest run did not use
_NAME = re.compile(r"-?\d+_-?\d+_[0-9a-f]+")


class _Scratch:
    """A temporary folder that lasts as long as some piece lives in it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="fluxscale-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)


@dataclass(frozen=True, eq=False)
class Piece:
    """The work of one task, in memory or in a temporary file."""

    name: str
    """The first and last period that it serves, in seconds, and a unique tail."""
    order: str
    size: int
    held: Work | Path
    scratch: _Scratch | None = None

    @classmethod
    def of(cls, name: str, work: Work) -> "Piece":
        return cls(name, work.order, sum(array.nbytes for array in work.arrays().values()), work)

    def reaches(self, first: int, last: int) -> bool:
        start, end, _ = self.name.split("_")
        return int(start) <= last and first <= int(end)

    def work(self) -> Work:
        if isinstance(self.held, Work):
            return self.held
        if work := Work.load(self.held):
            return work
        raise refuse(self.held, "", "This temporary file is gone", "Open the campaign again.")

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker on another machine cannot see the temporary file."""
        return Piece.of, (self.name, self.work())


class Store:
    """The pieces that one run can draw on, the oldest first."""

    def __init__(self, keys: CampaignKeys, earlier: Iterable[Piece], folder: Path | None) -> None:
        self._pieces: list[Piece] = []
        self._keys = keys
        self._folder = folder and folder / keys.basis
        self._scratch: _Scratch | None = None
        self._bytes = 0
        for piece in earlier:
            self._keep(piece)

    def reaching(self, times: pd.DatetimeIndex) -> list[Piece]:
        """Those that were made for some time from the first to the last of ``times``."""
        first, last = _span(times)
        return [piece for piece in self._pieces if piece.reaches(first, last)]

    def recall(self, pulse: Pulse) -> int:
        """Take over what the folder has for the campaign, and return the number of pieces."""
        if not self._folder:
            return 0
        before, known = len(self._pieces), {piece.name for piece in self._pieces}
        wanted = pd.Index(self._keys.requests).unique()
        for path in sorted(self._folder.glob("*.npz")):
            is_new = _NAME.fullmatch(path.stem) and path.stem not in known
            if is_new and self._serves(path, wanted) and (work := Work.load(path)):
                self._keep(Piece.of(path.stem, work))
                with suppress(OSError):  # removed meanwhile
                    path.touch()  # a bounded cache drops what has lain unused for longest
            pulse()
        return len(self._pieces) - before

    def add(self, times: pd.DatetimeIndex, work: Work) -> None:
        first, last = _span(times)
        name = f"{first}_{last}_{uuid.uuid4().hex[:12]}"
        if self._folder:
            with suppress(InputError):  # the copy only saves time, so the run can do without
                work.save(self._folder / f"{name}.npz")
        self._keep(Piece.of(name, work))

    def handed_on(self, used: Collection[Piece]) -> tuple[Piece, ...]:
        """The ``used`` pieces, and the newest others, which a wider selection may need again."""
        idle = [piece for piece in reversed(self._pieces) if piece not in used]
        totals = itertools.accumulate(piece.size for piece in idle)
        dropped = {piece for piece, total in zip(idle, totals, strict=True) if total > _IDLE_BUDGET}
        return tuple(piece for piece in self._pieces if piece not in dropped)

    def _serves(self, path: Path, wanted: pd.Index) -> bool:
        """False for a file of other selections' footprints, of which a long sitting leaves many."""
        made = pd.Index(Work.support_keys(path)).difference(self._keys.areas, sort=False)
        return made.empty or bool((wanted.get_indexer(made) >= 0).any())

    def _keep(self, piece: Piece) -> None:
        if piece.order not in ("", self._keys.order):
            return
        if isinstance(piece.held, Work):
            if self._bytes + piece.size <= _MEMORY_BUDGET:
                self._bytes += piece.size
            else:
                self._scratch = self._scratch or _Scratch()
                piece.held.save(path := self._scratch.folder / f"{piece.name}.npz")
                piece = replace(piece, held=path, scratch=self._scratch)
        self._pieces.append(piece)


def _span(times: pd.DatetimeIndex) -> tuple[int, int]:
    return int(times[0].timestamp()), int(times[-1].timestamp())
