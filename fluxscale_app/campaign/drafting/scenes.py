"""Finds the satellite scenes among dropped files, and the fewest paths that name them."""

import functools
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fluxscale_app.campaign.drafting.entries import Role
from fluxscale_app.campaign.drafting.recognition import Found, files_in
from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.rasters.delivered import Delivery, holds_scenes
from fluxscale_app.formats.rasters.delivered.members import files_under, is_archive
from fluxscale_app.formats.rasters.delivered.search import sort_into_scenes
from fluxscale_app.formats.rasters.delivered.table import COMPANIONS, product_of


class Sorted(NamedTuple):
    """The paths for the campaign, the downloads that are of no use, and all other files."""

    paths: list[Path]
    refused: list[Found]
    others: list[Path]


def sort_out_scenes(roles: Mapping[Path, Role | None], folder: Path) -> Sorted:
    """``folder`` is the campaign's. A file that the user gave another role is left alone."""
    candidates = [path for path, role in roles.items() if role in (None, Role.SCENES)]
    downloads = list(filter(_holds_scenes, candidates))
    found = sort_into_scenes(downloads)
    scenes = list(map(_files_of, found.scenes))
    used = {file for files in scenes for file in files}
    faults = {Path(str(problem.file)): problem for problem in found.refused.values()}
    refused = {
        path: Found(path, Role.UNUSED, f"{problem.fault}. {problem.remedy}")
        for path, problem in faults.items()
        if path not in used and (roles.get(path) or not product_of(path.name))
    }
    taken = set(refused)
    if scenes or refused:  # otherwise a band that gives neither quantity is an ordinary raster
        taken |= {*downloads, *(p for p in candidates if _is_companion(p))}
    forced = [path for path in candidates if roles[path] and path not in taken]
    others = [path for path in roles if path not in taken and roles[path] is not Role.SCENES]
    paths = [*_fewest(scenes, set(downloads), folder), *forced]  # a preview explains the latter
    return Sorted(paths, list(refused.values()), others)


def are_scenes(paths: Sequence[Path]) -> bool:
    """Whether some files and folders hold satellite downloads, and nothing else."""
    with suppress(InputError):
        files = [file for file in files_in(paths) if not _is_companion(file) or _holds_scenes(file)]
        # An archive that was cut short can be told only by its name.
        return bool(files) and all(_holds_scenes(f) or _is_named_so(f) for f in files)
    return False


def _holds_scenes(path: Path) -> bool:
    with suppress(InputError):  # a damaged archive is reported like any other
        return holds_scenes(path)
    return False


def _is_companion(path: Path) -> bool:
    return not is_archive(path) and _is_named_so(path)


def _is_named_so(path: Path) -> bool:
    return bool(COMPANIONS.search(path.as_posix()))


def _files_of(scene: Delivery) -> list[Path]:
    return list(dict.fromkeys(file for layer in scene.layers.values() for file in layer.files))


def _fewest(scenes: list[list[Path]], chosen: set[Path], campaign: Path) -> list[Path]:
    """Paths for scenes, each given by its files. A folder serves if all in it were chosen."""

    @functools.cache
    def is_all_chosen(folder: Path) -> bool:
        if campaign.absolute().is_relative_to(folder):  # it will hold results and packed copies
            return False
        files = (file for file in files_under(folder) if file not in chosen)
        return not any(is_archive(file) or _holds_scenes(file) for file in files)

    def folder_of(files: list[Path]) -> list[Path]:
        with suppress(ValueError):  # there are none, or they are on several drives
            if is_all_chosen(shared := Path(os.path.commonpath([file.parent for file in files]))):
                return [shared]
        return []

    def one_by_one(files: list[Path]) -> list[Path]:
        """A band brings the others of its scene that lie beside it."""
        loose = {file.parent: file for file in reversed(files) if product_of(file.name)}
        return [*loose.values(), *filter(is_archive, files)]

    found = folder_of([file for files in scenes for file in files])
    found = found or [path for files in scenes for path in folder_of(files) or one_by_one(files)]
    return list(dict.fromkeys(found))
