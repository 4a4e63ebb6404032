"""Writing that leaves earlier files whole, whatever interrupts it."""

import hashlib
import itertools
import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fluxscale_app.core.errors import InputError, refuse

_SAVES = ".fluxscale-save"
_WAITS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # seconds
_FLUSHES_AT_ONCE = 8  # the disk then commits many small files together
_RASTERS = (".tif", ".tiff", ".nc")
_SIDECARS = (".ovr", ".aux.xml", ".msk", ".msk.ovr", ".ovr.aux.xml")
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def checksum(path: Path) -> str:
    """SHA-256 of a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def safe_name(text: str) -> str:
    """``text`` as one file name on any system; different texts keep different names."""
    name = re.sub(
        r'[<>:"/\\|?*%\x00-\x1f]|^[. ]|[. ]$', lambda match: f"%{ord(match[0]):02X}", text
    )
    return f"%{ord(name[0]):02X}{name[1:]}" if _WINDOWS_DEVICES.fullmatch(name) else name


def suits_windows(name: str) -> bool:
    """Whether Windows takes a file's name as it is, and not as a device or a stream."""
    return not (re.search(r'[<>:"\\|?*\x00-\x1f]|[. ]$', name) or _WINDOWS_DEVICES.fullmatch(name))


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse to write over a file that the work reads."""
    protected = {path.resolve() for path in inputs}
    for path in outputs:
        if path.resolve() in protected:
            raise refuse(path, "", "This is an input file", "Choose another place for the output.")


def require_folder(folder: Path) -> None:
    """Refuse an output folder that a file stands in the way of."""
    for path in filter(os.path.isfile, [folder, *folder.parents]):
        raise refuse(path, "", "This is a file, not a folder", "Choose a folder for the output.")


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which replaces ``path`` only if the block succeeds.

    The overviews, statistics and mask that a GIS stored beside a replaced raster are removed.
    """
    stem = f".{uuid.uuid4().hex[:12]}.part"
    temporary = path.with_name(stem + path.suffix)
    aside = {file: path.with_name(f"{stem}{n}") for n, file in enumerate(_sidecars(path))}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        _flush(temporary)
        with ExitStack() as undo:
            for sidecar in filter(Path.is_file, aside):
                _move(sidecar, aside[sidecar])
                undo.callback(_move, aside[sidecar], sidecar)
            _move(temporary, path)
            undo.pop_all()
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        for leftover in (temporary, *aside.values()):
            with suppress(OSError):
                _patiently(leftover.unlink)


