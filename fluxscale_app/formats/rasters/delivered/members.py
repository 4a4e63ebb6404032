"""The files of a download, whether they lie in a folder or in an archive. Nothing is unpacked."""

import functools
import glob
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.memo import Stamp, stamp
from fluxscale_app.formats.file_kinds import cannot_open, damaged, head_of, kind_of
from fluxscale_app.formats.rasters.scene import Scene

_ARCHIVE = re.compile(r"\.(zip|tar|tgz|tar\.gz)$", re.IGNORECASE)
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./])")
_BROKEN = (OSError, EOFError, zlib.error, zipfile.BadZipFile, tarfile.TarError)
_MOST_TEXT = 2**22  # bytes of metadata


@dataclass(frozen=True)
class Member:
    """A ``file`` on the disk, or what it holds under the name ``inner``, at GDAL's ``address``."""

    file: Path
    inner: str = ""
    address: str = ""

    @property
    def path(self) -> Path:
        """For names and messages. That of a member continues the path of its archive."""
        return self.file / self.inner

    @contextmanager
    def open(self) -> Iterator[Scene]:
        import rasterio

        from fluxscale_app.formats.rasters import geotiff

        with ExitStack() as stack:
            # GDAL would leave a file of its own beside a compressed archive.
            stack.enter_context(rasterio.Env(CPL_VSIL_GZIP_WRITE_PROPERTIES="NO"))
            try:
                scene = stack.enter_context(geotiff.read(self.path, "1", self.address))
            except (OSError, RuntimeError, ValueError) as error:
                head_of(self.file)  # says so if the file is gone or locked
                raise damaged(self.path, "image") from error
            yield scene

    def text(self) -> str:
        stream: IO[bytes] | None
        with _unpacking(self.file), ExitStack() as stack:
            if not self.inner:
                stream = self.file.open("rb")
            elif zipfile.is_zipfile(self.file):
                stream = stack.enter_context(zipfile.ZipFile(self.file)).open(self.inner)
            else:
                stream = stack.enter_context(tarfile.open(self.file)).extractfile(self.inner)
            assert stream
            return stack.enter_context(stream).read(_MOST_TEXT).decode("utf-8", "replace")


def is_archive(path: Path) -> bool:
    return bool(_ARCHIVE.search(path.name))


def matching(pattern: Path) -> list[Path]:
    """What a path names, in which ``*`` stands for any text, and nothing else is special."""
    if "*" not in str(pattern):
        return [pattern] if pattern.exists() else []
    escaped = "*".join(map(glob.escape, str(pattern).split("*")))
    return sorted(map(Path, glob.glob(escaped)))  # noqa: PTH207, as it may be absolute


def files_under(pattern: Path) -> list[Path]:
    """The files that a pattern names, and those in the folders that it names."""
    found = []
    for path in matching(pattern):
        within = (f for f in path.rglob("*") if not _CLUTTER.search(f.relative_to(path).as_posix()))
        found += sorted(filter(Path.is_file, within)) if path.is_dir() else [path]
    return found


def members_of(file: Path) -> tuple[Member, ...]:
    """What an archive holds, or else the file itself."""
    return _listing(file, stamp(file)) if is_archive(file) else (Member(file),)


@functools.lru_cache(maxsize=1024)
def _listing(file: Path, state: Stamp) -> tuple[Member, ...]:
    """``state`` only tells the cache of a change. A compressed tar has to be read through."""
    head, place = head_of(file), file.absolute().as_posix()
    with _unpacking(file):
        if head.startswith(b"PK"):
            with zipfile.ZipFile(file) as archive:
                entries = [info for info in archive.infolist() if not info.is_dir()]
            if any(info.flag_bits & 1 for info in entries):
                raise refuse(file, "", "The archive has a password", "Unpack it first.")
            found = {info.filename: f"/vsizip/{{{place}}}/{info.filename}" for info in entries}
        else:
            found = _in_tar(file, head, place)
    return tuple(Member(file, name, found[name]) for name in found if not _CLUTTER.search(name))


def _in_tar(file: Path, head: bytes, place: str) -> dict[str, str]:
    is_compressed, kind = head.startswith(b"\x1f\x8b"), kind_of(head)
    if kind and not is_compressed and b"ustar" not in head[257:262]:
        remedy = "Download the scene again. If it is another kind of archive, unpack it."
        raise refuse(file, "", f"This is {kind.name}, and not a ZIP or tar archive", remedy)
    with tarfile.open(file, "r:gz" if is_compressed else "r:") as archive:
        entries = [info for info in archive if info.isfile()]
        # An archive that is cut between two files lacks only its closing block of zeros.
        archive.fileobj.seek(archive.offset)
        if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise damaged(file, "archive")
    whole = f"/vsigzip/{place}" if is_compressed else place
    return {info.name: f"/vsisubfile/{info.offset_data}_{info.size},{whole}" for info in entries}


@contextmanager
def _unpacking(file: Path) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        fault = "The archive is packed by a method that is not read"
        raise refuse(file, "", fault, "Unpack it first.") from error
    except _BROKEN as error:
        if getattr(error, "strerror", None):
            raise cannot_open(file, error) from error
        raise damaged(file, "archive") from error
