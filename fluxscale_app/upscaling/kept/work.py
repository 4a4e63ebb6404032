"""Computes the supports and lag tables that no earlier run has made. This runs in the workers."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.campaign.extent import check_extent
from fluxscale_app.campaign.footprints import Recipe, build_footprints
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Pulse, steady
from fluxscale_app.geostat.lags import lag_tables
from fluxscale_app.geostat.lattice import Lattice
from fluxscale_app.geostat.packed import enclosing_window
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.kept.archives import load_arrays, save_arrays
from fluxscale_app.upscaling.kept.keys import PAIRINGS, Keys, joined
from fluxscale_app.upscaling.kept.tables import LagTable, SupportTable


class Remark(NamedTuple):
    """Why a record has no footprint (or None), and what its file needed assuming."""

    reason: Note | None
    notes: tuple[Note, ...]

    def stored(self) -> list[Any]:
        """As JSON can hold it. A bare note would be written without its code."""
        return [
            each and {"text": each, "code": each.code, "is_routine": each.is_routine}
            for each in (self.reason, *self.notes)
        ]

    @classmethod
    def restored(cls, stored: list[Any]) -> "Remark":
        reason, *notes = (each and Note(**each) for each in stored)
        return cls(reason, tuple(notes))


@dataclass(frozen=True, eq=False)
class Work:
    """The outcome of one task."""

    supports: SupportTable
    lags: Mapping[str, LagTable]
    """By pairing."""
    remarks: Mapping[int, Remark]
    order: str = ""
    """If not empty, the work holds only for a campaign whose keys have this ``order``."""

    def arrays(self) -> dict[str, Any]:
        tables = {"supports": self.supports, **self.lags}
        return {
            f"{name}_{field.name}": getattr(table, field.name)
            for name, table in tables.items()
            for field in fields(table)
        }

    def save(self, path: Path) -> None:
        said = [(key, remark.stored()) for key, remark in self.remarks.items()]
        text = json.dumps([said, self.order])
        save_arrays(path, {"text": np.frombuffer(text.encode(), np.uint8), **self.arrays()})

    @staticmethod
    def support_keys(path: Path) -> Keys:
        """Those of the work saved at ``path``, without reading the rest."""
        return load_arrays(path, "supports_keys").get("supports_keys", np.empty(0, np.uint64))

    @classmethod
    def load(cls, path: Path) -> "Work | None":
        """The work saved at ``path``; ``None`` if it is missing or damaged."""
        arrays = load_arrays(path)

        def table(kind: Any, name: str) -> Any:
            return kind(*(arrays[f"{name}_{field.name}"] for field in fields(kind)))

        try:
            said, order = json.loads(arrays["text"].tobytes())
            remarks = {key: Remark.restored(stored) for key, stored in said}
            lags = {pairing: table(LagTable, pairing) for pairing in PAIRINGS}
            return cls(table(SupportTable, "supports"), lags, remarks, order)
        except (ValueError, KeyError, TypeError):
            return None


@dataclass(frozen=True, eq=False)
class Task:
    """What a run of periods lacks."""

    path: Path
    recipe: Recipe
    lattice: Lattice
    order: str
    follows_order: bool
    """Whether some given support holds only for this ``order``."""
    requests: pd.DataFrame
    """The rows of the footprint plan to build, each with its ``key``."""
    areas: Mapping[int, Support]
    """The polygons and pixels among the pairs."""
    given: Sequence[SupportTable]
    """The sources' cells, and the footprints of these periods that were made before."""
    pairs: Mapping[str, Keys]
    """By pairing, the supports as (2, pair)."""


def do_task(task: Task, pulse: Pulse) -> Work:
    """Build the footprints, and tabulate the pairs."""
    built = build_footprints(task.requests, task.recipe, task.lattice, pulse)
    records = task.requests.drop_duplicates("key")
    named = zip(records["site"], records["time"], strict=True)
    keys = dict(zip(named, records["key"].tolist(), strict=True))
    new = SupportTable.pack(
        {key: built.supports.get(r) for r, key in keys.items()} | {**task.areas}
    )
    # As stored, so that a pair's table is the same whichever run makes it.
    supports = SupportTable.join([new, *task.given])
    check_extent(enclosing_window(supports.windows), task.lattice, task.path)
    remarks = {
        key: Remark(built.reasons.get(record), built.notes.get(record, ()))
        for record, key in keys.items()
        if record in built.reasons or built.notes.get(record)
    }
    lags = tabulate(supports, list(task.areas), task.pairs, pulse)
    return Work(
        new, lags, remarks, task.order if built.matched_by_order or task.follows_order else ""
    )


def tabulate(
    supports: SupportTable, areas: Sequence[int], pairs: Mapping[str, Keys], pulse: Pulse = steady
) -> dict[str, LagTable]:
    """The lag table of each pairing, under both weightings."""
    pulse()
    # An area's weights are equal already, but for the cells that its edge cuts.
    equal = supports.equalised(supports.index.isin(np.array(areas, np.uint64)))
    tables = {}
    for pairing, both in pairs.items():
        weightings = [supports] if pairing == "places" else [supports, equal]
        first, second = map(supports.index.get_indexer, both)
        found = lag_tables(weightings, first, second, pulse)
        tables[pairing] = LagTable.pack(joined(*both), found)
    return tables
