"""A path's settings and weather as the arrays that the solver takes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fluxscale_app.campaign.scintillometers.weather import PathWeather
from fluxscale_app.campaign.settings.scintillometers import (
    ENERGY_BALANCE,
    NO_CORRECTION,
    OWN,
    TOWERS,
    VIRTUAL,
    ScintillometerSettings,
)
from fluxscale_app.core.errors import Problem
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.scintillometry.solver import Air

_ADD = "Or add it to the observations, and if need be assign its column in `observations.columns`."
_LEND = "Name a site that has it in {}"


def air_of(
    options: ScintillometerSettings,
    weather: PathWeather,
    displacement: Floats,
    offset: Floats,
    beam_height: Floats,
) -> Air:
    """``beam_height`` is above the displacement height, like every height of ``Air``."""
    values = weather.values
    lent = values["height"] - values["displacement"].fillna(pd.Series(displacement, values.index))
    wind_height = np.where(weather.origins["WS"] == OWN, beam_height, lent)
    if options.wind_height:
        stated = has_stated_height(options, weather)
        wind_height = np.where(stated, options.wind_height - displacement, wind_height)
    bowen, available = humidity_of(options.bowen, weather)
    return Air(
        temperature=values["TA"].to_numpy() + 273.15,
        pressure=values["PA"].fillna(options.pressure or np.nan).to_numpy() * 1000,
        wind=values["WS"].to_numpy(),
        wind_height=wind_height,
        roughness=_roughness(options, values["Z0"]),
        offset=offset,
        sign=sign_of(options.sign, weather),
        bowen=bowen,
        available=available,
        is_virtual=options.buoyancy == VIRTUAL,
    )


def has_stated_height(options: ScintillometerSettings, weather: PathWeather) -> Mask:
    """The winds that ``wind_height`` is for: those of the preferred source, not its stand-in."""
    sources = weather.sources("WS")
    preferred = options.weather or OWN
    first = preferred if preferred in sources else next(iter(sources), None)
    return (weather.origins["WS"] == first).to_numpy() & bool(options.wind_height)


def humidity_of(bowen: float | str, weather: PathWeather) -> tuple[Floats, Floats]:
    """The ``bowen`` and ``available`` of ``Air``. The first is NaN where an input is missing."""
    unknown = np.full(len(weather.values), np.nan)
    if bowen == TOWERS:
        return weather.towers["bowen"].to_numpy(), unknown
    if bowen == ENERGY_BALANCE:
        available = available_energy(weather)
        return np.where(np.isnan(available), np.nan, np.inf), available
    return np.full_like(unknown, np.inf if bowen == NO_CORRECTION else bowen), unknown


def available_energy(weather: PathWeather) -> Floats:
    return (weather.values["NETRAD"] - weather.values["G"]).to_numpy()


def gaps(air: Air) -> dict[str, Mask]:
    """The records that lack an input, by the code of the reason that is given for them."""
    windy = air.wind > 0
    return {
        "no_temperature": np.isnan(air.temperature),
        "no_pressure": np.isnan(air.pressure),
        "no_sign": np.isnan(air.sign),
        "no_bowen_ratio": np.isnan(air.bowen),
        "no_roughness": windy & np.isnan(air.roughness),
        "wind_below_roughness": windy & ~(air.wind_height > air.roughness),
        "stable_without_wind": ~windy & (air.sign < 0),
    }


def missing_inputs(options: ScintillometerSettings, air: Air) -> Iterator[Problem]:
    """A gap skips its record, but an input that is never there is a fault of the campaign."""
    windy = air.wind > 0
    sign = "the towers' H" if options.sign == TOWERS else "the net radiation (NETRAD)"
    bowen = "the towers' H and LE" if options.bowen == TOWERS else "NETRAD and G"
    needs = [
        (air.temperature, "the air temperature (TA)", "`scintillometers.weather`", _LEND),
        (air.pressure, "the air pressure (PA)", "`scintillometers.pressure`", "Set {}"),
        (air.sign, f"{sign} for its sign", "`scintillometers.sign`", "Change {}"),
        (air.bowen, f"{bowen} for its Bowen ratio", "`scintillometers.bowen`", "Change {}"),
        (
            air.roughness[windy],
            "the roughness length (Z0)",
            "`scintillometers.roughness`",
            "Set {}",
        ),
    ]
    if options.sign == "stable":
        needs.append((air.wind, "the wind speed (WS)", "`scintillometers.weather`", _LEND))
    for values, what, key, advice in needs:
        if len(values) and np.isnan(values).all():
            fault = f"The flux of {options.site} needs {what}, which no file gives for its times"
            yield Problem(None, key, fault, f"{advice.format(key)}. {_ADD}")
    place, height = "`scintillometers.wind_height`", air.wind_height[windy]
    if windy.any() and np.isnan(height).all():
        fault = f"The site that gives {options.site} its wind has no height"
        yield Problem(None, place, fault, "Set it, or fill in that site's height.")
    elif windy.any() and (height <= air.roughness[windy]).all():
        fault = (
            f"The wind of {options.site} is measured {height[0]:.3g} m above the displacement "
            "height, which is not above the roughness length"
        )
        yield Problem(None, place, fault, "Correct it, the displacement or the roughness.")


def _roughness(options: ScintillometerSettings, observed: pd.Series) -> Floats:
    lengths = observed.where(observed > 0).to_numpy()
    if options.roughness:
        lengths = np.full(len(observed), options.roughness)
    for change in sorted(options.roughness_changes, key=lambda change: change.start):
        since = observed.index.to_numpy("datetime64[D]") >= np.datetime64(change.start)
        lengths = np.where(since, change.roughness, lengths)
    return lengths


def sign_of(choice: str, weather: PathWeather) -> Floats:
    if choice in ("unstable", "stable"):
        return np.full(len(weather.values), 1.0 if choice == "unstable" else -1.0)
    guide = (weather.towers["H"] if choice == TOWERS else weather.values["NETRAD"]).to_numpy()
    return np.select([guide > 0, guide <= 0], [1.0, -1.0], np.nan)