def write_text(path: Path, text: str) -> None:
    """Replace a UTF-8 text file atomically."""
    with atomic_file(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


@contextmanager
def atomic_folder(
    folder: Path, *, inputs: Iterable[Path] = (), obsolete: Iterable[Path] = ()
) -> Iterator[Path]:
    """Yield a staging folder, whose files all move into ``folder`` if the block succeeds.

    Other files in ``folder`` stay, but for those in ``obsolete`` (relative paths) and the
    sidecars of replaced rasters. A save that was killed half-way is undone first.
    """
    require_folder(folder)
    save = _Save(folder, folder / _SAVES / uuid.uuid4().hex[:8])
    try:
        for earlier in (folder / _SAVES).glob("*/"):
            _Save(folder, earlier).settle()
        try:
            save.new.mkdir(parents=True)
            yield save.new
            names = _files_below(save.new)
            replaced = _existing(folder, [*names, *obsolete])
            protect_inputs((folder / name for name in replaced), inputs)
            save.swap(names, replaced)
        finally:
            save.settle()
    except OSError as error:
        raise _cannot_write(folder, error) from error


def move_folder(source: Path, wanted: Path) -> Path:
    """Rename a folder, with a number added to a name that is taken. Returns its new path."""
    numbered = (wanted.with_name(f"{wanted.name}-{n}") for n in itertools.count(2))
    free = next(path for path in itertools.chain([wanted], numbered) if not os.path.lexists(path))
    _patiently(partial(source.rename, free))
    return free


@dataclass(frozen=True)
class _Save:
    """One replacement of files in ``folder``, with a ``work`` folder that no other save uses.

    All old files leave before any new one arrives, so two runs never mix. The save is complete
    when the last new file has left ``new``. Nothing has to be renamed or deleted after that, so
    whatever cannot be cleared away is never mistaken for a save to undo.
    """

    folder: Path
    work: Path

    @property
    def new(self) -> Path:
        return self.work / "new"

    @property
    def old(self) -> Path:
        return self.work / "old"

    @property
    def arrivals(self) -> Path:
        """Lists the new files, for as long as any of them may be in ``folder``."""
        return self.work / "arrivals.json"

    def swap(self, names: list[Path], replaced: list[Path]) -> None:
        written = list(map(self.new.joinpath, names))
        shares = (written[first::_FLUSHES_AT_ONCE] for first in range(_FLUSHES_AT_ONCE))
        with ThreadPoolExecutor(_FLUSHES_AT_ONCE) as pool:
            list(pool.map(lambda share: _flush(*share), shares))
        for name in replaced:
            _move(self.folder / name, self.old / name)
        self.arrivals.write_text(json.dumps([n.as_posix() for n in names]), encoding="utf-8")
        _flush(self.arrivals)
        for name, path in zip(names, written, strict=True):
            _move(path, self.folder / name)

    def settle(self) -> None:
        """Undo the save unless it is complete, and clear it away. This can be repeated."""
        if _files_below(self.new):
            try:
                self._undo()
            except OSError as error:
                fault = (
                    f"A save did not finish, and could not be undone ({_reason(error)}). The "
                    f"results here are incomplete; the other earlier files are in {self.old}"
                )
                remedy = "Close the files in other programs, and save again."
                raise refuse(self.folder, "", fault, remedy) from error
        shutil.rmtree(self.work, ignore_errors=True)
        with suppress(OSError):
            self.work.parent.rmdir()

    def _undo(self) -> None:
        if self.arrivals.exists():
            for name in self._arrived():
                _move(self.folder / name, self.new / name)
            _patiently(self.arrivals.unlink)
        for name in _files_below(self.old):
            if not (self.folder / name).exists():  # or it was written since, and is newer
                _move(self.old / name, self.folder / name)

    def _arrived(self) -> set[Path]:
        try:
            names = set(map(Path, json.loads(self.arrivals.read_bytes())))
        except ValueError:  # The list was still being written, so nothing has arrived.
            return set()
        gone = names.difference(_files_below(self.new))
        return {name for name in gone if (self.folder / name).is_file()}


def _sidecars(path: Path) -> list[Path]:
    endings = _SIDECARS if path.suffix.lower() in _RASTERS else ()
    return [path.with_name(path.name + ending) for ending in endings]


def _existing(folder: Path, names: list[Path]) -> list[Path]:
    """Those of ``names``, and of their sidecars, that are files in ``folder``."""
    if not any(path.name != _SAVES for path in folder.iterdir()):
        return []  # a new folder, which may be about to get thousands of files
    wanted = dict.fromkeys(each for name in names for each in (name, *_sidecars(name)))
    return [name for name in wanted if (folder / name).is_file()]


def _files_below(folder: Path) -> list[Path]:
    found: list[Path] = []
    for parent, _, names in sorted(os.walk(folder)):
        found += map(Path(parent).relative_to(folder).joinpath, sorted(names))
    return found


def _patiently(step: Callable[[], object]) -> None:
    """On Windows, an indexer or a virus scanner holds a new file for a moment."""
    for wait in _WAITS:
        with suppress(PermissionError):
            step()
            return
        time.sleep(wait)
    step()


def _move(source: Path, destination: Path) -> None:
    if not destination.parent.is_dir():
        destination.parent.mkdir(parents=True)
    _patiently(lambda: source.replace(destination))


def _flush(*paths: Path) -> None:
    def flush(path: Path) -> None:
        with path.open("r+b", buffering=0) as stream:
            os.fsync(stream.fileno())

    for path in paths:
        _patiently(partial(flush, path))


def _reason(error: OSError) -> str:
    """The system's words, and the file that it names unless that is a temporary one."""
    name = Path(error.filename).name if isinstance(error.filename, str | Path) else "."
    return str(error.strerror or error) + ("" if name.startswith(".") else f": {name}")


def _cannot_write(path: Path, error: OSError) -> InputError:
    return refuse(
        path,
        "",
        f"Could not write ({_reason(error)}); earlier files are unchanged",
        "Free some disk space, close the file in other programs, or choose another folder.",
    )
