"""Which methods have something of their own to say."""

from collections.abc import Iterable

import numpy as np

from fluxscale_app.upscaling.outputs.scoring import Scoreboard

Groups = list[tuple[str, ...]]

_SAME = 1e-4  # of the typical flux: less than the last digit that any table prints


def equal_methods(board: Scoreboard, methods: Iterable[str]) -> Groups:
    """``methods`` in groups that give the same estimate in every record, in their order."""
    estimates = board.estimates[np.isfinite(board.estimates).any(axis=2)]
    if not estimates.size:
        return [(name,) for name in methods]
    columns = dict(zip(board.methods, estimates.T, strict=True))
    slack = _SAME * np.nanmean(np.abs(estimates))
    groups: dict[str, list[str]] = {}
    for name in methods:
        alike = (
            first
            for first in groups
            if np.allclose(columns[first], columns[name], rtol=0, atol=slack, equal_nan=True)
        )
        groups.setdefault(next(alike, name), []).append(name)
    return list(map(tuple, groups.values()))
