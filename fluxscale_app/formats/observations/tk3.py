"""Result files of TK3, the Bayreuth eddy-covariance software."""

from fluxscale_app.formats.observations.format import Format, has_columns

TK3 = Format(
    name="tk3",
    recognises=has_columns(("T_begin",), ("HTs", "ustar")),
    columns={
        "H": ("HTs",),
        "LE": ("LvE",),
        "ZL": ("z/L",),
        "WS": ("u",),
        "WD": ("dir",),
        "V_VAR": ("Var[v]",),
        "TA": ("T_ref",),
        "PA": ("p_ref",),
        "H_SSITC_TEST": ("Flag(HTs)",),
        "LE_SSITC_TEST": ("Flag(LvE)",),
    },
    date_order="dmy",
)
