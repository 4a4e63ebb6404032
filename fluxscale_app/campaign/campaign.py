"""A campaign: its settings, with everything that they name loaded and checked."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fluxscale_app.campaign import document, given
from fluxscale_app.campaign.extent import (
    all_sites,
    check_extent,
    check_size,
    choose_lattice,
    network_bounds,
    periods_of,
    sites_and_records,
    wanted_footprints,
)
from fluxscale_app.campaign.footprints import FootprintPlan, plan_footprints
from fluxscale_app.campaign.layers.areas import Area, Areas, load_targets, satellite_pixels
from fluxscale_app.campaign.layers.landcover import LandCover, load_landcover
from fluxscale_app.campaign.layers.rasters import find_series
from fluxscale_app.campaign.layers.scenes import NO_SCENES, Scenes, load_scenes
from fluxscale_app.campaign.layers.series import RasterSeries
from fluxscale_app.campaign.records.load import Records
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.edits import Redo, to_redo
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.campaign.summary import campaign_html
from fluxscale_app.core.errors import InputError, ProblemList
from fluxscale_app.core.files import checksum
from fluxscale_app.core.indexes import make_shareable
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note
from fluxscale_app.core.unchanging import Unchanging
from fluxscale_app.formats.objects import Held
from fluxscale_app.geostat.lattice import Lattice


@dataclass(frozen=True, eq=False, repr=False)
class Campaign(Unchanging):
    """A campaign file with everything that it names, loaded and checked. It never changes.

    Make one with `open_campaign` or `make_campaign`, and a changed copy with `with_settings`.
    Each table that you take from it is your own copy.

    Attributes
    ----------
    path : Path
        The campaign file. Without one, a name in the folder that relative paths start from.
    settings : Settings
        The file's keys as attributes, such as ``settings.analysis.predictors``.
    crs : str
        The projected coordinate system of all positions.
    sites : DataFrame
        By name, the sources first and then the targets: ``kind``, ``role``, ``x`` and ``y``
        (m), ``x2`` and ``y2`` for a path, ``height`` and ``displacement`` (m), and ``cover``.
    observations : DataFrame
        The records that passed the selection.
    times : DatetimeIndex
        The start of each period, in the campaign's time zone.
    checksums : dict
        The SHA-256 of each input file, by its path.
    notes : tuple of str
        What loading assumed or left out.

    Examples
    --------
    >>> import fluxscale_app as fluxscale
    >>> campaign = fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN)
    >>> campaign.sites["kind"].value_counts()["ec"].item(), len(campaign.times)
    (17, 9)
    """

    path: Path
    settings: Settings
    crs: str
    sites: pd.DataFrame
    instruments: Sites
    records: Records
    times: pd.DatetimeIndex
    lattice: Lattice
    footprints: FootprintPlan
    areas: tuple[Area, ...]
    rasters: dict[str, RasterSeries]
    scenes: Scenes
    landcover: LandCover | None
    satellite: RasterSeries | None
    checksums: dict[Path, str]
    notes: tuple[Note, ...]
    memo: Memo
    objects: tuple[Held, ...]
    """Keeps the files that stand for DataFrames and DataArrays. This is internal."""

    def _repr_html_(self) -> str:
        return campaign_html(self)

    def __repr__(self) -> str:
        counts = f"{self.sources} towers, {len(self.sites) - self.sources} targets"
        counts = f"{self.lone_path} alone" if self.lone_path else counts
        return f"<Campaign {self.settings.name!r}: {counts}, {len(self.times)} periods>"

    @cached_property
    def sources(self) -> int:
        """The number of towers, or other sites, that estimates are made from."""
        return int((self.sites["role"] == "source").sum())

    @property
    def lone_path(self) -> str:
        """The name of the scintillometer, if no other instrument has a flux; otherwise empty."""
        return self.instruments.lone_path

    @property
    def places(self) -> list[tuple[int, int]]:
        """The lattice cell that each source stands in."""
        return [
            self.lattice.index(x, y) for x, y in self.sites[["x", "y"]].to_numpy()[: self.sources]
        ]

    @property
    def observations(self) -> pd.DataFrame:
        """The records that passed the selection, one row per site and period.

        The columns are ``site``, ``time`` (the period's start), the variables under their
        AmeriFlux names and units, ``height`` and ``displacement`` (m), and ``excluded``.
        """
        return self.records.table

    def contents(self, files: Iterable[Path]) -> str:
        """Names what some inputs held when they were loaded, and what they hold now."""
        digests, loaded = [], self.checksums
        for file in files:
            digests.append(loaded.get(file, ""))
            with suppress(OSError):  # reading it will say that it is gone
                digests.append(self.memo.read(checksum, file))
        return " ".join(digests)

    def with_settings(self, **changes: Any) -> "Campaign":
        """A copy with some keys of the campaign file changed. The file is left alone.

        Parameters
        ----------
        **changes
            Keys of the campaign file. A dictionary changes only the keys of that table which
            it names, and ``None`` returns a key to its default. As in `make_campaign`, a table
            or a grid may stand for a file.

        Returns
        -------
        Campaign

        Raises
        ------
        InputError
            If a key is unknown, or a value cannot be used.

        Examples
        --------
        >>> import fluxscale_app as fluxscale
        >>> campaign = fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN)
        >>> finer = campaign.with_settings(cell=15, analysis={"predictors": ["LST"]})
        >>> finer.settings.analysis.predictors
        ('LST',)
        """
        given.refuse_second_correction(self.settings, changes)
        with given.as_file_would_say(changes) as plain:
            changed = self.adopt(document.changed(self.settings, plain, self.path))
            return replace(changed, objects=given.objects_in(changed.settings))  # of map layers too

    def adopt(self, settings: Settings) -> "Campaign":
        """The campaign under other settings, read again only if they bear on the reading."""

        def is_unread(name: str) -> bool:
            return name not in self.rasters and self.records.passed_over(name)

        if to_redo(self.settings, settings, is_unread) < Redo.READING:
            return replace(self, settings=settings)
        return load_campaign(self.path, settings, self.memo)


def open_campaign(path: Path | str, *, text: str | None = None) -> Campaign:
    """Load a campaign, and check all that it names.

    Parameters
    ----------
    path : path
        A campaign file, or a folder that holds ``campaign.toml``.
    text : str, optional
        Stands in for the file's content. Its paths are still relative to the file.

    Returns
    -------
    Campaign

    Raises
    ------
    InputError
        With every problem that was found in the files and settings.

    Examples
    --------
    >>> import fluxscale_app as fluxscale
    >>> fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN).crs
    'EPSG:32647'
    """
    file = document.locate(path)
    content = document.read_text(file) if text is None else text
    return load_campaign(file, document.parse_settings(content, file))


def make_campaign(sites: Any, observations: Any, **settings: Any) -> Campaign:
    """Make a campaign from tables and grids in memory. They are checked as files are.

    The campaign keeps its own copy of each, and `save_results` saves those too.

    Parameters
    ----------
    sites : DataFrame or GeoDataFrame
        ``site``, and ``x``, ``y``, ``x2``, ``y2`` or ``lon``, ``lat``, ``lon2``, ``lat2``, or a
        point for each tower and a line for each path. The columns are those of a sites file.
    observations : DataFrame, or a list of them
        ``site``, ``time`` (the start of the record) and the variables, as columns or as the index.
        To say how to read one, give a dictionary such as ``{"file": table, "stamp": "end"}``.
    **settings
        The other keys of the campaign file, of which ``footprints`` is required. A DataArray, a
        DataFrame, a GeoDataFrame or a path may stand wherever the file names a file.

    Returns
    -------
    Campaign

    Raises
    ------
    InputError
        With every problem that was found in the data and settings.

    Examples
    --------
    >>> import pandas as pd
    >>> import fluxscale_app as fluxscale
    >>> sites = pd.read_csv(fluxscale.SAMPLE_CAMPAIGN / "sites.csv")
    >>> fluxes = pd.read_csv(fluxscale.SAMPLE_CAMPAIGN / "observations.csv")
    >>> fluxscale.make_campaign(sites, fluxes, crs="EPSG:32647", footprints={"model": "ffp"})
    <Campaign 'Untitled campaign': 17 towers, 4 targets, 9 periods>
    """
    with given.campaign_of(sites, observations, settings) as (path, checked):
        return load_campaign(path, checked)


def load_campaign(path: Path, settings: Settings, memo: Memo | None = None) -> Campaign:
    """Load what ``settings`` name. The ``memo`` of an earlier load spares unchanged files."""
    try:
        return _load(path, settings, memo or Memo())
    except InputError as error:
        # A fault that names no file lies in the settings.
        raise InputError(*(replace(p, file=p.file or path) for p in error.problems)) from None


def _load(path: Path, settings: Settings, memo: Memo) -> Campaign:
    folder = path.parent
    sites, records = sites_and_records(settings, folder, memo)
    network, times = network_bounds(sites.table), periods_of(sites, records, settings, path)
    check_size(sites.table, len(times), path)

    problems = ProblemList()
    rasters, landcover, satellite, groups = {}, None, None, list[Areas]()
    scenes, days = NO_SCENES, settings.selection.raster_days
    with problems.gathering():
        plan = plan_footprints(
            settings, folder, sites, records, wanted_footprints(sites, records, times)
        )
    for name, raster in settings.rasters.items():
        with problems.gathering():
            unit = "K" if name == settings.analysis.temperature else ""
            rasters[name] = find_series(
                name, raster, folder, times, sites.crs, network, memo, days, unit
            )
    if settings.scenes:
        with problems.gathering():
            scenes = load_scenes(settings, folder, times, sites.crs, network, memo)
            rasters |= scenes.series
    if settings.landcover:
        with problems.gathering():
            landcover = load_landcover(settings.landcover, folder, sites.crs)
    for entry in () if sites.lone_path else settings.targets:
        with problems.gathering():
            groups.append(load_targets(entry, folder, sites.crs, network))
    if settings.satellite and not sites.lone_path:
        with problems.gathering():
            satellite = find_series(
                "satellite",
                settings.satellite,
                folder,
                times,
                sites.crs,
                network,
                memo,
                unit=settings.analysis.flux_unit,
            )
            groups.append(satellite_pixels(satellite.grid, satellite.files[0], sites.crs, network))
    problems.raise_any()

    areas = tuple(area for group in groups for area in group.areas)
    table = all_sites(sites, areas, path)
    check_size(table, len(times), path)
    lattice, lattice_notes = choose_lattice(settings, sites.crs, network, rasters, plan)
    check_extent(lattice.covering(network), lattice, path)
    parts: list[Any] = [
        records,
        plan,
        *rasters.values(),
        *filter(None, [landcover, satellite]),
        *groups,
    ]
    files = [
        *filter(Path.is_file, [path]),
        *sites.files,
        *(f for part in parts for f in part.files),
    ]
    notes = [*sites.notes, *(note for part in parts for note in part.notes)]
    notes += [*scenes.notes, *lattice_notes]
    make_shareable(table.index)
    return Campaign(
        path=path,
        settings=settings,
        crs=sites.crs,
        sites=table,
        instruments=sites,
        records=records,
        times=make_shareable(times),
        lattice=lattice,
        footprints=plan,
        areas=areas,
        rasters=rasters,
        scenes=scenes,
        landcover=landcover,
        satellite=satellite,
        checksums={file: memo.read(checksum, file) for file in dict.fromkeys(files)},
        notes=tuple(dict.fromkeys(notes)),
        memo=memo,
        objects=given.objects_in(settings),
    )
