"""OzFlux and TERN files from PyFluxPro, where every variable has a ``_QCFlag``."""

from fluxscale_app.formats.observations.format import Format, has_columns
from fluxscale_app.formats.observations.netcdf import stated_site

OZFLUX = Format(
    name="ozflux",
    recognises=has_columns(("Fh_QCFlag", "Fe_QCFlag", "Fsd_QCFlag", "Ws_QCFlag")),
    columns={
        "H": ("Fh",),
        "LE": ("Fe",),
        "FC": ("Fco2",),
        "MO_LENGTH": ("L",),
        "V_SIGMA": ("V_SONIC_Sd",),
        "PA": ("ps",),
        "NETRAD": ("Fn",),
        "G": ("Fg",),
    },
    stamp="end",
    site=stated_site,
)
