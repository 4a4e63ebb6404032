"""Input tables of FFPonline: weather for a footprint model, with no flux."""

from fluxscale_app.formats.observations.format import Format, has_columns

FFPONLINE = Format(
    name="ffponline",
    recognises=has_columns(("yyyy",), ("u_mean", "zm"), ("sigma_v",)),
    columns={
        "MO_LENGTH": ("L",),
        "WS": ("u_mean",),
        "WD": ("wind_dir",),
        "V_SIGMA": ("sigma_v",),
        "PBLH": ("h",),
        "height": ("zm",),
        "displacement": ("d",),
    },
    timezone="UTC",
    missing=(-999,),
    stamp_is_certain=lambda table: False,
)
