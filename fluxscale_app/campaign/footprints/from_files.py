"""Finding a record's grid in its file, and bringing it onto the lattice."""

from pathlib import Path
from typing import Any

import pandas as pd

from fluxscale_app.campaign.footprints.placement import is_local, place_grid
from fluxscale_app.campaign.footprints.recipe import Recipe
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.footprints.regrid import regrid
from fluxscale_app.footprints.source_area import TooManyCells
from fluxscale_app.formats.footprints import Label, Mesh, Stack
from fluxscale_app.formats.timestamps import parse_zone
from fluxscale_app.geostat.lattice import Lattice
from fluxscale_app.geostat.support import Support

_NAME_LAYERS = "Name each layer by its time, as in 2012-06-24 12:00."


class FootprintFile:
    """An open file of grids. A ``request`` is a row of the plan."""

    def __init__(self, path: Path, stack: Stack, recipe: Recipe) -> None:
        self.path, self.stack, self.recipe = path, stack, recipe
        self.notes = list(stack.notes)
        self._supports: dict[tuple[int, str], Support | None] = {}
        labels = [Label(site and site.casefold(), self._on_clock(t)) for site, t in stack.labels]
        self._index = {label: index for index, label in enumerate(labels)}
        self.is_unlabelled = len(labels) > 1 and set(labels) == {Label()}
        if len({label.time is None for label in labels}) > 1:
            raise refuse(path, "", "Only some of its layers have times", _NAME_LAYERS)
        if len(self._index) < len(labels) and not self.is_unlabelled:
            place = self._place(
                next(i for i, label in enumerate(labels) if self._index[label] != i)
            )
            raise refuse(path, place, "Two footprints have the same time", "Remove one of them.")

    def find(self, request: Any) -> int | None:
        """The position of the grid for a record, if the file has one."""
        if self.is_unlabelled:
            return self._by_order(request)
        for site in (request.site.casefold(), None):
            for time in (request.stamp, None):
                if (index := self._index.get(Label(site, time))) is not None:
                    if time is None and request.periods > 1:
                        self.notes.append(
                            Note(
                                "footprint_untimed",
                                "A footprint with no time serves several periods.",
                            )
                        )
                    return index
        # A file that is named after one period is that period's, whatever it says inside.
        alone = len(self.stack.labels) == 1 and self.stack.labels[0].site is None
        return 0 if alone and request.named_by_time and request.periods == 1 else None

    def placed(self, index: int, request: Any, *, turn: bool) -> Mesh | None:
        """The weighted part of a grid on the campaign's map; ``None`` for an empty layer."""
        grid = self.stack.read(index).weights(self.path, self._place(index))
        if grid is None:
            if len(self.stack.labels) > 1 and self.stack.may_have_gaps:
                return None
            fault = "The footprint is empty: it has no weight above zero"
            raise refuse(self.path, self._place(index), fault, "Compute it again, or remove it.")
        at, north = (request.x, request.y), request.north if turn else 0.0
        if not (request.named_by_site or self.stack.labels[index].site or is_local(grid, at)):
            fault = "The footprint has a place on the map, but nothing says whose it is"
            remedy = "Put {site} in `footprints.files`, or give the table a site column."
            raise refuse(self.path, "", fault, remedy)
        grid, notes = place_grid(grid, self.path, self.recipe.crs, request.site, at, north)
        self.notes += notes
        return grid

    def support(self, index: int, request: Any, lattice: Lattice) -> Support | None:
        """A grid on the lattice, summing to 1. One that serves many periods is read once."""
        key = index, request.site
        if key not in self._supports:
            self._supports[key] = self._regridded(index, request, lattice)
        return self._supports[key]

    def _regridded(self, index: int, request: Any, lattice: Lattice) -> Support | None:
        grid = self.placed(index, request, turn=self.recipe.turn_local_grids)
        if grid is None:
            return None
        try:
            return regrid(grid.x, grid.y, grid.values / grid.values.max(), lattice).normalised()
        except TooManyCells as error:
            remedy = "Set a larger `cell`."
            raise refuse(self.path, self._place(index), str(error), remedy) from error

    def _by_order(self, request: Any) -> int:
        layers = len(self.stack.labels)
        if layers != request.periods:
            fault = (
                f"Its {layers} layers have no times, and there are {request.periods:.0f} periods"
            )
            raise refuse(self.path, "", fault, _NAME_LAYERS)
        self.notes.append(
            Note(
                "footprints_matched_by_order",
                "Footprint layers with no times were matched to the periods in order.",
            )
        )
        return int(request.period)

    def _on_clock(self, time: pd.Timestamp | None) -> pd.Timestamp | None:
        if time is None or time.tzinfo is None:
            return time
        if zone := self.recipe.file_timezone:
            return time.tz_convert(parse_zone(zone)).tz_localize(None)
        self.notes.append(
            Note(
                "footprint_zone_assumed",
                f"The footprints' times are in {time.tzinfo}, and the observations are taken to be "
                "too; else set the campaign's `timezone`.",
            )
        )
        return time.tz_localize(None)

    def _place(self, index: int) -> str:
        site, time = self.stack.labels[index]
        if self.is_unlabelled:
            return f"layer {index + 1}"
        return ", ".join(filter(None, [site and f"site {site}", time and f"{time:%Y-%m-%d %H:%M}"]))
