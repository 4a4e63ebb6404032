"""Campbell Scientific loggers: TOA5 text, and TOB1, which is binary after five lines of text."""

import csv
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.tables import Table, TableOptions
from fluxscale_app.formats.tables.archives import Contents
from fluxscale_app.formats.tables.reading import as_one_file

_EPOCH = np.datetime64("1990-01-01T00:00:00")
_HEADER_LINES = 5
_LATER_HEADER = re.compile(rb'"TOB1","')
_TYPES = {
    "IEEE4": "<f4",
    "IEEE4L": "<f4",
    "IEEE4B": ">f4",
    "IEEE8": "<f8",
    "IEEE8L": "<f8",
    "IEEE8B": ">f8",
    "ULONG": "<u4",
    "LONG": "<i4",
    "UINT4": ">u4",
    "INT4": ">i4",
    "UINT2": ">u2",
    "INT2": ">i2",
    "FP2": ">u2",
    "BOOL": "u1",
    "BOOL8": "u1",
    "BOOL2": "<u2",
    "BOOL4": "<u4",
    "SECNANO": "<u8",
    "NSEC": ">u8",
}
_CONVERT = "Copy the file again, or convert it to TOA5 with the logger's software."


def _environment(table: Table) -> tuple[str, ...]:
    """The line that names the format, the station and the logger."""
    return next((row for row in table.preamble if row[0].upper() in ("TOA5", "TOB1")), ())


def _is_campbell(table: Table) -> bool:
    """Even with its heading lines deleted, a logger's table shows by its first two columns."""
    if stamps := table.find("TIMESTAMP"):
        return bool(_environment(table) or table.find("RECORD")) or table.units[stamps] == "TS"
    return bool(_environment(table))


def _station(table: Table) -> str | None:
    return next(iter(_environment(table)[1:]), None)


def _load_binary(contents: Contents, options: TableOptions) -> list[Table]:
    """A table for each header: joined files hold one after the records of another."""
    starts = [0, *(match.start() for match in _LATER_HEADER.finditer(contents.data, 8))]
    tables, headers, line = [], [], 1
    for start, end in pairwise([*starts, len(contents.data)]):
        tables.append(_binary_table(contents.data[start:end], contents.path, line))
        headers.append(line)
        line += _HEADER_LINES + len(tables[-1].cells)
    return as_one_file(tables, [range(top, top + _HEADER_LINES) for top in headers])


def _binary_table(content: bytes, path: Path, top: int) -> Table:
    *lines, data = content.split(b"\n", _HEADER_LINES)
    if re.match(rb'"?TOB[23]', lines[0] if lines else data):
        remedy = "Convert it to TOA5 or TOB1 with the logger's software (CardConvert)."
        raise refuse(path, "", "A logger's card file (TOB2 or TOB3) is not read", remedy)
    try:
        rows = csv.reader(line.decode("latin-1").strip() for line in lines)
        environment, names, units, _, types = rows
        record = np.dtype([(n, _dtype(t)) for n, t in zip(names, types, strict=True)])
        count, rest = divmod(len(data), record.itemsize)
    except (ValueError, KeyError, TypeError, ZeroDivisionError, csv.Error) as error:
        fault = "The TOB1 header is damaged, or names an unknown data type"
        raise refuse(path, "header", fault, _CONVERT) from error
    if rest or not count:
        raise refuse(path, f"record {count + 1}", "The file is cut short", _CONVERT)
    if "SECONDS" not in names or record["SECONDS"].kind not in "iu" or not all(names):
        raise refuse(path, "header", "The records have no time stamps", _CONVERT)
    records = np.frombuffer(data, record)
    cells = {"TIMESTAMP": (_EPOCH + records["SECONDS"].astype("timedelta64[s]")).astype(str)}
    cells |= {name: _texts(records[name], kind) for name, kind in zip(names, types, strict=True)}
    # Each record counts as a line, as it would in the same table saved as text.
    frame = pd.DataFrame(cells, np.arange(count) + _HEADER_LINES + top, dtype=object)
    stated = dict.fromkeys(cells, "") | dict(zip(names, units, strict=False))
    return Table(path, frame, stated, (tuple(environment),), decimal=".")


def _dtype(kind: str) -> str:
    text = re.fullmatch(r"ASCII\((\d+)\)", kind)
    return f"S{text[1]}" if text else _TYPES[kind.upper()]


def _texts(values: np.ndarray, kind: str) -> np.ndarray:
    if values.dtype.kind == "S":
        return np.char.decode(values, "latin-1")
    with np.errstate(invalid="ignore"):  # Loggers write signalling NaNs.
        return (_from_fp2(values) if kind.upper() == "FP2" else values).astype(str)


def _from_fp2(words: np.ndarray) -> np.ndarray:
    """Two bytes: a sign, two bits of decimal places, and a mantissa of at most 7999."""
    mantissa, places = words & 0x1FFF, (words >> 13) & 3
    values = np.where(words >> 15, -1.0, 1.0) * mantissa / 10.0**places
    return np.where(mantissa > 7999, np.nan, values)


TOA5 = Format(
    name="toa5",
    recognises=_is_campbell,
    columns={
        "H": ("Hc",),
        "LE": ("LE_wpl",),
        "FC": ("FC_molar", "FC_mass", "Fc_wpl"),
        "MO_LENGTH": ("L",),
        "ZL": ("stability_zL",),
        "WS": ("wnd_spd", "WS_ms_Avg", "WS_ms_S_WVT"),
        "WD": ("wnd_dir_compass", "WindDir_D1_WVT"),
        "V_SIGMA": ("v_Std_R",),
        "TA": ("amb_tmpr_Avg", "AirTC_Avg"),
        "PA": ("amb_press_Avg", "press_Avg"),
        "NETRAD": ("Rn",),
        "G": ("G_surface",),
        "H_SSITC_TEST": ("H_QC", "H_qc_grade"),
        "LE_SSITC_TEST": ("LE_QC", "LE_qc_grade"),
        "FC_SSITC_TEST": ("FC_QC", "Fc_qc_grade"),
    },
    stamp="end",
    missing=(-7999, 7999),
    quality_scale="1-9",
    site=_station,
    has_sonic_axes=True,
)
TOB1 = replace(
    TOA5,
    name="tob1",
    first_token=(b"TOB1", b"TOB2", b"TOB3"),
    load=_load_binary,
)
