"""The memory and time of a season with whole Landsat scenes, all simulated.

python -m tests.benchmarks.scenes
"""

import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from affine import Affine

from fluxscale_app.simulator import Scenario, write_campaign
from fluxscale_app.simulator.scenario import CRS, NORTH, WEST
from tests.benchmarks.measuring import fluxscale_command
from tests.formats.downloads import CLEAR, CLOUD

SIDE, DAYS, SCENES = 7800, 120, 24


def write_band(path, values):
    corner = Affine(30, 0, WEST - 15 * SIDE, 0, -30, NORTH + 15 * SIDE)
    storage = {"dtype": "uint16", "tiled": True, "compress": "deflate", "zlevel": 1}
    with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 1, CRS, corner, **storage) as file:
        file.write(values, 1)
    return path


def write_scenes(folder):
    """Every other scene has clouds over half of the ground."""
    random = np.random.default_rng(0)
    bands = {
        name: write_band(folder / name, random.integers(low, low + 256, (SIDE, SIDE), np.uint16))
        for name, low in (("ST_B10", 45_000), ("SR_B4", 9_000), ("SR_B5", 20_000))
    }
    cloud = np.kron(random.random((SIDE // 20,) * 2) < 0.5, np.ones((20, 20), np.uint16))
    qualities = [
        write_band(folder / f"quality{n}", np.uint16(CLEAR) + cloud * n * (CLOUD - CLEAR))
        for n in (0, 1)
    ]
    (folder / "landsat").mkdir()
    for number, day in enumerate(pd.date_range("2012-07-01", periods=SCENES, freq="5D")):
        name = f"LC08_L2SP_000000_{day:%Y%m%d}_20200101_02_T1"
        with tarfile.open(folder / "landsat" / f"{name}.tar", "w") as tar:
            for band, file in (bands | {"QA_PIXEL": qualities[number % 2]}).items():
                tar.add(file, f"{name}_{band}.TIF")
    return sum(file.stat().st_size for file in (folder / "landsat").iterdir())


def main():
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary, "season")
        campaign = write_campaign(Scenario(days=DAYS, towers=2, paths=1), folder)
        run = "run", campaign, "--out", folder / "results", "--workers", 1
        print(f"{DAYS} days without scenes: {fluxscale_command(*run)}")
        size = write_scenes(folder)
        with campaign.open("a", encoding="utf-8") as file:
            file.write('\n[[scenes]]\npath = "landsat"\n')
        print(f"With {SCENES} scenes ({size / 1e9:.1f} GB): {fluxscale_command(*run)}")


if __name__ == "__main__":
    main()
