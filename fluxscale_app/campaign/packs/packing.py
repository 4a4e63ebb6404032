"""Writing a pack. It replaces an earlier one only after it has been unpacked and read again."""

import posixpath
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from fluxscale_app.campaign import document, patterns
from fluxscale_app.campaign.campaign import Campaign, open_campaign
from fluxscale_app.campaign.named_paths import named_paths, with_paths
from fluxscale_app.campaign.packs.contents import input_files
from fluxscale_app.campaign.packs.layout import Layout, direct
from fluxscale_app.campaign.packs.unpacking import unpack
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.files import atomic_file, protect_inputs, suits_windows
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress, portion, silent
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.file_kinds import cannot_open
from fluxscale_app.formats.rasters.parts import with_relative_sources

_CHUNK = 2**22
_COMPRESSED = (".zip", ".gz", ".tgz", ".jp2", ".png", ".jpg", ".kmz", ".xlsx", ".npz")
_GATHER = (
    "Put the inputs into the campaign's folder, and name them by relative paths. If a virtual "
    "raster is the cause, export it as a GeoTIFF."
)


class Pack(NamedTuple):
    """The number of input files that were packed, and what the user should know."""

    files: int
    notes: tuple[Note, ...]


def pack(campaign: Campaign, path: Path, progress: Progress = silent) -> Pack:
    """Write the campaign's settings as ``campaign.toml``, with every input, into a zip file.

    Raises
    ------
    InputError
        If the file cannot be written, or would not give the same campaign when it is unpacked.
    """
    if path.suffix.lower() != ".zip" or path.is_dir():
        raise refuse(path, "", "The output must be a .zip file", "Change its name.")
    progress("Finding the inputs", 0)
    folder, files = campaign.path.parent, input_files(campaign)
    protect_inputs([path], [campaign.path, *files])
    settings, notes = _without_lost_layers(campaign.settings, folder)
    named = {name: patterns.located(folder, name) for name in named_paths(settings)}
    layout = Layout.of(folder, [*files, *named.values()])
    members = {layout.place(file): file for file in files}
    settings = with_paths(settings, lambda name: layout.place(named[name]))
    with atomic_file(path) as staged:
        with zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(_entry(document.FILE_NAME), _text(settings, campaign.path))
            moved = _add(archive, members, layout, portion(progress, 0.05, 0.7))
        _verify(staged, campaign, layout, moved, portion(progress, 0.7, 1))
    return Pack(len(members), (*notes, *_doubtful_names(members)))


def _without_lost_layers(settings: Settings, folder: Path) -> tuple[Settings, list[Note]]:
    """A campaign opens without its map layers, and no number depends on them."""
    lost = [e for e in settings.map_layers if not patterns.located(folder, e.file).is_file()]
    kept = tuple(layer for layer in settings.map_layers if layer not in lost)
    notes = [
        Note("layer_not_packed", f"The map layer {layer.file} was not found, and is left out.")
        for layer in lost
    ]
    return settings.model_copy(update={"map_layers": kept}), notes


def _text(settings: Settings, original: Path) -> str:
    """With the comments of the campaign's own file, if it has one that is still sound."""
    with suppress(InputError):
        return document.render(settings, document.read_text(original))
    return document.render(settings)


def _entry(name: str, file: Path | None = None) -> zipfile.ZipInfo:
    info = zipfile.ZipInfo(name)
    if file:
        info = zipfile.ZipInfo.from_file(file, name, strict_timestamps=False)
    info.external_attr = 0o100644 << 16  # a plain file, which its next owner can change
    is_compressed = name.lower().endswith(_COMPRESSED)
    info.compress_type = zipfile.ZIP_STORED if is_compressed else zipfile.ZIP_DEFLATED
    return info


def _add(
    archive: zipfile.ZipFile, members: Mapping[str, Path], layout: Layout, progress: Progress
) -> set[str]:
    """Returns the virtual rasters whose sources had to be named anew."""
    moved = set()
    for done, (name, file) in enumerate(members.items()):

        def seen_from_here(source: Path, here: str = posixpath.dirname(name)) -> str:
            return posixpath.relpath(f"/{layout.place(source)}", f"/{here}")

        try:
            entry, source = _entry(name, file), file.open("rb")
        except OSError as error:
            raise cannot_open(file, error) from error
        with source:
            if content := with_relative_sources(file, seen_from_here):
                archive.writestr(entry, content)
                moved.add(name)
                continue
            with archive.open(entry, "w") as target:
                while chunk := source.read(_CHUNK):
                    progress("Packing", done / len(members))
                    target.write(chunk)
    return moved


def _verify(
    archive: Path, campaign: Campaign, layout: Layout, moved: set[str], progress: Progress
) -> None:
    """The same settings and the same bytes under the same names give the same numbers."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            path = unpack(archive, Path(scratch).resolve(), lambda _, d: progress("Checking", d))
            copy = open_campaign(path)
        except InputError as error:
            problem = error.problems[0]
            is_inside = problem.file != archive
            what = f"{Path(problem.file).name}: " if problem.file and is_inside else ""
            fault = f"The packed campaign would not open ({what}{problem.fault})"
            remedy = _GATHER if is_inside else problem.remedy
            raise InputError(
                replace(problem, file=campaign.path, fault=fault, remedy=remedy)
            ) from None
    read = {direct(file): digest for file, digest in copy.checksums.items() if file != path}
    for file, digest in campaign.checksums.items():
        if file == campaign.path:
            continue
        name = layout.place(file)
        if path.parent / name not in read:
            raise refuse(file, "", "The packed campaign would not find this file", _GATHER)
        if read[path.parent / name] != digest and name not in moved:
            raise refuse(file, "", "The file has changed since it was read", "Pack again.")
    for file in (file for file in read if not file.is_relative_to(path.parent)):
        raise refuse(file, "", "The packed campaign would still need this file", _GATHER)
    if not copy.observations.equals(campaign.observations):
        raise refuse(campaign.path, "", "The packed campaign would read other records", _GATHER)


def _doubtful_names(members: Mapping[str, Path]) -> Iterator[Note]:
    spellings = Counter(name.casefold() for name in members)
    unfit = [
        PurePosixPath(name).name
        for name in members
        if spellings[name.casefold()] > 1 or not all(map(suits_windows, name.split("/")))
    ]
    if unfit:
        yield Note(
            "names_unfit_for_windows",
            f"The pack will not open on Windows, which cannot hold or tell apart {listed(unfit)}. "
            "Rename these files or their folders, and pack again.",
        )
