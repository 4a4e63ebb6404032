"""The bytes of the tables in a file, which may be compressed, or an archive of several."""

import bz2
import fnmatch
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from fluxscale_app.core import limits
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats import file_kinds
from fluxscale_app.formats.tables import workbook
from fluxscale_app.formats.tables.encoding import read_bytes

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".mnd", ".xls", ".xlsx", ".xlsm")
PACKED_SUFFIXES = (".zip", ".gz", ".bz2", ".xz", ".tar", ".tgz")

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_TAR = re.compile(rb".{257}ustar(\x0000|  \0)", re.DOTALL)
_PACKED = re.compile(r"(\.(zip|gz|bz2|xz|tar|tgz))+$", re.IGNORECASE)
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$)")
_BROKEN = (
    OSError,
    EOFError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_HEAD_BYTES = 200_000


class _Member(NamedTuple):
    """A file of an archive, with the size that the archive declares for it."""

    open: Callable[[], Any]
    size: int


_Members = Mapping[str, _Member]


@dataclass(frozen=True)
class Contents:
    """One file, unpacked. The ``path`` of an archive's member continues that of the archive."""

    path: Path
    data: bytes
    notes: tuple[Note, ...] = ()


def unpack(
    path: Path, wanted: str | None = None, merit: Callable[[Contents], int] | None = None
) -> tuple[list[str], Iterator[Contents]]:
    """The file itself, or the tables in it if it is an archive. Nothing is written to disk.

    Parameters
    ----------
    wanted
        The name of a member, in which ``*`` stands for any text.
    merit
        Rates a member by its first rows. Without ``wanted``, those with the best rating are read.

    Returns
    -------
    names
        The members chosen; empty if the file is no archive.
    contents
        Each one, unpacked when its turn comes.
    """
    data = _decompressed(read_bytes(path), path)
    with _unpacking(path):
        members = _members(data, path)
    if members is None:
        if wanted:
            raise refuse(path, "member", "The file is not an archive", "Remove the setting.")
        return [], iter([Contents(path, data)])
    names = _named(members, wanted, path) if wanted else _best(members, merit, path)
    others = [name for name in members if name not in names and _may_be_table(name)]
    notes: tuple[Note, ...] = ()
    if others and not wanted:
        notes = (
            Note(
                "archive_members_unread",
                f"Read from the archive: {_listed(names)}. Not read: {_listed(others)}.",
            ),
        )
    return names, (Contents(path / n, _read(members, n, path), notes) for n in names)


def only_table(path: Path) -> Contents:
    """The one table that a file holds."""
    names, contents = unpack(path)
    if len(names) > 1:
        fault = f"The archive holds several tables: {_listed(names)}"
        raise refuse(path, "", fault, "Unpack it, and choose one of them.")
    return next(contents)


def bare_name(name: str) -> str:
    """A file's name without its endings: ``EC01`` for ``EC01.csv.gz`` and ``EC01.zip``."""
    unpacked = PurePosixPath(_PACKED.sub("", name) or name)
    is_packed = unpacked.name != name
    return unpacked.name if is_packed and not _may_be_table(name) else unpacked.stem


def _members(data: bytes, path: Path) -> _Members | None:
    found: _Members
    if _TAR.match(data):
        tar = tarfile.TarFile(fileobj=io.BytesIO(data))
        found = {i.name: _Member(partial(tar.extractfile, i), i.size) for i in tar if i.isfile()}
    elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if workbook.is_xlsx(archive):
            return None
        if kind := file_kinds.kind_of_zip(archive.namelist()):
            raise file_kinds.not_a_table(path, kind)
        files = [info for info in archive.infolist() if not info.is_dir()]
        if any(info.flag_bits & 1 for info in files):
            raise refuse(path, "", "The archive has a password", "Unpack it first.")
        found = {i.filename: _Member(partial(archive.open, i), i.file_size) for i in files}
    else:
        return None
    names = {name: name.replace("\\", "/").removeprefix("./").lstrip("/") for name in found}
    return {names[name]: found[name] for name in sorted(found) if not _CLUTTER.search(names[name])}


def _named(members: _Members, wanted: str, path: Path) -> list[str]:
    pattern = wanted.casefold().replace("[", "[[]")
    for candidate in (pattern, f"*/{pattern}"):
        if names := [name for name in members if fnmatch.fnmatchcase(name.casefold(), candidate)]:
            return names
    fault = f"The archive has no file {wanted!r}"
    raise refuse(path, "member", fault, f"It holds {_listed(list(members)) or 'nothing'}.")


def _best(members: _Members, merit: Callable[[Contents], int] | None, path: Path) -> list[str]:
    names = list(members) if len(members) == 1 else list(filter(_may_be_table, members))
    if not names:
        fault = f"The archive holds no table, but {_listed(list(members)) or 'nothing'}"
        raise refuse(path, "", fault, "Unpack it, and choose among its files.")
    if len(names) == 1 or merit is None:
        return names
    merits = {name: merit(Contents(path / name, _head(members, name, path))) for name in names}
    best = max(merits.values())
    return [name for name in names if merits[name] == best]


def _may_be_table(name: str) -> bool:
    inner = re.sub(r"\.(gz|bz2|xz)$", "", name.lower())
    return inner.endswith((*TABLE_SUFFIXES, ".nc", ".nc4"))


def _head(members: _Members, name: str, path: Path) -> bytes:
    """The first rows of a text. Other files can only be read whole."""
    with _unpacking(path), members[name].open() as stream:
        head: bytes = stream.read(_HEAD_BYTES)
    if b"\0" in head or len(head) < _HEAD_BYTES:
        return _read(members, name, path)
    return head[: head.rfind(b"\n") + 1]


def _read(members: _Members, name: str, path: Path) -> bytes:
    member = members[name]
    if member.size > limits.MAX_TABLE_BYTES:
        raise _too_large(path / name)
    with _unpacking(path), member.open() as stream:
        return _decompressed(_within_limit(stream, path / name), path / name)


def _decompressed(data: bytes, path: Path) -> bytes:
    for mark, open_stream in _COMPRESSIONS.items():
        if re.match(mark, data):
            with _unpacking(path), open_stream(io.BytesIO(data)) as stream:
                return _within_limit(stream, path)
    return data


def _within_limit(stream: IO[bytes], path: Path) -> bytes:
    whole = io.BytesIO()
    while piece := stream.read(2**20):
        whole.write(piece)
        if whole.tell() > limits.MAX_TABLE_BYTES:
            raise _too_large(path)
    return whole.getvalue()


def _too_large(path: Path) -> InputError:
    fault = f"Unpacked, the file passes the limit of {limits.MAX_TABLE_BYTES:,} bytes"
    return refuse(path, "", fault, "Unpack it, and split it or remove columns.")


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:  # Windows packs large files with Deflate64.
        fault = "The archive is packed by a method that is not read"
        raise refuse(path, "", fault, "Unpack it first.") from error
    except _BROKEN as error:
        kind = "workbook" if path.suffix.lower() in (".xlsx", ".xlsm") else "archive"
        raise file_kinds.damaged(path, kind) from error


def _listed(names: list[str]) -> str:
    return listed(names, most=8)
