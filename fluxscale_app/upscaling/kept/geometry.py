"""The supports and lag tables of some periods: a view of the kept work."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.lags import KNOTS
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.kept.keys import PAIRINGS, Keys, joined, pairs
from fluxscale_app.upscaling.kept.store import Piece
from fluxscale_app.upscaling.kept.tables import LagTable, Located, SupportTable, locate
from fluxscale_app.upscaling.kept.work import Work

WEIGHTED, EQUAL = 0, 1
"""The weightings of a support: by its footprint, or equal over its source area."""


@dataclass(frozen=True, eq=False)
class PairTable:
    """The lag tables of each (period, pair)."""

    matrices: Sequence[sparse.csr_array]
    """By weighting: (row, knot)."""
    rows: Ints
    """(period, pair): its row; -1 for an absent pair."""

    @classmethod
    def of(cls, tables: Mapping[int, LagTable], found: Located) -> "PairTable":
        assert not found.lacking.any()  # or a pair would pass for absent
        rows, height, blocks = found.rows.copy(), 0, []
        for number, table in tables.items():
            if (held := found.holders == number).any():
                first, end = rows[held].min(), rows[held].max() + 1
                rows[held] += height - first
                height += end - first
                blocks.append(table.between(first, end))
        if not blocks:
            return cls([sparse.csr_array((0, KNOTS.size))] * 2, rows)
        whole, shape = LagTable.join(blocks), (height, KNOTS.size)
        matrices = [sparse.csr_array((v, whole.knots, whole.starts), shape) for v in whole.values]
        return cls(matrices, rows)

    def average(self, at_knots: Floats, weighting: int = WEIGHTED) -> Floats:
        """(period, pair): the mean over each pair of a function given at the knots; else 0."""
        return np.append(self.matrices[weighting] @ at_knots, 0.0)[self.rows]


@dataclass(frozen=True, eq=False)
class Geometry:
    """Where the kept work holds all that some periods need.

    Sites are the campaign's: the sources first, then the targets.
    """

    periods: Ints
    pieces: Mapping[int, Piece]
    """Those that hold something, by their numbers as holders."""
    supports: Located
    """(period, site)"""
    pairs: Mapping[str, Located]
    """By pairing: (period, pair)."""

    @classmethod
    def find(cls, periods: Ints, sites: Keys, places: Keys, pieces: Sequence[Piece]) -> "Geometry":
        """Look among ``pieces`` for the supports that ``sites`` name, and for their pairs."""
        works = [piece.work() for piece in pieces]
        supports = locate([work.supports for work in works], sites)
        found = {
            name: locate([work.lags[name] for work in works], joined(*pairs(name, sites, places)))
            for name in PAIRINGS
        }
        holders = np.hstack([each.holders for each in (supports, *found.values())])
        used = np.flatnonzero(np.bincount(holders[holders >= 0])).tolist()
        return cls(periods, {number: pieces[number] for number in used}, supports, found)

    def only(self, periods: ArrayLike) -> "Geometry":
        """A new view of those ``periods`` that it has. All that a view loads goes with it."""
        inside = np.flatnonzero(np.isin(self.periods, periods))
        found = {pairing: each.of(inside) for pairing, each in self.pairs.items()}
        return Geometry(self.periods[inside], self.pieces, self.supports.of(inside), found)

    @property
    def lacking(self) -> Mask:
        """(period, site or pair): the supports, and then the pairs, that no piece holds."""
        return np.hstack([each.lacking for each in (self.supports, *self.pairs.values())])

    @functools.cached_property
    def works(self) -> dict[int, Work]:
        return {number: piece.work() for number, piece in self.pieces.items()}

    @functools.cached_property
    def sources(self) -> PairTable:
        """Each source with itself and every later one."""
        return self._table("sources")

    @functools.cached_property
    def across(self) -> PairTable:
        """Each source with each target."""
        return self._table("across")

    @functools.cached_property
    def targets(self) -> PairTable:
        """Each target with itself."""
        return self._table("targets")

    @functools.cached_property
    def places(self) -> PairTable:
        """The cell that each source stands in, with each target. It has no equal weighting."""
        return self._table("places")

    def _table(self, pairing: str) -> PairTable:
        tables = {number: work.lags[pairing] for number, work in self.works.items()}
        return PairTable.of(tables, self.pairs[pairing])

    @functools.cached_property
    def windows(self) -> Ints:
        """(period, site, 4); of zero size where the site has no support."""
        return self._gathered({n: work.supports.windows for n, work in self.works.items()}, int)

    @property
    def moments(self) -> Floats:
        """(period, site, 4), as in ``Packed``."""
        return self._gathered({n: work.supports.moments for n, work in self.works.items()}, float)

    def _gathered(self, by_work: Mapping[int, np.ndarray], dtype: type) -> np.ndarray:
        holders, rows, _ = self.supports
        found: np.ndarray = np.zeros((*rows.shape, 4), dtype)
        for number, values in by_work.items():
            found[holders == number] = values[rows[holders == number]]
        return found

    def packed(self, chosen: Mask) -> Iterator[tuple[tuple[Ints, ...], SupportTable]]:
        """The ``chosen`` supports in groups, each with its periods and sites."""
        holders, rows, _ = self.supports
        for number, work in self.works.items():
            if (held := chosen & (holders == number)).any():
                yield held.nonzero(), work.supports.take(rows[held])

    def support(self, period: int, site: int) -> Support:
        """The support of a site that has one."""
        holders, rows, _ = self.supports
        support = self.works[holders[period, site]].supports.support(rows[period, site])
        assert support is not None
        return support


@functools.cache
def pair_numbers(sources: int) -> Ints:
    """(source, source): the number of each pair in ``Geometry.sources``."""
    numbers = np.zeros((sources, sources), int)
    first, second = np.triu_indices(sources)
    numbers[first, second] = numbers[second, first] = np.arange(first.size)
    return numbers
