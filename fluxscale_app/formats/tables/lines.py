"""The account of a file's lines: each is used, or has a reason why it is not."""

from collections.abc import Iterable
from enum import Enum

import numpy as np

from fluxscale_app.core.wording import listed


class Use(Enum):
    """What became of a line. The value follows a count of lines."""

    USED = "used"
    HEADER = "in headers"
    EMPTY = "empty"
    CONTINUED = "inside quoted cells"
    REMARK = "with remarks or totals"
    REPEAT = "left out as repeats"
    NO_HEADER = "left out for lack of a header"
    MISFIT = "left out for not fitting their header"
    NO_TIME = "left out for lack of a clear time"


Lines = dict[Use, np.ndarray]
"""The numbers of the lines that each use has."""


def with_lines(account: Lines, use: Use, lines: Iterable[int]) -> Lines:
    """The account, with further lines of one use."""
    numbers = lines if isinstance(lines, np.ndarray) else np.fromiter(lines, int)
    if not len(numbers):
        return account
    numbers = np.sort(np.concatenate([account.get(use, numbers[:0]), numbers]))
    return account | {use: numbers[np.r_[True, np.diff(numbers) > 0]]}


def stretches(numbers: np.ndarray) -> list[np.ndarray]:
    """Rising whole numbers, split wherever one is skipped."""
    return np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1) if len(numbers) else []


def named(lines: Iterable[int]) -> str:
    """``line 7``, or ``lines 7, 9-12 and 20``."""
    numbers = np.unique(np.fromiter(lines, int))
    spans = [f"{s[0]}-{s[-1]}" if len(s) > 1 else str(s[0]) for s in stretches(numbers)]
    return f"line{'s' if len(numbers) > 1 else ''} {listed(spans)}"
