"""Which file holds each record's footprint."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.footprints.from_files import FootprintFile
from fluxscale_app.campaign.footprints.placement import native_lattice
from fluxscale_app.campaign.footprints.recipe import Recipe
from fluxscale_app.campaign.records.reasons import as_columns, reason
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import InputError, ProblemList, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.footprints import companions, open_grids
from fluxscale_app.formats.observations.options import SHARE_BEFORE_STAMP
from fluxscale_app.formats.timestamps import parse_zone
from fluxscale_app.geostat.lattice import Lattice


@dataclass(frozen=True, eq=False)
class FileRequests:
    rows: pd.DataFrame
    """The members of the sites with files, and a ``reason`` and ``code`` where one is missing."""
    notes: tuple[Note, ...] = ()
    files: dict[str, tuple[Path, ...]] = field(default_factory=dict)
    lattice: Lattice | None = None
    timed: bool = False
    """Whether the footprints are found by their times, in file names or inside the files."""


def request_files(
    members: pd.DataFrame,
    settings: Settings,
    folder: Path,
    sites: Sites,
    interval: pd.Timedelta,
    recipe: Recipe,
) -> FileRequests:
    pattern = settings.footprints.files or ""
    rows = members.assign(stamp=_stamps(members["member_time"], settings, interval))
    rows = _with_paths(rows, folder, pattern)
    present = [name for name in rows["file"].unique() if Path(name).is_file()]
    if len(rows) and not present and not (settings.footprints.model and patterns.fields(pattern)):
        remedy = "Correct `footprints.files`."
        raise refuse(rows["file"].iloc[0], "", "No such file", remedy)
    found = rows["file"].isin(present)
    covered = set(rows.loc[found, "site"])
    if "site" not in patterns.fields(pattern):
        covered &= _sites_inside(present, sites, recipe)
    for column, text in as_columns(reason("no_footprint_file", pattern=pattern)).items():
        rows[column] = found.map({True: "", False: text})
    rows = rows[rows["site"].isin(covered)]
    notes = []
    if len(missing := rows.loc[rows["code"] != "", "file"]):
        example = Path(missing.iloc[0]).name
        notes.append(
            Note(
                "footprint_files_missing",
                f"{len(missing)} records have no footprint file, such as {example}.",
            )
        )
    files = {name: (Path(name), *companions(Path(name))) for name in present}
    lattice, labelled = _first_file(rows[rows["code"] == ""], recipe)
    timed = labelled or "time" in patterns.fields(pattern)
    timeless = [] if timed else [name for name in present if _is_timeless(Path(name), recipe)]
    rows = rows.assign(is_timeless=rows["file"].isin(timeless))
    return FileRequests(rows, tuple(notes), files, lattice, timed)


def _stamps(starts: pd.Series, settings: Settings, interval: pd.Timedelta) -> pd.Series:
    """The times by which the files know the records."""
    options = settings.footprints
    stamps = starts + SHARE_BEFORE_STAMP[options.stamp] * interval
    if options.timezone is None:
        return stamps
    if settings.timezone is None:
        remedy = "Set the campaign's `timezone` too."
        raise refuse(None, "footprints.timezone", "The campaign's own zone is not known", remedy)
    local = stamps.dt.tz_localize(
        parse_zone(settings.timezone), ambiguous=True, nonexistent="shift_forward"
    )
    return local.dt.tz_convert(parse_zone(options.timezone)).dt.tz_localize(None)


def _with_paths(rows: pd.DataFrame, folder: Path, pattern: str) -> pd.DataFrame:
    """Add ``file``, and the ``period`` among that file's ``periods``, for unlabelled stacks."""
    stamps = rows["stamp"].drop_duplicates().sort_values()
    fields = patterns.fields(pattern)
    periods = pd.DataFrame({"stamp": stamps, "name": ""})
    if "time" in fields:
        periods["name"] = [str(patterns.fill(folder, pattern, time=stamp)) for stamp in stamps]
    by_name = periods.groupby("name")["stamp"]
    periods = periods.assign(period=by_name.cumcount(), periods=by_name.transform("size"))
    rows = rows.merge(periods, on="stamp")
    rows = rows.assign(named_by_time="time" in fields, named_by_site="site" in fields)
    distinct = rows.drop_duplicates(["site", "name"])[["site", "name", "stamp"]]
    distinct["file"] = [
        str(patterns.fill(folder, pattern, site=site, time=stamp))
        for site, stamp in zip(distinct["site"], distinct.pop("stamp"), strict=True)
    ]
    return rows.merge(distinct, on=["site", "name"]).drop(columns="name")


def _sites_inside(files: list[str], sites: Sites, recipe: Recipe) -> set[str]:
    """The sites that shared files name; a grid that names none serves every site."""
    known = {name.casefold(): name for name in sites.table.index}
    named, problems = set[str](), ProblemList()
    for file in files:
        with problems.gathering(), open_grids(Path(file), recipe.table_options) as stack:
            for site in dict.fromkeys(label.site for label in stack.labels):
                if site is None:
                    named.update(known.values())
                elif site.casefold() in known:
                    named.add(known[site.casefold()])
                else:
                    remedy = suggestion(site, sites.table.index)
                    problems += refuse(file, "", f'Unknown site "{site}"', remedy).problems
    problems.raise_any()
    return named


def _is_timeless(path: Path, recipe: Recipe) -> bool:
    """Whether a file gives each site the same grid in every period."""
    with suppress(InputError), open_grids(path, recipe.table_options) as stack:
        has_times = any(label.time is not None for label in stack.labels)
        return not (has_times or FootprintFile(path, stack, recipe).is_unlabelled)
    return False


def _first_file(rows: pd.DataFrame, recipe: Recipe) -> tuple[Lattice | None, bool]:
    """The lattice of the first sound file, and whether it gives its grids times."""
    for name, group in rows.groupby("file", sort=False):
        # A faulty file is reported later, together with all the others.
        with suppress(InputError), open_grids(Path(name), recipe.table_options) as stack:
            file = FootprintFile(Path(name), stack, recipe)
            for request in group.itertuples():
                index = file.find(request)
                if index is not None and (grid := file.placed(index, request, turn=False)):
                    return native_lattice(grid), stack.labels[index].time is not None
    return None, False
