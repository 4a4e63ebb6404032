"""The footprints in use as files for a GIS, or for another campaign to read."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.extent import check_extent
from fluxscale_app.campaign.footprints import Footprints, Recipe, bearing_notes, build_footprints
from fluxscale_app.campaign.records.reasons import COLUMNS
from fluxscale_app.core.executor import open_executor, sound_outcomes
from fluxscale_app.core.files import atomic_folder, protect_inputs, safe_name
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress, Pulse, silent
from fluxscale_app.core.wording import counted
from fluxscale_app.figures.labels import TIME_FORMAT
from fluxscale_app.formats.rasters.batches import encode_supports
from fluxscale_app.geostat.lattice import Lattice, enclosing
from fluxscale_app.geostat.support import Support, added
from fluxscale_app.report.contours import SHARES, append_layer, contours
from fluxscale_app.report.tables import write_csv

PATTERN = "{site}_{time:%Y%m%d%H%M}.tif"

_INDEX, _SKIPPED = "footprint_index.csv", "footprints_skipped.csv"
_SHARES, _CONTOURS = "landcover_shares.csv", "contours.gpkg"
_GRID_NAME = re.compile(r"[^/\\:]+_\d{12}\.tif")
_RECORDS_PER_TASK = 2000
_RECORDS_WORTH_WORKERS = 4000


class _Task(NamedTuple):
    requests: pd.DataFrame
    recipe: Recipe
    lattice: Lattice


def save_footprints(
    campaign: Campaign,
    out: Path | str,
    progress: Progress = silent,
    workers: int | None = None,
    scheduler: str | None = None,
) -> tuple[int, tuple[Note, ...]]:
    """Write all the files or none, and return the number of footprints and the notes."""
    out, obsolete, tasks = Path(out), list[Path](), _tasks(campaign)
    first = campaign.footprints.requests.drop_duplicates("site")
    # The likeliest clash with the inputs is worth finding before the work.
    protect_inputs((_file(out, r.site, r.time) for r in first.itertuples()), campaign.checksums)
    is_small = len(campaign.footprints.requests) < _RECORDS_WORTH_WORKERS
    with (
        open_executor(workers, scheduler, is_small) as executor,
        atomic_folder(out, inputs=campaign.checksums, obsolete=obsolete) as staging,
    ):
        obsolete += _earlier_files(out)  # only now, when an interrupted save has been undone
        export = _Export(campaign, staging)
        for _, built in sound_outcomes(
            executor, _build, tasks, lambda done: progress("Footprints", 0.95 * done / len(tasks))
        ):
            export.add(built)
        notes = export.finish()
        progress("Footprints", 1)
    return export.counts.total(), tuple(dict.fromkeys([*campaign.notes, *notes]))


def _tasks(campaign: Campaign) -> list[_Task]:
    """Runs of whole periods."""
    plan = campaign.footprints
    step = max(_RECORDS_PER_TASK // len(campaign.instruments.table), 1)
    runs = plan.requests.groupby(campaign.times.get_indexer(plan.requests["time"]) // step)
    return [_Task(requests, plan.recipe, campaign.lattice) for _, requests in runs]


@dataclass(frozen=True, eq=False)
class _Built:
    footprints: Footprints
    files: list[bytes]
    """A GeoTIFF of each of the supports."""
    contours: pd.DataFrame
    first_records: dict[tuple[str, pd.Timestamp], pd.Timestamp]
    """The start of the first record behind each footprint."""


def _build(task: _Task, pulse: Pulse) -> _Built:
    footprints = build_footprints(*task, pulse)
    labels = [{"site": site, "time": f"{time:{TIME_FORMAT}}"} for site, time in footprints.supports]
    supports = list(footprints.supports.values())
    files = encode_supports(supports, "weight", task.recipe.crs, task.lattice)
    firsts = task.requests.groupby(["site", "time"])["member_time"].min()
    return _Built(footprints, files, _outlines(labels, supports, task.lattice), firsts.to_dict())


def _outlines(
    labels: list[dict[str, Any]], supports: list[Support], lattice: Lattice
) -> pd.DataFrame:
    """The contours of each support, after the columns of its label."""
    named = pd.DataFrame([label for label in labels for _ in SHARES])
    return named.join(contours(supports, lattice)) if supports else named


@dataclass
class _Export:
    """Writes footprints as they arrive, and keeps only each site's sum of them."""

    campaign: Campaign
    folder: Path
    counts: Counter[str] = field(default_factory=Counter)
    _sums: dict[str, Support] = field(default_factory=dict)
    _index: list[tuple[object, ...]] = field(default_factory=list)
    _skipped: list[tuple[object, ...]] = field(default_factory=list)
    _notes: list[Note] = field(default_factory=list)

    def add(self, built: _Built) -> None:
        lattice = self.campaign.lattice
        for ((site, time), support), content in zip(
            built.footprints.supports.items(), built.files, strict=True
        ):
            # Files are looked up by record, and an averaging window may have none at its start.
            for stamp in dict.fromkeys([time, built.first_records[site, time]]):
                path = _file(self.folder, site, stamp)
                path.write_bytes(content)
                self._index.append((site, time, path.name, *support.centroid(lattice)))
            self._accumulate(site, support)
        if len(built.contours):
            append_layer(self.folder / _CONTOURS, "footprints", built.contours, self.campaign.crs)
        self._skipped += [
            (*key, str(why), why.code) for key, why in built.footprints.reasons.items()
        ]
        self._notes += dict.fromkeys(n for notes in built.footprints.notes.values() for n in notes)

    def finish(self) -> list[Note]:
        """Write what needs all the periods, and return the notes."""
        campaign = self.campaign
        index = pd.DataFrame(self._index, columns=["site", "time", "file", "x", "y"])
        write_csv(
            index.rename(columns={"x": "centroid_x", "y": "centroid_y"}), self.folder / _INDEX
        )
        parts = [
            campaign.footprints.skipped,
            pd.DataFrame(self._skipped, columns=COLUMNS),
        ]
        skipped = pd.concat([part for part in parts if len(part)] or parts[:1])
        write_csv(skipped.sort_values(["time", "site"]), self.folder / _SKIPPED)
        if len(skipped):
            self._notes.append(
                Note(
                    "footprints_skipped",
                    f"There is no footprint for {counted(len(skipped), 'record')}; {_SKIPPED} "
                    "says why.",
                )
            )
        if campaign.settings.footprints.source_area < 1:
            self._notes.append(
                Note(
                    "grids_already_cut",
                    "The grids are already cut to their source areas. "
                    "A campaign that reads them needs `footprints.source_area` set to 1.",
                )
            )
        if not self.counts:
            return self._notes
        means = {s: self._sums[s].normalised() for s in campaign.sites.index if s in self._sums}
        self._write_climatologies(means)
        if campaign.landcover:
            shares = pd.DataFrame(self._shares(means), columns=["site", "class", "share"])
            write_csv(shares, self.folder / _SHARES)
        return [*self._notes, *self._bearing_notes(index)]

    def _accumulate(self, site: str, support: Support) -> None:
        window = enclosing([self._sums.get(site, support).window, support.window])
        check_extent(window, self.campaign.lattice, self.campaign.path)
        self._sums[site] = added(self._sums.get(site), support)
        self.counts[site] += 1

    def _write_climatologies(self, means: dict[str, Support]) -> None:
        campaign, supports = self.campaign, list(means.values())
        files = encode_supports(supports, "weight", campaign.crs, campaign.lattice)
        for site, content in zip(means, files, strict=True):
            (path := self.folder / _climatology_file(site)).parent.mkdir(exist_ok=True)
            path.write_bytes(content)
        labels = [{"site": site, "periods": self.counts[site]} for site in means]
        table = _outlines(labels, supports, campaign.lattice)
        append_layer(self.folder / _CONTOURS, "climatology", table, self.campaign.crs)

    def _shares(self, means: dict[str, Support]) -> Iterator[tuple[str, str, float]]:
        campaign, window = self.campaign, enclosing(mean.window for mean in means.values())
        check_extent(window, campaign.lattice, campaign.path)
        maps = campaign.landcover.shares(campaign.lattice, window) if campaign.landcover else {}
        for site, mean in means.items():
            part = mean.window.within(window)
            shares = {
                name: float(np.vdot(mean.weights, cells[part])) for name, cells in maps.items()
            }
            yield from ((site, name, share) for name, share in shares.items())
            yield site, "(unmapped)", round(max(1 - sum(shares.values()), 0.0), 5)

    def _bearing_notes(self, index: pd.DataFrame) -> list[Note]:
        campaign, key = self.campaign, ["site", "time"]
        from_files = campaign.footprints.requests.query("file != ''")["site"].unique()
        winds = campaign.observations.reindex(columns=[*key, "WD"])
        table = index[index["site"].isin(from_files)].merge(winds, on=key)
        return bearing_notes(table, campaign.instruments, campaign.lattice.cell)


def _file(folder: Path, site: str, time: pd.Timestamp) -> Path:
    return patterns.fill(folder, PATTERN, site=site, time=time)


def _climatology_file(site: str) -> Path:
    return Path("climatology", f"{safe_name(site)}.tif")


def _earlier_files(folder: Path) -> list[Path]:
    """What an earlier export wrote here. Left in place, its grids would pass for current ones."""
    try:
        index = pd.read_csv(folder / _INDEX, dtype=str, keep_default_na=False)
        grids = [Path(name) for name in index["file"] if _GRID_NAME.fullmatch(name)]
        climatologies = map(_climatology_file, index["site"].unique())
        return [*grids, *climatologies, Path(_SHARES), Path(_CONTOURS)]
    except (OSError, ValueError, LookupError):
        return []
