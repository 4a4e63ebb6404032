"""Made-up satellite downloads, named and packed as their producers do it.

The factors and flags are written out here, and not taken from the program's table.
"""

import tarfile
import zipfile

import numpy as np
import rasterio
from affine import Affine

CRS, WEST, NORTH, SIDE = "EPSG:32632", 499_200.0, 5_501_400.0, 2520
CLEAR, CLOUD = 21824, 22280  # Landsat 8's QA_PIXEL over land


def write(path, values, dtype, cell=30, west=WEST, **more):
    path.parent.mkdir(parents=True, exist_ok=True)
    driver = {"driver": "GTiff"}
    if path.suffix == ".jp2":
        driver = {"driver": "JP2OpenJPEG", "reversible": "YES", "quality": 100}
    values = np.round(values) if np.dtype(dtype).kind in "iu" else values
    height, width = values.shape
    place = {"crs": CRS, "transform": Affine(cell, 0, west, 0, -cell, NORTH)}
    with rasterio.open(
        path, "w", width=width, height=height, count=1, dtype=dtype, **driver, **place, **more
    ) as file:
        file.write(values.astype(dtype), 1)
    return path


def planted(cell):
    """Temperature, NDVI, and a cloud over the north-western quarter."""
    y, x = (np.indices((SIDE // cell,) * 2) + 0.5) * cell / SIDE
    return 300 + 8 * x + 2 * y, 0.2 + 0.6 * y, (x < 0.5) & (y < 0.5)


def reflectances(ndvi):
    return 0.2 * (1 - ndvi), 0.2 * (1 + ndvi)


def landsat(folder, day="20210601", sensor="LC08", cloud=None, warmer=0, level="L2SP", west=WEST):
    lst, ndvi, quarter = planted(30)
    cloud = quarter if cloud is None else np.broadcast_to(cloud, lst.shape)
    red, infrared = ((each + 0.2) / 2.75e-5 for each in reflectances(ndvi))
    bands = (
        ("ST_B10", "SR_B4", "SR_B5")
        if sensor >= "LC08" and sensor[1] == "C"
        else ("ST_B6", "SR_B3", "SR_B4")
    )
    stored = (np.where(cloud, 265, lst + warmer) - 149) / 0.00341802, red, infrared
    name = f"{sensor}_{level}_194026_{day}_20210914_02_T1"
    for band, values in (
        *zip(bands, stored, strict=True),
        ("QA_PIXEL", np.where(cloud, CLOUD, CLEAR)),
    ):
        write(folder / f"{name}_{band}.TIF", values, "uint16", west=west)
    (folder / f"{name}_MTL.txt").write_text("GROUP = LANDSAT_METADATA_FILE\n")
    return folder


def ecostress(folder, time="20210601T103000"):
    lst, ndvi, cloud = planted(70)
    name = f"ECOv002_L2T_LSTE_16480_005_32UNA_{time}_0710_01"
    write(folder / f"{name}_LST.tif", np.where(cloud, 265, lst), "float32", 70, nodata=np.nan)
    write(folder / f"{name}_LST_err.tif", np.ones_like(lst), "float32", 70)
    write(folder / f"{name}_cloud.tif", cloud * 1, "uint8", 70, nodata=255)
    write(folder / f"{name}_QC.tif", np.full(lst.shape, 0b1110_0001), "uint16", 70)
    stars = folder / "ECOv002_L2T_STARS_32UNA_20210601_0710_01_NDVI.tif"
    write(stars, np.where(cloud, np.nan, ndvi), "float32", 70)
    return folder


def sentinel(folder, baseline="0500", metadata=True):
    offset = 1000 * (baseline >= "0400")
    safe = folder / f"S2A_MSIL2A_20210601T102021_N{baseline}_R065_T32UNA_20230312T101010.SAFE"
    images = safe / "GRANULE/L2A_T32UNA_A031032_20210601T102021/IMG_DATA"
    for band, values in zip(("B04", "B08"), reflectances(planted(10)[1]), strict=True):
        path = images / f"R10m/T32UNA_20210601T102021_{band}_10m.jp2"
        write(path, 10_000 * values + offset, "uint16", 10)
    classes = np.where(planted(20)[2], 9, 4)
    write(images / "R20m/T32UNA_20210601T102021_SCL_20m.jp2", classes, "uint8", 20)
    stated = "".join(f'<BOA_ADD_OFFSET band_id="{n}">-1000</BOA_ADD_OFFSET>' for n in range(13))
    if metadata:
        (safe / "MTD_MSIL2A.xml").write_text(
            f"<n1:Product><PROCESSING_BASELINE>{baseline[:2]}.{baseline[2:]}</PROCESSING_BASELINE>"
            f"{stated * bool(offset)}</n1:Product>\n"
        )
    return folder


def modis(folder, day="doy2021152"):
    lst, ndvi, cloud = planted(420)
    layers = {
        f"MOD11A1.061_LST_Day_1km_{day}": (lst / 0.02, "uint16"),
        f"MOD11A1.061_QC_Day_{day}": (np.where(cloud, 2, 65), "uint8"),
        "MOD13Q1.061__250m_16_days_NDVI_doy2021145000000": (ndvi * 10_000, "int16"),
        "MOD13Q1.061__250m_16_days_pixel_reliability_doy2021145000000": (1 + 2 * cloud, "int16"),
    }
    for name, (values, dtype) in layers.items():
        write(folder / f"{name}_aid0001.tif", values, dtype, 420)
    return folder


def viirs(folder, scaled=False):
    lst, ndvi, cloud = planted(420)
    index = "VNP13A1.002__500_m_16_days_{}_20210525T000000"
    layers = {
        "VNP21A1D.002_LST_1KM_doy2021152": (lst, "float32") if scaled else (lst / 0.02, "uint16"),
        "VNP21A1D.002_QC_doy2021152": (np.where(cloud, 0b10_0001, 1), "uint16"),
        index.format("NDVI"): (ndvi, "float32") if scaled else (ndvi * 10_000, "int16"),
        index.format("pixel_reliability"): (np.where(cloud, 9, 3), "int16"),
    }
    for name, (values, dtype) in layers.items():
        write(folder / f"{name}_aid0001.tif", values, dtype, 420)
    return folder


def packed(folder, archive):
    archive.parent.mkdir(exist_ok=True)
    files = {
        path: path.relative_to(folder).as_posix()
        for path in sorted(folder.rglob("*.*"))
        if path.is_file()
    }
    if archive.suffix == ".zip":
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
            for path, name in files.items():
                zipped.write(path, name)
    else:
        with tarfile.open(archive, "w:gz" if archive.suffix == ".gz" else "w") as tar:
            for path, name in files.items():
                tar.add(path, name)
    return archive
