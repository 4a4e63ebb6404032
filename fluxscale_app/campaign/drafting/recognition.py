"""What a file is for, judged by its content and its name."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.drafting.entries import Role
from fluxscale_app.campaign.sites.table import open_sites_at, site_columns
from fluxscale_app.core.errors import InputError, ProblemList, refuse
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.formats import features, file_kinds, footprints, polygons, rasters
from fluxscale_app.formats.footprints import ffp_text
from fluxscale_app.formats.footprints.georeferenced import is_footprint_name
from fluxscale_app.formats.observations import Expected, ReadOptions, read_observations
from fluxscale_app.formats.observations.clock import TIME_NAMES
from fluxscale_app.formats.observations.columns import SITE_NAMES
from fluxscale_app.formats.observations.netcdf import holds_series
from fluxscale_app.formats.observations.plain import PLAIN
from fluxscale_app.formats.observations.registry import open_tables
from fluxscale_app.formats.observations.scintillation import cn2_columns
from fluxscale_app.formats.observations.variables import FLUXES, VARIABLES
from fluxscale_app.formats.places import badm
from fluxscale_app.formats.tables.archives import PACKED_SUFFIXES, TABLE_SUFFIXES
from fluxscale_app.geostat.arrays import Floats

_RASTERS = (".tif", ".tiff", ".img", ".vrt", ".jp2", ".asc", ".grd")
_ARRAYS = (".nc", ".nc4", ".h5", ".hdf5", ".he5", ".npz", ".mat")
_TABLES = (*TABLE_SUFFIXES, *PACKED_SUFFIXES, ".xyz")
_SIDECARS = (".prj", ".dbf", ".shx", ".cpg", ".qix", ".xml", ".ovr", ".tfw", ".msk", ".toml", ".md")
_FOOTPRINT = re.compile(r"footprint|source.?area|fclim|(?<![a-z])(ffp|fp)(?![a-z])", re.IGNORECASE)
_COVER = re.compile(r"land.?(cover|use)|lulc|class|corine|nlcd|^(cover|lc)(_|$)", re.IGNORECASE)
_SHARE = re.compile(r"frac|percent|pct", re.IGNORECASE)
_HEIGHT = re.compile(r"canopy|tree|veg|height|elev|(?<![a-z])(dem|h_c)(?![a-z])", re.IGNORECASE)
_MEASURED = VARIABLES.keys() - {"height", "displacement"}
_MOST_FILES = 200_000
_MOST_CLASSES = 20
_SAMPLE_SIDE = 500
_WEIGHT_TOTALS = (0.2, 2.0)  # wide, since a large grid is only sampled
_PEAK = 0.1  # a footprint's mean is below this share of its highest value
_METRES_PER_DEGREE = 111_000


@dataclass(frozen=True)
class Found:
    path: Path
    role: Role
    reason: str = ""
    """Why the file is not used."""
    layout: tuple[str, ...] = ()
    """Equal for observation files that can share their settings."""
    states_site: bool = False
    """Whether an observation file itself says whose records it holds."""
    has_cn2: bool = False
    pixel: float = 0.0
    """A raster's pixel size, roughly in metres."""


def files_in(paths: Iterable[Path]) -> list[Path]:
    """The files themselves and those in the folders, but for hidden ones and sidecars."""
    found: dict[Path, None] = {}
    for path in paths:
        for file in _walk(path.absolute()) if path.is_dir() else [path.absolute()]:
            if file.suffix.lower() not in _SIDECARS:
                found[file] = None
            if len(found) > _MOST_FILES:
                fault = f"It holds more than {_MOST_FILES:,} files"
                raise refuse(path, "", fault, "Choose the folder of this campaign alone.")
    return list(found)


def recognise_all(
    paths: Collection[Path], sites: Collection[str] = (), progress: Progress = silent
) -> list[Found]:
    """Of files whose names differ only in their times, the first usable one speaks for all."""
    known: dict[str, Found] = {}
    found = []
    for number, path in enumerate(paths):
        progress(path.name, number / len(paths))
        series = names.without_times(path.as_posix())
        if series not in known or known[series].role is Role.UNUSED:
            known[series] = recognise(path, sites)
        found.append(replace(known[series], path=path))
    return found


