import math

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from secador_sim.plant import convection, thermosiphon


def water(key, temp_c, quality=0):
    return PropsSI(key, "T", temp_c + 273.15, "Q", quality, "Water")


@pytest.mark.parametrize("reynolds", [4e3, 2e4, 9e5])
def test_gnielinski_matches_ht(reynolds):
    expected = ht.turbulent_Gnielinski(reynolds, convection.PRANDTL, fluids.friction_factor(reynolds))
    assert convection.gnielinski_nusselt(reynolds, 0.0) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("reynolds", [1.0, 99.0, 101.0, 1500.0, 3000.0, 1e4, 1e6])
def test_friction_matches_fluids(reynolds):
    assert convection.churchill_friction(reynolds) == pytest.approx(fluids.Churchill_1977(reynolds, 0.0))


@pytest.mark.parametrize("rayleigh", [1e3, 5e3, 3e4, 1e5])
def test_level_air_gap_matches_ht(rayleigh):
    expected = ht.Nu_Nusselt_Rayleigh_Hollands(convection.PRANDTL, rayleigh / convection.PRANDTL)
    assert convection.hollands_nusselt(rayleigh, 0.0) == pytest.approx(expected, rel=0.03)


def test_a_gap_heated_from_above_only_conducts():
    assert convection.hollands_nusselt(-1e6, 15.0) == 1.0


@pytest.mark.parametrize(("temp_c", "pressure_pa"), [(20.0, 101_325.0), (60.0, 74_000.0), (150.0, 85_000.0)])
def test_free_convection_matches_ht_with_coolprop_air(temp_c, pressure_pa):
    density, viscosity, conductivity, prandtl = (
        PropsSI(key, "T", temp_c + 273.15, "P", pressure_pa, "Air") for key in ("D", "V", "L", "Prandtl")
    )
    grashof = 9.80665 / (temp_c + 273.15) * 30.0 * (density / viscosity) ** 2
    assert convection.rayleigh_per_k_m3(temp_c, pressure_pa) * 30 == pytest.approx(
        grashof * prandtl, rel=0.04
    )
    for constant, nusselt in (
        (convection.LEVEL_PLATE, ht.Nu_horizontal_plate_McAdams(prandtl, grashof)),
        (convection.UPRIGHT_PLATE, ht.Nu_vertical_plate_Churchill(prandtl, grashof)),
    ):
        film = convection.mixed_w_m2_k(0.0, convection.buoyancy(constant, temp_c, pressure_pa), 30.0)
        assert film == pytest.approx(nusselt * conductivity, rel=0.12)


def test_radiation_matches_ht():
    assert convection.radiation_w_m2_k(90.0, 10.0) * 80.0 == pytest.approx(
        ht.q_rad(1.0, 363.15, 283.15), rel=1e-5
    )


@pytest.mark.parametrize(
    "nusselt",
    [
        lambda reynolds: convection.duct_nusselt(reynolds, 0.02, 5.385),
        lambda reynolds: convection.hollands_shewen_nusselt(reynolds, 0.02),
    ],
)
def test_duct_films_rise_without_a_jump_from_zero_flow(nusselt):
    values = np.array([nusselt(reynolds) for reynolds in [0.0, *np.geomspace(1e-3, 1e5, 4000)]])
    assert values[0] > 2.8
    assert np.all(values[1:] >= values[:-1])
    assert np.max(values[1:] / values[:-1]) < 1.012


@pytest.mark.parametrize(
    ("reynolds", "published"),
    [
        (1000.0, 2.821 + 0.126 * 1000 * 0.02),
        (6000.0, 1.9e-6 * 6000**1.79 + 225 * 0.02),
        (5e4, (0.0302 + 0.242 * 0.02) * 5e4**0.74),
    ],
)
def test_v_groove_film_keeps_the_published_branches(reynolds, published):
    assert convection.hollands_shewen_nusselt(reynolds, 0.02) == pytest.approx(published)


@pytest.mark.parametrize("vapour_c", [25.0, 115.0, 240.0])
def test_condensate_film_matches_nusselts_theory_in_ht(vapour_c):
    latent = water("H", vapour_c, 1) - water("H", vapour_c)
    film = ht.Nusselt_laminar(
        vapour_c + 0.2, vapour_c, 0.0, *(water(key, vapour_c) for key in "DLV"), latent, L=0.2
    )
    conductance = film * math.pi * 0.011 * 0.2
    assert thermosiphon.film_k_w(conductance * 0.2, vapour_c, 0.011, 0.2) == pytest.approx(
        1 / conductance, rel=0.02
    )


@pytest.mark.parametrize("vapour_c", [25.0, 115.0, 240.0])
def test_pool_boiling_matches_imuras_correlation_with_coolprop_water(vapour_c):
    density, conductivity, capacity, viscosity, pressure = (water(key, vapour_c) for key in "DLCVP")
    latent, area_m2 = water("H", vapour_c, 1) - water("H", vapour_c), math.pi * 0.011 * 0.2
    film = 0.32 * density**0.65 * conductivity**0.3 * capacity**0.7 * 9.81**0.2 * (40.0 / area_m2) ** 0.4
    film *= (pressure / 101_325) ** 0.23 / (water("D", vapour_c, 1) ** 0.25 * latent**0.4 * viscosity**0.1)
    assert thermosiphon.boiling_k_w(40.0, vapour_c, 0.011, 0.2, 1.0) == pytest.approx(
        1 / (film * area_m2), rel=0.01
    )
