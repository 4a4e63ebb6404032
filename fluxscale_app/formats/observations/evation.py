"""Output of Kipp & Zonen's EVATION, for their scintillometers."""

import pandas as pd

from fluxscale_app.formats.observations.format import Format, has_columns
from fluxscale_app.formats.tables import Table


def _has_bad_status(table: Table) -> pd.Series | None:
    column = table.find("Status")
    return ~table.texts(column).str.upper().isin(["STABLE", "UNSTABLE"]) if column else None


EVATION = Format(
    name="evation",
    recognises=has_columns(("HEATF",)),
    columns={"H": ("HEATF",)},
    stamp_is_certain=lambda table: False,
    faulty=_has_bad_status,
)
