"""Downscale a coarse grid

A fine map of vegetation sharpens a coarse map of surface temperature. Both are simulated here, so
the fine truth is known and the result can be scored. This example needs xarray.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter

import fluxscale_app as fluxscale

random = np.random.default_rng(2)
cells = {"y": 4_303_600 - 30 * np.arange(120), "x": 500_000 + 30 * np.arange(120)}


def pattern(width):
    """A random map whose patches are about so many cells wide."""
    values = gaussian_filter(random.normal(size=(120, 120)), width)
    return xr.DataArray(values / values.std(), cells)


ndvi = (0.5 + 0.1 * pattern(2)).assign_attrs(crs="EPSG:32647")
# The vegetation explains only a part of the fine detail.
truth = (310 - 20 * ndvi + pattern(8) + 0.7 * pattern(1)).assign_attrs(crs="EPSG:32647", units="K")
coarse = truth.coarsen(x=10, y=10).mean(keep_attrs=True)

result = fluxscale.downscale(coarse, {"NDVI": ndvi}, "atprk")
print(result.summary())

maps = result.to_xarray()
for name in ("coarse", "estimate"):
    print(f"RMSE of {name}: {np.sqrt(((maps[name] - truth) ** 2).mean()).item():.2f} K")

panels = maps[["coarse", "estimate"]].assign(truth=truth).to_dataarray("map", name="LST (K)")
panels.plot(col="map", cmap="inferno", xticks=[], yticks=[], subplot_kws={"aspect": 1})
plt.savefig("downscaling.png", dpi=150)
