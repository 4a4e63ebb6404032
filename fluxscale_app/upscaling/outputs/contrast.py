"""How a target's ground differs from the towers'."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fluxscale_app.core.wording import cover_name
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.outputs import pairs
from fluxscale_app.upscaling.outputs.conditions import SECTORS, class_numbers
from fluxscale_app.upscaling.outputs.scoring import ALL

OVERLAP, SHARE, MEAN = "overlap", "share_", "mean_"
"""The quantities: the last two are followed by the name of a class, or of a raster."""

_COLUMNS = ["site", "versus", "sector", "n", "quantity", "site_value", "versus_value", "difference"]
NOTICEABLE = 0.05
"""The share of a footprint that is worth a word."""

_PERIODS_PER_SECTOR = 6
_CLEARLY_MORE = 0.15
_MOST_APART = 2  # towers that each get rows of their own


def ground_contrast(analysis: Analysis) -> pd.DataFrame:
    """Overlap, land-cover shares and raster means of two sides, in all winds and by sector."""
    dataset, names, rows = analysis.dataset, analysis.campaign.sites.index, []
    sectors, layers = class_numbers(analysis.campaign)["wind_direction"], _layers(dataset)
    geometry = functools.lru_cache(maxsize=64)(dataset.supports.period)

    def overlap(period: int, site: int, others: Ints) -> tuple[float, float]:
        present = others[dataset.usable[period, others]]
        own, *theirs = (geometry(period).support(0, n) for n in (site, *present))
        return share_inside(own, theirs), float(np.mean([share_inside(s, [own]) for s in theirs]))

    for site, versus, others in _sides(analysis):
        shared = dataset.usable[:, site] & dataset.usable[:, others].any(axis=1)
        if not shared.any():
            continue
        codes = np.nan_to_num(sectors[:, site], nan=-1)  # with no wind direction: in no sector
        overlaps = np.full((shared.size, 2), np.nan)
        for code in np.unique(codes[shared]):
            inside = shared & (codes == code)
            sample = spread_over(inside, _PERIODS_PER_SECTOR)
            overlaps[inside] = np.mean([overlap(period, site, others) for period in sample], axis=0)
        sides = {OVERLAP: overlaps} | {
            name: _both_sides(dataset, values, site, others) for name, values in layers.items()
        }
        groups = {name: shared & (codes == code) for code, name in enumerate(SECTORS)}
        for sector, inside in ({ALL: shared} | groups).items():
            for quantity, values in sides.items():
                if len(known := values[inside & np.isfinite(values).all(axis=1)]):
                    own, theirs = known.mean(axis=0)
                    gap = np.nan if quantity == OVERLAP else own - theirs
                    row = names[site], versus, sector, len(known), quantity, own, theirs, gap
                    rows.append(row)
    return pd.DataFrame(rows, columns=_COLUMNS)


def contrast_sentence(analysis: Analysis, site: str, periods: Mask) -> str:
    """The land cover in which a target differs most from the sources; empty if there is none."""
    dataset, number = analysis.dataset, analysis.campaign.sites.index.get_loc(site)
    if not dataset.surfaces.classes:
        return ""
    cover = dataset.surfaces.cover[periods]
    own = cover[:, number].mean(axis=0)
    theirs = cover[:, : dataset.sources][dataset.towers[periods]].mean(axis=0)
    most, versus = int(np.argmax(own - theirs)), pairs.reference_name(analysis)
    if own[most] - theirs[most] < NOTICEABLE:
        return ""
    name = cover_name(dataset.surfaces.classes[most])
    return f"Its footprint is {own[most]:.0%} {name}, against {theirs[most]:.0%} for {versus}."


def overlapping_sectors(table: pd.DataFrame, site: str, analysis: Analysis) -> list[str]:
    """From `ground_contrast`, the winds in which a target shares most ground with the sources."""
    targets = analysis.campaign.sites.index[analysis.dataset.sources :]
    rows = table[(table["site"] == site) & (table["quantity"] == OVERLAP)]
    rows = rows[~rows["versus"].isin(targets)]
    shares = rows[["site_value", "versus_value"]].max(axis=1).groupby(rows["sector"]).max()
    least = shares.get(ALL, 1.0) + _CLEARLY_MORE
    return [sector for sector in SECTORS if shares.get(sector, 0.0) >= least]


def share_inside(support: Support, others: Sequence[Support]) -> float:
    """The share of a footprint's weight that lies in the source area of any of ``others``."""
    inside = np.zeros(support.weights.shape, bool)
    for other in others:
        if common := support.window.overlap(other.window):
            inside[common.within(support.window)] |= other.weights[common.within(other.window)] > 0
    return float(support.weights[inside].sum() / support.weights.sum())


def _sides(analysis: Analysis) -> Iterator[tuple[int, str, Ints]]:
    """Each target against the towers together; or, if they are few, against each instrument."""
    sites, sources = analysis.campaign.sites, pairs.sources_in_use(analysis)
    targets = sites.index.get_indexer(pairs.observed_targets(analysis)).tolist()
    paths = [number for number in targets if sites["kind"].iloc[number] == "las"]
    for site in targets:
        if sources.size > _MOST_APART:
            yield site, pairs.reference_name(analysis), sources
            continue
        for other in (*sources, *(path for path in paths if path < site and site in paths)):
            yield site, sites.index[other], np.array([other])


def _layers(dataset: Dataset) -> dict[str, Floats]:
    """By quantity, (period, site)."""
    surfaces = dataset.surfaces
    shares = {SHARE + name: surfaces.cover[..., c] for c, name in enumerate(surfaces.classes)}
    return shares | {MEAN + name: sampled.mean for name, sampled in surfaces.rasters.items()}


def _both_sides(dataset: Dataset, values: Floats, site: int, others: Ints) -> Floats:
    """(period, 2): the site's value, and the mean of the others that have one."""
    theirs = np.ma.masked_invalid(np.where(dataset.usable[:, others], values[:, others], np.nan))
    return np.column_stack([values[:, site], theirs.mean(axis=1).filled(np.nan)])


def spread_over(chosen: Mask, most: int) -> list[int]:
    """Up to ``most`` of the chosen periods, spread over the record."""
    periods = np.flatnonzero(chosen)
    return periods[np.unique(np.linspace(0, periods.size - 1, most).round().astype(int))].tolist()