def recognise(path: Path, sites: Collection[str] = ()) -> Found:
    suffix = path.suffix.lower()
    try:
        if features.is_vector(path):
            return _layer(path)
        if matrices := list(filter(Path.is_file, ffp_text.matrices(path))):
            if path == matrices[-1]:
                return Found(path, Role.FOOTPRINTS)
            return Found(path, Role.UNUSED, f"It is read together with {matrices[-1].name}")
        if suffix in _RASTERS:
            return _raster(path, sites)
        if suffix in _ARRAYS:
            return _arrays(path, sites)
        if suffix in _TABLES:
            return _table(path, sites)
        if kind := file_kinds.kind_of(file_kinds.head_of(path)):
            return Found(path, Role.UNUSED, f"It is {kind.name}")
    except InputError as error:
        return Found(path, Role.UNUSED, error.problems[0].fault)
    return Found(path, Role.UNUSED, "Not a kind of file that is known")


def raster_name(path: Path) -> str:
    """A short name for a raster as a predictor: ``lst_20120710.tif`` is LST."""
    words = re.findall(r"[^\W_]+", names.without_times(path.stem))
    return "_".join(words[-2:] or [path.parent.name]).upper()


def _walk(folder: Path) -> Iterator[Path]:
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            if path.name.startswith((".", "~$")):
                continue
            if path.is_file():
                yield path
            elif not path.is_symlink():
                yield from _walk(path)


def _layer(path: Path) -> Found:
    """Points and lines are sites, also where a Google Earth file holds polygons beside them."""
    named_as_cover, faults = _COVER.search(path.stem), ProblemList()
    if not named_as_cover:
        with faults.gathering():
            open_sites_at(path)
            return Found(path, Role.SITES)
    with faults.gathering():
        polygons.read_layer(path, "EPSG:4326")
        return Found(path, Role.LANDCOVER if named_as_cover else Role.TARGETS)
    # A fault that names a feature says more than "no points" or "no polygons".
    raise InputError(max(faults, key=lambda problem: bool(problem.place)))


def _table(path: Path, sites: Collection[str]) -> Found:
    members, tables = open_tables(path, ReadOptions())
    table, format = next(tables)
    layout = (format.name, *(table.columns if format is PLAIN else ()))
    stated = bool(table.find(*SITE_NAMES)) or format.site(table) in sites
    observations = Found(
        path, Role.OBSERVATIONS, layout=layout, states_site=stated, has_cn2=bool(cn2_columns(table))
    )
    if len(members) > 1 and table.find(*TIME_NAMES):
        return replace(observations, states_site=True)  # Each table in it has its own site.
    if format is not PLAIN:
        return observations
    if badm.is_long_form(table):
        return Found(path, Role.SITES)
    columns = site_columns(table, {})
    placed = {"x", "y"} <= columns.keys() or {"lon", "lat"} <= columns.keys()
    weights = placed and table.find("weight", "footprint", "fclim_2d", "f_2d")
    if weights or path.suffix.lower() == ".xyz":
        return Found(path, Role.FOOTPRINTS)
    reason = "It has times, but no column that is known as a flux or as weather"
    try:
        read = read_observations(path, expected=Expected(tuple(sites)))
        if any(map(read.measures, _MEASURED)):
            is_wide = list(read.columns) == ["time"]
            return replace(observations, states_site=stated or is_wide)
    except InputError as error:
        if table.find(*TIME_NAMES) and not placed:
            return observations  # Its preview shows the fault, and the settings that cure it.
        reason = error.problems[0].fault
    columns = site_columns(open_sites_at(path), {})
    if "site" in columns and columns.keys() & {"x", "lon"}:
        return Found(path, Role.SITES)
    if _named_as_footprint(path, ()):
        with footprints.open_grids(path):
            return Found(path, Role.FOOTPRINTS)
    return Found(path, Role.UNUSED, reason)


