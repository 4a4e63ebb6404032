"""Each of a campaign's satellite scenes as it looks over the footprints."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from fluxscale_app.campaign import document, patterns
from fluxscale_app.campaign.campaign import load_campaign
from fluxscale_app.campaign.extent import network_bounds
from fluxscale_app.campaign.footprints import build_footprints
from fluxscale_app.campaign.layers.scenes import NIGHT, Placed, place_scene
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.sites.table import Sites, load_sites
from fluxscale_app.core.errors import InputError, Problem
from fluxscale_app.core.memo import Memo
from fluxscale_app.formats import rasters
from fluxscale_app.formats.rasters.delivered import search
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.lattice import Lattice, Window, enclosing
from fluxscale_app.geostat.support import Support, mean_support

PICTURE_SIDE = 144
_SAMPLED_PERIODS, _DAYTIME, _OUTLINED = 24, (9, 16), 0.8
_CELL, _NEARBY = 30.0, 150.0  # metres


@dataclass(frozen=True, eq=False)
class SceneCard:
    """``clear`` is the least share of any site's mean footprint that has values."""

    name: str
    product: str = ""
    day: dt.date | None = None
    quantities: tuple[str, ...] = ()
    picture: Floats | None = None
    """Of the first quantity, north up, with NaN in the gaps."""
    clear: float | None = None
    least_clear_site: str = ""
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class SceneList:
    cards: list[SceneCard]
    footprints: list[Mask]
    """The pixels of a picture that each site's mean footprint covers."""
    places: Floats
    """(site, end, 2): the columns and rows of the sites in a picture. A tower's ends coincide."""
    has_footprints: bool
    """Otherwise the ground near each site stands in, until the campaign is complete."""


def list_scenes(settings: Settings, folder: Path, memo: Memo) -> SceneList:
    """In order of time, and then those that cannot be used."""
    found = search(patterns.fill(folder, entry.path) for entry in settings.scenes)
    refused = [SceneCard(name, remarks=(_said(why),)) for name, why in found.refused.items()]
    try:
        sites = load_sites(settings, folder)
    except InputError:
        cards = [
            SceneCard(s.name, s.product.title, s.time.date(), tuple(s.layers), remarks=s.notes)
            for s in found.scenes
        ]
        return SceneList([*cards, *refused], [], np.empty((0, 2, 2)), has_footprints=False)
    lattice, footprints = _mean_footprints(settings, folder, memo)
    view = _View(sites, lattice, footprints or _surroundings(sites.table, lattice))
    network = network_bounds(sites.table)
    cards = [view.card(place_scene(scene, sites.crs, network, memo)) for scene in found.scenes]
    return SceneList([*cards, *refused], view.outlines(), view.places(), bool(footprints))


class _View:
    """A square around the footprints."""

    def __init__(self, sites: Sites, lattice: Lattice, supports: dict[str, Support]) -> None:
        self._sites, self._lattice, self._supports = sites, lattice, supports
        self._cores = [support.source_area(_OUTLINED) for support in supports.values()]
        network = lattice.covering(network_bounds(sites.table))
        inner = enclosing([network, *(core.window for core in self._cores)])
        side = round(1.15 * max(inner.shape)) + 2
        top, left = inner.row + (inner.height - side) // 2, inner.column + (inner.width - side) // 2
        self._square = Window(top, left, side, side)
        self._window = enclosing([self._square, *(each.window for each in supports.values())])
        self._steps = (np.arange(PICTURE_SIDE) + 0.5) * side / PICTURE_SIDE

    def card(self, placed: Placed) -> SceneCard:
        scene = placed.delivery
        known = scene.name, scene.product.title, placed.day, tuple(placed.images)
        if placed.refusal:
            return SceneCard(*known, remarks=(_said(placed.refusal),))
        remarks = (*scene.notes, *[NIGHT] * placed.is_night)
        if not placed.images:
            return SceneCard(*known, remarks=remarks)
        source = next(iter(placed.images.values())).source
        patch = rasters.read_patch(source, self._sites.crs, self._lattice, self._window)
        shown = patch.share(np.isfinite(patch.values))
        clear = {
            site: float((each.weights * shown[each.window.within(self._window)]).sum())
            for site, each in self._supports.items()
        }
        west, _, _, north = self._lattice.bounds(self._square)
        metres = self._steps * self._lattice.cell
        x, y = np.meshgrid(west + metres, north - metres)
        picture = patch.at(x.ravel(), y.ravel()).reshape(x.shape)
        worst = min(clear, key=clear.__getitem__)
        return SceneCard(*known, picture, clear[worst], worst, remarks)

    def outlines(self) -> list[Mask]:
        found, cells = [], self._steps.astype(int)
        for core in self._cores:
            inside = np.zeros(self._square.shape, bool)
            inside[core.window.within(self._square)] = core.weights > 0
            found.append(inside[np.ix_(cells, cells)])
        return found

    def places(self) -> Floats:
        table = self._sites.table
        first, second = table[["x", "y"]].to_numpy(float), table[["x2", "y2"]].to_numpy(float)
        ends = np.stack([first, np.where(np.isnan(second), first, second)], axis=1)
        west, _, east, north = self._lattice.bounds(self._square)
        return (ends - [west, north]) * [1, -1] * PICTURE_SIDE / (east - west)


def _mean_footprints(
    settings: Settings, folder: Path, memo: Memo
) -> tuple[Lattice, dict[str, Support]]:
    """Over some periods that are spread through the campaign, by day if it has any."""
    bare = settings.model_copy(update={"scenes": (), "satellite": None, "targets": ()})
    with suppress(InputError):
        campaign = load_campaign(folder / document.FILE_NAME, bare, memo)
        times, plan = campaign.times, campaign.footprints
        by_day = times[(times.hour >= _DAYTIME[0]) & (times.hour < _DAYTIME[1])]
        times = by_day if len(by_day) else times
        sample = times[np.linspace(0, len(times) - 1, _SAMPLED_PERIODS).astype(int)]
        requests = plan.requests[plan.requests["time"].isin(sample)]
        by_site: dict[str, list[Support]] = {}
        built = build_footprints(requests, plan.recipe, campaign.lattice)
        for (site, _), support in built.supports.items():
            by_site.setdefault(site, []).append(support)
        return campaign.lattice, {site: mean_support(each) for site, each in by_site.items()}
    return Lattice(0.0, 0.0, _CELL), {}


def _surroundings(table: pd.DataFrame, lattice: Lattice) -> dict[str, Support]:
    found = {}
    for site, row in table.iterrows():
        end = (row["x2"], row["y2"]) if np.isfinite(row["x2"]) else (row["x"], row["y"])
        shape = shapely.LineString([(row["x"], row["y"]), end]).buffer(max(_NEARBY, lattice.cell))
        window = lattice.covering(shape.bounds)
        inside = shapely.contains_xy(shape, *np.meshgrid(lattice.x(window), lattice.y(window)))
        found[str(site)] = Support(window.row, window.column, inside.astype(float)).normalised()
    return found


def _said(problem: Problem) -> str:
    return f"Not used. {problem.fault}. {problem.remedy}"
