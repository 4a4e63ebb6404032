"""The HiWATER tower and scintillometer workbooks, where red type marks suspect cells."""

from dataclasses import replace

from fluxscale_app.formats.observations.format import Format, has_columns

HIWATER_EC = Format(
    name="hiwater_ec",
    recognises=has_columns(("Hs",), ("QA_Hs", "Std_Uy"), ("Wnd", "Wdir", "QA_LE")),
    columns={
        "H": ("Hs",),
        "MO_LENGTH": ("L",),
        "ZL": ("Z/L",),
        "WS": ("Wnd",),
        "WD": ("Wdir",),
        "V_SIGMA": ("Std_Uy",),
        "H_SSITC_TEST": ("QA_Hs",),
        "LE_SSITC_TEST": ("QA_LE",),
        "FC_SSITC_TEST": ("QA_Fc",),
    },
    stamp="end",
    units={"FC": "mg/m2/s"},
)
HIWATER_LAS = Format(
    name="hiwater_las",
    recognises=has_columns(("H_LAS",), ("Date/Time",), ("Cn2",)),
    columns={"H": ("H_LAS",)},
    stamp="end",
    stamp_is_certain=lambda table: False,
)
# Anyone may name a column Hs or H_LAS. Such a table is read in the same way, but it is not called
# HiWATER's, and what its times mark is only a guess.
HS_TABLE = replace(
    HIWATER_EC,
    name="hs_table",
    recognises=has_columns(("Hs",), ("QA_Hs", "Wnd", "Wdir", "Std_Uy", "Date/Time")),
    stamp_is_certain=lambda table: False,
)
LAS_TABLE = replace(
    HIWATER_LAS,
    name="las_table",
    recognises=has_columns(("H_LAS",), ("Date/Time", "Cn2")),
)
