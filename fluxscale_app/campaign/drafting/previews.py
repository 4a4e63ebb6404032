"""How each file of a campaign is understood, for the user to confirm or to correct."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.drafting import site_table, survey
from fluxscale_app.campaign.drafting.entries import (
    Entry,
    Role,
    files_of,
    observation_files,
    reading_at,
)
from fluxscale_app.campaign.drafting.footprint_choice import model_inputs
from fluxscale_app.campaign.drafting.questions import open_questions, stamp_is_open
from fluxscale_app.campaign.drafting.scene_list import SceneList, list_scenes
from fluxscale_app.campaign.extent import network_bounds
from fluxscale_app.campaign.layers.areas import load_targets
from fluxscale_app.campaign.layers.landcover import code_text, load_landcover
from fluxscale_app.campaign.layers.raster_files import reading_for
from fluxscale_app.campaign.layers.rasters import doubts_on_file, look_among_sites
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.sites.positions import place_in_words
from fluxscale_app.campaign.sites.table import Sites, load_sites, open_sites
from fluxscale_app.core.errors import InputError, Problem, ProblemList, refuse
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.formats import features, footprints, polygons, rasters
from fluxscale_app.formats.observations import ObservationTable
from fluxscale_app.formats.observations.options import SHARE_BEFORE_STAMP
from fluxscale_app.formats.observations.registry import open_tables
from fluxscale_app.formats.observations.variables import printed_unit
from fluxscale_app.geostat.lattice import Lattice

_ROWS = 200
_PICTURE_CELLS = 250
_MARGIN = 0.15
_MOST_NAMED = 6
_MOST_CLASSES = 100


@dataclass
class Preview:
    """As much as could be read. ``files`` are all that the entry names; one of them is shown."""

    summary: str = ""
    files: Sequence[Path] = ()
    shown: Path | None = None
    table: pd.DataFrame | None = None
    picture: footprints.Mesh | None = None
    scenes: SceneList | None = None
    quantity: str = ""
    """What the picture shows."""
    sites: pd.DataFrame | None = None
    """The sites to mark on the picture, or to show alone."""
    problems: ProblemList = field(default_factory=ProblemList)
    notes: list[Note] = field(default_factory=list)
    detected: dict[str, str] = field(default_factory=dict)
    """By key, what holds if the settings leave that key out."""
    offers: dict[str, Sequence[str]] = field(default_factory=dict)
    """Lists to choose from, such as "sites" and "columns"."""
    correction: rasters.Reading | None = None
    """The reading of a raster that would cure what the notes say of it."""
    unclear_stamp: tuple[pd.Timestamp, pd.Timedelta] | None = None
    """A time as it stands in the file, and its record's length, if what it marks is not said."""
    lacks_zone: bool = False
    """Whether neither the file nor the campaign says which time zone the times are in."""
    open_stamps: Collection[Entry] = ()
    """All the entries that do not say what their times mark."""
    like_and_open: Sequence[Entry] = ()
    """Those of them that have this one's format, but for itself."""

    def choose(self, files: Sequence[Path], wanted: Path | None, pattern: str) -> Path:
        if not files:
            raise refuse(pattern, "", "No file matches", "Correct the name, or choose the files.")
        self.files, self.shown = files, wanted if wanted and wanted in files else files[0]
        return self.shown


def preview(
    settings: Settings,
    folder: Path,
    entry: Entry | None,
    file: Path | None = None,
    memo: Memo | None = None,
) -> Preview:
    """Look at one ``file`` of an entry, by default its first. Nothing is refused."""
    found = Preview(offers={"sites": site_table.read_site_rows(settings, folder).names})
    memo = memo or Memo()
    if entry:
        with found.problems.gathering():
            if entry.role is Role.SCENES:
                _scenes(found, settings, folder, memo)
            elif entry.role is Role.OBSERVATIONS:
                _observations(found, settings, folder, entry, file, memo)
            else:
                _LOOKS.get(entry.role, _map)(found, settings, folder, entry, file)
        if entry.role is Role.FOOTPRINTS and (inputs := model_inputs(settings, folder, memo)):
            found.notes += inputs.notes(settings)
    return found


