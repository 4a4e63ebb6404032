"""What a file really is, told from its content, and the refusals that all formats share."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from fluxscale_app.core.errors import InputError, refuse

_HEAD_BYTES = 2048


class Kind(NamedTuple):
    """A kind of file: its name in a sentence, and how to get a table out of it."""

    name: str
    remedy: str = "Choose the file that holds the table."


_EXPORT = "Export the table from the program that wrote it, as CSV."
_SAVE = "Open it, and save the table as .xlsx or CSV."
_UNPACK = "Unpack it, and choose the table in it."
_LAYER = "Choose a table, or export the layer's attributes as CSV from a GIS."
_RAW = "Compute the fluxes first, for example with EddyPro, and choose its output."
_PICTURE = Kind("a picture")
_SHAPEFILE = Kind("part of a shapefile", _LAYER)

_BINARY = {
    rb"%PDF-": Kind("a PDF document", "Ask for the data as CSV or as an Excel workbook."),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0": _PICTURE,
    rb"II[*+]\0|MM\0[*+]": Kind("a TIFF raster or picture"),
    rb"\0\0\0\x0cjP  ": Kind("a JPEG 2000 raster"),
    rb"EHFA_HEADER_TAG": Kind("an ERDAS Imagine raster"),
    rb"DSBB.*\0|DSRB.*\0": Kind("a binary Surfer grid"),
    rb"GRIB...[\x01\x02]": Kind("a GRIB file of weather maps"),
    rb"\x0e\x03\x13\x01": Kind("an HDF4 file", _EXPORT),
    rb"CDF[\x01\x02\x05]": Kind("a NetCDF file", _EXPORT),
    rb"\x89HDF": Kind("a NetCDF-4 or HDF5 file", _EXPORT),
    rb"\0\0\x27\x0a": _SHAPEFILE,
    rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0": Kind("a dBASE table, as in a shapefile", _SAVE),
    rb"SQLite format 3\0.{52}GP": Kind("a GeoPackage", _LAYER),
    rb"SQLite format 3\0": Kind("an SQLite database", _EXPORT),
    rb"\0\x01\0\0Standard (Jet|ACE) DB": Kind("an Access database", _EXPORT),
    rb"MATLAB \d\.\d MAT-file": Kind("a MATLAB file", _EXPORT),
    rb"\x93NUMPY": Kind("a NumPy array", _EXPORT),
    rb"\x80[\x02-\x05]": Kind("a Python pickle", _EXPORT),
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": Kind("an R data file", _EXPORT),
    rb"PAR1\x15": Kind("a Parquet file", _EXPORT),
    rb"ARROW1\0": Kind("a Feather file", _EXPORT),
    rb"7z\xbc\xaf\x27\x1c": Kind("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a\x07": Kind("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": Kind("a file compressed with Zstandard", _UNPACK),
    rb"PK\x03\x04": Kind("a ZIP archive", _UNPACK),
    rb"\x1f\x8b\x08|BZh[1-9]1AY&SY|\xfd7zXZ\0": Kind("a compressed file", _UNPACK),
    rb".{257}ustar(\x0000|  \0)": Kind("a tar archive", _UNPACK),
    rb"\xd0\xcf\x11\xe0": Kind("a Microsoft Office document", _SAVE),
}
_TEXT = {
    rb"(<\?xml.*)?<kml": Kind("a KML file of places", _LAYER),
    rb"<\?xml.*office:spreadsheet": Kind("a spreadsheet in Excel's XML format", _SAVE),
    rb"(<\?xml.*)?<(!doctype html|html|table)": Kind(
        "a web page", f"If a download gave it, download the data again. Otherwise: {_SAVE}"
    ),
    rb"<\?xml": Kind("an XML document", _EXPORT),
    rb'\{.*"Feature(Collection)?"': Kind("a GeoJSON layer", _LAYER),
    rb'(\[\s*)?\{\s*"[^"]*"\s*:': Kind("a JSON file", _EXPORT),
    rb"\{\\rtf": Kind("a text document (RTF)", _EXPORT),
    rb"ncols\s+\d+\s+nrows": Kind("an ESRI ASCII raster"),
    rb"DSAA\s+\d": Kind("a Surfer grid"),
    rb"(PROJC|GEOGC)R?S\[": Kind("the projection file of a shapefile or a raster"),
    rb"version https://git-lfs": Kind("a Git LFS pointer", "Fetch the data with git lfs pull."),
}
_ZIPPED = {
    r"word/document\.xml": Kind("a Word document", "Copy its table into a spreadsheet."),
    r"ppt/presentation\.xml": Kind("a PowerPoint presentation"),
    r"xl/workbook\.bin": Kind("a binary Excel workbook (.xlsb)", _SAVE),
    r"META-INF/manifest\.xml": Kind("an OpenDocument file, such as .ods", _SAVE),
    r"Index/Document\.iwa": Kind("a document of Apple's Numbers or Pages", _SAVE),
    r"doc\.kml": Kind("a KMZ file of places", _LAYER),
    r"[^/]*\.npy": Kind("a file of NumPy arrays", _EXPORT),
    r"[^/]*\.metadata": Kind("a LI-COR file of raw data (.ghg)", _RAW),
}


def head_of(path: Path) -> bytes:
    """As much of a file's start as it takes to tell its kind."""
    try:
        with path.open("rb") as stream:
            return stream.read(_HEAD_BYTES)
    except OSError as error:
        raise cannot_open(path, error) from error


def kind_of(head: bytes) -> Kind | None:
    """The kind of a file that starts with ``head``. None for a table, and if it is not known."""
    head = head[:_HEAD_BYTES]
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip()
    found = [kind for mark, kind in _BINARY.items() if re.match(mark, head, re.DOTALL)]
    found += [kind for mark, kind in _TEXT.items() if re.match(mark, text, re.DOTALL | re.I)]
    return found[0] if found else None


def kind_of_zip(names: Collection[str]) -> Kind | None:
    """The kind of a document that is stored as a ZIP archive of files with these names."""
    for pattern, kind in _ZIPPED.items():
        if any(re.fullmatch(pattern, name) for name in names):
            return kind
    return None


def not_a_table(path: Path, kind: Kind) -> InputError:
    """The error for a sound file of another kind."""
    return refuse(path, "", f"This is {kind.name}, which is not read as a table", kind.remedy)


def cannot_open(path: Path, error: Exception) -> InputError:
    """The error for a file that the system does not hand over."""
    fault = f"The file cannot be read ({getattr(error, 'strerror', None) or error})"
    return refuse(path, "", fault, "Check its name, and close it in other programs.")


def damaged(path: Path, kind: str) -> InputError:
    """The error for a file that is not the whole of a ``kind``, such as "NetCDF file"."""
    fault = f"The {kind} is damaged or cut short"
    return refuse(path, "", fault, "Copy, download or export it again.")
