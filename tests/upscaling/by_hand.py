"""A planted campaign's files as plain arrays, read without any of the product's code."""

import numpy as np
import pandas as pd
import rasterio

from fluxscale_app.geostat.support import Support
from fluxscale_app.upscaling.kept.geometry import Geometry
from fluxscale_app.upscaling.kept.keys import PAIRINGS, key_of, pairs
from fluxscale_app.upscaling.kept.store import Piece
from fluxscale_app.upscaling.kept.tables import SupportTable
from fluxscale_app.upscaling.kept.work import Work, tabulate
from tests.campaigns import CELL, NORTH, WEST


class ByHand:
    def __init__(self, folder):
        self.folder = folder
        self.sites = pd.read_csv(folder / "sites.csv", index_col="site")
        self.records = pd.read_csv(folder / "observations.csv", parse_dates=["time"])
        self.records = self.records.set_index(["site", "time"])
        self.cover = self.raster("cover.tif")
        self.weights = {}
        cells = pd.read_csv(folder / "footprints.csv", parse_dates=["time"])
        for key, part in cells.groupby(["site", "time"]):
            rows, columns = (NORTH - part["y"]) // CELL, (part["x"] - WEST) // CELL
            self.weights[key] = grid = np.zeros(self.cover.shape)
            grid[rows.astype(int), columns.astype(int)] = part["weight"] / part["weight"].sum()
        for name in ("NDVI", "LST"):
            self.records[name] = [
                np.vdot(self.weights[site, time], self.raster(f"{name}_{time:%Y%m%d}.tif"))
                for site, time in self.records.index
            ]
        is_tower = self.records.index.get_level_values("site").str.startswith("EC")
        self.towers, self.paths = self.records[is_tower], self.records[~is_tower]

    def raster(self, name):
        with rasterio.open(self.folder / name) as raster:
            return raster.read(1).astype(float)

    def support(self, key, equal=False):
        weights = self.weights[key]
        return Support(0, 0, (weights > 0) * 1.0 if equal else weights)

    def trend(self, predictors, towers=None):
        """Least squares on ``towers``, evaluated for every record."""
        towers = self.towers if towers is None else towers

        def design(table):
            return np.column_stack([np.ones(len(table)), table[predictors]])

        coefficients = np.linalg.lstsq(design(towers), towers["H"], rcond=None)[0]
        return pd.Series(design(self.records) @ coefficients, self.records.index)


def geometry_of(rows, places, is_area):
    """The geometry of supports given by period and site, with ``None`` for a gap."""
    named = {s: int(key_of(id(s))) for row in [*rows, places] for s in row if s}
    keys = np.array([[named.get(s, 0) for s in row] for row in rows], np.uint64)
    place_keys = np.array([named[place] for place in places], np.uint64)
    supports = SupportTable.pack({key: support for support, key in named.items()})
    wanted = {}
    for pairing in PAIRINGS:
        both = np.array(pairs(pairing, keys, place_keys))
        wanted[pairing] = np.unique(both[:, both.all(axis=0)], axis=1)
    work = Work(supports, tabulate(supports, keys[:, is_area].ravel(), wanted), {})
    return Geometry.find(np.arange(len(rows)), keys, place_keys, [Piece.of("", work)])
