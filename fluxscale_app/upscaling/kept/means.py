"""Means of maps over supports, kept under the keys of the support and the map together."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fluxscale_app.core.errors import InputError
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.upscaling.kept.archives import load_arrays, save_arrays
from fluxscale_app.upscaling.kept.keys import Keys
from fluxscale_app.upscaling.kept.tables import Keyed

_MOST_IDLE = 2_000_000  # rows that the latest run did not use


@dataclass(frozen=True, eq=False)
class MeanTable(Keyed):
    values: Floats
    """(key, 2)"""

    @classmethod
    def load(cls, path: Path | None) -> "MeanTable":
        """The table saved at ``path``, or an empty one."""
        arrays = load_arrays(path) if path else {}
        if set(arrays) == {"keys", "values"}:
            return cls(**arrays)
        return cls(np.empty(0, np.uint64), np.empty((0, 2)))

    def save(self, path: Path) -> None:
        with suppress(InputError):  # the copy only saves time, so the run can do without
            save_arrays(path, {"keys": self.keys, "values": self.values})

    def find(self, keys: Keys) -> tuple[Floats, np.ndarray]:
        """The values of ``keys``, NaN where there are none; and which keys are lacking."""
        rows = self.index.get_indexer(keys.ravel()).reshape(keys.shape)
        values = np.full((*keys.shape, 2), np.nan)
        values[rows >= 0] = self.values[rows[rows >= 0]]
        return values, (rows < 0) & (keys > 0)

    def updated(self, keys: Keys, values: Floats) -> "MeanTable":
        """With these rows of distinct keys first, and then the others as far as there is room."""
        idle = np.flatnonzero(~self.index.isin(keys))[:_MOST_IDLE]
        return MeanTable(
            np.concatenate([keys, self.keys[idle]]),
            np.concatenate([values, self.values[idle]]),
        )
