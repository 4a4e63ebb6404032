"""Water vapour in the Obukhov length, against a forward model that shares no code."""

import numpy as np
import pytest
from scipy import integrate

import fluxscale_app as fluxscale
from fluxscale_app.campaign.drafting.signals import Signals
from fluxscale_app.core.notes import Topic, methods_of
from fluxscale_app.scintillometry.solver import solve, structure_parameter
from tests.scintillometry.test_campaigns import USUAL, derive, notes, write  # noqa: F401
from tests.scintillometry.test_solver import ANDREAS, UNIT, air_of, heat


def moist_air(flux, latent, ustar):
    """Cn² at 20 m, the wind at 10 m and L, from the fluxes of temperature and humidity."""
    kelvin, pascal = 293.0, 1e5
    density = pascal / (287.05 * kelvin)
    warmth, moisture = flux / (1005 * density), latent / (2.45e6 * density)
    length = -kelvin * ustar**3 / (0.4 * 9.81 * (warmth + 0.61 * kelvin * moisture))
    zeta = 20 / length
    shape = 4.9 * ((1 - 6.1 * zeta) ** (-2 / 3) if zeta < 0 else 1 + 2.2 * zeta ** (2 / 3))

    def shear(z):
        return ((1 - 16 * z / length) ** -0.25 if zeta < 0 else 1 + 5 * z / length) / z

    ct2 = (warmth / ustar) ** 2 * shape / 20 ** (2 / 3)
    cn2 = ct2 * (0.78e-6 * pascal / kelvin**2 * (1 + 0.03 * latent / flux)) ** 2
    return cn2, ustar / 0.4 * integrate.quad(shear, 0.1, 10)[0], length


@pytest.mark.parametrize("is_balanced", [False, True])
@pytest.mark.parametrize(
    ("flux", "latent", "ustar"),
    [(120, 400, 0.3), (40, 400, 0.15), (300, 100, 0.6), (-30, 20, 0.4), (-50, 400, 0.4)],
)
def test_planted_fluxes_come_back(flux, latent, ustar, is_balanced):
    cn2, wind, length = moist_air(flux, latent, ustar)
    humidity = {"available": flux + latent} if is_balanced else {"bowen": flux / latent}
    air = air_of(wind=wind, sign=np.sign(flux), is_virtual=True, **humidity)
    found = solve(np.array([cn2]), air, UNIT, ANDREAS)
    assert [each[0] for each in found[:3]] == pytest.approx([flux, ustar, length], rel=1e-3)
    again = structure_parameter(np.array([flux]), np.array([ustar]), air, UNIT, ANDREAS)
    assert again[0] / cn2 == pytest.approx(1, rel=1e-3)


def test_free_convection_gains_the_root_of_the_virtual_share():
    assert heat(wind=0, bowen=0.3, is_virtual=True) / heat(wind=0, bowen=0.3) == pytest.approx(
        (1 + 0.0733 / 0.3) ** 0.5, rel=1e-3
    )
    calm = heat(wind=0, available=500, is_virtual=True)
    assert heat(wind=0.01, available=500, is_virtual=True) == pytest.approx(calm, rel=1e-3)


def test_there_is_no_flux_where_vapour_overturns_the_stability():
    night = {"cn2": 1e-16, "sign": -1, "wind": 5, "bowen": -0.065}
    assert heat(**night) < 0 and np.isnan(heat(**night, is_virtual=True))


def test_a_stored_campaign_keeps_its_flux_and_is_told_of_the_difference(derive):  # noqa: F811
    cn2, wind, _ = moist_air(120, 400, 0.3)
    stored, new = (
        derive({"CN2": cn2, "WS": wind}, {"bowen": 0.3, "buoyancy": buoyancy})
        for buoyancy in (None, "virtual")
    )
    assert new["H"][0] == pytest.approx(120, rel=1e-3)
    assert stored["H"][0] == pytest.approx(heat(cn2, wind=wind, bowen=0.3))
    change = new["H"][0] / stored["H"][0] - 1
    assert 0.06 < change < 0.11
    assert f"would change by {change:+.1%}" in " ".join(stored.attrs["warnings"])
    assert "buoyancy" not in notes(new)


@pytest.mark.parametrize("buoyancy", ["dry", "virtual"])
def test_it_does_nothing_without_a_bowen_ratio(derive, buoyancy):  # noqa: F811
    table = derive({}, {"buoyancy": buoyancy})
    assert table["H"][0] == pytest.approx(USUAL) and "buoyancy" not in notes(table)


def test_the_gap_has_the_other_choice_and_the_methods_name_this_one(write):  # noqa: F811
    def run(buoyancy):
        path = {"bowen": 0.3, "buoyancy": buoyancy}
        folder = write({}, path, towers={"H": [90, 100, 110, 120]}, footprints={"model": "disc"})
        result = fluxscale.upscale(fluxscale.open_campaign(folder))
        methods = methods_of(result.facts, Topic.RECORDS)
        return result.gap.groupby("choice")["ratio"].first(), str(methods)

    (dry, dry_methods), (virtual, virtual_methods) = run("dry"), run("virtual")
    assert dry["Buoyancy"] == pytest.approx(virtual["As set"])
    assert virtual["Buoyancy"] == pytest.approx(dry["As set"])
    assert "left out the buoyancy" in dry_methods and "included the buoyancy" in virtual_methods


def test_a_new_path_is_virtual_and_the_older_ones_stay(write):  # noqa: F811
    settings = fluxscale.open_campaign(write(towers={})).settings
    added = Signals({}, []).added(settings, "LAS2").scintillometers
    assert [each.buoyancy for each in added] == ["dry", "virtual"]