def _arrays(path: Path, sites: Collection[str]) -> Found:
    is_netcdf = path.suffix.lower() not in (".npz", ".mat")
    if is_netcdf and holds_series(path):
        return _table(path, sites)
    if not is_netcdf or _named_as_footprint(path, ()):
        with footprints.open_grids(path):
            return Found(path, Role.FOOTPRINTS)
    variables = rasters.scene_choices(path)
    names_its_footprint = any(map(is_footprint_name, variables))
    if len(variables) > 1 and not names_its_footprint:
        return _raster(path, ())  # Its preview asks for the variable.
    with footprints.open_grids(path) as stack:
        grid = stack.read(0)
    if not grid.crs or _holds_weights(grid.values, 1) or names_its_footprint:
        return Found(path, Role.FOOTPRINTS)
    # Weather and satellite grids also come by site and with many times, but have no sharp peak.
    values = grid.values[np.isfinite(grid.values)]
    is_peaked = values.size and values.min() >= 0 and values.mean() < _PEAK * values.max()
    if is_peaked and (len(stack.labels) > 1 or _named_as_footprint(path, sites)):
        return Found(path, Role.FOOTPRINTS)
    return _raster(path, ())


def _raster(path: Path, sites: Collection[str]) -> Found:
    values, pixels, size, in_degrees = _sample(path)
    distinct = np.unique(values[np.isfinite(values)])
    are_whole = not (distinct % 1).any()
    may_be_classes = are_whole and not _SHARE.search(path.stem)
    if may_be_classes and _COVER.search(path.stem):
        return Found(path, Role.LANDCOVER)
    scales = [pixels / values.size * area for area in (1, 1 if in_degrees else size**2)]
    # A map of the ground around a site bears its name too, but has no peak.
    is_peaked = distinct.size < 3 or (distinct[0] >= 0 and np.nanmean(values) < distinct[-1] / 2)
    is_named = _named_as_footprint(path, sites if is_peaked else ())
    if is_named or any(_holds_weights(values, scale) for scale in scales):
        return Found(path, Role.FOOTPRINTS)
    if may_be_classes and 1 < distinct.size <= _MOST_CLASSES:
        return Found(path, Role.LANDCOVER)
    # A map of the flux itself is there to be compared with the towers, not to predict them.
    role = Role.SATELLITE if _maps_a_flux(path, distinct) else Role.RASTER
    return Found(path, role, pixel=size * (_METRES_PER_DEGREE if in_degrees else 1))


def _maps_a_flux(path: Path, values: Floats) -> bool:
    """H may also be a height, and FC the fraction of cover, which is never negative."""
    named = set(raster_name(path).split("_")) & set(FLUXES)
    if _HEIGHT.search(path.stem):
        named.discard("H")
    if values.min(initial=0) >= 0:
        named.discard("FC")
    return bool(named)


def _sample(path: Path) -> tuple[Floats, int, float, bool]:
    """Band 1 thinned, the full count of pixels, their size, and whether that is in degrees."""
    first = next(iter(rasters.scene_choices(path)), "")
    with rasters.open_scene(path, rasters.Reading(band=first or None)) as scene:
        grid = scene.grid
        values = scene.read_on(0, grid, grid.window, max(grid.window.shape) // _SAMPLE_SIDE or 1)
    size = math.hypot(grid.transform.a, grid.transform.d)
    return values, grid.window.size, size, grid.is_geographic


def _holds_weights(values: Floats, scale: float) -> bool:
    values = values[np.isfinite(values)]
    low, high = _WEIGHT_TOTALS
    return bool(values.min(initial=0) >= 0 and low < values.sum() * scale < high)


def _named_as_footprint(path: Path, sites: Collection[str]) -> bool:
    named_sites = [site for site in sites if not site.isdigit()]
    in_folder = path.parent.name.lower() in ("footprint", "footprints", "ffp")
    return bool(in_folder or _FOOTPRINT.search(path.stem) or names.site_in(path.stem, named_sites))
