"""Any other table: standard or common names, one row per site and time or a column per site."""

from fluxscale_app.formats.observations.format import Format

FLAG_NAMES = {
    "H_SSITC_TEST": ("qc_H", "H_QC"),
    "LE_SSITC_TEST": ("qc_LE", "LE_QC"),
    "FC_SSITC_TEST": ("qc_FC", "FC_QC"),
}
PLAIN = Format(
    name="plain",
    recognises=lambda table: True,
    columns={
        "H": ("QH", "H_LAS", "sensible_heat_flux", "sensible_heat", "H_orig", "Hs"),
        "LE": ("QE", "latent_heat_flux", "latent_heat", "LE_orig"),
        "WS": ("wind_speed", "u_mean", "wind"),
        "WD": ("wind_dir", "wind_direction"),
        "USTAR": ("u*", "friction_velocity"),
        "MO_LENGTH": ("L", "obukhov_length", "Monin_Obukhov_length", "ol"),
        "ZL": ("z/L", "(z-d)/L", "Monin_Obukhov_stability_parameter"),
        "V_SIGMA": ("sigma_v", "sig_v"),
        "TA": ("t_air", "air_temperature"),
        "PA": ("air_pressure", "pressure"),
        "NETRAD": ("Rn", "net_radiation"),
        "PBLH": ("h",),
        **FLAG_NAMES,
    },
    keeps_others=True,
    # Any other heading than Fluxscale's own may come from a logger, which stamps the end.
    stamp_is_certain=lambda table: bool(table.find("time")) and not table.find("date", "year"),
)
