"""Heat flux, friction velocity and Obukhov length from Cn², by Monin-Obukhov similarity."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fluxscale_app.footprints.surface_layer import (
    GAS_CONSTANT,
    GRAVITY,
    KARMAN,
    SPECIFIC_HEAT,
    wind_difference,
)
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.scintillometry.beam import FREE_CONVECTION, NEUTRAL, Levels
from fluxscale_app.scintillometry.optics import HUMIDITY, refraction_slope
from fluxscale_app.scintillometry.similarity import Similarity

_STABLE_SLOPE = 5.0  # ψ = -5ζ
_LIGHTNESS, VAPORISATION = 0.61, 2.45e6  # of water vapour: T_v = T (1 + 0.61 q); and λ in J/kg
_TOLERANCE, _MOST_STEPS = 1e-7, 200
_AT_ONCE = 50_000  # records, to bound the memory
_RUNAWAY = 1e9  # An iteration that grows beyond this has no solution.
_CONVECTIVE = 1e6  # 1/|L| beyond that of any unstable air
_LEAST_HUMIDITY_FACTOR = 0.5  # Nearer to β = -0.03, the correction would more than double T*.


class Air(NamedTuple):
    """All that a flux depends on besides Cn² and the beam, with one element for each record.

    Attributes
    ----------
    temperature, pressure
        In K and Pa.
    wind, wind_height
        The speed in m/s, and its height above the displacement height. Where the speed is 0 or
        NaN, the flux is that of free convection.
    roughness
        The roughness length, in metres.
    offset
        Added to the beam's heights above the ground: minus the displacement height.
    sign
        Of the heat flux: 1 in unstable air and -1 in stable air.
    bowen
        The Bowen ratio of the humidity correction; infinite for no correction.
    available
        Net radiation minus ground heat flux, in W/m². Where it is not NaN, the Bowen ratio
        follows from the energy balance, and ``bowen`` must be infinite.
    is_virtual
        Whether the buoyancy of water vapour counts. One value may stand for all records.
    """

    temperature: Floats
    pressure: Floats
    wind: Floats
    wind_height: Floats
    roughness: Floats
    offset: Floats
    sign: Floats
    bowen: Floats
    available: Floats
    is_virtual: Mask | bool = False

    def where(self, chosen: Mask | Ints) -> "Air":
        return Air._make(np.broadcast_to(values, self.sign.shape)[chosen] for values in self)

    def latent(self, heat: Floats) -> Floats:
        """The LE that goes with an H, in W/m². It is 0 with no humidity correction."""
        return np.where(np.isnan(self.available), heat / self.bowen, self.available - heat)

    def buoyant(self, heat: Floats) -> Floats:
        """The flux in the Obukhov length: H, or the virtual H + 0.61 c_p T LE / λ."""
        share = _LIGHTNESS * SPECIFIC_HEAT * self.temperature / VAPORISATION
        return heat + self.is_virtual * share * self.latent(heat)

    @property
    def heat_capacity(self) -> Floats:
        """ρ c_p, in J/m³/K."""
        return SPECIFIC_HEAT * self.pressure / (GAS_CONSTANT * self.temperature)


class Fluxes(NamedTuple):
    """All are NaN where there is no solution. Free convection has no u* and no L."""

    heat: Floats
    ustar: Floats
    obukhov: Floats
    height: Floats
    """The effective height above the displacement height."""


def solve(cn2: Floats, air: Air, beam: Levels, similarity: Similarity) -> Fluxes:
    """Solve these equations together, for every record at once::

        T* = ∓ sqrt(C_T² z^(2/3) / f(z/L))
        u* = κ u / [ln(z_u/z0) - ψ(z_u/L) + ψ(z0/L)]
        H  = -ρ c_p u* T*
        L  = -ρ c_p T u*³ / (κ g H_b)

    Here z is the effective height, which itself depends on L, and H_b is `Air.buoyant`. Stable
    air has two solutions or none. Of two, the one nearer to neutral is taken. There is none if
    water vapour gives H_b the other sign than H.
    """
    found = np.full((len(Fluxes._fields), len(cn2)), np.nan)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        humidity = np.abs(1 + HUMIDITY / air.bowen)
        # sqrt(C_T²), which still holds the humidity where the energy balance is to remove it.
        spread = np.sqrt(cn2) / refraction_slope(air.temperature, air.pressure) / humidity
        usable, windy = (spread > 0) & (humidity >= _LEAST_HUMIDITY_FACTOR), air.wind > 0
        for chosen, method in (
            (windy & (air.sign > 0), _unstable),
            (windy & (air.sign < 0), _stable),
            (~windy & (air.sign > 0), _free_convection),
        ):
            records = np.flatnonzero(chosen & usable)
            for start in range(0, len(records), _AT_ONCE):
                part = records[start : start + _AT_ONCE]
                found[:, part] = method(spread[part], air.where(part), beam, similarity)
    found[:, ~np.isfinite(found[0])] = np.nan
    return Fluxes(*found)


def structure_parameter(
    heat: Floats, ustar: Floats, air: Air, beam: Levels, similarity: Similarity
) -> Floats:
    """The Cn² that a heat flux and a friction velocity cause: the inverse of `solve`."""
    scale = air.buoyant(heat) / (air.heat_capacity * ustar)
    inverse_length = -KARMAN * GRAVITY * scale / (air.temperature * ustar**2)
    z = beam.effective(inverse_length, air.offset, similarity)
    humid_scale = (heat + HUMIDITY * air.latent(heat)) / (air.heat_capacity * ustar)
    slope = refraction_slope(air.temperature, air.pressure)
    return (slope * humid_scale) ** 2 * similarity(z * inverse_length) / np.cbrt(z) ** 2


def _unstable(spread: Floats, air: Air, beam: Levels, similarity: Similarity) -> Fluxes:
    def fluxes(instability: Floats, records: Ints) -> Fluxes:
        here = air.where(records)
        z = beam.effective(-instability, here.offset, similarity)
        profile = wind_difference(1.0, -1 / instability, here.roughness, here.wind_height)
        shape = similarity(-z * instability)
        return _from_scales(spread[records], here, here.wind / profile, z, shape)

    # From the convective side, which finds the larger flux where the energy balance allows two.
    return _settle(fluxes, np.full(len(spread), _CONVECTIVE))


def _stable(spread: Floats, air: Air, beam: Levels, similarity: Similarity) -> Fluxes:
    heights = beam.mean(NEUTRAL, air.offset)

    def fluxes(stability: Floats, records: Ints) -> Fluxes:
        here, z = air.where(records), heights[records]
        # Not `wind_difference`, which stops ψ at ζ = 1 and so would invent a solution.
        profile = np.log(here.wind_height / here.roughness)
        profile += _STABLE_SLOPE * (here.wind_height - here.roughness) * stability
        ustar = KARMAN * here.wind / profile
        return _from_scales(spread[records], here, ustar, z, similarity(z * stability))

    return _settle(fluxes, np.zeros(len(spread)))


def _from_scales(spread: Floats, air: Air, ustar: Floats, z: Floats, shape: Floats) -> Fluxes:
    apparent = air.sign * air.heat_capacity * ustar * spread * np.cbrt(z) / np.sqrt(shape)
    heat = _without_humidity(apparent, air)
    buoyant = _buoyant(heat, air)
    obukhov = -air.heat_capacity * air.temperature * ustar**3 / (KARMAN * GRAVITY * buoyant)
    return Fluxes(heat, ustar, obukhov, z)


def _buoyant(heat: Floats, air: Air) -> Floats:
    """NaN where water vapour overturns the stability that the sign of H implies."""
    buoyant = air.buoyant(heat)
    return np.where(buoyant * air.sign > 0, buoyant, np.nan)


def _without_humidity(apparent: Floats, air: Air) -> Floats:
    """H from H (1 + 0.03/β), with β = H / (Rn - G - H). NaN if humidity explains all of it."""
    balanced = (apparent - HUMIDITY * air.available) / (1 - HUMIDITY)
    heat = np.where(np.isnan(air.available), apparent, balanced)
    return np.where(heat * air.sign > 0, heat, np.nan)


def _settle(fluxes: Callable[[Floats, Ints], Fluxes], start: Floats) -> Fluxes:
    """The fluxes at the size of 1/L that gives itself back."""
    size = _fixed_point(lambda size, records: 1 / np.abs(fluxes(size, records).obukhov), start)
    return fluxes(size, np.arange(len(size)))


def _free_convection(spread: Floats, air: Air, beam: Levels, similarity: Similarity) -> Fluxes:
    """H = ρ c_p b z (g/T)^(1/2) (C_T²)^(3/4) (H_b/H)^(1/2)."""
    z = beam.mean(FREE_CONVECTION, air.offset)
    buoyancy = np.sqrt(GRAVITY / air.temperature)
    dry = air.heat_capacity * similarity.free_convection * z * buoyancy * spread**1.5

    def corrected(heat: Floats, records: Ints) -> Floats:
        # H = dry (1 + 0.03/β)^(-3/2) (H_b/H)^(1/2), so H (1 + 0.03/β) = (dry² H_b)^(1/3).
        here = air.where(records)
        return _without_humidity(np.cbrt(dry[records] ** 2 * _buoyant(heat, here)), here)

    unknown = np.full(len(z), np.nan)
    return Fluxes(_fixed_point(corrected, dry), unknown, unknown, z)


def _fixed_point(step: Callable[[Floats, Ints], Floats], start: Floats) -> Floats:
    """Repeat ``step`` on the records that still change. NaN for those that never settle."""
    settled = np.full(len(start), np.nan)
    records, values = np.arange(len(start)), start
    for _ in range(_MOST_STEPS):
        new = step(values, records)
        done = np.abs(new - values) < _TOLERANCE * new
        settled[records[done]] = new[done]
        going = ~done & (new < _RUNAWAY)
        records, values = records[going], new[going]
        if not len(records):
            break
    return settled
