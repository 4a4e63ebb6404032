"""Sorts downloaded files into scenes, by their names."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fluxscale_app.core.errors import InputError, Problem, ProblemList, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.rasters.delivered import sentinel
from fluxscale_app.formats.rasters.delivered.layer import Layer
from fluxscale_app.formats.rasters.delivered.members import (
    Member,
    files_under,
    is_archive,
    members_of,
)
from fluxscale_app.formats.rasters.delivered.table import REFUSED, Product, Recipe, product_of
from fluxscale_app.formats.rasters.reading import Reading

_SPELLINGS = {7: "%Y%j", 8: "%Y%m%d", 13: "%Y%j%H%M%S", 15: "%Y%m%dT%H%M%S"}
_SERVED = (
    "Give Landsat Collection 2 Level 2, ECOSTRESS tiles, Sentinel-2 Level 2A, or MODIS or VIIRS "
    "GeoTIFFs from AppEEARS, under the names that they were downloaded with."
)


@dataclass(frozen=True, eq=False)
class Delivery:
    """One pass of a satellite.

    Attributes
    ----------
    name
        The producer's name for the scene.
    time
        In UTC, as the name gives it: midnight if it gives only a date.
    layers
        ``LST``, ``NDVI`` or both.
    notes
        What the scene lacks, for the user.
    """

    name: str
    product: Product
    time: dt.datetime
    layers: Mapping[str, Layer]
    notes: tuple[Note, ...]

    def solar_time(self, longitude: float) -> dt.datetime:
        """The local solar time of the pass, or of the middle day of a composite."""
        ahead, hour = longitude / 15, self.product.hour
        if hour is None:
            return self.time + dt.timedelta(hours=ahead)
        midnight = dt.datetime.combine(self.time, dt.time())
        days = (self.product.days - 1) // 2 - (hour - ahead) // 24
        return midnight + dt.timedelta(days=days, hours=hour)


class Search(NamedTuple):
    """The scenes in order of time, and by name those that give neither quantity."""

    scenes: list[Delivery]
    refused: dict[str, Problem]


@dataclass
class _Bands:
    product: Product
    time: str
    members: dict[str, Member] = field(default_factory=dict)

    def get(self, band: str) -> Member | None:
        return self.members.get(band.lower())


def find_scenes(path: Path | str) -> list[Delivery]:
    """The satellite scenes in a download.

    Parameters
    ----------
    path
        A folder, an archive, one band's file, or a pattern of these with ``*``.

    Returns
    -------
    list of Delivery
        In order of time. There is at least one.

    Raises
    ------
    InputError
        If an archive is damaged, or no scene can be used.
    """
    found = search([Path(path)])
    if not found.scenes:
        raise InputError(*found.refused.values())
    return found.scenes


def search(paths: Iterable[Path]) -> Search:
    """The scenes under all the ``paths``, each of which must hold a satellite product."""
    problems, members = ProblemList(), list[Member]()
    for path in paths:
        with problems.gathering():
            members += _members_under(path)
    problems.raise_any()
    return _sorted(members)


def sort_into_scenes(files: Iterable[Path]) -> Search:
    """The scenes that just these files make up."""
    return _sorted([member for file in files for member in members_of(file)])


def _sorted(members: list[Member]) -> Search:
    groups, refused = dict[str, _Bands](), dict[str, Problem]()
    for member in sorted(members, key=lambda member: bool(member.inner)):  # loose files are faster
        if known := product_of(member.path.name):
            product, match = known
            bands = groups.setdefault(_scene_name(member, match), _Bands(product, match["time"]))
            bands.members.setdefault(match["band"].lower(), member)
        elif mistake := _mistake(member):
            refused.setdefault(*mistake)
    scenes = []
    for name, bands in groups.items():
        try:
            scenes.append(_delivery(name, bands, members))
        except InputError as error:
            refused[name] = error.problems[0]
    return Search(sorted(scenes, key=lambda scene: (scene.time, scene.name)), refused)


def holds_scenes(file: Path) -> bool:
    """Whether a file is, or holds, a band of a product. A mistaken download counts too."""
    return any(map(_is_known, members_of(file)))


def _is_known(member: Member) -> bool:
    return bool(product_of(member.path.name) or _mistake(member))


def _members_under(path: Path) -> list[Member]:
    files = files_under(path)
    if not files and not path.is_dir():
        raise refuse(path, "", "No such file or folder", "Correct the path, or put it there.")
    files += _same_scenes(files)
    problems, members = ProblemList(), list[Member]()
    for file in files:
        with problems.gathering():
            members += members_of(file)
    problems.raise_any()
    if not any(map(_is_known, members)):
        packed = [member for member in members if member.inner and is_archive(member.path)]
        remedy = f"Unpack {packed[0].file.name}, which holds other archives." if packed else _SERVED
        raise refuse(path, "", "It holds no satellite scene that is known", remedy)
    return members


def _same_scenes(files: list[Path]) -> list[Path]:
    """The other bands beside those that a name or a pattern picks. The clouds are among them."""

    def scene(file: Path) -> tuple[Path, str] | None:
        known = product_of(file.name)
        return (file.parent, _scene_name(Member(file), known[1])) if known else None

    own = set(filter(None, map(scene, files)))
    beside = {file for folder in {folder for folder, _ in own} for file in folder.iterdir()}
    return [file for file in sorted(beside.difference(files)) if scene(file) in own]


def _scene_name(member: Member, match: re.Match[str]) -> str:
    if product := sentinel.product_name(member):
        return product[0]
    start, end = match.span("band")
    return match.string[: start - 1] + match.string[end:]


def _mistake(member: Member) -> tuple[str, Problem] | None:
    for pattern, (fault, remedy) in REFUSED.items():
        for part in (member.file.name, *Path(member.inner).parts):
            if found := re.match(pattern, part):
                return found[0], Problem(member.file, "", fault, remedy)
    return None


def _delivery(name: str, bands: _Bands, members: list[Member]) -> Delivery:
    product, some = bands.product, next(iter(bands.members.values()))
    try:
        time = dt.datetime.strptime(bands.time.upper(), _SPELLINGS[len(bands.time)])
    except ValueError:
        remedy = "Give the file the name that it was downloaded with."
        raise refuse(some.path, "", f"{bands.time} in its name is no date", remedy) from None
    clouds = [(m, flags) for band, flags in product.clouds.items() if (m := bands.get(band))]
    faults = [
        (m, flags) for band, flags in (product.faults or {}).items() if (m := bands.get(band))
    ]
    masks, is_masked = (*clouds[:1], *faults), bool(clouds or not product.clouds)
    layers, lacking = dict[str, Layer](), dict[str, list[str]]()
    for recipe in product.recipes:
        if absent := [band for band in recipe.bands if not bands.get(band)]:
            lacking.setdefault(recipe.quantity, absent)
        elif recipe.quantity not in layers:
            parts, metadata = _parts(recipe, bands, members)
            layers[recipe.quantity] = Layer(
                name, recipe.quantity, time, parts, masks, is_masked, metadata
            )
    needs = {q: f"{listed(absent)} for {q}" for q, absent in lacking.items() if q not in layers}
    if not layers:
        fault = f"The scene lacks {', and '.join(needs.values())}"
        raise refuse(some.file, name, fault, "Download those bands too.")
    notes = [Note("bands_missing", f"It lacks {need}.") for need in needs.values()]
    if not is_masked:
        band = next(iter(product.clouds))
        notes.append(
            Note("clouds_unmasked", f"Its clouds are not taken out. Download its band {band} too.")
        )
    return Delivery(name, product, time, layers, tuple(notes))


def _parts(
    recipe: Recipe, bands: _Bands, members: list[Member]
) -> tuple[tuple[tuple[Member, Reading], ...], tuple[Member, ...]]:
    """Each band with its reading, and the metadata that decided it."""
    found = {band: bands.members[band.lower()] for band in recipe.bands}
    if not bands.product.has_baseline:
        return tuple((member, recipe.reading) for member in found.values()), ()
    metadata = sentinel.metadata_of(found[recipe.bands[0]], members)
    parts = tuple(
        (member, sentinel.with_offset(recipe.reading, member, band, metadata))
        for band, member in found.items()
    )
    return parts, (metadata,) if metadata else ()
