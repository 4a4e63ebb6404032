"""Which footprint each record needs, and from what. Nothing is computed yet."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.footprints.file_requests import FileRequests, request_files
from fluxscale_app.campaign.footprints.model_requests import request_models
from fluxscale_app.campaign.footprints.positions import positions
from fluxscale_app.campaign.footprints.recipe import Recipe
from fluxscale_app.campaign.records.corrections import SHIFT, as_duration
from fluxscale_app.campaign.records.derived import with_height_changes
from fluxscale_app.campaign.records.load import Records
from fluxscale_app.campaign.records.reasons import COLUMNS
from fluxscale_app.campaign.scintillometers.stage import at_beam_height
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.footprints import FootprintSettings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import ProblemList, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.geostat.lattice import Lattice

_KEY = ["site", "time"]
_OBSERVED = ["height", "displacement", "WS", "WD", "USTAR", "MO_LENGTH", "V_SIGMA", "PBLH"]
_STAMP_DOUBT = Note(
    "footprint_stamp_doubt",
    "Some observation files stamp the end of each record, but the footprints' times are taken as "
    'starts. If they were copied from those files, set `footprints.stamp` to "end".',
)


@dataclass(frozen=True, eq=False)
class FootprintPlan:
    requests: pd.DataFrame
    """One row per member of each site and period, holding all of its own inputs."""
    recipe: Recipe
    skipped: pd.DataFrame
    notes: tuple[Note, ...]
    parts: dict[str, tuple[Path, ...]]
    """Each file that the requests name, with those that are read with it, such as its axes."""
    lattice: Lattice | None
    """The footprint files' own lattice, if there are files."""

    @property
    def files(self) -> list[Path]:
        return [file for files in self.parts.values() for file in files]


def plan_footprints(
    settings: Settings, folder: Path, sites: Sites, records: Records, wanted: pd.DataFrame
) -> FootprintPlan:
    """Plan a footprint for each ``site`` and ``time`` in ``wanted``."""
    options = settings.footprints
    recipe = Recipe(
        sites.crs,
        options.source_area,
        options.radius,
        options.max_distance,
        turn_local_grids=options.local_north == "true",
        file_timezone=options.timezone or records.timezone,
        table_options=options.table_options,
    )
    members = _members(wanted, records).join(positions(sites), on="site")
    # A target with no record in a period has not met its dated heights yet.
    members = with_height_changes(members, settings.sites.heights, "member_time")
    members = at_beam_height(members, records.paths)
    members["model"] = _models(options, sites, members["site"])
    files = FileRequests(members.iloc[:0])
    if options.files:
        candidates = members[~members["site"].isin(options.site_models)]
        files = _request_files(candidates, settings, folder, sites, records, recipe)
    modelled = members[~members["site"].isin(files.rows["site"].unique())]
    _require_a_model(modelled, options, folder)
    modelled, model_notes = request_models(modelled, options, sites, records)
    if options.files and len(modelled):
        names = ", ".join(modelled["site"].unique())
        model_notes.insert(
            0,
            Note(
                "footprints_modelled",
                f"These sites' footprints are modelled, not read from files: {names}.",
            ),
        )

    parts = [part for part in (files.rows.assign(model=""), modelled) if len(part)]
    rows = pd.concat(parts or [modelled]).sort_values(["time", "site", "member_time"])
    rows["file"] = rows["file"].fillna("") if "file" in rows else ""
    requests, skipped, member_notes = _set_aside_faults(rows)
    notes = (*files.notes, *model_notes, *member_notes)
    if files.timed and records.end_stamped and options.stamp == "start":
        notes += (_STAMP_DOUBT,)
    return FootprintPlan(requests, recipe, skipped, notes, files.files, files.lattice)


def _request_files(
    members: pd.DataFrame,
    settings: Settings,
    folder: Path,
    sites: Sites,
    records: Records,
    recipe: Recipe,
) -> FileRequests:
    """The files of the corrected times, or of the stamps as read if they share their error."""
    length, key = records.record_length, ["site", "member_time"]
    if SHIFT not in records.members:
        return request_files(members, settings, folder, sites, length, recipe)
    members = members.merge(records.members[[*key, SHIFT]], on=key, how="left")
    if settings.footprints.logger_clock:
        members["member_time"] -= as_duration(members[SHIFT])
    files = request_files(members, settings, folder, sites, length, recipe)
    rows, notes = files.rows.drop(columns=SHIFT), files.notes
    moved = files.rows.loc[files.rows[SHIFT].fillna(0) != 0, "site"].unique()
    if settings.footprints.logger_clock:
        rows["member_time"] += as_duration(files.rows[SHIFT])
    elif files.timed and len(moved):
        notes += (
            Note(
                "footprint_clock_doubt",
                f"The footprint files of {listed(list(moved))} are found by the corrected times. "
                "If they were made from the uncorrected records, set `footprints.logger_clock`.",
            ),
        )
    return replace(files, rows=rows, notes=notes)


def _members(wanted: pd.DataFrame, records: Records) -> pd.DataFrame:
    """The records behind each wanted row. A site that has none follows the others' times."""
    wanted = wanted[_KEY].astype({"site": str})
    own = records.members.reindex(columns=[*_KEY, "member_time", *_OBSERVED])
    rows = wanted.merge(own, on=_KEY, how="left")
    absent = rows["member_time"].isna()
    if absent.any():
        moments = own[["time", "member_time"]].drop_duplicates()
        lent = rows.loc[absent, _KEY].merge(moments, on="time", how="left")
        lent["member_time"] = lent["member_time"].fillna(lent["time"])
        rows = pd.concat([rows[~absent], lent], ignore_index=True)
    return rows.astype(dict.fromkeys(_OBSERVED, float))


def _models(options: FootprintSettings, sites: Sites, names: pd.Series) -> pd.Series:
    for name in options.site_models:
        if name not in sites.table.index:
            remedy = suggestion(name, sites.table.index)
            raise refuse(None, "footprints.site_models", f'Unknown site "{name}"', remedy)
    chosen = {name: options.site_models.get(name, options.model or "") for name in names.unique()}
    return names.map(chosen)


def _require_a_model(rows: pd.DataFrame, options: FootprintSettings, folder: Path) -> None:
    problems = ProblemList()
    remedy = "Supply its files, correct `footprints.files`, or set `footprints.model`."
    where = folder / options.files if options.files else None
    for site in rows.loc[rows["model"] == "", "site"].unique():
        problems += refuse(where, f"site {site}", "No footprint was found", remedy).problems
    problems.raise_any()


def _set_aside_faults(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """The rows that can be built; and a record is skipped only if none of its members can."""
    sound = rows["code"] == ""
    lost = ~sound.groupby([rows["site"], rows["time"]]).transform("any")
    skipped = rows.loc[lost, COLUMNS].drop_duplicates(_KEY).reset_index(drop=True)
    notes = []
    if left_out := int((~sound & ~lost).sum()):
        notes.append(
            Note(
                "window_lacks_footprints",
                f"{left_out} records inside averaging windows have no footprint; "
                "their windows use the footprints of the other records.",
            )
        )
    return rows[sound].drop(columns=["reason", "code"]).reset_index(drop=True), skipped, notes
