"""How a target's ground differs from the towers': all that can be known with one or two."""

import functools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fluxscale_app.campaign.sites.positions import place_in_words
from fluxscale_app.core.wording import cover_name
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.support import Support, mean_support
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.dataset import ENOUGH_TOWERS, Dataset
from fluxscale_app.upscaling.outputs.agreement import series
from fluxscale_app.upscaling.outputs.conditions import SECTORS, class_numbers
from fluxscale_app.upscaling.outputs.scoring import ALL
from fluxscale_app.validation.ground import best_place, share_inside

OVERLAP, SHARE, MEAN = "overlap", "share_", "mean_"
"""The quantities: the last two are followed by the name of a class, or of a raster."""

_COLUMNS = ["site", "versus", "sector", "n", "quantity", "site_value", "versus_value", "difference"]
_PERIODS_PER_SECTOR, _PERIODS_FOR_A_PLACE = 6, 16
_NOTICEABLE = 0.05  # of a footprint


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
            sample = _spread(inside, _PERIODS_PER_SECTOR)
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
    """The land cover in which a target differs most from the sources; empty without a map."""
    dataset, number = analysis.dataset, analysis.campaign.sites.index.get_loc(site)
    if not dataset.surfaces.classes:
        return ""
    cover = dataset.surfaces.cover[periods]
    own = cover[:, number].mean(axis=0)
    theirs = cover[:, : dataset.sources][dataset.towers[periods]].mean(axis=0)
    most, versus = int(np.argmax(own - theirs)), series.reference_name(analysis)
    if own[most] - theirs[most] < _NOTICEABLE:
        return f"It sees about the same land cover as {versus}."
    name = cover_name(dataset.surfaces.classes[most])
    return f"Its footprint is {own[most]:.0%} {name}, against {theirs[most]:.0%} for {versus}."


def tower_place(analysis: Analysis, site: str, periods: Mask) -> tuple[float, float, str]:
    """Where a tower would see most of what the towers miss of a target: x, y, and in words."""
    dataset, campaign = analysis.dataset, analysis.campaign
    number, sample = campaign.sites.index.get_loc(site), _spread(periods, _PERIODS_FOR_A_PLACE)
    wanted = mean_support([dataset.supports.period(p).support(0, number) for p in sample])
    on_cover = ""
    if dataset.surfaces.classes:
        cover, towers = dataset.surfaces.cover, dataset.towers[..., None]
        by_tower = (cover[:, : dataset.sources] * towers).sum(axis=0) / towers.sum(axis=0).clip(1)
        missed = cover[sample, number].mean(axis=0) * (1 - by_tower.max(axis=0))
        if missed[most := int(missed.argmax())] >= _NOTICEABLE:
            cells = dataset.surfaces.cover_maps[most][wanted.window.within(dataset.supports.window)]
            wanted = Support(wanted.row, wanted.column, wanted.weights * cells)
            on_cover = f"on {cover_name(dataset.surfaces.classes[most])}, "
    places = campaign.sites[["x", "y"]].to_numpy(float)[series.sources_in_use(analysis)]
    x, y = best_place(wanted, campaign.lattice, places)
    words = place_in_words(pd.DataFrame({"x": [x], "y": [y]}), campaign.crs, decimals=4)
    return x, y, f"{on_cover}near {words}"


def _sides(analysis: Analysis) -> Iterator[tuple[int, str, Ints]]:
    """Each target against the towers together; or, if they are few, against each instrument."""
    sites, sources = analysis.campaign.sites, series.sources_in_use(analysis)
    targets = sites.index.get_indexer(series.observed_targets(analysis)).tolist()
    paths = [number for number in targets if sites["kind"].iloc[number] == "las"]
    for site in targets:
        if sources.size >= ENOUGH_TOWERS:
            yield site, series.reference_name(analysis), sources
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


def _spread(chosen: Mask, most: int) -> list[int]:
    """Up to ``most`` of the chosen periods, spread over the record."""
    periods = np.flatnonzero(chosen)
    return periods[np.unique(np.linspace(0, periods.size - 1, most).round().astype(int))].tolist()
