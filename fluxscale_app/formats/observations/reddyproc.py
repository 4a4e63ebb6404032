"""Input and results of REddyProc, as text or NetCDF. Its days start with the hour 0.5."""

from dataclasses import replace

from fluxscale_app.formats.observations.format import has_columns
from fluxscale_app.formats.observations.netcdf import stated_site
from fluxscale_app.formats.observations.plain import PLAIN

REDDYPROC = replace(
    PLAIN,
    name="reddyproc",
    recognises=has_columns(
        ("year",), ("hour",), ("Rg", "Rg_f"), ("NEE", "NEE_f", "NEE_orig", "H_fqc", "Tair")
    ),
    stamp="end",
    stamp_is_certain=lambda table: False,
    site=stated_site,
)
