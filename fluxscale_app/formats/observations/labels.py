"""The name of each format in a campaign file, and in words."""

LABELS = {
    "toa5": "Campbell TOA5",
    "tob1": "Campbell TOB1",
    "scintec": "Scintec SRun",
    "scintec_export": "Scintec SRun export",
    "eddypro": "EddyPro full output",
    "ozflux": "OzFlux (PyFluxPro)",
    "fluxnet": "FLUXNET2015 or ICOS",
    "reddyproc": "REddyProc",
    "arm_ecor": "ARM ECOR",
    "netcdf": "NetCDF series",
    "ameriflux": "AmeriFlux BASE",
    "hiwater_ec": "HiWATER eddy covariance",
    "hiwater_las": "HiWATER scintillometer",
    "hs_table": "Table with a column Hs",
    "las_table": "Table with a column H_LAS",
    "tk3": "TK3",
    "evation": "Kipp & Zonen EVATION",
    "ffponline": "FFPonline input",
    "plain": "Plain table",
}
