"""Chooses for each period the nearest image of a raster that is clear over the footprints."""

import numpy as np

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.layers.series import RasterSeries
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.upscaling.inputs.fewest_towers import towers_needed

CLEAR = 0.8
"""The share of every footprint that a delivered scene must show, to be taken at once."""


class Choice:
    """Tries the offers rank by rank, for the periods that are not yet content.

    A delivered scene must be clear over every footprint. If none is, the one that serves the
    most sites is taken. A plain file is passed over only if its period could not be compared
    at all, so a campaign keeps the files that it has always used.
    """

    def __init__(self, campaign: Campaign, present: Mask, offered: RasterSeries) -> None:
        self._campaign, self._offered = campaign, offered
        self._sites = present & ~campaign.sites.index.isin(
            campaign.settings.selection.exclude_sites
        )
        self._counts = np.array([len(offers) for offers in offered.offers])
        self._rank, self._ranks = 0, np.zeros(len(present), int)
        self._merits = np.full(len(present), -1.0)
        self.values = np.full((*present.shape, 2), np.nan)
        """(period, site, 2): the mean of the best image so far, and the share that it misses."""

    @property
    def series(self) -> RasterSeries:
        return self._offered.choosing(self._ranks.tolist())

    @property
    def _waiting(self) -> Mask:
        return np.isfinite(self._merits) & (self._rank < self._counts)

    def trial(self) -> RasterSeries | None:
        """The images to average next, if any period has more to try."""
        if not self._waiting.any():
            return None
        return self._offered.choosing(np.where(self._waiting, self._rank, self._counts).tolist())

    def judge(self, values: Floats) -> None:
        """Keep those of the trial's ``values`` that are better than the earlier ones."""
        merits = self._merit(values[..., 1])
        better = self._waiting & (merits > self._merits)
        self._merits[better], self._ranks[better] = merits[better], self._rank
        self.values[better] = values[better]
        self._rank += 1

    def _merit(self, missing: Floats) -> Floats:
        """By period. Infinity ends the search."""
        campaign, sites = self._campaign, self._sites
        analysis, count = campaign.settings.analysis, campaign.sources
        served = sites & (missing <= analysis.max_missing)
        towers = sites[:, :count].sum(axis=1)
        needed = towers_needed(campaign, towers.max())
        compares = served[:, :count].sum(axis=1) >= np.minimum(needed, towers)
        compares &= served[:, count:].any(axis=1) | ~sites[:, count:].any(axis=1)
        if not self._offered.is_delivered:
            return np.where(compares, np.inf, 0.0)
        # Among many pixels and polygons some are always clouded, so only instruments decide.
        instruments = len(campaign.sites) - len(campaign.areas)
        is_clear = ((served & (missing <= 1 - CLEAR)) | ~sites)[:, :instruments].all(axis=1)
        return np.where(compares & is_clear, np.inf, compares + served.mean(axis=1))
