"""Try the built folder as a user would, with no Python on the path.

    python .ci/app/check.py [DIST]

DIST is the folder that PyInstaller wrote to, by default ``dist``. The window needs a display; on a
Linux server, start this with ``xvfb-run -a``. The installed Fluxscale gives the expected numbers.
"""

import os
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import psutil

import fluxscale_app as fluxscale
from fluxscale_app.formats.netcdf_access import keep_open, open_netcdf
from fluxscale_app.gui.shortcut import BUILT_LAUNCHER

NAME = "Fluxscale.app" if sys.platform == "darwin" else "Fluxscale"
PATIENCE = 600  # seconds for one step
WORKER_FLAGS = {"--pipe", "--multiprocessing-fork"}
OPEN_WINDOW = Path(__file__).parents[1] / "open_window.py"

EVERY_PART = """
import importlib, pkgutil, zoneinfo
import fluxscale_app
from fluxscale_app.figures.export import SUFFIXES, save_figure
from fluxscale_app.gui.shortcut import find_launcher
from sklearn.svm import SVR

for module in pkgutil.walk_packages(fluxscale_app.__path__, "fluxscale_app."):
    importlib.import_module(module.name)
for suffix in SUFFIXES:
    save_figure(lambda page: page.subplots().set_title("W m$^{-2}$"), "figure" + suffix, dpi=50)
SVR().fit([[0], [1]], [0, 1])
zoneinfo.reset_tzpath([])
zoneinfo.ZoneInfo("Asia/Shanghai")
find_launcher()
"""
WORKERS_WITHOUT_CONSOLE = """
import os
from fluxscale_app.core.executor import LocalWorkers
assert os.getpid() not in LocalWorkers(2).map(lambda *_: os.getpid(), range(4), lambda: None)
"""


class Built:
    """A copy of the built folder, in a place with a space and an accent in its name."""

    def __init__(self, dist: Path, scratch: Path) -> None:
        self.work = scratch / "Field work é"
        self.folder = shutil.copytree(dist / NAME, self.work / NAME, symlinks=True)
        programs = self.folder / "Contents/MacOS" if sys.platform == "darwin" else self.folder
        ending = ".exe" if sys.platform == "win32" else ""
        self.command = programs / f"fluxscale{ending}"
        self.launcher = programs / f"{BUILT_LAUNCHER}{ending}"
        contents = "Contents/Resources" if sys.platform == "darwin" else "_internal"
        self.package = self.folder / contents / "fluxscale_app"
        self.sample = shutil.copytree(self.package / "sample_campaign", self.work / "sample")

        foreign = ("PYTHON", "VIRTUAL_ENV", "CONDA", "LD_", "DYLD_", "QT_")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(foreign)}
        system = Path(os.environ["SYSTEMROOT"], "System32") if ending else scratch / "nothing"
        self.environment["PATH"] = str(system)
        self.environment["FLUXSCALE_HOME"] = str(scratch / "home")
        self.environment["PROJ_LIB"] = str(scratch)  # as another GIS program may have left it
        assert not any(shutil.which(name, path=system) for name in ("python", "python3", "py"))

    def start(self, program: Path, *arguments: object, **options: object) -> psutil.Popen:
        line = [str(program), *map(str, arguments)]
        if program == self.launcher and os.name == "posix":  # as on Windows, it gets no streams
            options["preexec_fn"] = lambda: os.closerange(1, 3)
        return psutil.Popen(line, cwd=self.work, env=self.environment, **options)

    def run(self, *arguments: object, program: Path | None = None) -> int:
        """Run to the end, which must be a success. Returns the number of workers seen."""
        workers, deadline = set(), time.monotonic() + PATIENCE
        with tempfile.TemporaryFile() as log:
            streams = {} if program == self.launcher else {"stdout": log, "stderr": log}
            process = self.start(program or self.command, *arguments, **streams)
            while process.poll() is None and time.monotonic() < deadline:
                with suppress(psutil.Error):
                    children = process.children()
                    workers |= {each.pid for each in children if WORKER_FLAGS & {*each.cmdline()}}
                time.sleep(0.1)
            stop(process)
            log.seek(0)
            output = log.read().decode(errors="replace")
        assert process.returncode == 0 and "Traceback" not in output, output
        return len(workers)


def stop(process: psutil.Popen) -> None:
    if process.poll() is None:
        process.kill()
        process.wait()


def contents(built: Built) -> str:
    for name in ("resources/icon.svg", "resources/lessons/*.md", "docs/*.md", "docs/images/*.png"):
        assert any(built.package.glob(name)), f"{name} is missing"
    assert any(built.folder.rglob("licences/texts/LGPL-3")), "The licences are missing"
    built.run("-c", EVERY_PART)
    files = [path for path in built.folder.rglob("*") if path.is_file() and not path.is_symlink()]
    size = sum(path.stat().st_size for path in files)
    return f"Every module loads. The folder has {len(files):,} files and {size / 1e6:.0f} MB"


