"""Step 1: the support of every selected record, and the lag tables between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.extent import check_extent
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.lattice import Window
from fluxscale_app.geostat.packed import enclosing_window
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.kept.geometry import Geometry, PairTable
from fluxscale_app.upscaling.kept.keys import (
    CampaignKeys,
    Keys,
    campaign_keys,
    first_uses,
    joined,
    key_of,
    pairs,
)
from fluxscale_app.upscaling.kept.lacking import complete_geometry
from fluxscale_app.upscaling.kept.store import Piece, Store
from fluxscale_app.upscaling.kept.tables import LagTable, locate
from fluxscale_app.upscaling.kept.work import Remark

_SAMPLE_PAIRS = 40_000
_SAMPLE_PERIODS = (12, 360)
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Supports:
    """Arrays are (period, site). Iterating gives the geometry of each run of periods."""

    keys: CampaignKeys
    pieces: tuple[Piece, ...]
    """All the work to hand on to the next run, also that of records now left out."""
    parts: Sequence[Geometry]
    sample: tuple[Ints, PairTable]
    """The periods that covariance parameters are fitted on, and their sources' pairs."""
    window: Window
    present: Mask
    centroids: Floats
    cells: Ints
    concentration: Floats
    """Sum of squared weights: one over the effective number of cells."""
    skipped: pd.DataFrame
    notes: tuple[Note, ...]

    def __iter__(self) -> Iterator[Geometry]:
        return (replace(part) for part in self.parts)  # so that what each loads is let go

    @property
    def support_keys(self) -> Keys:
        """(period, site): names for the very weights in use; zero where there are none."""
        follows_order = any(piece.order for part in self.parts for piece in part.pieces.values())
        keys = self.keys.sites + key_of(follows_order and self.keys.order)
        return np.where(self.present, keys, np.uint64(0))

    def period(self, index: int) -> Geometry:
        return next(part for part in self.parts if index <= part.periods[-1]).only([index])

    def of_period(self, period: int) -> dict[int, Support]:
        """The supports of one period, by site number."""
        geometry = self.period(period)
        return {
            site: geometry.support(0, site)
            for site in np.flatnonzero(self.present[period]).tolist()
        }


def gather_supports(
    campaign: Campaign,
    earlier: Supports | None,
    progress: Progress,
    workers: int | None = None,
    scheduler: str | None = None,
    folder: Path | None = None,
) -> Supports:
    """Compute only what neither an ``earlier`` run nor the ``folder`` of checkpoints holds."""
    keys = campaign_keys(campaign)
    reusable = earlier.pieces if earlier and earlier.keys.basis == keys.basis else ()
    store = Store(keys, reusable, folder)
    parts = complete_geometry(campaign, keys, store, progress, workers, scheduler)

    lattice, moments, remarks = campaign.lattice, [], dict[int, Remark]()
    sites = campaign.sites[["x", "y"]].to_numpy()
    windows = [np.array([Window(*lattice.index(x, y), 1, 1) for x, y in sites])]
    for geometry in map(replace, parts):
        progress("Footprints", 1)
        windows.append(geometry.windows.reshape(-1, 4))
        moments.append(geometry.moments)
        for work in geometry.works.values():
            remarks |= work.remarks
    cells, concentration, rows, columns = np.moveaxis(np.concatenate(moments), 2, 0)
    present = cells > 0
    x, y = (
        lattice.west + (columns + 0.5) * lattice.cell,
        lattice.north - (rows + 0.5) * lattice.cell,
    )
    window = enclosing_window(np.concatenate(windows))
    check_extent(window, lattice, campaign.path)
    skipped, notes = _account(campaign, keys, remarks)
    return Supports(
        keys=keys,
        pieces=store.handed_on({piece for part in parts for piece in part.pieces.values()}),
        parts=parts,
        sample=_sample(keys, parts, present[:, : campaign.sources]),
        window=window,
        present=present,
        centroids=np.where(present[..., None], np.dstack([x, y]), np.nan),
        cells=cells.astype(int),
        concentration=concentration,
        skipped=skipped,
        notes=notes,
    )


def _account(
    campaign: Campaign, keys: CampaignKeys, remarks: dict[int, Remark]
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """The selected records that have no footprint, and the notes on those that have one."""
    periods, sites = np.nonzero(np.isin(keys.sites, np.array(list(remarks), np.uint64)))
    said = [remarks[key] for key in keys.sites[periods, sites].tolist()]
    table = pd.DataFrame({"site": campaign.sites.index[sites], "time": campaign.times[periods]})
    reasons = [remark.reason for remark in said]
    table["reason"] = pd.Series([str(why or "") for why in reasons], dtype=str)
    table["code"] = pd.Series([why.code if why else "" for why in reasons], dtype=str)
    notes = dict.fromkeys(note for remark in said for note in remark.notes)
    return table[table["code"] != ""], tuple(notes)


def _sample(keys: CampaignKeys, parts: list[Geometry], towers: Mask) -> tuple[Ints, PairTable]:
    """A copy of the sampled periods' tables in one place, since the fits use them constantly."""
    chosen, taken = _sampled_periods(towers), []
    wanted = joined(*pairs("sources", keys.sites[chosen], keys.places))
    is_first = first_uses(wanted)
    for geometry in (part.only(chosen) for part in parts if np.isin(part.periods, chosen).any()):
        holders, rows, _ = geometry.pairs["sources"]
        holders = np.where(is_first[np.isin(chosen, geometry.periods)], holders, -1)
        taken += [w.lags["sources"].take(rows[holders == n]) for n, w in geometry.works.items()]
    table = LagTable.join(taken)
    return chosen, PairTable.of({0: table}, locate([table], wanted))


def _sampled_periods(towers: Mask) -> Ints:
    """All the periods of a short record; an evenly spread share of a long one."""
    size = int(np.clip(_SAMPLE_PAIRS // max(towers.shape[1] ** 2 // 2, 1), *_SAMPLE_PERIODS))
    if len(towers) <= size:
        return np.arange(len(towers))
    counts = towers.sum(axis=1)
    candidates = np.flatnonzero(counts >= min(3, counts.max()))
    # Golden-ratio steps cannot lock onto one time of day, as equal steps would.
    steps = np.arange(size) * _GOLDEN % 1 * candidates.size
    return candidates if candidates.size <= size else candidates[np.unique(steps.astype(int))]
