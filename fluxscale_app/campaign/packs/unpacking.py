"""Opening a pack. Nothing in it is trusted, and nothing is written before all of it is checked."""

import os
import re
import shutil
import stat
import uuid
import zipfile
import zlib
from pathlib import Path

from fluxscale_app.campaign.document import FILE_NAME
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import move_folder, safe_name, suits_windows
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.formats.file_kinds import cannot_open

_MOST_FILES, _MOST_BYTES = 1_000_000, 10**12
_HARMLESS_BYTES, _MOST_GROWTH = 10**9, 200  # tables and rasters shrink by far less than this
_CHUNK = 2**22
_DRIVE = re.compile(r"[A-Za-z]:")
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)
_ASK_AGAIN = "Ask for a new one, made with Fluxscale's File menu or with the command pack."


def is_pack(path: Path) -> bool:
    """Whether a file is a zip that holds a campaign, and not, say, a scene or a logger's files."""
    try:
        with zipfile.ZipFile(path) as archive:
            return path.suffix.lower() == ".zip" and bool(_campaign_in(archive))
    except (OSError, *_DAMAGED):
        return False


def unpack(path: Path, parent: Path, progress: Progress = silent) -> Path:
    """Unpack into a new folder in ``parent``, and return the campaign file there.

    Raises
    ------
    InputError
        If the zip is damaged, unsafe or too large, or holds no campaign. Nothing is left behind.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            entries = _checked(archive, path)
            if not (campaign := _campaign_in(archive)):
                raise refuse(path, "", f"This zip file holds no {FILE_NAME}", _ASK_AGAIN)
            return _extracted(archive, entries, path, parent, progress) / campaign
    except _DAMAGED as error:
        remedy = "Copy or download it again."
        raise refuse(path, "", "This is not a zip file, or it is damaged", remedy) from error
    except OSError as error:
        raise cannot_open(path, error) from error


def _campaign_in(archive: zipfile.ZipFile) -> str:
    """At the top, or in the one folder that a file manager puts around what it zips."""
    names = archive.namelist()
    inner = [name for name in names if name.partition("/")[2] == FILE_NAME]
    return FILE_NAME if FILE_NAME in names else inner[0] if len(inner) == 1 else ""


def _checked(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    """The files to write. No more than its declared size is ever read from one."""
    entries = archive.infolist()
    for entry in entries:
        if fault := _fault(entry):
            raise refuse(
                path, ascii(entry.orig_filename), f"{fault}; nothing was unpacked", _ASK_AGAIN
            )
    size = sum(entry.file_size for entry in entries)
    most = min(max(_HARMLESS_BYTES, _MOST_GROWTH * path.stat().st_size), _MOST_BYTES)
    if size > most or len(entries) > _MOST_FILES:
        fault = f"It claims to hold {size / 1e9:,.1f} GB in {len(entries):,} files, which is absurd"
        raise refuse(path, "", f"{fault}; nothing was unpacked", _ASK_AGAIN)
    return [entry for entry in entries if not entry.is_dir()]


def _fault(entry: zipfile.ZipInfo) -> str:
    name = entry.orig_filename  # ``filename`` has been tidied, differently on each system
    parts = name.removesuffix("/").split("/")
    if name.startswith("/") or "\\" in name or ".." in parts or any(map(_DRIVE.match, parts)):
        return "This name could lead out of the campaign's folder"
    if "\0" in name or not name or (os.name == "nt" and not all(map(suits_windows, parts))):
        return "A file cannot have this name here"
    if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return "This is a link or a device, and not a file"
    if entry.flag_bits & 1:
        return "This file has a password"
    # The other methods can swell in memory beyond the size that they declare.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "This file is packed by a method that is not read"
    return ""


def _extracted(
    archive: zipfile.ZipFile,
    entries: list[zipfile.ZipInfo],
    path: Path,
    parent: Path,
    progress: Progress,
) -> Path:
    """The folder gets its name only when it is complete."""
    staging, done = parent / f".{uuid.uuid4().hex[:12]}.part", 0
    size = sum(entry.file_size for entry in entries)
    try:
        staging.mkdir(parents=True)
        if size > (free := shutil.disk_usage(staging).free):
            fault = f"It needs {size / 1e9:,.1f} GB, and {parent} has {free / 1e9:,.1f} GB free"
            raise refuse(path, "", fault, "Free some disk space, or move it to another disk.")
        for entry in entries:
            file = staging / entry.filename
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                target = file.open("xb")
            except (FileExistsError, NotADirectoryError, IsADirectoryError) as error:
                fault = "Two of its files would have the same name here; nothing was unpacked"
                raise refuse(path, ascii(entry.filename), fault, _ASK_AGAIN) from error
            with target, archive.open(entry) as source:
                while chunk := source.read(_CHUNK):
                    done += target.write(chunk)
                    progress("Unpacking", done / size)
        return move_folder(staging, parent / safe_name(path.stem))
    except OSError as error:
        fault = f"Could not unpack it in {parent} ({error.strerror})"
        remedy = (
            "Copy it to a folder of your own that has room and a short path, and open it there."
        )
        raise refuse(path, "", fault, remedy) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
