"""Supports and lag tables, packed into a few arrays and found by key."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from fluxscale_app.core.indexes import make_shareable
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.packed import Packed, consecutive
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.kept.keys import Keys


@dataclass(frozen=True, eq=False)
class Keyed:
    """Rows that each have a key of their own."""

    keys: Keys

    @functools.cached_property
    def index(self) -> pd.Index:
        return make_shareable(pd.Index(self.keys))

    def __getstate__(self) -> dict[str, object]:
        """Without the index, which would arrive at a worker with its hash table empty."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


class Located(NamedTuple):
    """Where some keys are, among several tables."""

    holders: Ints
    """The first table that has each key; -1 if none has it."""
    rows: Ints
    lacking: Mask
    """The keys that name something, but that no table has."""

    def of(self, periods: Ints) -> "Located":
        return Located(self.holders[periods], self.rows[periods], self.lacking[periods])


def locate(tables: Sequence[Keyed], keys: Keys) -> Located:
    holders, rows = np.full((2, keys.size), -1, np.int32)
    sought = np.flatnonzero(keys)
    for number, table in enumerate(tables):
        found = table.index.get_indexer(keys.ravel()[sought])
        hits = sought[found >= 0]
        holders[hits], rows[hits] = number, found[found >= 0]
        sought = sought[found < 0]
    holders, rows = holders.reshape(keys.shape), rows.reshape(keys.shape)
    return Located(holders, rows, (keys > 0) & (holders < 0))


@dataclass(frozen=True, eq=False)
class SupportTable(Packed, Keyed):
    """Supports by key. A record that turned out to have no footprint is there, but missing."""

    @classmethod
    def pack(cls, supports: Mapping[int, Support | None]) -> "SupportTable":
        packed = Packed.of(list(supports.values()))
        return cls(np.array(list(supports), np.uint64), packed.windows, packed.weights)

    @classmethod
    def join(cls, tables: Sequence["SupportTable"]) -> "SupportTable":
        columns = zip(*((t.keys, t.windows, t.weights) for t in tables), strict=True)
        return cls(*map(np.concatenate, columns))

    def take(self, numbers: Ints) -> "SupportTable":
        weights = self.weights[self.places(numbers)]
        return SupportTable(self.keys[numbers], self.windows[numbers], weights)


@dataclass(frozen=True, eq=False)
class LagTable(Keyed):
    """A sparse row of ``geostat.lags`` for each pair. It is empty if a footprint is missing."""

    starts: Ints
    knots: Ints
    values: Floats
    """(weighting, entry)"""

    @classmethod
    def pack(cls, keys: Keys, by_weighting: Sequence[sparse.csr_array]) -> "LagTable":
        """From matrices that have their entries in the same places."""
        first = by_weighting[0]
        return cls(keys, first.indptr, first.indices, np.array([m.data for m in by_weighting]))

    @classmethod
    def join(cls, tables: Sequence["LagTable"]) -> "LagTable":
        """In double precision, to which SciPy would else convert the values for each product."""
        lengths = np.concatenate([[0], *(np.diff(table.starts) for table in tables)])
        return cls(
            np.concatenate([table.keys for table in tables]),
            np.cumsum(lengths, dtype=np.int32),
            np.concatenate([table.knots for table in tables], dtype=np.int32),
            np.concatenate([table.values for table in tables], axis=1, dtype=float),
        )

    def take(self, rows: Ints) -> "LagTable":
        lengths = np.diff(self.starts)[rows]
        entries, starts = consecutive(self.starts[rows], lengths), np.cumsum(np.append(0, lengths))
        return LagTable(self.keys[rows], starts, self.knots[entries], self.values[:, entries])

    def between(self, first: int, end: int) -> "LagTable":
        """A run of the pairs, without a copy of their entries."""
        entries = slice(self.starts[first], self.starts[end])
        starts = self.starts[first : end + 1] - self.starts[first]
        return LagTable(self.keys[first:end], starts, self.knots[entries], self.values[:, entries])
