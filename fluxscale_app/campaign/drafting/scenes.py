"""Finds the satellite scenes among dropped files, and the fewest paths that name them."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fluxscale_app.campaign.drafting.entries import Role
from fluxscale_app.campaign.drafting.recognition import Found
from fluxscale_app.core.errors import InputError
from fluxscale_app.formats.rasters.delivered import holds_scenes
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
    leading = [next(iter(scene.layers.values())).files[0] for scene in found.scenes]
    faults = {Path(str(problem.file)): problem for problem in found.refused.values()}
    refused = {
        path: Found(path, Role.UNUSED, f"{problem.fault}. {problem.remedy}")
        for path, problem in faults.items()
        if path not in leading and (roles.get(path) or not product_of(path.name))
    }
    taken = set(refused)
    if leading or refused:  # otherwise a band that gives neither quantity is an ordinary raster
        taken |= {*downloads, *(p for p in candidates if _is_companion(p))}
    forced = [path for path in candidates if roles[path] and path not in taken]
    others = [path for path in roles if path not in taken and roles[path] is not Role.SCENES]
    paths = [*_fewest(leading, set(downloads), folder), *forced]  # a preview explains the latter
    return Sorted(paths, list(refused.values()), others)


def _holds_scenes(path: Path) -> bool:
    with suppress(InputError):  # a damaged archive is reported like any other
        return holds_scenes(path)
    return False


def _is_companion(path: Path) -> bool:
    return not is_archive(path) and bool(COMPANIONS.search(path.as_posix()))


def _fewest(leading: list[Path], chosen: set[Path], campaign: Path) -> list[Path]:
    """A folder stands for its scenes if all were chosen. One band stands for its scene."""

    def is_all_chosen(folder: Path) -> bool:
        if campaign.absolute().is_relative_to(folder):  # it will hold results and packed copies
            return False
        files = (file for file in files_under(folder) if file not in chosen)
        return not any(is_archive(file) or _holds_scenes(file) for file in files)

    with suppress(ValueError):  # there are none, or they are on several drives
        if len(leading) > 1 and is_all_chosen(shared := Path(os.path.commonpath(leading))):
            return [shared]
    whole = {folder for folder in {file.parent for file in leading} if is_all_chosen(folder)}
    return list(dict.fromkeys(file.parent if file.parent in whole else file for file in leading))
