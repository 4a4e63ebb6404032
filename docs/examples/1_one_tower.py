"""One tower and one path

Does a scintillometer agree with the one tower beside it? The data are made up here: two weeks of
simulated half-hours, in which the scintillometer reads 25% too high. For your own data, put your
DataFrames in place of `sites` and `observations`.
"""

import numpy as np
import pandas as pd

import fluxscale_app as fluxscale

sites = pd.DataFrame(
    [
        {"site": "Tower", "lon": 10.005, "lat": 50.001, "height": 4},
        {"site": "Path", "lon": 10.0, "lat": 50.0, "lon2": 10.012, "lat2": 50.0, "height": 12},
    ]
)

# Each time is the start of its half-hour.
random = np.random.default_rng(1)
times = pd.date_range("2024-06-01", periods=14 * 48, freq="30min")
sun = np.cos((times.hour + times.minute / 60 - 12.1) * np.pi / 12).to_numpy().clip(0)
heat = sun * random.uniform(120, 260, 14).repeat(48) - 15
observations = pd.concat(
    pd.DataFrame({"site": site, "time": times, "H": gain * heat + random.normal(0, 12, heat.size)})
    for site, gain in {"Tower": 1.0, "Path": 1.25}.items()
)

# A disc needs no wind data. With WS, WD, USTAR and MO_LENGTH, choose the model "ffp".
campaign = fluxscale.make_campaign(
    sites, observations, simulated=True, timezone="+01:00", footprints={"model": "disc"}
)
result = fluxscale.upscale(campaign)

verdict = result.agreement.iloc[0]
print(verdict[["ratio", "ratio_low", "ratio_high", "verdict"]].to_string())
print(verdict["message"])
fluxscale.plot(result, "agreement").savefig("one_tower.png", dpi=150)