def _sites(found: Preview, settings: Settings, folder: Path, entry: Entry, _: Path | None) -> None:
    found.offers["crs"] = list(survey.offered_crs(settings, folder))
    if not entry.pattern:
        if observed := survey.observed_sites(settings, folder):
            where = "Where do they stand?" if len(observed) > 1 else "Where does it stand?"
            found.summary = f"The observations are of {listed(observed)}. {where}"
        return
    table = open_sites(settings.sites, folder)
    found.offers["columns"], found.table = table.columns, table.cells.head(_ROWS)
    sites = load_sites(settings, folder)
    rows, crs = sites.table, pyproj.CRS(sites.crs)
    west, south, east, north = network_bounds(rows)
    paths, targets = int((rows["kind"] == "las").sum()), int((rows["role"] == "target").sum())
    kinds = {"tower": len(rows) - paths, "scintillometer": paths}
    who = listed([counted(count, kind) for kind, count in kinds.items() if count])
    who += f", with {counted(targets, 'target')}. They span" if len(rows) > 1 else ". It spans"
    found.summary = (
        f"{who} {(east - west) / 1000:.1f} × "
        f"{(north - south) / 1000:.1f} km around {place_in_words(rows, sites.crs, 3)}, "
        f"in {crs.name}."
    )
    rows = rows.assign(path=np.hypot(rows["x2"] - rows["x"], rows["y2"] - rows["y"]))
    lengths = ["x", "y", "x2", "y2", "path", "height", "displacement"]
    shown = rows[["kind", "role"]].join([rows[lengths].add_suffix(" (m)"), rows[["cover"]]])
    found.table = shown.loc[:, (shown.notna() & (shown != "")).any()].reset_index()
    found.notes += sites.notes
    found.sites = sites.table
    found.detected["crs"] = "" if settings.crs else f"Their UTM zone, {sites.crs}"


