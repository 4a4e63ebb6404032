"""The length of a table's records, judged from the steps between their stamps."""

from itertools import pairwise

import numpy as np
import pandas as pd

from fluxscale_app.core.notes import Note

DAY = pd.Timedelta(days=1)
HALF_HOUR = pd.Timedelta(minutes=30)
_USUAL_SECONDS = np.array([1, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600])
_DRIFT = 0.15
_LONGEST_STEP = 3600 * (1 + _DRIFT)
"""Longer steps are gaps, as between the noons of a sparse campaign."""
_RUN, _INNER_RUN = 3, 6
"""The equal steps that show a new length, and a longer one in the midst of a block."""
_CHANCE = 1e-3


def usual_length(seconds: np.ndarray) -> pd.Timedelta:
    """The shortest of the common lengths, free of the logger's drift."""
    values, counts = np.unique(_without_drift(seconds), return_counts=True)
    return pd.Timedelta(seconds=values[counts >= counts.max() / 4][0])


def _without_drift(seconds: np.ndarray) -> np.ndarray:
    values, codes = np.unique(seconds, return_inverse=True)
    misfit = np.abs(values[:, None] / _USUAL_SECONDS - 1)
    nearest = np.where(misfit.min(axis=1) <= _DRIFT, _USUAL_SECONDS[misfit.argmin(axis=1)], values)
    return nearest[codes]


def changing_lengths(
    stamps: np.ndarray, blocks: np.ndarray, shares_before: np.ndarray
) -> np.ndarray | None:
    """Each row's length in seconds, if the step of one site's rising ``stamps`` changes.

    A run of longer steps may also be rows that are missing. It counts as a change only if the
    site's other rows have such steps too seldom to make so long a run by chance. ``blocks`` number
    the headers, and ``shares_before`` give the share of each record that precedes its stamp.
    """
    if len(stamps) <= _RUN:
        return None
    steps = _without_drift(np.diff(stamps) / np.timedelta64(1, "s"))
    if not (is_step := steps <= _LONGEST_STEP).any() or np.ptp(steps[is_step]) == 0:
        return None
    steps = np.where(np.diff(blocks) == 0, steps, np.inf)
    if not (is_step := steps <= _LONGEST_STEP).any():
        return None
    usual = usual_length(steps[is_step]).total_seconds()
    starts = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1]])
    counts, kinds = np.diff(np.r_[starts, len(steps)]), steps[starts]
    bounds = np.r_[True, np.isinf(steps), True]
    at_edge = bounds[starts] | bounds[starts + counts + 1]
    fills_block = bounds[starts] & bounds[starts + counts + 1] & (counts > 1)
    is_run = ((counts >= _RUN) | fills_block) & np.isin(kinds, [*_USUAL_SECONDS, usual])
    shortest = kinds[is_run].min(initial=usual)
    counted = (is_run & (kinds <= usual)) | ((kinds == usual) & (usual == shortest))
    for kind in np.unique(kinds[is_run & (kinds > usual)]):
        long = is_run & (kinds == kind) & (at_edge | (counts >= _INNER_RUN))
        others = counts[~long & (kinds <= _LONGEST_STEP)].sum()
        share = counts[~long & (kinds == kind)].sum() / others
        counted |= long & (others * share**counts < _CHANCE)
    if len(np.unique(kinds[counted])) < 2:
        return None

    known = np.where(np.repeat(counted, counts), steps, np.nan)
    # A record fills the step before its stamp if that marks its end, else the one after it.
    looks_back, sides = shares_before == 1, (np.r_[np.nan, known], np.r_[known, np.nan])
    own, other = np.where(looks_back, sides, sides[::-1])
    lengths = pd.Series(np.where(np.isnan(own), other, own))
    lengths = lengths.groupby(blocks).transform(lambda part: part.ffill().bfill()).ffill().bfill()
    room = np.where(looks_back, np.r_[np.inf, steps], np.r_[steps, np.inf])
    return np.where(shares_before == 0.5, lengths, np.minimum(lengths, room))


def sparse_run(stamps: np.ndarray) -> tuple[int, pd.Timedelta] | None:
    """Where rising stamps first keep a step of some hours, which is too long for a record."""
    steps = np.diff(stamps) / np.timedelta64(1, "s")
    starts = np.flatnonzero(np.r_[True, np.diff(steps) != 0][: len(steps)])
    is_sparse = (steps[starts] > _LONGEST_STEP) & (steps[starts] <= 12 * 3600)
    found = starts[is_sparse & (np.diff(np.r_[starts, len(steps)]) >= _INNER_RUN)]
    return (int(found[0]), pd.Timedelta(seconds=steps[found[0]])) if len(found) else None


def length_changes(seconds: np.ndarray) -> list[tuple[int, float, float]]:
    """Where one site's records take a new length and keep it: the row, the old and the new."""
    lengths = _without_drift(seconds)
    starts = np.flatnonzero(np.r_[True, np.diff(lengths) != 0])
    lasting = starts[np.diff(np.r_[starts, len(lengths)]) >= _RUN]
    pairs = pairwise(lasting)
    return [(new, lengths[old], lengths[new]) for old, new in pairs if lengths[old] != lengths[new]]


def daily_sites(sites: pd.Series, stamps: pd.Series, share_before: float) -> list[str]:
    """The sites with several rows that all stand where a whole day is stamped."""
    starts = stamps - DAY * share_before
    by_site = (starts == starts.dt.normalize()).groupby(sites.to_numpy(), sort=False)
    return [site for site, whole in by_site if whole.all() and stamps[whole.index].nunique() > 1]


def regular_step(stamps: pd.Series) -> pd.Timedelta | None:
    """The step of rows that go round the clock, if it is too long to be taken as their length."""
    steps = pd.Series(np.diff(np.unique(stamps.to_numpy())))
    step = steps.median()
    is_regular = len(steps) > 2 and (steps == step).mean() > 0.9
    return step if is_regular and _LONGEST_STEP < step.total_seconds() <= 12 * 3600 else None


def detect_lengths(
    sites: pd.Series, stamps: pd.Series
) -> tuple[dict[str, pd.Timedelta], list[Note]]:
    """The record length of each site that shows one, and notes. Sites in a table may differ."""
    lengths = {}
    for site, times in stamps.groupby(sites.to_numpy(), sort=False):
        steps = np.diff(np.unique(times.to_numpy())) / np.timedelta64(1, "s")
        steps = steps[steps <= _LONGEST_STEP]
        if len(steps):
            lengths[site] = usual_length(steps)
    # A site with every other half-hour missing is not hourly, if its neighbours are not.
    ceiling = min((length for length in lengths.values() if length >= HALF_HOUR), default=HALF_HOUR)
    notes = []
    if sparse := ", ".join(site for site, length in lengths.items() if length > ceiling):
        notes.append(
            Note(
                "rows_sparse",
                f"The rows of {sparse} lie further apart than the others', but are taken to last "
                f"{ceiling.total_seconds() / 60:g} minutes too; else give them a file of their "
                "own.",
            )
        )
    return {site: min(length, ceiling) for site, length in lengths.items()}, notes
