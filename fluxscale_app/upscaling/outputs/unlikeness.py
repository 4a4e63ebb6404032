"""How unlike some other instruments a target is, by period: from 0 to 1 (docs/verdict.md)."""

import numpy as np

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.upscaling.inputs.dataset import Dataset

_GREENNESS = {"NDVI": 0.5, "FVC": 0.8}  # from bare ground to a full canopy
_DISPLACEMENT_PER_ROUGHNESS = 6.0
_LOW_CANOPY, _FOREST_OVER_GRASS = 0.5, 3.0  # metres, and the logarithm of their ratio


def in_cover(dataset: Dataset, site: int, others: Mask) -> Floats:
    """The share of its footprint on land cover that none of the (period, site) ``others`` has.

    A vegetation index outside their range counts in the same way.
    """
    surfaces = dataset.surfaces
    most = np.where(others[..., None], surfaces.cover, 0).max(axis=1, initial=0)
    found = [np.maximum(surfaces.cover[:, site] - most, 0).sum(axis=1)]
    for name, sampled in surfaces.rasters.items():
        if span := _GREENNESS.get(name.upper()):
            found.append(_beyond(sampled.mean, site, others) / span)
    return np.max(found, axis=0).clip(max=1)


def in_roughness(campaign: Campaign, site: int, others: Mask) -> Floats:
    """By the displacement height, or else the roughness length. Zero where it is not known."""
    table, names = campaign.observations, campaign.sites.index
    stated = {each.site: each.roughness for each in campaign.settings.scintillometers}
    lengths = names.to_series().map(stated).astype(float)
    if "Z0" in table:
        lengths = lengths.fillna(table.groupby("site")["Z0"].median())
    heights = campaign.sites["displacement"].fillna(_DISPLACEMENT_PER_ROUGHNESS * lengths)
    logs = np.broadcast_to(np.log(heights.to_numpy(float) + _LOW_CANOPY), others.shape)
    return (_beyond(logs, site, others) / _FOREST_OVER_GRASS).clip(max=1)


def _beyond(values: Floats, site: int, others: Mask) -> Floats:
    theirs, own = np.ma.masked_invalid(np.where(others, values, np.nan)), values[:, site]
    distance = np.ma.maximum(own - theirs.max(axis=1), theirs.min(axis=1) - own)
    return np.nan_to_num(distance.filled(0)).clip(0)
