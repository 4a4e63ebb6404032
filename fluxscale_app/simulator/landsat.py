"""A simulated scene, packed and named as a Landsat 7 Collection 2 Level 2 download."""

import datetime as dt
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from fluxscale_app.formats.rasters import Reading, write_geotiff
from fluxscale_app.formats.rasters.products import LANDSAT_REFLECTANCE, LANDSAT_TEMPERATURE
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.geostat.lattice import Lattice, Window
from fluxscale_app.simulator.scenario import CRS

_CLEAR, _CLOUD = 5440, 5896  # QA_PIXEL over land
_CLOUD_TOP, _CLOUD_BRIGHTNESS, _BRIGHTNESS = 272.0, 0.6, 0.2


def write_scene(
    folder: Path, day: dt.date, lattice: Lattice, lst: Floats, ndvi: Floats, cloud: Mask
) -> None:
    """One archive. No real scene has the path and row 000."""
    name = f"LE07_L2SP_000000_{day:%Y%m%d}_{day:%Y%m%d}_02_T1"
    bands = {
        "ST_B6": _stored(np.where(cloud, _CLOUD_TOP, lst), LANDSAT_TEMPERATURE),
        "QA_PIXEL": np.where(cloud, _CLOUD, _CLEAR),
    }
    for band, sign in (("SR_B3", -1), ("SR_B4", 1)):
        reflectance = np.where(cloud, _CLOUD_BRIGHTNESS, _BRIGHTNESS * (1 + sign * ndvi))
        bands[band] = _stored(reflectance, LANDSAT_REFLECTANCE)
    folder.mkdir(exist_ok=True)
    archive = folder / f"simulated_{day:%Y%m%d}.tar"
    with tempfile.TemporaryDirectory() as loose, tarfile.open(archive, "w") as tar:
        for band, values in bands.items():
            file, window = Path(loose, f"{name}_{band}.TIF"), Window(0, 0, *lst.shape)
            write_geotiff(file, {f"{band} (simulated)": values}, CRS, lattice, window)
            entry = tarfile.TarInfo(file.name)  # with no owner and no time, so always the same
            entry.size = file.stat().st_size
            with file.open("rb") as stream:
                tar.addfile(entry, stream)


def _stored(values: Floats, reading: Reading) -> Floats:
    return np.round((values - (reading.offset or 0)) / (reading.scale or 1))
