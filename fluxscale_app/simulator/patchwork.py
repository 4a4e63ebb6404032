"""A map of fields, villages and roads, and smooth random fields to lay over it."""

import numpy as np
from scipy import ndimage

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.simulator.layout import SiteLayout
from fluxscale_app.simulator.scenario import NORTH, SIDE, WEST, Scenario
from fluxscale_app.simulator.surface import CODES

_CROP_SHARES = {"maize": 0.82, "vegetables": 0.11, "orchard": 0.07}
_TILT = np.radians(8)  # of the field boundaries against the map
_STRIPS, _FIELDS_PER_STRIP = 90, 70
_ROAD_EVERY, _ROAD_WIDTH = 8, 12.0  # strips, metres
_HOME_FIELDS = 110.0  # metres around a tower that share its crop


def make_patchwork(scenario: Scenario, layout: SiteLayout) -> tuple[Ints, Ints]:
    """Each cell's class of cover, and the number of its field."""
    random = scenario.random("patchwork")
    centres = np.arange(scenario.cell / 2, SIDE, scenario.cell)
    x, y = WEST + centres[None, :], NORTH - centres[:, None]
    along, across = _tilted(x - WEST + SIDE / 4, NORTH - y + SIDE / 4)

    borders = np.cumsum(random.uniform(90, 190, _STRIPS))
    strip = borders.searchsorted(across)
    length, offset = random.uniform(180, 320, _STRIPS), random.uniform(0, 1, _STRIPS)
    fields = strip * _FIELDS_PER_STRIP + (along / length[strip] + offset[strip]).astype(int)
    codes = [CODES[name] for name in _CROP_SHARES]
    crops = random.choice(codes, _STRIPS * _FIELDS_PER_STRIP, p=list(_CROP_SHARES.values()))
    sparing = scenario.random("what a less mixed landscape keeps")
    crops[sparing.random(crops.size) >= scenario.mixed] = CODES["maize"]
    at_tower = np.zeros(fields.shape, bool)
    for (east, north), crop in layout.crops.items():
        home = (x - east) ** 2 + (y - north) ** 2 < _HOME_FIELDS**2
        crops[fields[home]] = CODES[crop]
        at_tower |= home

    cover = crops[fields].astype(np.uint8)
    lanes = (strip % _ROAD_EVERY == 0) & (borders[strip] - across < _ROAD_WIDTH)
    highways = along % 1700 < _ROAD_WIDTH
    is_paved = (sparing.random(_STRIPS + 1) < scenario.mixed)[strip]
    cover[(lanes | highways) & is_paved & ~at_tower] = CODES["road"]
    for village in layout.villages:
        along, across = _tilted(x - village.x, village.y - y)
        half_width, half_height = np.sqrt(scenario.mixed) * np.array(village[2:])
        built = (np.abs(along) < half_width) & (np.abs(across) < half_height)
        cover[built] = CODES["village"]
    return cover, fields


def random_field(random: np.random.Generator, size: int, scale: float) -> Floats:
    """Unit-variance noise on ``size`` x ``size`` cells, smooth over about ``scale`` metres."""
    knots = round(3 * SIDE / scale)
    coarse = ndimage.gaussian_filter(random.standard_normal((knots, knots)), 1.5, mode="wrap")
    stretch = np.maximum(1 - np.abs(np.linspace(0, knots - 1, size)[:, None] - np.arange(knots)), 0)
    return (stretch @ (coarse / coarse.std()) @ stretch.T).astype(np.float32)


def _tilted(east: Floats, south: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(_TILT), np.sin(_TILT)
    return east * cos + south * sin, south * cos - east * sin
