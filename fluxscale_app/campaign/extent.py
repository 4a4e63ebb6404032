"""What a campaign spans: its sites, periods and lattice, and the limits on their size."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fluxscale_app.campaign.footprints import FootprintPlan
from fluxscale_app.campaign.layers.areas import Area
from fluxscale_app.campaign.layers.series import RasterSeries
from fluxscale_app.campaign.records.ledger import commonest_reasons
from fluxscale_app.campaign.records.load import Records, load_records
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.sites.roles import with_a_lone_path, with_a_source
from fluxscale_app.campaign.sites.table import Sites, load_sites
from fluxscale_app.core import limits
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note
from fluxscale_app.geostat.lattice import Bounds, Lattice, Window

_DEFAULT_CELL = 30.0


def sites_and_records(settings: Settings, folder: Path, memo: Memo) -> tuple[Sites, Records]:
    """The instruments in the roles that a run gives them, and their selected records."""
    sites = with_a_source(load_sites(settings, folder), settings)
    records = load_records(settings, folder, sites, memo)
    # Only the records can show that the other sites are weather stations, or have no file yet.
    rows, variable = records.unselected, settings.analysis.variable
    alone = with_a_lone_path(sites, rows.loc[rows[variable].notna(), "site"].unique(), settings)
    if alone is sites:
        return sites, records
    return alone, load_records(settings, folder, alone, memo)


def check_extent(window: Window, lattice: Lattice, path: Path) -> None:
    """Refuse a study area whose lattice would not fit in memory."""
    if window.size > limits.MAX_LATTICE_CELLS or max(window.shape) > limits.MAX_LATTICE_SIDE:
        fault = (
            f"At {lattice.cell:g} m the lattice has {window.width:,} x {window.height:,} cells; "
            f"the limit is {limits.MAX_LATTICE_CELLS:,} cells, "
            f"and {limits.MAX_LATTICE_SIDE:,} along a side"
        )
        remedy = "Set a larger `cell`, or look for a site or footprint with wrong coordinates."
        raise refuse(path, "cell", fault, remedy)


def check_size(sites: pd.DataFrame, periods: int, path: Path) -> None:
    towers = int((sites["role"] == "source").sum())
    targets = len(sites) - towers
    sizes = {
        f"{len(sites):,} sites": (len(sites), limits.MAX_RECORDS),
        f"{towers} towers x {targets:,} targets": (towers * targets, limits.MAX_WEIGHTS),
    }
    for what, (size, limit) in sizes.items():
        if size * periods > limit:
            fault = f"{what} x {periods:,} periods pass the limit of {limit:,}"
            remedy = (
                "Choose fewer periods with `selection.start` and `selection.end`, or fewer targets."
            )
            raise refuse(path, "", fault, remedy)


def network_bounds(table: pd.DataFrame) -> Bounds:
    x, y = table[["x", "x2"]].stack(), table[["y", "y2"]].stack()
    return x.min(), y.min(), x.max(), y.max()


def _source_rows(sites: Sites, records: Records) -> pd.DataFrame:
    sources = sites.table.index[sites.table["role"] == "source"]
    return records.table.loc[records.table["site"].isin(sources), ["site", "time"]]


def periods_of(sites: Sites, records: Records, settings: Settings, path: Path) -> pd.DatetimeIndex:
    times = pd.DatetimeIndex(_source_rows(sites, records)["time"].unique()).sort_values()
    if times.empty:
        why = commonest_reasons(records.skipped)
        which = "tower" if (sites.table["kind"] == "ec").any() else "instrument"
        fault = f"No {which} has a usable {settings.analysis.variable}{why}"
        remedy = "Check the sites' roles, the observations, and the selection of records."
        if sites.lone_path:
            fault = f"{sites.lone_path} has no usable {settings.analysis.variable}{why}"
            remedy = "Check its observations, and the selection of records."
        raise refuse(path, "", fault, remedy)
    return times


def wanted_footprints(sites: Sites, records: Records, times: pd.DatetimeIndex) -> pd.DataFrame:
    targets = sites.table.index[(sites.table["role"] == "target") & (not sites.lone_path)]
    every = pd.MultiIndex.from_product([targets, times], names=["site", "time"])
    return pd.concat([_source_rows(sites, records), every.to_frame(index=False)], ignore_index=True)


def all_sites(sites: Sites, areas: Iterable[Area], path: Path) -> pd.DataFrame:
    rows, taken = {}, {"all", *sites.table.index}
    for area in areas:
        if area.name in taken:
            remedy = "Give each target its own name, or set `targets.name_field`."
            raise refuse(area.file, area.name, "This name is already in use", remedy)
        taken.add(area.name)
        centre = area.shape.centroid
        rows[area.name] = {
            "kind": area.kind,
            "role": "target",
            "x": centre.x,
            "y": centre.y,
            "cover": "",
        }
    table = sites.table.sort_values("role", kind="stable")
    if rows:
        table = pd.concat([table, pd.DataFrame.from_dict(rows, orient="index")])
    targets = int((table["role"] == "target").sum())
    if targets > limits.MAX_TARGETS:
        fault = f"There are {targets:,} targets; the limit is {limits.MAX_TARGETS:,}"
        raise refuse(path, "targets", fault, "Use fewer targets, or export a flux map instead.")
    return table.rename_axis("site")


def choose_lattice(
    settings: Settings,
    crs: str,
    network: Bounds,
    rasters: dict[str, RasterSeries],
    plan: FootprintPlan,
) -> tuple[Lattice, list[Note]]:
    first = next((series for series in rasters.values() if not series.is_delivered), None)
    native = first.grid.lattice(crs, network[:2]) if first else plan.lattice
    # A scene's pixels may be 10 m or 1 km, so it only aligns a lattice of the usual cell.
    aligned = (series.grid.lattice(crs, network[:2]) for series in rasters.values())
    native = native or next((each for each in aligned if each.cell == _DEFAULT_CELL), None)
    if settings.cell:
        return replace(native or Lattice(0.0, 0.0, settings.cell), cell=settings.cell), []
    if native:
        return native, []
    note = Note(
        "cell_assumed",
        f"No cell size is given, so the lattice has {_DEFAULT_CELL:g} m cells.",
        is_routine=True,
    )
    return Lattice(0.0, 0.0, _DEFAULT_CELL), [note]
