"""GIS files of points, lines and polygons. Every such file is opened here."""

import glob
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.formats import kml
from fluxscale_app.formats.file_kinds import head_of, kind_of

SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gpx", *kml.SUFFIXES)

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_ANY_SHAPE = ("Unknown", "GeometryCollection")


def is_vector(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def files_of(path: Path) -> tuple[Path, ...]:
    """The file, and for a shapefile those beside it that hold its attributes and its CRS."""
    parts = _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    spellings = (filter(Path.is_file, map(path.with_suffix, (p, p.upper()))) for p in parts)
    return (path, *filter(None, (next(found, None) for found in spellings)))


def read_layers(path: Path, shapes: Collection[str]) -> dict[str, Any]:
    """Read the layers that can hold the wanted shapes.

    Parameters
    ----------
    path
        A file with one of the `SUFFIXES`.
    shapes
        Words of the wanted geometry types: "Point", "Line" or "Polygon".

    Returns
    -------
    dict of geopandas.GeoDataFrame
        By name, without the empty ones. All the folders of a KML file make one layer.
    """
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    if not path.is_file():
        raise refuse(path, "", "No such file", "Correct the path.")
    if path.suffix.lower() in kml.SUFFIXES:
        return {path.stem: geopandas.GeoDataFrame(kml.read_placemarks(path), crs="EPSG:4326")}
    try:
        with pyogrio_path(path) as plain:
            types = dict(geopandas.list_layers(plain).dropna().to_numpy())
            if path.suffix.lower() == ".gpx":  # Its other layers are the ways that were walked.
                types = {"waypoints": "Point"}
            wanted = [n for n in types if any(w in types[n] for w in (*shapes, *_ANY_SHAPE))]
            layers = {name: geopandas.read_file(plain, layer=name) for name in wanted}
    except (DataSourceError, DataLayerError, OSError) as error:
        raise _unreadable(path) from error
    return {name: layer for name, layer in layers.items() if not layer.empty}


def _unreadable(path: Path) -> InputError:
    fault = "Not a readable GIS layer"
    if (kind := kind_of(head_of(path))) and "shapefile" in kind.name:
        fault = "This shapefile cannot be read; it needs its .shx and .dbf files beside it"
    elif kind:
        fault = f"This is {kind.name}, in which no points, lines or polygons can be read"
    return refuse(path, "", fault, "Export the layer again from a GIS, as a GeoPackage.")


@contextmanager
def pyogrio_path(path: Path, *, writing: bool = False) -> Iterator[Path]:
    """Yield ``path``, or a temporary copy if pyogrio would mistake its name for a URL.

    pyogrio takes ``!`` for the end of an archive's name, and cuts a file's name at ``;``.
    """
    if "!" not in str(path) and ";" not in path.name:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name.replace("!", "_").replace(";", "_")
        for file in path.parent.glob(f"{glob.escape(path.stem)}.*"):
            if file == path or (file.stem == path.stem and file.suffix.lower() in _SHAPEFILE_PARTS):
                shutil.copyfile(file, copy.with_suffix(file.suffix))
        yield copy
        if writing:
            shutil.copyfile(copy, path)
