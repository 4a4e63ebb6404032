"""Every observation format, and which of them a file is."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.formats.observations.ameriflux import AMERIFLUX
from fluxscale_app.formats.observations.arm import ARM_ECOR
from fluxscale_app.formats.observations.campbell import TOA5, TOB1
from fluxscale_app.formats.observations.clock import TIME_NAMES
from fluxscale_app.formats.observations.columns import gap_filled, match_columns
from fluxscale_app.formats.observations.eddypro import EDDYPRO
from fluxscale_app.formats.observations.evation import EVATION
from fluxscale_app.formats.observations.ffponline import FFPONLINE
from fluxscale_app.formats.observations.fluxnet import FLUXNET
from fluxscale_app.formats.observations.format import Format
from fluxscale_app.formats.observations.hiwater import HIWATER_EC, HIWATER_LAS, HS_TABLE, LAS_TABLE
from fluxscale_app.formats.observations.netcdf import NETCDF
from fluxscale_app.formats.observations.options import ReadOptions
from fluxscale_app.formats.observations.ozflux import OZFLUX
from fluxscale_app.formats.observations.plain import PLAIN
from fluxscale_app.formats.observations.reddyproc import REDDYPROC
from fluxscale_app.formats.observations.scintec import SCINTEC, SCINTEC_EXPORT
from fluxscale_app.formats.observations.tk3 import TK3
from fluxscale_app.formats.observations.variables import FLUXES
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.archives import Contents, unpack
from fluxscale_app.formats.tables.reading import read_blocks
from fluxscale_app.formats.tables.table import join
from fluxscale_app.formats.timestamps import is_time

# The first format that recognises a table takes it, so the most particular come first.
FORMATS = {
    format.name: format
    for format in (
        TOA5,
        TOB1,
        SCINTEC,
        SCINTEC_EXPORT,
        EDDYPRO,
        OZFLUX,
        FLUXNET,
        REDDYPROC,
        ARM_ECOR,
        NETCDF,
        AMERIFLUX,
        HIWATER_EC,
        HIWATER_LAS,
        HS_TABLE,
        LAS_TABLE,
        TK3,
        EVATION,
        FFPONLINE,
        PLAIN,
    )
}
_SUMMARIES = re.compile(r"_(DD|WW|MM|YY)_")
"""FLUXNET's means over days, weeks, months and years, which come with its half-hours."""


Blocks = list[tuple[Table, Format]]
"""A file's tables, one for each of its headers, with their formats."""


def open_tables(
    path: Path, options: ReadOptions
) -> tuple[list[str], Iterator[tuple[Table, Format]]]:
    """As `open_blocks`, with only the longest block of each file."""
    names, files = open_blocks(path, options)
    return names, map(_longest, files)


def open_blocks(path: Path, options: ReadOptions) -> tuple[list[str], Iterator[Blocks]]:
    """The members to read if the file is an archive, and the blocks of each."""
    chosen = FORMATS.get((options.format or "").lower())
    if options.format and not chosen:
        remedy = f"Use one of {', '.join(FORMATS)}."
        raise refuse(path, "format", f"Unknown format {options.format!r}", remedy)
    names, contents = unpack(path, options.member, lambda head: _merit(head, options, chosen))
    return names, (_open(each, options, chosen) for each in contents)


def _longest(blocks: Blocks) -> tuple[Table, Format]:
    return max(blocks, key=lambda block: len(block[0].cells))


def _open(contents: Contents, options: ReadOptions, chosen: Format | None) -> Blocks:
    # Without zeros and byte-order marks, the first token is the same in any encoding.
    start = contents.data[:64].replace(b"\0", b"").lstrip(b'\xef\xbb\xbf\xff\xfe" \r\n').upper()
    own = next((f for f in FORMATS.values() if f.load and start.startswith(f.first_token)), None)
    if own and own.load:
        tables = own.load(contents, options)
    else:
        known = [*TIME_NAMES, *FLUXES, "site", "USTAR", "Cn2", *options.columns.values()]
        tables = read_blocks(contents, options, known, is_series=True)
    # NetCDF is a container for several formats.
    fixed = chosen or (None if own is NETCDF else own)
    formats = [fixed] * len(tables) if fixed else _recognised(tables)
    alike: dict[object, Blocks] = {}
    for table, format in zip(tables, formats, strict=True):
        zone = format.timezone(table) if callable(format.timezone) else None
        titles = tuple(row for row in table.preamble if "zone" in row[0].lower())
        kind = frozenset(table.units.items()), format.name, format.site(table), zone, titles
        alike.setdefault(kind, []).append((table, format))
    blocks = [(join([table for table, _ in group]), group[0][1]) for group in alike.values()]
    notes = (*contents.notes, *tables[0].notes)
    return [
        (replace(table, notes=notes, others=tuple(t for t, _ in blocks if t is not table)), format)
        for table, format in blocks
    ]


def _recognised(tables: list[Table]) -> list[Format]:
    """Each block's format. One that has lost its telling columns keeps the file's conventions."""
    formats = [next(f for f in FORMATS.values() if f.recognises(table)) for table in tables]
    model, particular = min(
        zip(tables, formats, strict=True), key=lambda block: list(FORMATS).index(block[1].name)
    )

    def clock(table: Table) -> list[str | None]:
        return [table.find(name) for name in TIME_NAMES]

    def like_particular(own: Format) -> Format:
        names = {*own.columns, *particular.columns}
        columns = {n: (*particular.columns.get(n, ()), *own.columns.get(n, ())) for n in names}
        return replace(particular, columns=columns, keeps_others=own.keeps_others)

    return [
        like_particular(own) if own is not particular and clock(table) == clock(model) else own
        for table, own in zip(tables, formats, strict=True)
    ]


def _merit(head: Contents, options: ReadOptions, chosen: Format | None) -> int:
    """How well a member of an archive suits: measured fluxes best, and no series least."""
    # A series with a faulty row must be refused, not passed over: so fewer rows are tried too.
    for rows in (None, 5, 4, 3, 2):
        data = b"\n".join([*head.data.split(b"\n")[:rows], b""]) if rows else head.data
        with suppress(InputError):
            table, format = _longest(_open(replace(head, data=data), options, chosen))
            break
    else:
        return 0
    firsts = (str(table.cells[column].iloc[0]) for column in table.columns[:3])
    if not (table.find(*TIME_NAMES, *options.columns.values()) or any(map(is_time, firsts))):
        return 0
    try:
        columns = match_columns(table, format, options).columns
    except InputError:
        return 1
    fluxes = [flux for flux in (*FLUXES, "CN2") if flux in columns or gap_filled(table, flux)]
    if not fluxes or _SUMMARIES.search(head.path.name):
        return 1
    return 2 if format is FLUXNET else 3
