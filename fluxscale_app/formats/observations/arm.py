"""NetCDF files from the eddy-covariance systems (ECOR) of the ARM user facility."""

from dataclasses import replace

from fluxscale_app.formats.observations.netcdf import ARM_MARK, NETCDF

_OWN = {
    "LE": ("lv_e", "latent_flux"),
    "FC": ("co2_flux",),
    "FH2O": ("h2o_flux",),
    "FCH4": ("ch4_flux",),
    "WS": ("wind_spd", "mean_wind"),
    "V_VAR": ("var_rot_v",),  # In the older files, var_v lies along the sonic's own axis.
    "PA": ("atm_pres",),
    "RH": ("relative_humidity",),
}
ARM_ECOR = replace(
    NETCDF,
    name="arm_ecor",
    recognises=lambda table: ARM_MARK in table.preamble and bool(table.find(*_OWN["LE"])),
    stamp="start",  # The newer files have bounds, which decide.
    columns={n: (*_OWN.get(n, ()), *NETCDF.columns.get(n, ())) for n in (*NETCDF.columns, *_OWN)},
    first_token=b"",
    load=None,
)
