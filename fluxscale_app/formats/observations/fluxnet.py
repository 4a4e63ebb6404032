"""FLUXNET2015 and ICOS, where a flag other than 0 marks a gap-filled value."""

from fluxscale_app.formats.observations.ameriflux import network_site
from fluxscale_app.formats.observations.format import Format, has_columns

FLUXNET = Format(
    name="fluxnet",
    recognises=has_columns(("TIMESTAMP_START", "TIMESTAMP_END"), ("H_F_MDS", "LE_F_MDS")),
    columns={"NEE": ("NEE_VUT_REF", "NEE_CUT_REF")},
    site=network_site,
)
