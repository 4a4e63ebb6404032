"""How a file format is described."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations.labels import LABELS
from fluxscale_app.formats.observations.options import QualityScale, Stamp
from fluxscale_app.formats.tables import Table, TableOptions
from fluxscale_app.formats.tables.archives import Contents


@dataclass(frozen=True)
class Format:
    """The conventions of one kind of file. ``ReadOptions`` can override each of them."""

    name: str
    recognises: Callable[[Table], bool]
    columns: Mapping[str, tuple[str, ...]]
    """The format's own names for each standard name, the best first."""
    stamp: Stamp | Callable[[pd.Series], Stamp] = "start"
    """What the stamps mark, or how to tell that from the stamps."""
    timezone: str | Callable[[Table], str | None] | None = None
    """The zone of the stamps, or how to find it in the file."""
    date_order: str | None = None
    missing: tuple[float | str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    """Units that differ from the standard ones, for files that have lost their units row."""
    quality_scale: QualityScale | None = None
    caveat: Note | None = None
    """Said whenever H is read from the format."""
    stamp_is_certain: Callable[[Table], bool] = lambda table: True
    """If not, and the time column's name does not tell either, a note says what is assumed."""
    site: Callable[[Table], str | None] = lambda table: None
    faulty: Callable[[Table], pd.Series | None] = lambda table: None
    """Rows whose flux the instrument itself rejects, if the file has a column that tells."""
    has_sonic_axes: bool = False
    """Whether V_SIGMA can be derived from the statistics along the axes of a sonic anemometer."""
    keeps_others: bool = False
    """Whether columns that hold no standard variable are read too, under their own names."""
    first_token: bytes | tuple[bytes, ...] = b""
    load: Callable[[Contents, TableOptions], list[Table]] | None = None
    """The reader of files that begin with ``first_token``, and are no ordinary table."""

    @property
    def label(self) -> str:
        return LABELS[self.name]


def has_columns(*groups: tuple[str, ...]) -> Callable[[Table], bool]:
    """Recognise a table that has one column out of each group."""
    return lambda table: all(table.find(*group) for group in groups)
