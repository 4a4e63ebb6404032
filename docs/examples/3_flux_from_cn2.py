"""From Cn² to heat flux

A scintillometer's Cn² and the weather give the sensible heat flux, with no tower. The records are
made up here. The example derives H twice, to show how much the similarity function matters.
"""

import pandas as pd

import fluxscale_app as fluxscale

sites = pd.DataFrame(
    [{"site": "LAS1", "lon": 10.0, "lat": 50.0, "lon2": 10.02, "lat2": 50.0, "height": 20}]
)
observations = pd.DataFrame(
    {
        "site": "LAS1",
        "time": pd.date_range("2024-06-01 10:00", periods=4, freq="30min"),
        "CN2": [0.8e-14, 1.1e-14, 1.5e-14, 1.7e-14],  # m^(-2/3)
        "TA": [19.2, 20.1, 20.8, 21.4],  # °C
        "PA": 99.5,  # kPa
        "WS": [2.1, 2.6, 3.0, 2.8],  # m/s
    }
)
path = {
    "site": "LAS1",
    "roughness": 0.1,
    "wind_height": 10,
    "bowen": 0.8,
    "buoyancy": "virtual",
    "sign": "unstable",
}

for similarity in ("andreas1988", "debruin1993"):
    fluxes = fluxscale.scintillometer_fluxes(
        sites, observations, scintillometers=[path | {"similarity": similarity}]
    )
    print(similarity)
    print(fluxes.set_index("time")[["H", "USTAR", "MO_LENGTH"]].round(2), end="\n\n")

print(*fluxes.attrs["notes"], sep="\n")