def _observations(
    found: Preview, settings: Settings, folder: Path, entry: Entry, file: Path | None, memo: Memo
) -> None:
    options, sites = settings.observations[int(entry.address[1])], found.offers["sites"]
    files = observation_files(options, settings, folder, sites)
    path = found.choose(list(files), file, entry.pattern)
    try:
        read = next(survey.tables_as_run(path, options, settings, folder, memo))
    except InputError:
        with suppress(InputError):
            table, _ = next(open_tables(path, options)[1])
            found.summary = "The cells as they stand in the file:"
            found.offers["columns"], found.table = table.columns, table.cells.head(_ROWS)
        raise
    own, times = list(read.frame["site"].unique()), read.frame["time"]
    minutes = f"{read.interval.total_seconds() / 60:.4g}"
    found.summary = (
        f"{read.account.format}: {counted(len(times), 'record')} of {listed(own)}, "
        f"from {times.min():%Y-%m-%d %H:%M} to {times.max() + read.interval:%Y-%m-%d %H:%M}. "
        f"Each lasts {minutes} min."
    )
    if read.source != path:
        found.summary = f"{read.source.name}, the first table in the archive. {found.summary}"
    found.table, found.offers["columns"] = _records(read, settings), read.file_columns
    found.notes += read.notes
    detected = {
        "format": read.account.format,
        "stamp": f"the {read.stamp}",
        "timezone": read.timezone,
        "interval": minutes,
        "site": own[0] if len(own) == len(files) == 1 and read.source == path else None,
    }
    for key, text in detected.items():
        if text and not getattr(options, key):
            found.detected[f"observations.{key}"] = f"Detected: {text}"
    if stamp_is_open(read):
        found.detected["observations.stamp"] = f"Assumed: the {read.stamp}"
        found.notes = [note for note in found.notes if note.code != "stamp_assumed"]
        found.notes.append(
            Note(
                "stamp_assumed",
                f"The file does not say what its times mark, and the {read.stamp} of each record "
                "is assumed. If that is wrong, change `observations.stamp`.",
            )
        )
        stamp = times.iloc[len(times) // 2] + read.interval * SHARE_BEFORE_STAMP[read.stamp]
        found.unclear_stamp = stamp, read.interval
    found.open_stamps = still_open = open_questions(settings, folder, memo).stamps
    found.like_and_open = [
        e for e, kind in still_open.items() if kind == read.format and e != entry
    ]
    found.lacks_zone = not (read.timezone or settings.timezone)
    if settings.timezone and not read.timezone:
        found.detected["observations.timezone"] = f"The campaign's: {settings.timezone}"
    if read.measures("CN2"):
        found.notes.append(
            Note(
                "holds_cn2",
                "This file holds Cn². Once its site is known, a heat flux can be derived from it.",
                is_routine=True,
            )
        )
    elif not read.measures(variable := settings.analysis.variable):
        found.notes.append(
            Note(
                "weather_only",
                f"This file has no measured {variable}, so it only adds weather.",
                is_routine=True,
            )
        )
    spellings = {site.casefold() for site in sites}
    for site in [site for site in own if sites and site.casefold() not in spellings][:_MOST_NAMED]:
        remedy = f"{suggestion(site, sites)} Set `observations.site`, or add it to the sites."
        found.problems.append(Problem(path, "", f"Unknown site {site!r}", remedy))


def _records(read: ObservationTable, settings: Settings) -> pd.DataFrame:
    """Rows from the first measurement on, headed by their unit and their column in the file."""
    flux = read.frame.get(settings.analysis.variable)
    first = 0 if flux is None else flux.first_valid_index() or 0
    rows = read.frame.iloc[first : first + _ROWS].dropna(axis=1, how="all")

    def heading(name: str) -> str:
        unit = printed_unit(name)
        title = "start" if name == "time" else f"{name} ({unit})" if unit else name
        column = read.columns.get(name, name)
        return title if column == name else f"{title}\nfrom {column}"

    return rows.rename(columns=heading)


def _footprints(
    found: Preview, settings: Settings, folder: Path, entry: Entry, file: Path | None
) -> None:
    options, sites = settings.footprints, found.offers["sites"]
    counts = survey.footprint_counts(settings, folder, sites)

    def source(site: str) -> str:
        if site not in options.site_models and counts.get(site):
            return f"from files ({counts[site]:,})"
        model = options.site_models.get(site, options.model)
        return f"modelled ({model})" if model else "none"

    found.table = pd.DataFrame({"site": sites, "footprints": list(map(source, sites))})
    if bare := [site for site in sites if source(site) == "none"]:
        remedy = "Add their files, or choose `footprints.model`."
        found.problems.append(Problem(None, "", f"No footprint for {listed(bare)}", remedy))
    if not entry.pattern:
        found.summary = "With no footprint files, a model computes one for every site and period."
        return
    path = found.choose(files_of(entry.pattern, folder), file, entry.pattern)
    with footprints.open_grids(path, options.table_options) as stack:
        grid = found.picture = stack.read(0).weights(path, "")
    found.quantity = "Weight"
    found.summary = f"This file holds {counted(len(stack.labels), 'grid')}"
    found.summary += f", in {_crs_name(grid.crs, path)}." if grid and grid.crs else "."
    found.summary += " The first is shown." * (len(stack.labels) > 1)
    if "site" not in patterns.fields(entry.pattern) and not stack.labels[0].site:
        found.notes.append(
            Note(
                "footprints_name_no_site",
                "These grids name no site, so every site is given the same ones. If they belong to "
                "one site, put {site} in place of its name in `footprints.files`.",
            )
        )
    with suppress(InputError):
        placed = load_sites(settings, folder)
        if grid and (not grid.crs or pyproj.CRS(grid.crs) == pyproj.CRS(placed.crs)):
            found.sites = placed.table


def _scenes(found: Preview, settings: Settings, folder: Path, memo: Memo) -> None:
    """All the scenes of the campaign, whichever entry names them."""
    scenes = found.scenes = list_scenes(settings, folder, memo)
    noun = "simulated scene" if settings.simulated else "scene"
    found.summary = f"{counted(len(scenes.cards), noun)}. "
    found.summary += "Each period takes the nearest one that is clear over its footprints."
    if scenes.footprints:
        outlined = "mean footprints" if scenes.has_footprints else "sites' surroundings"
        found.summary += f" In the pictures, clouds are grey and the {outlined} are outlined."
    else:
        found.notes.append(
            Note(
                "coverage_unchecked",
                "Whether they cover the sites is checked once those have positions.",
                is_routine=True,
            )
        )


def _crs_name(crs: str, path: Path) -> str:
    try:
        return pyproj.CRS(crs).name
    except pyproj.exceptions.CRSError as error:
        remedy = "Export it as a GeoTIFF, or remove its .prj file if it is in the campaign's CRS."
        raise refuse(path, "", "The grid's CRS cannot be read", remedy) from error


def _map(found: Preview, settings: Settings, folder: Path, entry: Entry, file: Path | None) -> None:
    path = found.choose(files_of(entry.pattern, folder), file, entry.pattern)
    if features.is_vector(path):
        layer = polygons.read_layer(path, "EPSG:4326")
        found.summary = f"{counted(len(layer.shapes), 'polygon')}."
        found.table = layer.attributes.head(_ROWS).astype(str)
        found.offers["fields"] = list(layer.attributes.columns)
        found.notes += layer.notes
    else:
        found.offers["bands"] = [band for band in rasters.scene_choices(path) if band]
        stated = reading_at(settings, entry)
        reading = reading_for(stated, folder, path, None)
        grid = rasters.read_grid(path, reading)
        crs, unit = grid.crs_name, "°" if grid.is_geographic else " m"
        size = f"{grid.width:,} × {grid.height:,} pixels of {abs(grid.transform.a):.4g}{unit}"
        dated = "time" in patterns.fields(entry.pattern) or len(found.files) > 1
        span = f"{counted(len(found.files), 'file')}, by date" if dated else "One for all periods"
        found.summary = f"{span}: {size}, in {crs}."
    try:
        sites = load_sites(settings, folder)
    except InputError:
        found.notes.append(
            Note(
                "coverage_unchecked",
                "Whether it covers the sites is checked once they have positions.",
                is_routine=True,
            )
        )
        return
    if not features.is_vector(path):
        found.picture, found.sites = _around(path, reading, sites), sites.table
        found.quantity = str(entry.address[1]) if entry.role is Role.RASTER else entry.role.value
    if entry.role in (Role.RASTER, Role.SATELLITE):
        unit = settings.analysis.flux_unit if entry.role is Role.SATELLITE else ""
        network = network_bounds(sites.table)
        look = look_among_sites(path, reading, sites.crs, network, found.quantity, unit)
        for doubt in doubts_on_file(path, look):
            found.notes.append(doubt.worded())
            if doubt.offer:
                found.correction = (found.correction or stated).corrected(doubt.offer)
    if entry.role is Role.TARGETS:
        options = settings.targets[int(entry.address[1])]
        areas = load_targets(options, folder, sites.crs, network_bounds(sites.table)).areas
        found.summary += f" Targets: {listed([area.name for area in areas])}."
    if entry.role is Role.LANDCOVER and settings.landcover:
        shapes = load_landcover(settings.landcover, folder, sites.crs).shapes
        values = found.picture.values if found.picture else np.empty(0)
        codes = list(shapes or map(code_text, np.unique(values[np.isfinite(values)])))
        found.offers["classes"] = codes[:_MOST_CLASSES]
        found.summary += f" Classes: {listed(codes)}."


def _around(path: Path, reading: rasters.Reading, sites: Sites) -> footprints.Mesh:
    """The raster's pixels around the sites, in the campaign's coordinates."""
    west, south, east, north = network = network_bounds(sites.table)
    rasters.pixels_among(rasters.read_grid(path, reading), network, sites.crs, path)
    side = max(east - west, north - south, 1000)
    margin, lattice = _MARGIN * side, Lattice(0.0, 0.0, side / _PICTURE_CELLS)
    window = lattice.covering((west - margin, south - margin, east + margin, north + margin))
    x, y = np.meshgrid(lattice.x(window), lattice.y(window))
    values = rasters.read_patch(path, sites.crs, lattice, window, reading).at(x.ravel(), y.ravel())
    west, south, east, north = lattice.bounds(window)
    edges = np.linspace(west, east, window.width + 1), np.linspace(north, south, window.height + 1)
    return footprints.Mesh(edges[0][None, :], edges[1][:, None], values.reshape(x.shape), sites.crs)


_LOOKS: dict[Role, Callable[[Preview, Settings, Path, Entry, Path | None], None]] = {
    Role.SITES: _sites,
    Role.FOOTPRINTS: _footprints,
}
