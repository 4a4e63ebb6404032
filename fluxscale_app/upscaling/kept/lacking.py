"""Finds what the kept work lacks for a campaign, and has it made."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.core.executor import open_executor, sound_outcomes
from fluxscale_app.core.progress import Progress, portion
from fluxscale_app.geostat.arrays import Ints
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.kept.geometry import Geometry
from fluxscale_app.upscaling.kept.keys import (
    PAIRINGS,
    CampaignKeys,
    Keys,
    first_uses,
    joined,
    pairs,
)
from fluxscale_app.upscaling.kept.store import Store
from fluxscale_app.upscaling.kept.tables import SupportTable
from fluxscale_app.upscaling.kept.work import Task, do_task

_PAIRS_PER_PART = 24_000
_FEWEST_TASKS = 12  # so that even a short campaign is shared out, and can be resumed
_FEWEST_PERIODS = 3  # in a task, whose periods share their transforms and their areas' tables
_PAIRS_WORTH_WORKERS = 100_000  # less work than this is over before workers have started


def complete_geometry(
    campaign: Campaign,
    keys: CampaignKeys,
    store: Store,
    progress: Progress,
    workers: int | None,
    scheduler: str | None,
) -> list[Geometry]:
    """The geometry of all periods, in parts. What ``store`` does not hold is added to it."""
    parts = _survey(campaign, keys, store)
    if _lacking(parts) and store.recall(lambda: progress("Footprints", 0)):
        parts = _survey(campaign, keys, store)
    if not (total := _lacking(parts)):
        return parts
    # Supports that serve several periods come first, or each task would make them again.
    recurs = pd.Index(keys.sites.ravel()).duplicated(keep=False).reshape(keys.sites.shape)
    recurring, share = replace(keys, sites=keys.sites * recurs), 0.0
    if recurring.sites.any() and _lacking(shared := _survey(campaign, recurring, store)):
        share = _lacking(shared) / total
        _make(campaign, recurring, shared, store, portion(progress, 0, share), workers, scheduler)
        parts = _survey(campaign, keys, store)
    if _lacking(parts):
        _make(campaign, keys, parts, store, portion(progress, share, 1), workers, scheduler)
        parts = _survey(campaign, keys, store)
    return parts


def _make(
    campaign: Campaign,
    keys: CampaignKeys,
    parts: list[Geometry],
    store: Store,
    progress: Progress,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Add to ``store`` what the ``parts`` lack, each thing in the first period that uses it."""
    counts, last_uses = _first_needs(keys, parts)
    runs = _runs_of_periods(counts)
    areas = [area.support(campaign.lattice) for area in campaign.areas]
    tasks = (_task(campaign, keys, areas, parts, run) for run in runs)
    with open_executor(workers, scheduler, counts.sum() < _PAIRS_WORTH_WORKERS) as executor:
        for number, work in sound_outcomes(
            executor, do_task, tasks, lambda done: progress("Footprints", done / len(runs))
        ):
            run = runs[number]
            store.add(campaign.times[[run[0], last_uses[run].max()]], work)


def _survey(campaign: Campaign, keys: CampaignKeys, store: Store) -> list[Geometry]:
    """The periods in parts whose lag tables are small enough to be used at once."""
    sources, targets = campaign.sources, len(campaign.sites) - campaign.sources
    size = max(_PAIRS_PER_PART // (sources * (sources + 1) // 2 + (2 * sources + 1) * targets), 1)
    periods = np.arange(len(campaign.times))
    return [
        Geometry.find(part, keys.sites[part], keys.places, store.reaching(campaign.times[part]))
        for part in np.split(periods, periods[size::size])
    ]


def _lacking(parts: list[Geometry]) -> int:
    return sum(int(part.lacking.sum()) for part in parts)


def _first_needs(keys: CampaignKeys, parts: list[Geometry]) -> tuple[Ints, Ints]:
    """By period: how many lacking things it is the first to use, and the last to use those."""
    periods, names = [], []
    for part in parts:
        sites, lacking = keys.sites[part.periods], part.lacking
        paired = (joined(*pairs(pairing, sites, keys.places)) for pairing in PAIRINGS)
        names.append(np.hstack([sites, *paired])[lacking])
        periods.append(np.repeat(part.periods, lacking.sum(axis=1)))
    uses = pd.Series(np.concatenate(periods)).groupby(np.concatenate(names), sort=False)
    first, last_uses = uses.first().to_numpy(), np.arange(len(keys.sites))
    np.maximum.at(last_uses, first, uses.last().to_numpy())
    return np.bincount(first, minlength=last_uses.size), last_uses


def _runs_of_periods(counts: Ints) -> list[Ints]:
    """The periods that lack something, in runs that lack about as much as each other."""
    lacking = np.flatnonzero(counts)
    periods = max(math.ceil(len(counts) / _FEWEST_TASKS), _FEWEST_PERIODS)
    numbers = (np.cumsum(counts[lacking]) - 1) // min(periods * counts.max(), _PAIRS_PER_PART)
    return np.split(lacking, np.flatnonzero(np.diff(numbers)) + 1)


def _task(
    campaign: Campaign, keys: CampaignKeys, areas: list[Support], parts: list[Geometry], run: Ints
) -> Task:
    views = [part.only(run) for part in parts if np.isin(part.periods, run).any()]
    sites, lacking = keys.sites[run], dict[str, Keys]()
    for pairing in PAIRINGS:
        lacks = np.vstack([view.pairs[pairing].lacking for view in views])
        both = np.array(pairs(pairing, sites, keys.places))[:, lacks]
        lacking[pairing] = both[:, first_uses(joined(*both))]
    is_first = first_uses(sites)
    is_unmade = is_first & np.vstack([view.supports.lacking for view in views])
    needed = np.concatenate([sites[is_unmade], *(both.ravel() for both in lacking.values())])
    is_needed = pd.Index(keys.areas).isin(needed)
    periods, columns = is_unmade.nonzero()
    is_new = pd.Index(keys.records).isin(run[periods] * sites.shape[1] + columns)

    cells = [Support(*place, np.ones((1, 1))) for place in campaign.places]
    is_given = is_first & (np.arange(sites.shape[1]) < sites.shape[1] - len(areas))
    made = [
        table for view in views for _, table in view.packed(is_given[np.isin(run, view.periods)])
    ]
    return Task(
        path=campaign.path,
        recipe=campaign.footprints.recipe,
        lattice=campaign.lattice,
        order=keys.order,
        follows_order=any(piece.order for view in views for piece in view.pieces.values()),
        requests=campaign.footprints.requests[is_new].assign(key=keys.requests[is_new]),
        areas={int(keys.areas[number]): areas[number] for number in np.flatnonzero(is_needed)},
        given=[SupportTable.pack(dict(zip(keys.places.tolist(), cells, strict=True))), *made],
        pairs=lacking,
    )
