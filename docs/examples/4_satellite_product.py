"""Check a satellite product

How well does a satellite's map of H match the ground? The towers are scaled to each of its pixels.
The product is read into one DataArray here, as your own may be already. All data are simulated.
This example needs xarray.
"""

import numpy as np
import pandas as pd
import rasterio
import xarray as xr

import fluxscale_app as fluxscale


def read_map(path):
    """One day of the product. The date is the end of the file's name."""
    with rasterio.open(path) as raster:
        values, cells = raster.read(masked=True).filled(np.nan), raster.transform
        coordinates = {
            "time": [pd.Timestamp(path.stem[-8:])],
            "y": cells.f + cells.e * (np.arange(raster.height) + 0.5),
            "x": cells.c + cells.a * (np.arange(raster.width) + 0.5),
        }
        return xr.DataArray(values, coordinates, attrs={"crs": raster.crs, "units": "W m-2"})


files = sorted(fluxscale.SAMPLE_CAMPAIGN.glob("satellite/h_*.tif"))
product = xr.concat([read_map(file) for file in files], "time")

campaign = fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN)
campaign = campaign.with_settings(satellite=product, analysis={"cross_validate": False})
result = fluxscale.upscale(campaign)

print(result.satellite_metrics[["site", "reference", "n", "rmse", "mbe"]].round(1))
fluxscale.plot(result, "satellite").savefig("satellite.png", dpi=150)