def sample(built: Built) -> str:
    """With its sites in a GeoPackage, which must not change the numbers."""
    expected = fluxscale.upscale(fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN))
    sites = pd.read_csv(built.sample / "sites.csv")
    shapes = [
        f"POINT ({s.x} {s.y})" if s.kind == "ec" else f"LINESTRING ({s.x} {s.y}, {s.x2} {s.y2})"
        for s in sites.itertuples()
    ]
    geometry = geopandas.GeoSeries.from_wkt(shapes, crs=expected.campaign.settings.crs)
    layer = geopandas.GeoDataFrame(sites.drop(columns=["x", "y", "x2", "y2"]), geometry=geometry)
    layer.to_file(built.sample / "sites.gpkg")
    (built.sample / "sites.csv").unlink()
    campaign = built.sample / "campaign.toml"
    text = campaign.read_text(encoding="utf-8")
    campaign.write_text(text.replace("sites.csv", "sites.gpkg"), encoding="utf-8")

    built.run("run", "sample", "--out", "results")
    found = pd.read_csv(built.work / "results/estimates.csv")
    np.testing.assert_allclose(found["estimate"], expected.estimates["estimate"], atol=0.01)
    assert (built.work / "results/report.html").stat().st_size
    return f"The sample, with its sites in a GeoPackage, gives the same {len(found)} estimates"


def workers_and_netcdf(built: Built) -> str:
    coarse = built.work / "coarse.nc"
    _write_days(coarse)
    expected = fluxscale.downscale(coarse, factor=4, workers=1)
    workers = built.run("downscale", coarse, "--factor", 4, "--workers", 2, "--out", "fine.nc")
    assert workers == 2, f"{workers} workers started"
    with open_netcdf(built.work / "fine.nc") as fine:
        found = fine["estimate"][:].filled(np.nan)
    np.testing.assert_allclose(found, [layer.estimate for layer in expected.layers], atol=1e-3)
    built.run("-c", WORKERS_WITHOUT_CONSOLE, program=built.launcher)
    return "Two workers downscaled a NetCDF file to the same values. The launcher has workers too"


def _write_days(path: Path) -> None:
    axes = {
        "time": (np.arange(4), "days since 2020-06-01"),
        "lat": (50 - 0.1 * np.arange(12), "degrees_north"),
        "lon": (10 + 0.1 * np.arange(12), "degrees_east"),
    }
    with keep_open(path, "w") as dataset:
        for name, (values, units) in axes.items():
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", name)[:] = values
            dataset[name].units = units
        noise = np.random.default_rng(0).normal(size=(4, 12, 12))
        dataset.createVariable("t", "f4", tuple(axes), zlib=True)[:] = noise.cumsum(1).cumsum(2)


def launcher(built: Built) -> str:
    """The window notes a campaign among the recent ones when it is on screen and has opened it."""
    preferences = Path(built.environment["FLUXSCALE_HOME"], "workbench.ini")
    preferences.unlink(missing_ok=True)
    started = time.monotonic()
    process = built.start(built.launcher, built.sample)
    try:
        while not (preferences.is_file() and b"sample/" in _with_slashes(preferences)):
            assert process.poll() is None, f"The launcher ended with {process.returncode}"
            assert time.monotonic() < started + PATIENCE, "The window did not open"
            time.sleep(0.05)
        seconds, cpu = time.monotonic() - started, sum(process.cpu_times()[:4])
        if hasattr(process, "memory_maps"):  # which macOS lacks
            loaded = [Path(each.path) for each in process.memory_maps()]
            pythons = sys.prefix, sys.base_prefix
            borrowed = [path for path in loaded if any(map(path.is_relative_to, pythons))]
            borrowed = [path for path in borrowed if "python" in str(path).lower()]
            assert not borrowed, f"The window uses the installed Python: {borrowed}"
    finally:
        stop(process)
    return f"The launcher opened a campaign in {seconds:.1f} s ({cpu:.1f} s of processor time)"


def _with_slashes(preferences: Path) -> bytes:
    with suppress(OSError):  # Windows refuses to read it while it is being replaced
        return preferences.read_bytes().replace(b"\\\\", b"/")
    return b""


def pages(built: Built) -> str:
    built.run("-c", OPEN_WINDOW.read_text(encoding="utf-8"))
    return "The window computed the sample and showed every page"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        built = Built(Path(sys.argv[1] if sys.argv[1:] else "dist"), Path(scratch).resolve())
        for step in (contents, sample, workers_and_netcdf, launcher, pages):
            print(f"{step(built)}.", flush=True)
