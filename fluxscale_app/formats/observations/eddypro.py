"""EddyPro full output: three header lines, and stamps at the end of each interval."""

from fluxscale_app.formats.observations.format import Format, has_columns
from fluxscale_app.formats.tables import Table

_has_its_names = has_columns(("u*", "file_records"), ("qc_H", "filename", "wind_speed"))


def _is_eddypro(table: Table) -> bool:
    if not (table.find("date") and table.find("time")):
        return False
    trimmed = table.find("qc_H") is not None and "[W+1m-2]" in table.units.values()
    return trimmed or _has_its_names(table)


EDDYPRO = Format(
    name="eddypro",
    recognises=_is_eddypro,
    columns={
        "FC": ("co2_flux",),
        "FH2O": ("h2o_flux",),
        "FCH4": ("ch4_flux",),
        "USTAR": ("u*",),
        "MO_LENGTH": ("L",),
        "ZL": ("(z-d)/L",),
        "WS": ("wind_speed",),
        "WD": ("wind_dir",),
        "TA": ("air_temperature",),
        "PA": ("air_pressure",),
        "H_SSITC_TEST": ("qc_H",),
        "LE_SSITC_TEST": ("qc_LE",),
        "FC_SSITC_TEST": ("qc_co2_flux",),
        "FH2O_SSITC_TEST": ("qc_h2o_flux",),
        "FCH4_SSITC_TEST": ("qc_ch4_flux",),
    },
    stamp="end",
    stamp_is_certain=has_columns(("filename", "file_records")),
    units={"TA": "K", "PA": "Pa", "FCH4": "umol/m2/s"},
)
