"""The temporary folder of one object, and messages that name the object and not the folder."""

import os
import re
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from fluxscale_app.core.errors import InputError, Problem

NO_FILE = "<tables>"
"""The name of the campaign file of a campaign that has none."""

_ALIVE: weakref.WeakValueDictionary[Path, "Held"] = weakref.WeakValueDictionary()
_LINE = re.compile(r"\b(line|feature) (\d+)\b")
_OWN_LINE = re.compile(f"(?<!, ){_LINE.pattern}")  # "other.csv, line 5" is in another file
_FIRST_NUMBER = {"line": 2, "feature": 1}  # of a table's first row; its header is line 1


class Held:
    """The files of one object. They are deleted when nothing refers to this any more.

    Attributes
    ----------
    title
        What a message calls the object, such as ``the DataFrame for sites``.
    path
        Its file, or the pattern of its files' names.
    """

    def __init__(self, title: str, name: str) -> None:
        folder = Path(tempfile.mkdtemp(prefix="fluxscale-")).absolute()
        self.title, self.path = title, folder / name
        _ALIVE[folder] = self
        weakref.finalize(self, _remove, folder, os.getpid())

    def __deepcopy__(self, _: object) -> Self:
        return self

    @property
    def files(self) -> list[Path]:
        return sorted(self.path.parent.iterdir())


def held_at(path: Path | str | None) -> Held | None:
    """The object that a file or a pattern stands for, if any."""
    return _ALIVE.get(Path(path).parent) if path else None


def saved_name(path: Path | str, among: Iterable[Held]) -> str | None:
    """A name for a file or pattern of one of these objects, which no other of them has."""
    path, seen = Path(path), Counter[str]()
    for held in among:
        seen[name := held.path.name.casefold()] += 1
        if held.path.parent == path.parent:
            return f"{seen[name]}/" * (seen[name] > 1) + path.name
    return None


@contextmanager
def in_terms_of_objects() -> Iterator[None]:
    """Let the block's refusals name objects and their rows, in place of files and their lines."""
    try:
        yield
    except InputError as error:
        error.problems = error.args = tuple(map(_reworded, error.problems))
        raise


def _reworded(problem: Problem) -> Problem:
    file, place, fault = problem.file, problem.place, problem.fault
    if file and Path(file).name == NO_FILE:
        return Problem(None, place, fault, problem.remedy)
    if not file or not (held := held_at(file)):
        return problem
    # What fills the field of a pattern: a date, or a site.
    label = Path(file).stem[len(held.path.name.partition("{")[0]) :] * (Path(file) != held.path)
    if label and not Path(file).exists():
        remedy = "Check its times and sites. `selection.raster_days` lets nearby dates serve."
        return Problem(held.title, "", f"It has nothing for {label}", remedy)
    place, fault = _LINE.sub(_row, place), _OWN_LINE.sub(_row, fault)
    return Problem(held.title + (label and f" ({label})"), place, fault, problem.remedy)


def _row(line: re.Match[str]) -> str:
    row = int(line[2]) - _FIRST_NUMBER[line[1]]
    return f"row iloc[{row}]" if row >= 0 else "the column names"


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a forked process that ends first
        shutil.rmtree(folder, ignore_errors=True)
