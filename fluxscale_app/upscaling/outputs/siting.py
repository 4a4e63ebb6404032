"""Where another tower would see most of what the towers miss of a target."""

import numpy as np
import pandas as pd
from scipy import ndimage

from fluxscale_app.campaign.sites.positions import place_in_words
from fluxscale_app.core.wording import cover_name
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.lattice import Lattice
from fluxscale_app.geostat.support import Support, mean_support
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.outputs import pairs
from fluxscale_app.upscaling.outputs.contrast import NOTICEABLE, spread_over
from fluxscale_app.verdict.case import Place

_PERIODS_FOR_A_PLACE = 16
_TOWER_VIEW = 60.0  # metres: about how far a tower's footprint spreads
_ALREADY_SEEN = 300.0  # metres from a tower, within which a second one adds little


def tower_place(analysis: Analysis, site: str, periods: Mask) -> Place:
    """In the target's mean footprint, on the land cover that the towers miss most."""
    dataset, campaign = analysis.dataset, analysis.campaign
    number, sample = campaign.sites.index.get_loc(site), spread_over(periods, _PERIODS_FOR_A_PLACE)
    wanted = mean_support([dataset.supports.period(p).support(0, number) for p in sample])
    on_cover = ""
    if dataset.surfaces.classes:
        cover, towers = dataset.surfaces.cover, dataset.towers[..., None]
        by_tower = (cover[:, : dataset.sources] * towers).sum(axis=0) / towers.sum(axis=0).clip(1)
        missed = cover[sample, number].mean(axis=0) * (1 - by_tower.max(axis=0))
        if missed[most := int(missed.argmax())] >= NOTICEABLE:
            cells = dataset.surfaces.cover_maps[most][wanted.window.within(dataset.supports.window)]
            wanted = Support(wanted.row, wanted.column, wanted.weights * cells)
            on_cover = f"on {cover_name(dataset.surfaces.classes[most])}, "
    places = campaign.sites[["x", "y"]].to_numpy(float)[pairs.sources_in_use(analysis)]
    x, y = _best_cell(wanted, campaign.lattice, places)
    words = place_in_words(pd.DataFrame({"x": [x], "y": [y]}), campaign.crs, decimals=4)
    return Place(x, y, f"{on_cover}near {words}")


def _best_cell(wanted: Support, lattice: Lattice, towers: Floats) -> tuple[float, float]:
    """Easting and northing of the cell amid most of ``wanted``, away from ``towers`` (tower, 2)."""
    x, y = np.meshgrid(lattice.x(wanted.window), lattice.y(wanted.window))
    nearest = np.full(x.shape, np.inf)
    for east, north in towers:
        nearest = np.minimum(nearest, np.hypot(x - east, y - north))
    seen = ndimage.gaussian_filter(wanted.weights, _TOWER_VIEW / lattice.cell, mode="constant")
    best = np.argmax(seen * (wanted.weights > 0) * -np.expm1(-nearest / _ALREADY_SEEN))
    return float(x.flat[best]), float(y.flat[best])
