"""The one place that decides how much work an edit of the settings undoes."""

from collections.abc import Callable, Iterator
from enum import IntEnum

from fluxscale_app.campaign.settings import LOOKS, Settings


class Redo(IntEnum):
    """The earliest stage that must be done again. Each includes those listed before it."""

    NOTHING = 0
    DRAWING = 1
    KRIGING = 2
    """The kriged residuals and the cross-validation. The trend and the other methods stay."""
    ESTIMATES = 3
    READING = 4


_BY_KEY = {
    **dict.fromkeys(LOOKS, Redo.DRAWING),
    "analysis": Redo.ESTIMATES,
    "analysis.variogram": Redo.KRIGING,
    "analysis.cross_validate": Redo.KRIGING,
    "analysis.variable": Redo.READING,
    "analysis.temperature": Redo.READING,
}
"""A key that is not here follows its table. Any other table means reading again, which is safe."""


def to_redo(
    old: Settings, new: Settings, is_unread: Callable[[str], bool] = lambda _: False
) -> Redo:
    """What must be done again when ``old`` becomes ``new``.

    ``is_unread`` tells whether a predictor is a column of the files that has not been read.
    """
    added = set(new.analysis.predictors).difference(old.analysis.predictors)
    if any(map(is_unread, added)):
        return Redo.READING
    stages = (
        _BY_KEY.get(key, _BY_KEY.get(key.partition(".")[0], Redo.READING))
        for key in _changed_keys(old, new)
    )
    return max(stages, default=Redo.NOTHING)


def _changed_keys(old: Settings, new: Settings) -> Iterator[str]:
    yield from (key for key, value in new if key != "analysis" and value != getattr(old, key))
    for key, value in new.analysis:
        if value != getattr(old.analysis, key):
            yield f"analysis.{key}"
