"""The methods without a model: the tower mean, and means weighted by strata."""

import functools
from dataclasses import dataclass

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.inputs.dataset import Dataset
from fluxscale_app.upscaling.kept.geometry import EQUAL
from fluxscale_app.upscaling.methods.batch import Batch, Estimate

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class TowerMean:
    dataset: Dataset

    def predict(self, batch: Batch) -> Estimate:
        towers = self.dataset.towers[batch.periods]
        shares = np.repeat(towers[..., None] * 1.0, batch.wanted.shape[1], axis=2)
        return _combine(self.dataset, batch, shares)._replace(left_out=np.nan)


@dataclass(frozen=True, eq=False)
class Strata:
    """Stratum fluxes weighted by their share of the footprint, or of its area."""

    dataset: Dataset
    weighting: int

    def predict(self, batch: Batch) -> Estimate:
        if batch.sites is None:
            raise ValueError("strata make no map")
        shares = self._by_class if self.dataset.surfaces.classes else self._by_nearest_tower
        return _combine(self.dataset, batch, shares(batch, batch.sites))

    @functools.cached_property
    def _classes(self) -> Ints:
        """(period, source): its stated class, else the one with most of its weight, else -1."""
        cover = self.dataset.surfaces.cover[:, : self.dataset.sources]
        stated = self.dataset.stated_classes
        return np.where(stated >= 0, stated, np.where(cover.any(axis=2), cover.argmax(axis=2), -1))

    @functools.cached_property
    def _places(self) -> tuple[Floats, Floats]:
        """The towers' rows and columns on the lattice, with their fractions."""
        campaign, lattice = self.dataset.campaign, self.dataset.campaign.lattice
        x, y = campaign.sites[["x", "y"]].to_numpy(float)[: self.dataset.sources].T
        return (lattice.north - y) / lattice.cell - 0.5, (x - lattice.west) / lattice.cell - 0.5

    def _by_class(self, batch: Batch, sites: Ints) -> Floats:
        surfaces = self.dataset.surfaces
        cover = surfaces.cover_by_area if self.weighting == EQUAL else surfaces.cover
        members = self._classes[batch.periods, :, None] == np.arange(len(surfaces.classes))
        members &= self.dataset.towers[batch.periods, :, None]
        per_tower = members / np.maximum(members.sum(axis=1, keepdims=True), 1)
        return per_tower @ cover[batch.periods][:, sites].mT

    def _by_nearest_tower(self, batch: Batch, sites: Ints) -> Floats:
        """Thiessen polygons of the towers that each period has."""
        dataset, (rows, columns) = self.dataset, self._places
        towers = dataset.towers[batch.periods]
        top, left, height, width = np.moveaxis(batch.geometry.windows[:, None, sites], 3, 0)
        to_middle = (rows[:, None] - top - (height - 1) / 2) ** 2
        to_middle += (columns[:, None] - left - (width - 1) / 2) ** 2
        to_middle[~towers] = np.inf
        # A tower can own a part of a window only if it beats the middle's owner at some corner.
        nearest = to_middle.argmin(axis=1, keepdims=True)
        gain = np.abs(rows[:, None] - rows[nearest]) * height
        gain += np.abs(columns[:, None] - columns[nearest]) * width
        rivals = (to_middle <= to_middle.min(axis=1, keepdims=True) + gain) & towers[..., None]
        shares = rivals * 1.0
        keys, divided = dataset.supports.keys.sites[batch.periods][:, sites], {}
        for period, column in np.argwhere((rivals.sum(axis=1) > 1) & batch.wanted).tolist():
            near, site = rivals[period, :, column], sites[column]
            if (case := (keys[period, column], near.tobytes())) not in divided:
                divided[case] = self._divide(batch.geometry.support(period, site), site, near)
            shares[period, :, column] = divided[case]
        twins = dataset.twins & towers[:, :, None]  # towers at one place share one polygon
        return twins / np.maximum(twins.sum(axis=1, keepdims=True), 1) @ shares

    def _divide(self, support: Support, site: int, near: Mask) -> Floats:
        """By tower: the share of a site's support to which it is the nearest of the ``near``."""
        (rows, columns), (down, right) = self._places, np.nonzero(support.weights)
        squares = (down + (support.row - rows[near, None])) ** 2
        squares += (right + (support.column - columns[near, None])) ** 2
        first_area = self.dataset.usable.shape[1] - len(self.dataset.campaign.areas)
        is_equal = self.weighting == EQUAL and site < first_area
        weights = None if is_equal else support.weights[down, right]
        owned = np.bincount(np.flatnonzero(near)[squares.argmin(axis=0)], weights, near.size)
        return owned / owned.sum()


def _combine(dataset: Dataset, batch: Batch, shares: Floats) -> Estimate:
    total = shares.sum(axis=1)
    weights = shares / np.where(total > _NEGLIGIBLE, total, np.nan)[:, None]
    value = np.sum(weights * dataset.fluxes[batch.periods, :, None], axis=1)
    return Estimate(value, weights, left_out=np.clip(1 - total, 0, 1).round(6))
