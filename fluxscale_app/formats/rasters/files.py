"""Opening and creating rasters. Each library is loaded only when its format is met."""

import importlib
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.file_kinds import cannot_open, head_of, kind_of
from fluxscale_app.formats.netcdf_access import SIGNATURES
from fluxscale_app.formats.rasters.grid import Grid
from fluxscale_app.formats.rasters.packing import Packing
from fluxscale_app.formats.rasters.parts import other_parts
from fluxscale_app.formats.rasters.products import is_divisor
from fluxscale_app.formats.rasters.reading import AS_DECLARED, Reading
from fluxscale_app.formats.rasters.scene import Layout, Scene, Write
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Lattice, Window

_SUFFIXES = {".tif": "geotiff", ".tiff": "geotiff", ".nc": "netcdf"}


@contextmanager
def open_scene(source: Path | str, reading: Reading = AS_DECLARED) -> Iterator[Scene]:
    """Open a raster. ``FILE#NAME`` picks a variable or band, as ``reading.band`` does."""
    with ExitStack() as stack:
        with refusing(Path(source)):
            path, choice = _file_and_choice(str(source))
        with refusing(path):
            if isinstance(reading.band, int) and choice and not choice.isdecimal():
                choice = f"{choice}#{reading.band}"  # a layer of the variable
            elif reading.band is not None:
                choice = str(reading.band)
            scene = stack.enter_context(_format_of(path).read(path, choice))
        packings = (_corrected(scene, layer, reading) for layer in range(len(scene.times)))
        # Values that the user has rescaled may no longer be in the file's unit.
        units = scene.units if reading.scale is None and reading.offset is None else ""
        yield replace(scene, packings=tuple(packings), units=units, reading=reading)


def scene_choices(path: Path) -> dict[str, str]:
    """What may follow ``FILE#``, each with a label. An empty key stands for the whole file."""
    with refusing(path):
        return dict(_format_of(path).choices(path))


def sidecars(path: Path) -> list[Path]:
    """The other files that place a raster, mask it, scale it or hold its values."""
    return other_parts(path)


def check_writable(path: Path, layout: Layout) -> None:
    """Refuse a file name whose format cannot hold ``layout``."""
    kind, transform = _SUFFIXES.get(path.suffix.lower()), layout.grid.transform
    if kind is None or path.is_dir():
        raise refuse(path, "", "The output must be a .tif or .nc file", "Change its name.")
    if kind == "netcdf" and (transform.b or transform.d):
        raise refuse(path, "", "NetCDF cannot hold a rotated grid", "Write a .tif file.")
    if kind == "geotiff" and len(layout.times) * len(layout.quantities) > 65_535:
        raise refuse(path, "", "GeoTIFF cannot hold this many bands", "Write a .nc file.")


@contextmanager
def create_scene(path: Path, layout: Layout) -> Iterator[Write]:
    """Write in double precision: single would not keep the means of 270 K to a millionth."""
    with _module(_SUFFIXES[path.suffix.lower()]).write(path, layout) as write:
        yield write


def write_geotiff(
    path: Path, bands: Mapping[str, Floats], crs: str, lattice: Lattice, window: Window
) -> None:
    """Named single-precision bands on a window of the lattice, with NaN for no data."""
    layout = Layout(Grid.of(lattice, window, crs), (None,), dict.fromkeys(bands, ""), {})
    _module("geotiff").write_whole(path, layout, np.stack(list(bands.values())))


def _corrected(scene: Scene, layer: int, reading: Reading) -> Packing:
    """A layer's packing, without the mistakes that files are known to make in declaring it."""
    packing = scene.packings[layer]
    scale, remarks = packing.scale, list(packing.remarks)
    if reading.scale is not None:
        remarks = []
    elif is_divisor(scale, scene.name):
        scale = 1 / scale
        remarks.append(
            Note(
                "scale_as_divisor",
                "The declared scale of 10000 was taken as a divisor, as MODIS means it.",
            )
        )
    elif scale >= 100:
        remarks.append(
            Note(
                "scale_doubtful",
                f"The values were multiplied by the declared scale of {scale:g}. "
                f"If it is meant as a divisor, set `scale` to {1 / scale:g}.",
            )
        )
    if _was_unpacked(scene, layer):
        packing = replace(packing, valid=(-np.inf, np.inf))
        remarks.append(
            Note(
                "valid_range_ignored",
                "The declared valid range fits none of the values, and was ignored.",
            )
        )
    return replace(packing, scale=scale, remarks=tuple(remarks)).under(reading)


def _was_unpacked(scene: Scene, layer: int) -> bool:
    """Whether a GIS scaled the values, and kept the valid range of the integers."""
    low, high = scene.packings[layer].valid
    if not (1000 < low < high < np.inf and low % 1 == 0):
        return False
    step = max(scene.grid.height // 32, 1)
    rows = (Window(row, 0, 1, scene.grid.width) for row in range(0, scene.grid.height, step))
    stored = np.concatenate([scene.stored(layer, row) for row in rows])
    declared, _, guessed = scene.packings[layer].gaps(stored)
    data = stored[np.isfinite(stored) & ~declared & ~guessed]
    return bool((data % 1).any() and not (data >= low).any())


def _file_and_choice(source: str) -> tuple[Path, str | None]:
    if not Path(source).exists():
        for mark in reversed(list(re.finditer("#", source))):
            if (path := Path(source[: mark.start()])).is_file():
                return path, source[mark.end() :].replace("\\", "/")
    return Path(source), None


def _format_of(path: Path) -> ModuleType:
    with path.open("rb") as stream:
        head = stream.read(4)
    return _module("netcdf" if head in SIGNATURES else "geotiff")


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{name}")


@contextmanager
def refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise refuse(path, "", "No such file", "Check the path.") from error
    except (OSError, RuntimeError, ValueError) as error:
        if getattr(error, "strerror", None):
            raise cannot_open(path, error) from error
        kind = kind_of(head_of(path))
        if kind and not re.search("raster|NetCDF", kind.name):
            remedy = "Choose a GeoTIFF or NetCDF file. A GIS can export a layer as GeoTIFF."
            fault = f"This is {kind.name}, which is not read as a raster"
            raise refuse(path, "", fault, remedy) from error
        fault = "Not a readable raster: it is damaged, cut short or of an unknown format"
        raise refuse(path, "", fault, "Copy it again, or export it as a GeoTIFF.") from error
