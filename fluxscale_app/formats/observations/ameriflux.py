"""AmeriFlux BASE, whose names and units are the standard ones."""

import re

from fluxscale_app.formats.observations.format import Format, has_columns
from fluxscale_app.formats.observations.plain import FLAG_NAMES
from fluxscale_app.formats.tables import Table


def network_site(table: Table) -> str | None:
    """The code in a ``# Site:`` line, or in a name such as ``FLX_CH-Cha_FULLSET``."""
    lines = "\n".join(" ".join(row) for row in table.preamble)
    stated = re.search(r"(?i)#\s*site:\s*([^\s,;]+)", lines)
    match = stated or re.match(r"[A-Za-z0-9]+_([A-Z]{2}-\w{3})_", table.path.name)
    return match[1] if match else None


AMERIFLUX = Format(
    name="ameriflux",
    recognises=has_columns(("TIMESTAMP_START", "TIMESTAMP_END")),
    columns=FLAG_NAMES,
    site=network_site,
)
