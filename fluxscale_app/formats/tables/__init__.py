"""CSV, TSV and Excel tables as people save them. Every table is decoded here."""

from fluxscale_app.formats.tables.options import DatedTableOptions, TableOptions
from fluxscale_app.formats.tables.reading import read_table
from fluxscale_app.formats.tables.table import Table

__all__ = ["DatedTableOptions", "Table", "TableOptions", "read_table"]
