"""What is known of the surface under each support."""

from typing import NamedTuple

from fluxscale_app.geostat.arrays import Floats, Ints


class Features(NamedTuple):
    """Footprint-weighted predictors and land-cover shares, each (period, site, column)."""

    predictors: Floats
    shares: Floats

    def take(self, periods: slice | Ints, sites: slice | Ints = slice(None)) -> "Features":
        return Features(self.predictors[periods][:, sites], self.shares[periods][:, sites])
