"""The other files that decide a raster's values: its sidecars, and the sources of a virtual one."""

import bisect
import functools
import itertools
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fluxscale_app.core.memo import stamp
from fluxscale_app.formats.netcdf_access import SIGNATURES

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

# A GIS writes these to the .aux.xml merely for having shown the raster.
_FOR_DISPLAY = re.compile(
    rb"<Histograms>.*?</Histograms>|</?(PAMDataset|PAMRasterBand|Metadata)\b[^>]*>|<\?.*?\?>"
    rb"|<MDI key=.(STATISTICS_|PyramidResampling|RepresentationType|SourceBandIndex).*?</MDI>",
    re.DOTALL,
)
_WRAPPERS = re.compile(r"vrt://|/vsi(zip|gzip|tar)/|[\"{}]|\?\w+=.*")
_RELATIVE, _VRT_HEAD = "relativetovrt", 1024  # GDAL looks no further
_SETTLED = 2 * 10**9  # ns; the coarsest clock that a file system keeps


def other_parts(path: Path) -> list[Path]:
    """Every file that is read with ``path``, however deeply virtual rasters are nested."""
    found, waiting = {path.resolve(): path}, [path]
    while waiting:
        raster = waiting.pop()
        beside, sources = _read_with(raster)
        for file in (*sources, *beside):
            if file.resolve() not in found and _bears_on_values(file, is_source=raster != path):
                found[file.resolve()] = file
                waiting += [file] * (file in sources)
    return sorted(list(found.values())[1:])


def with_relative_sources(path: Path, relative: Callable[[Path], str]) -> bytes | None:
    """A virtual raster's text with each source under its ``relative`` path.

    None if the file is no virtual raster, or already names its sources so.
    """
    with path.open("rb") as stream:
        if b"<VRTDataset" not in stream.read(_VRT_HEAD):
            return None
    try:
        root, has_changed = ElementTree.parse(path).getroot(), False
    except ElementTree.ParseError:  # Its reader reports the damage.
        return None
    for element, file in _sources(root, path):
        name, folder = (element.text or "").strip(), _base(element, path)
        written = file.relative_to(folder) if file.is_relative_to(folder) else file
        spellings = [name] if folder / name == file else [str(written), written.as_posix()]
        old = next((spelling for spelling in spellings if spelling in name), None)
        if old and (folder != path.parent or old != relative(file)):
            element.text, has_changed = name.replace(old, relative(file), 1), True
            kept = {key: text for key, text in element.items() if key.lower() != _RELATIVE}
            element.attrib = kept | {"relativeToVRT": "1"}
    return ElementTree.tostring(root, "unicode").encode() if has_changed else None


def _read_with(path: Path) -> tuple[list[Path], list[Path]]:
    """A raster's sidecars, and the rasters that it is made of. Its reader reports any damage."""
    from fluxscale_app.formats.rasters.geotiff import open_dataset

    kin, sources = _kin(path), []
    suffix = path.suffix.lower()
    placing = f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld", ".prj", f"{suffix}.aux.xml"
    beside = [file for file in kin if file.name[len(path.stem) :].lower() in placing]
    with suppress(OSError, RuntimeError, ValueError, ElementTree.ParseError):
        with path.open("rb") as stream:
            head = stream.read(4)
        # Opening takes milliseconds, and a campaign may have a GeoTIFF for each footprint.
        if head in SIGNATURES or (head in TIFF_SIGNATURES and not kin):
            return beside, []
        with open_dataset(path) as dataset:
            beside += filter(Path.is_file, map(Path, dataset.files))
            if dataset.driver == "VRT":
                sources = [file for _, file in _sources(ElementTree.parse(path).getroot(), path)]
    return beside, sources


def _sources(root: Element, vrt: Path) -> Iterator[tuple[Element, Path]]:
    """GDAL's own list lacks those that are named like ``NETCDF:"x.nc":lst``."""
    for element in root.iter():
        if element.tag in ("SourceFilename", "SourceDataset"):
            meanings = _meanings((element.text or "").strip(), _base(element, vrt))
            if file := next(filter(os.path.isfile, meanings), None):
                yield element, file


def _base(source: Element, vrt: Path) -> Path:
    is_relative = {key.lower(): text for key, text in source.items()}.get(_RELATIVE) == "1"
    return vrt.parent if is_relative else Path()


def _meanings(name: str, folder: Path) -> Iterator[Path]:
    """The files that GDAL may mean by a name, with a driver, a variable or an archive in it."""
    yield folder / name
    pieces = _WRAPPERS.sub("", name).split(":")
    for start, end in itertools.combinations(range(len(pieces) + 1), 2):
        path = folder / ":".join(pieces[start:end])
        yield from (path, *path.parents)


def _bears_on_values(file: Path, is_source: bool) -> bool:
    name = file.name.lower()
    if name.endswith(".aux.xml"):
        with suppress(OSError):
            return bool(_FOR_DISPLAY.sub(b"", file.read_bytes()).strip())
    return is_source or not name.endswith(".ovr")  # Only a virtual raster reads overviews.


def _kin(path: Path) -> list[Path]:
    """The other files whose names start like this one's, in capitals or not."""
    names, start = _names_in(path.parent), f"{path.stem.lower()}."
    first = bisect.bisect_left(names, start, key=str.lower)
    after = (names[index] for index in range(first, len(names)))
    alike = itertools.takewhile(lambda name: name.lower().startswith(start), after)
    return [path.with_name(name) for name in alike if name != path.name]


def _names_in(folder: Path) -> list[str]:
    """A folder that has not changed is listed only once in each second."""
    state = stamp(folder)
    is_settled = state is not None and abs(time.time_ns() - state[0]) > _SETTLED
    return _listing(folder, (state, int(time.monotonic())) if is_settled else object())


@functools.lru_cache(maxsize=16)
def _listing(folder: Path, version: object) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            return sorted((entry.name for entry in entries if entry.is_file()), key=str.lower)
    except (OSError, ValueError):
        return []
