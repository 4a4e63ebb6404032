"""Supports for a slice of a plan. This is the slow part, and runs in the workers."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fluxscale_app.campaign.footprints.from_files import FootprintFile
from fluxscale_app.campaign.footprints.model_requests import conditions
from fluxscale_app.campaign.footprints.recipe import Recipe
from fluxscale_app.campaign.records.reasons import reason
from fluxscale_app.core.errors import ProblemList, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Pulse, steady
from fluxscale_app.footprints.model import Conditions, PointFootprint
from fluxscale_app.footprints.models import MODELS
from fluxscale_app.footprints.source_area import Sensor, TooLong, TooManyCells, source_area
from fluxscale_app.formats.footprints import open_grids
from fluxscale_app.geostat.lattice import Lattice
from fluxscale_app.geostat.support import Support, mean_support

Key = tuple[str, pd.Timestamp]
Outcome = Support | Note
"""A record's source area, or the reason why it has none."""


@dataclass(frozen=True, eq=False)
class Footprints:
    supports: dict[Key, Support]
    """By site and period: the source area, summing to 1."""
    reasons: dict[Key, Note]
    """Why the other records have none."""
    notes: dict[Key, tuple[Note, ...]]
    """What was assumed about a record's file. They hold no counts, so they can be merged."""
    matched_by_order: bool
    """Whether some file's layers have no times, and were given to the periods in order."""


def build_footprints(
    requests: pd.DataFrame, recipe: Recipe, lattice: Lattice, pulse: Pulse = steady
) -> Footprints:
    """The supports of some rows of a plan, which must hold all the members of their records."""
    in_files = requests["file"] != ""
    outcomes, notes, by_order = _from_files(requests[in_files], recipe, lattice, pulse)
    if not in_files.all():
        outcomes.update(_from_models(requests[~in_files], recipe, lattice, pulse))
    supports = {key: found for key, found in outcomes.items() if isinstance(found, Support)}
    reasons = {key: why for key, why in outcomes.items() if isinstance(why, Note)}
    return Footprints(supports, reasons, notes, by_order)


def _from_models(
    requests: pd.DataFrame, recipe: Recipe, lattice: Lattice, pulse: Pulse
) -> Iterator[tuple[Key, Outcome]]:
    members: dict[tuple[Key, Sensor], list[PointFootprint]] = defaultdict(list)
    inputs = zip(*(column.tolist() for column in conditions(requests, recipe.radius)), strict=True)
    for request, air in zip(requests.itertuples(), inputs, strict=True):
        sensor = Sensor(request.x, request.y, request.path_east, request.path_north)
        footprint = MODELS[request.model].footprint(Conditions(*air))
        members[(request.site, request.time), sensor].append(footprint)
    for (key, sensor), footprints in members.items():
        pulse()
        try:
            yield (
                key,
                source_area(sensor, footprints, lattice, recipe.source_area, recipe.max_distance),
            )
        except TooLong:
            yield key, reason("footprint_too_long", limit=f"{recipe.max_distance:g}")
        except TooManyCells as error:
            place = f"site {key[0]}, {key[1]:%Y-%m-%d %H:%M}"
            remedy = "Raise `cell`, or lower `footprints.source_area` or `footprints.max_distance`."
            raise refuse(None, place, str(error), remedy) from error


def _from_files(
    requests: pd.DataFrame, recipe: Recipe, lattice: Lattice, pulse: Pulse
) -> tuple[dict[Key, Outcome], dict[Key, tuple[Note, ...]], bool]:
    by_file: dict[str, list[Any]] = defaultdict(list)
    for request in requests.itertuples():
        by_file[request.file].append(request)
    members: dict[Key, list[Outcome]] = defaultdict(list)
    notes: dict[Key, tuple[Note, ...]] = defaultdict(tuple)
    problems, by_order = ProblemList(), False
    for name, group in by_file.items():
        with problems.gathering(), open_grids(Path(name), recipe.table_options) as stack:
            file = FootprintFile(Path(name), stack, recipe)
            for request in group:
                pulse()
                with problems.gathering():
                    members[request.site, request.time].append(_member(file, request, lattice))
            by_order |= file.is_unlabelled
            said = tuple(dict.fromkeys(file.notes))
            for key in {(request.site, request.time) for request in group}:
                notes[key] += said
    problems.raise_any()
    outcomes: dict[Key, Outcome] = {}
    for key, found in members.items():
        supports = [member for member in found if isinstance(member, Support)]
        outcomes[key] = (
            mean_support(supports).source_area(recipe.source_area) if supports else found[0]
        )
        if 0 < len(supports) < len(found):
            notes[key] += (
                Note(
                    "window_lacks_footprints",
                    "Some averaging windows have footprints for only part of their records.",
                ),
            )
    return outcomes, dict(notes), by_order


def _member(file: FootprintFile, request: Any, lattice: Lattice) -> Outcome:
    index = file.find(request)
    if index is None:
        return reason("no_footprint_layer")
    return file.support(index, request, lattice) or reason("empty_footprint")
